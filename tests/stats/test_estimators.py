"""Every model and estimator, against SciPy, simulation and its own invariances."""

import numpy as np
import pytest
from scipy import optimize, stats

import weaklink
from helpers import ZNS, mixed_observations
from weaklink.stats.estimators.maximum_likelihood import unbiasing_factor
from weaklink.stats.estimators.registry import ESTIMATORS
from weaklink.stats.fit import solution_of
from weaklink.stats.sample import SampleStack, Strengths

ALL_FITS = [(model, estimator) for model, each in ESTIMATORS.items() for estimator in each]
LAWS = {
    "weibull": lambda m, scale: stats.weibull_min(m, scale=scale),
    "weibull3": lambda m, scale, threshold: stats.weibull_min(m, threshold, scale),
    "normal": stats.norm,
    "lognormal": lambda mean, sd: stats.lognorm(sd, scale=np.exp(mean)),
    "lognormal3": lambda mean, sd, threshold: stats.lognorm(sd, threshold, np.exp(mean)),
    "gumbel": stats.gumbel_l,
}
SKEWED = 200 + 100 * np.random.default_rng(1).weibull(2.2, 80)


def law_of(result):
    return LAWS[result.model](*result.parameters.values())


def observed(kind):
    """Limits and proof stresses for SKEWED."""
    low, high, proof, index = SKEWED.copy(), SKEWED.copy(), np.zeros(80), np.arange(80)
    if kind != "complete":
        low, high = np.minimum(low, 330), np.where(SKEWED > 330, np.inf, high)
    if kind == "everything":
        ranged = (index % 4 == 0) & (high < np.inf)
        low[ranged], high[ranged] = low[ranged] - 6, high[ranged] + 3
        low[1], high[1] = 0, SKEWED[1] + 10
        proof[(index % 3 == 2) & (low > 240)] = 240
    return low, high, proof


def scipy_log_likelihood(law, low, high, proof):
    exact, open_low = low == high, np.where(low > 0, low, -np.inf)
    with np.errstate(all="ignore"):
        ranges = np.log(law.sf(open_low[~exact]) - law.sf(high[~exact])).sum()
        total = law.logpdf(low[exact]).sum() + ranges - law.logsf(proof[proof > 0]).sum()
    return total if np.isfinite(total) else -1e9


@pytest.mark.parametrize("model", LAWS)
@pytest.mark.parametrize("kind", ["complete", "survivors", "everything"])
def test_maximum_likelihood_is_a_maximum_of_scipys_likelihood(model, kind):
    low, high, proof = observed(kind)
    result = weaklink.fit(Strengths.from_intervals(low, high, proof_stress=proof), model)
    assert result.log_likelihood == pytest.approx(
        scipy_log_likelihood(law_of(result), low, high, proof)
    )
    start = np.array(list(result.parameters.values())) * 0.99
    peer = optimize.minimize(
        lambda p: -scipy_log_likelihood(LAWS[model](*p), low, high, proof),
        start,
        method="Nelder-Mead",
    )
    assert -peer.fun == pytest.approx(result.log_likelihood, abs=1e-3)
    assert -peer.fun <= result.log_likelihood + 1e-8


@pytest.mark.parametrize("model", ["weibull3", "lognormal3"])
def test_threshold_intervals_end_where_the_profile_has_fallen_by_half_a_chi_square(model):
    result = weaklink.fit(SKEWED, model)
    best, floor = (
        np.array(list(result.parameters.values())),
        result.log_likelihood - stats.chi2.ppf(0.8, 1) / 2,
    )
    for index, interval in enumerate(result.intervals(0.8).values()):
        for limit in (interval.lower, interval.upper):

            def loss(others, index=index, limit=limit):
                law = LAWS[model](*np.insert(others, index, limit))
                return -scipy_log_likelihood(law, SKEWED, SKEWED, 0 * SKEWED)

            peer = optimize.minimize(loss, np.delete(best, index), method="Nelder-Mead")
            assert -peer.fun == pytest.approx(floor, abs=0.01)


def test_normal_intervals_are_students_and_pearsons():
    mean, sd = weaklink.fit(ZNS, "normal").intervals(0.9).values()
    assert (mean.lower, mean.upper) == pytest.approx(
        stats.ttest_1samp(ZNS, 0).confidence_interval(0.9)
    )
    assert (sd.lower, sd.upper) == pytest.approx(
        np.sqrt(13 * np.var(ZNS) / stats.chi2.ppf([0.95, 0.05], 12))
    )


@pytest.mark.parametrize(
    ("model", "matched"), [("weibull", "mv"), ("weibull3", "mv"), ("lognormal3", "mvs")]
)
def test_moment_fits_have_the_samples_moments(model, matched):
    expected = [SKEWED.mean(), SKEWED.var(), stats.skew(SKEWED)][: len(matched)]
    assert law_of(weaklink.fit(SKEWED, model, "moments")).stats(matched) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(5))
def test_nonlinear_least_squares_matches_curve_fit(seed):
    x = np.sort(100 * np.random.default_rng(seed).weibull(5, 12))
    peer = optimize.curve_fit(
        lambda x, m, s: LAWS["weibull"](m, s).cdf(x), x, (np.arange(12) + 0.5) / 12, [5, 100]
    )[0]
    assert list(weaklink.fit(x, "weibull", "nlsq").parameters.values()) == pytest.approx(
        peer, rel=1e-4
    )


