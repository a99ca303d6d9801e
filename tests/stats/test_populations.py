"""Mixtures and competing populations, by maximum likelihood."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import weaklink
from helpers import HARD, RAW, public_file, read_sample, to_digits
from weaklink.stats.models import Estimates
from weaklink.stats.populations import mitchell_scott
from weaklink.stats.populations.law import BY_PART, WITHIN_PART, Law
from weaklink.stats.populations.support import likelihood_ratio_test
from weaklink.stats.sample import Strengths

FIBRES = read_sample(RAW / "silica_fibres_1m.csv")


def printed(text):
    return [to_digits(value) for value in text.split()]


def pairs(estimates):
    return list(np.column_stack([1 / estimates.spread, np.exp(estimates.location)]).ravel())


def refitted(sets):
    return [value for members in sets for value in weaklink.fit(members).parameters.values()]


def test_the_fibres_are_a_mixture_and_not_competing_populations():
    mixture = weaklink.fit(FIBRES, "weibull_mixture")
    assert list(mixture.parameters.values()) == printed(
        "5.6418 1007.27 0.6154 2.0744 1837.61 0.3846"
    )
    assert mixture.log_likelihood == to_digits("-832.702")
    competing = weaklink.fit(FIBRES, "weibull_competing")
    assert competing.status == "not identified" and not competing.parameters


def test_mitchell_and_scotts_procedure():
    thirty, forty = (
        mitchell_scott.separate(FIBRES, "mean", mitchell_scott.Split(80, k, 30)) for k in (30, 40)
    )
    assert pairs(thirty.partial_fits) == printed("4.77 1003 2.20 1941")
    assert pairs(forty.partial_fits)[:2] == printed("5.64 958")
    assert refitted(thirty.sets) == printed("5.03 1020 2.19 1959")
    papers = Estimates.of(np.log([1005, 1916]), 1 / np.array([4.71, 2.14]))
    lower, x = mitchell_scott.assign(papers, 80, 119, "mean"), np.sort(np.concatenate(thirty.sets))
    assert refitted([x[lower], x[~lower]]) == printed("4.89 1027 2.16 1948")


def test_the_automatic_split_finds_two_distinct_sets():
    rng = np.random.default_rng(1)
    found = mitchell_scott.separate(
        Strengths(np.r_[100 * rng.weibull(9, 140), 250 * rng.weibull(9, 60)]), "hazen"
    )
    assert found.split.lower == pytest.approx(140, abs=5)


@pytest.mark.parametrize(
    ("length", "by_part", "within_part"), [(8.33, 615, 615), (11.96, 559, 559), (1000, 190, 98)]
)
def test_both_length_scalings_with_the_papers_parameters(length, by_part, within_part):
    law = Law(np.log([[1029, 1942]]), np.array([[4.79, 2.05]]), np.array([[2 / 3, 1 / 3]]))
    medians = [
        np.exp(law.log_quantile(np.array([0.5]), np.log(length / 1.06), scaling)).item()
        for scaling in (BY_PART, WITHIN_PART)
    ]
    assert medians == pytest.approx([by_part, within_part], rel=0.01)


@pytest.mark.parametrize(
    ("coating", "moduli"),
    [
        ("none", {"D": "5.6968", "B": "8.3785"}),
        ("thin", {"D": "5.2613", "B": "4.44", "C": "1.2191"}),
        ("thick", {"D": "5.551", "B": "8.4643", "C": "1.5031"}),
    ],
)
def test_published_microbond_moduli(coating, moduli):
    rows = pd.read_csv(public_file("microbond.csv")).query("coating == @coating")
    found = weaklink.fit(
        Strengths(rows["force_N"], origin=rows["mode"]), "weibull_competing"
    ).parameters
    assert [found[f"modulus_{mode}"] for mode in moduli] == [
        to_digits(value) for value in moduli.values()
    ]


def observe(x):
    """With survivors, intervals, an upper limit and a proof test."""
    index, limit = np.arange(x.size), np.quantile(x, 0.93)
    low, high = np.minimum(x, limit), np.where(x > limit, np.inf, x)
    ranged = (index % 6 == 0) & (x < limit)
    low[ranged], high[ranged] = 0.97 * x[ranged], 1.02 * x[ranged]
    low[1], high[1] = 0, 1.1 * x[1]
    return low, high, np.where((index % 4 == 3) & (low > 50), 50.0, 0.0)


def plain_log_likelihood(model, p, low, high, proof, origin=None):
    first, second = stats.weibull_min(p[0], scale=p[1]), stats.weibull_min(p[2], scale=p[3])
    if model == "weibull_mixture":
        shares = [p[4] * first.pdf(low), (1 - p[4]) * second.pdf(low)]
    else:
        shares = [first.pdf(low) * second.sf(low), second.pdf(low) * first.sf(low)]

    def sf(x):
        return (
            p[4] * first.sf(x) + (1 - p[4]) * second.sf(x)
            if model == "weibull_mixture"
            else first.sf(x) * second.sf(x)
        )

    density = (
        sum(shares) if origin is None else (origin != "b") * shares[0] + (origin != "a") * shares[1]
    )
    return np.log(np.where(low == high, density, sf(low) - sf(high)) / sf(proof)).sum(), shares[
        0
    ] / sum(shares)


@pytest.mark.parametrize("case", ["mixture", "competing", "some origins"])
def test_fit_intervals_and_membership_match_a_plainly_written_likelihood(case):
    rng = np.random.default_rng(2)
    a, b = (200 if case != "mixture" else 70) * rng.weibull(2.5, 300), 110 * rng.weibull(14, 300)
    low, high, proof = observe(
        np.where(rng.random(300) < 0.4, a, b) if case == "mixture" else np.minimum(a, b)
    )
    origin = (
        np.where((rng.random(300) < 0.5) & (low == high), np.where(a < b, "a", "b"), "")
        if case == "some origins"
        else None
    )
    model = "weibull_mixture" if case == "mixture" else "weibull_competing"
    result = weaklink.fit(
        Strengths.from_intervals(low, high, proof_stress=proof, origin=origin), model
    )
    best = np.array(list(result.parameters.values()))
    best = best[[0, 1, 3, 4, 2]] if case == "mixture" else best

    def loss(p):
        with np.errstate(all="ignore"):
            return -plain_log_likelihood(model, p, low, high, proof, origin)[0]

    assert result.log_likelihood == pytest.approx(-loss(best))
    assert -optimize.minimize(loss, best * 1.02, method="Nelder-Mead").fun == pytest.approx(
        result.log_likelihood, abs=1e-3
    )
    interval = next(iter(result.intervals().values()))
    for limit in (interval.lower, interval.upper):
        profile = optimize.minimize(
            lambda rest, m=limit: loss([m, *rest]), best[1:], method="Nelder-Mead"
        )
        assert result.log_likelihood + profile.fun == pytest.approx(1.9207, abs=0.02)
    unknown = (low == high) & (True if origin is None else origin == "")
    with np.errstate(all="ignore"):
        expected = plain_log_likelihood(model, best, low, high, proof)[1]
    assert result._solution.membership()[0, unknown] == pytest.approx(expected[unknown])


@pytest.mark.parametrize("unit", [1e6, 1e-3])
def test_unit_and_row_order_change_nothing(unit):
    batch, expected = FIBRES.stack, weaklink.fit(FIBRES, "weibull_mixture").parameters
    rows = np.random.default_rng(1).permutation(
        np.repeat(np.arange(batch.low.size), batch.count[0].astype(int))
    )
    found = weaklink.fit(
        Strengths.from_intervals(batch.low[0, rows] * unit, batch.high[0, rows] * unit),
        "weibull_mixture",
    ).parameters
    assert {k: v / (unit if "scale" in k else 1) for k, v in found.items()} == pytest.approx(
        expected, rel=1e-5
    )


@pytest.mark.parametrize("model", ["weibull_mixture", "weibull_competing"])
def test_ties_and_small_samples_end_with_a_reason_and_no_spike(model):
    for name in ("heavy_ties", "four_specimens", "only_failure_is_largest"):
        result = weaklink.fit(read_sample(HARD / f"{name}.csv"), model)
        assert result.status == "not identified" and result.note
    tied = np.r_[100 * np.random.default_rng(1).weibull(5, 60), [80.0] * 12]
    assert (
        max(
            (v for k, v in weaklink.fit(tied, model).parameters.items() if "modulus" in k),
            default=0,
        )
        < 200
    )


@pytest.mark.slow
@pytest.mark.parametrize("labelled", [False, True])
def test_one_population_is_split_only_as_often_as_the_level_says(labelled):
    rng, campaigns, p_values = np.random.default_rng(1), 100, []
    for _ in range(campaigns):
        sample = Strengths(
            rng.weibull(8, 25), origin=rng.choice(["a", "b", ""], 25) if labelled else None
        )
        result = weaklink.fit(sample, "weibull_competing" if labelled else "weibull_mixture")
        p_values.append(likelihood_ratio_test(result._solution, rng)[0] if result.parameters else 1)
    assert np.mean(np.array(p_values) <= 0.2) == pytest.approx(
        0.2, abs=4 * (0.16 / campaigns) ** 0.5
    )


def test_a_small_steep_population_inside_a_broad_one_is_found():
    """Simulated. SciPy's search, from a narrow start at every fifth specimen, finds no more."""
    rng = np.random.default_rng(185)
    n, share = rng.integers(50, 200), rng.uniform(0.25, 0.75)
    first = rng.weibull(rng.uniform(3, 12), n)
    second = rng.uniform(1.1, 1.9) * rng.weibull(rng.uniform(2, 10), n)
    x = np.where(rng.random(n) < share, first, second)

    def loss(p):
        m, scale, weight = np.exp(p[:2, None]), np.exp(p[2:4, None]), np.array([p[4], 1 - p[4]])
        return -np.log(weight @ (m / x * (x / scale) ** m * np.exp(-((x / scale) ** m)))).sum()

    single = np.log(list(weaklink.fit(x).parameters.values()))
    bounds = [(0, single[0] + 2), (0, 3), (-1, 1), (-1, 1), (0.03, 0.97)]
    starts = ([single[0] + 1.5, single[0], at, single[1], 0.1] for at in np.log(np.sort(x)[::5]))
    with np.errstate(all="ignore"):
        best = min(optimize.minimize(loss, start, bounds=bounds).fun for start in starts)
    assert weaklink.fit(x, "weibull_mixture").log_likelihood == pytest.approx(-best, abs=1e-3)
