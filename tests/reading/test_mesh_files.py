"""Result files in each format, the choice of what to read, and the errors of bad ones."""

import base64
import re
import shutil

import h5py
import numpy as np
import pytest

import weaklink
from mesh_helpers import (
    ENDS,
    MESHES,
    UNITS,
    bent_beam,
    checks_of,
    exact_beam,
    meshio,
    refuses,
    sizes,
    solved,
    written,
)
from weaklink.mechanics.meshes.tensors import AS_MATRIX
from weaklink.reading.meshes import files, store
from weaklink.reading.meshes.assembly import read_result

VTK_ORDER = ["xx", "yy", "zz", "xy", "yz", "xz"]
NO_KEYS = dict.fromkeys(["field", "step", "increment", "element_set"])
BLOCK = {"volume": 240, "surface": 48}
TWO_STEPS = UNITS | {"file": MESHES / "two_steps.frd"}


@pytest.fixture(scope="module")
def sheared():
    """Return the points, cells and stresses of a block in shear, which shows a wrong order."""
    result = read_result(MESHES / "block_shear.frd", NO_KEYS)
    return result.points, [result.blocks[0][:2]], result.arrays["STRESS"].values


def block(path, sheared, arrays, **keys):
    planes = solved("block_shear")["cut_planes"]
    return written(path, *sheared[:2], arrays, cut_planes=planes, **keys)


def beam(path, change=None, name="hexahedron20", **keys):
    points, nodes, stress = bent_beam(name)
    if change:
        change(points, nodes, stress)
    return written(path / "a.vtu", points, [(name, nodes)], {"S": stress}, **keys)


@pytest.mark.parametrize(
    ("file", "options"),
    [
        ("a.vtu", {"binary": False}),
        ("a.vtu", {"compression": None}),
        ("a.VTU", {"compression": "lzma"}),
        ("a.vtk", {"binary": False}),
        ("a.vtk", {"file_format": "vtk42"}),
        ("a.xdmf", {"data_format": "XML"}),
        ("a.xdmf", {}),
    ],
)
def test_each_format(file, options, sheared, tmp_path):
    points, cells, stress = sheared
    meshio.Mesh(points, cells, {"stress": stress, "U": points}).write(tmp_path / file, **options)
    keys = solved("block_shear", file=tmp_path / file)
    if "xdmf" in file:
        refuses(keys, "not clear in which order the 6 components of 'stress' are")
        keys["component_order"] = VTK_ORDER
    assert sizes(keys) == pytest.approx(BLOCK, rel=1e-4)


@pytest.mark.parametrize("path", sorted((MESHES / "formats").iterdir()), ids=lambda path: path.name)
def test_files_that_vtk_and_medcoupling_wrote(path):
    keys = UNITS | {"file": path, "cut_planes": ENDS}
    keys |= {"field": "RESU____SIGM_NOEU", "step": 2} if path.suffix == ".med" else {}
    assert list(checks_of(keys).mesh.elements) == [path.stem]
    assert weaklink.geometry(keys).peak_stress == pytest.approx(200)
    assert sizes(keys) == pytest.approx(exact_beam(10), rel=1e-3)


def test_steps_fields_and_groups_of_med():
    keys = UNITS | {"file": MESHES / "formats/wedge15.med"}
    refuses(keys, "it has 2 steps, at times from 0.5 to 1")
    refuses(keys | {"step": 1}, "not clear.*'RESU____SIGM_ELEM', 'RESU____SIGM_NOEU'")
    keys |= {"step": 1, "field": "RESU____SIGM_ELEM", "element_set": "LEFT"}
    facts = checks_of(keys).mesh
    assert (facts.peak, facts.volume, facts.is_nodal) == (
        pytest.approx(50),
        pytest.approx(120),
        False,
    )


