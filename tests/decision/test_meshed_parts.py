"""Meshes and criteria in a design, with the features that any geometry has."""

import pickle

import numpy as np
import pandas as pd
import pytest

import weaklink
from helpers import DESIGN, RAW
from mesh_helpers import BAR, ENDS, MESHES, UNITS, bent_beam, solved, written
from weaklink import InputError
from weaklink.mechanics.criteria import CRITERIA
from weaklink.report.words import carried, proof_load

BARS = pd.read_csv(DESIGN / "alumina_bars.csv").select_dtypes("number").iloc[:, -1].to_numpy()
QUICK = {"specimen": BAR, "replicates": 199, "hidden_flaw_chance": 0}
SHEET = {"modulus": 10, "scale": "600 MPa", "specimens": 30}
SPINNING = solved("disc_c3d20r", model_load="60000 rpm", load_exponent=2)
# The solved block in equibiaxial tension, and its closed form.
BLOCK = solved("block_equibiaxial")
SHEET_PART = {"geometry": "uniform", "area": "120 mm2", "volume": "240 mm3", "biaxial": True}
WINDOW = {"geometry": "window", "diameter": "60 mm", "thickness": "3 mm", "poisson_ratio": 0.22}


def design(component, data=BARS, probability=1e-4, **keys):
    return weaklink.design(data, probability, component, **QUICK | keys)


def doubts(answer):
    return {each.code: each for each in answer.doubts}


def with_origins():
    rng = np.random.default_rng(1)
    both = np.array([400 * rng.weibull(20, 60), 480 * rng.weibull(4, 60)])
    origins = np.array(["surface", "volume"])[both.argmin(axis=0)]
    return weaklink.Sample(both.min(axis=0), origin=origins)


FEATURES = {
    "datasheet": {"data": SHEET},
    "guarded": {"data": BARS, "hidden_flaw_chance": 0.25, "design_to": "hidden_flaws"},
    "survivors": {"data": weaklink.Sample(np.minimum(BARS, 380), censored=BARS > 380)},
    "batches": {"data": DESIGN / "weak_batch.csv", "flaws": "surface"},
    "origins": {"data": with_origins()},
    "pool": {
        "data": BARS[:15],
        "flaws": "volume",
        "pool_with": {"b": {"data": BARS[15:], "specimen": BAR | {"width": "5 mm"}}},
    },
    "life": {
        "data": BARS,
        "service_life": "5 years",
        "test_stress_rate": "20 MPa/s",
        "crack_growth_prior": {"n_mean": 25, "n_sd": 3},
    },
}


@pytest.mark.slow
@pytest.mark.parametrize("feature", FEATURES)
def test_a_mesh_gives_the_answer_of_its_closed_form(feature):
    keys = FEATURES[feature] | {"criterion": "nsa"}
    meshed = design(BLOCK | {"model_load": "2 kN", "load": "1500 N"}, **keys)
    closed = design(SHEET_PART | {"load": "74.997 MPa"}, **keys)
    assert (meshed.model, meshed.group) == (closed.model, closed.group)
    for name in ("stress", "guarded_stress", "probability_at_load", "margin", "proof_stress"):
        assert getattr(meshed, name) == pytest.approx(getattr(closed, name), rel=2e-3), name
    assert meshed.by_criterion == pytest.approx(closed.by_criterion, rel=1e-3)
    assert len(meshed.by_criterion) == 4 and meshed.effective_modulus > 0


@pytest.mark.slow
def test_a_mesh_takes_its_life_from_crack_growth_tests():
    keys = {"data": RAW / "simulated_static.csv", "service_life": "1 year", "flaws": "surface"}
    meshed, closed = design(BLOCK, **keys), design(SHEET_PART, **keys)
    assert meshed.stress == pytest.approx(closed.stress, rel=1e-4)
    assert meshed.by_criterion["nsa"] < 0.95 * meshed.stress and "criterion" in doubts(meshed)


def test_the_best_fit_risk_of_the_spinning_disc():
    sheet = {"modulus": 7.65, "scale": "74.79 MPa", "specimens": 30}
    answer = design(SPINNING, sheet, specimen={"geometry": "uniform", "volume": "1 m3"})
    assert answer.at_load.best_fit == pytest.approx(1.819e-4, rel=0.01)
    assert (answer.stated_load, answer.load_unit) == (60000, "rpm")
    assert pickle.loads(pickle.dumps(answer)).risk(answer.stress) == pytest.approx(1e-4)


