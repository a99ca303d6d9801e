"""Two things in a workbook's XML that its reader does not tell: its extent, and failed formulas."""

import functools
import html
import re
import zipfile
from collections.abc import Iterator

from weaklink.reading._limits import require_within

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
