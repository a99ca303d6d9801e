"""The study's tables as one workbook: a sheet for each kind, with all datasets on it."""

import datetime
import io
import math
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from weaklink._format import marked_title
from weaklink.report.compared import Comparison, plain_table, table_caption
from weaklink.report.methods import methods
from weaklink.study.results import open_comparisons, open_study

_SHEETS = (
    "allowable lifetime proof_test findings fits comparison crack_growth conditions assumptions "
    "basis groups group_tests batch_chart batch_process size_effect strength populations "
    "population_tests planning specimens"
).split()
_MOST_ROWS = 20_000  # of one dataset on one sheet
_SHEET_ROWS = 1_048_575
# A user's text stays text.
_OPTIONS = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}


def write_workbook(*, results: str, datasets: list[str], comparisons: list[str]) -> bytes:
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
        if compared := open_comparisons(results, comparisons):
            _write_comparisons(book, compared)
    return content.getvalue()


def _write_comparisons(book: Any, compared: dict[str, Comparison]) -> None:
    """Write them as numbers, and then as text to paste into a paper."""
    sheets = {
        "compared": [each.table.assign(comparison=name) for name, each in compared.items()],
        "ratios": [
            each.ratios.assign(comparison=name, simulated=each.simulated)
            for name, each in compared.items()
            if len(each.ratios)
        ],
    }
    for sheet, tables in sheets.items():
        if tables:
            table = pd.concat(tables).set_index(["comparison", "simulated"]).reset_index()
            _write_sheet(book, sheet, table)
    page, bold, row = book.add_worksheet("for_a_paper"), book.add_format({"bold": True}), 0
    page.set_column(0, 6, 24)
    for each in compared.values():
        text, references = methods(each)
        notes = [table_caption(each), *each.warnings, text, *references]
        title = marked_title(each.record["title"], each.simulated)
        lines = [[title], *plain_table(each), *([note] for note in notes), []]
        for place, cells in enumerate(lines):
            for column, cell in enumerate(cells):
                page.write_string(row + place, column, cell, bold if place < 2 else None)
        row += len(lines)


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
            elif value != "" and not pd.isna(value):  # write() would run {=…} as a formula
                sheet.write_string(row, column, str(value))
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
    sheet.autofit(300)