@pytest.mark.parametrize(("load", "in_rpm"), [("45000 rpm", 1), ("750 Hz", 60), ("45 krpm", 1000)])
def test_the_stress_goes_as_the_square_of_the_speed_and_its_safety_factor(load, in_rpm):
    answer = design(SPINNING | {"load": load, "safety_factor": 1.2}, hidden_flaw_chance=0.25)

    def speed(stress):
        return 60000 / in_rpm * (stress / 177.5298) ** 0.5

    assert answer.at_load.stress == pytest.approx(177.5298 * (0.75 * 1.2) ** 2, rel=1e-6)
    assert answer.probability_at_load == pytest.approx(answer.risk(answer.at_load.stress))
    assert answer.load == pytest.approx(speed(answer.stress) / 1.2, rel=1e-6)
    assert answer.guarded_load == pytest.approx(speed(answer.guarded_stress) / 1.2, rel=1e-6)
    assert answer.load_at(answer.guarded_stress) == pytest.approx(answer.guarded_load)
    assert answer.proof_load == pytest.approx(1.2 * 45000 / in_rpm)
    at_limit = design(SPINNING | {"load": f"{45000 * answer.margin} rpm", "safety_factor": 1.2})
    assert at_limit.probability_at_load == pytest.approx(1e-4, rel=1e-5)
    if in_rpm == 1:
        assert proof_load(answer).startswith("54,000")
        assert carried(answer, answer.at_load.stress).startswith("45,000")


def test_the_unit_of_the_results_changes_nothing():
    usual, other = design(SPINNING), design(SPINNING, output_unit="ksi")
    assert (other.load, other.probability_at_load) == pytest.approx(
        (usual.load, usual.probability_at_load), rel=1e-5
    )


def test_a_mesh_as_the_specimen_turns_loads_into_stresses(tmp_path):
    loads = "\n".join(f"{each / 400:.6f}" for each in BARS)
    (tmp_path / "bars.csv").write_text(f"Load (kN)\n{loads}\n")
    specimen = solved("beam_c3d10", model_load="500 N")
    pure = BAR | {"span": "20.00001 mm"}
    meshed = design(WINDOW, tmp_path / "bars.csv", specimen=specimen, criterion="shetty")
    closed = design(WINDOW, BARS, specimen=pure, criterion="shetty")
    assert meshed.stress == pytest.approx(closed.stress, rel=1e-3)
    for keys, message in [
        ({"model_load": None}, "Give the mesh the `model_load`"),
        ({"load_exponent": 2}, "only if"),
    ]:
        with pytest.raises(InputError, match=message):
            design(WINDOW, tmp_path / "bars.csv", specimen=specimen | keys)
    loose = design(WINDOW, specimen=specimen | {"cut_planes": None})
    assert "The mesh of the specimen has flat faces" in doubts(loose)["cut_plane"].message


@pytest.mark.parametrize("part", [WINDOW, solved("block_shear")], ids=["window", "shear"])
def test_the_answer_under_each_criterion_is_that_of_choosing_it(part):
    ring = {"geometry": "ring_on_ring", "diameter": "36 mm", "support_diameter": "30 mm"}
    ring |= {"load_diameter": "12 mm", "thickness": "2 mm", "poisson_ratio": 0.22}
    each = {name: design(part, specimen=ring, criterion=name) for name in CRITERIA}
    stresses = {name: answer.stress for name, answer in each.items()}
    for answer in each.values():
        assert answer.by_criterion == pytest.approx(stresses, rel=1e-6)
    # The specimen has the same criterion, so for a like state of stress it nearly cancels.
    assert ("criterion" in doubts(each["pia"])) == (part is not WINDOW)


def test_equibiaxial_tension_after_bars_is_warned_of_by_the_known_ratio():
    sheet = SHEET | {"specimens": 100_000}
    answer = design(SHEET_PART, sheet)
    assert answer.by_criterion["nsa"] / answer.stress == pytest.approx((2 / 5.675) ** 0.1, 1e-3)
    assert "10% less stress" in str(doubts(answer)["criterion"]) and not answer.unproven
    assert "criterion" not in doubts(design(SHEET_PART, sheet, criterion="nsa"))
    assert not design(BAR | {"span": "80 mm"}).by_criterion
    assert design(SPINNING, sheet).effective_modulus == pytest.approx(10, rel=0.1)


def test_a_dimension_is_solved_by_the_chosen_criterion():
    unsized = WINDOW | {"thickness": None, "load": "5 bar", "solve_for": "thickness"}
    answer = design(unsized, criterion="nsa", flaws="surface")
    sized = WINDOW | {"thickness": f"{answer.required} mm", "load": "5 bar"}
    check = design(sized, criterion="nsa", flaws="surface")
    assert check.margin == pytest.approx(1, rel=1e-3)
    assert answer.by_criterion == pytest.approx(check.by_criterion)


def test_a_pool_has_one_criterion():
    pool = {"b": {"data": BARS[15:], "specimen": BAR, "criterion": "pia"}}
    with pytest.raises(InputError, match="criterion: it is nsa, but pia for the pooled 'b'"):
        design(WINDOW, BARS[:15], criterion="nsa", pool_with=pool)


