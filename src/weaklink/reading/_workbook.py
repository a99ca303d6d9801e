"""One sheet of an xlsx, xls or ods workbook, as rows of text."""

import io
import zipfile
import zlib
from typing import Any

from weaklink._errors import InputError
from weaklink.reading._limits import require_within
from weaklink.reading._messages import listed, quoted
from weaklink.reading._numbers import Stored, is_number
from weaklink.reading._separators import Row
from weaklink.reading._workbook_xml import check_extents, failed_formulas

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
