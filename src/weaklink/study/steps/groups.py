"""A Weibull fit of each batch, and the tests of whether the batches are alike."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from weaklink._errors import NoEstimateError
from weaklink.stats.batches import GroupTest, compare_groups
from weaklink.stats.estimation import OK
from weaklink.stats.fit import fit
from weaklink.study.files import write_records, write_table
from weaklink.study.inputs import Ingested

_COLUMNS = (
    "group specimens modulus modulus_lower modulus_upper scale scale_lower scale_upper unit status "
    "note"
).split()


def run(
    *, specimens: Path, table: Path, tests: Path, confidence: float, replicates: int, seed: int
) -> None:
    data = Ingested.load(specimens)
    rows, samples = [], []
    # By name, so that the order of the rows in the file cannot change a p-value.
    for name, sample in sorted(data.groups.items()):
        result = fit(sample)
        row = {
            "group": name,
            "specimens": sample.n,
            "unit": data.unit,
            "status": result.status,
            "note": result.note,
        }
        samples.append(sample)
        if result.status == OK:
            for parameter, interval in result.intervals(confidence).items():
                row[parameter] = result.parameters[parameter]
                row |= {f"{parameter}_lower": interval.lower, f"{parameter}_upper": interval.upper}
        rows.append(row)
    write_table(table, pd.DataFrame(rows, columns=_COLUMNS))
    outcomes = []
    with suppress(NoEstimateError):
        if len(samples) > 1:
            outcomes = compare_groups(samples, replicates, np.random.default_rng(seed))
    write_records(tests, GroupTest, outcomes)
