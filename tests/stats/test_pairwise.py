"""The comparison of pairs, against simulation from a known truth and against brute force."""

import itertools

import numpy as np
import pytest
import scipy

from benchmarks.calibration import comparing
from helpers import ZNS, mixed_sample
from weaklink.stats.letters import letter_display
from weaklink.stats.pairwise import compare_pairs, contour
from weaklink.stats.posterior.prior import WeibullPrior
from weaklink.stats.posterior.quadrature import WeibullPosterior
from weaklink.stats.sample import Strengths


def posterior(x, **keys):
    return WeibullPosterior(
        x if isinstance(x, Strengths) else Strengths(x, **keys), WeibullPrior.reference()
    )


def pairs(samples, confidence=0.95, draws=9999):
    return compare_pairs({k: posterior(x) for k, x in samples.items()}, confidence, 1, draws)


def simulated(seed, scales=(100, 104, 112, 140), n=15):
    rng = np.random.default_rng(seed)
    return {f"g{i}": scale * rng.weibull(6 + 4 * i, n) for i, scale in enumerate(scales)}


@pytest.mark.parametrize("sample", [Strengths(ZNS), mixed_sample(0)], ids=["exact", "mixed"])
def test_the_draws_have_the_quantiles_of_the_quadrature(sample):
    own, count = posterior(sample), 200_000
    modulus, scale = np.exp(own.log_draws(count, np.random.default_rng(0)))
    for level in (0.002, 0.025, 0.5, 0.975, 0.998):
        near = pytest.approx(level, abs=4 * np.sqrt(level * (1 - level) / count))
        assert (modulus < own.modulus_quantile(level)).mean() == near
        assert (scale < own.scale_quantile(level)).mean() == near


def test_two_groups_limits_are_those_of_plain_integration():
    """The likelihood on a grid in ln m and ln σ₀, with SciPy's density."""
    samples = simulated(0, (100, 110))
    axes = {"modulus": np.linspace(0, 4, 401), "scale": np.linspace(4.2, 5.2, 501)}
    m, scale = np.exp(axes["modulus"])[:, None, None], np.exp(axes["scale"])[:, None]
    grids = [scipy.stats.weibull_min.pdf(x, m, scale=scale).prod(axis=2) for x in samples.values()]
    for found, axis in zip(pairs(samples, draws=199_999), (1, 0), strict=True):
        first, second = (grid.sum(axis=axis) / grid.sum() for grid in grids)
        mass, step = np.correlate(first, second, "full"), np.diff(axes[found.parameter])[0]
        difference = step * (np.arange(mass.size) - mass.size // 2)
        share = np.interp(
            np.log([found.lower, found.upper, 1]), difference, mass.cumsum() - mass / 2
        )
        assert share[:2] == pytest.approx([0.025, 0.975], abs=0.0015)
        assert found.p_value == pytest.approx(2 * min(share[2], 1 - share[2]), abs=0.004)


@pytest.mark.parametrize("seed", range(4))
def test_a_pair_differs_exactly_if_its_interval_excludes_one(seed):
    found = pairs(simulated(seed))
    assert [each.differ for each in found] == [not e.lower <= 1 <= e.upper for e in found]
    assert len(found) == 12 and 0 < sum(each.differ for each in found) < 12


def test_more_pairs_widen_each_interval_but_less_than_bonferroni():
    samples = simulated(0)
    two = {key: samples[key] for key in ("g0", "g1")}
    alone, among, bonferroni = (
        pairs(*case, draws=99_999)[0] for case in ((two,), (samples,), (two, 1 - 0.05 / 6))
    )
    assert (
        bonferroni.lower < among.lower < alone.lower < alone.upper < among.upper < bonferroni.upper
    )


def test_units_order_names_and_counts_change_nothing():
    samples = {name: x.round(0) for name, x in simulated(1).items()}
    expected = {(each.parameter, each.first, each.second): each for each in pairs(samples)}
    distinct = {name: np.unique(x, return_counts=True) for name, x in reversed(samples.items())}
    others = {
        k.upper(): Strengths(x[::-1] / 6.895, count=n[::-1]) for k, (x, n) in distinct.items()
    }
    for each in pairs(others):
        own = expected[each.parameter, each.second.lower(), each.first.lower()]
        assert (1 / each.upper, 1 / each.lower) == pytest.approx((own.lower, own.upper), rel=1e-6)
        assert each.p_value == own.p_value


def test_a_group_does_not_differ_from_its_copy():
    assert all(each.p_value > 0.95 for each in pairs({"a": ZNS, "b": ZNS}))


def test_too_few_draws_leave_the_limits_open():
    assert {(each.lower, each.upper) for each in pairs(simulated(0), 0.999, 999)} == {(0, np.inf)}


@pytest.mark.slow
def test_the_family_holds_its_level_where_moduli_and_sizes_differ():
    """Uncorrected, these six pairs would miss in about one family of five."""
    case, rng = (
        comparing.CASES["5, 10, 30 and 30, of moduli 4, 20, 8 and 20"],
        np.random.default_rng(0),
    )
    rates = np.mean([comparing.misses(case, rng) for _ in range(250)], axis=0)
    assert rates == pytest.approx([0.05, 0.05], abs=3 * np.sqrt(0.05 * 0.95 / 250))


def test_a_contour_is_a_level_of_the_likelihood_and_tends_to_the_chi_square_one():
    drops = {}
    for n in (8, 2000):
        x = 100 * np.random.default_rng(0).weibull(9, n)
        best = scipy.stats.weibull_min.fit(x, floc=0)
        modulus, scale = contour(posterior(x), 0.95)
        edge = scipy.stats.weibull_min.logpdf(x, modulus[:, None], scale=scale[:, None]).sum(axis=1)
        drops[n] = scipy.stats.weibull_min.logpdf(x, *best).sum() - edge
        assert np.ptp(drops[n]) < 0.03 and (modulus[0], scale[0]) == (modulus[-1], scale[-1])
    assert drops[2000].mean() == pytest.approx(-np.log(0.05), abs=0.02)
    assert drops[8].mean() > 3.2


@pytest.mark.parametrize("seed", range(30))
def test_groups_share_a_letter_exactly_if_they_do_not_differ(seed):
    rng = np.random.default_rng(seed)
    values, share = rng.random(rng.integers(2, 13)).tolist(), rng.random()
    every = list(itertools.combinations(range(len(values)), 2))
    differing = [pair for pair in every if rng.random() < share]
    letters = letter_display(values, differing)
    assert [(a, b) for a, b in every if not set(letters[a]) & set(letters[b])] == differing
    assert all(letters) and letters[int(np.argmax(values))].startswith("a")
    assert letter_display(values, differing[::-1]) == letters
