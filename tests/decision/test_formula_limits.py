"""Specimens and parts against the limits of their formulas. All strengths are simulated."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

import weaklink
from combinations import ideal
from helpers import DESIGN, RAW
from loaded_parts import BAR, PISTON, WINDOW
from weaklink.mechanics.bending import bending_of
from weaklink.mechanics.geometry import Beam, CRing
from weaklink.report.words import dimension

STRENGTHS = ideal(12, 380, 30)
FOIL = {"geometry": "three_point", "span": "40 mm", "width": "15 mm", "depth": "0.1 mm"}
RINGS = {"geometry": "ring_on_ring", "diameter": "50 mm", "poisson_ratio": 0.22}
RINGS |= {"support_diameter": "40 mm", "load_diameter": "20 mm"}
GLASS = {"youngs_modulus": "72 GPa"}
CODES = ("deflection", "thick_plate", "specimen_deflection", "thick_specimen")


def design(specimen, part=None, data=STRENGTHS, probability=1e-3, **keys):
    keys = {"specimen": specimen, "flaws": "surface", "replicates": 199} | keys
    return weaklink.design(data, probability, part, **keys)


def of_formulas(answer):
    return [(each.code, each.unproven) for each in answer.doubts if each.code in CODES]


def said(answer):
    return " ".join(" ".join(str(d) for d in answer.doubts if d.code in CODES).split())


@pytest.mark.parametrize("inner", [0, 10, 20])
@pytest.mark.parametrize("section", [{"width": 4, "depth": 3}, {"diameter": 3}])
def test_a_bar_deflects_as_its_curvature_says(inner, section):
    arm = (40 - inner) / 2
    expected = quad(lambda x: x * min(x / arm, 1) / 1.5, 0, 20, points=[arm])[0]
    assert bending_of(Beam(40, inner, **section)).deflection_per_strain == pytest.approx(expected)


def test_a_thin_ring_closes_as_by_castigliano():
    ring = CRing(100.1, 0.1, 5)
    per_load = math.pi * 50**3 / (2 * 5 * 0.1**3 / 12)
    found = bending_of(ring).deflection_per_strain * ring.stress_per_load
    assert found == pytest.approx(per_load, rel=1e-3)


def exact_moment(force, arm):
    """At the middle of an elastica with span and stiffness 1, on supports without friction."""

    def at_the_middle(slope):
        def moment(x, y, load_at):
            own = force * (x + math.tan(slope) * y)
            return own - force * (x - arm + math.tan(load_at[1]) * (y - load_at[0])) * (x > arm)

        def bend(x, state, load_at):
            return math.tan(state[1]), -moment(x, state[0], load_at) / math.cos(state[1])

        load_at = solve_ivp(bend, (0, arm), (0, slope), args=[(0, 0)], rtol=1e-8).y[:, -1]
        end = solve_ivp(bend, (arm, 0.5), load_at, args=[load_at], rtol=1e-8).y[:, -1]
        return end[1], moment(0.5, end[0], load_at)

    return at_the_middle(brentq(lambda slope: at_the_middle(slope)[0], 0.01, 0.3))[1]


@pytest.mark.parametrize(("inner", "error"), [(0, 0.016), (0.5, 0.029)])
def test_at_its_limit_a_bars_formula_is_out_by_what_the_manual_says(inner, error):
    bending, arm = bending_of(Beam(1, inner, 1, 2)), (1 - inner) / 2
    moment = bending.most_deflection / bending.deflection_per_strain  # equals the strain here
    assert exact_moment(moment / arm, arm) / moment - 1 == pytest.approx(error, abs=5e-4)


def test_thin_glass_is_unproven_with_or_without_its_modulus():
    file = DESIGN / "thin_glass.csv"
    force = pd.read_csv(file)["Force (N)"].max()
    deflection = force * 40**3 / (48 * 72_000 * 15 * 0.1**3 / 12)
    known, unknown = design(FOIL | GLASS, data=file), design(FOIL, data=file)
    assert f"would deflect {deflection:.0f} mm" in said(known)
    assert of_formulas(known) == of_formulas(unknown) == [("specimen_deflection", True)]
    assert "`youngs_modulus`" in said(unknown) and known.stress == unknown.stress


@pytest.mark.parametrize(
    ("specimen", "expected"),
    [
        (BAR, []),
        (BAR | {"depth": "1 mm"}, [("specimen_deflection", False)]),
        (BAR | {"depth": "1 mm", "youngs_modulus": "380 GPa"}, []),  # the remedy, followed
        (BAR | {"depth": "0.9 mm"} | GLASS, [("specimen_deflection", False)]),
        (BAR | {"depth": "0.5 mm"} | GLASS, [("specimen_deflection", True)]),
        (BAR | {"depth": "10 mm"}, [("thick_specimen", False)]),
        (BAR | {"depth": "20 mm"}, [("thick_specimen", True)]),
        (RINGS | {"thickness": "1 mm"} | GLASS, [("specimen_deflection", True)]),
        (RINGS | {"thickness": "3.9 mm"} | GLASS, []),
        (RINGS | {"thickness": "12 mm"}, [("thick_specimen", True)]),
        (PISTON | {"thickness": "0.3 mm"} | GLASS, [("specimen_deflection", True)]),
        (
            {
                "geometry": "c_ring",
                "outer_diameter": "50 mm",
                "thickness": "0.5 mm",
                "width": "5 mm",
            }
            | GLASS,
            [("specimen_deflection", True)],
        ),
    ],
)
def test_each_kind_of_specimen_is_checked(specimen, expected):
    assert of_formulas(design(specimen)) == expected


def test_standard_tests_of_strong_ceramics_get_no_warning():
    discs = {"data": DESIGN / "zirconia_discs.xlsx", "where": {"Material": "3Y"}}
    assert not of_formulas(design(PISTON, **discs))
    assert not of_formulas(design(BAR, data=ideal(12, 1300, 30)))


def test_each_specimen_is_checked_at_its_own_depth_and_strength(tmp_path):
    specimen = {key: value for key, value in BAR.items() if key != "depth"} | GLASS
    table = pd.DataFrame({"strength_mpa": np.sort(STRENGTHS), "depth_mm": 1.2})
    for row, expected in ((0, []), (29, [("specimen_deflection", False)])):
        table.assign(depth_mm=np.where(table.index == row, 0.9, 1.2)).to_csv(
            tmp_path / "bars.csv", index=False
        )
        assert of_formulas(design(specimen, data=tmp_path / "bars.csv")) == expected


def test_the_check_holds_in_any_unit_and_for_every_kind_of_dataset():
    unproven = [("specimen_deflection", True)]
    for keys in (
        {"data": STRENGTHS / 1000, "unit": "GPa", "output_unit": "ksi"},
        {"data": weaklink.Sample(np.minimum(STRENGTHS, 380), censored=STRENGTHS > 380)},
        {"data": {"modulus": 9, "scale": "450 MPa", "specimens": 15}},
    ):
        assert of_formulas(design(FOIL | GLASS, **keys)) == unproven
    pooled = design(BAR, pool_with={"foils": {"data": STRENGTHS, "specimen": FOIL | GLASS}})
    assert of_formulas(pooled) == unproven and "of the pooled foils" in said(pooled)
    assert not of_formulas(design(FOIL, unit="none"))


@pytest.mark.slow
def test_crack_growth_specimens_are_checked_too():
    answer = design(FOIL | GLASS, data=RAW / "simulated_static.csv", service_life="1 year")
    assert of_formulas(answer) == [("specimen_deflection", True)]


def test_a_bar_is_checked_as_a_part_with_the_specimens_modulus():
    strip = FOIL | {"depth": "0.5 mm", "load": "100 MPa"}
    assert of_formulas(design(BAR, strip)) == [("deflection", False)]
    assert of_formulas(design(BAR | {"youngs_modulus": "40 GPa"}, strip)) == [("deflection", True)]
    assert not of_formulas(design(BAR | GLASS, strip | {"youngs_modulus": "380 GPa"}))
    assert of_formulas(design(BAR, BAR | {"depth": "20 mm"})) == [("thick_plate", True)]


@pytest.mark.parametrize(
    ("keys", "code", "printed"),
    [
        ({"diameter": "200 mm", "load": "0.5 bar"}, "deflection", "it would deflect too far"),
        ({"load": "400 bar", "youngs_modulus": "1000 GPa"}, "thick_plate", "no thin plate"),
    ],
)
def test_the_value_found_casts_no_doubt_on_the_value_given(keys, code, printed):
    window = WINDOW | GLASS | keys
    given = design(BAR, window | {"thickness": "8 mm"})
    both = design(BAR, window | {"thickness": "8 mm", "solve_for": "thickness"})
    alone = design(BAR, window | {"solve_for": "thickness"})
    assert (of_formulas(given), of_formulas(both)) == ([], [(code, False)])
    assert both.margin == given.margin and not both.unproven and printed in dimension(both)
    assert of_formulas(alone) == [(code, True)]


def test_a_value_that_is_beyond_the_formula_is_not_advised():
    window = WINDOW | GLASS | {"diameter": "200 mm", "load": "0.5 bar", "solve_for": "thickness"}
    answer = design(BAR, window | {"thickness": "1 mm"})
    (overload,) = (each for each in answer.doubts if each.code == "overload")
    assert answer.required > 1 and "Make its" not in overload.cure
