"""Check discs on three balls and the C-ring against formulas, integration and finite elements."""

import shutil
import tomllib

import numpy as np
import pytest
from scipy import integrate

from benchmarks.finite_elements import check
from helpers import ROOT
from weaklink import InputError
from weaklink.mechanics.criteria import CRACKS
from weaklink.mechanics.geometry import build
from weaklink.mechanics.scaling import Sizes

PISTON, BALL = "piston_on_three_balls", "ball_on_three_balls"
DISC = {"diameter": 12, "support_diameter": 10, "thickness": 1.2, "poisson_ratio": 0.25}
RING = {"outer_diameter": 20, "inner_diameter": 16, "width": 4}
SHAPES = {PISTON: DISC | {"load_diameter": 1.4}, BALL: DISC, "c_ring": RING}
needs_solver = pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")


def size(geometry, kind, modulus):
    return geometry.size(kind, np.array([float(modulus)])).item()


def random_discs(count):
    """Give a radius, support radius, thickness and Poisson's ratio, over the whole table."""
    rng = np.random.default_rng(1)
    for support in rng.uniform(1, 20, count):
        radius, thickness = support * np.exp(rng.uniform(*np.log([[1.05, 0.05], [2, 0.6]])))
        yield radius, support, thickness, rng.uniform(0.1, 0.45)


def disc(radius, support, thickness, nu, piston=None):
    keys = {"diameter": 2 * radius, "support_diameter": 2 * support, "thickness": thickness}
    keys |= {"poisson_ratio": nu} | ({"load_diameter": 2 * piston} if piston else {})
    return build(PISTON if piston else BALL, keys)


def test_the_piston_gives_the_stress_of_iso_6872():
    assert build(PISTON, SHAPES[PISTON]).stress_per_load * 1.2**2 == pytest.approx(1.595, abs=5e-4)
    for r3, r1, t, nu in random_discs(20):
        r2 = max(0.6 * t, 0.1 * r1)
        x = (1 + nu) * np.log((r2 / r3) ** 2) + (1 - nu) / 2 * (r2 / r3) ** 2
        y = (1 + nu) * (1 + np.log((r1 / r3) ** 2)) + (1 - nu) * (r1 / r3) ** 2
        expected = -0.2387 * (x - y) / t**2
        assert disc(r3, r1, t, nu, r2).stress_per_load == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize(
    ("shape", "factor"),
    [
        ((6, 5, 1.2, 0.25), 1.94),
        ((10, 7.5, 1, 0.3), 2.35),
        ((10, 8, 2.5, 0.2), 1.72),
        ((6, 5, 1.2, 0.25, 0.7), 1.61),
    ],
)
def test_the_table_agrees_with_separate_models(shape, factor):
    """Those models were meshed and solved independently, and are good to about 1%."""
    part = disc(*shape)
    found = part.stress_per_load * part.true_over_nominal * part.thickness**2
    assert found == pytest.approx(factor, rel=0.01)


@pytest.mark.parametrize("m", [10, 20])
@pytest.mark.parametrize("piston", [1.0, 2.0])
def test_a_thin_disc_under_a_piston_is_like_a_plate_on_a_ring(m, piston):
    """Kirchhoff's plate knows neither the three balls nor shear, so 1% in the load is allowed."""
    radius, support, t, nu = 13, 10, 0.55, 0.3
    r = (np.arange(20_000) + 0.5) * support / 20_000
    inside = np.minimum(r / piston, 1) ** 2
    mean = (1 + nu) * (2 * np.log(support / np.maximum(r, piston)) + 1 - inside)
    mean += (1 - nu) * (support**2 - piston**2 / 2) / radius**2
    half = (1 - nu) * np.where(r < piston, inside / 2, 1 - piston**2 / (2 * r**2))
    part = disc(radius, support, t, nu, piston)
    shares = 3 / (4 * np.pi * t**2) * np.array([mean + half, mean - half]) / part.stress_per_load
    area = (np.abs(shares) ** m @ (2 * np.pi * r)).sum() * (r[1] - r[0])
    for kind, expected in {"area": area, "volume": area * t / (2 * (m + 1))}.items():
        assert (size(part, kind, m) / expected) ** (1 / m) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(("inner", "expected"), [(16, 12.06), (12, 2.309)])
def test_the_c_rings_check_values(inner, expected):
    ring = build("c_ring", RING | {"inner_diameter": inner})
    assert ring.stress_per_load * 4 == pytest.approx(expected, rel=5e-4)
    assert ring == build("c_ring", {"outer_diameter": 20, "thickness": 10 - inner / 2, "width": 4})


