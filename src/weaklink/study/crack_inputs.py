"""Stored specimens and settings as the objects that the crack-growth analysis takes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from weaklink._dataset_kind import DatasetKind
from weaklink.mechanics.crack_growth.campaign import Campaign
from weaklink.mechanics.crack_growth.prior import GrowthPrior
from weaklink.reading.units import rate_in
from weaklink.study.inputs import PriorSetting, to_prior


def kind_of(specimens: pd.DataFrame) -> DatasetKind:
    """Specimens broken at a single rate are one sample of strengths, and analysed as such."""
    if "stress_rate" not in specimens:
        return DatasetKind.STRENGTH
    conditions = to_campaign(specimens).conditions
    is_one_rate = len(conditions) == 1 and conditions[0].kind != "hold"
    return DatasetKind.ONE_RATE if is_one_rate else DatasetKind.CRACK_GROWTH


def to_campaign(specimens: pd.DataFrame) -> Campaign:
    time, upper_limit = specimens["time"].to_numpy(float), specimens["strength"].isna()
    return Campaign(
        specimens["strength"].fillna(specimens["strength_high"]).to_numpy(float),
        specimens["stress_rate"].fillna(np.inf).to_numpy(float),
        time,
        specimens["censored"].to_numpy(bool),
        (upper_limit | ((time == 0) & ~specimens["censored"])).to_numpy(bool),
        specimens["count"].to_numpy(float),
    )


def to_rate(text: str | None, unit: str) -> float | None:
    return rate_in(text, unit) if text else None


def to_growth_prior(keys: Mapping[str, Any], prior: PriorSetting, unit: str) -> GrowthPrior:
    rates = {name: to_rate(keys[name], unit) for name in ("transition_min", "transition_max")}
    return GrowthPrior(**{**keys, **rates, "modulus": to_prior(prior, 1.0)})
