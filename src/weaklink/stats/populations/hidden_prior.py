"""The prior of two unlabelled populations, and the coordinates in which it is stated.

The main population (m₁, σ₁) has the prior that a single one has. The second is described by its
share, by m₂/m₁, and by its offset m₁·ln(σ₂/σ₁). None of these changes when ln σ is shifted or
stretched. So the improper prior's constant cancels between the models of one population and of
two, which can then be weighed against each other (Berger, Pericchi and Varshavsky, Sankhyā A 60,
1998).
"""

import math
from typing import NamedTuple

import numpy as np

from weaklink.stats.arrays import Floats
from weaklink.stats.populations.law import Law


class Coordinates(NamedTuple):
    """The five columns of an array of points, by name.

    Stresses are taken as y = m̂·ln(σ/σ̂), about the middle of the failures.
    """

    log_hazard: Floats  # of the main population, at y = 0
    log_modulus: Floats  # ln(m₁/m̂)
    log_odds: Floats  # of the second population's share
    log_ratio: Floats  # ln(m₂/m₁)
    offset: Floats

    @property
    def shape(self) -> tuple[Floats, Floats, Floats]:
        """The three that describe the second population, in the order of `SHAPE_PRIOR`."""
        return self.log_odds, self.log_ratio, self.offset


class FlatTop(NamedTuple):
    """A density that is flat from `low` to `high`, and falls as exp(−tᵖ/p) on each side.

    t is the distance in units of `below` or `above`. The power p is 2, or `power_below`.
    """

    low: float
    high: float
    below: float
    above: float
    power_below: int = 2

    @property
    def _sides(self) -> list[float]:
        sides = (self.below, self.power_below), (self.above, 2)
        return [unit * p ** (1 / p) * math.gamma(1 + 1 / p) for unit, p in sides]

    @property
    def width(self) -> float:
        return self.high - self.low + sum(self._sides)

    def fall(self, x: Floats) -> Floats:
        """Return how far the log density lies below that of the flat part."""
        below, above = np.maximum(self.low - x, 0), np.maximum(x - self.high, 0)
        power = self.power_below
        return (below / self.below) ** power / power + (above / self.above) ** 2 / 2

    def log_density(self, x: Floats) -> Floats:
        return -self.fall(x) - math.log(self.width)

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        part = rng.choice(3, count, p=np.array([*self._sides, self.high - self.low]) / self.width)
        below, above = (
            (p * rng.standard_gamma(1 / p, count)) ** (1 / p) for p in (self.power_below, 2)
        )
        flat = rng.uniform(self.low, self.high, count)
        return np.choose(
            part, [self.low - self.below * below, self.high + self.above * above, flat]
        )


LOG_ODDS = FlatTop(math.log(0.025), 0.0, 1.0, 0.3, power_below=1)
LOG_MODULUS_RATIO = FlatTop(math.log(0.25), math.log(1.5), 0.12, 0.3)
OFFSET = FlatTop(-6.0, 4.0, 2.0, 2.0, power_below=1)
SHAPE_PRIOR = (LOG_ODDS, LOG_MODULUS_RATIO, OFFSET)

# The prior ends where the log density of m₂/m₁ has fallen by this much. With no limit, a
# population could shrink onto tied values.
FARTHEST_FALL = 40.0
_FAR_FALL = 3.0  # to a twentieth of the highest density


def is_far_from_the_prior(law: Law) -> bool:
    """Tell whether the prior makes this one pair of populations unlikely, whichever is the main."""
    modulus, log_scale = law.modulus[0], law.log_scale[0]
    falls = []
    for main, second in ((0, 1), (1, 0)):
        log_ratio = np.log(modulus[second] / modulus[main])
        offset = modulus[main] * (log_scale[second] - log_scale[main])
        if law.weight is not None:
            log_odds = np.log(law.weight[0, second] / law.weight[0, main])
        else:  # Competing populations fix only the product of each share and its hazard.
            log_odds = np.linspace(-12, 2, 141)
            offset += np.logaddexp(0, log_odds) - np.logaddexp(0, -log_odds) / np.exp(log_ratio)
        fall = LOG_ODDS.fall(log_odds) + LOG_MODULUS_RATIO.fall(log_ratio) + OFFSET.fall(offset)
        falls.append(np.min(fall))
    return bool(min(falls) > _FAR_FALL)
