"""Effective sizes of meshes: solved cases, exact fields, and what must leave them unchanged."""

from math import factorial

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import weaklink
from benchmarks.finite_elements.grids import SOLIDS, grid
from benchmarks.meshes import spinning_disc
from mesh_helpers import (
    CASES,
    ENDS,
    MESHES,
    UNITS,
    bent_beam,
    checks_of,
    exact_beam,
    meshio,
    sizes,
    solved,
    written,
)
from weaklink.mechanics.checks import at_modulus
from weaklink.mechanics.criteria import CRITERIA
from weaklink.mechanics.meshes.elements import ELEMENTS, gauss_rule
from weaklink.mechanics.meshes.tensors import AS_MATRIX, principal_stresses, surface_stresses
from weaklink.reading.meshes.store import mesh_risk_map
from weaklink.study.config.geometries import ComponentShape

FILES = [(name, file[-4:]) for name, case in CASES.items() for file in case["files"][1:]]


def risk_map(keys, folder):
    return mesh_risk_map(ComponentShape(**keys | {"file": str(keys["file"])}).model_dump(), folder)


@pytest.mark.parametrize(("name", "suffix"), FILES)
def test_the_solved_cases(name, suffix):
    case, keys = CASES[name], solved(name, suffix)
    part, checks = weaklink.geometry(keys), checks_of(keys)
    assert part.peak_stress == pytest.approx(case["peak_fe"], rel=1e-5)
    assert checks.mesh.volume == pytest.approx(case["mesh_volume"], rel=1e-4)
    assert checks.mesh.area == pytest.approx(case["mesh_free_area"], rel=1e-4)
    assert not checks.undeclared and not checks.singular_at
    for kind, flaws in (("volume", "volume"), ("area", "surface")):
        tolerance = 0.002 if name.startswith(("beam", "block")) else 0.03
        tolerance = 0.13 if (name, kind) == ("disc_c3d20r", "area") else tolerance
        for criterion, known in case[kind].items():
            for m in map(int, known["closed_form"]) if criterion in CRITERIA else ():
                risk = part.effective_size(m, flaws, criterion)
                risk *= (part.peak_stress / case["peak_closed_form"]) ** m
                assert risk == pytest.approx(known["fe_quadrature"][str(m)], rel=0.005)
                assert risk == pytest.approx(known["closed_form"][str(m)], rel=tolerance)


@pytest.mark.parametrize("name", ["disc_c3d20r", "disc_fine_c3d20r"])
@pytest.mark.parametrize(
    ("criterion", "exact"),
    [("pia", 1.819e-4), ("nsa", 2.282e-4), ("energy_release", 1.994e-4), ("shetty", 1.681e-4)],
)
def test_the_spinning_disc(name, criterion, exact):
    part = weaklink.geometry(solved(name))
    cubic_metres = part.effective_size(7.65, "volume", criterion) / 1e9
    risk = -np.expm1(-cubic_metres * (part.peak_stress / 74.79) ** 7.65)
    assert risk == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("name", ELEMENTS)
def test_gauss_rules_integrate_powers_exactly(name):
    element = ELEMENTS[name]
    simplex = element.outline.simplex
    for order, power in ((1, 1), (2, 2), (5, 9)):
        rule = gauss_rule(element, order)
        for axis, x in enumerate((rule.values @ element.places()).T):
            in_simplex = factorial(power) / factorial(power + simplex)
            exact = in_simplex if axis < simplex else 1 / (power + 1) / factorial(simplex)
            assert rule.weight @ x**power == pytest.approx(exact)


def test_principal_stresses_against_eigenvalues():
    rng = np.random.default_rng(1)
    tensors = np.c_[rng.normal(size=(6, 500)), np.eye(6), np.zeros(6), [2, 2, 2, 0, 0, 0]]
    matrices = tensors.T[:, AS_MATRIX]
    exact = np.linalg.eigvalsh(matrices).T[::-1]
    assert principal_stresses(tensors) == pytest.approx(exact, abs=1e-7)
    frames = Rotation.random(len(matrices), rng=rng).as_matrix()
    exact = np.linalg.eigvalsh((frames @ matrices @ frames.mT)[:, :2, :2]).T[::-1]
    assert surface_stresses(tensors, frames[:, 2].T) == pytest.approx(exact, abs=1e-7)