@pytest.mark.parametrize(("n", "failures"), [(5, 5), (13, 13), (40, 8), (300, 300)])
def test_the_unbiasing_factor_removes_the_bias_of_simulated_fits(n, failures):
    x = np.sort(np.random.default_rng(1).weibull(1, (3_000_000 // n, n)), axis=1)
    stop = x[:, failures - 1, None]
    solution = solution_of(weaklink.fit(ZNS, "weibull", "mle_unbiased"))
    moduli = (
        1 / solution.refit(SampleStack(np.minimum(x, stop), np.where(x > stop, np.inf, x))).spread
    )
    assert moduli.mean() == pytest.approx(1, abs=4 * moduli.std() / moduli.size**0.5)
    assert unbiasing_factor(n, failures) < 1


@pytest.mark.parametrize("estimator", ESTIMATORS["weibull"])
def test_a_fixed_modulus_is_kept_and_the_scale_still_estimated(estimator):
    result = weaklink.fit(
        100 * np.random.default_rng(2).weibull(7, 2000), "weibull", estimator, modulus=7
    )
    assert result.parameters == pytest.approx({"modulus": 7, "scale": 100}, rel=0.015)
    assert list(result.intervals(replicates=199)) == ["scale"]


@pytest.mark.parametrize(("model", "estimator"), ALL_FITS)
@pytest.mark.parametrize("kind", ["complete", "survivors", "everything"])
def test_unit_row_order_and_counts_change_nothing(model, estimator, kind):
    low, high, proof = observed(kind)
    count = 1 + np.arange(80) % 3
    plain = weaklink.fit(
        Strengths.from_intervals(low, high, count=count, proof_stress=proof), model, estimator
    )
    assert plain.status == "ok" or (
        kind != "complete" and not estimator.startswith("mle") and plain.note
    )
    rows = np.random.default_rng(1).permutation(np.repeat(np.arange(80), count))
    for unit in (1e6, 1e-3):
        sample = Strengths.from_intervals(
            low[rows] * unit, high[rows] * unit, proof_stress=proof[rows] * unit
        )
        other = weaklink.fit(sample, model, estimator)
        assert other.status == plain.status
        if plain.status == "ok":
            levels = [0.01, 0.5, 0.99]
            assert law_of(other).ppf(levels) / unit == pytest.approx(
                law_of(plain).ppf(levels), rel=1e-6
            )


@pytest.mark.parametrize("estimator", ESTIMATORS["weibull"])
@pytest.mark.parametrize("modulus", [0.3, 3, 300])
def test_known_truth_is_recovered_over_the_range_of_moduli(estimator, modulus):
    x = 1e8 * np.random.default_rng(3).weibull(modulus, 3000)
    result = weaklink.fit(x, "weibull", estimator)
    for name, truth in (("modulus", modulus), ("scale", 1e8)):
        error = result.intervals(replicates=199)[name].std_error
        assert result.parameters[name] == pytest.approx(truth, abs=4 * error)


@pytest.mark.parametrize("modulus", [0.3, 300])
@pytest.mark.parametrize("shape", ["three", "ties", "95% censored", "mixed"])
def test_hard_samples_give_an_interval_round_each_estimate_or_a_reason(modulus, shape):
    x = np.sort(np.random.default_rng(4).weibull(modulus, 200))
    sample = {
        "three": Strengths(x[[20, 90, 170]]),
        "ties": Strengths(x[[20, 90, 170, 190]], count=[3, 9, 5, 1]),
        "95% censored": Strengths(np.minimum(x, x[9] * 1.0001), censored=x > x[9]),
        "mixed": Strengths.from_intervals(
            *((limits / 100) ** (4 / modulus) for limits in mixed_observations(1))
        ),
    }[shape]
    assert weaklink.fit(sample).status == "ok"
    for model, estimator in ALL_FITS:
        result = weaklink.fit(sample, model, estimator)
        assert result.parameters or result.note
        if result.parameters:
            assert result.parameters.get("threshold", 0) < sample.stack.high.min()
            for name, interval in result.intervals(replicates=199).items():
                assert interval.lower < interval.upper, (model, estimator, name)
                if estimator == "mle":
                    assert interval.lower <= result.parameters[name] <= interval.upper, (
                        model,
                        name,
                    )


def test_a_sample_skewed_to_the_left_has_no_threshold():
    x = 100 - np.random.default_rng(1).gamma(4, 2, 200)
    for model in ("weibull3", "lognormal3"):
        for estimator in ESTIMATORS[model]:
            assert not weaklink.fit(x, model, estimator).parameters


@pytest.mark.parametrize("stop", [0.1, 0.7])
def test_the_unbiasing_factor_is_close_when_tests_stop_at_a_fixed_stress(stop):
    x = np.random.default_rng(1).weibull(1, (40_000, 40))
    solution = solution_of(weaklink.fit(ZNS, "weibull", "mle_unbiased"))
    moduli = (
        1 / solution.refit(SampleStack(np.minimum(x, stop), np.where(x > stop, np.inf, x))).spread
    )
    assert np.nanmean(moduli) == pytest.approx(1, abs=0.02)
