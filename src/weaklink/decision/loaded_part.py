"""A part under its own load: its risk, and the dimension at which it meets a probability."""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import scipy

from weaklink._errors import NoEstimateError
from weaklink.decision.dataset import Component
from weaklink.decision.risk import BestFit, RiskModel, highest_risk
from weaklink.mechanics.bending import Flexure, bending_of
from weaklink.mechanics.scaling import Sizes
from weaklink.stats.roots import root_between

BOUND_LEVEL = 0.95


@dataclass(frozen=True)
class AtLoad:
    """The failure probability under the load times the safety factor."""

    stress: float = math.nan
    probability: float = math.nan
    guarded: float = math.nan
    best_fit: float = math.nan
    upper_bound: float = math.nan


@dataclass(frozen=True)
class Solved:
    """Of the dimension that is solved for.

    The design's other figures hold at `value`, in mm. The rest say how far the required value and
    the guarded one are from the limits of the formula for a part of this `form`.
    """

    value: float = math.nan
    is_safer_larger: bool = True
    thickness_share: float = 0.0
    guarded_thickness_share: float = 0.0
    form: str = "plate"
    deflects_too_far: bool = False
    guarded_deflects_too_far: bool = False


def at_load(models: Sequence[RiskModel], guarded: Sequence[RiskModel], part: Component) -> AtLoad:
    """Each is the highest by any of the models."""
    stress = part.stress
    best_fits = list(map(BestFit, models))
    risk, with_guards, best = (highest_risk(m, stress, part) for m in (models, guarded, best_fits))
    try:
        upper_bound = max(_upper_bound(model, part) for model in models)
    except NoEstimateError:
        upper_bound = math.nan
    return AtLoad(stress, risk, with_guards, best, upper_bound)


def _upper_bound(model: RiskModel, part: Component) -> float:
    chance = model.chance_within(part.stress, part)

    def excess(log_odds: float) -> float:
        return chance(scipy.special.expit(log_odds)) - BOUND_LEVEL

    if excess(30) < 0 or excess(-600) > 0:
        return float(excess(30) < 0)
    return float(scipy.special.expit(root_between(excess, -600, 30, tolerance=1e-6)))


class Resizing:
    """A part with any value of the dimension that is solved for. Each is made once."""

    def __init__(self, part: Component) -> None:
        assert part.duty is not None
        self._part, self._duty = part, part.duty
        ends = (*part.duty.possible_values(), part.duty.values[part.duty.solve_for])
        self.lowest, self.highest = min(ends), max(ends)
        self._at = functools.cache(self._resized)

    def at(self, value: float, like: Component) -> Component:
        """In the same service as `like`."""
        return replace(self._at(value), service=like.service)

    def _resized(self, value: float) -> Component:
        duty, geometry = self._duty, self._duty.geometry_at(value)
        per_load = (self._part.stress_per_load or math.nan) * duty.stress_ratio(value)
        duty = replace(duty, values={**duty.values, duty.solve_for: value}, is_sized=True)
        sizes = Sizes.of([geometry], duty.criterion)
        return replace(
            self._part,
            sizes=sizes,
            stress_per_load=per_load,
            duty=duty,
            other_criteria={},
            bending=bending_of(geometry),
        )

    def risk(self, value: float, models: Sequence[RiskModel], like: Component) -> float:
        part = self.at(value, like)
        return highest_risk(models, part.stress, part)

    def is_safer_larger(self, models: Sequence[RiskModel], like: Component) -> bool:
        """By the stress; or by the risk, if the dimension changes only the part's size."""
        start = self._duty.values[self._duty.solve_for]
        low, high = max(start / 1.01, self.lowest), min(start * 1.01, self.highest)
        if math.isclose(self._at(high).stress, self._at(low).stress):
            return self.risk(high, models, like) < self.risk(low, models, like)
        return self._at(high).stress < self._at(low).stress

    def solved(
        self, value: float, is_safer_larger: bool, required: float, guarded: float
    ) -> Solved:
        own, other = self._flexure(required), self._flexure(guarded)
        return Solved(
            value,
            is_safer_larger,
            thickness_share=own.bending.thickness if own else 0.0,
            guarded_thickness_share=other.bending.thickness if other else 0.0,
            form=self._part.bending.form if self._part.bending else "plate",
            deflects_too_far=own is not None and own.excess > 1,
            guarded_deflects_too_far=other is not None and other.excess > 1,
        )

    def _flexure(self, value: float) -> Flexure | None:
        """Under the part's load."""
        if math.isnan(value) or (part := self._at(value)).bending is None:
            return None
        return part.flexure(part.bending, part.stress)

    def required(self, models: Sequence[RiskModel], probability: float, like: Component) -> float:
        """The value at which the risk is this; the last possible one if all will do, else NaN."""

        def excess(value: float) -> float:
            risk = self.risk(value, models, like)
            return math.log(max(risk, 1e-300) / probability) if risk >= 0 else math.nan

        near = self._duty.values[self._duty.solve_for]
        if math.isnan(first := excess(near)):
            return math.nan
        for far in self._steps(near, upwards=(first > 0) == self.is_safer_larger(models, like)):
            if (excess(far) > 0) != (first > 0):
                return _log_root(excess, near, far)
            near = far
        return math.nan if first > 0 else near

    def _steps(self, value: float, *, upwards: bool) -> Iterator[float]:
        factor = 1.5
        while value != (self.highest if upwards else self.lowest):
            value = (
                min(value * factor, self.highest) if upwards else max(value / factor, self.lowest)
            )
            factor = min(factor**1.5, 10)
            yield value


def _log_root(function: Callable[[float], float], near: float, far: float) -> float:
    """Searched in logarithms, in which a risk is nearly straight."""

    def value(share: float) -> float:
        return float(near ** (1 - share) * far**share)

    return value(root_between(lambda share: function(value(share)), 0, 1, tolerance=1e-5))
