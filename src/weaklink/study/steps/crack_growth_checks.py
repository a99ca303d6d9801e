"""Each test condition by itself, the residuals, and the tests of the model's assumptions."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from weaklink.mechanics.crack_growth.campaign import Campaign, Condition
from weaklink.mechanics.crack_growth.checks import Assumption, Residuals
from weaklink.mechanics.crack_growth.maximum import fit_exact
from weaklink.stats.conventions import SIGNIFICANCE
from weaklink.stats.estimation import OK
from weaklink.stats.fit import fit
from weaklink.study.crack_inputs import to_campaign
from weaklink.study.files import read_json, write_records, write_table
from weaklink.study.inputs import Ingested

_COLUMNS = (
    "kind value specimens survivors broke_before modulus modulus_lower modulus_upper "
    "scale scale_lower scale_upper"
).split()


def run(
    *,
    specimens: Path,
    fitted: Path,
    conditions: Path,
    assumptions: Path,
    residuals: Path,
    confidence: float,
    replicates: int,
    seed: int,
) -> None:
    table, found = Ingested.load(specimens).table, read_json(fitted)
    campaign = to_campaign(table)
    left = None if found["refusal"] else Residuals(fit_exact(campaign))
    rows = [_describe(each, campaign, left, confidence) for each in campaign.conditions]
    write_table(conditions, pd.DataFrame(rows, columns=_COLUMNS))

    number = sum(index * each.rows for index, each in enumerate(campaign.conditions))
    values = {"line": table["line"], "condition": number, "residual": left and left.values}
    write_table(residuals, pd.DataFrame(values))

    tests = []
    if left:
        batches = [(table["group"] == name).to_numpy() for name in sorted(set(table["group"]))]
        plateau = found["exact_bayes"]["identified"] or campaign.inert.any()
        tests = list(left.tests(batches, bool(plateau), replicates, np.random.default_rng(seed)))
    # The tests share one chance of a false alarm.
    judged = [replace(each, rejected=each.p_value <= SIGNIFICANCE / len(tests)) for each in tests]
    write_records(assumptions, Assumption, judged)


def _describe(
    condition: Condition, campaign: Campaign, residuals: Residuals | None, confidence: float
) -> dict[str, Any]:
    """`scale` is the condition's own, over the model's."""
    own = campaign.rows(condition.rows)
    row = {
        "kind": condition.kind,
        "value": condition.value if math.isfinite(condition.value) else math.nan,
        "specimens": own.specimens,
        "survivors": int(own.count @ own.survived),
        "broke_before": int(own.count @ own.broke_before),
    }
    if residuals and (result := fit(residuals.sample(condition.rows))).status == OK:
        for name, interval in result.intervals(confidence).items():
            row[name] = result.parameters[name]
            row |= {f"{name}_lower": interval.lower, f"{name}_upper": interval.upper}
    return row
