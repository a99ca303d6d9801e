"""The unit, the order of the rows, and counts in place of repeats must change nothing."""

import numpy as np
import pytest

import weaklink
from helpers import mixed_observations
from weaklink.stats.sample import Strengths


def answers(sample, unit=1.0):
    values = []
    for estimator in ("mle", "lsq"):
        result = weaklink.fit(sample, estimator=estimator)
        for name, interval in result.intervals(replicates=199).items():
            numbers = result.parameters[name], interval.lower, interval.upper, interval.std_error
            values += [value / (unit if name == "scale" else 1) for value in numbers]
    methods = ("lsq", "mle", "tolerance", "predictive")
    return values + [weaklink.allowable_stress(sample, 1e-4, method) / unit for method in methods]


@pytest.fixture(params=["complete", "survivors", "intervals"])
def rows(request):
    low, high = mixed_observations(seed=7, n=30)
    kept = {
        "complete": low == high,
        "survivors": (low == high) | (high == np.inf),
        "intervals": low > 0,
    }[request.param]
    return low[kept], high[kept], np.random.default_rng(7).integers(1, 4, kept.sum())


@pytest.mark.parametrize("unit", [1e6, 1e-3])
def test_unit(rows, unit):
    low, high, count = rows
    expected = answers(Strengths.from_intervals(low, high, count=count))
    scaled = Strengths.from_intervals(low * unit, high * unit, count=count)
    assert answers(scaled, unit) == pytest.approx(expected, rel=1e-6)


def test_shuffled_repeats_equal_counts(rows):
    low, high, count = rows
    repeats = np.random.default_rng(1).permutation(np.repeat(np.arange(low.size), count))
    expected = answers(Strengths.from_intervals(low, high, count=count))
    assert answers(Strengths.from_intervals(low[repeats], high[repeats])) == pytest.approx(expected)


@pytest.mark.parametrize("power", [4 / 0.3, 4 / 300])
def test_raising_strengths_to_a_power_raises_the_answer_to_it(power):
    low, high = (limits / 100 for limits in mixed_observations(seed=2))
    for method in ("mle", "tolerance", "predictive"):
        plain = weaklink.allowable_stress(Strengths.from_intervals(low, high), 1e-4, method)
        raised = weaklink.allowable_stress(
            Strengths.from_intervals(low**power, high**power), 1e-4, method
        )
        assert np.log(raised) == pytest.approx(power * np.log(plain), rel=1e-6)
