"""Find what python-calamine does not tell: failed formulas, and how far a sheet reaches.

It loads a sheet as a full rectangle, so one far cell could use up the memory.
"""

import functools
import html
import io
import re
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree import ElementTree

from weaklink.reading.limits import LIMITS, require_within

_ODS_TABLE = re.compile(rb"(<table:table(?=[ >])[^<>]*+(?<!/)>)(.*?)(?=</table:table>)", re.DOTALL)
_ODS_PART = re.compile(rb"<table:(table-row|table-cell|covered-table-cell)(?=[\s/>])([^<>]*+)>")
_ODS_REPEATS = re.compile(rb"""number-(?:rows|columns)-repeated=["'](\d{1,12})""")
_ODS_SPAN = re.compile(rb"""number-(rows|columns)-spanned=["'](\d{1,12})""")
# Microsoft's specification [MS-XLS] gives the records of an xls file these numbers.
_FORMULA, _END, _SHEET, _BOOLEAN_OR_ERROR = 0x06, 0x0A, 0x85, 0x205
_NO_SECTOR = 0xFFFFFFFA


class MergedCells(NamedTuple):
    """These cells are merged into one. Lines count from 1, and columns from 0."""

    lines: range
    columns: range


@dataclass
class RawSheet:
    rows: int = 0
    columns: int = 0
    has_numbers: bool = False
    failed: list[tuple[int, int]] = field(default_factory=list)  # row and column, from 1
    merged: list[MergedCells] = field(default_factory=list)  # this is filled only for ods files

    def add(self, row: int, column: int, *, is_number: bool, has_failed: bool) -> None:
        self.rows, self.columns = max(self.rows, row), max(self.columns, column)
        self.has_numbers |= is_number
        if has_failed:
            self.failed.append((row, column))

    @property
    def is_too_large(self) -> bool:
        return self.rows > LIMITS["rows"] or self.rows * self.columns > LIMITS["cells"]