def test_steps_and_blocks_of_exodus_in_hdf5(tmp_path):
    points, nodes, stress = bent_beam("hexahedron", (3, 1, 2))
    with h5py.File(tmp_path / "a.e", "w") as file:
        file["time_whole"], file["coord"], file["eb_prop1"] = [0.0, 1], points.T, [10, 20]
        names = np.array([f"stress_{each}" for each in VTK_ORDER], "S33")
        file["name_elem_var"] = names.view("S1").reshape(6, -1)
        for block, own in enumerate([nodes[:2], nodes[2:]], 1):
            file[f"connect{block}"] = own + 1
            file[f"connect{block}"].attrs["elem_type"] = np.bytes_("HEX8")
            for number, values in enumerate(stress[own].mean(axis=1).T, 1):
                file[f"vals_elem_var{number}eb{block}"] = [0 * values, block * values]
    keys = UNITS | {"file": tmp_path / "a.e"}
    refuses(keys, "it has 2 steps")
    refuses(keys | {"step": 2}, "several materials: '10', '20'")
    for name, peak, volume in (("10", 100, 80), ("20", 200, 160), ("all", 200, 240)):
        facts = checks_of(keys | {"step": 2, "element_set": name}).mesh
        assert (facts.peak, facts.volume) == pytest.approx((peak, volume))
    keys |= {"step": 2, "element_set": "all"}
    assert not checks_of(keys).mode_sign
    with h5py.File(tmp_path / "a.e", "r+") as file:
        file["name_glo_var"] = (
            np.array(["energy", "EigenFrequency"], "S33").view("S1").reshape(2, -1)
        )
    assert checks_of(keys).mode_sign == "EigenFrequency"


def test_calculix_wedges_and_windows_line_ends(tmp_path):
    (tmp_path / "a.frd").write_bytes(
        (MESHES / "beam_c3d15.frd").read_bytes().replace(b"\n", b"\r\n")
    )
    for file in (MESHES / "beam_c3d15.frd", tmp_path / "a.frd"):
        assert sizes(UNITS | {"file": file, "cut_planes": ENDS}) == pytest.approx(
            exact_beam(10), 2e-3
        )


@pytest.mark.parametrize(
    "names",
    [
        "S11 S22 S33 S12 S23 S13",
        "stress_xx stress_yy stress_zz stress_xy stress_yz stress_zx",
        "solid.sx solid.sy solid.sz solid.sxy solid.syz solid.sxz",
        "SXX SYY SZZ SXY SYZ SZX",
        *(
            " ".join(form.format(each) for each in VTK_ORDER)
            for form in (
                "Stress_tensor,_{}-component",
                "Stress_tensor,_{}_component_(N/m^2)",
                "Stress_tensor,_Gauss_point_evaluation,_{}-component_@_t=1",
            )
        ),
    ],
)
def test_an_array_for_each_component(names, sheared, tmp_path):
    arrays = dict(sorted(zip(names.split(), sheared[2].T.copy(), strict=True), key=lambda p: p[0]))
    arrays |= {f"strain_{each}": sheared[2][:, 0].copy() for each in VTK_ORDER}
    assert sizes(block(tmp_path / "a.vtu", sheared, arrays)) == pytest.approx(BLOCK, rel=1e-4)


def test_a_whole_matrix_must_be_symmetric(sheared, tmp_path):
    matrix = sheared[2][:, AS_MATRIX.ravel()]
    assert sizes(block(tmp_path / "a.xdmf", sheared, {"sigma": matrix})) == pytest.approx(
        BLOCK, 1e-4
    )
    matrix[:, 5] = 0
    refuses(block(tmp_path / "a.vtu", sheared, {"sigma": matrix}), "'sigma' is not symmetric")


