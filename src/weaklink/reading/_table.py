"""A tidy CSV file as rows of text, each with its line number."""

import csv
import io
from dataclasses import dataclass
from pathlib import Path

from weaklink._errors import InputError


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[tuple[int, list[str]]]
    skipped: list[tuple[int, str]]  # line and reason


def read_table(path: Path) -> Table:
    rows, skipped = [], []
    reader = csv.reader(io.StringIO(_text(path), newline=""), strict=True)
    line = 1
    try:
        for cells in reader:
            if any(stripped := [cell.strip() for cell in cells]):
                rows.append((line, stripped))
            else:
                skipped.append((line, "blank"))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{path}, line {line}: not valid CSV ({error}). Check the quotes."
        ) from None
    if len(rows) < 2:
        raise InputError(f"{path} holds no specimens. It needs a header and a row for each.")
    return Table(rows[0][1], rows[1:], skipped)


def _text(path: Path) -> str:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check its path.") from None
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: not UTF-8 text. Save it as 'CSV UTF-8'.") from None


def check_width(cells: list[str], header: list[str]) -> None:
    if len(cells) != len(header):
        raise InputError(
            f"the row has {len(cells)} cells and the header {len(header)}. Give each row a cell "
            "for each column, and write decimals with a point."
        )
