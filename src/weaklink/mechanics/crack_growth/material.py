"""Sets of crack-growth parameters, and the strengths that follow from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from weaklink.stats.arrays import Floats, log_add
from weaklink.stats.roots import rising_roots

EXPONENT_LIMITS = (2.5, 1000.0)  # the law needs n > 2, and at 1,000 nothing grows


@dataclass(frozen=True, eq=False)
class GrowthParameters:
    """One entry for each set, in the data's own units.

    At slow rates the strengths are Weibull, with scale D·rate^(1/(n+1)) and this `modulus`.
    """

    n: Floats
    modulus: Floats
    log_d: Floats
    log_b: Floats

    @cached_property
    def lifetime_shape(self) -> Floats:
        """The Weibull shape of the lives at one stress."""
        return self.modulus / (self.n + 1)

    @property
    def inert_modulus(self) -> Floats:
        return self.lifetime_shape * (self.n - 2)

    @cached_property
    def log_capacity(self) -> Floats:
        """ln(B·σᵢ^(n−2)) at the inert scale: the ∫σⁿdt that breaks it. It needs no B."""
        return (self.n + 1) * self.log_d - np.log(self.n + 1)

    @property
    def log_inert_strength(self) -> Floats:
        return (self.log_capacity - self.log_b) / (self.n - 2)

    @property
    def log_transition_rate(self) -> Floats:
        """ln of the stress rate at which the slow line meets the plateau."""
        return 3 * self.log_inert_strength - self.log_b - np.log(self.n + 1)

    def log_hazard(self, log_demand: Floats) -> Floats:
        """Return a specimen's ln hazard. The demand B·σ^(n−2) + ∫σⁿdt is the capacity used up."""
        return self.lifetime_shape * (log_demand - self.log_capacity)

    def named(self) -> dict[str, Floats]:
        with np.errstate(over="ignore"):
            return {
                "n": self.n,
                "D": np.exp(self.log_d),
                "modulus": self.modulus,
                "inert_modulus": self.inert_modulus,
                "lifetime_shape": self.lifetime_shape,
                "transition_rate": np.exp(self.log_transition_rate),
                "B": np.exp(self.log_b),
                "inert_strength": np.exp(self.log_inert_strength),
            }

    def sets(self, kept: np.ndarray) -> "GrowthParameters":
        return GrowthParameters(
            self.n[kept], self.modulus[kept], self.log_d[kept], self.log_b[kept]
        )


def scale_by_two_lines(material: GrowthParameters, rates: Floats) -> Floats:
    """Return the Weibull scale, in the shape (rates, sets of parameters)."""
    log_rate = np.minimum(np.log(rates)[:, None], material.log_transition_rate)
    return np.exp(material.log_d + log_rate / (material.n + 1))


def scale_at_rates(material: GrowthParameters, rates: Floats) -> Floats:
    return _scale(material, -np.log(rates[:, None] * (material.n + 1)), 1)


def scale_at_times(material: GrowthParameters, times: Floats) -> Floats:
    return _scale(material, np.log(times)[:, None], 0)


def _scale(material: GrowthParameters, log_factor: Floats, power: int) -> Floats:
    """Return the scale in tests whose ∫σⁿdt is factor·σ^(n + power).

    It lies just below both of its asymptotes.
    """

    def excess(y: Floats, n: Floats, log_b: Floats, factor: Floats, capacity: Floats) -> Floats:
        return n * y + log_add(log_b - 2 * y, factor + power * y) - capacity

    n, capacity = material.n, material.log_capacity
    high = np.minimum((capacity - log_factor) / (n + power), material.log_inert_strength)
    low = high - np.log(2) / (n - 2)
    return np.exp(
        rising_roots(excess, low, high, n, material.log_b, log_factor, capacity, tolerance=1e-9)
    )