@pytest.mark.parametrize("name", SOLIDS)
@pytest.mark.parametrize("layers", [1, 2, 9, 200])
def test_every_element_integrates_a_bent_beam(name, layers, tmp_path):
    points, nodes, stress = bent_beam(name, (1, 1, layers))
    keys = written(tmp_path / "a.vtu", points, [(name, nodes)], {"S": stress}, cut_planes=ENDS)
    # One element through the whole depth has the neutral axis inside, where σᵐ has a kink.
    for m in (5, 10, 20, 50) if layers == 1 else (2, 5, 10, 20, 50):
        assert sizes(keys, m) == pytest.approx(exact_beam(m), rel=0.005)


@pytest.mark.parametrize("name", ["triangle", "triangle6", "quad", "quad8"])
@pytest.mark.parametrize("turn", [1, -1])
def test_every_flat_element_integrates_a_cylinder(name, turn, tmp_path):
    """Its hoop stress rises from 0 on the axis. Its elements may run either way round."""
    unit, nodes = grid(name, (3, 2))
    points, m = unit * [5, 4 * turn, 0], 10
    stress = np.outer(unit[:, 0], [0, 0, 80, 0, 0, 0])
    keys = written(tmp_path / "a.vtu", points, [(name, nodes)], {"S": stress}, axisymmetric=True)
    end = 2 * np.pi * 25 / (m + 2)
    assert sizes(keys) == pytest.approx({"volume": 4 * end, "surface": 40 * np.pi + 2 * end}, 2e-3)


@pytest.mark.parametrize("name", SOLIDS)
@pytest.mark.parametrize("seed", range(2))
def test_the_chosen_points_against_a_dense_rule_in_a_random_field(name, seed, tmp_path):
    rng, (points, nodes) = np.random.default_rng(seed), grid(name, (2, 2, 2))
    slopes = rng.normal(size=(3, 6)) * 10 ** rng.uniform(-2, 0, (3, 1))
    stress = 50 * ([1, 0, 0, 0, 0, 0] + np.sin(2 * points @ slopes) + 0.1 * points.prod(1)[:, None])
    part = weaklink.geometry(written(tmp_path / "a.vtu", points, [(name, nodes)], {"S": stress}))
    rule = gauss_rule(ELEMENTS[name], 12)
    principal = np.linalg.eigvalsh((rule.values @ stress[nodes])[..., AS_MATRIX]) / part.peak_stress
    for m in (3, 10, 30):
        exact = (
            np.mean((np.maximum(principal, 0) ** m).sum(axis=2) @ rule.weight) / rule.weight.sum()
        )
        assert part.effective_size(m, "volume") == pytest.approx(exact, rel=2e-3)


def test_mixed_and_collapsed_elements_share_their_faces(tmp_path):
    points, bricks, stress = bent_beam("hexahedron", (3, 1, 2))
    halves = [[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]]
    wedges = bricks[2:4][:, halves].reshape(-1, 6)
    collapsed = bricks[4:][:, halves].reshape(-1, 6)[:, [0, 1, 2, 2, 3, 4, 5, 5]]
    cells = [("hexahedron", bricks[:2]), ("wedge", wedges), ("hexahedron", collapsed)]
    cells.append(("quad", bricks[:1, :4]))  # as a mesher marks a loaded face
    keys = written(tmp_path / "a.vtu", points, cells, {"S": stress}, cut_planes=ENDS)
    assert checks_of(keys).mesh.area == pytest.approx(280)
    assert sizes(keys) == pytest.approx(exact_beam(10), rel=2e-3)


