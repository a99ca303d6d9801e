"""The evidence that needs more than one size or dataset."""

from typing import Any

import pandas as pd

from weaklink.decision.dataset import Dataset, Settings
from weaklink.decision.evidence import (
    Evidence,
    FitTest,
    PoolFault,
    PopulationTest,
    SizePrediction,
    SizeTest,
    compare_sizes,
    find_pool_faults,
    predict_other_sizes,
)
from weaklink.decision.risk import Populations
from weaklink.stats.batches import GroupTest
from weaklink.study.files import records, with_digits


def test_size_effect(*, dataset: Dataset, confidence: float) -> pd.DataFrame:
    table = records(SizeTest, compare_sizes(dataset, confidence))
    table.insert(0, "size_kind", table.pop("size_kind"))
    table.insert(table.shape[1] - 1, "unit", dataset.unit)
    return table


def test_population_sizes(
    *, dataset: Dataset, populations: Populations | None, **flaws_and_origins: Any
) -> pd.DataFrame:
    predictions = predict_other_sizes(dataset, populations, Settings(**flaws_and_origins))
    return with_digits(records(SizePrediction, predictions), 4)


def check_pool(
    *,
    dataset: Dataset,
    pooled_fit: list[FitTest],
    pooled_batch_tests: list[list[GroupTest]],
    pooled_population_tests: list[list[PopulationTest]],
) -> pd.DataFrame:
    others = list(map(Evidence, pooled_fit, pooled_batch_tests, pooled_population_tests))
    return records(PoolFault, find_pool_faults(dataset, others))
