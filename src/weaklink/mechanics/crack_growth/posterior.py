"""The posterior of the crack-growth parameters, as weighted points.

Importance sampling needs no gradient, so the kink between the paper's two lines does it no harm.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy

from weaklink.mechanics.crack_growth.campaign import TYPICAL_EXPONENT
from weaklink.mechanics.crack_growth.lifetime import PartInService
from weaklink.mechanics.crack_growth.likelihood import (
    LOG_MODULUS,
    LOG_TOTAL,
    SLOPE,
    TAU,
    Likelihood,
    between,
    coordinate_of,
)
from weaklink.mechanics.crack_growth.material import GrowthParameters
from weaklink.mechanics.crack_growth.prior import GrowthPrior
from weaklink.stats.arrays import Floats
from weaklink.stats.newton import maximise_numerically
from weaklink.stats.posterior.importance import Kernel, Weighted, importance_sample
from weaklink.stats.posterior.predictive import parts_in_small_risks

_EFFORT = 0.5  # leaves a stress for a life with an error of some 0.3%
_FULL_ROWS = 4000  # with more, the posterior is nearly normal and fewer points do
_STARTS = 10


class Space:
    """Coordinates without limits: the slope's, ln m, the log of the total hazard, and τ's."""

    def __init__(self, likelihood: Likelihood, prior: GrowthPrior) -> None:
        self.likelihood, self.prior = likelihood, prior
        low, high = np.log(prior.transitions(likelihood.campaign)) - likelihood.log_rate_unit
        self.taus = float(low), float(high)

    def evaluate_ranges(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the slope and τ."""
        return between(points[:, SLOPE], *self.prior.slopes), between(points[:, TAU], *self.taus)

    def evaluate(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the log density, and θ."""
        theta = points.copy()
        theta[:, SLOPE], theta[:, TAU] = self.evaluate_ranges(points)
        density, theta = self.likelihood.at_total_hazard(theta, points[:, LOG_TOTAL])
        with np.errstate(all="ignore"):
            material = self.likelihood.material(theta)
            modulus = material.inert_modulus if self.likelihood.exact else material.modulus
            density += self.prior.log_density(material.n, modulus) - points[:, LOG_MODULUS]
        bounded = points[:, [SLOPE, TAU]]
        density -= (np.logaddexp(0, bounded) + np.logaddexp(0, -bounded)).sum(axis=1)
        return np.where(np.isfinite(density), density, -np.inf), theta


@dataclass(frozen=True, eq=False)
class GrowthDraws:
    points: Floats
    weight: Floats
    material: GrowthParameters

    @property
    def effective_size(self) -> float:
        return 1 / float(self.weight @ self.weight)

    def quantiles(self, values: Floats, levels: Floats | list[float]) -> Floats:
        return np.quantile(values, levels, weights=self.weight, method="inverted_cdf")

    def share(self, event: np.ndarray) -> float:
        return float(self.weight @ event)


def sample_posterior(space: Space, rng: np.random.Generator) -> GrowthDraws:
    """Sample the posterior; for the exact law also its tail, since lifetimes come from it."""
    likelihood = space.likelihood
    longest_test = float(likelihood.campaign.equivalent_time().max())

    def tails(found: Weighted) -> list[Floats]:
        part = PartInService(likelihood.material(found.derived), found.weight)
        parts = []
        for life in (longest_test, 1e6 * longest_test):
            risks, start = partial(part.risks, life=life), part.rough_log_stress(1e-3, life)
            parts += parts_in_small_risks(found.weight, risks, start, stride=0.25)
        return parts

    points, weight, _, theta = importance_sample(
        space.evaluate,
        _starts(space),
        rng,
        round_size=1250,
        tails=tails if likelihood.exact else None,
        effort=_EFFORT * max(0.4, min(1, _FULL_ROWS / likelihood.campaign.stress.size)),
    )
    return GrowthDraws(points, weight, likelihood.material(theta))


def _starts(space: Space) -> list[Kernel]:
    """Return a kernel at each of several transition rates, and one at the optimum."""

    def height(points: Floats) -> Floats:
        return space.evaluate(points)[0]

    slope = np.clip(coordinate_of(1 / (TYPICAL_EXPONENT + 1), *space.prior.slopes), -3, 3)
    total = math.log(space.likelihood.campaign.failures)
    points = scipy.special.logit((np.arange(_STARTS) + 0.5) / _STARTS)
    optima = [
        maximise_numerically(
            height, np.array([slope, 1.5, total, at]), (SLOPE, LOG_MODULUS, LOG_TOTAL), 1e-3
        )
        for at in points
    ]
    best = max(optima, key=lambda each: each.value)
    kernels = [
        Kernel(
            math.exp(each.value - best.value) + 0.02,
            each.point,
            scipy.linalg.block_diag(2 * _spread(each.curvature), width**2),
        )
        for each, width in zip(optima, np.gradient(points), strict=True)
    ]
    top = maximise_numerically(height, best.point, (SLOPE, LOG_MODULUS, LOG_TOTAL, TAU), 1e-3)
    return kernels + [Kernel(1.0, top.point, factor * _spread(top.curvature)) for factor in (1, 6)]


def _spread(curvature: Floats) -> np.ndarray:
    return np.linalg.inv(curvature + 0.1 * np.eye(len(curvature)))
