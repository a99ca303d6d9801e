"""Rewrites the columns that are used as plain numbers in one unit each."""

import re
from collections.abc import Mapping

from weaklink._errors import InputError
from weaklink.reading._column_units import ratio, require_stress_units, stated_unit
from weaklink.reading._columns import LABEL_ROLES, STRESS_ROLES, Column
from weaklink.reading._messages import RowErrors, in_header, quoted
from weaklink.reading._numbers import Stored, marks_in, parse
from weaklink.reading._options import Options
from weaklink.reading._table import Table
from weaklink.reading._units import stress_unit

# Needs no rewriting, since it has a decimal point or none, and is not like 1.234.
_PLAIN = re.compile(r"(?:[0-9]+(?:\.(?![0-9]{3}$)[0-9]+)?)?")
_SAMPLED_ROWS = 2000


def make_plain(table: Table, indices: Mapping[str, int], options: Options) -> dict[str, Column]:
    """Changes the table's cells. One that is no number stays, for its row's error to quote."""
    headers = {role: table.header[index] for role, index in indices.items()}
    with in_header():
        units = {role: stated_unit(role, header, options) for role, header in headers.items()}
    numeric = [role for role in indices if role not in LABEL_ROLES]
    marks = {role: options.decimal or _decimal_mark(table, indices[role]) for role in numeric}
    errors = RowErrors()
    for role in numeric:
        index, mark = indices[role], marks[role]
        units[role] = _rewrite(table, index, role, units[role], mark, bool(options.decimal), errors)
    errors.raise_any()
    with in_header():
        require_stress_units(units, headers)
    return {role: Column(index, headers[role], units[role]) for role, index in indices.items()}


def _decimal_mark(table: Table, index: int) -> str:
    """For the numbers, such as 1,234, that could be read either way."""
    cells = table.column(index)
    doubtful = (
        position
        for position, text in enumerate(cells)
        if not _PLAIN.fullmatch(text) and (written := parse(text)) and written.is_ambiguous
    )
    if (first := next(doubtful, None)) is None:
        return "point"
    everywhere = (cell for _, row in table.rows[:_SAMPLED_ROWS] for cell in row)
    marks = marks_in(set(cells)) or marks_in(everywhere)
    if len(marks) == 1:
        return marks.pop()
    # A point is a decimal point unless something hints otherwise: semicolons, or 987 beside 1.012.
    hinted = table.separator == "semicolon" or any(
        "," in text or re.match(r"[<>]?\d{3}(?![\d.])", text) for text in cells
    )
    if not hinted and not marks:
        return "point"
    written = parse(cells[first])
    assert written
    raise InputError(
        f"line {table.rows[first][0]}: the file does not settle what {quoted(cells[first])} means. "
        f"Set `decimal: point` for {written.point}, or `decimal: comma` for {written.comma}."
    )


def _rewrite(
    table: Table,
    index: int,
    role: str,
    stated: str | None,
    mark: str,
    is_set: bool,
    errors: RowErrors,
) -> str | None:
    """Returns the column's unit: the stated one, or else that of its first cell with one."""
    unit, bare_line = stated, None
    factors: dict[str, float] = {}
    for line, cells in table.rows:
        text = cells[index]
        if isinstance(text, Stored) or (mark == "point" and _PLAIN.fullmatch(text)):
            bare_line = bare_line or (line if text.strip("0") else None)
            continue
        if (written := parse(text)) is None:
            continue
        number = written.point if mark == "point" else written.comma
        try:
            if number is None and is_set:
                raise InputError(f"{quoted(text)} contradicts `decimal: {mark}`. Correct one.")
            number = number or written.point or written.comma or ""
            if written.unit is None or role == "count":
                bare_line = bare_line or line
                cells[index] = text if written.unit else written.limit + number
                continue
            unit = unit or (stress_unit(written.unit) if role in STRESS_ROLES else written.unit)
            if written.unit not in factors:
                factors[written.unit] = ratio(role, written.unit, unit)
            factor = factors[written.unit]
            if stated and factor != 1:
                raise InputError(
                    f"its unit is {written.unit}, but the header or config says {stated}. "
                    "Correct one."
                )
            cells[index] = written.limit + (number if factor == 1 else repr(float(number) * factor))
        except InputError as error:
            errors.add(line, error)
    if unit and not stated and bare_line:
        errors.add(bare_line, f"its {role} names no unit, though other rows do. Add it.")
    return unit
