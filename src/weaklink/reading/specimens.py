"""A raw file as validated specimens. Every row is either read, listed as skipped, or an error."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from weaklink._errors import InputError
from weaklink.reading.checks import values as oddities
from weaklink.reading.checks.columns import drop_lookalikes, suspicions, unused_dimension
from weaklink.reading.layout.columns import TIMED_ROLES, VALUE_ROLES, Column
from weaklink.reading.layout.roles import Layout, find_layout
from weaklink.reading.layout.selection import Excluded
from weaklink.reading.messages import in_file, in_header
from weaklink.reading.options import Options
from weaklink.reading.text.grid import read_grid
from weaklink.reading.units import UNITLESS, stress_in
from weaklink.reading.values.columns import make_plain
from weaklink.reading.values.observations import Conversion, tabulate
from weaklink.reading.values.timing import Timing, without_ramp_durations


@dataclass(frozen=True)
class Reading:
    specimens: pd.DataFrame
    columns: dict[str, Column]
    unused_columns: list[str]
    skipped: list[tuple[int, str]]
    warnings: list[str]
    time_unit: str | None = None  # "s" or "none" for a crack-growth file
    excluded: list[Excluded] = field(default_factory=list)
    form: str = ""  # the encoding and separator, or the sheet


def read_specimens(path: Path, **settings: Any) -> Reading:
    """`settings` are the fields of Options. Stresses with a unit come back in `output_unit`."""
    options = Options(**settings)
    if options.unit == UNITLESS:
        options = replace(options, output_unit=UNITLESS)
    grid = read_grid(path, options)
    with in_file(grid.name):
        return replace(_read(find_layout(grid, options), options), form=grid.form)


def _read(layout: Layout, options: Options) -> Reading:
    table, indices, warnings = layout.table, dict(layout.indices), list(layout.warnings)
    doubts = drop_lookalikes(table, indices, options.columns)
    columns = make_plain(table, indices, options)
    with in_header():
        shape = options.specimen or {"geometry": "uniform"}
        conversion = Conversion(columns, shape, options.output_unit)
        timing = Timing(columns, options.output_unit) if columns.keys() & TIMED_ROLES else None
    if options.proof_stress and "proof_stress" in columns:
        raise InputError("it has a proof_stress column, and the config sets one. Remove one.")
    proof = stress_in(options.proof_stress, options.output_unit) if options.proof_stress else 0.0
    specimens, empty = tabulate(table, columns, conversion, timing, proof)

    used = {column.index for column in columns.values()}
    for index in (index for index in range(len(table.header)) if index not in used):
        warnings += doubts[index] if index in doubts else suspicions(table, index)
        warnings += unused_dimension(table.header[index]) if "load" in columns else []
    if columns.keys() >= set(TIMED_ROLES):
        specimens["time"], notes = without_ramp_durations(specimens, columns["time"].header)
        warnings += notes
        if specimens["time"].isna().all():
            used.remove(columns.pop("time").index)
    value = next(columns[role] for role in VALUE_ROLES if role in columns)
    warnings += [*oddities.far_off(specimens), *oddities.twin_batches(specimens)]
    warnings += oddities.unlabelled_mean(table, value.index)
    warnings += oddities.pasted_twice(table)
    if "strength" in columns and not (options.columns.get("strength") or layout.batches or timing):
        rest = [index for index in range(len(table.header)) if index not in used]
        warnings += oddities.rival_strengths(table, value.index, rest)
    if "load" not in columns:
        warnings += oddities.unit_in_preamble(table, value)
    if layout.batches:
        columns["strength"] = replace(value, header=", ".join(layout.batches))
        columns["group"] = replace(columns["group"], header="the names of those columns")
    unused = [text for index, text in enumerate(table.header) if text and index not in used]
    return Reading(
        specimens,
        columns,
        unused,
        sorted(table.skipped + empty),
        warnings,
        timing.unit if timing else None,
        layout.excluded,
    )
