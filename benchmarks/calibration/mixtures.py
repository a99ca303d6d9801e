"""Truths with two populations, in which each part belongs to one of them."""

from typing import NamedTuple

import numpy as np

from weaklink.stats._populations.family import Family
from weaklink.stats._simulation import SIGNIFICANCE, p_value

from .campaigns import strengths
from .second_population import gains

_NULL_CAMPAIGNS = 799


class Mixture(NamedTuple):
    weight: tuple[float, float]
    modulus: tuple[float, float]
    scale: tuple[float, float]

    def strengths(self, rng: np.random.Generator, *shape: int) -> np.ndarray:
        member = rng.choice(2, shape, p=self.weight)
        return np.take(self.scale, member) * rng.weibull(np.take(self.modulus, member))

    def risk(self, stress: float, size_ratio: float) -> float:
        hazard = size_ratio * (stress / np.array(self.scale)) ** self.modulus
        return float(self.weight @ -np.expm1(-hazard))


TRUTHS = {
    "fibres": Mixture((0.62, 0.38), (5.6, 2.1), (1007, 1838)),  # the fit to Mitchell and Scott's
    "rare flaw": Mixture((0.1, 0.9), (4, 12), (70, 100)),
}
TARGETS = ((1e-2, 1), (1e-4, 1), (1e-6, 1), (1e-6, 1000))  # failure probability, size ratio


def target_name(probability: float, size_ratio: float) -> str:
    return f"{probability:.0e}" + (f", size ratio {size_ratio}" if size_ratio != 1 else "")


class Support:
    """The workflow's rule for a second population, with one null simulation for all campaigns.

    For complete samples the null distribution depends only on n.
    """

    def __init__(self, family: Family, n: int, rng: np.random.Generator) -> None:
        self._family, self._null = family, gains(family, strengths(rng, _NULL_CAMPAIGNS, n))
        self._added_parameters = 3 if family.name == "weibull_mixture" else 2

    def of(self, x: np.ndarray) -> np.ndarray:
        found = gains(self._family, x)
        p_values = np.array([p_value(gain, self._null) for gain in found])
        return (p_values <= SIGNIFICANCE) & (found > self._added_parameters)  # the latter is AIC
