"""A raw file as validated specimens. Every row is either read, listed as skipped, or an error."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from weaklink._errors import InputError
from weaklink.mechanics._catalogue import DIMENSIONS
from weaklink.reading._cells import is_yes, parse_row
from weaklink.reading._columns import TIMED_ROLES, Column, find_columns
from weaklink.reading._conversion import Conversion
from weaklink.reading._hold_times import are_clock_times, are_test_durations, without_ramp_durations
from weaklink.reading._quantities import stress_in
from weaklink.reading._shapes import Shape, dimension_names
from weaklink.reading._suspects import refuse_summary, suspicions, unused_dimension
from weaklink.reading._table import Table, check_width, read_table
from weaklink.reading._timing import Timing, with_units
from weaklink.reading._units import UNITLESS

_MOST_ERRORS_SHOWN = 10


@dataclass(frozen=True)
class Reading:
    specimens: pd.DataFrame
    columns: dict[str, Column]
    unused_columns: list[str]
    skipped: list[tuple[int, str]]
    warnings: list[str]
    time_unit: str | None = None  # "s" or "none" for a crack-growth file


def read_specimens(
    path: Path,
    *,
    unit: str | None,
    output_unit: str,
    columns: Mapping[str, str],
    proof_stress: str | None = None,
    specimen: Shape | None = None,
    stress_rate_unit: str | None = None,
    time_unit: str | None = None,
    crack_growth: bool = True,
) -> Reading:
    """Stresses come back in `output_unit`, unless the file has none."""
    table = read_table(path)
    shape = specimen or {"geometry": "uniform"}
    dimensions = dimension_names(shape) if specimen else ["length", "area", "volume"]
    if unit == UNITLESS:
        output_unit = UNITLESS
    try:
        takes_load = specimen is not None and shape["geometry"] != "table" and unit != UNITLESS
        found = find_columns(
            table.header,
            columns,
            unit,
            dimensions,
            takes_load=takes_load,
            ignored=() if crack_growth else TIMED_ROLES,
        )
        doubts = _drop_lookalikes(table, found, columns)
        found = with_units(found, stress_rate_unit, time_unit)
        timing = Timing(found, output_unit) if found.keys() & TIMED_ROLES else None
        conversion = Conversion(found, shape, output_unit)
    except InputError as error:
        raise InputError(f"{path}, header: {error}") from None
    if proof_stress and "proof_stress" in found:
        raise InputError(f"{path} has a proof_stress column, and the config sets one. Remove one.")
    proof = stress_in(proof_stress, output_unit) if proof_stress else 0.0
    rows, skipped, errors = [], list(table.skipped), []
    for line, cells in table.rows:
        try:
            check_width(cells, table.header)
            refuse_summary(cells)
            texts = {role: cells[column.index] for role, column in found.items()}
            if "load" in texts:
                texts["strength"] = texts["load"]
            measured = conversion.dimensions(texts)
            factors = conversion.factors(texts, measured)
            observation, timed = parse_row(texts, factors, proof), {}
            if timing:
                factor = factors.get("strength") or factors["strength_low"]
                observation, *values = timing.parse(texts, factor, observation)
                timed = dict(zip(TIMED_ROLES, values, strict=True))
        except InputError as error:
            errors.append(f"{path}, line {line}: {error}")
        else:
            if observation.specimens:
                sizes = {dimension_column(name): value for name, value in measured.items()}
                rows.append({"line": line, **observation._asdict(), **sizes, **timed})
            else:
                skipped.append((line, "count is 0"))
    if errors:
        hidden = len(errors) - _MOST_ERRORS_SHOWN
        more = [f"{path}: {hidden} more rows have errors."] if hidden > 0 else []
        raise InputError("\n".join(errors[:_MOST_ERRORS_SHOWN] + more))
    if not rows:
        raise InputError(f"{path} holds no specimens: every count is 0. Correct the counts.")
    unused = sorted(set(range(len(table.header))) - {column.index for column in found.values()})
    warnings = [
        warning
        for index in unused
        for warning in (doubts[index] if index in doubts else suspicions(table, index))
    ]
    specimens = _tabulate(rows, output_unit)
    if found.keys() >= set(TIMED_ROLES):
        try:
            specimens["time"], notes = without_ramp_durations(specimens, found["time"].header)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        warnings += notes
        if specimens["time"].isna().all():
            unused = sorted([*unused, found.pop("time").index])
    if "load" in found:
        warnings += [
            warning for index in unused for warning in unused_dimension(table.header[index])
        ]
    return Reading(
        specimens,
        found,
        [table.header[index] for index in unused],
        sorted(skipped),
        warnings,
        timing.unit if timing else None,
    )


def _drop_lookalikes(
    table: Table, found: dict[str, Column], chosen: Mapping[str, str]
) -> dict[int, list[str]]:
    """Removes columns that only have a role's name; returns the warnings for each."""

    def cells(role: str) -> list[str]:
        return [row[found[role].index] for _, row in table.rows if len(row) == len(table.header)]

    guessed = found.keys() - chosen.keys()
    if "failed" in guessed and all(is_yes(text) is None for text in cells("failed")):
        del found["failed"]
    if "time" not in guessed:
        return {}
    if are_clock_times(cells("time")):
        return {found.pop("time").index: []}
    header = found["time"].header
    stress = next(role for role in ("strength", "load", "strength_low") if role in found)
    if "stress_rate" in found or not are_test_durations(header, cells(stress), cells("time")):
        return {}
    warning = (
        f"The column '{header}' is not used: it looks like the duration of a strength test. If "
        "it is the time to failure under a constant stress, set `columns: {time: NAME}`."
    )
    return {found.pop("time").index: [warning]}


def dimension_column(name: str) -> str:
    return f"{name}_{DIMENSIONS[name].replace('^', '')}"


def _tabulate(rows: list[dict[str, Any]], unit: str) -> pd.DataFrame:
    table = pd.DataFrame(rows)
    low, high = table.pop("low"), table.pop("high")
    survived = high == np.inf
    single = survived | (low == high)
    first = {
        "line": table.pop("line"),
        "strength": low.where(single),
        "strength_low": low.mask(single),
        "strength_high": high.mask(single),
        "count": table.pop("specimens"),
        "censored": survived,
        "unit": unit,
    }
    table["proof_stress"] = table["proof_stress"].replace(0, np.nan)
    return pd.concat([pd.DataFrame(first), table], axis=1)
