"""VTK's and XDMF's files as VTK, dolfinx, meshio and COMSOL write them."""

import re
import shutil

import meshio
import numpy as np
import pytest

import weaklink
from helpers import public_file
from mesh_helpers import (
    ENDS,
    MESHES,
    UNITS,
    bent_beam,
    checks_of,
    doubts_of,
    exact_beam,
    refuses,
    sizes,
    written,
)
from weaklink.reading.meshes.files import content_sha256
from weaklink.reading.meshes.vtk.xml import as_vtu

ORDER = ["xx", "yy", "zz", "xy", "yz", "xz"]
DOLFINX = MESHES / "dolfinx"
PARALLEL = "hexahedron_Lagrange1_n2000000.pvtu"
BEAMS = [
    *(path for path in sorted((MESHES / "vtk").iterdir()) if path.stem != "two_times"),
    *sorted(DOLFINX.glob("tetrahedron*.vtu")),
    DOLFINX / "hexahedron_Lagrange1_n1_p0_000000.vtu",
    DOLFINX / PARALLEL,
]


def is_the_beam(keys, peak=200):
    keys = keys | {"cut_planes": ENDS}
    assert weaklink.geometry(keys).peak_stress == pytest.approx(peak, rel=1e-4)
    assert sizes(keys) == pytest.approx(exact_beam(10), rel=1e-3)


@pytest.mark.parametrize("path", BEAMS, ids=lambda path: path.name)
def test_each_flavour_gives_the_closed_form(path):
    is_the_beam(UNITS | {"file": path})


def test_what_the_script_for_ansys_wrote():
    facts = checks_of(UNITS | {"file": public_file("ansys_beam.vtu")}).mesh
    assert (facts.volume, facts.peak) == pytest.approx((5, 8208.39), rel=1e-6)


@pytest.mark.parametrize(
    ("pattern", "new"),
    [
        (' format="ascii"', ' Format="ascii"'),
        (r"^(<\?xml.*\?>)?", "\ufeff\n<?xml version='1.0' encoding='UTF-8'?>"),
        (r"\n", "\r\n"),
        (r' (version|byte_order|header_type)="\w[^"]*"(?!\?)', ""),
    ],
)
@pytest.mark.parametrize("suffix", [".vtu", ".vtk"])
def test_other_spellings_of_the_xml(pattern, new, suffix, tmp_path):
    text, count = re.subn(pattern, new, (MESHES / "vtk/ascii.vtu").read_text())
    (path := tmp_path / f"a{suffix}").write_bytes(text.encode())
    assert count
    is_the_beam(UNITS | {"file": path})


def test_empty_cells_are_passed_over(tmp_path):
    text = (DOLFINX / "hexahedron_Lagrange1_n1_p0_000000.vtu").read_text()
    text = re.sub(r"(?s)<CellData.*</CellData>", "", text).replace('Cells="4"', 'Cells="5"')
    (tmp_path / "a.vtu").write_text(re.sub(r'(Name="(?:offsets|types)"[^>]*>)', r"\g<1>0 ", text))
    is_the_beam(UNITS | {"file": tmp_path / "a.vtu"})


def test_a_piece_does_not_pass_for_the_whole(tmp_path):
    folder = shutil.copytree(DOLFINX, tmp_path / "run")
    keys, piece = UNITS | {"file": folder / PARALLEL}, "hexahedron_Lagrange1_n2_p1_000000.vtu"
    refuses(keys | {"file": folder / piece}, "one piece of a parallel run. Give the .pvtu")
    before = content_sha256(keys["file"])
    (folder / piece).write_text((folder / piece).read_text() + "\n")
    assert content_sha256(keys["file"]) != before
    (folder / piece).unlink()
    refuses(keys, f"{piece}, which is missing")
    keys["file"].write_text(keys["file"].read_text().rpartition("<Piece")[0])
    refuses(keys, "not well formed")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('<VTKFile type="PolyData"><PolyData/></VTKFile>', "'PolyData', and no unstructured grid"),
        ("# vtk DataFile Version 3.0\n\nASCII\nDATASET POLYDATA\n", "has no solid elements"),
        ("# vtk DataFile Version 9.0\n\nASCII\nNOVELTY 1\n", "could not be read.*'NOVELTY'"),
        ("stress\n1\n2\n", "does not begin as a VTK file does"),
        ((DOLFINX / "hexahedron_Lagrange2_n1_p0_000000.vtu").read_text(), "hexahedron of 27 nodes"),
    ],
    ids=range(5),
)
def test_what_is_not_read_is_not_called_damaged(content, message, tmp_path):
    (tmp_path / "a.vtk").write_text(content)
    assert "damaged" not in refuses(UNITS | {"file": tmp_path / "a.vtk"}, message).split(": ", 1)[1]