def test_another_order_is_noticed_and_can_be_stated_or_named(sheared, tmp_path):
    keys = block(path := tmp_path / "a.vtu", sheared, {"S": sheared[2][:, [0, 1, 2, 3, 5, 4]]})
    refuses(keys, r"in doubt.*\[xx, yy, zz, xy, zx, yz\] as in Abaqus.*`component_order`")
    stated = keys | {"component_order": ["xx", "yy", "zz", "xy", "xz", "yz"]}
    assert sizes(stated) == pytest.approx(BLOCK, rel=1e-4)
    names = " ".join(f'ComponentName{i}="S{n}"' for i, n in enumerate([11, 22, 33, 12, 13, 23]))
    path.write_text(path.read_text().replace('Name="S"', f'Name="S" {names}'))
    assert sizes(keys) == sizes(stated)
    refuses(keys | {"component_order": VTK_ORDER}, "has the components 'S11'")


def test_a_legacy_vtk_file_may_name_another_order(sheared, tmp_path):
    points, cells, stress = sheared
    path = tmp_path / "a.vtk"
    meshio.Mesh(points, cells, {"S": stress[:, [0, 1, 2, 3, 5, 4]]}).write(path, binary=False)
    names = "METADATA\nCOMPONENT_NAMES\nS11\nS22\nS33\nS12\nS13\nS23\n\n"
    path.write_text(path.read_text() + names)
    assert sizes(solved("block_shear", file=path)) == pytest.approx(BLOCK, rel=1e-4)


def test_the_field_is_asked_for_where_it_is_in_doubt(sheared, tmp_path):
    stress, path = sheared[2], tmp_path / "a.vtu"
    keys = block(path, sheared, {"stress_hot": 2 * stress, "stress_cold": stress})
    refuses(keys, "not clear which of its tensors is the stress: 'stress_hot', 'stress_cold'")
    refuses(keys | {"field": "warm"}, "no tensor 'warm'. Set `field` to one of 'stress_hot'")
    assert weaklink.geometry(keys | {"field": "stress_hot"}).peak_stress == pytest.approx(200, 1e-3)
    refuses(block(path, sheared, {"E": stress}), "not clear.*'E'")
    refuses(block(path, sheared, {"von Mises": stress[:, 0].copy()}), "no stresses.*'von Mises'")


def test_steps_and_materials_of_calculix():
    refuses(TWO_STEPS, r"steps 1, 2 \(up to increment 2\). Choose one with `step`")
    refuses(TWO_STEPS | {"step": 3}, "no stresses for step 3")
    refuses(TWO_STEPS | {"step": 1}, "several materials: 'CERAMIC', 'STEEL'")
    refuses(TWO_STEPS | {"step": 1, "element_set": "glass"}, "no `element_set` 'glass'.*'CERAMIC'")
    refuses(TWO_STEPS | {"step": 1, "field": "TOSTRAIN"}, "no tensor of stress")
    for keys, peak, volume in [
        ({"step": 1, "element_set": "ceramic"}, 100, 12),
        ({"step": 2, "element_set": "STEEL"}, 150, 4),
        ({"step": 2, "increment": 1, "element_set": "all"}, 125, 16),
    ]:
        facts = checks_of(TWO_STEPS | keys).mesh
        assert (facts.peak, facts.volume) == pytest.approx((peak, volume), rel=1e-3)


def test_steps_of_xdmf(tmp_path):
    points, nodes, stress = bent_beam()
    with meshio.xdmf.TimeSeriesWriter(tmp_path / "a.xdmf", data_format="XML") as series:
        series.write_points_cells(points, [("hexahedron20", nodes)])
        for time in (0.0, 0.5, 1.0):
            series.write_data(time, {"stress": time * stress})
    keys = UNITS | {"file": tmp_path / "a.xdmf", "component_order": VTK_ORDER}
    refuses(keys, "it has 3 steps, at times from 0 to 1. Choose one with `step`")
    refuses(keys | {"step": 1}, "no tension anywhere")
    assert weaklink.geometry(keys | {"step": 2}).peak_stress == pytest.approx(100)
    refuses(beam(tmp_path, step=2), "no step 2 to choose")


