"""Tests of fit, information criteria and the other evidence for a model."""

import numpy as np
import pytest
from scipy import stats

import weaklink
from helpers import RAW, ZNS, mixed_observations, read_sample
from weaklink.stats.choice.comparison import (
    agreement,
    discrimination,
    score_models,
    without_extremes,
)
from weaklink.stats.choice.edf import distances
from weaklink.stats.fit import solution_of
from weaklink.stats.sample import Strengths


def three_tests(result):
    return result.anderson_darling, result.kolmogorov_smirnov, result.cramer_von_mises


def test_statistics_and_p_values_match_scipys():
    ours = three_tests(weaklink.goodness_of_fit(ZNS, replicates=19_999))
    for test, name in zip(ours, ("ad", "ks", "cvm"), strict=True):
        peer = stats.goodness_of_fit(
            stats.gumbel_l, np.log(ZNS), statistic=name, n_mc_samples=999, rng=1
        )
        assert test.statistic == pytest.approx(peer.statistic, rel=1e-6)
        assert test.p_value == pytest.approx(peer.pvalue, abs=4 * (0.25 / 999) ** 0.5)


def test_counts_give_the_statistics_of_the_repeated_values():
    x, count = np.sqrt([20, 31, 47, 53, 71]), [1, 4, 2, 6, 3]
    sample, repeated = Strengths(x, count=count), np.repeat(x, count)
    solution = solution_of(weaklink.fit(sample, "normal"))
    found = distances(solution.model, sample.distinct, solution.estimates)[:, 0]
    known = {"loc": repeated.mean(), "scale": repeated.std()}
    peers = [
        stats.goodness_of_fit(
            stats.norm, repeated, known_params=known, statistic=name, n_mc_samples=1, rng=1
        )
        for name in ("ad", "ks", "cvm")
    ]
    assert found == pytest.approx([p.statistic for p in peers])


def test_censored_statistics_match_numerical_integration():
    low, high = mixed_observations(5)
    sample = Strengths.from_intervals(low, high)
    modulus, scale = weaklink.fit(sample).parameters.values()
    a, b = (stats.weibull_min.cdf(limits, modulus, scale=scale)[:, None] for limits in (low, high))
    u = (np.arange(400_000) + 0.5) / 400_000
    gap = np.clip((u - a) / np.maximum(b - a, 1e-12), 0, 1).mean(axis=0) - u
    expected = 25 * np.mean(gap**2 / u / (1 - u)), np.abs(gap).max(), 25 * np.mean(gap**2)
    found = [
        test.statistic for test in three_tests(weaklink.goodness_of_fit(sample, replicates=19))
    ]
    assert found == pytest.approx(expected, rel=1e-4)


def campaign(kind, x, rng):
    if kind == "random stops":
        stop = rng.uniform(60, 150, x.size)
        return Strengths(np.minimum(x, stop), censored=x > stop)
    return {
        "complete": lambda: Strengths(x),
        "machine limit": lambda: Strengths(np.minimum(x, 95), censored=x > 95),
        "rounded": lambda: Strengths(np.maximum(np.round(x / 10), 1) * 10),
        "two figures": lambda: Strengths(
            [float(f"{value:.2g}") for value in 100 * (x / 100) ** 0.5]
        ),
        "converted": lambda: Strengths((np.maximum(np.round(x / 6.895), 1) * 6.895).round(1)),
        "proof tested": lambda: Strengths(x[x > 60], proof_stress=60),
    }[kind]()


@pytest.mark.parametrize(
    "kind",
    [
        "complete",
        "machine limit",
        "random stops",
        "rounded",
        "two figures",
        "converted",
        "proof tested",
    ],
)
@pytest.mark.slow
def test_a_true_model_is_rejected_as_often_as_the_level_says(kind):
    rng, campaigns = np.random.default_rng(1), 400
    results = [
        weaklink.goodness_of_fit(campaign(kind, 100 * rng.weibull(5, 60), rng), "weibull", 49, rng)
        for _ in range(campaigns)
    ]
    rejected = np.mean([[test.p_value <= 0.2 for test in three_tests(r)] for r in results], axis=0)
    assert rejected == pytest.approx(0.2, abs=4 * (0.16 / campaigns) ** 0.5)


@pytest.mark.parametrize("kind", ["complete", "machine limit", "rounded", "proof tested"])
def test_a_wrong_model_is_rejected_and_the_bins_hold_every_specimen(kind):
    rng = np.random.default_rng(1)
    sample = campaign(kind, 45 + rng.lognormal(3.4, 0.5, 3000), rng)
    result = weaklink.goodness_of_fit(sample, "gumbel", 199)
    assert max(test.p_value for test in (*three_tests(result), result.chi_square)) <= 0.01
    assert (
        sum(result.chi_square.observed)
        == pytest.approx(sum(result.chi_square.expected))
        == sample.n
    )


