"""A Weibull fit of each batch, and the tests of whether the batches are alike."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from weaklink._errors import NoEstimateError
from weaklink.stats._fit import fit
from weaklink.stats._groups import GroupTest, compare_groups
from weaklink.stats._problem import OK
from weaklink.study._files import write_records, write_table
from weaklink.study._inputs import load_groups, load_sample

_COLUMNS = (
    "group specimens modulus modulus_lower modulus_upper scale scale_lower scale_upper unit status "
    "note"
).split()


def run(
    *, specimens: Path, table: Path, tests: Path, confidence: float, replicates: int, seed: int
) -> None:
    _, unit = load_sample(specimens)
    rows, fitted = [], []
    # By name, so that the order of the rows in the file cannot change a p-value.
    for name, sample in sorted(load_groups(specimens).items()):
        result = fit(sample)
        row = {
            "group": name,
            "specimens": sample.n,
            "unit": unit,
            "status": result.status,
            "note": result.note,
        }
        if result.status == OK:
            fitted.append(sample)
            for parameter, interval in result.intervals(confidence).items():
                row[parameter] = result.parameters[parameter]
                row |= {f"{parameter}_lower": interval.lower, f"{parameter}_upper": interval.upper}
        rows.append(row)
    write_table(table, pd.DataFrame(rows, columns=_COLUMNS))
    outcomes = []
    with suppress(NoEstimateError):
        if len(fitted) > 1:
            outcomes = compare_groups(fitted, replicates, np.random.default_rng(seed))
    write_records(tests, GroupTest, outcomes)