def test_an_element_set_leaves_out_the_rest_with_its_faults(tmp_path):
    points, nodes, stress = bent_beam("hexahedron", (4, 1, 2))
    stress[points[:, 0] > 10] = np.nan
    cells = [("hexahedron", nodes[:2]), ("pyramid", nodes[7:, :5]), ("hexahedron", nodes[2:7])]
    labels = {"Material": [[7, 7], [1], [7, 7, 1, 1, 1]], "core": [[1, 1], [0], [0] * 5]}
    keys = written(tmp_path / "a.vtu", points, cells, {"S": stress}, labels)
    refuses(keys, "several materials: 'Material=1', 'Material=7'")
    refuses(keys | {"element_set": "all"}, "element 2 is a pyramid, which is not supported")
    for name, volume in (("Material=7", 120), ("core", 60), ("core = 1", 60)):
        assert checks_of(keys | {"element_set": name}).mesh.volume == pytest.approx(volume)


def test_stresses_at_the_corners_only(tmp_path):
    def blank_mid_nodes(points, nodes, stress):
        stress[nodes[:, 4:]] = np.nan

    keys = beam(tmp_path, blank_mid_nodes, "tetra10", cut_planes=ENDS)
    assert sizes(keys) == pytest.approx(exact_beam(10), rel=1e-3)
    assert "each mid node as the mean" in checks_of(keys).mesh.read_as


def invert_one(points, nodes, stress):
    nodes[2] = nodes[2, [*range(4, 8), *range(4), *range(12, 16), *range(8, 12), *range(16, 20)]]


def swap_mid_nodes(points, nodes, stress):
    nodes[:, 12:] = np.roll(nodes[:, 12:], 4, axis=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (invert_one, r"element 2, at \(15, 0, -0.75\) mm, is inverted"),
        (swap_mid_nodes, "a mid node of element 0 is far from the middle"),
        (lambda p, n, s: s.put([30, 37], np.nan), "missing: the stress of node 5 and 1 more"),
        (lambda p, n, s: s.put(30, 2.0**100), "missing: the stress of node 5"),
        (lambda p, n, s: p.put(4, np.inf), "missing: the coordinates of node 1"),
        (lambda p, n, s: np.copyto(s, -abs(s)), "no tension anywhere.*from -200"),
        (lambda p, n, s: s.fill(0), "no tension anywhere"),
        (lambda p, n, s: p.fill(1), "all its nodes are in one place"),
        (lambda p, n, s: n.put(0, 9999), "a node that the file does not list"),
        (lambda p, n, s: np.copyto(n[1], n[0]), "lie on top of each other"),
    ],
)
def test_bad_models(change, message, tmp_path):
    assert refuses(beam(tmp_path, change), message).startswith(str(tmp_path / "a.vtu"))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"length_unit": None}, "holds no units. Add `length_unit`"),
        ({"stress_unit": None}, "holds no units. Add `stress_unit`"),
        ({"length_unit": "MPa"}, "length_unit: 'MPa' is no such unit"),
        ({"stress_unit": "none"}, "stress_unit: "),
        ({"file": None}, "needs the solver's result"),
        ({"file": "absent.frd"}, "absent.frd: there is no such file"),
        ({"file": MESHES / "beam_c3d20.inp"}, "Solve it, and give the .frd"),
        (
            {"cut_planes": [{"normal": [1, 0, 0], "offset": 10}]},
            "no outer face lies on cut plane 1",
        ),
        ({"cut_planes": [{"normal": [0, 0, 0], "offset": 0}]}, "a normal needs a direction"),
        ({"axisymmetric": True}, "it has solid elements"),
        ({"file": MESHES / "tube_cax8.frd"}, "flat.*set `axisymmetric: true`"),
        ({"component_order": ["xx"] * 6}, "name each component once"),
        ({"thickness": "3 mm"}, "a mesh geometry has no `thickness`"),
        ({"load": "50 MPa"}, "`load` needs the `model_load`"),
        ({"safety_factor": 2}, "needs the mesh's `model_load`"),
        ({"model_load": "500"}, "not a number with a unit"),
        ({"model_load": "500 N", "load": "2 bar"}, "'bar' cannot be compared with.*'500 N'"),
        ({"model_load": "6000 rpm"}, "Add `load_exponent: 2`"),
        ({"model_load": "300 °C"}, "difference from the stress-free temperature"),
        ({"model_load": "5 N", "solve_for": "thickness"}, "cannot be solved for"),
    ],
)
def test_bad_keys(keys, message):
    refuses(solved("beam_c3d20") | keys, message)


