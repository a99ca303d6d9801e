"""One sheet of an xlsx, xls or ods workbook, as rows of text."""

import functools
import html
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

from weaklink._errors import InputError
from weaklink.reading.limits import require_within
from weaklink.reading.messages import listed, quoted
from weaklink.reading.numbers import Stored, is_number
from weaklink.reading.text.separators import Row

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


def read_sheet(content: bytes, sheet: str | None) -> tuple[str, list[Row]]:
    """The sheet's name and rows. Unless one is named, only one visible sheet may hold numbers."""
    import python_calamine as calamine

    try:
        archive = _checked_archive(content) if content.startswith(_ZIP) else None
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [s for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
        if sheet is None:
            visible = [s.name for s in sheets if s.visible == calamine.SheetVisibleEnum.Visible]
            name = _only_sheet_with_numbers(book, visible)
        else:
            name = _named(sheet, [each.name for each in sheets])
        rows = _rows(book.get_sheet_by_name(name))
        # These would come back as empty cells, and their rows would pass for blank.
        for row, column, text in failed_formulas(archive, name) if archive else ():
            rows += [(line + 1, []) for line in range(len(rows), row + 1)]
            cells = rows[row][1]
            cells += [""] * (column + 1 - len(cells))
            cells[column] = text
    except InputError:
        raise
    except (
        calamine.CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        KeyError,
        ValueError,
        RuntimeError,
        SyntaxError,
    ) as error:
        raise InputError(
            f"it cannot be opened as a workbook ({str(error)[:80]}). Save it again as xlsx or "
            "CSV, without a password."
        ) from None
    width = max((len(cells) for _, cells in rows), default=0)
    for _, cells in rows:
        cells += [""] * (width - len(cells))
    return name, rows


def _checked_archive(content: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(content))
    require_within(sum(part.file_size for part in archive.infolist()), "bytes", " when unpacked")
    if damaged := archive.testzip():  # also shows that no part is larger than it claims
        raise zipfile.BadZipFile(f"{damaged} is damaged")
    check_extents(archive)
    return archive


def _named(sheet: str, names: list[str]) -> str:
    for name in names:
        if name.strip().casefold() == sheet.strip().casefold():
            return name
    if sheet.isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise InputError(
        f"it has no sheet {quoted(sheet)}. Set `sheet: NAME` to one of {listed(names)}."
    )


def _only_sheet_with_numbers(book: Any, names: list[str]) -> str:
    if len(names) > 1:
        names = [
            name
            for name in names
            if any(
                is_number(_text(value))
                for row in book.get_sheet_by_name(name).to_python(nrows=1000)
                for value in row
            )
        ]
    if len(names) > 1:
        raise InputError(
            f"several sheets hold numbers. Set `sheet: NAME` to one of {listed(names)}."
        )
    if not names:
        raise InputError("it holds no specimens: no visible sheet has a number. Check the file.")
    return names[0]


def _rows(sheet: Any) -> list[Row]:
    last_row, last_column = sheet.end or (0, 0)
    require_within((last_row + 1) * (last_column + 1), "cells")
    values = sheet.to_python(skip_empty_area=False)
    return [(line, [_text(value) for value in row]) for line, row in enumerate(values, 1)]


def _text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(f"{value:.15g}")  # the digits that a spreadsheet shows
    return " ".join(str(value).split())


_XLSX_CELL = re.compile(rb'<(?:\w{1,9}:)?c [^<>]*?\br="([A-Z]{1,3})(\d{1,9})"[^<>]*+(?<!/)>')
_XLSX_FAILURE = re.compile(
    rb'<c r="([A-Z]{1,3})(\d{1,9})"(?:[^<>]*? t="e"[^<>]*+(?<!/)>|'
    rb'(?![^<>]*? t="str")[^<>]*+><f\b[^<>]*+>(?:[^<]*+</f>)?(?:<v ?/>|<v></v>)?</c>)'
)
_ODS_PART = re.compile(
    rb"<table:(table|table-row|table-cell|covered-table-cell)(?=[ />])([^<>]*+)>"
)
_ODS_REPEATS = re.compile(rb'number-(?:rows|columns)-repeated="(\d{1,12})"')
_FAILED = "#ERROR"


def check_extents(archive: zipfile.ZipFile) -> None:
    """A sheet is loaded as a full rectangle, so one far cell could use up the memory."""
    for name in archive.namelist():
        if name == "content.xml":
            ends = ((row, column) for _, row, column, _ in _ods_cells(archive.read(name)))
        elif name.endswith(".xml"):
            matches = _XLSX_CELL.finditer(archive.read(name))
            ends = ((int(match[2]), _column_number(match[1])) for match in matches)
        else:
            continue
        rows = columns = 0
        for row, column in ends:
            rows, columns = max(rows, row), max(columns, column)
        require_within(rows, "rows")
        require_within(rows * columns, "cells", " up to its last filled one")


def failed_formulas(archive: zipfile.ZipFile, sheet: str) -> Iterator[tuple[int, int, str]]:
    """The row and column, from 0, of each cell with an error or a formula never calculated."""
    parts = archive.namelist()
    if "content.xml" in parts:
        for name, row, column, attributes in _ods_cells(archive.read("content.xml")):
            if name == sheet and b'value-type="error"' in attributes:
                yield row - 1, column - 1, _FAILED
    elif "xl/workbook.xml" in parts:
        link = _attribute(archive.read("xl/workbook.xml"), "name", sheet, r"\w+:id")
        target = _attribute(archive.read("xl/_rels/workbook.xml.rels"), "Id", link, "Target")
        content = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
        for match in _XLSX_FAILURE.finditer(content):
            row, column = int(match[2]), _column_number(match[1])
            yield row - 1, column - 1, _FAILED


def _attribute(xml: bytes, key: str, value: str, wanted: str) -> str:
    """From the first tag with both attributes in which `key` has this value."""
    for tag in re.findall(r"<[^<>]*+>", xml.decode("utf-8", "replace")):
        known = re.search(rf"""\s{key}=(["'])(.*?)\1""", tag)
        found = re.search(rf"""\s{wanted}=(["'])(.*?)\1""", tag)
        if known and found and html.unescape(known[2]) == value:
            return html.unescape(found[2])
    raise KeyError(value)


def _ods_cells(xml: bytes) -> Iterator[tuple[str, int, int, bytes]]:
    """The sheet, last row, last column and attributes of each run of filled cells."""
    sheet, row, column = "", 0, 0
    for match in _ODS_PART.finditer(xml):
        kind, attributes = match.groups()
        repeats = int(found[1]) if (found := _ODS_REPEATS.search(attributes)) else 1
        if kind == b"table":
            name = re.search(rb'table:name="([^"]*)"', attributes)
            sheet, row = html.unescape(name[1].decode("utf-8", "replace")) if name else "", 0
        elif kind == b"table-row":
            row, column = row + repeats, 0
        else:
            column += repeats
            if b"value-type" in attributes:
                yield sheet, row, column, attributes


@functools.cache
def _column_number(letters: bytes) -> int:
    return functools.reduce(lambda number, letter: 26 * number + letter - 64, letters, 0)
