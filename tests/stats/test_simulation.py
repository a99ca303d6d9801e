import numpy as np
import pytest
from scipy import stats

import weaklink
from helpers import ZNS
from weaklink.stats.fit import solution_of
from weaklink.stats.sample import Strengths
from weaklink.stats.simulation import SamplingPlan

STRENGTHS = 100 * np.random.default_rng(1).weibull(5, 400)


def repeats(sample):
    """The limits of 100 simulated repeats, and the fitted distribution that they come from."""
    result = weaklink.fit(sample)
    model, _, _, _, estimates = solution_of(result)
    batch = next(SamplingPlan(sample).simulate(model, estimates, 100, np.random.default_rng(2)))
    law = stats.weibull_min(result.parameters["modulus"], scale=result.parameters["scale"])
    return batch.low, batch.high, law


def test_a_machine_limit_stops_every_repeat_at_that_stress():
    low, high, law = repeats(Strengths(np.minimum(STRENGTHS, 95), censored=STRENGTHS > 95))
    assert set(low[high == np.inf]) == {95} and low.max() == 95
    assert (high == np.inf).mean() == pytest.approx(law.sf(95), abs=0.01)


def test_stopping_at_a_failure_keeps_the_number_of_failures():
    last = np.sort(STRENGTHS)[49]
    _, high, _ = repeats(Strengths(np.minimum(STRENGTHS, last), censored=last < STRENGTHS))
    assert set((high < np.inf).sum(axis=1)) == {50}


def test_random_stops_censor_the_same_share():
    stop = np.random.default_rng(3).uniform(60, 150, 400)
    _, high, _ = repeats(Strengths(np.minimum(STRENGTHS, stop), censored=stop < STRENGTHS))
    assert (high == np.inf).mean() == pytest.approx((stop < STRENGTHS).mean(), abs=0.02)


def test_grouped_data_are_grouped_in_the_same_classes():
    floor = STRENGTHS // 20 * 20
    low, high, law = repeats(Strengths.from_intervals(floor, floor + 20))
    assert (low < high).all()
    assert ((low == 80) & (high == 100)).mean() == pytest.approx(
        law.cdf(100) - law.cdf(80), abs=0.01
    )


def test_proof_tested_repeats_follow_the_truncated_distribution():
    low, _, law = repeats(Strengths(STRENGTHS[STRENGTHS > 80], proof_stress=80))
    assert stats.kstest(law.sf(low.ravel()) / law.sf(80), "uniform").pvalue > 1e-3


def test_finely_rounded_data_get_the_intervals_of_exact_data():
    rounded = Strengths.from_intervals(np.subtract(ZNS, 0.5), np.add(ZNS, 0.5))
    exact, coarse = (
        weaklink.fit(x, estimator="lsq").intervals(replicates=19_999)["modulus"]
        for x in (ZNS, rounded)
    )
    assert (coarse.lower, coarse.upper) == pytest.approx((exact.lower, exact.upper), rel=0.03)