def scan_archive(content: bytes) -> tuple[bytes, dict[str, RawSheet]]:
    """Return an xlsx or ods file in a form that is safe to open, and its sheets by name."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    require_within(sum(part.file_size for part in archive.infolist()), "bytes", " when unpacked")
    if damaged := archive.testzip():  # this also shows that no part is larger than it claims
        raise zipfile.BadZipFile(f"{damaged} is damaged")
    if "content.xml" in archive.namelist():
        return _scan_ods(archive, content)
    if "xl/workbook.xml" not in archive.namelist():
        return content, {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    sheets = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        for target in (
            targets[link] for key, link in sheet.items() if link and key.endswith("}id")
        ):
            part = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
            sheets[sheet.attrib["name"]] = _scan_xlsx_sheet(part)
    return content, sheets


def _scan_xlsx_sheet(xml: bytes) -> RawSheet:
    sheet, line = RawSheet(), 0
    for _, row in ElementTree.iterparse(io.BytesIO(xml)):
        if row.tag.rpartition("}")[2] != "row":
            continue
        # Rows and cells need not state their places.
        line, column, space = int(row.get("r", line + 1)), 0, row.tag.removesuffix("row")
        for cell in row:
            letters = (place := cell.get("r", "")).rstrip("0123456789")
            line, column = int(place[len(letters) :] or line), _column_number(letters) or column + 1
            kind, value = cell.get("t", "n"), cell.findtext(f"{space}v")
            is_not_calculated = cell.find(f"{space}f") is not None and (
                value is None or not (value or kind == "str")
            )
            if len(cell) or kind == "e":
                has_failed = kind == "e" or (is_not_calculated and kind != "inlineStr")
                sheet.add(
                    line, column, is_number=kind == "n" and bool(value), has_failed=has_failed
                )
        row.clear()
    return sheet


@functools.cache
def _column_number(letters: str) -> int:
    return functools.reduce(
        lambda number, letter: 26 * number + ord(letter) - 64, letters.upper(), 0
    )


def _scan_ods(archive: zipfile.ZipFile, content: bytes) -> tuple[bytes, dict[str, RawSheet]]:
    """Scan an ods file, and empty its sheets that are too large, since all load at once."""
    sheets = {}

    def scanned(table: re.Match[bytes]) -> bytes:
        name = re.search(r"""table:name=(["'])(.*?)\1""", table[1].decode("utf-8", "replace"))
        sheet = sheets[html.unescape(name[2]) if name else ""] = _scan_ods_sheet(table[2])
        return table[1] if sheet.is_too_large else table[0]

    xml = _ODS_TABLE.sub(scanned, archive.read("content.xml"))
    if not any(sheet.is_too_large for sheet in sheets.values()):
        return content, sheets
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as smaller:
        for part in archive.namelist():
            smaller.writestr(part, xml if part == "content.xml" else archive.read(part))
    return packed.getvalue(), sheets


def _scan_ods_sheet(xml: bytes) -> RawSheet:
    sheet, rows, column = RawSheet(), range(1, 1), 0
    for match in _ODS_PART.finditer(xml):
        kind, attributes = match.groups()
        repeats = int(found[1]) if (found := _ODS_REPEATS.search(attributes)) else 1
        if kind == b"table-row":
            rows, column = range(rows.stop, rows.stop + repeats), 0
            continue
        if spans := {way: int(count) for way, count in _ODS_SPAN.findall(attributes)}:
            lines = range(rows.start, rows.start + spans.get(b"rows", 1))
            sheet.merged.append(
                MergedCells(lines, range(column, column + spans.get(b"columns", 1)))
            )
        column += repeats
        types = set(re.findall(rb"""value-type=["'](\w+)""", attributes))
        has_failed = b"error" in types
        if types:
            sheet.add(rows.stop - 1, column, is_number=b"float" in types, has_failed=False)
        if has_failed and not sheet.is_too_large:
            sheet.failed += [(row, column - back) for row in rows for back in range(repeats)]
    return sheet


def scan_xls(content: bytes) -> Iterator[RawSheet]:
    """Yield the sheets in order. None can be too large, so only failed formulas are sought."""
    stream = _workbook_stream(content)
    starts = [int.from_bytes(r[:4], "little") for kind, r in _records(stream, 0) if kind == _SHEET]
    for start in starts:
        failed, empty, formulas = [], [], 0
        for kind, record in _records(stream, start):
            if kind not in (_FORMULA, _BOOLEAN_OR_ERROR):
                continue
            row, column, _, first, second = struct.unpack_from("<HHHBB", record)
            if kind == _FORMULA:
                formulas += 1
            result = first if kind == _FORMULA and record[12:14] == b"\xff\xff" else None
            if result == 2 or (kind == _BOOLEAN_OR_ERROR and second):
                failed.append((row + 1, column + 1))
            elif result == 3 and b"\x17\x00" not in record[22:]:  # it is empty, yet has no "" in it
                empty.append((row + 1, column + 1))
        # A program that writes formulas without calculating them leaves every one empty.
        yield RawSheet(failed=failed + (empty if len(empty) == formulas else []))


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    while position + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, position)
        if kind == _END:
            return
        position += 4 + size
        yield kind, stream[position - size : position]


def _workbook_stream(content: bytes) -> bytes:
    """Extract the workbook from an xls file, whose streams are chains of sectors [MS-CFB]."""
    size = 1 << content[30]
    directory, _, small_size, small_table, _, more, more_count = struct.unpack_from(
        "<7I", content, 48
    )
    body, places = content[size:], content[76:512]
    for _ in range(min(more_count, len(body) // size)):
        sector = body[more * size : (more + 1) * size]
        places, more = places + sector[:-4], int.from_bytes(sector[-4:], "little")
    used = [place for (place,) in struct.iter_unpack("<I", places) if place < _NO_SECTOR]
    table = b"".join(body[place * size : (place + 1) * size] for place in used[: len(body) // size])
    entries = list(struct.iter_unpack("<64s52xII4x", _chain(body, size, table, directory)))
    files = {name.decode("utf-16-le", "replace").split("\0")[0].lower(): e for name, *e in entries}
    start, length = files.get("workbook") or files["book"]
    if length >= small_size:
        return _chain(body, size, table, start)
    small_body = _chain(body, size, table, entries[0][1])
    return _chain(small_body, 64, _chain(body, size, table, small_table), start)


def _chain(body: bytes, size: int, table: bytes, sector: int) -> bytes:
    parts: list[bytes] = []
    while sector < _NO_SECTOR and len(parts) * size < len(body):  # a damaged chain may loop
        parts.append(body[sector * size : (sector + 1) * size])
        (sector,) = struct.unpack_from("<I", table, 4 * sector)
    return b"".join(parts)