def test_tetrahedra_meet_wedges(tmp_path):
    points = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [0, 1, 1], [0, 0, 2]])
    cells = [("wedge", [[0, 1, 2, 3, 4, 5]]), ("tetra", [[3, 4, 5, 6]])]
    keys = written(
        tmp_path / "a.vtu", points * 1.0, cells, {"S": np.tile([9.0, 9, 9, 0, 0, 0], (7, 1))}
    )
    area = 0.5 + 2 + 2**0.5 + 1 + 3**0.5 / 2
    assert sizes(keys) == pytest.approx({"volume": 3 * (1 / 2 + 1 / 6), "surface": 2 * area})


@pytest.mark.parametrize("seed", range(3))
def test_rotating_renumbering_and_other_units_keep_the_risk(seed, tmp_path):
    rng, mesh = np.random.default_rng(seed), meshio.read(MESHES / "disc_c3d20r.vtu")
    keys, nodes = solved("disc_c3d20r", ".vtu"), mesh.cells[0].data
    turn, shift = Rotation.random(rng=rng).as_matrix(), rng.uniform(-50, 50, 3)
    stress = (turn @ mesh.point_data["S"][:, AS_MATRIX] @ turn.T).reshape(-1, 9)
    stress = stress[:, [0, 4, 8, 1, 5, 2]]
    units = [("m", 1e3, "Pa", 1e-6), ("in", 25.4, "ksi", 6.894757293), ("µm", 1e-3, "GPa", 1e3)]
    length_unit, in_mm, stress_unit, in_mpa = units[seed]
    order = rng.permutation(len(stress))
    moved = written(
        tmp_path / "a.vtu",
        ((mesh.points @ turn.T + shift) / in_mm)[order],
        [("hexahedron20", rng.permutation(np.argsort(order)[nodes]))],
        {"S": stress[order] / in_mpa},
        length_unit=length_unit,
        stress_unit=stress_unit,
        copies=8,
        cut_planes=[
            {"normal": (3 * normal).tolist(), "offset": float(3 * normal @ shift / in_mm)}
            for normal in turn.T
        ],
    )
    assert weaklink.geometry(moved).peak_stress == pytest.approx(177.5298, rel=1e-6)
    for criterion in CRITERIA:
        assert sizes(moved, 12, criterion) == pytest.approx(sizes(keys, 12, criterion), rel=1e-5)
    assert not checks_of(moved).undeclared
    assert len(checks_of(moved | {"cut_planes": moved["cut_planes"][1:]}).undeclared) == 1


def test_elements_with_nodes_of_their_own_are_still_one_body(tmp_path):
    points, nodes, stress = bent_beam("tetra10")
    own = np.arange(nodes.size).reshape(nodes.shape)
    at_nodes = {"S": stress[nodes.ravel()]}
    keys = written(tmp_path / "a.vtu", points[nodes.ravel()], [("tetra10", own)], at_nodes)
    assert sizes(keys | {"cut_planes": ENDS}) == pytest.approx(exact_beam(10), rel=2e-3)


def test_a_fine_mesh_is_integrated_as_well_with_its_few_points(tmp_path):
    points, nodes, stress = spinning_disc("hexahedron", 30_000)
    planes = CASES["disc_c3d20r"]["symmetry_planes"][:2]
    cells = [("hexahedron", nodes)]
    keys = written(tmp_path / "a.vtu", points, cells, {"S": stress}, copies=4, cut_planes=planes)
    for criterion in ("pia", "nsa"):
        for m in (5, 10, 20):
            exact = [
                CASES["disc_c3d20r"][k][criterion]["closed_form"][str(m)]
                for k in ("volume", "area")
            ]
            assert list(sizes(keys, m, criterion).values()) == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("layers", [2, 8, 64])
def test_the_error_of_one_stress_for_each_element_is_estimated(layers, tmp_path):
    points, nodes, stress = bent_beam("hexahedron", (2, 1, layers))
    at_cells = {"S": [stress[nodes].mean(axis=1)]}
    keys = written(
        tmp_path / "a.vtu", points, [("hexahedron", nodes)], {}, at_cells, cut_planes=ENDS
    )
    peak = weaklink.geometry(keys).peak_stress
    assert peak == pytest.approx(200 * (1 - 1 / layers))
    centres = np.arange(1, layers, 2) / layers
    assert sizes(keys)["volume"] * (peak / 200) ** 10 == pytest.approx(120 * np.mean(centres**10))
    for (flaws, size), kind in zip(sizes(keys).items(), ("volume", "area"), strict=True):
        true = (exact_beam(10)[flaws] / size) ** 0.1 * 200 / peak - 1
        assert 0.8 < at_modulus(checks_of(keys).stress_error[kind], 10) / true < 1.3


