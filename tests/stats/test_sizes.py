"""Several sizes in one likelihood."""

import numpy as np
import pytest
from scipy import integrate, optimize

import weaklink
from combinations import ideal
from helpers import ZNS, mixed_observations
from weaklink.mechanics.geometry import Beam, RingOnRing, Uniform
from weaklink.mechanics.scaling import Sizes, log_ratios
from weaklink.stats.plotting_positions import measured_median
from weaklink.stats.posterior.prior import WeibullPrior
from weaklink.stats.posterior.quadrature import WeibullPosterior
from weaklink.stats.sample import Strengths
from weaklink.stats.size_effect import size_effect, sized_intervals
from weaklink.stats.sizes import SizedSample

LOW, HIGH = mixed_observations(6)
LEVEL = np.arange(25) % 3


def log_sizes(m):
    """As for a bend bar, a tension bar and a long one: the ratios depend on the modulus."""
    return np.column_stack([0 * m, np.log(m + 1), np.log(0.2 * (m + 1) ** 2)])


def likelihood(m, scale, exponent=1):
    total = 1.0
    for low, high, level in zip(LOW, HIGH, LEVEL, strict=True):
        k = [1, m + 1, 0.2 * (m + 1) ** 2][level] ** exponent
        hazard = k * (low / scale) ** m
        failure = hazard * m / low if low == high else -np.expm1(hazard - k * (high / scale) ** m)
        total = total * np.exp(-hazard) * failure
    return total


SAMPLE = SizedSample(Strengths.from_intervals(LOW, HIGH), LEVEL, log_sizes)


def test_the_fit_and_the_free_exponent_match_a_plain_optimiser():
    options = {"method": "Nelder-Mead", "options": {"xatol": 1e-7, "fatol": 1e-10}}
    fixed = optimize.minimize(lambda p: -np.log(likelihood(*p)), [3, 150], **options)
    assert SAMPLE.best_fit() == pytest.approx((*fixed.x, -fixed.fun), rel=1e-5)
    free = optimize.minimize(lambda p: -np.log(likelihood(*p)), [3, 120, 0.3], **options)
    found = size_effect(SAMPLE, 0.95)[2]
    assert (found.modulus, found.scale, found.exponent) == pytest.approx(free.x, rel=1e-3, abs=1e-3)


def test_the_predictive_stress_matches_brute_force_with_the_modulus_inside_the_size():
    m, scale = np.linspace(0.2, 12, 601)[:, None], np.geomspace(20, 1e5, 2001)[None]
    density = likelihood(m, scale) / (m * scale)
    stress = WeibullPosterior(SAMPLE, WeibullPrior.reference()).predictive_stress(
        1e-4, lambda m: np.log(900 / (m + 2))
    )
    risk = -np.expm1(-900 / (m + 2) * (stress / scale) ** m)
    top, bottom = (
        integrate.simpson(integrate.simpson(f, x=scale[0]), x=m[:, 0])
        for f in (risk * density, density)
    )
    assert top / bottom == pytest.approx(1e-4, rel=1e-3)


def test_equal_sizes_give_the_intervals_of_one_sample():
    same = SizedSample(Strengths(ZNS), np.zeros(13, int), lambda m: np.zeros((m.size, 1)))
    found = sized_intervals(same, *same.best_fit()[:2], 0.95)
    for name, expected in weaklink.fit(ZNS).intervals().items():
        assert (found[name].lower, found[name].upper) == pytest.approx(
            (expected.lower, expected.upper)
        )
        assert found[name].std_error == pytest.approx(expected.std_error, rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(("hypothesis", "exponent"), [(0, 1), (1, 0)])
def test_a_true_hypothesis_is_rejected_at_the_stated_rate(hypothesis, exponent):
    rng, level, sizes, campaigns = (
        np.random.default_rng(1),
        np.arange(12) % 2,
        np.log([[1.0, 8.0]]),
        200,
    )
    p_values = []
    for _ in range(campaigns):
        x = rng.weibull(6, 12) * 8.0 ** (-exponent * level / 6)
        p_values.append(
            size_effect(
                SizedSample(Strengths(x), level, lambda m: np.repeat(sizes, m.size, 0)), 0.95
            )[hypothesis].p_value
        )
    assert np.mean(np.array(p_values) <= 0.2) == pytest.approx(
        0.2, abs=4 * (0.16 / campaigns) ** 0.5
    )


def test_the_measured_median_and_its_band():
    rng = np.random.default_rng(1)
    bands = np.array([measured_median(Strengths(x), 0.9) for x in rng.lognormal(size=(1000, 30))])
    assert np.mean((bands[:, 1] < 1) & (bands[:, 2] > 1)) == pytest.approx(0.9, abs=0.04)
    assert measured_median(Strengths([1, 2, 4, 9]), 0.9)[0] == 3
    unbroken = measured_median(Strengths(np.arange(1, 8), censored=[True] * 7), 0.9)
    np.testing.assert_equal(unbroken, (np.nan, 3, np.inf))


@pytest.mark.parametrize("kind", ["area", "volume"])
@pytest.mark.parametrize(
    "shapes",
    [
        (Beam(40, 20, 4, 3), Beam(20, 0, 2, 1.5)),
        (Beam(40, 0, 4, 3), RingOnRing(36, 32, 16, 2, 0.25)),
        (Beam(40, 20, 4, 3), Uniform.fibre(50, 5)),
    ],
)
def test_the_size_effect_between_different_geometries_is_found(shapes, kind):
    sizes = [Sizes.of([shape]) for shape in shapes]
    ratios = log_ratios(sizes, sizes[0], kind)
    x = ideal(10, 500, 30)
    x = np.r_[x, x * np.exp(-ratios(np.array([10.0]))[0, 1] / 10)]
    scaling, _, free = size_effect(SizedSample(Strengths(x), np.repeat([0, 1], 30), ratios), 0.95)
    assert not scaling.rejected and free.exponent == pytest.approx(1, abs=0.05)