@pytest.mark.parametrize("file", ["vtk/two_times.vtu", "dolfinx/tetrahedron_n1.xdmf"])
def test_no_time_is_taken_unasked(file):
    keys, peaks = UNITS | {"file": MESHES / file}, (200, 100) if "vtk" in file else (100, 200)
    refuses(keys, "it has 2 steps.*Choose one with `step`")
    for step, peak in enumerate(peaks, 1):
        is_the_beam(keys | {"step": step}, peak)
        assert checks_of(keys | {"step": step}).mesh.instant.startswith(
            f"step {step} of 2, at time"
        )


def from_comsol(path, factors):
    points, nodes, stress = bent_beam("tetra10")
    arrays = {
        f"Stress_tensor,_{name}-component_@_{state}": factor * values
        for state, factor in factors.items()
        for name, values in zip(ORDER, stress.T, strict=True)
    }
    return written(path / "a.vtu", points, [("tetra10", nodes)], arrays)


def test_the_solutions_of_comsol_are_steps(tmp_path):
    keys = from_comsol(tmp_path, {"t=0.5,_spin=50_Hz": 1, "t=1,_spin=50_Hz": 0.25})
    refuses(keys, "it has 2 steps, from t=0.5, spin=50 Hz to t=1")
    is_the_beam(keys | {"step": 2}, 50)


@pytest.mark.parametrize("state", ["109.17_Hz_(1)", "1.2E5+3i_Hz", "freq=50", "p=2,_lambda=35.8"])
def test_modes_and_sweeps_of_comsol(state, tmp_path):
    refuses(from_comsol(tmp_path, {state: 1}), "modes, which have no amplitude")


@pytest.mark.parametrize("form", ["stress_{}", "{}_stress"])
def test_complex_stresses(form, tmp_path):
    points, nodes, stress = bent_beam()

    def keys(imaginary):
        arrays = {form.format("real"): stress, form.format("imag"): imaginary * stress}
        cells = [("hexahedron20", nodes)]
        return written(tmp_path / "a.vtu", points, cells, arrays, field=form.format("real"))

    refuses(keys(3), "its stresses are complex")
    is_the_beam(keys(0))


@pytest.mark.parametrize(
    ("name", "is_in_doubt"),
    [("stress_mode_2", True), ("Buckling stress", True), ("model_stress", False), ("S", False)],
)
def test_a_name_that_suggests_a_mode(name, is_in_doubt, tmp_path):
    points, nodes, stress = bent_beam()
    found = doubts_of(
        written(tmp_path / "a.vtu", points, [("hexahedron20", nodes)], {name: stress})
    )
    assert ("mesh_mode" in found) == is_in_doubt


def test_tetrahedra_that_are_numbered_either_way(tmp_path):
    points, nodes, stress = bent_beam("tetra")
    is_the_beam(written(tmp_path / "a.vtu", points, [("tetra", np.sort(nodes))], {"S": stress}))
    nodes[5] = nodes[5, [1, 0, 2, 3]]
    refuses(written(tmp_path / "a.vtu", points, [("tetra", nodes)], {"S": stress}), "5.*inverted")


