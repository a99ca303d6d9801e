"""The batches of one dataset: their own fits, their tests, and their chart."""

import math
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from weaklink._errors import NoEstimateError
from weaklink.decision.dataset import Dataset
from weaklink.decision.evidence import compare_batches
from weaklink.stats.batch_chart import FEWEST_FOR_A_DRIFT, BatchChart, ChartedBatch, chart_batches
from weaklink.stats.batch_population import fit_batch_population
from weaklink.stats.batches import GroupTest
from weaklink.stats.conventions import SIGNIFICANCE, two_sided
from weaklink.study.steps.comparison import OWN_FIT_COLUMNS, own_fit
from weaklink.study.tables import records, table_of, with_digits

Tables = dict[str, pd.DataFrame]
Row = dict[str, Any]

_CHART_COLUMNS = (
    "group specimens failures strength strength_lower strength_upper modulus modulus_lower "
    "weak strong scattered unit"
)
_PROCESS_COLUMNS = "quantity estimate lower upper p_value unit note"


def compare_groups(*, dataset: Dataset, **settings: Any) -> Tables:
    return fit_and_test(dataset=dataset, **settings) | chart(dataset)


def fit_and_test(*, dataset: Dataset, confidence: float, replicates: int, seed: int) -> Tables:
    rows = [
        {"group": name, "specimens": sample.n, "unit": dataset.unit, **own_fit(sample, confidence)}
        for name, sample in dataset.batches_at_one_size.items()
    ]
    return {
        "table": table_of(rows, f"group specimens {OWN_FIT_COLUMNS} unit status note"),
        "tests": records(GroupTest, compare_batches(dataset, replicates, seed)),
    }


def chart(dataset: Dataset) -> Tables:
    """Both tables are empty if there is one batch, or if too few specimens broke."""
    batches, process = [], []
    with suppress(NoEstimateError):
        if len(dataset.batch_rows) > 1:
            found = chart_batches(dataset.specimens(), dataset.batch_rows)
            batches = [_batch(each) | {"unit": dataset.unit} for each in found.batches]
            process = [
                {"quantity": "strength", "estimate": found.strength, "unit": dataset.unit},
                {"quantity": "modulus", "estimate": found.modulus},
                _drift(found),
            ]
            process += _scatter(dataset)  # the chart stands even if this has no estimate
    return {
        "chart": with_digits(table_of(batches, _CHART_COLUMNS), 6),
        "process": with_digits(table_of(process, _PROCESS_COLUMNS), 6),
    }


def _batch(batch: ChartedBatch) -> Row:
    marks = {"weak": batch.weak, "strong": batch.strong, "scattered": batch.scattered}
    return {"group": batch.name, **batch._asdict(), **marks}


def _drift(found: BatchChart) -> Row:
    if drift := found.drift:
        limits = {"lower": drift.lower, "upper": drift.upper, "p_value": drift.p_value}
        return {"quantity": "drift", "estimate": drift.per_batch, **limits}
    note = f"It takes {FEWEST_FOR_A_DRIFT} sound batches with failures to test for a drift."
    if found.is_sorted_by_strength:
        note = "The file is sorted by strength, so its order cannot show a drift."
    return {"quantity": "drift", "estimate": math.nan, "note": note}


def _scatter(dataset: Dataset) -> list[Row]:
    """Summarise the posterior of all the batches, rogues too, under the reference prior."""
    population = fit_batch_population(dataset.specimens(), dataset.batch)
    nodes = {
        "strength_scatter": population.scale_scatter / np.exp(population.log_modulus),
        "t": population.scale_scatter,
        "omega": population.modulus_scatter,
    }
    rows = []
    for name, values in nodes.items():
        # The nodes lie on a coarse grid, so each stands for the cell around it.
        distinct, member = np.unique(values.astype(np.float32), return_inverse=True)
        weight = np.bincount(member, population.weight)
        levels = 0.5, *two_sided(1 - SIGNIFICANCE)
        median, lower, upper = np.interp(levels, np.cumsum(weight) - weight / 2, distinct)
        rows.append({"quantity": name, "estimate": median, "lower": lower, "upper": upper})
    return rows
