"""One estimator applied to one sample: the terms shared by estimators and interval methods."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from weaklink.stats.conventions import two_sided
from weaklink.stats.models import Distribution, Estimates, Parameter
from weaklink.stats.sample import SampleStack, Strengths

OK = "ok"
NO_ESTIMATE = "no finite estimate"
NO_INTERIOR = "no interior maximum"
NOT_IDENTIFIED = "not identified"
NOT_APPLICABLE = "not applicable"

MIDPOINTS = "Intervals stand at their midpoints."


class FitOptions(NamedTuple):
    plotting_position: str = "hazen"
    regression: str = "probability_on_stress"
    modulus: float | None = None


class Status(NamedTuple):
    code: str
    note: str


class Precision(NamedTuple):
    """What an interval is asked for, and what it may spend."""

    confidence: float
    replicates: int
    rng: np.random.Generator

    @property
    def levels(self) -> tuple[float, float]:
        return two_sided(self.confidence)


@dataclass(frozen=True)
class Interval:
    """A two-sided interval and a standard error, each with the name of its method.

    A limit that the data do not set is 0 or infinite; one that cannot be computed is NaN.
    """

    lower: float
    upper: float
    method: str
    std_error: float
    std_error_method: str


def missing_interval(reason: str) -> Interval:
    return Interval(np.nan, np.nan, f"none: {reason}", np.nan, "none")


class Solution(NamedTuple):
    """A sample with the estimates that an estimator gave for it."""

    model: Distribution
    estimator: "Estimator"
    options: FitOptions
    sample: Strengths
    estimates: Estimates

    @property
    def free_parameters(self) -> tuple[Parameter, ...]:
        held = self.options.modulus is not None
        return tuple(p for p in self.model.parameters if not (held and p.source == "spread"))

    @property
    def log_likelihood(self) -> float:
        return float(self.model.log_likelihood(self.sample.distinct, self.estimates)[0])

    def intervals(self, precision: Precision) -> dict[str, Interval]:
        return self.estimator.intervals(self, precision)

    def refit(self, stack: SampleStack) -> Estimates:
        return self.estimator.solve(self.model, stack, self.options)


def explain_no_estimate(sample: Strengths) -> Status:
    stack = sample.stack
    if not sample.failures:
        reason = "No specimen broke, so the data put no upper limit on the strength."
    elif stack.low.max() == -np.inf:
        reason = "Every specimen broke below its stated stress, so the strength has no lower limit."
    elif stack.low.max() <= stack.high.min():
        reason = (
            "One single strength would explain every specimen, so the scatter cannot be "
            "estimated. At least two specimens must be known to differ in strength."
        )
    else:
        reason = "The fit keeps improving as a parameter grows without limit."
    return Status(NO_ESTIMATE, reason)


def _takes_anything(sample: Strengths) -> Status:
    return Status(OK, "")


def admit_complete(sample: Strengths) -> Status:
    """Admit a sample to an estimator that needs a value for every specimen."""
    stack = sample.stack
    if stack.proof is not None or not stack.failed.all() or stack.low.min() == -np.inf:
        reason = "It needs every specimen's strength: no survivors, open limits or proof test."
        return Status(NOT_APPLICABLE, reason)
    return Status(OK, MIDPOINTS if stack.has_intervals else "")


@dataclass(frozen=True)
class Estimator:
    """`solve` fits each row of a stack, and gives NaN for a row that has no estimate."""

    solve: Callable[[Distribution, SampleStack, FitOptions], Estimates]
    intervals: Callable[[Solution, Precision], dict[str, Interval]]
    options: tuple[str, ...] = ()
    equivariant: bool = True  # shifts and stretches with the data, on the model's axis
    admit: Callable[[Strengths], Status] = _takes_anything  # a refusal, or the convention used
    explain: Callable[[Strengths], Status] = explain_no_estimate
    # Refuses estimates that count in a bootstrap but are no fit, such as one on a boundary.
    veto: Callable[[Solution], Status | None] = lambda solution: None
