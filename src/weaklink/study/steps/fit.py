"""One estimator on one dataset."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from weaklink._errors import NoEstimateError
from weaklink.stats.estimation import NO_ESTIMATE, NOT_APPLICABLE, OK, Interval
from weaklink.stats.estimators.registry import MODELS
from weaklink.stats.fit import Fit, fit
from weaklink.stats.size_effect import sized_intervals
from weaklink.stats.sizes import ONE_SIZE_ONLY, SizedSample
from weaklink.study.files import write_table
from weaklink.study.inputs import Ingested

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
    data = Ingested.load(specimens)
    sample, unit = data.specimens(), data.unit
    if isinstance(sample, SizedSample):
        result, intervals = _fit_several_sizes(sample, model, estimator, confidence)
    else:
        result = fit(sample, model, estimator, **options)
        intervals = (
            result.intervals(confidence, replicates=replicates, rng=seed)
            if result.status == OK
            else {}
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


def _fit_several_sizes(
    sample: SizedSample, model: str, estimator: str, confidence: float
) -> tuple[Fit, dict[str, Interval]]:
    if (model, estimator) != ("weibull", "mle"):
        return Fit(model, estimator, {}, NOT_APPLICABLE, ONE_SIZE_ONLY), {}
    try:
        modulus, scale, _ = sample.best_fit()
    except NoEstimateError as error:
        return Fit(model, estimator, {}, NO_ESTIMATE, str(error)), {}
    try:
        intervals = sized_intervals(sample, modulus, scale, confidence)
    except NoEstimateError as error:
        intervals = dict.fromkeys(("modulus", "scale"), Interval._missing(str(error)))
    note = "All sizes in one likelihood; the scale is the reference specimen's."
    return Fit(model, estimator, {"modulus": modulus, "scale": scale}, OK, note), intervals
