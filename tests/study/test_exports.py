"""The workbook and the figure files."""

import zipfile
from xml.etree import ElementTree

import pandas as pd
import pytest

from helpers import read_config, result_table


def test_the_workbook_holds_the_stored_numbers(example):
    sheets = pd.read_excel(example / "reports/v1/tables.xlsx", sheet_name=None, engine="calamine")
    summary = pd.read_csv(example / "results/v1/summary.csv")
    assert list(sheets["design"]["stress"]) == pytest.approx(list(summary["stress"]))
    assert list(sheets["design"]["simulated"]) == list(summary["simulated"])
    fits = sheets["fits"].query("dataset == 'zns_disks'")["estimate"].dropna()
    assert list(fits) == list(result_table(example, "zns_disks", "fits")["estimate"].dropna())


def test_text_stays_text_in_the_workbook(awkward, unsafe_text):
    path = awkward / "reports/v1/tables.xlsx"
    groups = pd.read_excel(path, sheet_name="groups", engine="calamine", dtype=str)["group"]
    assert set(groups) == {unsafe_text, "=B", "007", "A", "B"}
    with zipfile.ZipFile(path) as book:
        assert not any(
            b"<f" in book.read(name) for name in book.namelist() if "worksheets/" in name
        )


def test_every_figure_of_a_page_is_also_a_file(example):
    for name, settings in (read_config(example)["datasets"] | {"index": {}}).items():
        files = list((example / "reports/v1/figures" / name).glob("*.svg"))
        page = (example / f"reports/v1/{name}.html").read_text(encoding="utf-8")
        assert len(files) == page.count("<img") > 0
        for file in files:
            words = "".join(ElementTree.parse(file).getroot().itertext())
            assert ("Simulated data" in words) == bool(settings.get("simulated"))
