"""A raw file as validated specimens. Every row is either read, listed as skipped, or an error."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from weaklink._errors import InputError
from weaklink.reading._cells import parse_row
from weaklink.reading._columns import STRESS_ROLES, Column, find_columns
from weaklink.reading._suspects import refuse_summary, suspicions
from weaklink.reading._table import read_table
from weaklink.reading._units import UNITLESS, conversion_factor, same_unit, stress_in, stress_unit

_MOST_ERRORS_SHOWN = 10


@dataclass(frozen=True)
class Reading:
    specimens: pd.DataFrame
    columns: dict[str, Column]
    unused_columns: list[str]
    skipped: list[tuple[int, str]]
    warnings: list[str]


def read_specimens(
    path: Path,
    *,
    unit: str | None,
    output_unit: str,
    columns: Mapping[str, str],
    proof_stress: str | None = None,
) -> Reading:
    """Stresses come back in `output_unit`, unless the file has none."""
    table = read_table(path)
    try:
        found = find_columns(table.header, columns, unit)
    except InputError as error:
        raise InputError(f"{path}, header: {error}") from None
    if unit == UNITLESS:
        output_unit = UNITLESS
    factors_for = functools.cache(lambda row_unit: _factors(found, row_unit, output_unit))
    if proof_stress and "proof_stress" in found:
        raise InputError(f"{path} has a proof_stress column, and the config sets one. Remove one.")
    proof = stress_in(proof_stress, output_unit) if proof_stress else 0.0
    rows, skipped, errors = [], list(table.skipped), []
    for line, cells in table.rows:
        try:
            _check_width(cells, table.header)
            refuse_summary(cells)
            texts = {role: cells[column.index] for role, column in found.items()}
            observation = parse_row(texts, factors_for(texts.get("unit")), proof)
        except InputError as error:
            errors.append(f"{path}, line {line}: {error}")
        else:
            if observation.specimens:
                rows.append((line, *observation))
            else:
                skipped.append((line, "count is 0"))
    if errors:
        hidden = len(errors) - _MOST_ERRORS_SHOWN
        more = [f"{path}: {hidden} more rows have errors."] if hidden > 0 else []
        raise InputError("\n".join(errors[:_MOST_ERRORS_SHOWN] + more))
    if not rows:
        raise InputError(f"{path} holds no specimens: every count is 0. Correct the counts.")
    unused = sorted(set(range(len(table.header))) - {column.index for column in found.values()})
    return Reading(
        _tabulate(rows, output_unit),
        found,
        [table.header[index] for index in unused],
        sorted(skipped),
        [warning for index in unused for warning in suspicions(table, index)],
    )


def _check_width(cells: list[str], header: list[str]) -> None:
    if len(cells) != len(header):
        raise InputError(
            f"the row has {len(cells)} cells and the header {len(header)}. Give each row a cell "
            "for each column, and write decimals with a point."
        )


def _tabulate(rows: list[tuple[int, float, float, int, float, str]], unit: str) -> pd.DataFrame:
    line, low, high, count, proof_stress, group = (
        np.array(column) for column in zip(*rows, strict=True)
    )
    survived = high == np.inf
    single = survived | (low == high)
    return pd.DataFrame(
        {
            "line": line,
            "strength": np.where(single, low, np.nan),
            "strength_low": np.where(single, np.nan, low),
            "strength_high": np.where(single, np.nan, high),
            "count": count,
            "censored": survived,
            "proof_stress": np.where(proof_stress > 0, proof_stress, np.nan),
            "group": group,
            "unit": unit,
        }
    )


def _factors(
    columns: dict[str, Column], row_unit: str | None, output_unit: str
) -> dict[str, float]:
    """What converts each column of stress; a row may state its unit in a cell of its own."""
    stated = None if row_unit is None else stress_unit(row_unit)
    factors = {}
    for role in columns.keys() & STRESS_ROLES:
        unit = columns[role].unit or stated
        if stated and unit and not same_unit(stated, unit):
            raise InputError(
                f"its unit is {stated}, but the header or config says {unit}. Correct one."
            )
        factors[role] = conversion_factor(str(unit), output_unit)
    return factors
