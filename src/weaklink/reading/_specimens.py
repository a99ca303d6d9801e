"""A raw file as validated specimens. Every row is either read, listed as skipped, or an error."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from weaklink._errors import InputError
from weaklink.reading._cells import parse_row
from weaklink.reading._columns import Column, find_columns, split_header
from weaklink.reading._table import Table, read_table
from weaklink.reading._units import UNITLESS, conversion_factor

_MOST_ERRORS_SHOWN = 10

# Columns that are not used, though they would change the answer if they mean what they suggest.
_SUSPECT_COLUMNS = {
    r"(gauge_)?(length|area|volume)(_.*)?": (
        "the specimens differ in size, but are analysed as if all had one size. "
        "Split the file by size."
    ),
    r"(stress_rate|rate|time)(_.*)?": (
        "the specimens were loaded at different rates or for different times, but are analysed "
        "as one sample. Split the file by test condition."
    ),
    r"origin": "the specimens have different fracture origins, but are analysed as one population.",
    r"event|status|state|cens\w*|fail(ed|ure)?|broken?|surviv\w*|suspen\w*|run_?out": (
        "some specimens may have survived, but they are analysed as failures. "
        "Mark survivors in a `censored` column, or with >."
    ),
    r"counts|freq\w*|quantity|qty": (
        "a row may stand for several specimens, but is counted once. "
        "If so, set `columns: {count: NAME}`."
    ),
}


@dataclass(frozen=True)
class Reading:
    specimens: pd.DataFrame
    columns: dict[str, Column]
    unused_columns: list[str]
    skipped: list[tuple[int, str]]
    warnings: list[str]


def read_specimens(
    path: Path, *, unit: str | None, output_unit: str, columns: Mapping[str, str]
) -> Reading:
    """Stresses come back in `output_unit`, unless the file has none."""
    table = read_table(path)
    try:
        found = find_columns(table.header, columns, unit)
    except InputError as error:
        raise InputError(f"{path}, header: {error}") from None
    if unit == UNITLESS:
        output_unit = UNITLESS
    factors = {role: conversion_factor(c.unit, output_unit) for role, c in found.items() if c.unit}
    rows, skipped, errors = [], list(table.skipped), []
    for line, cells in table.rows:
        try:
            _check_width(cells, table.header)
            observation = parse_row({role: cells[c.index] for role, c in found.items()}, factors)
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
        [warning for index in unused for warning in _suspicions(table, index)],
    )


def _check_width(cells: list[str], header: list[str]) -> None:
    if len(cells) != len(header):
        raise InputError(
            f"the row has {len(cells)} cells and the header {len(header)}. Give each row a cell "
            "for each column, and write decimals with a point."
        )


def _tabulate(rows: list[tuple[int, float, float, int]], unit: str) -> pd.DataFrame:
    line, low, high, count = (np.array(column) for column in zip(*rows, strict=True))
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
            "unit": unit,
        }
    )


def _suspicions(table: Table, index: int) -> list[str]:
    name = split_header(table.header[index])[0]
    varies = len({cells[index] for _, cells in table.rows}) > 1
    return [
        f"The column '{table.header[index]}' is not used. It suggests that {consequence}"
        for pattern, consequence in _SUSPECT_COLUMNS.items()
        if varies and re.fullmatch(pattern, name)
    ]