@pytest.mark.parametrize("name", CASES)
def test_the_estimated_error_covers_that_of_the_solved_cases(name):
    checks = checks_of(solved(name))
    for kind in ("volume", "area"):
        known = CASES[name][kind]["pia"]
        true = abs((known["fe_quadrature"]["10"] / known["closed_form"]["10"]) ** 0.1 - 1)
        assert true - 1e-4 < at_modulus(checks.stress_error[kind], 10) < 0.02


@pytest.mark.parametrize("name", CASES)
def test_each_plane_that_is_left_out_is_found(name):
    keys = solved(name)
    for index, plane in enumerate(planes := keys["cut_planes"]):
        (found,) = checks_of(keys | {"cut_planes": planes[:index] + planes[index + 1 :]}).undeclared
        sign = np.dot(found.normal, plane["normal"])
        assert abs(sign) == pytest.approx(1)
        assert sign * found.offset == pytest.approx(plane["offset"], abs=1e-4)


def test_a_face_under_even_pressure_is_surface_and_bears_only_its_own_plane(tmp_path):
    points, nodes, _ = bent_beam()
    stress = np.tile([50.0, 0, -200, 0, 0, 0], (len(points), 1))
    keys = written(
        tmp_path / "a.vtu", points, [("hexahedron20", nodes)], {"S": stress}, cut_planes=ENDS
    )
    assert not checks_of(keys).undeclared and sizes(keys)["surface"] == pytest.approx(280)
    sides = [{"normal": [0, 1, 0], "offset": y} for y in (-2, 2)]
    assert sizes(keys | {"cut_planes": ENDS + sides}, 10, "shetty")["surface"] == pytest.approx(160)


def test_a_point_load_is_found():
    assert checks_of(UNITS | {"file": MESHES / "point_load.frd"}).singular_at == "(4, 4, 4)"


@pytest.mark.parametrize("modulus", [3, 7.65, 25])
def test_each_element_has_its_share_of_the_risk(modulus, tmp_path):
    points, nodes, stress = bent_beam("hexahedron", (1, 1, 8))
    keys = written(
        tmp_path / "a.vtu", points, [("hexahedron", nodes)], {"S": stress}, cut_planes=ENDS
    )
    mesh = risk_map(keys, tmp_path)
    layers = np.diff(np.maximum(np.linspace(-1, 1, 9), 0) ** (modulus + 1))
    assert mesh.risks["volume"].at(modulus) == pytest.approx(layers, abs=2e-3)
    area = 60 * layers / (modulus + 1) + 80 * np.eye(8)[-1]
    shares = mesh.by_element("area", mesh.risks["area"].at(modulus))
    assert shares == pytest.approx(area / area.sum(), abs=2e-3)


@pytest.mark.parametrize(("criterion", "ratio"), [("pia", 2), ("nsa", 5.675)])
def test_two_hot_spots_share_the_risk_by_the_criterion(criterion, ratio, tmp_path):
    points, nodes, _ = bent_beam("hexahedron", (5, 1, 1))
    stress = np.zeros((5, 6))
    stress[0, 0] = stress[3, :2] = 100
    keys = written(tmp_path / "a.vtu", points, [("hexahedron", nodes)], {}, {"S": [stress]})
    mesh = risk_map(keys, tmp_path)
    first, second = mesh.hot_spots("volume", mesh.risks["volume"].at(10, criterion))
    assert (first.element, second.element, list(first.place)) == (3, 0, [14, 0, 0])
    assert (first.share, second.share) == pytest.approx(
        (ratio / (1 + ratio), 1 / (1 + ratio)), 1e-3
    )
