"""Which of the datasets in a pool are not one Weibull sample, by their own tests."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from weaklink.stats._problem import OK
from weaklink.study._files import read_table, write_table


def run(
    *,
    others: list[Path],
    group_tests: list[Path],
    population_tests: list[Path],
    comparisons: list[Path],
    table: Path,
) -> None:
    rows = [
        (files[0].parent.name, doubt)
        for files in zip(others, group_tests, population_tests, comparisons, strict=True)
        for doubt in _doubts(*map(read_table, files))
    ]
    write_table(table, pd.DataFrame(rows, columns=["dataset", "doubt"]))


def _doubts(
    specimens: pd.DataFrame, batches: pd.DataFrame, populations: pd.DataFrame, models: pd.DataFrame
) -> Iterator[str]:
    if batches_differ := batches.query("hypothesis == 'both'")["rejected"].any():
        yield "batches"
    origins = specimens.query("not censored and origin != ''")["origin"].nunique()
    origins_fitted = populations.set_index("model")["status"]["weibull_competing"] == OK
    if populations["chosen"].any():
        yield "populations"
    elif origins > 1 and not origins_fitted:
        yield "origins"
    elif models.set_index("model")["rejected"]["weibull"] and not batches_differ:
        yield "fit"
