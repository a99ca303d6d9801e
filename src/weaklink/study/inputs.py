"""Result files and settings as the objects that the statistics take."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from weaklink._errors import NoEstimateError
from weaklink.mechanics.geometry import Kind
from weaklink.mechanics.scaling import log_ratios
from weaklink.reading.units import conversion_factor
from weaklink.stats.posterior.prior import Prior
from weaklink.stats.sample import Sample
from weaklink.stats.sizes import SizedSample, Specimens
from weaklink.study.files import read_json, read_table
from weaklink.study.sizing import Sizing

PriorSetting = str | Mapping[str, float]

_STRESS_COLUMNS = ["strength", "strength_low", "strength_high", "proof_stress"]


@dataclass(frozen=True, eq=False)
class Ingested:
    """A dataset's specimens.csv, with the sizes.json that the same job wrote beside it."""

    name: str
    table: pd.DataFrame
    sizing: Sizing | None

    @classmethod
    def load(cls, specimens: Path) -> "Ingested":
        stored = read_json(specimens.with_name("sizes.json"))
        return cls(
            specimens.parent.name, read_table(specimens), stored and Sizing.from_json(stored)
        )

    @property
    def unit(self) -> str:
        return str(self.table["unit"].iloc[0])

    @property
    def has_several_sizes(self) -> bool:
        return self.sizing is not None and self.sizing.several

    def specimens(self, kind: Kind | None = None) -> Specimens:
        """With their sizes, if they differ; by default in the first kind of size that applies."""
        if self.sizing is None or not self.sizing.several:
            return to_sample(self.table)
        return self.pooled_with([], kind or self.sizing.kinds_with()[0])

    def kinds_in_pool(self, others: Sequence["Ingested"]) -> tuple[Kind, ...]:
        """The kinds of size to compare by; none unless there are sizes to compare."""
        if self.sizing is None or not (others or self.sizing.several):
            return ()
        return self.sizing.kinds_with(*(each.sizing.reference for each in others if each.sizing))

    def pooled_with(self, others: Sequence["Ingested"], kind: Kind) -> SizedSample:
        """In this dataset's unit, and relative to its reference specimen."""
        members = [
            (each.in_unit(self.unit), each.sizing) for each in (self, *others) if each.sizing
        ]
        offsets = np.cumsum([0] + [sizing.level.max() + 1 for _, sizing in members])
        level = np.concatenate(
            [sizing.level + offset for (_, sizing), offset in zip(members, offsets, strict=False)]
        )
        ratios = log_ratios([sizing.levels for _, sizing in members], members[0][1].reference, kind)
        return SizedSample(to_sample(pd.concat(table for table, _ in members)), level, ratios)

    def samples_of(
        self, member: "Ingested", kind: Kind | None, *, by_batch: bool
    ) -> dict[str, Specimens]:
        """This dataset or one of its pool: by the names of its batches, or whole under "".

        With a kind of size they keep their sizes, relative to this dataset's reference specimen.
        """
        table = member.in_unit(self.unit)
        parts = (
            {str(n): rows for n, rows in table.groupby("group", sort=False)}
            if by_batch
            else {"": table}
        )
        if kind is None or self.sizing is None or member.sizing is None:
            return {name: to_sample(rows) for name, rows in parts.items()}
        ratios = log_ratios([member.sizing.levels], self.sizing.reference, kind)
        return {
            name: SizedSample(to_sample(rows), member.sizing.level[rows.index], ratios)
            for name, rows in parts.items()
        }

    def in_unit(self, unit: str) -> pd.DataFrame:
        return _scaled(self.table, conversion_factor(self.unit, unit))

    @cached_property
    def _at_one_size(self) -> pd.DataFrame:
        specimens = self.specimens()
        if isinstance(specimens, Sample):
            return self.table
        try:
            modulus = specimens.best_fit()[0]
        except NoEstimateError:
            return self.table
        return _scaled(self.table, np.exp(specimens.log_size(np.array([modulus]))[0] / modulus))

    @property
    def sample(self) -> Sample:
        """For plots and checks: several sizes are reduced to the reference, by their best fit."""
        return to_sample(self._at_one_size)

    @property
    def groups(self) -> dict[str, Sample]:
        """The batches at one size, for their comparison; none unless there are several."""
        groups = self._at_one_size.groupby("group", sort=False)
        return {str(name): to_sample(rows) for name, rows in groups} if len(groups) > 1 else {}


def _scaled(table: pd.DataFrame, factor: float | np.ndarray) -> pd.DataFrame:
    return table.assign(**{column: table[column] * factor for column in _STRESS_COLUMNS})


def to_sample(table: pd.DataFrame) -> Sample:
    low = table["strength"].fillna(table["strength_low"])
    high = table["strength"].fillna(table["strength_high"])
    return Sample.from_intervals(
        low,
        np.where(table["censored"], np.inf, high),
        count=table["count"],
        proof_stress=table["proof_stress"].fillna(0),
        origin=table["origin"] if table["origin"].any() else None,
    )


def to_prior(setting: PriorSetting, flat_modulus_min: float) -> Prior:
    if isinstance(setting, Mapping):
        return Prior.on_modulus(setting["modulus_mean"], setting["modulus_sd"])
    return Prior.flat(flat_modulus_min) if setting == "flat" else Prior.reference()


def priors_to_compare(setting: PriorSetting, flat_modulus_min: float) -> list[Prior]:
    """The configured prior first, then the standard ones."""
    settings = [setting, "reference", "flat"]
    return list(dict.fromkeys(to_prior(each, flat_modulus_min) for each in settings))
