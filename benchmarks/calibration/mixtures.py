"""Truths with two populations, in which each part belongs to one of them."""

from typing import NamedTuple

import numpy as np
import scipy


class Mixture(NamedTuple):
    weight: tuple[float, float]
    modulus: tuple[float, float]
    scale: tuple[float, float]

    def strengths(self, rng: np.random.Generator, *shape: int) -> np.ndarray:
        member = rng.choice(2, shape, p=self.weight)
        return np.take(self.scale, member) * rng.weibull(np.take(self.modulus, member))

    def log_density(self, log_stress: np.ndarray) -> np.ndarray:
        populations = zip(self.weight, self.modulus, self._log_hazards(log_stress), strict=True)
        return np.logaddexp(*(np.log(w * m) + z - np.exp(z) for w, m, z in populations))

    def risk(self, log_stress: np.ndarray, size_ratio: float) -> np.ndarray:
        return self.weight @ -np.expm1(-size_ratio * np.exp(self._log_hazards(log_stress)))

    def _log_hazards(self, log_stress: np.ndarray) -> list[np.ndarray]:
        populations = zip(self.modulus, self.scale, strict=True)
        return [np.minimum(m * (log_stress - np.log(scale)), 50) for m, scale in populations]


class MixtureOrbit:
    """As an Orbit, on the axis of ln σ and with the mixture's density.

    The copies share a shape, so weaklink's tests give them all the same verdict.
    """

    def __init__(self, truth: Mixture, x: np.ndarray, rng: np.random.Generator) -> None:
        y, n = np.log(x), x.size
        self._truth, self._centre = truth, np.quantile(y, 0.7)
        # The sample lies in the bulk of its copies, whose tails shorten as n grows.
        shortest, longest = -40 / (n - 1) - 7 / n**0.5, 7 / n**0.5
        reach = (30 / n + 10 / n**0.5) / min(truth.modulus)
        log_stretch = shortest + (longest - shortest) * (np.arange(64) + rng.random()) / 64
        shift = reach * ((np.arange(128) + rng.random()) / 64 - 1)
        self._shift, log_stretch = (grid.ravel() for grid in np.meshgrid(shift, log_stretch))
        self._stretch = np.exp(log_stretch)
        log_weight = sum(truth.log_density(self._moved(v)) for v in y) + (n - 1) * log_stretch
        self._weight = scipy.special.softmax(log_weight)

    def risk(self, log_stress: float, size_ratio: float) -> float:
        return float(self._weight @ self._truth.risk(self._moved(log_stress), size_ratio))

    def share_below(self, log_stress: float, probability: float, size_ratio: float) -> float:
        """Of the copies, those in which this answer's true risk is within the stated one."""
        risks = self._truth.risk(self._moved(log_stress), size_ratio)
        return float(self._weight @ (risks <= probability))

    def _moved(self, log_stress: float) -> np.ndarray:
        return self._centre + self._shift + self._stretch * (log_stress - self._centre)


TRUTHS = {
    "one population": Mixture((0.5, 0.5), (8, 8), (100, 100)),
    "fibres": Mixture((0.62, 0.38), (5.6, 2.1), (1007, 1838)),  # the fit to Mitchell and Scott's
    "rare flaw": Mixture((0.1, 0.9), (4, 12), (70, 100)),
}
TARGETS = ((1e-2, 1), (1e-4, 1), (1e-6, 1), (1e-6, 1000))  # failure probability, size ratio


def target_name(probability: float, size_ratio: float) -> str:
    return f"{probability:.0e}" + (f", size ratio {size_ratio}" if size_ratio != 1 else "")
