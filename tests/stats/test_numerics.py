"""Roots, splines, densities and integrals, against closed forms and against SciPy."""

import math

import numpy as np
import pytest
import scipy

from weaklink.stats.posterior.hazard import GammaHazard, IntervalHazard
from weaklink.stats.posterior.importance import Kernel, propose
from weaklink.stats.posterior.predictive import log_stress_at, parts_in_small_risks
from weaklink.stats.posterior.quadrature import Marginal
from weaklink.stats.roots import rising_root, rising_roots, root_between
from weaklink.stats.spline import ModulusSpline
from weaklink.stats.threshold import Range, best_log_gap

# Each rises through zero at zero.
SHAPES = {
    "straight": lambda x: 3 * x,
    "exponential": lambda x: math.expm1(40 * x),
    "flat at the root": lambda x: x**9,
    "steep at the root": lambda x: math.copysign(abs(x) ** 0.1, x),
    "step": lambda x: 0.3 if x > 0 else -0.7,
    "kink": lambda x: x * (1e6 if x > 0 else 1e-6),
    "saturating": lambda x: math.tanh(300 * x),
    "plateau beside the root": lambda x: min(x, 1e-3) + max(x - 2, 0),
    "infinite on one side": lambda x: math.inf if x > 0.5 else x,
}


@pytest.mark.parametrize("tolerance", [1e-4, 1e-11])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_root_is_found_within_the_tolerance(shape, tolerance):
    rng = np.random.default_rng(1)
    for root, below, above, sign in zip(
        rng.normal(size=100), *rng.uniform(0.01, 9, (2, 100)), [1, -1] * 50, strict=True
    ):
        ends = rng.permutation([root - below, root + above])
        found = root_between(lambda x, r=root, s=sign: s * SHAPES[shape](x - r), *ends, tolerance)
        assert abs(found - root) <= 1.01 * tolerance


def test_many_roots_are_found_at_once_and_those_beyond_an_end_stop_there():
    cubes = np.array([[-27, -1, 0.001], [8, 27, np.nan]])
    found = rising_roots(lambda x, cube: x**3 - cube, -2, 2, cubes, tolerance=1e-12)
    assert found == pytest.approx(np.array([[-2, -1, 0.1], [2, 2, np.nan]]), nan_ok=True)


@pytest.mark.parametrize("modulus", [0.3, 12, 400])
@pytest.mark.parametrize("probability", [0.99, 1e-6, 1e-30])
def test_a_risk_is_inverted_from_any_start(modulus, probability):
    def risk(log_stress):
        return -math.expm1(-math.exp(min(modulus * (log_stress - 5), 9)))

    expected = 5 + math.log(-math.log1p(-probability)) / modulus
    for start in (-40, 5, 60):
        assert log_stress_at(risk, probability, start, 0.25, 1e-10) == pytest.approx(expected)
    assert log_stress_at(lambda y: 0.0, probability, 0, 1, 1e-6) == math.inf
    assert log_stress_at(lambda y: 1.0, probability, 0, 1, 1e-6) == -math.inf


def test_the_points_parts_add_up_to_each_small_risk():
    weight, moduli, wanted = np.array([0.9, 0.1]), np.array([3.0, 1.0]), [1e-3, 1e-9]
    parts = parts_in_small_risks(weight, lambda y: np.exp(moduli * y), 0, 1, wanted)
    assert np.sum(parts, axis=1) == pytest.approx(wanted, rel=0.02)
    assert np.argmax(parts, axis=1).tolist() == [1, 1]


def test_a_root_at_an_end_is_returned_and_a_missing_one_refused():
    assert root_between(lambda x: x, 0, 1, 1e-9) == root_between(lambda x: x, -1, 0, 1e-9) == 0
    assert rising_root(lambda x: -1, 1, 1e-9) == math.inf
    with pytest.raises(ValueError, match="different signs"):
        root_between(lambda x: x, 1, 2, 1e-9)
    with pytest.raises(ValueError, match="NaN"):
        root_between(lambda x: x if abs(x) == 1 else math.nan, -1, 1, 1e-9)


