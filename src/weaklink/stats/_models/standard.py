"""Distributions with no free parameter, from which the models are shifted and stretched."""

from typing import Protocol

import numpy as np
import scipy

from weaklink.stats._arrays import Floats, log_one_minus_exp


class Standard(Protocol):
    """A log-concave density, which gives the censored likelihood a single maximum."""

    mean: float
    sd: float

    def log_pdf(self, z: Floats) -> Floats: ...

    def log_pdf_slopes(self, z: Floats) -> tuple[Floats, Floats]:
        """The first and second derivatives of `log_pdf`."""

    def log_cdf(self, z: Floats) -> Floats: ...

    def log_survival(self, z: Floats) -> Floats: ...

    def log_between(self, low: Floats, high: Floats) -> Floats:
        """ln P(low < Z < high), accurate in both tails."""

    def from_hazard(self, hazard: Floats) -> Floats:
        """The z at which −ln(survival) is `hazard`."""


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


SMALLEST_EXTREME, NORMAL = SmallestExtreme(), Normal()
