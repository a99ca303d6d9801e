"""Which column holds what."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from weaklink._errors import InputError
from weaklink.reading.layout.table import Table
from weaklink.reading.messages import listed, quoted
from weaklink.reading.names import could_be_strength, normalised, role_of, split_header
from weaklink.reading.numbers import is_number, parse

STRESS_ROLES = ("strength", "strength_low", "strength_high", "proof_stress")
TIMED_ROLES = ("stress_rate", "time")
LABEL_ROLES = ("censored", "failed", "group", "unit", "origin")
ROLES = (*STRESS_ROLES, *TIMED_ROLES, "count", *LABEL_ROLES)
VALUE_ROLES = ("strength", "load", "strength_low", "strength_high")
_SAMPLED_ROWS = 200


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    unit: str | None = None


def find_columns(
    table: Table, chosen: Mapping[str, str], roles: Sequence[str], dimensions: Sequence[str]
) -> tuple[dict[str, int], list[str]]:
    """Columns by role, and warnings: those named in `chosen`, and the rest by their headers.

    A load is used only where there is no strength, and a dimension only if it names its unit.
    """
    header = table.header
    if unusable := chosen.keys() - {*roles, *dimensions}:
        raise InputError(
            f"`columns` names a {min(unusable)}, which needs a `specimen` geometry that has one."
        )
    indices = {
        role: index_of(name, header, f"columns: {{{role}: NAME}}") for role, name in chosen.items()
    }
    if len(set(indices.values())) < len(indices):
        raise InputError("`columns` gives one column two roles. Name each column once.")
    if "load" in chosen and any(role.startswith("strength") for role in chosen):
        raise InputError("`columns` names both a load and a strength. Keep one.")
    found = _by_name(
        table, [i for i in range(len(header)) if i not in indices.values()], dimensions
    )
    if "load" in chosen:
        found = {i: role for i, role in found.items() if not role.startswith("strength")}
    elif any(role.startswith("strength") for role in (*chosen, *found.values())):
        found = {i: role for i, role in found.items() if role != "load"}
    for role in (role for role in (*roles, *dimensions) if role not in chosen):
        matches = [index for index in found if found[index] == role]
        if len(matches) > 1:
            raise InputError(
                f"{listed(header[i] for i in matches)} could each be the {role}. Choose with "
                f"`columns: {{{role}: NAME}}`{_IF_BATCHES if role == 'strength' else ''}."
            )
        if matches:
            indices[role] = matches[0]
    if indices.keys() & {"strength", "load"} or indices.keys() >= {"strength_low", "strength_high"}:
        return indices, []
    index = _only_numbers(table, indices, found)
    guess = (
        f"The column {quoted(header[index])} is read as the strength, since no other holds "
        "measurements. To confirm that, set `columns: {strength: NAME}`."
    )
    return {"strength": index} | indices, [guess] if table.heading_rows else []


_IF_BATCHES = ", or if each is a batch, set `batch_columns: [NAME, NAME]`"


def _by_name(table: Table, free: list[int], dimensions: Sequence[str]) -> dict[int, str]:
    found = {index: role_of(table.header[index], dimensions) for index in free}
    has_limits = {"strength_low", "strength_high"} <= set(found.values())
    for index, role in found.items():
        text = table.header[index]
        if role in dimensions:
            cells = map(parse, table.column(index, _SAMPLED_ROWS))
            if not split_header(text, dimensions)[1] and not any(c and c.unit for c in cells):
                found[index] = ""
        elif role not in ROLES and not has_limits and could_be_strength(text):
            found[index] = "strength" if any(map(is_number, table.column(index, 200))) else ""
    return found


def measured_columns(table: Table) -> list[int]:
    """Those that hold mostly numbers, other than a running number."""
    found = []
    for index in range(len(table.header)):
        cells = [cell for cell in table.column(index, _SAMPLED_ROWS) if cell]
        numbers = [cell for cell in cells if is_number(cell)]
        is_running = len(numbers) > 2 and any(
            numbers == [str(start + i) for i in range(len(numbers))] for start in (0, 1)
        )
        if 2 * len(numbers) >= max(1, len(cells)) and not (is_running and len(table.header) > 1):
            found.append(index)
    return found


def _only_numbers(table: Table, used: Mapping[str, int], found: Mapping[int, str]) -> int:
    free = [index for index in measured_columns(table) if index not in used.values()]
    if len(free) == 1 and found.get(free[0]) != "load" and not used.keys() & set(STRESS_ROLES):
        return free[0]
    if (
        len(free) > 1
        and any(map(could_be_strength, table.column(0, 20)))
        and not table.heading_rows
    ):
        raise InputError("the specimens seem to run across a row. Give each a row of its own.")
    loads = " For breaking loads, describe the `specimen`." if "load" in found.values() else ""
    raise InputError(
        f"no column is named strength. The columns are {listed(table.header)}. Choose with "
        f"`columns: {{strength: NAME}}`{_IF_BATCHES if len(free) > 1 else ''}.{loads}"
    )


def index_of(name: str, header: list[str], setting: str) -> int:
    """By its exact text, its name in any case and without the unit, or its number from 1."""
    name = " ".join(name.split())
    matches = (
        [i for i, text in enumerate(header) if text == name]
        or [i for i, text in enumerate(header) if normalised(text) == normalised(name) != ""]
        or [i for i, text in enumerate(header) if split_header(text)[0] == normalised(name) != ""]
        or [i for i in range(len(header)) if name == str(i + 1)]
    )
    if len(matches) != 1:
        raise InputError(
            f"{'several columns are' if matches else 'no column is'} named {quoted(name)}. "
            f"Set `{setting}` to exactly one of {listed(header)}, or to its number."
        )
    return matches[0]
