"""From a grid of cells to a row for each specimen and a role for each column."""

from dataclasses import dataclass

from weaklink._errors import InputError
from weaklink.reading.checks.curves import refuse_curve
from weaklink.reading.checks.values import specimens_in_preamble, split_decimals
from weaklink.reading.layout.batches import find_batches, stacked
from weaklink.reading.layout.body import keep_specimens
from weaklink.reading.layout.columns import ROLES, TIMED_ROLES, VALUE_ROLES, find_columns
from weaklink.reading.layout.header import find_table
from weaklink.reading.layout.selection import Excluded, apply_exclusions, apply_filter
from weaklink.reading.layout.table import Table
from weaklink.reading.messages import in_header
from weaklink.reading.options import Options
from weaklink.reading.parts import dimension_names
from weaklink.reading.text.grid import Grid
from weaklink.reading.units import UNITLESS


@dataclass(frozen=True)
class Layout:
    table: Table
    indices: dict[str, int]  # by role
    batches: list[str]  # where each had a column
    excluded: list[Excluded]
    warnings: list[str]


def find_layout(grid: Grid, options: Options) -> Layout:
    table = find_table(grid, options)
    refuse_curve(table)
    with in_header():
        batches = find_batches(table, options)
        indices, warnings = ({}, []) if batches else _roles(table, options, {})
    values = sorted(batches or (indices[role] for role in VALUE_ROLES if role in indices))
    table, excluded = apply_exclusions(table, options.exclude, values, batches)
    table, doubts = keep_specimens(
        table, values, {*values, *indices.values()}, indices.get("group"), bool(batches)
    )
    warnings += [*doubts, *specimens_in_preamble(table, values[0])]
    warnings += split_decimals(table, values[-1])
    if batches:
        with in_header():
            table = stacked(table, batches)
            indices, _ = _roles(table, options, {"strength": table.header[0], "group": "group"})
    table = apply_filter(table, options.where)
    if not table.rows:
        raise InputError("it holds no specimens: every row is skipped. Check the file.")
    return Layout(table, indices, list(batches.values()), excluded, warnings)


def _roles(
    table: Table, options: Options, known: dict[str, str]
) -> tuple[dict[str, int], list[str]]:
    specimen, ignored = options.specimen, () if options.crack_growth else TIMED_ROLES
    roles = [role for role in ROLES if role not in ignored]
    if specimen and specimen["geometry"] != "table" and options.unit != UNITLESS:
        roles.append("load")
    chosen = {role: name for role, name in options.columns.items() if role not in ignored}
    dimensions = dimension_names(specimen) if specimen else ["length", "area", "volume"]
    return find_columns(table, chosen | known, roles, dimensions)
