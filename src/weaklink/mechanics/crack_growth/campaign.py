"""Specimens broken at several stress rates, or held at several stresses."""

import math
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from weaklink.stats.arrays import Flags, Floats

# Measured rates and stresses scatter; closer than these ratios they are one test condition.
_RATE_GAP, _STRESS_GAP = 1.25, 1.015
_MOST_CONDITIONS = 12
TYPICAL_EXPONENT = 20.0


@dataclass(frozen=True, eq=False)
class Condition:
    """`kind` is "rate", "hold" or "inert"; `value` is the rate, or the stress that was held."""

    kind: str
    value: float
    rows: Flags


@dataclass(frozen=True, eq=False)
class Campaign:
    """Each row was loaded to `stress` at `rate`, and then held for `time`.

    An infinite rate is an inert test, or a hold whose loading took no time. `time` is NaN where
    there was no hold, and 0 for a failure during loading.
    """

    stress: Floats
    rate: Floats
    time: Floats
    survived: Flags
    broke_before: Flags
    count: Floats

    def rows(self, kept: Flags) -> "Campaign":
        return Campaign(*(getattr(self, field.name)[kept] for field in fields(self)))

    @property
    def held(self) -> Flags:
        return ~np.isnan(self.time)

    @property
    def inert(self) -> Flags:
        return ~self.held & np.isinf(self.rate)

    @property
    def ramped(self) -> Flags:
        return ~self.held & np.isfinite(self.rate)

    @property
    def exact(self) -> Flags:
        return ~self.survived & ~self.broke_before

    @property
    def specimens(self) -> int:
        return int(self.count.sum())

    @property
    def failures(self) -> int:
        """The number of failures whose stress and time are known."""
        return int(self.count[self.exact].sum())

    @cached_property
    def typical_stress(self) -> float:
        return math.exp(np.average(np.log(self.stress), weights=self.count))

    def equivalent_time(self, exponent: float = TYPICAL_EXPONENT) -> Floats:
        """Return each row's time at the full stress that does the same damage as its test."""
        return self.stress / self.rate / (exponent + 1) + np.nan_to_num(self.time)

    @cached_property
    def typical_time(self) -> float:
        time = (TYPICAL_EXPONENT + 1) * self.equivalent_time()
        return math.exp(np.average(np.log(time[time > 0]), weights=self.count[time > 0]))

    @cached_property
    def conditions(self) -> list[Condition]:
        """The held stresses and the rates, each in rising order, and then the inert tests."""
        found = [
            *self._clustered("hold", self.stress, self.held, _STRESS_GAP),
            *self._clustered("rate", self.rate, self.ramped, _RATE_GAP),
        ]
        return found + ([Condition("inert", math.inf, self.inert)] if self.inert.any() else [])

    def conditions_of(self, kind: str) -> list[Condition]:
        return [each for each in self.conditions if each.kind == kind]

    def _clustered(self, kind: str, values: Floats, among: Flags, gap: float) -> list[Condition]:
        distinct = np.unique(values[among])
        if not distinct.size:
            return []
        starts = distinct[np.r_[True, distinct[1:] > gap * distinct[:-1]]]
        label = np.searchsorted(starts, distinct, side="right")
        widest = max(np.ptp(np.log(distinct[label == each])) for each in np.unique(label))
        # Values that are spread evenly, and not set at a few levels, are cut into classes.
        if starts.size > _MOST_CONDITIONS or widest > 6 * math.log(gap):
            classes = int(np.clip(self.count[among].sum() // 15, 2, _MOST_CONDITIONS // 2))
            levels = np.arange(classes) / classes
            weights = self.count[among]
            starts = np.unique(
                np.quantile(values[among], levels, weights=weights, method="inverted_cdf")
            )
        label = np.where(among, np.searchsorted(starts, values, side="right"), 0)
        members = (label == index + 1 for index in range(starts.size))
        return [
            Condition(
                kind, math.exp(np.average(np.log(values[rows]), weights=self.count[rows])), rows
            )
            for rows in members
        ]