def test_shells_plane_stress_and_a_wrong_axis(tmp_path):
    points, nodes, stress = bent_beam("hexahedron")
    path, cells = tmp_path / "a.vtu", [("hexahedron", nodes[:1]), ("quad", nodes[3:, 4:])]
    refuses(written(path, points, cells, {"S": stress}), r"shells or beams \(quad\)")
    keys = written(path, points, cells[1:], {"S": stress}, axisymmetric=True)
    refuses(keys, "hoop stress zz is zero throughout")
    refuses(written(path, -points, cells[1:], {"S": stress}, axisymmetric=True), "x as the radius")


@pytest.mark.parametrize(
    "file",
    [
        "beam_c3d20.frd",
        "beam_c3d20.vtu",
        "disc_c3d20r.vtu",
        "formats/wedge.vtk",
        "formats/tetra.e",
        "formats/tetra.med",
        "vtk/appended_raw_lzma_big_64.vtu",
        "vtk/tensors6.vtk",
        "calculix/composite_binary.frd",
    ],
)
def test_a_file_that_is_cut_short_anywhere(file, tmp_path, capfd):
    whole, suffix = (MESHES / file).read_bytes(), (MESHES / file).suffix
    if suffix == ".vtk":
        whole = whole.rpartition(b"METADATA")[0]  # it is complete without the last
    for end in np.linspace(0, len(whole) - 30, 40).astype(int):
        (path := tmp_path / f"cut{suffix}").write_bytes(whole[:end])
        refuses(UNITS | {"file": path}, rf"cut{suffix}: it.*(Check|Export)")
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("pattern", "new", "message"),
    [
        (
            r"(?s)    1PSTEP +2 .*?\n -3\n",
            "",
            "no stresses. It holds 'DISP', 'ERROR'. Add \\*EL FILE",
        ),
        (r"(?s)(STRESS.*?\n) -1         7.*?\n", r"\1", "missing: the stress of node 7"),
        (
            r"(?s)(STRESS.*?\n -1         7).{12}",
            r"\1         NaN",
            "missing: the stress of node 7",
        ),
        (r"(?s)(STRESS.*?\n -1         7).{12}", r"\1************", "could not be read.*\\*\\*\\*"),
        (
            r"(    3C +)      16",
            r"\g<1>90000000",
            "90,000,000 elements, and the limit is 5,000,000",
        ),
        (r" -1         9 .*\n", "", "some of its nodes are missing"),
    ],
)
def test_damaged_calculix_results(pattern, new, message, tmp_path):
    text, count = re.subn(pattern, new, (MESHES / "beam_c3d20.frd").read_text(), count=1)
    (tmp_path / "a.frd").write_text(text)
    assert count == 1
    refuses(UNITS | {"file": tmp_path / "a.frd"}, message)


@pytest.mark.parametrize(
    ("pattern", "new", "message"),
    [
        (r"(?s)<Piece.*</Piece>", r"\g<0>\g<0>", "lie on top of each other"),
        (
            r'(Name="types"[^>]*>\s*)25',
            r"\g<1>99",
            "element 0 is a cell of VTK's type 99, which is not supported",
        ),
        (r'NumberOfCells="16"', 'NumberOfCells="6000000"', "the limit is 5,000,000"),
    ],
)
def test_pieces_and_cells_that_make_no_part(pattern, new, message, tmp_path):
    (tmp_path / "a.vtu").write_text(re.sub(pattern, new, (MESHES / "beam_c3d20.vtu").read_text()))
    refuses(UNITS | {"file": tmp_path / "a.vtu"}, message)


