import numpy as np
import pytest
from scipy import optimize, stats

import weaklink
from helpers import HARD, RAW, ZNS, mixed_observations, read_sample, to_digits
from weaklink import NoEstimateError
from weaklink.stats.sample import Strengths


def pair(result):
    return result.parameters["modulus"], result.parameters["scale"]


@pytest.mark.parametrize(
    ("path", "modulus", "scale"),
    [
        (RAW / "zns_disks.csv", "5.230908", "100.8337"),
        (RAW / "silica_fibres_1m.csv", "2.02621", "1358.94"),
        (HARD / "mostly_censored.csv", "1.21554", "71.8322"),
        (HARD / "heavy_ties.csv", "1.80936", "40.0725"),
        (HARD / "four_specimens.csv", "6.68449", "697.455"),
        (HARD / "binned_counts.csv", "1.90733", "2.55676"),
        (HARD / "intervals_only.csv", "0.65306", "73.393"),
    ],
    ids=lambda value: getattr(value, "stem", ""),
)
def test_maximum_likelihood_matches_the_reference(path, modulus, scale):
    assert pair(weaklink.fit(read_sample(path))) == (to_digits(modulus), to_digits(scale))


@pytest.mark.parametrize("seed", range(5))
def test_no_optimiser_finds_a_higher_likelihood_for_mixed_censoring(seed):
    low, high = mixed_observations(seed)
    exact = low == high

    def log_likelihood(modulus, scale):
        law = stats.weibull_min(modulus, scale=scale)
        return law.logpdf(low[exact]).sum() + np.log(law.sf(low) - law.sf(high))[~exact].sum()

    result = weaklink.fit(Strengths.from_intervals(low, high))
    with np.errstate(divide="ignore"):
        assert result.log_likelihood == pytest.approx(log_likelihood(*pair(result)), rel=1e-12)
        peer = optimize.minimize(lambda p: -log_likelihood(*p), [3, 90], method="Nelder-Mead")
    assert result.log_likelihood >= -peer.fun - 1e-9
    assert pair(result) == pytest.approx(peer.x, rel=1e-4)


@pytest.mark.parametrize(
    ("position", "offset"), [("hazen", 0.5), ("mean", 0), ("median", 0.3), ("blom", 0.375)]
)
def test_least_squares_matches_polyfit_in_both_directions(position, offset):
    x, y = np.log(ZNS), np.log(-np.log1p(-(np.arange(1, 14) - offset) / (14 - 2 * offset)))
    slope, intercept = np.polyfit(x, y, 1)
    result = weaklink.fit(ZNS, estimator="lsq", plotting_position=position)
    assert pair(result) == pytest.approx((slope, np.exp(-intercept / slope)))
    slope, intercept = np.polyfit(y, x, 1)
    result = weaklink.fit(
        ZNS, estimator="lsq", plotting_position=position, regression="stress_on_probability"
    )
    assert pair(result) == pytest.approx((1 / slope, np.exp(intercept)))


def test_survivors_shift_ranks_as_in_johnsons_recursion():
    stress = np.array([10.0, 30, 45, 49, 82, 90, 96, 100])
    survived = np.array([1, 0, 1, 0, 0, 0, 0, 1], dtype=bool)
    ranks, rank = [], 0.0
    for index in np.flatnonzero(~survived):
        rank += (9 - rank) / (9 - index)
        ranks.append(rank)
    y = np.log(-np.log1p(-(np.array(ranks) - 0.3) / 8.4))
    slope, intercept = np.polyfit(np.log(stress[~survived]), y, 1)
    result = weaklink.fit(
        Strengths(stress, censored=survived), "weibull", "lsq", plotting_position="median"
    )
    assert pair(result) == pytest.approx((slope, np.exp(-intercept / slope)))


@pytest.mark.parametrize(
    "sample",
    [
        read_sample(HARD / "only_failure_is_largest.csv"),
        Strengths([5.0]),
        Strengths([5, 5, 5]),
        Strengths([5, 6], censored=[True, True]),
        Strengths.from_intervals([0, 0], [5, 6]),
        Strengths.from_intervals([1, 2], [3, 4]),
        Strengths.from_intervals([0, 0, 5, 6], [3, 4, np.inf, np.inf]),
    ],
)
def test_where_no_estimate_exists_there_is_a_reason_and_no_number(sample):
    result = weaklink.fit(sample)
    assert result.status == "no finite estimate"
    assert result.note and not result.parameters
    with pytest.raises(NoEstimateError, match=result.note[:20]):
        result.parameters["modulus"]
    for method in ("mle", "tolerance", "predictive"):
        with pytest.raises(NoEstimateError):
            weaklink.allowable_stress(sample, 1e-3, method)
