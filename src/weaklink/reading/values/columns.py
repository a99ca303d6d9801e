"""The columns that are used, as plain numbers in one unit each. No unit is ever guessed."""

import re
from collections.abc import Mapping

from weaklink._errors import InputError
from weaklink.mechanics.geometry import DIMENSIONS
from weaklink.reading.layout.columns import LABEL_ROLES, ROLES, STRESS_ROLES, TIMED_ROLES, Column
from weaklink.reading.layout.table import Table
from weaklink.reading.messages import RowErrors, in_header, quoted
from weaklink.reading.names import is_stress_unit, is_unit, split_header
from weaklink.reading.numbers import Stored, marks_in, parse
from weaklink.reading.options import Options
from weaklink.reading.units import (
    UNITLESS,
    factor_to,
    same_unit,
    seconds_in,
    split_rate_unit,
    stress_unit,
    stress_units_in,
)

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


_MULTIPLIER = re.compile(
    r"(?:\bx|[×*·/]) ?10|10(?:\^|\*\*|[⁻²³⁶])|\b1e\d|1,?000 ?\w{0,2}(?i:psi|pa)"
)


def stated_unit(role: str, header: str, options: Options) -> str | None:
    """By the header or the config, which must agree."""
    if role in STRESS_ROLES:
        return _stress_unit(header, options.unit)
    own = split_header(header, [*DIMENSIONS])[1]
    if role not in TIMED_ROLES:
        last = re.search(r"[_\s,/]([^_\s,/]+)$", header)
        return None if role in ROLES else own or (last[1] if last and is_unit(last[1]) else None)
    if own is None and role == "time":  # under a name of the user's own, such as t_h
        last = re.search(r"[_\s,/](s|sec|min|h|d|days|hours)$", header)
        own = last[1] if last else None
    configured = options.time_unit if role == "time" else options.stress_rate_unit
    if own and configured and ratio(role, own, configured) != 1:
        raise InputError(
            f"the column {quoted(header)} is in {own}, but the config says "
            f"`{role}_unit: {configured}`. Correct one of them."
        )
    return own or configured


def ratio(role: str, unit: str, to: str) -> float:
    """What to multiply by, between two units of a column with this role."""
    if role == "time":
        value = seconds_in(unit) / seconds_in(to)
    elif role == "stress_rate":
        (one, per_one), (other, per_other) = split_rate_unit(unit), split_rate_unit(to)
        value = per_other / per_one
        value *= ratio("strength", one, other) if one and other else 1
    elif UNITLESS in (unit, to):
        return 1.0 if unit == to else float("nan")
    else:
        is_stress = role in STRESS_ROLES or is_stress_unit(to)
        base = "MPa" if is_stress else DIMENSIONS.get(role, "N")
        value = factor_to(unit, base) / factor_to(to, base)
    return 1.0 if abs(value - 1) < 1e-9 else value


def require_stress_units(units: Mapping[str, str | None], headers: Mapping[str, str]) -> None:
    for role in STRESS_ROLES:
        if role in units and units[role] is None and "unit" not in units:
            raise InputError(
                f"the column {quoted(headers[role])} names no unit. Set one, such as "
                "`unit: MPa`, or `unit: none` for numbers without one."
            )


def _stress_unit(header: str, configured: str | None) -> str | None:
    mentioned = stress_units_in(header)
    if len(mentioned) > 1:
        raise InputError(f"the column {quoted(header)} names several units. Keep the right one.")
    if _MULTIPLIER.search(header):
        raise InputError(
            f"the column {quoted(header)} has a factor in its name. Write that as a unit, such as "
            "ksi for 1000 psi."
        )
    text = split_header(header)[1]
    if mentioned and not (text and stress_units_in(text)):
        text = mentioned.pop()
    if text is None:
        return configured
    try:
        stated = stress_unit(text)
    except InputError as error:
        if configured == UNITLESS:
            return UNITLESS
        raise InputError(f"in the column {quoted(header)}, {error}") from None
    if configured is not None and not same_unit(stated, configured):
        raise InputError(
            f"the column {quoted(header)} is in {stated}, but the config says "
            f"`unit: {configured}`. Correct one of them. To convert the results, set `output_unit`."
        )
    return stated