def test_a_huge_file_is_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MOST_BYTES", 10_000)
    monkeypatch.setattr(store, "content_sha256", None)
    refuses(solved("beam_c3d20"), "GB, which is the limit")


def test_a_study_reduces_a_mesh_once_and_again_when_its_content_changes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    store.cached_part.cache_clear()
    reads, read = [], store.read_result
    monkeypatch.setattr(store, "read_result", lambda *given: reads.append(1) or read(*given))
    points, nodes, stress = bent_beam()

    def write(factor):
        cells, arrays = [("hexahedron20", nodes)], {"S": factor * stress}
        return written(tmp_path / "a.xdmf", points, cells, arrays, component_order=VTK_ORDER)

    first = sizes(keys := write(1), criterion="shetty")
    assert sorted(each.name for each in tmp_path.iterdir()) == ["a.h5", "a.xdmf"]
    (tmp_path / ".snakemake/weaklink").mkdir(parents=True)
    for load in ("1 N", "2 N", "3 N"):
        store.cached_part.cache_clear()  # as in a new process
        assert sizes(keys | {"model_load": load}, criterion="shetty") == first
    assert len(reads) == 2
    (kept,) = (tmp_path / ".snakemake/weaklink/meshes").iterdir()
    kept.write_bytes(kept.read_bytes()[:999])
    store.cached_part.cache_clear()
    assert sizes(keys, criterion="shetty") == first and len(reads) == 3
    shutil.copy("a.xdmf", "before.xdmf")
    assert weaklink.geometry(write(2)).peak_stress == pytest.approx(400)
    assert (tmp_path / "before.xdmf").read_bytes() == (tmp_path / "a.xdmf").read_bytes()
    (tmp_path / "a.h5").unlink()
    refuses(keys, "its arrays are in a.h5, which is missing")


@pytest.mark.parametrize("header", ["<u4", "<u8"])
@pytest.mark.parametrize("header_apart", [False, True])
@pytest.mark.parametrize("form", ["binary", "appended"])
def test_each_way_to_join_blocks_of_base64_gives_the_same_arrays(
    form, header_apart, header, tmp_path
):
    points, stress = np.random.default_rng(1).random((4, 3)), np.arange(24.0).reshape(4, 6)
    appended = []

    def tag(name, values, components=1):
        parts = [np.array(values.nbytes, header).tobytes(), values.tobytes()]
        text = "".join(
            base64.b64encode(each).decode()
            for each in (parts if header_apart else [b"".join(parts)])
        )
        kind = f'type="{values.dtype.name.title()}" Name="{name}" format="{form}"'
        if components > 1:
            kind += f' NumberOfComponents="{components}"'
        offset = len("".join(appended))
        appended.append(text)
        return f'<DataArray {kind} offset="{offset}">{text if form == "binary" else ""}</DataArray>'

    cells = {"connectivity": [0, 1, 2, 3], "offsets": [4], "types": [10]}
    (tmp_path / "a.vtu").write_text(
        f'<VTKFile type="UnstructuredGrid" header_type="UInt{8 * int(header[-1])}">'
        '<UnstructuredGrid><Piece NumberOfPoints="4" NumberOfCells="1">'
        f"<Points>{tag('Points', points, 3)}</Points>"
        f"<PointData>{tag('S', stress, 6)}</PointData>"
        f"<Cells>{''.join(tag(name, np.array(each)) for name, each in cells.items())}</Cells>"
        "</Piece></UnstructuredGrid>"
        f'<AppendedData encoding="base64">_{"".join(appended)}</AppendedData></VTKFile>'
    )
    found = read_result(tmp_path / "a.vtu", NO_KEYS)
    assert np.array_equal(found.points, points) and np.array_equal(found.arrays["S"].values, stress)
