"""`parts_from` reaches the decision as the file spells the batch, or is refused early."""

import datetime
import json

import numpy as np
import pytest

import weaklink
from weaklink.study.asking import take
from weaklink.study.inputs import DESIGN_SETTINGS, to_settings
from weaklink.study.plan import Study

SHEET = {"modulus": 9, "scale": "450 MPa", "specimens": 15}


def write_batches(path, names):
    rng = np.random.default_rng(1)
    rows = [f"{name},{400 * rng.weibull(10):.1f}" for name in names for _ in range(6)]
    path.write_text("\n".join(["group,strength_mpa", *rows]))
    return path


def write_study(folder, keys):
    (folder / "config").mkdir()
    (folder / "config/config.yaml").write_text(f"datasets:\n  bars:\n    {keys}\n")


@pytest.mark.parametrize(
    ("given", "label"),
    [
        (2, "2"),
        (2.0, "2"),
        (np.int64(2), "2"),
        (7, "07"),
        (3, "3.0"),
        ("L1", "L1"),
        ("l1", "L1"),
        ("3", "3.0"),
        (datetime.date(2024, 3, 1), "2024-03-01"),
        (datetime.datetime(2024, 3, 1), "2024-03-01"),
        ("tested_batches", "tested_batches"),
        (None, ""),
    ],
)
def test_python_may_name_a_batch_by_a_number_or_a_date(tmp_path, given, label):
    path = write_batches(tmp_path / "a.csv", ["L1", "2", "07", "3.0", "2024-03-01"])
    assert to_settings(take(path, {"parts_from": given}, 1).keys, "MPa").parts_from == label


def test_a_number_that_two_batches_share_is_refused(tmp_path):
    with pytest.raises(weaklink.InputError, match=r"could be '1\.1', '1\.10'"):
        weaklink.design(write_batches(tmp_path / "a.csv", ["1.1", "1.10"]), parts_from=1.1)


@pytest.mark.parametrize(
    ("name", "label"),
    [*((each, each) for each in ("2", "07", "1.10", "2024-03-01", "no")), ("3", "3.0")],
)
def test_a_study_hands_its_jobs_the_name_as_the_file_has_it(command, tmp_path, name, label):
    write_batches(tmp_path / "a.csv", ["7", "1.1", label])
    write_study(tmp_path, f"file: a.csv\n    parts_from: {name}")
    command("check")
    job = Study(tmp_path).job("allowable.design", *DESIGN_SETTINGS)({"dataset": "bars"})
    assert json.loads(job)["settings"]["parts_from"] == label


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("L9", None),
        ("batch 9", None),
        ("future", "future_batches"),
        ("Future batches", "future_batches"),
        ("tested-batch", "tested_batches"),
    ],
)
def test_an_unknown_name_is_refused_before_any_work(command, tmp_path, name, meant):
    path = write_batches(tmp_path / "a.csv", ["L1", "07"])
    write_study(tmp_path, f"file: a.csv\n    parts_from: {name}")
    with pytest.raises(weaklink.InputError) as in_python:
        weaklink.analyse(path, parts_from=name)
    with pytest.raises(weaklink.InputError) as in_a_study:
        Study(tmp_path).check_files()
    for message in (
        str(in_python.value),
        str(in_a_study.value),
        command("check", status=2).said,
        command("fit", path, "--parts-from", name, status=2).said,
    ):
        assert "batches 'L1', '07'" in message
        assert f"Did you mean `{meant}`" in message if meant else "Did you mean" not in message


@pytest.mark.parametrize("data", [SHEET, [310, 350, 380, 400, 420]])
def test_without_batches_only_the_keywords_are_taken(data):
    for keyword in ("future_batches", "tested_batches"):
        assert take(data, {"parts_from": keyword}, 1).keys["parts_from"] == keyword
    with pytest.raises(weaklink.InputError, match=r"parts_from: .*no batches"):
        weaklink.design(data, parts_from="L1")


def test_each_compared_group_must_have_the_named_batch(command, tmp_path):
    rows = [f"{kind},{lot},{300 + 7 * i}" for kind, lot in ("a1", "a2", "b2") for i in range(5)]
    (tmp_path / "a.csv").write_text("\n".join(["kind,group,strength_mpa", *rows]))
    said = command("fit", "a.csv", "--by", "kind", "--parts-from", "1", status=2).said
    assert "'1' is no batch of the group 'b'" in said
