"""Allowable stresses from weighted posterior draws of several populations."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from weaklink.stats._arrays import Floats, evenly_spaced
from weaklink.stats._populations.law import BY_PART, Law
from weaklink.stats._populations.prior import log_widening
from weaklink.stats._roots import rising_root

LogSize = Floats | float  # for each draw and population


@dataclass(frozen=True, eq=False)
class WeightedDraws:
    """Independent draws, one a row of `theta`, with weights that sum to 1."""

    theta: Floats
    weight: Floats
    log_unit: float = 0.0
    modulus_unit: float = 1.0

    @cached_property
    def law(self) -> Law:
        # Column by column, sums over the few populations are many times faster.
        return Law.of(np.asfortranarray(self.theta), self.log_unit, self.modulus_unit)

    def with_wider_prior(self) -> "WeightedDraws":
        log_factor = log_widening(np.log(self.law.modulus / self.modulus_unit))
        weight = self.weight * np.exp(log_factor - log_factor.max())
        return replace(self, weight=weight / weight.sum())

    def thinned(self, size: int) -> "WeightedDraws":
        """Equally weighted draws: enough for the middle of the distribution, not for its tail."""
        return replace(
            self, theta=self.theta[evenly_spaced(self.weight, size)], weight=np.full(size, 1 / size)
        )

    def risk(self, log_stress: float, log_size: LogSize = 0.0, scaling: str = BY_PART) -> float:
        return float(self.weight @ self.law.risk(log_stress, log_size, scaling))

    def log_stress_at(
        self, probability: float, log_size: LogSize = 0.0, scaling: str = BY_PART
    ) -> float:
        """Where the predictive risk is `probability`."""
        return self._solve(lambda y: math.log(self.risk(y, log_size, scaling) / probability))

    def log_stress_quantile(
        self, probability: float, level: float, log_size: LogSize, scaling: str
    ) -> float:
        """The `level` quantile of the posterior of the stress that fails with `probability`."""

        def excess(y: float) -> float:
            return float(self.weight @ (self.law.risk(y, log_size, scaling) > probability)) - level

        return self._solve(excess)

    def relative_error(self, log_stress: float, log_size: LogSize, scaling: str) -> float:
        """The Monte Carlo standard error of a predictive stress, over that stress."""
        risks = self.law.risk(log_stress, log_size, scaling)
        mean = self.weight @ risks
        variance = ((self.weight * (risks / mean - 1)) ** 2).sum()
        step = 0.01 / self.modulus_unit
        slope = math.log(self.risk(log_stress + step, log_size, scaling) / mean) / step
        return math.sqrt(variance) / slope

    def _solve(self, rising: Callable[[float], float]) -> float:
        return self.log_unit + rising_root(
            lambda y: rising(y + self.log_unit), 1 / self.modulus_unit, 1e-8
        )
