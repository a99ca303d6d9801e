"""The chart of the batches, as the record shows it."""

import base64
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup

import weaklink
from combinations import ideal
from helpers import DESIGN, ZNS
from weaklink.report.sections import batches
from weaklink.study.analysis import results_of

QUICK = {"replicates": 199, "failure_probabilities": [1e-6]}


def record_of(analysis):
    """Its text, and the chart's SVG if it has one."""
    page = BeautifulSoup(analysis.report(), "html.parser").main
    image = page.find("img", alt="Chart of the batches")
    svg = image and base64.b64decode(image["src"].partition(",")[2]).decode()
    return " ".join(page.get_text().split()), svg


@pytest.fixture
def analysis_of(tmp_path):
    def analyse(strengths, **columns):
        rows = [(name, x) for name, own in strengths.items() for x in own]
        table = pd.DataFrame(rows, columns=["group", "strength_mpa"]).assign(**columns)
        table.to_csv(tmp_path / "simulated.csv", index=False)
        return weaklink.analyse(tmp_path / "simulated.csv", **QUICK)

    return analyse


def test_the_weak_last_lot_is_marked_and_warned_of_also_when_saved(tmp_path):
    analysis = weaklink.analyse(DESIGN / "weak_last_batch.csv", **QUICK)
    text, svg = record_of(analysis)
    assert "Batch “L21” is a rogue: it is weaker" in text and "No drift is shown" in text
    assert "Rogue" in svg and "Drift" not in svg
    assert list(analysis.table("findings").query("severity == 'warning'").topic) == ["rogue_batch"]
    analysis.save(tmp_path / "saved")
    assert record_of(weaklink.Analysis.load(tmp_path / "saved")) == (text, svg)


def test_twenty_falling_batches_show_a_drift_and_no_rogue():
    analysis = weaklink.analyse(DESIGN / "twenty_batches.csv", **QUICK)
    text, svg = record_of(analysis)
    assert "No batch is a rogue" in text and "Strength drifts down" in text and "Drift" in svg
    assert "drift" in set(analysis.table("findings")["topic"])
    lots = pd.read_csv(DESIGN / "twenty_batches.csv")
    means = np.log(lots["Strength (MPa)"]).groupby(lots["Lot"]).mean()
    process = analysis.table("batch_process").set_index("quantity")["estimate"]
    assert process["drift"] == pytest.approx(np.polyfit(range(20), means, 1)[0], rel=0.1)
    assert process["strength_scatter"] == pytest.approx(means.std(), rel=0.15)


def test_hostile_names_stay_text_and_keep_the_order_of_the_file(analysis_of, unsafe_text):
    names = ["z", unsafe_text, "=1+1", "007", "批次", "NA", "a" * 300]
    analysis = analysis_of({n: ideal(12, 250 if n == unsafe_text else 400, 8) for n in names})
    text, svg = record_of(analysis)
    assert list(analysis.table("batch_chart")["group"]) == names
    assert f"Batch “{unsafe_text}” is a rogue" in text and "<script" not in analysis.report()
    assert not [each for each in ElementTree.fromstring(svg).iter() if "script" in each.tag]


def test_of_two_batches_neither_is_blamed(analysis_of):
    text, _ = record_of(analysis_of({"A": ideal(12, 400, 10), "B": ideal(12, 100, 10)}))
    assert "either may be the rogue" in text and "to test for a drift" in text


def test_tiny_unbroken_and_longer_batches_are_charted_together(analysis_of):
    strengths = {"one": [380], "two": [360, 410], "unbroken": [300] * 3}
    strengths |= {f"L{k}": ideal(12, 400 + k, 12) for k in range(4)}
    strengths["long"] = ideal(12, 400 / 100 ** (1 / 12), 12)
    analysis = analysis_of(
        strengths,
        censored=lambda table: table["group"] == "unbroken",
        length_mm=lambda table: np.where(table["group"] == "long", 1000, 10),
    )
    text, svg = record_of(analysis)
    assert "No batch is a rogue" in text and "Nothing broke" in svg


@pytest.mark.slow
def test_of_200_batches_the_rogue_is_named_and_heads_a_short_table(analysis_of):
    x = 400 * np.random.default_rng(0).weibull(12, (200, 5))
    x[77] *= 0.6
    analysis = analysis_of({f"L{k}": own for k, own in enumerate(x)})
    assert "“L77”" in record_of(analysis)[0]
    table = BeautifulSoup(batches.comparison(results_of(analysis)).body, "html.parser").table
    assert len(table.select("tbody")) == 25 and table.td.text == "L77"


def test_one_batch_has_no_chart_and_nor_has_one_failure(analysis_of):
    assert record_of(weaklink.analyse(ZNS, **QUICK))[1] is None
    one_failure = analysis_of({"A": [300, 400], "B": [400, 400]}, censored=[0, 1, 1, 1])
    assert record_of(one_failure)[1] is None


def test_a_design_does_not_chart_the_batches(monkeypatch):
    monkeypatch.setattr("weaklink.study.steps.batches.chart_batches", lambda *_: 1 / 0)
    assert weaklink.design(DESIGN / "weak_batch.csv").stress > 0
    with pytest.raises(ZeroDivisionError):
        weaklink.analyse(DESIGN / "weak_batch.csv", **QUICK).report()
