"""Find a table of elements or of loads in a file, just as a table of strengths is found.

But no row is ever taken for a statistic and left out, since an element may well equal a mean.
"""

import re
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

import numpy as np

from weaklink._errors import InputError
from weaklink.reading.layout.header import find_table
from weaklink.reading.layout.table import Table, check_width
from weaklink.reading.messages import at, in_file, quoted
from weaklink.reading.numbers import decimal_mark, is_number, parse, rough_number
from weaklink.reading.options import Options
from weaklink.reading.text.grid import read_grid
from weaklink.reading.text.separators import Row

# These tables have no keys that say how to read them, so a cure that names one is of no use.
_CURE_BY_A_KEY = re.compile(
    rf"(?<=\.) [A-Z][^.]*`(?:{'|'.join(f.name for f in fields(Options))})\b.*"
)
_WORDS = re.compile(r"\W*[^\W\d]+\W+[^\W\d]|\W+$")
_CURE = " Save the table by itself, as a CSV file in UTF-8."


def read_plain_table(path: Path, names: Sequence[str]) -> tuple[str, Table]:
    """Return the file's name for messages, and the table whose header has one of these names."""
    try:
        grid = read_grid(path, Options())
        with in_file(grid.name):
            if len(grid.rows) < 2:
                raise InputError("it holds no rows. It needs a header, and rows below it.")
            return grid.name, find_table(grid, Options(batch_columns=names))[0]
    except InputError as error:
        raise InputError(_CURE_BY_A_KEY.sub(_CURE, str(error))) from None


def numbers_in(table: Table, columns: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows' line numbers, and their numbers with the shape (row, column)."""
    rows = _without_asides(table)
    _refuse_numbers_above(table, columns)
    _refuse_a_closing_word(rows)
    for line, cells in rows:
        with at(f"line {line}"):
            is_padded = not any(cells[len(table.header) :])  # spreadsheets add empty cells
            check_width(cells[: len(table.header)] if is_padded else cells, table.header)
    lines = np.array([line for line, _ in rows])
    texts = [cells[index] for _, cells in rows for index in columns]
    mark = decimal_mark(texts, (), may_be_comma=table.separator == "semicolon")
    values = []
    for position, text in enumerate(texts):
        with at(f"line {lines[position // len(columns)]}"):
            written = parse(text)
            if not written or written.limit or written.unit:
                raise InputError(f"{quoted(text)} is not a plain number. Correct the cell.")
            if position == mark:
                raise InputError(
                    f"the file does not settle whether {quoted(text)} is {written.point} or "
                    f"{written.comma}. Write it with another number of decimals."
                )
            values.append(float(rough_number(text, str(mark))))
            if not abs(values[-1]) < 1e30:
                raise InputError(f"{quoted(text)} is beyond any real value. Correct the cell.")
    return lines, np.reshape(values, (len(rows), -1))


def _without_asides(table: Table) -> list[Row]:
    """Drop comments and a footer. Text among the rows may start another table, so it stays."""
    rows = [row for row in table.rows if any(row[1][1:]) or not row[1][0].startswith("#")]
    while rows and not any(rows[-1][1][1:]) and _WORDS.match(rows[-1][1][0]):
        rows.pop()
    if not rows:
        raise InputError("it holds no rows. It needs a header, and rows below it.")
    return rows


def _refuse_numbers_above(table: Table, columns: Sequence[int]) -> None:
    for line, cells in table.preamble:
        if all(index < len(cells) and is_number(cells[index]) for index in columns):
            raise InputError(
                f"line {line}: this looks like a row of the table, but stands above its header. "
                "Move it below, or delete it."
            )


def _refuse_a_closing_word(rows: list[Row]) -> None:
    """Refuse a last row that is labelled by a word, such as "Total", under numbered elements."""
    line, (label, *_) = rows[-1]
    if re.fullmatch(r"\D+", label) and is_number(rows[0][1][0]):
        raise InputError(
            f"line {line}: {quoted(label)} is unlike the numbers above it. If the row is a total "
            "or a statistic, delete it."
        )
