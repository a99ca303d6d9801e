"""Meshed parts in a study: their results, their maps, and what a change reruns."""

import shutil

import numpy as np
import pytest
from conftest import UNSAFE_TEXT

import weaklink
from helpers import RAW, page_text, result_table, run_study, weaklink_command, write_config
from mesh_helpers import BAR, ENDS, MESHES, bent_beam, solved, written
from weaklink.reading.meshes.assembly import read_result
from weaklink.study.inputs import risk_map_names
from weaklink.study.provenance import file_sha256

SHEET = {"modulus": 10, "scale": "600 MPa", "specimens": 30}


def test_the_bundled_disc_is_the_solved_case():
    for suffix in (".inp", ".frd"):
        bundled, known = RAW / f"spinning_disc{suffix}", MESHES / f"disc_c3d20r{suffix}"
        assert bundled.read_text() == known.read_text()


def test_any_part_gets_a_safe_file_name_of_its_own():
    parts = {name: {"geometry": "mesh"} for name in ("../A b", "a/b", "a b 2", "转子", "Ротор")}
    names = risk_map_names(parts | {"window": {"geometry": "window"}})
    assert list(names.values()) == ["a_b", "a_b_2", "a_b_2_3", "part", "part_5"]


def test_a_study_notices_a_change_in_the_arrays_of_an_xdmf_file(tmp_path):
    points, nodes, stress = bent_beam()
    hashes = set()
    for factor in (1, 2):
        written(tmp_path / "a.xdmf", points, [("hexahedron20", nodes)], {"S": factor * stress})
        hashes.add(file_sha256(tmp_path / "a.xdmf"))
    assert len(hashes) == 2


@pytest.mark.slow
def test_the_bundled_study_takes_bars_to_a_spinning_disc(example):
    rows = result_table(example, "simulated_si3n4", "allowable").query("design")
    row = rows.query("target == 'spinning disc'").iloc[-1]
    assert row["load"] == pytest.approx(60_000 * (row["stress"] / 177.5298) ** 0.5, rel=1e-6)
    (spot,) = result_table(example, "simulated_si3n4", "hot_spots").itertuples()
    assert 6.35 < np.hypot(spot.x_mm, spot.y_mm) < 7.7 and spot.share > 0.9
    text = page_text(example, "simulated_si3n4")
    assert "Where it will break: spinning disc" in text and "Shetty's mixed mode" in text


@pytest.mark.slow
def test_a_study_of_meshes_from_start_to_finish(tmp_path):
    """From a datasheet, which needs no PyMC."""
    points, nodes, stress = bent_beam("wedge15", (2, 1, 4))
    beam = written(tmp_path / "beam.vtu", points / 1e3, [("wedge15", nodes)], {"S": stress})
    beam |= {"file": "beam.vtu", "length_unit": "m", "cut_planes": ENDS[:1]}
    shutil.copy(MESHES / "tube_cax8.frd", tmp_path)
    tube = solved("tube_cax8", file="tube_cax8.frd", model_load="100 MPa", load="900 bar")
    keys = {"specimen": BAR, "criterion": "shetty", "flaws": "surface"}
    dataset = {"datasheet": SHEET, **keys, "components": {UNSAFE_TEXT: beam, "tube": tube}}
    write_config(tmp_path, {"datasets": {"a": dataset}})
    printed = run_study(tmp_path, "--cores", 1).stdout
    assert "{normal: [1, 0, 0], offset: 0.02}" in " ".join(printed.split())

    row = result_table(tmp_path, "a", "allowable").query("design and target == 'tube'").iloc[-1]
    answer = weaklink.design(SHEET, 1e-6, tube | {"file": MESHES / "tube_cax8.frd"}, **keys)
    assert (row["stress"], row["load"]) == pytest.approx((answer.stress, answer.load), rel=1e-6)
    text = page_text(tmp_path, "a")
    assert f"Where it will break: {UNSAFE_TEXT}" in text and "16 quadratic wedges" in text
    assert "166.9 MPa" in text.replace("\N{NO-BREAK SPACE}", " ")
    maps = sorted((tmp_path / "results/v1/a/risk_maps").iterdir())
    grid = read_result(maps[0], dict.fromkeys(["field", "step", "increment"]))
    share, is_top = grid.arrays["risk_share"].values, points[nodes, 2].max(axis=1) == 1.5
    assert grid.points == pytest.approx(points / 1e3)
    assert share.sum() == pytest.approx(1) and share[is_top].sum() > 0.99

    kept = {path: path.stat().st_mtime_ns for path in tmp_path.glob(".snakemake/weaklink/meshes/*")}
    dataset["datasheet"] = SHEET | {"modulus": 14}
    dataset["components"] = {"tube": tube}
    write_config(tmp_path, {"datasets": {"a": dataset}})
    run_study(tmp_path, "--cores", 1)
    assert len(kept) == 2 and kept == {path: path.stat().st_mtime_ns for path in kept}
    assert [path.exists() for path in maps] == [False, True]

    (tmp_path / "tube_cax8.frd").write_bytes((MESHES / "tube_cax8.frd").read_bytes()[:9000])
    done = weaklink_command("run", tmp_path)
    assert done.returncode and "tube_cax8.frd: it ends early" in done.stderr
    assert "Traceback" not in done.stderr
