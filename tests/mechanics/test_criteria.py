"""Multiaxial criteria against the published ratios, closed forms and brute force."""

import numpy as np
import pytest
import scipy

import weaklink
from helpers import to_digits
from weaklink.mechanics import criteria
from weaklink.mechanics.criteria import CRACKS, CRITERIA, Cracks
from weaklink.mechanics.geometry import StressTable, build
from weaklink.mechanics.scaling import Sizes

NU, C = 0.25, 0.82
MODULI = np.array([5.0, 10, 20])
# Risk over that of uniaxial tension, in equibiaxial tension and in pure shear.
RATIOS = [
    (3, None, "2.000 2.000 2.000", "1.000 1.000 1.000"),
    (2, None, "2.000 2.000 2.000", "1.000 1.000 1.000"),
    (3, CRACKS["nsa"], "4.063 5.675 7.976", "0.690 0.698 0.703"),
    (2, CRACKS["nsa"], "4.063 5.675 7.976", "0.690 0.698 0.703"),
    (3, CRACKS["energy_release"], "2.945 4.063 5.675", "1.473 2.032 2.838"),
    (2, CRACKS["energy_release"], "2.945 4.063 5.675", "1.473 2.032 2.838"),
    (3, CRACKS["shetty"], "2.141 2.446 2.654", "2.054 5.770 52.86"),
    (2, CRACKS["shetty"], "1.714 1.755 1.574", "2.468 8.424 102.4"),
    (3, Cracks(4 / (2 - NU) ** 2), "2.685 3.603 4.918", "1.836 3.667 12.90"),
    (3, Cracks(16 / (2 - NU) ** 2 / C**2, True), "1.930 2.077 2.089", "2.408 8.941 154.5"),
    (2, Cracks(0.7951 / (1 - NU)), "2.882 3.962 5.519", "1.553 2.307 3.783"),
    (2, Cracks(3.1803 / C**2, True), "2.033 2.345 2.607", "2.032 5.095 31.36"),
    (2, Cracks(3.301 / C**2, True), "1.982 2.249 2.433", "2.097 5.522 38.03"),
]
PLATES = {
    "window": {"diameter": 60, "thickness": 3, "poisson_ratio": 0.22},
    "ring_on_ring": {
        "diameter": 36,
        "support_diameter": 30,
        "load_diameter": 12,
        "thickness": 2,
        "poisson_ratio": 0.22,
    },
}


def brute_force(principal, weight, modulus, criterion):
    """Average over evenly spread crack normals, straight from the definitions."""
    count = 20_000 if len(principal) == 3 else 4000
    u = (np.arange(count) + 0.5) / count
    if len(principal) == 3:
        around = np.cos(np.pi * (1 + 5**0.5) * np.arange(count)) ** 2
        squares = np.c_[u * u, (1 - u * u) * around, (1 - u * u) * (1 - around)]
    else:
        squares = np.c_[np.cos(np.pi * u) ** 2, np.sin(np.pi * u) ** 2]

    def mean(states):
        normal = squares @ states
        shear = np.maximum(squares @ states**2 - normal**2, 0)
        equivalent = {
            "nsa": normal,
            "energy_release": np.sqrt(normal**2 + shear),
            "shetty": (normal + np.sqrt(normal**2 + 4 * shear / C**2)) / 2,
        }[criterion]
        return (np.where(normal > 0, equivalent, 0) ** modulus).mean(axis=0)

    return mean(principal) @ weight / mean(np.eye(len(principal))[0])


@pytest.mark.parametrize(("axes", "cracks", "equibiaxial", "shear"), RATIOS)
def test_the_table_of_criteria(axes, cracks, equibiaxial, shear):
    for across, printed in ((1.0, equibiaxial), (-1.0, shear), (0.0, "1.00000 " * 3)):
        state = criteria.in_plane(np.ones(1), np.array([across]), axes)
        spectrum = criteria.spectrum_of(state, np.ones(1), cracks)
        found = criteria.size_from(spectrum, MODULI, cracks, axes)
        assert list(found) == [to_digits(each) for each in printed.split()]


def test_hydrostatic_tension_gives_the_closed_normalising_constants():
    m, one = np.array([0.5, 3, 10, 50]), np.ones(1)
    for axes, criterion, exact in [
        (3, "nsa", 2 * m + 1),
        (2, "nsa", np.pi / scipy.special.beta(m + 0.5, 0.5)),
        (3, "energy_release", m + 1),
    ]:
        found = criteria.effective_size(np.ones((axes, 1)), one, m, criterion)
        assert found == pytest.approx(exact, rel=2e-4)


