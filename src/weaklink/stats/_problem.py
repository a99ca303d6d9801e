"""One estimator applied to one sample: the terms shared by estimators and interval methods."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from weaklink.stats._batch import Batch
from weaklink.stats._models.model import Estimates, Model, Parameter
from weaklink.stats._sample import Sample

OK = "ok"
NO_ESTIMATE = "no finite estimate"
NOT_APPLICABLE = "not applicable"


class Options(NamedTuple):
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
        return (1 - self.confidence) / 2, (1 + self.confidence) / 2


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


class Solution(NamedTuple):
    """A sample with the estimates that an estimator gave for it."""

    model: Model
    estimator: "Estimator"
    options: Options
    sample: Sample
    estimates: Estimates

    @property
    def free_parameters(self) -> tuple[Parameter, ...]:
        held = self.options.modulus is not None
        return tuple(p for p in self.model.parameters if not (held and p.source == "spread"))

    def refit(self, batch: Batch) -> Estimates:
        return self.estimator.solve(self.model, batch, self.options)


def explain_no_estimate(model: Model, sample: Sample, options: Options) -> Status:
    batch = sample._batch
    if not sample.failures:
        reason = "No specimen broke, so the data put no upper limit on the strength."
    elif batch.low.max() == -np.inf:
        reason = "Every specimen broke below its stated stress, so the strength has no lower limit."
    elif batch.low.max() <= batch.high.min():
        reason = (
            "One single strength would explain every specimen, so the scatter cannot be "
            "estimated. At least two specimens must be known to differ in strength."
        )
    else:
        reason = "The fit keeps improving as a parameter grows without limit."
    return Status(NO_ESTIMATE, reason)


def _takes_anything(sample: Sample) -> Status:
    return Status(OK, "")


@dataclass(frozen=True)
class Estimator:
    """`solve` fits each row of a batch, and gives NaN for a row that has no estimate."""

    solve: Callable[[Model, Batch, Options], Estimates]
    intervals: Callable[[Solution, Precision], dict[str, Interval]]
    options: tuple[str, ...] = ()
    admit: Callable[[Sample], Status] = _takes_anything  # a refusal, or the convention used
    explain: Callable[[Model, Sample, Options], Status] = explain_no_estimate
