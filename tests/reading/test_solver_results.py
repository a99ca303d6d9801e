"""What CalculiX and Code_Aster write besides the text of one static step."""

import re
import shutil

import h5py
import numpy as np
import pytest

import weaklink
from helpers import public_file
from mesh_helpers import ENDS, MESHES, UNITS, checks_of, exact_beam, refuses, sizes
from weaklink.mechanics.checks import at_modulus


def result(name, **keys):
    return UNITS | {"file": MESHES / f"calculix/{name}.frd", **keys}


def peak(keys):
    return weaklink.geometry(keys).peak_stress


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        ("mode", {}, "only mode shapes"),
        ("mode", {"step": 1, "increment": 1}, "only mode shapes"),
        ("buckling", {}, "only buckling modes"),
        ("sweep", {"step": 2}, "only a frequency sweep"),
        ("sweep", {"step": 2, "field": "STRESSI"}, "only a frequency sweep"),
        ("periodic_sweep", {}, "only a frequency sweep"),
        ("sweep_of_phases", {}, "only a frequency sweep"),
        ("whirling", {"step": 3}, "step 3 holds mode shapes.*real load: 1"),
        ("static_and_modes_binary", {"step": 2}, "step 2 holds mode shapes"),
        ("static_buckling_static", {"step": 2}, "buckling modes.*real load: 1, 3"),
        ("sweep_and_transient", {"step": 2}, "step 2 holds a frequency sweep"),
        ("sweep_and_transient", {}, "also holds a frequency sweep.*`step: 3`"),
    ],
)
def test_modes_and_sweeps_are_refused(name, keys, message):
    refuses(result(name, **keys), message)


def test_the_real_steps_beside_them_are_read():
    static = peak(result("static"))
    assert peak(result("static_buckling_static", step=1)) == static
    assert "step 3, increment 2" in checks_of(result("sweep_and_transient", step=3)).mesh.instant
    assert checks_of(result("static_and_modes_binary")).mesh.instant.startswith("step 1,")


@pytest.mark.parametrize(
    ("binary", "text", "keys"),
    [
        ("static_and_modes_binary", "static", {}),
        ("composite_binary", "composite", {"element_set": "layer=2"}),
    ],
)
def test_a_binary_result_is_that_of_the_text(binary, text, keys):
    assert peak(result(binary, **keys)) == pytest.approx(peak(result(text, **keys)), rel=1e-5)
    assert sizes(result(binary, **keys)) == pytest.approx(sizes(result(text, **keys)), rel=1e-3)


def test_a_binary_result_without_stresses_says_what_it_holds():
    refuses(UNITS | {"file": public_file("binary_beam.frd")}, "no stresses. It holds 'DISP'")


def test_the_short_form(tmp_path):
    text = result("static")["file"].read_text()
    text = re.sub(r"(?m)^((?:    [23]C|  100C).*)1$", r"\g<1>0", text).replace(
        "\n -1     ", "\n -1"
    )

    def shortened(match):
        nodes = [f"{each:>5}" for each in match[0].split() if each != "-2"]
        return f" -2{''.join(nodes[:15])}\n -2{''.join(nodes[15:])}\n"

    (tmp_path / "a.frd").write_text(re.sub(r"(?m)^ -2.*\n -2.*\n", shortened, text))
    assert sizes(UNITS | {"file": tmp_path / "a.frd"}) == sizes(result("static"))


def test_two_like_layers_are_one_shell():
    layered, whole = result("composite_of_one_material", element_set="all"), result("shell")
    facts = checks_of(layered).mesh
    assert (facts.volume, facts.area) == pytest.approx((20 * 4, 2 * (80 + 20 + 4)))
    assert facts.peak == pytest.approx(peak(whole), rel=1e-3)
    assert sizes(layered) == pytest.approx(sizes(whole), rel=0.01)


def test_layers_are_asked_for_only_if_there_are_several_materials(tmp_path):
    for chosen in (None, "CERAMIC", "steel"):
        refuses(result("composite", element_set=chosen), "which layer is of which.*layer=1`")
    for chosen, volume in (("layer=1", 40), ("layer=2", 40), ("layer=1,2", 80), ("all", 80)):
        assert checks_of(result("composite", element_set=chosen)).mesh.volume == pytest.approx(
            volume
        )
    refuses(result("composite", element_set="layer=1,3"), "no `element_set`")
    text = result("composite_of_one_material")["file"].read_text()
    (tmp_path / "a.frd").write_text(re.sub(r".*2STEEL.*\n", "", text))
    assert checks_of(UNITS | {"file": tmp_path / "a.frd"}).mesh.volume == pytest.approx(80)


@pytest.mark.parametrize("name", ["hexahedron20", "wedge15"])
def test_stresses_at_each_elements_own_nodes(name):
    keys = UNITS | {"file": MESHES / f"elno/{name}.med", "cut_planes": ENDS}
    assert sizes(keys) == pytest.approx(exact_beam(10), rel=1e-3)
    assert "SIGM_ELNO” at the nodes of each element" in checks_of(keys).mesh.read_as


def test_steps_between_such_elements_count_as_error(tmp_path):
    keys = UNITS | {"file": shutil.copy(MESHES / "elno/hexahedron20.med", tmp_path)}
    assert at_modulus(checks_of(keys).stress_error["volume"], 10) < 0.001
    with h5py.File(keys["file"], "r+") as file:
        (moment,) = file["CHA/RESU____SIGM_ELNO"].values()
        stored = moment["NOE.H20/MED_NO_PROFILE_INTERNAL/CO"]
        stored[:] = np.repeat(stored[()].reshape(-1, 20).mean(axis=1), 20)
    assert at_modulus(checks_of(keys).stress_error["volume"], 10) > 0.1


def test_a_med_result_whose_steps_are_frequencies(tmp_path):
    path = shutil.copy(MESHES / "elno/wedge15.med", tmp_path)
    with h5py.File(path, "r+") as file:
        for field in file["CHA"].values():
            field.attrs["UNT"] = np.bytes_("Hz")
    refuses(UNITS | {"file": path}, "its steps are frequencies")


def test_a_result_of_code_aster(tmp_path):
    path = shutil.copyfile(public_file("aster_cantilever.rmed"), tmp_path / "a.rmed")
    keys = UNITS | {"file": path, "length_unit": "m", "stress_unit": "Pa"}
    facts = checks_of(keys).mesh
    with h5py.File(path, "r+") as file:
        (moment,) = file["CHA/result__SIGM_ELNO"].values()
        stress = moment["NOE.HE8/MED_NO_PROFILE_INTERNAL/CO"][()].reshape(6, -1).T
        del file["CHA/result__SIGM_ELNO"], file["CHA/result__SIEF_ELNO"]
    highest = np.linalg.eigvalsh(stress[:, [[0, 3, 4], [3, 1, 5], [4, 5, 2]]]).max()
    section = 2 * 180 * 13.5 + (400 - 2 * 13.5) * 8.6  # of an IPE 400
    assert (facts.peak, facts.volume) == pytest.approx((highest / 1e6, 3000 * section))
    refuses(keys, "at Gauss points.*Add SIGM_ELNO")
