"""Which datasets of a pool are not one Weibull sample, or have flaws of another kind."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from weaklink.stats.estimation import OK
from weaklink.study.files import read_table, write_table
from weaklink.study.inputs import Ingested
from weaklink.study.sizing import Sizing, require_sizing


def run(
    *,
    specimens: Path,
    others: list[Path],
    group_tests: list[Path],
    population_tests: list[Path],
    comparisons: list[Path],
    table: Path,
) -> None:
    own, rows = Ingested.load(specimens), []
    for path, *tests in zip(others, group_tests, population_tests, comparisons, strict=True):
        other = Ingested.load(path)
        rows += [(other.name, doubt) for doubt in _doubts(other.table, *map(read_table, tests))]
        if _has_other_flaws(require_sizing(own.sizing), require_sizing(other.sizing)):
            rows.append((other.name, "flaws"))
    write_table(table, pd.DataFrame(rows, columns=["dataset", "doubt"]))


def _has_other_flaws(own: Sizing, other: Sizing) -> bool:
    """Where none is named, the surface and the volume are both tried."""
    return not set(other.wanted) <= set(own.wanted or ("area", "volume"))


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
