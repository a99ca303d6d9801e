"""A raw file as validated specimens. Every row is either read, listed as skipped, or an error."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from weaklink._errors import InputError
from weaklink.reading.checks.columns import UnusedColumns
from weaklink.reading.checks.times import complete_durations, set_aside_other_times
from weaklink.reading.checks.values import (
    batches_spelt_alike,
    far_off,
    other_stresses,
    pasted_twice,
    unit_in_preamble,
)
from weaklink.reading.layout.columns import TIMED_ROLES, VALUE_ROLES, Column
from weaklink.reading.layout.groups import (
    Grouping,
    exclusions_of_the_group,
    levels_spelt_alike,
    rows_of_the_group,
)
from weaklink.reading.layout.header import refuse_late_header
from weaklink.reading.layout.roles import Layout, find_layout
from weaklink.reading.layout.selection import Excluded, id_column
from weaklink.reading.messages import LEAVE_OUT, at, in_file
from weaklink.reading.options import Options
from weaklink.reading.text.grid import Grid, read_grid
from weaklink.reading.units import UNITLESS, stress_in
from weaklink.reading.values.arrays import Arrays
from weaklink.reading.values.columns import make_plain
from weaklink.reading.values.observations import Conversion, tabulate
from weaklink.reading.values.survivors import settle_survivors
from weaklink.reading.values.timing import Timing, without_ramp_durations

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Reading:
    arrays: Arrays
    columns: dict[str, Column]
    unused_columns: list[str]
    skipped: list[tuple[int, str]]
    warnings: list[str]
    time_unit: str | None = None  # "s" or "none" for a crack-growth file
    excluded: list[Excluded] = field(default_factory=list)
    form: str = ""  # the encoding and separator, or the sheet

    @cached_property
    def specimens(self) -> "pd.DataFrame":
        """To store or to show."""
        import pandas as pd

        return pd.DataFrame(self.arrays)


def read_specimens(path: Path, **settings: Any) -> Reading:
    """`settings` are the fields of Options. Stresses with a unit come back in `output_unit`."""
    options = Options(**settings)
    if options.unit == UNITLESS:
        options = replace(options, output_unit=UNITLESS)
    try:
        grid = read_grid(path, options)
        with in_file(grid.name):
            return replace(_read_or_explain(grid, options), form=grid.form)
    except MemoryError:
        raise InputError(
            f"{path}: it is too large for this computer's memory. Keep only the columns of the "
            "specimens' table."
        ) from None


def read_groups(path: Path, **settings: Any) -> Grouping:
    """Those into which `compare_by` splits the file."""
    options = Options(**settings)
    grid = read_grid(path, options)
    with in_file(grid.name):
        try:
            grouping = find_layout(grid, options).grouping
        except InputError:
            refuse_late_header(grid, options)
            raise
    assert grouping
    return grouping


def _read_or_explain(grid: Grid, options: Options) -> Reading:
    layout = None
    try:
        return _read(layout := find_layout(grid, options), options)
    except InputError as error:
        refuse_late_header(grid, options)
        if layout and not layout.batches and len(dict(layout.table.rows)) < len(layout.table.rows):
            # A line holds several specimens, so it cannot be excluded.
            raise InputError(str(error).replace(LEAVE_OUT, "delete it")) from None
        raise


def _read(layout: Layout, options: Options) -> Reading:
    table, indices, warnings = layout.table, dict(layout.indices), list(layout.warnings)
    for role in indices.keys() - {*options.columns, *VALUE_ROLES}:
        if not any(table.column(indices[role])):  # a template's column that nobody filled in
            del indices[role]
    warnings += settle_survivors(table, indices, options)
    if "time" in indices:
        complete_durations(table, indices["time"])
    explained = set_aside_other_times(table, indices, options.columns)
    columns = make_plain(table, indices, options)
    excluded, compared = layout.excluded, set[int]()
    if grouping := layout.grouping:
        table, compared = rows_of_the_group(table, grouping), set(grouping.columns.values())
        warnings += levels_spelt_alike(grouping)
        if not layout.batches:
            excluded = exclusions_of_the_group(table, grouping, excluded)
    with at("header"):
        shape = options.specimen or {"geometry": "uniform"}
        conversion = Conversion(columns, shape, options.output_unit)
        timing = Timing(columns, options.output_unit) if columns.keys() & TIMED_ROLES else None
    if options.proof_stress and "proof_stress" in columns:
        raise InputError("it has a proof_stress column, and the config sets one. Remove one.")
    proof = stress_in(options.proof_stress, options.output_unit) if options.proof_stress else 0.0
    specimens, empty = tabulate(table, columns, conversion, timing, proof)

    used = {column.index for column in columns.values()} | compared
    rest = [index for index in range(len(table.header)) if index not in used]
    unused_columns = UnusedColumns(table, specimens, columns, is_stacked=bool(layout.batches))
    for index in rest:
        warnings += explained[index] if index in explained else unused_columns.warnings(index)
    if columns.keys() >= set(TIMED_ROLES):
        specimens["time"], notes = without_ramp_durations(specimens, columns["time"].header)
        warnings += notes
        if np.isnan(specimens["time"]).all():
            used.discard(columns.pop("time").index)
    value = next(columns[role] for role in VALUE_ROLES if role in columns)
    warnings += [*far_off(specimens), *batches_spelt_alike(specimens), *pasted_twice(table)]
    if "strength" in columns and not (options.columns.get("strength") or layout.batches or timing):
        warnings += other_stresses(table, value.index, rest)
    if "load" not in columns:
        warnings += unit_in_preamble(table, value)
    if layout.batches:
        columns["strength"] = replace(value, header=", ".join(layout.batches))
        columns["group"] = replace(columns["group"], header="the names of those columns")
    if (ids := id_column(table, rest)) is not None:
        by_line = {line: cells[ids] for line, cells in table.rows}
        specimens["id"] = np.array([by_line[line] for line in specimens["line"].tolist()], object)
        columns["id"] = Column(ids, table.header[ids])
        used.add(ids)
    unused = [text for index, text in enumerate(table.header) if text and index not in used]
    return Reading(
        specimens,
        columns,
        unused,
        sorted(table.skipped + empty),
        list(dict.fromkeys(warnings)),
        timing.unit if timing else None,
        excluded,
    )
