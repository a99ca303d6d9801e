"""Where a model lies must not change its answer, unless its file's digits run out."""

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

from benchmarks.finite_elements.grids import grid
from mesh_helpers import checks_of, doubts_of, refuses, sizes, written, written_frd
from weaklink.mechanics.meshes.tensors import AS_MATRIX

BIAXIAL = np.array([100.0, 100, 0, 0, 0, 0])


def plate(sides=(10, 10, 0.19), counts=(3, 3, 2), name="hexahedron"):
    unit, nodes = grid(name, counts)
    return unit * sides, nodes, np.tile(BIAXIAL, (len(unit), 1))


def level(z):
    return [{"normal": [0, 0, 1], "offset": z}]


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("shift", [(0, 0, 0), (0, 0, 1e4), (1e4, 0, 0), (-1e4, 3e4, -1e4)])
@pytest.mark.parametrize("layers", [1, 8])
def test_a_thin_plate_keeps_its_free_face(layers, shift, dtype, tmp_path):
    points, nodes, stress = plate(counts=(3, 3, layers))
    points = (points + shift).astype(dtype)
    keys = written(tmp_path / "a.vtu", points, [("hexahedron", nodes)], {"S": stress})
    checks = checks_of(keys | {"cut_planes": level(shift[2])})
    assert checks.mesh.area == pytest.approx(100 + 40 * 0.19, rel=1e-3) and checks.blur < 0.01
    refuses(keys | {"cut_planes": level(shift[2] + 0.095)}, "no outer face lies on cut plane 1")


def test_a_long_foil_at_the_origin_does_too(tmp_path):
    points, nodes, stress = plate((1e4, 10, 0.1))
    keys = written(tmp_path / "a.vtu", points, [("hexahedron", nodes)], {"S": stress})
    assert checks_of(keys | {"cut_planes": level(0)}).mesh.area == pytest.approx(1e5 + 2002)


def test_a_shallow_step_is_not_cut_with_the_face_beside_it(tmp_path):
    points, nodes, stress = plate((9, 10, 5), (3, 1, 1))
    points[(points[:, 0] > 4) & (points[:, 2] == 0), 2] = 0.1
    cells = [("hexahedron", nodes)]
    here = written(tmp_path / "a.vtu", points, cells, {"S": stress}, cut_planes=level(0))
    points[:, 2] += 1e4
    there = written(tmp_path / "b.vtu", points, cells, {"S": stress}, cut_planes=level(1e4))
    assert sizes(there) == pytest.approx(sizes(here))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.slow
def test_the_printed_planes_work_for_a_slanted_plate_far_away(seed, dtype, tmp_path):
    rng = np.random.default_rng(seed)
    turn, (points, nodes, _) = Rotation.random(rng=rng).as_matrix(), plate(counts=(2, 2, 2))
    pulled = (turn @ np.array([0.0, 0, 100, 0, 0, 0])[AS_MATRIX] @ turn.T).ravel()
    points = (points @ turn.T + rng.uniform(-1e4, 1e4, 3)).astype(dtype)
    at_nodes = {"S": np.tile(pulled, (len(points), 1))}
    keys = written(tmp_path / "a.vtu", points, [("hexahedron", nodes)], at_nodes)
    planes = [
        yaml.safe_load(each) for each in doubts_of(keys)["cut_plane"].message.split("`")[1::2]
    ]
    assert len(planes) == 2
    for count, area in ((1, 107.6), (2, 7.6)):
        facts = checks_of(keys | {"cut_planes": planes[:count]}).mesh
        assert facts.area == pytest.approx(area, rel=0.01)


def test_a_narrow_bore_far_along_the_axis_is_not_the_axis(tmp_path):
    unit, nodes = grid("quad", (2, 2))
    points, stress = unit * [2, 4, 0] + [0.1, 1e4, 0], np.tile([0.0, 0, 9, 0, 0, 0], (9, 1))
    keys = written(tmp_path / "a.vtu", points, [("quad", nodes)], {"S": stress}, axisymmetric=True)
    area = 2 * np.pi * (4 * (0.1 + 2.1) + 2.1**2 - 0.1**2)
    assert checks_of(keys).mesh.area == pytest.approx(area)


def test_places_keep_their_digits(tmp_path):
    points, nodes, stress = plate()
    stress *= points.sum(axis=1, keepdims=True)
    keys = written(tmp_path / "a.vtu", points + 1e4, [("hexahedron", nodes)], {"S": stress})
    assert checks_of(keys).mesh.peak_place == "(10010, 10010, 10000.19)"


def test_six_digits_cannot_hold_every_part(tmp_path):
    def saved(thickness, shift, layers=1):
        points, nodes, stress = plate((10, 10, thickness), (2, 2, layers))
        return written_frd(tmp_path / "a.frd", points + shift, nodes, [stress])

    refuses(saved(0.19, [0, 0, 1e4]), "steps of 0.1 mm, which is too coarse.*nearer the origin")
    refuses(saved(0.03, [0, 0, 1e4]), "steps of 0.1 mm.*nearer the origin")
    refuses(saved(3, [0, 0, 1e4], 90), "steps of 0.1 mm.*nearer the origin")
    assert doubts_of(saved(0.43, [0, 0, 1e4]))["mesh_rounding"].unproven
    assert not doubts_of(saved(1.03, [0, 0, 1e4]))["mesh_rounding"].unproven
    for shift in ([0, 0, 0], [0, 0, 100], [1e4, 0, 0]):
        keys = saved(0.19, shift) | {"cut_planes": level(shift[2])}
        assert "mesh_rounding" not in doubts_of(keys)
        assert checks_of(keys).mesh.area == pytest.approx(107.6)
