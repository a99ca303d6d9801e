"""Tables of elements and of loads, as people save them. All are made up."""

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

import weaklink
from helpers import HARD
from weaklink import InputError
from weaklink.reading.parts import read_history, read_stress_table


@pytest.mark.parametrize(("name", "above"), [("table_sep", 1), ("table_with_title", 2)])
def test_what_stands_above_a_table_of_elements_does_no_harm(name, above):
    path = HARD / f"tables/{name}.csv"
    table = pd.read_csv(path, skiprows=above)
    share = table[["stress_1", "stress_2"]].clip(lower=0) / table["stress_1"].max()
    part = weaklink.geometry({"geometry": "table", "file": path})
    expected = (share**10).sum(axis=1) @ table["volume_mm3"]
    assert part.effective_size(10, "volume") == pytest.approx(expected)


@pytest.mark.parametrize(
    "text",
    [
        "DesignLoad cycle of pump 3\n\ntime_h,stress_MPa\n0,0\n2,80\n",
        "sep=;\nTime (h);Stress (MPa)\n0;0\n1,0;40,0\n2;80\n",
        "Exported,2024,,\ntime,stress,,\nh,MPa,,\n0,0,,\n2,80,,\n,,,\nEnd of report,,,\n",
        "# one day\ntime_min\tstress_MPa\n0\t0\n# the pump starts\n120\t80\n",
    ],
)
def test_a_load_table_is_found_in_its_file(tmp_path, text):
    (tmp_path / "day.csv").write_text(text)
    load = read_history(tmp_path / "day.csv")
    assert (load.period, load.stated_peak) == (7200, "80 MPa")
    assert np.exp(load.log_share(np.array([19.0]))) == pytest.approx(1 / 20)


def test_an_element_that_equals_the_mean_of_the_others_counts(tmp_path):
    (tmp_path / "t.csv").write_text("stress,area_mm2\n10,1\n20,2\n30,3\n40,4\n25,2.5\n")
    assert read_stress_table(tmp_path / "t.csv").sizes["area"].sum() == 12.5


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,80,2\n2,60,3\nTotal,140,5\n", "line 4: 'Total' is unlike the numbers above it"),
        ("1,80,2\nLoad case 2\nElement,stress,area_mm2\n1,60,3\n", "line 3: the row has 1 cells"),
        ("1,80,2\n2,60\n", "line 3: the row has 2 cells"),
    ],
)
def test_a_row_that_may_be_no_element_is_refused(tmp_path, rows, message):
    (tmp_path / "t.csv").write_text("Element,stress,area_mm2\n" + rows)
    with pytest.raises(InputError, match=message):
        read_stress_table(tmp_path / "t.csv")


def test_no_row_above_the_header_is_lost(tmp_path):
    (tmp_path / "t.csv").write_text("90;1\nstress;area_mm2\n80;2\n60;3\n")
    with pytest.raises(InputError, match=r"line 1: .* above its header"):
        read_stress_table(tmp_path / "t.csv")


def test_no_key_is_advised_that_such_a_table_lacks(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        for sheet in (book.add_worksheet(), book.add_worksheet()):
            for row, cells in enumerate([("stress", "area_mm2"), (80, 2), (60, 3), (50, 4)]):
                sheet.write_row(row, 0, cells)
    with pytest.raises(InputError, match="Save the table by itself") as error:
        read_stress_table(tmp_path / "t.xlsx")
    assert "`" not in str(error.value)
