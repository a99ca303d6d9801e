"""The prior for several populations. It must be proper, or an empty population would win.

It is weak, and centred on the single Weibull fit. On y = m·ln(σ/σ₀) by that fit, each ln modulus
is normal about 0, and so is each "place": the location divided by 1 + 1/modulus. A mixture's
weight is Beta(2, 2).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from weaklink.stats.arrays import Floats, blocks, evenly_spaced, rising_root
from weaklink.stats.populations.law import BY_PART, Law
from weaklink.stats.populations.solution import PopulationSolution, swap
from weaklink.stats.posterior.importance import Kernel, clusters, pick, propose, shared

LOG_MODULUS_SD, PLACE_SD = 1.0, 2.5
WIDER = 1.5  # times LOG_MODULUS_SD, to show how much the prior matters


def to_points(theta: Floats) -> Floats:
    return theta / _stretch(theta)


def to_theta(points: Floats) -> Floats:
    return points * _stretch(points)


def _stretch(values: Floats) -> Floats:
    count, stretch = values.shape[1] // 2, np.ones_like(values)
    stretch[:, :count] += np.exp(-np.clip(values[:, count : 2 * count], -50, 50))
    return stretch


def log_prior(points: Floats) -> Floats:
    """Up to a constant."""
    count = points.shape[1] // 2
    odds = points[:, 2 * count :]
    shares = -2 * (np.logaddexp(0, odds) + np.logaddexp(0, -odds)).sum(axis=1)
    return shares - (((points / prior_sd(points.shape[1]))[:, : 2 * count]) ** 2).sum(axis=1) / 2


def prior_sd(size: int) -> Floats:
    count = size // 2
    return np.array([PLACE_SD] * count + [LOG_MODULUS_SD] * count + [1.2] * (size % 2))


def log_widening(log_modulus: Floats) -> Floats:
    """ln of the wider prior over the usual one, up to a constant."""
    return (log_modulus**2).sum(axis=1) * (1 - WIDER**-2) / (2 * LOG_MODULUS_SD**2)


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


_ROUNDS, _ROUND_SIZE, _FINAL_SIZE = 5, 8000, 30_000
_RUNGS = (0.3, 0.55, 0.8, 1.0)  # the risks aimed at, as powers of the smallest
_BROAD_SHARE = 0.2


def weigh_tail(
    solution: PopulationSolution, theta: Floats, smallest_risk: float, rng: np.random.Generator
) -> WeightedDraws:
    """`theta` holds the PyMC draws, one a row."""
    points = to_points(theta)
    broad = _broad_kernels(points, solution)
    fitted = clusters(points, rng)
    for size in (*[_ROUND_SIZE] * _ROUNDS, _FINAL_SIZE):
        kernels = shared(fitted, 1 - _BROAD_SHARE) + shared(broad, _BROAD_SHARE)
        draws = _importance_sample(solution, kernels, size, rng)
        if size == _ROUND_SIZE:
            # Earlier kernels fade but stay, so that a region once found is not lost by chance.
            fitted = shared(fitted, 0.35) + shared(
                clusters(_aim(draws, smallest_risk, rng), rng), 0.65
            )
    return replace(draws, log_unit=solution.log_unit, modulus_unit=solution.modulus_unit)


def _broad_kernels(points: Floats, solution: PopulationSolution) -> list[Kernel]:
    """The draws widened, and each population in turn set free to roam its prior."""
    size, count = points.shape[1], len(solution.labels)
    centre, shape, prior = points.mean(axis=0), np.cov(points.T), np.diag(prior_sd(size) ** 2)
    kernels = [(1.0, centre, 4 * shape)]
    for index in range(count):
        free = np.isin(np.arange(size), [index, count + index, 2 * count])
        kernels.append((1 / count, centre * ~free, shape * np.outer(~free, ~free) + prior * free))
    if not solution.is_labelled:  # the first population explains nearly all, as the single fit does
        variance = np.array([0.5, 0, 1, 0, 0])[:size] / solution.sample.failures
        free = np.array([0, 1, 0, 1, 0.5])[:size]
        odds = np.array([0, 0, 0, 0, np.log(solution.sample.n / 2)])[:size]
        kernels.append((2.0, odds, np.diag(variance) + prior * free))
    return kernels


def _importance_sample(
    solution: PopulationSolution, kernels: list[Kernel], size: int, rng: np.random.Generator
) -> WeightedDraws:
    # Swapping unlabelled populations changes nothing, so both versions of a point count.
    points, log_proposal = propose(kernels, size, rng, None if solution.is_labelled else swap)
    theta, data = to_theta(points), solution.data
    with np.errstate(all="ignore"):
        parts = (theta[rows] for rows in blocks(size, 2 * data.y.low.size))
        values = [
            solution.family.log_likelihood(data.rows(np.zeros(len(part), int)), part)
            for part in parts
        ]
    log_weight = np.concatenate(values) + log_prior(points) - log_proposal
    kept = log_weight > np.nanmax(log_weight) - 60
    weight = np.exp(log_weight[kept] - log_weight[kept].max())
    return WeightedDraws(theta[kept], weight / weight.sum())


def _aim(draws: WeightedDraws, smallest_risk: float, rng: np.random.Generator) -> Floats:
    """Points from the bulk of the posterior, and from where each small risk comes from."""
    aims = [draws.weight, draws.weight]
    for source, rungs in ((draws, _RUNGS), (draws.with_wider_prior(), _RUNGS[2:])):
        stresses = (max(source.log_stress_at(smallest_risk**rung), -1e4) for rung in rungs)
        aims += [source.weight * source.law.risk(y) for y in stresses]
    return to_points(draws.theta[pick(aims, rng)])
