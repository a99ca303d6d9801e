"""What a strength distribution is: z = (y − location) / spread.

y is the stress, or the logarithm of its excess over a threshold, which may be zero.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from weaklink.stats._arrays import Floats
from weaklink.stats._batch import Batch
from weaklink.stats._models.standard import Standard


class Estimates(NamedTuple):
    """A model's internal parameters for each row of a batch; NaN where there is no estimate."""

    location: Floats
    spread: Floats
    threshold: Floats

    @classmethod
    def of(cls, location: Floats, spread: Floats) -> "Estimates":
        return cls(location, spread, np.zeros(location.shape))

    def rows(self, index: np.ndarray | slice) -> "Estimates":
        return Estimates(*(values[index] for values in self))


@dataclass(frozen=True)
class Parameter:
    """A parameter as users know it: a monotone function of one internal parameter."""

    name: str
    source: Literal["location", "spread", "threshold"]
    unit: str  # "{}" stands for the unit of stress
    convert: Callable[[Floats], Floats] = np.positive
    slope: Callable[[Floats], Floats] = np.ones_like

    def of(self, estimates: Estimates) -> Floats:
        return self.convert(getattr(estimates, self.source))

    def limits(self, internal: Floats) -> tuple[float, float]:
        """The range of this parameter over some values of the internal one."""
        with np.errstate(divide="ignore", over="ignore"):
            values = self.convert(internal)
        return float(values.min()), float(values.max())


THRESHOLD = Parameter("threshold", "threshold", "{}")


@dataclass(frozen=True)
class Model:
    name: str
    standard: Standard
    logarithmic: bool
    parameters: tuple[Parameter, ...]
    lowest_threshold: float | None = None  # None for a model without one

    @property
    def has_threshold(self) -> bool:
        return self.lowest_threshold is not None

    def transform(self, stress: Floats) -> Floats:
        """Stress on the axis along which the model is shifted and stretched."""
        if not self.logarithmic:
            return stress
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(stress, 0.0))

    def standardise(self, stress: Floats, estimates: Estimates) -> Floats:
        """z for stresses with one row, or one row for each estimate."""
        location, spread, threshold = (values[:, None] for values in estimates)
        return (self.transform(stress - threshold) - location) / spread

    def stress_at(self, z: Floats, estimates: Estimates) -> Floats:
        location, spread, threshold = (values[:, None] for values in estimates)
        y = location + spread * z
        return (np.exp(y) if self.logarithmic else y) + threshold

    def quantile(self, probability: Floats, estimates: Estimates, size_ratio: float = 1) -> Floats:
        """The stress at which a chain of `size_ratio` specimens fails with this probability."""
        hazard = -np.log1p(-probability) / size_ratio
        return self.stress_at(self.standard.from_hazard(hazard), estimates)

    def cdf(self, stress: Floats, estimates: Estimates) -> Floats:
        return np.exp(self.standard.log_cdf(self.standardise(stress, estimates)))

    def log_survival(self, stress: Floats, estimates: Estimates) -> Floats:
        return self.standard.log_survival(self.standardise(stress, estimates))

    def log_pdf(self, stress: Floats, estimates: Estimates) -> Floats:
        z = self.standardise(stress, estimates)
        density = self.standard.log_pdf(z) - np.log(estimates.spread)[:, None]
        if not self.logarithmic:
            return density
        with np.errstate(invalid="ignore"):
            density -= self.transform(stress - estimates.threshold[:, None])
        return np.where(z == -np.inf, -np.inf, density)

    def log_likelihood(self, batch: Batch, estimates: Estimates) -> Floats:
        """ln L of each row, with densities per unit of stress."""
        with np.errstate(invalid="ignore"):
            terms = self.log_pdf(batch.low, estimates)
            if not batch.all_exact:
                low, high = (self.standardise(x, estimates) for x in (batch.low, batch.high))
                terms = np.where(batch.exact, terms, self.standard.log_between(low, high))
            if batch.proof is not None:
                terms = terms - self.log_survival(batch.proof, estimates)
        total: Floats = (terms * batch.weight).sum(axis=1)
        return total
