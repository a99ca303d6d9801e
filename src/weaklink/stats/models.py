"""The strength distributions. Each is a standard one in z = (y − location) / spread.

y is the stress, or the logarithm of its excess over a threshold, which may be zero.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

import numpy as np
import scipy

from weaklink.stats.arrays import Floats, log_one_minus_exp
from weaklink.stats.sample import SampleStack


class Standard(Protocol):
    """A log-concave density, which gives the censored likelihood a single maximum."""

    mean: float
    sd: float

    def log_pdf(self, z: Floats) -> Floats: ...

    def log_pdf_slopes(self, z: Floats) -> tuple[Floats, Floats]:
        """Return the first and second derivatives of `log_pdf`."""

    def log_cdf(self, z: Floats) -> Floats: ...

    def log_survival(self, z: Floats) -> Floats: ...

    def log_between(self, low: Floats, high: Floats) -> Floats:
        """Return ln P(low < Z < high), accurate in both tails."""

    def from_hazard(self, hazard: Floats) -> Floats:
        """Return the z at which −ln(survival) is `hazard`."""


class SmallestExtreme:
    """P(Z < z) = 1 − exp(−eᶻ): the logarithm of a Weibull strength."""

    mean = -np.euler_gamma
    sd = np.pi / 6**0.5

    def log_pdf(self, z: Floats) -> Floats:
        return z + self.log_survival(z)

    def log_pdf_slopes(self, z: Floats) -> tuple[Floats, Floats]:
        curvature = self.log_survival(z)
        return 1 + curvature, curvature

    def log_cdf(self, z: Floats) -> Floats:
        # Below −36, 1 − exp(−eᶻ) equals eᶻ to the last bit, and eᶻ itself may underflow.
        return np.where(z < -36, z, log_one_minus_exp(self.log_survival(z)))

    def log_survival(self, z: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return -np.exp(z)

    def log_between(self, low: Floats, high: Floats) -> Floats:
        return self.log_survival(low) + self.log_cdf(high + log_one_minus_exp(low - high))

    def from_hazard(self, hazard: Floats) -> Floats:
        return np.log(hazard)


class Normal:
    mean = 0.0
    sd = 1.0

    def log_pdf(self, z: Floats) -> Floats:
        return -0.5 * (z * z + np.log(2 * np.pi))

    def log_pdf_slopes(self, z: Floats) -> tuple[Floats, Floats]:
        return -z, np.full(z.shape, -1.0)

    def log_cdf(self, z: Floats) -> Floats:
        return scipy.special.log_ndtr(z)

    def log_survival(self, z: Floats) -> Floats:
        return scipy.special.log_ndtr(-z)

    def log_between(self, low: Floats, high: Floats) -> Floats:
        # Mirror ranges of the upper half, so that no two numbers near 1 are subtracted.
        mirrored = low > -high
        inner = self.log_cdf(np.where(mirrored, -low, high))
        return inner + log_one_minus_exp(self.log_cdf(np.where(mirrored, -high, low)) - inner)

    def from_hazard(self, hazard: Floats) -> Floats:
        return -scipy.special.ndtri_exp(-hazard)


SMALLEST_EXTREME, STANDARD_NORMAL = SmallestExtreme(), Normal()


class Estimates(NamedTuple):
    """A model's internal parameters for each row of a stack; NaN where there is no estimate."""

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
        """Return the range of this parameter over some values of the internal one."""
        with np.errstate(divide="ignore", over="ignore"):
            values = self.convert(internal)
        return float(values.min()), float(values.max())


THRESHOLD = Parameter("threshold", "threshold", "{}")


@dataclass(frozen=True)
class Distribution:
    name: str
    standard: Standard
    logarithmic: bool
    parameters: tuple[Parameter, ...]
    lowest_threshold: float | None = None  # None for a model without one

    @property
    def has_threshold(self) -> bool:
        return self.lowest_threshold is not None

    def transform(self, stress: Floats) -> Floats:
        """Put stresses on the axis along which the model is shifted and stretched."""
        if not self.logarithmic:
            return stress
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(stress, 0.0))

    def standardise(self, stress: Floats, estimates: Estimates) -> Floats:
        """Return z for stresses with one row, or one row for each estimate."""
        location, spread, threshold = (values[:, None] for values in estimates)
        return (self.transform(stress - threshold) - location) / spread

    def stress_at(self, z: Floats, estimates: Estimates) -> Floats:
        location, spread, threshold = (values[:, None] for values in estimates)
        y = location + spread * z
        return (np.exp(y) if self.logarithmic else y) + threshold

    def quantile(self, probability: Floats, estimates: Estimates, size_ratio: float = 1) -> Floats:
        """Return the stress at which a chain of `size_ratio` specimens has this risk."""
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

    def log_likelihood(self, stack: SampleStack, estimates: Estimates) -> Floats:
        """Return ln L of each row, with densities per unit of stress."""
        with np.errstate(invalid="ignore"):
            terms = self.log_pdf(stack.low, estimates)
            if not stack.all_exact:
                low, high = (self.standardise(x, estimates) for x in (stack.low, stack.high))
                terms = np.where(stack.exact, terms, self.standard.log_between(low, high))
            if stack.proof is not None:
                terms = terms - self.log_survival(stack.proof, estimates)
        total: Floats = (terms * stack.weight).sum(axis=1)
        return total


_MODULUS = Parameter("modulus", "spread", "", np.reciprocal, lambda spread: spread**-2.0)
_SCALE = Parameter("scale", "location", "{}", np.exp, np.exp)

WEIBULL = Distribution("weibull", SMALLEST_EXTREME, logarithmic=True, parameters=(_MODULUS, _SCALE))
# A negative threshold would mean that parts break under no load.
WEIBULL3 = Distribution(
    "weibull3",
    SMALLEST_EXTREME,
    logarithmic=True,
    parameters=(_MODULUS, _SCALE, THRESHOLD),
    lowest_threshold=0.0,
)


_PLAIN = Parameter("mean", "location", "{}"), Parameter("sd", "spread", "{}")
_OF_LOGARITHMS = Parameter("log_mean", "location", "ln {}"), Parameter("log_sd", "spread", "")

NORMAL = Distribution("normal", STANDARD_NORMAL, logarithmic=False, parameters=_PLAIN)
LOGNORMAL = Distribution("lognormal", STANDARD_NORMAL, logarithmic=True, parameters=_OF_LOGARITHMS)
# Its shift only sets the skewness, so it may be negative, as in Kittl's fits.
LOGNORMAL3 = Distribution(
    "lognormal3",
    STANDARD_NORMAL,
    logarithmic=True,
    parameters=(*_OF_LOGARITHMS, THRESHOLD),
    lowest_threshold=-math.inf,
)


_PARAMETERS = Parameter("location", "location", "{}"), Parameter("scale", "spread", "{}")

GUMBEL = Distribution("gumbel", SMALLEST_EXTREME, logarithmic=False, parameters=_PARAMETERS)