def test_chi_square_matches_scipy_and_declines_survivors_among_its_bins():
    x = np.random.default_rng(1).normal(100, 10, 200)
    test = weaklink.goodness_of_fit(x, "normal", 19, bins=8).chi_square
    observed = np.histogram(x, [0, *stats.norm.ppf(np.arange(1, 8) / 8, x.mean(), x.std()), 200])[0]
    assert test.statistic == pytest.approx(stats.chisquare(observed).statistic)
    # Chernoff and Lehmann: the true p-value lies between those with and without the two parameters.
    low, high = (stats.chisquare(observed, ddof=ddof).pvalue for ddof in (2, 0))
    assert low < weaklink.goodness_of_fit(x, "normal", 9999, bins=8).chi_square.p_value < high
    censored = Strengths(x, censored=x < 85)
    test = weaklink.goodness_of_fit(censored, "normal", 19, bins=[90, 95, 100, 110]).chi_square
    assert np.isnan(test.p_value) and "survivor" in test.note


@pytest.mark.parametrize(
    ("n", "sd", "aic"), [(55, 80.49, 642.78), (75, 42.62, 779.69), (109, 5.17, 671.47)]
)
def test_lus_normal_aics_follow_from_his_standard_deviations(n, sd, aic):
    scores = {
        score.model: score
        for score in score_models(Strengths(900 + sd * stats.zscore(np.arange(n))))
    }
    normal = scores["normal"]
    assert normal.aic == pytest.approx(aic, abs=0.005)
    assert (normal.aicc - normal.aic, normal.bic - normal.aic) == pytest.approx(
        (12 / (n - 3), 2 * np.log(n) - 4)
    )
    assert np.nansum([score.akaike_weight for score in scores.values()]) == pytest.approx(1)
    odds = normal.akaike_weight / scores["gumbel"].akaike_weight
    assert odds == pytest.approx(np.exp((scores["gumbel"].aic - normal.aic) / 2))


def test_dropping_extremes_takes_single_failures_and_leaves_survivors():
    sample = Strengths([9, 1, 2, 3, 5, 0.5], count=[4, 1, 3, 2, 1, 1], censored=[1, 0, 0, 0, 0, 1])
    rest = without_extremes(sample, 2, 1).distinct
    assert (list(rest.low[0]), list(rest.count[0])) == ([0.5, 2, 3, 9], [1, 2, 2, 4])


def test_discrimination_matches_a_loop_of_scipy_fits():
    rng = np.random.default_rng(1)
    sample = Strengths(100 * rng.weibull(12, 55))
    modulus, leads = weaklink.fit(sample).parameters["modulus"], []
    for x in rng.weibull(modulus, (600, 55)):
        weibull = stats.gumbel_l.logpdf(np.log(x), *stats.gumbel_l.fit(np.log(x))) - np.log(x)
        leads.append(2 * (weibull - stats.norm.logpdf(x, x.mean(), x.std())).sum())
    found = discrimination(sample, 9999, rng)[0]
    assert found.right == pytest.approx(np.mean(np.array(leads) >= 2), abs=4 * (0.25 / 600) ** 0.5)


def test_estimators_disagree_on_the_fibres_and_by_chance_at_the_stated_rate():
    rng = np.random.default_rng(1)
    assert agreement(read_sample(RAW / "silica_fibres_1m.csv"), "mean", 999, rng).beyond_chance
    p_values = [
        agreement(Strengths(rng.weibull(8, 20)), "hazen", 49, rng).p_value for _ in range(400)
    ]
    assert np.mean(np.array(p_values) <= 0.2) == pytest.approx(0.2, abs=4 * 0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n", "bins", "observe"),
    [
        (13, None, Strengths),
        (40, [85, 95, 102], Strengths),
        (60, None, lambda x: Strengths(np.minimum(x, 100), censored=x > 100)),
        (60, None, lambda x: Strengths(x[x > 80], proof_stress=80)),
        (60, None, lambda x: Strengths.from_intervals(x // 5 * 5, x // 5 * 5 + 5)),
    ],
    ids=["complete", "given edges", "survivors", "proof-tested", "intervals"],
)
def test_the_p_value_of_chi_square_is_uniform_under_the_model(n, bins, observe):
    rng = np.random.default_rng(0)
    samples = map(observe, 100 * rng.weibull(8, (150, n)))
    p = [
        weaklink.goodness_of_fit(x, "weibull", 39, rng, bins=bins).chi_square.p_value
        for x in samples
    ]
    assert np.mean(p) == pytest.approx(0.5, abs=4 * (12 * 150) ** -0.5)
