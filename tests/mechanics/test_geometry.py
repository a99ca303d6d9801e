"""Each effective size against numerical integration of its stress field."""

import numpy as np
import pytest
from scipy import integrate

from weaklink import InputError
from weaklink.mechanics.geometry import Beam, RingOnRing, StressTable, Uniform, Window, build
from weaklink.mechanics.scaling import Sizes, log_ratio, usable_kinds

MODULI = [1.0, 3.7, 12.0, 60.0]


def quad(function, low, high, *points):
    return integrate.quad(
        function, low, high, points=points or None, limit=200, epsabs=0, epsrel=1e-9
    )[0]


def size(geometry, kind, modulus):
    return geometry.size(kind, np.array([modulus])).item()


@pytest.mark.parametrize("m", MODULI)
@pytest.mark.parametrize("inner", [0.0, 15.0])
def test_beams(m, inner):
    def moment(x):  # of a unit load shared between two points, by statics
        return x / 2 - sum(max(0, x - point) / 2 for point in ((40 - inner) / 2, (40 + inner) / 2))

    along = quad(
        lambda x: max(0, moment(x) / moment(20)) ** m, 0, 40, 20 - inner / 2, 20 + inner / 2
    )
    bar, rod = Beam(40, inner, width=4, depth=3), Beam(40, inner, diameter=5)
    through = quad(lambda y: (y / 1.5) ** m, 0, 1.5)
    assert size(bar, "volume", m) == pytest.approx(along * 4 * through)
    assert size(bar, "area", m) == pytest.approx(along * (4 + 2 * through))
    assert size(bar, "length", m) == pytest.approx(along * 2)
    chords = quad(lambda y: (y / 2.5) ** m * 2 * np.sqrt(2.5**2 - y**2), 0, 2.5)
    assert size(rod, "volume", m) == pytest.approx(along * chords)
    assert size(rod, "area", m) == pytest.approx(
        along * quad(lambda a: np.sin(a) ** m * 2.5, 0, np.pi)
    )
    assert bar.stress_per_load == pytest.approx(moment(20) * 1.5 / (4 * 3**3 / 12))
    assert rod.stress_per_load == pytest.approx(moment(20) * 2.5 / (np.pi * 5**4 / 64))


def plate_stresses(slope, r, nu, thickness):
    """Return the lower face's radial and hoop stress, from the deflection's slope times D."""
    curvature = (slope(r * (1 + 1e-5)) - slope(r * (1 - 1e-5))) / (2e-5 * r)
    return (
        -6 / thickness**2 * np.array([curvature + nu * slope(r) / r, slope(r) / r + nu * curvature])
    )


def check_plate(geometry, slope, radius, m, *kinks):
    nu, thickness = geometry.poisson_ratio, geometry.thickness
    peak = max(np.abs(plate_stresses(slope, r, nu, thickness)).max() for r in (1e-3, radius))
    r = np.concatenate(
        [
            np.linspace(a, b, 20_001)[1:-1:2]
            for a, b in zip((0, *kinks), (*kinks, radius), strict=True)
        ]
    )
    width = np.repeat(np.diff([0, *kinks, radius]) / 10_000, 10_000)
    area = (
        (np.abs(plate_stresses(slope, r, nu, thickness)) / peak) ** m * 2 * np.pi * r * width
    ).sum()
    assert geometry.stress_per_load == pytest.approx(peak, rel=1e-5)
    assert size(geometry, "area", m) == pytest.approx(area, rel=2e-4)
    through = quad(lambda z: (2 * z / thickness) ** m, 0, thickness / 2)
    assert size(geometry, "volume", m) == pytest.approx(area * through, rel=2e-4)


@pytest.mark.parametrize("m", MODULI)
@pytest.mark.parametrize("clamped", [False, True])
def test_windows(m, clamped):
    edge = 1 if clamped else (3 + 0.22) / (1 + 0.22)
    check_plate(Window(100, 6, 0.22, clamped), lambda r: r * (r * r - edge * 50**2) / 16, 50, m)


@pytest.mark.parametrize("m", MODULI)
@pytest.mark.parametrize("diameter", [40, 50])
def test_ring_on_ring(m, diameter):
    rim, nu = diameter / 2, 0.25

    def ring(r, b):
        """Put a unit load on a ring of radius b, on a plate simply supported at its rim."""
        outer = np.maximum(r, b)
        edge = ((3 + nu) * rim**2 - (1 - nu) * b * b) / ((1 + nu) * rim**2)
        return r * (2 * np.log(outer / rim) + 1 + b * b / outer**2 - edge) / (8 * np.pi)

    kinks = (8, 20) if rim > 20 else (8,)
    check_plate(
        RingOnRing(diameter, 40, 16, 2, nu),
        lambda r: ring(r, 8) - ring(r, 20) if rim > 20 else ring(r, 8),
        rim,
        m,
        *kinks,
    )


@pytest.mark.parametrize("m", MODULI)
def test_a_fine_table_of_a_windows_stresses_gives_its_closed_form(m):
    u = (np.arange(20_000) + 0.5) / 20_000
    stress = np.column_stack([1 - u, 1 - u * 1.66 / 3.22, -u])
    table = StressTable(70 * stress, {"area": np.full(u.size, np.pi * 50**2 / u.size)})
    assert size(table, "area", m) == pytest.approx(size(Window(100, 6, 0.22), "area", m), rel=2e-3)


def test_uniform_stress_and_fibres():
    fibre = Uniform.fibre(1000, 0.1)
    assert (size(fibre, "area", 5), size(fibre, "volume", 5)) == pytest.approx(
        (100 * np.pi, 2.5 * np.pi)
    )
    assert size(Uniform(area=7, biaxial=True), "area", 5) == 14


def test_tabulated_ratios_follow_the_modulus():
    window, bar, m = Window(100, 6, 0.22), Beam(40, 20, 4, 3), np.geomspace(0.3, 300, 50)
    ratio = log_ratio(Sizes.of([window]), Sizes.of([bar]), "volume")(m)
    assert np.exp(ratio) == pytest.approx(
        window.size("volume", m) / bar.size("volume", m), rel=1e-6
    )


def test_only_kinds_that_both_parts_have_are_used():
    bare, bar = Sizes.of([Uniform.fibre(1000)]), Sizes.of([Beam(40, 20, 4, 3)])
    assert usable_kinds([bare, bare], ["area"]) == ("length",)
    assert usable_kinds([bar, bar], []) == ("area", "volume")
    with pytest.raises(InputError, match="diameter"):
        usable_kinds([bare, bar], [])


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("four_point", {"span": 40, "width": 4, "depth": 3}, "needs inner_span"),
        ("four_point", {"span": 20, "inner_span": 40, "diameter": 3}, "less than span"),
        ("three_point", {"span": 40, "width": 4}, "either width and depth"),
        ("uniform", {}, "needs a length"),
    ],
)
def test_impossible_parts_are_refused(name, values, message):
    with pytest.raises(InputError, match=message):
        build(name, values)