@pytest.mark.parametrize(
    ("keys", "code", "text", "unproven"),
    [
        (UNITS | {"file": MESHES / "point_load.frd"}, "singular_peak", "(4, 4, 4) mm", True),
        (
            UNITS | {"file": MESHES / "beam_c3d8r.frd", "cut_planes": ENDS},
            "coarse_mesh",
            "50%",
            True,
        ),
        (
            SPINNING | {"cut_planes": SPINNING["cut_planes"][:2]},
            "cut_plane",
            "[0, 0, 1], offset: 0}",
            False,
        ),
        (SPINNING | {"length_unit": "m"}, "mesh_unit", "`length_unit`", False),
        (SPINNING | {"stress_unit": "Pa"}, "mesh_unit", "`stress_unit`", False),
    ],
)
def test_warnings(keys, code, text, unproven):
    answer = design(keys)
    assert text in str(doubts(answer)[code]) and answer.unproven == unproven
    assert code not in doubts(design(SPINNING))


def test_surface_flaws_need_a_free_surface_in_tension():
    planes = [*BLOCK["cut_planes"], *({"normal": [0, 0, 1], "offset": z} for z in (0, 4))]
    with pytest.raises(InputError, match="no free surface in tension"):
        design(BLOCK | {"cut_planes": planes}, flaws="surface")
    assert design(BLOCK | {"cut_planes": planes}).considered[0].size_kind == "volume"


@pytest.mark.parametrize(("rows", "is_coarse"), [(1, True), (8, True), (200, False)])
def test_a_table_of_few_rows_is_warned_of(rows, is_coarse, tmp_path):
    table = pd.DataFrame({"stress": (np.arange(rows) + 0.5) / rows, "volume_mm3": 120 / rows})
    table.to_csv(path := tmp_path / "t.csv", index=False, float_format="%.6f")
    part = {"geometry": "table", "file": path}
    assert ("coarse_table" in doubts(design(part))) == is_coarse
    assert ("coarse_table" in doubts(design(BAR, specimen=part))) == is_coarse


def test_one_stress_for_each_element_is_unproven_in_coarse_bending(tmp_path):
    points, nodes, stress = bent_beam()
    at_cells = {"S": [stress[nodes].mean(axis=1)]}
    keys = written(
        tmp_path / "a.vtu", points, [("hexahedron20", nodes)], {}, at_cells, cut_planes=ENDS
    )
    doubt = doubts(design(keys))["coarse_mesh"]
    assert doubt.unproven and "Export the stresses at the nodes" in doubt.cure


def beam(tmp_path, points, nodes, name="hexahedron20", **arrays):
    return written(
        tmp_path / "beam.vtu", points, [(name, nodes)], cut_planes=ENDS, copies=1, **arrays
    )


@pytest.mark.parametrize("nothing", [0, np.nan])
def test_mid_nodes_without_a_stress_get_the_mean_of_their_corners(tmp_path, nothing):
    points, nodes, stress = bent_beam()
    whole = design(beam(tmp_path, points, nodes, at_nodes={"S": stress})).stress
    stress[nodes[:, 8:]] = nothing
    assert design(beam(tmp_path, points, nodes, at_nodes={"S": stress})).stress == pytest.approx(
        whole
    )


def test_a_solid_needs_all_six_components(tmp_path):
    points, nodes, stress = bent_beam()
    four = {f"stress_{name}": stress[:, i] for i, name in enumerate(["xx", "yy", "zz", "xy"])}
    with pytest.raises(InputError, match="lacks yz and zx"):
        design(beam(tmp_path, points, nodes, at_nodes=four))


def test_one_layer_of_even_stress_is_unproven(tmp_path):
    points, nodes, stress = bent_beam(counts=(4, 4, 1))
    stress[:, 0] += 20
    assert not design(beam(tmp_path, points, nodes, at_nodes={"S": stress})).unproven
    means = stress[nodes[:, :8]].mean(axis=1)
    answer = design(beam(tmp_path, points, nodes, at_cells={"S": [means]}))
    assert answer.unproven and "one element thick" in str(doubts(answer)["coarse_mesh"])


def test_a_set_that_shares_nodes_with_another_material_is_doubted(tmp_path):
    points, nodes, stress = bent_beam(counts=(2, 1, 4))
    material = {"material": [(points[nodes, 2].mean(axis=1) > 0.8).astype(int)]}
    keys = beam(tmp_path, points, nodes, at_nodes={"S": stress}, at_cells=material)
    assert "mesh_border" in doubts(design(keys | {"element_set": "material=0"}))
    assert "mesh_border" not in doubts(design(keys | {"element_set": "all"}))


@pytest.mark.parametrize(
    ("copies", "is_doubted"), [(None, True), (2, True), (4, False), (8, False)]
)
def test_too_few_copies_for_the_cut_planes_are_doubted(copies, is_doubted):
    found = doubts(design(SPINNING | {"copies": copies}))
    assert ("`copies: 8`" in str(found.get("cut_plane"))) == is_doubted


@pytest.mark.parametrize("unit", ["rpm", "min^-1", "rad/sec", "kHz", "K"])
def test_only_a_force_or_a_pressure_goes_without_its_exponent(unit):
    with pytest.raises(InputError, match="load_exponent"):
        design(solved("disc_c3d20r", model_load=f"100 {unit}"))
