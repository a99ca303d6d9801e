"""Rows of plain numbers as the table of specimens."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from weaklink._errors import InputError
from weaklink.mechanics._catalogue import DIMENSIONS
from weaklink.reading._cells import Observation, parse_row
from weaklink.reading._columns import TIMED_ROLES, Column
from weaklink.reading._conversion import Conversion
from weaklink.reading._messages import RowErrors
from weaklink.reading._table import Table
from weaklink.reading._timing import Timing


def dimension_column(name: str) -> str:
    return f"{name}_{DIMENSIONS[name].replace('^', '')}"


def tabulate(
    table: Table,
    columns: Mapping[str, Column],
    conversion: Conversion,
    timing: Timing | None,
    proof_stress: float,
) -> tuple[pd.DataFrame, list[tuple[int, str]]]:
    """The specimens, and the lines that stand for none."""
    places = [(role, column.index) for role, column in columns.items()]
    if "load" in columns:
        places.append(("strength", columns["load"].index))
    rows: list[tuple[Any, ...]] = []
    skipped, errors = [], RowErrors()
    for line, cells in table.rows:
        texts = {role: cells[index] for role, index in places}
        try:
            measured = conversion.dimensions(texts)
            factors = conversion.factors(texts, measured)
            observation = parse_row(texts, factors, proof_stress)
            timed: list[float] = []
            if timing:
                factor = factors.get("strength") or factors["strength_low"]
                observation, *timed = timing.parse(texts, factor, observation)
        except InputError as error:
            errors.add(line, error)
            continue
        if observation.specimens:
            rows.append((line, *observation, *measured.values(), *timed))
        else:
            skipped.append((line, "count is 0"))
    errors.raise_any()
    if not rows:
        raise InputError(
            "it holds no specimens: every row is skipped. Check the counts and labels."
        )
    sizes = [dimension_column(role) for role in columns if role in DIMENSIONS]
    names = ["line", *Observation._fields, *sizes, *(TIMED_ROLES if timing else ())]
    return _with_limits(pd.DataFrame(rows, columns=names), conversion.output_unit), skipped


def _with_limits(table: pd.DataFrame, unit: str) -> pd.DataFrame:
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
