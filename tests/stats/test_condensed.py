import numpy as np
import pytest

import weaklink
from helpers import mixed_observations
from weaklink.stats.sample import Strengths, condensed


def test_a_small_sample_stays_as_it_is():
    sample = Strengths(np.arange(1.0, 1001))
    assert condensed(sample) is sample


def test_classes_move_a_fit_by_a_small_share_of_its_standard_error():
    rng, size = np.random.default_rng(1), 20_000
    low, high = mixed_observations(1, size)
    flaws = np.stack([700 * rng.weibull(14, size), 900 * rng.weibull(4, size)])
    cases = {
        "weibull": Strengths.from_intervals(
            low, high, proof_stress=20 * (low > 20), count=rng.integers(1, 4, size)
        ),
        "weibull_mixture": Strengths(
            np.r_[300 * rng.weibull(15, 200), 600 * rng.weibull(20, 4800)]
        ),
        "weibull_competing": Strengths(flaws.min(axis=0), origin=flaws.argmin(axis=0)),
    }
    for model, sample in cases.items():
        small = condensed(sample)
        assert (small.n, small.failures) == (sample.n, sample.failures)
        assert small.stack.low.size < 0.15 * sample.stack.low.size
        full, quick = weaklink.fit(sample, model), weaklink.fit(small, model)
        for name, interval in quick.intervals(replicates=19).items():
            expected = pytest.approx(full.parameters[name], abs=0.1 * interval.std_error)
            assert quick.parameters[name] == expected
