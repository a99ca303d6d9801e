"""The posterior of several populations, as weighted points.

The prior must be proper, or an empty population would win. It is weak, and centred on the single
Weibull fit. On y = m·ln(σ/σ₀) by that fit, each ln modulus is normal about 0, and so is each
reduced location: the location divided by 1 + 1/modulus. A mixture's weight is Beta(2, 2).
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import scipy

from weaklink.stats.arrays import Floats, blocks, evenly_spaced
from weaklink.stats.models import WEIBULL
from weaklink.stats.populations.families import Data, competing_log_likelihood
from weaklink.stats.populations.law import BY_PART, Law
from weaklink.stats.populations.maximum import best_maximum
from weaklink.stats.populations.solution import PopulationSolution, allowed_origins, swap
from weaklink.stats.posterior.importance import Kernel, Weighted, importance_sample
from weaklink.stats.posterior.predictive import TAIL_RISKS, log_stress_at, parts_in_small_risks
from weaklink.stats.roots import rising_root
from weaklink.stats.sizes import SizedSample

LOG_MODULUS_SD, LOCATION_SD = 1.0, 2.5
WIDER = 1.5  # times LOG_MODULUS_SD, to show how much the prior matters


def to_points(theta: Floats) -> Floats:
    """In the coordinates of the prior."""
    return theta / _stretch(theta)


def to_theta(points: Floats) -> Floats:
    return points * _stretch(points)


def _stretch(values: Floats) -> Floats:
    count, stretch = values.shape[1] // 2, np.ones_like(values)
    stretch[:, :count] += np.exp(-np.clip(values[:, count : 2 * count], -50, 50))
    return stretch


def _log_prior(points: Floats) -> Floats:
    """Up to a constant."""
    count = points.shape[1] // 2
    odds = points[:, 2 * count :]
    shares = -2 * (np.logaddexp(0, odds) + np.logaddexp(0, -odds)).sum(axis=1)
    return shares - (((points / _prior_sd(points.shape[1]))[:, : 2 * count]) ** 2).sum(axis=1) / 2


def _prior_sd(size: int) -> Floats:
    count = size // 2
    return np.array([LOCATION_SD] * count + [LOG_MODULUS_SD] * count + [1.2] * (size % 2))


def _log_widening(log_modulus: Floats) -> Floats:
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
        log_factor = _log_widening(np.log(self.law.modulus / self.modulus_unit))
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
        risk = partial(self.risk, log_size=log_size, scaling=scaling)
        return log_stress_at(risk, probability, self.log_unit, 1 / self.modulus_unit, 1e-8)

    def log_stress_quantile(
        self, probability: float, level: float, log_size: LogSize, scaling: str
    ) -> float:
        """The `level` quantile of the posterior of the stress that fails with `probability`."""
        # A draw that lies beyond one of the stresses tried is settled, and need not be asked again.
        law, weight, settled = self.law, self.weight, 0.0
        sizes = np.broadcast_to(log_size, law.modulus.shape)

        def excess(y: float) -> float:
            nonlocal law, weight, settled, sizes
            is_below = law.risk(y, sizes, scaling) > probability
            share = settled + float(weight @ is_below)
            settled, kept = (settled, is_below) if share > level else (share, ~is_below)
            law, weight, sizes = law.rows(kept), weight[kept], sizes[kept]
            return share - level

        return self._solve(excess, 1e-5)  # a step function, whose steps are far wider

    def relative_error(self, log_stress: float, log_size: LogSize, scaling: str) -> float:
        """The Monte Carlo standard error of a predictive stress, over that stress."""
        risks = self.law.risk(log_stress, log_size, scaling)
        mean = self.weight @ risks
        variance = ((self.weight * (risks / mean - 1)) ** 2).sum()
        step = 0.01 / self.modulus_unit
        slope = math.log(self.risk(log_stress + step, log_size, scaling) / mean) / step
        return math.sqrt(variance) / slope

    def _solve(self, rising: Callable[[float], float], tolerance: float = 1e-8) -> float:
        return self.log_unit + rising_root(
            lambda y: rising(y + self.log_unit), 1 / self.modulus_unit, tolerance
        )


def sample_posterior(
    solution: PopulationSolution,
    rng: np.random.Generator,
    log_likelihood: Callable[[Floats], Floats] | None = None,
) -> WeightedDraws:
    """Given a `log_likelihood`, `solution` only centres the prior and starts the search."""
    family, data = solution.family, solution.data

    def of_the_solution(theta: Floats) -> Floats:
        return family.log_likelihood(data.rows(np.zeros(len(theta), int)), theta)

    def evaluate(points: Floats) -> tuple[Floats, Floats]:
        theta = to_theta(points)
        with np.errstate(all="ignore"):
            parts = (theta[rows] for rows in blocks(len(theta), 2 * data.y.low.size))
            values = list(map(log_likelihood or of_the_solution, parts))
        return np.concatenate(values) + _log_prior(points), theta

    def tails(found: Weighted) -> list[Floats]:
        draws = WeightedDraws(found.derived, found.weight)
        risks, wider = draws.law.risk, draws.with_wider_prior()
        return [
            *parts_in_small_risks(draws.weight, risks, 0, 5),
            *parts_in_small_risks(wider.weight, risks, 0, 5, TAIL_RISKS[1:3]),
        ]

    # Swapping unlabelled populations changes nothing.
    mirror = None if solution.is_labelled else swap
    found = importance_sample(
        evaluate, _broad_kernels(solution), rng, round_size=6000, tails=tails, mirror=mirror
    )
    return WeightedDraws(found.derived, found.weight, solution.log_unit, solution.modulus_unit)


def sample_over_sizes(
    solution: PopulationSolution, sized: Sequence[SizedSample], rng: np.random.Generator
) -> tuple[Floats, WeightedDraws]:
    """The best fit and the posterior of known origins, from specimens of several sizes.

    `sized` holds the same specimens for each origin, with the kind of size that counts for it.
    `solution` is fitted to their strengths at the typical size; the results are for the reference.
    """
    modulus, centred = solution.modulus_unit, [each.centred() for each in sized]
    strengths = sized[0].strengths
    y = strengths.stack.mapped(lambda x: modulus * (WEIBULL.transform(x) - solution.log_unit))
    data = Data(y, allowed_origins(strengths, solution.labels))

    def moduli(theta: Floats) -> Iterator[tuple[int, Floats]]:
        return enumerate(modulus * np.exp(np.clip(theta[:, len(sized) :].T, -200, 200)))

    def log_likelihood(theta: Floats) -> Floats:
        log_size = np.stack([centred[index].log_size(m) for index, m in moduli(theta)], axis=1)
        return competing_log_likelihood(data.rows(np.zeros(len(theta), int)), theta, log_size)

    def at_the_reference(theta: Floats) -> Floats:
        moved = theta.copy()
        for index, m in moduli(theta):
            moved[:, index] += modulus / m * sized[index].mean_log_size(m)
        return moved

    draws = sample_posterior(solution, rng, log_likelihood)
    with np.errstate(all="ignore"):
        start = draws.weight @ draws.theta
        best = scipy.optimize.minimize(lambda theta: -log_likelihood(theta[None])[0], start).x
    return at_the_reference(best[None])[0], replace(draws, theta=at_the_reference(draws.theta))


def _broad_kernels(solution: PopulationSolution) -> list[Kernel]:
    """About the best fit, about other peaks, and with each population free in turn."""
    size, count = solution.theta.size, len(solution.labels)
    centre, prior = to_points(solution.theta[None])[0], np.diag(_prior_sd(size) ** 2)
    slopes = (to_points(solution.theta + 1e-6 * np.eye(size)) - centre) / 1e-6
    information = np.linalg.inv(slopes.T @ solution.covariance() @ slopes)
    covariance = np.linalg.inv(information + np.linalg.inv(prior))
    kernels = [Kernel(1, centre, covariance), Kernel(1, centre, 5 * covariance)]
    for index in range(count):
        free = np.isin(np.arange(size), [index, count + index, 2 * count])
        others = covariance * np.outer(~free, ~free)
        kernels.append(Kernel(1 / count, centre * ~free, others + prior * free))
    if not solution.is_labelled:
        # The first population explains nearly all, as the single fit does.
        variance = np.array([0.5, 0, 1, 0, 0])[:size] / solution.sample.failures
        free = np.array([0, 1, 0, 1, 0.5])[:size]
        odds = np.array([0, 0, 0, 0, np.log(solution.sample.n / 2)])[:size]
        kernels.append(Kernel(2, odds, np.diag(variance) + prior * free))
        # The likelihood may have other peaks. A spike on tied values must not be sought out.
        starts = solution.family.starts(solution.data)[0]
        copies = solution.data.rows(np.zeros(len(starts), int))
        peaks, heights = best_maximum(solution.family, copies, starts[:, None])
        near = np.eye(size) * 4 / solution.sample.failures
        kernels += [
            Kernel(1 / len(starts), p, near) for p in to_points(peaks[np.isfinite(heights)])
        ]
    return kernels
