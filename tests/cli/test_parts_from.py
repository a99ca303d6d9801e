"""`parts_from` reaches the decision as the file spells the batch, or is refused early.

Every bound that `fit` or a comparison shows is for those batches.
"""

import datetime
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy

import weaklink
from helpers import weaklink_command, write_config
from weaklink.report.compared import table_caption
from weaklink.report.methods import methods
from weaklink.study.asking import take
from weaklink.study.inputs import DESIGN_SETTINGS, to_settings
from weaklink.study.plan import Study
from weaklink.study.results import open_comparison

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


@pytest.fixture
def lots(command):
    """Two simulated materials each have a weak lot, 07, and two strong ones."""
    rng = np.random.default_rng(1)
    rows = [
        (material, lot, round(scale * rng.weibull(15), 1))
        for material in "ab"
        for lot, scale in {"05": 400, "06": 420, "07": 350}.items()
        for _ in range(20)
    ]
    table = pd.DataFrame(rows, columns=["Material", "Lot", "strength_mpa"])
    table.to_csv("lots.csv", index=False)
    return table


def fitted(command, *flags):
    return json.loads(command("fit", "lots.csv", "--json", *flags).stdout)


def by_method(answer):
    rows = (row for row in answer["allowable"] if row["failure_probability"] == 0.01)
    return {row["method"]: row["stress"] for row in rows}


@pytest.mark.parametrize("source", ["future_batches", "tested_batches", "07"])
def test_only_the_best_fits_ignore_where_the_parts_come_from(command, lots, source):
    answer = fitted(command, "--parts-from", source)
    found, as_one = by_method(answer), by_method(fitted(command, "--column", "group=none"))
    basis = weaklink.analyse("lots.csv", parts_from=source).table("basis").set_index("basis")
    assert found["tolerance"] == pytest.approx(basis["stress"]["A"])
    assert found["tolerance"] != pytest.approx(as_one["tolerance"], rel=0.01)
    design = answer["design"][0]
    assert (design["model"], design["stress"]) == ("weibull", pytest.approx(found["predictive"]))
    modulus, _, scale = scipy.stats.weibull_min.fit(lots["strength_mpa"], floc=0)
    assert found["mle"] == pytest.approx(scale * (-np.log(0.99)) ** (1 / modulus), rel=1e-4)
    assert (found["lsq"], answer["parts_from"]) == (as_one["lsq"], source)
    assert ("not covered" in answer["coverage"]) == (source != "future_batches")


def test_one_batch_is_said_to_cover_no_other_and_the_cure_works(command, lots):
    one = ("--where", "Lot=05")
    said, answer = command("fit", "lots.csv", *one).said, fitted(command, *one)
    assert f"Parts from: {answer['coverage']}" in said and said.count("not covered") == 1
    x = lots.loc[lots["Lot"] == "05", "strength_mpa"]
    for method, stress in by_method(answer).items():
        assert stress == pytest.approx(weaklink.allowable_stress(x, 0.01, method))
    wider = fitted(command, *one, answer["coverage"].split("`")[1])
    assert "prior alone" in wider["coverage"]
    assert by_method(wider)["tolerance"] < 0.95 * by_method(answer)["tolerance"]


def test_a_model_that_counts_in_part_has_its_weight(command):
    """As the weakest specimen sinks, a second population counts more and more."""
    path, weights = Path("lots.csv"), []
    for weakest in (200, 160, 130):
        path.write_text(write_batches(path, "ABC").read_text() + f"\nC,{weakest}")
        weights.append(fitted(command)["design"][-1]["weight"])
        assert weights[-1] == pytest.approx(weaklink.design(path).considered[0].weight)
    assert any(0 < each < 1 for each in weights)


@pytest.mark.slow
@pytest.mark.parametrize(("source", "words"), [(None, "future batches"), ("07", "batch “07”")])
def test_compared_b_values_are_for_the_parts_batches(command, lots, tmp_path, source, words):
    """The lower limit of a 90% interval of B10 is the B-basis."""
    keys = {"compare_by": ["Material"], "parts_from": source, "confidence": 0.9, "replicates": 199}
    write_config(tmp_path, {"datasets": {"bars": {"file": "lots.csv", **keys}}})
    done = weaklink_command("run", tmp_path, "--cores", 1, "--", "results/v1/bars/compared.csv")
    assert done.returncode == 0, done.stderr
    stored = open_comparison(tmp_path / "results/v1/bars")
    alone = weaklink.analyse("lots.csv", where={"Material": "a"}, parts_from=source)
    row = stored.table.iloc[0]
    assert row["b10_lower"] == pytest.approx(alone.table("basis").set_index("basis")["stress"]["B"])
    assert row["b10_lower"] < row["b10"] < row["b10_upper"]
    assert row["parts_from"] == (source or "future_batches")
    for text in (table_caption(stored), methods(stored)[0]):
        assert f"B5 and B10 are for parts from {words}" in text


def test_a_comparison_says_which_groups_cover_future_batches(command, lots):
    lots[(lots["Material"] == "a") | (lots["Lot"] == "05")].to_csv("lots.csv", index=False)
    answer = fitted(command, "--by", "Material")
    several, one = answer["groups"]
    assert (several["parts_from"], one["parts_from"]) == ("future_batches", "tested_batches")
    assert "Other batches of “b” are not covered" in answer["coverage"]
    as_one = fitted(command, "--by", "Material", "--column", "group=none")["groups"]
    assert several["b10_lower"] < 0.95 * as_one[0]["b10_lower"]
    assert one["b10_lower"] == as_one[1]["b10_lower"]


def test_the_lots_themselves_can_be_compared(command, lots):
    groups = fitted(command, "--by", "Lot")["groups"]
    assert [(each["group"], each["n"]) for each in groups] == [("05", 40), ("06", 40), ("07", 40)]
    assert groups[2]["scale_letters"] not in groups[0]["scale_letters"]