@pytest.mark.parametrize(
    "shape",
    [
        lambda x: x - np.exp(x),
        lambda x: -abs(x),
        lambda x: -(x**4),
        lambda x: np.where(x > 0.6, np.nan, -x * x),
        lambda x: np.where(x < -0.6, -np.inf, -x * x),
    ],
)
def test_many_peaks_are_found_at_once(shape):
    rng = np.random.default_rng(2)
    peaks = rng.normal(size=200)
    limits = Range(np.ones(200), peaks - rng.uniform(1, 2, 200), peaks + rng.uniform(1, 2, 200))
    found = best_log_gap(lambda x, which: shape(x - peaks[which]), limits)
    assert abs(found - peaks).max() < 4e-3


@pytest.mark.parametrize("curves", [(), (1,), (3,)])
def test_the_spline_is_exact_for_a_cubic_and_level_beyond_its_ends(curves):
    nodes, factors = np.linspace(-6, 10, 57), np.random.default_rng(3).normal(size=curves)
    spline = ModulusSpline(nodes, np.multiply.outer(nodes**3, factors))
    for x in (np.linspace(-9, 13, 40).reshape(8, 5), np.array(0.3), np.array([np.inf, np.nan])):
        expected = np.multiply.outer(np.clip(x, -6, 10) ** 3, factors)
        assert spline(np.exp(x)).shape == expected.shape
        assert spline(np.exp(x)) == pytest.approx(expected, abs=1e-9, nan_ok=True)


@pytest.mark.parametrize(
    ("start", "nodes", "error"), [(-9, 801, 1e-8), (-9, 47, 1e-3), (1, 801, 1e-7)]
)
def test_the_quantiles_of_a_tabulated_density(start, nodes, error):
    grid, levels = np.linspace(start, 9, nodes), [0.005, 0.05, 0.5, 0.95, 0.995]
    found = list(map(Marginal(grid, np.exp(-(grid**2) / 2)).quantile, levels))
    assert found == pytest.approx(scipy.stats.truncnorm(start, 9).ppf(levels), abs=error)


@pytest.mark.parametrize("dimensions", [4, 5])
def test_the_proposals_density_is_that_of_its_student_kernels(dimensions):
    rng = np.random.default_rng(4)
    kernels = []
    for share, width in ((0.5, 1), (0.3, 1e-3), (0.2, 10)):
        root = width * (np.eye(dimensions) + 0.3 * rng.normal(size=(dimensions, dimensions)))
        kernels.append(Kernel(share, 50 + 5 * rng.normal(size=dimensions), root @ root.T))
    points, log_density = propose(kernels, 3000, rng)
    expected = sum(w * scipy.stats.multivariate_t(c, s, df=6).pdf(points) for w, c, s in kernels)
    assert log_density == pytest.approx(np.log(expected), abs=1e-5)


@pytest.mark.parametrize(("shape", "count"), [(0, 1), (3, 2), (0, 40), (100, 19), (5, 5000)])
def test_the_risk_with_intervals_is_the_integral(shape, count):
    exposure = np.linspace(-12, 5, 18)
    hazard = IntervalHazard(np.full(18, float(shape)), np.full((18, 1), -4.0), np.array([count]))
    v = np.linspace(-60, 12, 50_001)
    log_density = shape * v - np.exp(v) + count * np.log(-np.expm1(-np.exp(v - 4)))
    expected = -np.expm1(-np.exp(v + exposure[:, None])) @ scipy.special.softmax(log_density)
    assert np.exp(hazard.log_risk(exposure)) == pytest.approx(expected, rel=1e-8)


def test_the_plain_risk_equals_that_in_logarithms():
    hazard, exposure = GammaHazard(np.array([[0.01], [3], [500]])), np.linspace(-600, 900, 301)
    assert hazard.risk(exposure) == pytest.approx(np.exp(hazard.log_risk(exposure)), 1e-12, 0)