@pytest.mark.parametrize("m", [1.0, 3.7, 12.0, 60.0])
@pytest.mark.parametrize("inner", [5.0, 9.5])
def test_the_c_rings_sizes_by_integration(m, inner):
    mean, neutral = (10 + inner) / 2, (10 - inner) / np.log(10 / inner)

    def stress(r, angle):  # Winkler's bending stress, less the direct compression
        bending = mean * (r - neutral) / (r * (mean - neutral))
        return (bending - 1) * np.cos(angle) / (4 * (10 - inner))

    def share(r, angle):
        return max(stress(r, angle) / stress(10, 0), 0) ** m * r

    edge = integrate.quad(lambda angle: share(10, angle), -np.pi / 2, np.pi / 2)[0]
    side = integrate.dblquad(share, -np.pi / 2, np.pi / 2, mean, 10, epsabs=1e-12)[0]
    ring = build("c_ring", RING | {"inner_diameter": 2 * inner})
    assert ring.stress_per_load == pytest.approx(stress(10, 0))
    found = [size(ring, kind, m) for kind in ("length", "area", "volume")]
    assert found == pytest.approx([2 * edge, 4 * edge + 2 * side, 4 * side], rel=1e-6)


@pytest.mark.parametrize("name", SHAPES)
def test_scaling_every_length(name):
    small = build(name, SHAPES[name])
    for k, m in np.exp(np.random.default_rng(1).uniform([-3, 0], [3, 5], (10, 2))):
        lengths = {key: k * value for key, value in SHAPES[name].items() if key != "poisson_ratio"}
        large = build(name, SHAPES[name] | lengths)
        assert large.stress_per_load * k**2 == pytest.approx(small.stress_per_load)
        assert size(large, "area", m) == pytest.approx(size(small, "area", m) * k**2)
        assert size(large, "volume", m) == pytest.approx(size(small, "volume", m) * k**3)


def test_sizes_are_finite_at_any_modulus_and_survive_tabulation():
    parts = [build("c_ring", RING | {"inner_diameter": inner}) for inner in (10, 19.9)]
    for shape in random_discs(20):
        parts += [disc(*shape), disc(*shape, max(0.4 * shape[2], 0.05 * shape[1]))]
    moduli = np.geomspace(1, 80, 17)
    for part in parts:
        sizes = Sizes.of([part])
        for kind in part.kinds:
            assert np.isfinite(sizes.tables[kind]).all()
            assert sizes.at(kind, moduli)[:, 0] == pytest.approx(part.size(kind, moduli), rel=1e-3)


def test_no_point_in_a_tabulated_disc_is_far_above_its_centre():
    """A spurious stress near a contact would rule the size at a high modulus."""
    table = tomllib.loads((ROOT / "src/weaklink/mechanics/three_balls.toml").read_text("utf-8"))
    step = np.diff(table["moduli"])[-1]
    for loader in ("ball", "piston"):
        for kind in ("area", "volume"):
            assert np.diff(table[loader][kind])[:, -1].max() / step < np.log(1.1)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        (BALL, {"thickness": 0.2}, "thickness / support_diameter is 0.02, .* 0.025 to 0.3"),
        (BALL, {"thickness": 3.1}, "thickness / support_diameter is 0.31"),
        (BALL, {"diameter": 10}, "diameter / support_diameter is 1, .* 1.05 to 2"),
        (BALL, {"diameter": 21}, "diameter / support_diameter is 2.1"),
        (BALL, {"poisson_ratio": 0}, "poisson_ratio is 0, .* 0.1 to 0.45"),
        (PISTON, {"load_diameter": 11}, "load_diameter / support_diameter is 1.1"),
        (PISTON, {"load_diameter": 0.5, "thickness": 3}, "too thick for its piston"),
        ("c_ring", {"inner_diameter": 20}, "less than outer_diameter"),
        ("c_ring", {"inner_diameter": 8}, "1/4 of its outer_diameter"),
        ("c_ring", {"thickness": 4}, "leave a wall of 2 mm"),
        ("c_ring", {"inner_diameter": None}, "needs inner_diameter, or the wall's thickness"),
    ],
)
def test_shapes_that_are_refused(name, change, message):
    with pytest.raises(InputError, match=message):
        build(name, SHAPES[name] | change)


@pytest.mark.slow
@needs_solver
@pytest.mark.parametrize("piston", [None, 0.12])
def test_the_table_against_a_new_model_between_its_nodes(piston):
    case = check.disc(0.28, 1.33, 0.2, piston, fineness=1.25)
    assert np.abs(check.load_errors(*case)).max() < 0.005
    assert np.abs([check.criterion_errors(*case, each) for each in CRACKS]).max() < 0.005


@pytest.mark.slow
@needs_solver
def test_the_c_ring_against_a_solid_model():
    assert np.abs(check.load_errors(*check.ring(0.8, 0.2, 0.25))).max() < 0.01
