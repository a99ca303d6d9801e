"""The risk of a part of some size, under some load, within some time.

By the power law, a part of inert strength σᵢ breaks when B·σ^(n−2) + ∫σⁿdt reaches B·σᵢ^(n−2)
(Evans and Wiederhorn, 1974).
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from weaklink.mechanics.crack_growth.loads import CONSTANT, Load
from weaklink.mechanics.crack_growth.material import GrowthParameters
from weaklink.stats.arrays import Floats, log_add
from weaklink.stats.sizes import SizeRatio, log_ratio


class PartInService:
    """A part under its service load, by each of several weighted sets of parameters.

    Stresses are peak stresses, and the peak is taken to come last, which is its worst place.
    """

    def __init__(
        self,
        material: GrowthParameters,
        weight: Floats,
        size_ratio: SizeRatio = 1.0,
        load: Load = CONSTANT,
        specimen_size: SizeRatio = 1.0,
    ) -> None:
        """`specimen_size` matters to proof tests only, by how it varies with the modulus."""
        self._specimen_size = specimen_size
        self.material, self.weight, self.load = material, weight, load
        self._size_ratio, self._log_share = size_ratio, load.log_share(material.n)

    @cached_property
    def log_size(self) -> Floats:
        """ln k for inert strengths."""
        return log_ratio(self._size_ratio, self.material.inert_modulus)

    @cached_property
    def _terms(self) -> tuple[Floats, Floats]:
        """Damage goes as σⁿ, so it weighs a stress field by a higher modulus than strength does."""
        shape = self.material.lifetime_shape
        slow_size = log_ratio(self._size_ratio, shape * self.material.n)
        return self.material.log_b + self.log_size / shape, self._log_share + slow_size / shape

    @cached_property
    def at_peak(self) -> tuple[GrowthParameters, Floats]:
        """The material at one point, and an ln k that is never too small for its demands.

        A bent specimen exposes less of itself to damage than to sudden fracture, so its fitted
        B exceeds that of a point. Lifetimes do not notice; a proof stress would be too low.
        """
        material = self.material
        moduli = material.inert_modulus, material.lifetime_shape * material.n
        sudden, slow = (log_ratio(self._specimen_size, each) for each in moduli)
        log_b = material.log_b - (sudden - slow) / material.lifetime_shape
        return replace(material, log_b=log_b), self.log_size + sudden - slow

    def log_demand(self, log_stress: float, life: float) -> Floats:
        """Return ln of the demand at the point of peak stress, for each set of parameters."""
        return self._demand(log_stress, life, self.at_peak[0].log_b, self._log_share)

    def risks(self, log_stress: float, life: float) -> Floats:
        """Return the risk by each set of parameters, within a `life` in seconds."""
        return risk_of(self.material.log_hazard(self._demand(log_stress, life, *self._terms)))

    def rough_log_stress(self, probability: float, life: float) -> float:
        """Return the mean of the ln(stress) that each set of parameters gives by slow growth."""
        material, log_time = self.material, math.log(self.load.duration(life))
        demand = (
            material.log_capacity + math.log(-math.log1p(-probability)) / material.lifetime_shape
        )
        each = (demand - self._terms[1] - log_time) / material.n
        return float(self.weight @ np.clip(each, -700, 700))

    def _demand(self, log_stress: float, life: float, sudden: Floats, slow: Floats) -> Floats:
        log_time = math.log(self.load.duration(life))
        return self.material.n * log_stress + log_add(sudden - 2 * log_stress, slow + log_time)


def risk_of(log_hazard: Floats) -> Floats:
    return -np.expm1(-np.exp(np.clip(log_hazard, -600, 6)))


def bent_bar(modulus: Floats) -> Floats:
    """Return ln(effective volume) in three-point bending, the least uniform of the usual tests."""
    return -2 * np.log(modulus + 1)
