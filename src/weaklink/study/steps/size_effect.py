"""Tests of Weibull scaling, on all sizes of a dataset and of those that it is pooled with."""

from contextlib import suppress
from dataclasses import asdict, fields
from pathlib import Path

import pandas as pd

from weaklink._errors import NoEstimateError
from weaklink.stats.size_effect import SizeEffect, separate_fits, size_effect
from weaklink.study.files import write_table
from weaklink.study.inputs import Ingested


def run(*, specimens: Path, others: list[Path], table: Path, confidence: float) -> None:
    data, pool, rows = Ingested.load(specimens), [Ingested.load(path) for path in others], []
    for kind in data.kinds_in_pool(pool):
        pooled, tests = data.pooled_with(pool, kind), []
        try:
            tests += size_effect(pooled, confidence)
        except NoEstimateError as error:
            rows.append(
                {"size_kind": kind, "hypothesis": "untested", "rejected": False, "note": str(error)}
            )
        with suppress(NoEstimateError):  # datasets of one size can differ too
            if pool:
                members = [each.pooled_with([], kind) for each in (data, *pool)]
                tests.append(separate_fits(pooled, members))
        rows += [{"size_kind": kind, **asdict(test), "unit": data.unit} for test in tests]
    columns = ["size_kind", *(field.name for field in fields(SizeEffect)), "unit", "note"]
    write_table(table, pd.DataFrame(rows, columns=columns))