@pytest.mark.parametrize("criterion", CRACKS)
@pytest.mark.parametrize("axes", [2, 3])
def test_random_states_against_brute_force(criterion, axes):
    rng = np.random.default_rng(axes)
    principal, weight = -np.sort(-rng.uniform(-2, 1, (axes, 60)), axis=0), rng.uniform(size=60)
    for m in (3.0, 15.0):
        exact = brute_force(principal, weight, m, criterion)
        found = criteria.effective_size(principal, weight, np.array(m), criterion)
        assert found == pytest.approx(exact, rel=5e-3)
        own = (np.maximum(principal, 0) ** m).sum(axis=0) * weight
        ratios = criteria.over_independent_action(principal, m, criterion)
        assert own @ ratios == pytest.approx(exact, rel=5e-3)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_condensing_many_states_keeps_their_risk(criterion):
    rng = np.random.default_rng(1)
    principal = np.array([[0.9], [0.4], [-0.3]]) + rng.uniform(-0.05, 0.05, (3, 8000))
    weight = rng.uniform(size=8000)
    few = criteria.condensed(principal, weight, criteria.severity(principal).max())
    assert few[1].size < 4000 and few[1].sum() == pytest.approx(weight.sum())
    exact = criteria.effective_size(principal, weight, MODULI, criterion)
    assert criteria.effective_size(*few, MODULI, criterion) == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize("criterion", CRACKS)
@pytest.mark.parametrize("shape", ["window", "clamped", "ring_on_ring"])
def test_plates_against_their_stress_fields(shape, criterion):
    keys = PLATES.get(shape) or PLATES["window"] | {"clamped": True}
    part, nu, radius = build(shape.replace("clamped", "window"), keys), 0.22, keys["diameter"] / 2
    nodes, weights = np.polynomial.legendre.leggauss(20)
    edges = np.array([0, 6, 15, 18] if shape == "ring_on_ring" else [0, 10, 20, 30])
    half = np.diff(edges)[:, None] / 2
    r = (edges[:-1, None] + half * (1 + nodes)).ravel()
    rings = 2 * np.pi * r * (half * weights).ravel()
    if shape == "ring_on_ring":
        # A ring of radius 6 on one of 15, with 18 in all: Timoshenko's two solutions superposed.
        def ring_load(at):
            outside = np.maximum(np.append(0, r), at)
            mean = -(1 + nu) * np.log(outside) - (1 - nu) * at**2 / (2 * 18**2)
            return mean + np.outer([-1, 1], (1 - nu) * (1 - (at / outside) ** 2) / 2)

        both = ring_load(6) - ring_load(15)
        stresses = both[:, 1:] / both[0, 0]
    else:
        centre, peak = (1 + nu, 2) if shape == "clamped" else (3 + nu, 3 + nu)
        stresses = (centre - np.outer([3 + nu, 1 + 3 * nu], (r / radius) ** 2)) / peak
    faces, areas, m = np.hstack([stresses, -stresses]), np.tile(rings, 2), 10.0
    area = brute_force(faces, areas, m, criterion)
    volume = brute_force(np.vstack([faces, 0 * areas]), areas, m, criterion)
    assert part.size("area", np.array(m), criterion) == pytest.approx(area, rel=2e-3)
    volume *= keys["thickness"] / 2 / (m + 1)
    assert part.size("volume", np.array(m), criterion) == pytest.approx(volume, rel=2e-3)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_uniaxial_parts_agree_and_a_biaxial_one_follows_the_table(criterion):
    rod = weaklink.geometry({"geometry": "three_point", "span": "40 mm", "diameter": "3 mm"})
    assert rod.effective_size(10, "volume", criterion) == rod.effective_size(10, "volume")
    sheet = {"geometry": "uniform", "area": "1 mm2", "length": "2 mm", "biaxial": True}
    ratio = {"pia": "2.000", "nsa": "5.675", "energy_release": "4.063", "shetty": "1.755"}
    sheet = weaklink.geometry(sheet)
    assert sheet.effective_size(10, "surface", criterion) == to_digits(ratio[criterion])
    assert sheet.effective_size(10, "edge", criterion) == 2


@pytest.mark.parametrize(
    ("row", "area", "volume"),
    [
        ([5, 5], "1.755", "2.446"),
        ([-5, 0, 5], "8.424", "5.770"),
        ([5], "1.000", "1.000"),
        ([5, 0.001, 5], "1.755", "2.45"),
    ],
)
def test_a_table_takes_its_principal_stresses_in_any_order(row, area, volume):
    table = StressTable(np.array([row], float), {"area": np.ones(1), "volume": np.ones(1)})
    found = [table.size(kind, np.array(10.0), "shetty") for kind in ("area", "volume")]
    assert found == [to_digits(area), to_digits(volume)]


@pytest.mark.parametrize("criterion", CRITERIA)
def test_sizes_stay_finite_and_smooth_over_all_moduli(criterion):
    disc = {"diameter": 12, "support_diameter": 10, "thickness": 1.2, "poisson_ratio": 0.25}
    shear = StressTable(np.array([[1.0, -3]]), {"area": np.ones(1), "volume": np.ones(1)})
    parts = [*map(build, PLATES, PLATES.values()), build("ball_on_three_balls", disc), shear]
    moduli = np.array([2.2, 7.7, 41])
    for part in parts:
        sizes = Sizes.of([part], criterion)
        for kind, table in sizes.tables.items():
            assert np.isfinite(table).all()
            exact = part.size(kind, moduli, criterion)
            assert sizes.at(kind, moduli)[:, 0] == pytest.approx(exact, rel=1e-3)