@pytest.mark.parametrize("form", ["XML", "HDF", "Binary"])
def test_mixed_cells_in_xdmf(form, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    points, bricks, stress = bent_beam("hexahedron")
    wedges = bricks[2:][:, [[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]]].reshape(-1, 6)
    cells = [("line", bricks[:1, :2]), ("hexahedron", bricks[:2]), ("wedge", wedges)]
    meshio.Mesh(points, cells, {"S": stress}).write("a.xdmf", data_format=form)
    is_the_beam(UNITS | {"file": "a.xdmf", "component_order": ORDER})


def xdmf_grid(points, nodes, name, values):
    def item(values):
        text = " ".join(map(str, values.ravel()))
        return f'<DataItem Dimensions="{len(values)} {values.shape[1]}">{text}</DataItem>'

    return (
        f'<Grid><Topology TopologyType="Wedge_15">{item(nodes)}</Topology><Geometry>{item(points)}'
        f'</Geometry><Attribute Name="{name}">{item(values)}</Attribute></Grid>'
    )


def test_a_second_mesh_in_xdmf_is_neither_dropped_nor_taken_for_the_first(tmp_path):
    def keys(second):
        grids = xdmf_grid(points, nodes, "stress_a", stress) + second
        (path := tmp_path / "a.xdmf").write_text(f"<Xdmf><Domain>{grids}</Domain></Xdmf>")
        return UNITS | {"file": path, "component_order": ORDER}

    points, nodes, stress = bent_beam("wedge15")
    refuses(keys(xdmf_grid(points + 30, nodes[:2], "stress_b", stress)), "several meshes")
    refuses(keys(xdmf_grid(2 * points, nodes, "b", stress)) | {"field": "b"}, "several meshes")
    is_the_beam(keys(xdmf_grid(points, nodes, "b", 2 * stress)) | {"field": "b"}, 400)
    is_the_beam(keys(xdmf_grid(points, nodes[:2], "density", stress[:, :1])))


def test_a_time_without_stresses_still_counts_as_a_step(tmp_path):
    points, nodes, stress = bent_beam()
    with meshio.xdmf.TimeSeriesWriter(tmp_path / "a.xdmf", data_format="XML") as series:
        series.write_points_cells(points, [("hexahedron20", nodes)])
        series.write_data(0, {"T": stress[:, 0]})
        for time in (1, 2):
            series.write_data(time, {"S": time * stress})
    keys = UNITS | {"file": tmp_path / "a.xdmf", "component_order": ORDER}
    is_the_beam(keys | {"step": 2}, 200)
    is_the_beam(keys | {"step": 3}, 400)
    refuses(keys | {"step": 1}, "it has no stresses")


@pytest.mark.parametrize("name", ["S", "S @ 20 C"])
def test_only_a_tensor_makes_a_solution(name, tmp_path):
    points, nodes, stress = bent_beam()
    others = dict.fromkeys(["T @ inlet", "velocity @ outlet", "noise @ 50 Hz"], stress[:, 0])
    cells = [("hexahedron20", nodes)]
    is_the_beam(written(tmp_path / "a.vtu", points, cells, {name: stress, **others}))


def test_quadratic_wedges_in_xdmf_and_a_grid_that_is_there_twice(tmp_path):
    points, nodes, stress = bent_beam("wedge15")
    grid = xdmf_grid(points, nodes, "S", stress)
    keys = UNITS | {"file": tmp_path / "a.xdmf", "component_order": ORDER}
    keys["file"].write_text(f"<Xdmf><Domain>{grid}</Domain></Xdmf>")
    is_the_beam(keys)
    keys["file"].write_text(f"<Xdmf><Domain><Grid>{grid}{grid}</Grid></Domain></Xdmf>")
    refuses(keys, "'S' on several grids")


def test_meshio_reads_what_is_written_for_paraview(tmp_path):
    points, nodes, stress = bent_beam()
    cells, share = [("hexahedron20", nodes[:3]), ("tetra", nodes[3:, :4])], np.float32([1, 2, 3, 4])
    (tmp_path / "a.vtu").write_bytes(as_vtu(points, cells, {"<S>": stress}, {"share": share}))
    mesh = meshio.read(tmp_path / "a.vtu")
    assert np.array_equal(mesh.points, points) and np.array_equal(mesh.point_data["<S>"], stress)
    assert [(b.type, b.data.tolist()) for b in mesh.cells] == [(n, v.tolist()) for n, v in cells]
    assert np.concatenate(mesh.cell_data["share"]).tolist() == [1, 2, 3, 4]
