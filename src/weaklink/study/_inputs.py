"""Result files and settings as the objects that the statistics take."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from weaklink.stats._posterior.prior import Prior
from weaklink.stats._sample import Sample
from weaklink.study._files import read_table

PriorSetting = str | Mapping[str, float]


def load_sample(specimens: Path) -> tuple[Sample, str]:
    """The sample in a specimens.csv, and its unit."""
    table = read_table(specimens)
    return to_sample(table), table["unit"].iloc[0]


def to_sample(table: pd.DataFrame) -> Sample:
    low = table["strength"].fillna(table["strength_low"])
    high = table["strength"].fillna(table["strength_high"])
    return Sample.from_intervals(
        low,
        np.where(table["censored"], np.inf, high),
        count=table["count"],
        proof_stress=table["proof_stress"].fillna(0),
    )


def load_groups(specimens: Path) -> dict[str, Sample]:
    """The batches, in the order of the file; none unless there are several."""
    groups = read_table(specimens).groupby("group", sort=False)
    return {str(name): to_sample(rows) for name, rows in groups} if len(groups) > 1 else {}


def to_prior(setting: PriorSetting, flat_modulus_min: float) -> Prior:
    if isinstance(setting, Mapping):
        return Prior.on_modulus(setting["modulus_mean"], setting["modulus_sd"])
    return Prior.flat(flat_modulus_min) if setting == "flat" else Prior.reference()


def priors_to_compare(setting: PriorSetting, flat_modulus_min: float) -> list[Prior]:
    """The configured prior first, then the standard ones."""
    settings = [setting, "reference", "flat"]
    return list(dict.fromkeys(to_prior(each, flat_modulus_min) for each in settings))
