"""Priors on the Weibull modulus m and scale σ₀."""

import math
from dataclasses import dataclass

import numpy as np

from weaklink._errors import InputError
from weaklink.stats.arguments import require_between
from weaklink.stats.arrays import Floats

DEFAULT_MODULUS_MIN = 0.25
_CONFLICT = 2.5  # standard errors


@dataclass(frozen=True)
class WeibullPrior:
    """The density is m^(shape − 1) · exp(−rate·m) · σ₀^(−scale_power), for m > modulus_min."""

    name: str
    shape: float = 0.0
    rate: float = 0.0
    scale_power: float = 1.0
    modulus_min: float = 0.0

    @classmethod
    def reference(cls) -> "WeibullPrior":
        return cls("reference")

    @classmethod
    def flat(cls, modulus_min: float = DEFAULT_MODULUS_MIN) -> "WeibullPrior":
        require_between("modulus_min", modulus_min, 0)
        return cls("flat", shape=1.0, scale_power=0.0, modulus_min=modulus_min)

    @classmethod
    def on_modulus(cls, mean: float, sd: float) -> "WeibullPrior":
        require_between("mean", mean, 0.01, 10_000)
        require_between("sd", sd, mean * 1e-5, mean * 1e5)
        return cls("stated", shape=(mean / sd) ** 2, rate=mean / sd**2)

    @property
    def moments(self) -> tuple[float, float]:
        """The mean and the standard deviation of a stated prior's modulus."""
        return self.shape / self.rate, math.sqrt(self.shape) / self.rate

    def conflicts_with(self, log_modulus: float, error: float) -> bool:
        """Compare a stated prior with an estimate of ln m, in which both are close to normal."""
        if not self.rate:
            return False
        gap = math.log(self.moments[0]) - log_modulus
        return abs(gap) > _CONFLICT * math.hypot(self.shape**-0.5, error)

    def log_density(self, modulus: Floats) -> Floats:
        return (self.shape - 1) * np.log(modulus) - self.rate * modulus


@dataclass(frozen=True)
class Prior:
    """What is believed about the Weibull parameters before the test.

    Make one with `Prior.reference()`, `Prior.flat()` or `Prior.on_modulus(mean, sd)`.
    """

    _density: WeibullPrior

    @classmethod
    def reference(cls) -> "Prior":
        """Take 1/(m·σ₀), whose predictive risk is exact over repeated complete samples."""
        return cls(WeibullPrior.reference())

    @classmethod
    def flat(cls, modulus_min: float = DEFAULT_MODULUS_MIN) -> "Prior":
        """Take a prior uniform in m and σ₀. Its posterior exists only above a lower limit on m."""
        return cls(WeibullPrior.flat(modulus_min))

    @classmethod
    def on_modulus(cls, mean: float, sd: float) -> "Prior":
        """Take a gamma distribution for m, such as an earlier campaign's, and 1/σ₀ for σ₀."""
        return cls(WeibullPrior.on_modulus(mean, sd))


def as_prior(prior: str | Prior | WeibullPrior) -> WeibullPrior:
    if isinstance(prior, Prior):
        return prior._density
    if isinstance(prior, WeibullPrior):
        return prior
    if prior == "reference":
        return WeibullPrior.reference()
    if prior == "flat":
        return WeibullPrior.flat()
    raise InputError(
        f"prior must be 'reference', 'flat' or weaklink.Prior.on_modulus(mean, sd); not {prior!r}."
    )
