"""Read the sheets of an xlsx, xls or ods workbook as rows of text."""

import datetime
import io
import re
import struct
import unicodedata
import zipfile
import zlib
from collections.abc import Mapping
from typing import Any, NamedTuple

from weaklink._errors import InputError
from weaklink.reading.limits import require_within
from weaklink.reading.messages import at, listed, quoted
from weaklink.reading.numbers import Duration, StoredNumber, is_number
from weaklink.reading.text.raw_sheets import MergedCells, RawSheet, scan_archive, scan_xls
from weaklink.reading.text.separators import Row

ALL_SHEETS = "all"
SEVERAL_SHEETS = "several sheets hold numbers"
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAMAGE = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, LookupError, ValueError)
_FAILED = "#ERROR"
_ODS_DURATION = re.compile(r"PT(\d+)H(\d\d)M([\d.]+)S")  # a day or more comes as such text


class Sheet(NamedTuple):
    name: str
    rows: list[Row]
    merged: list[MergedCells]


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


def read_sheets(content: bytes, sheet: str | None, *, may_be_several: bool) -> list[Sheet]:
    """Return the sheet that is named, or else the visible ones that hold numbers."""
    import python_calamine as calamine

    try:
        content, raw = scan_archive(content) if content.startswith(_ZIP) else (content, {})
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        if content.startswith(_OLE):
            raw = dict(zip(book.sheet_names, scan_xls(content), strict=False))
        sheets = [s for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
        if sheet is None or not (names := _named(sheet, [each.name for each in sheets])):
            visible = [s.name for s in sheets if s.visible == calamine.SheetVisibleEnum.Visible]
            names = _with_numbers(book, visible, raw)
        if len(names) > 1 and not may_be_several:
            raise InputError(f"{SEVERAL_SHEETS}. Set `sheet: NAME` to one of {listed(names)}.")
        found, cells = [], 0
        for name in names:
            with at(f"sheet {quoted(name)}"):
                found.append(_sheet(book, name, raw.get(name, RawSheet())))
            cells += sum(len(row) for _, row in found[-1].rows)
            require_within(cells, "cells")
        return found
    except InputError:
        raise
    except (calamine.CalamineError, RuntimeError, SyntaxError, *_DAMAGE) as error:
        raise InputError(
            f"it cannot be opened as a workbook ({str(error)[:80]}). Save it again as xlsx or "
            "CSV, without a password."
        ) from None


def _named(sheet: str, names: list[str]) -> list[str]:
    """Return the name of the sheet that is meant, or an empty list if all are."""
    for name in names:
        if _text(name).casefold() == _text(sheet).casefold():
            return [name]
    if sheet.isdecimal() and 1 <= int(sheet) <= len(names):
        return [names[int(sheet) - 1]]
    if sheet.strip().casefold() == ALL_SHEETS:
        return []
    raise InputError(
        f"it has no sheet {quoted(sheet)}. Set `sheet: NAME` to one of {listed(names)}."
    )


def _with_numbers(book: Any, names: list[str], raw: Mapping[str, RawSheet]) -> list[str]:
    def has_numbers(name: str) -> bool:
        if name in raw and raw[name].is_too_large:
            return raw[name].has_numbers
        rows = book.get_sheet_by_name(name).to_python(nrows=1000)
        return any(is_number(_text(value)) for row in rows for value in row)

    if len(names) > 1:
        names = list(filter(has_numbers, names))
    if not names:
        raise InputError("it holds no specimens: no visible sheet has a number. Check the file.")
    return names


def _sheet(book: Any, name: str, raw: RawSheet) -> Sheet:
    reach = f" up to its last filled one, in row {raw.rows:,} and column {raw.columns:,}"
    require_within(raw.rows, "rows")
    require_within(raw.rows * raw.columns, "cells", reach)
    sheet = book.get_sheet_by_name(name)
    last_row, last_column = sheet.end or (0, 0)
    require_within((last_row + 1) * (last_column + 1), "cells")
    require_within(last_column + 1, "columns")
    rows = [[_text(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
    # Failed formulas come back as empty cells, and their rows would pass for blank.
    rows += [[] for _ in range(len(rows), max((row for row, _ in raw.failed), default=0))]
    width = max([*map(len, rows), *(column for _, column in raw.failed)], default=0)
    for cells in rows:
        cells += [""] * (width - len(cells))
    for row, column in raw.failed:
        rows[row - 1][column - 1] = _FAILED
    merged = [
        MergedCells(range(top + 1, bottom + 2), range(left, right + 1))
        for (top, left), (bottom, right) in sheet.merged_cell_ranges or ()
    ]
    return Sheet(_text(name), list(enumerate(rows, 1)), merged or raw.merged)


def _text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return StoredNumber(f"{value:.15g}")  # a spreadsheet shows 15 digits
    if isinstance(value, datetime.datetime) and value.year <= 1900:  # this is a time of over a day
        value -= datetime.datetime(1899, 12, 31 if value < datetime.datetime(1900, 3, 1) else 30)
    if isinstance(value, datetime.timedelta):
        return Duration(value)
    if isinstance(value, str) and (long := _ODS_DURATION.fullmatch(value)):
        return Duration(":".join(long.groups()))
    return " ".join(unicodedata.normalize("NFC", str(value)).split())
