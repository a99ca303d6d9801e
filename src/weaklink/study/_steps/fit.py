"""One estimator on one dataset."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from weaklink.stats._fit import fit
from weaklink.stats._problem import OK
from weaklink.stats._registry import MODELS
from weaklink.study._files import write_table
from weaklink.study._inputs import load_sample

_COLUMNS = (
    "model estimator parameter estimate std_error lower upper unit status "
    "confidence interval_method std_error_method note"
).split()


def run(
    *,
    specimens: Path,
    table: Path,
    model: str,
    estimator: str,
    options: dict[str, Any],
    confidence: float,
    replicates: int,
    seed: int,
) -> None:
    sample, unit = load_sample(specimens)
    result = fit(sample, model, estimator, **options)
    intervals = (
        result.intervals(confidence, replicates=replicates, rng=seed) if result.status == OK else {}
    )
    rows = []
    for parameter in MODELS[model].parameters:
        row: dict[str, Any] = {
            "model": model,
            "estimator": estimator,
            "parameter": parameter.name,
            "estimate": result.parameters.get(parameter.name),
            "unit": parameter.unit.format(unit),
            "status": result.status,
            "note": result.note,
        }
        if interval := intervals.get(parameter.name):
            row |= asdict(interval) | {"interval_method": interval.method, "confidence": confidence}
        elif result.status == OK:
            row["interval_method"] = "held fixed"
        rows.append(row)
    write_table(table, pd.DataFrame(rows, columns=_COLUMNS))
