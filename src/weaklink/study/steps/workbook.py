"""The study's tables as one workbook: a sheet for each kind, with all datasets on it."""

import datetime
import io
import math
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from weaklink.study.results import open_study

_SHEETS = (
    "allowable lifetime proof_test findings fits comparison crack_growth conditions assumptions "
    "basis groups group_tests size_effect strength populations population_tests planning specimens"
).split()
_MOST_ROWS = 20_000  # of one dataset on one sheet
_SHEET_ROWS = 1_048_575
# A user's text stays text.
_OPTIONS = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}


def write_workbook(*, results: str, datasets: list[str]) -> bytes:
    study = open_study(results, datasets)
    sheets = {"design": [(name, each.design_summary) for name, each in study.items()]}
    for sheet in _SHEETS:
        having = (name for name in datasets if (Path(results) / name / f"{sheet}.csv").exists())
        sheets[sheet] = [(name, study[name].table(sheet)) for name in having]
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, _OPTIONS) as book:
        book.set_properties({"created": datetime.datetime(2000, 1, 1)})  # the same bytes each time
        for sheet, parts in sheets.items():
            tables = [
                _shortened(
                    table,
                    f"{results}/{name}/{sheet}.csv",
                    min(_MOST_ROWS, _SHEET_ROWS // len(parts)),
                ).assign(dataset=name, simulated=study[name].simulated)
                for name, table in parts
                if len(table)
            ]
            if tables:
                table = pd.concat(tables).set_index(["dataset", "simulated"]).reset_index()
                _write_sheet(book, sheet, table)
    return content.getvalue()


def _shortened(table: pd.DataFrame, file: str, most: int) -> pd.DataFrame:
    if len(table) <= most:
        return table
    return pd.DataFrame({"note": [f"Its {len(table):,} rows are in {file}."]})


def _write_sheet(book: Any, name: str, table: pd.DataFrame) -> None:
    sheet = book.add_worksheet(name)
    sheet.write_row(0, 0, table.columns, book.add_format({"bold": True}))
    for column, (_, values) in enumerate(table.items()):
        for row, value in enumerate(values.tolist(), 1):
            if isinstance(value, bool) or (not isinstance(value, str) and math.isfinite(value)):
                sheet.write(row, column, value)
            elif value != "" and value == value:  # write() would run {=…} as a formula
                sheet.write_string(row, column, str(value))
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
    sheet.autofit(300)
