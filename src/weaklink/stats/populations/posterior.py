"""The posterior of a fit of several populations, as weighted draws of its parameters.

Without fracture origins it is the posterior of `hidden.py`. Known origins have a weak prior of
their own, centred on the single Weibull fit. On y = m·ln(σ/σ₀) by that fit, each ln modulus is
normal about 0, and so is each reduced location: the location divided by 1 + 1/modulus.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import scipy

from weaklink._errors import NoEstimateError
from weaklink.stats.arrays import Floats, blocks, evenly_spaced
from weaklink.stats.models import WEIBULL
from weaklink.stats.populations.families import COMPETING, Data, competing_log_likelihood
from weaklink.stats.populations.hidden import sample_two_populations
from weaklink.stats.populations.law import BY_PART, Law
from weaklink.stats.populations.solution import PopulationSolution, allowed_origins
from weaklink.stats.posterior.importance import Kernel, Weighted, importance_sample
from weaklink.stats.posterior.predictive import TAIL_RISKS, log_stress_at, parts_in_small_risks
from weaklink.stats.posterior.prior import WeibullPrior
from weaklink.stats.posterior.quadrature import WeibullPosterior
from weaklink.stats.sizes import SizedSample

LOG_MODULUS_SD, LOCATION_SD = 1.0, 2.5
WIDER = 1.5  # times LOG_MODULUS_SD, to show how much the prior matters
_WEAK_SHAPE = 4.0  # of a gamma prior on the modulus, whose deviation is then half its mean


def to_points(theta: Floats) -> Floats:
    """Reduce the locations, which leaves them far less dependent on the moduli."""
    return theta / _stretch(theta)


def to_theta(points: Floats) -> Floats:
    return points * _stretch(points)


def _stretch(values: Floats) -> Floats:
    count, stretch = values.shape[1] // 2, np.ones_like(values)
    stretch[:, :count] += np.exp(-np.clip(values[:, count : 2 * count], -50, 50))
    return stretch


def _prior_sd(count: int) -> Floats:
    return np.repeat([LOCATION_SD, LOG_MODULUS_SD], count)


LogSize = Floats | float  # for each draw and population


@dataclass(frozen=True, eq=False)
class WeightedDraws:
    """Independent draws of shape (draws, parameters), with weights that sum to 1."""

    theta: Floats
    weight: Floats
    log_unit: float = 0.0
    modulus_unit: float = 1.0

    @cached_property
    def law(self) -> Law:
        # Column by column, sums over the few populations are many times faster.
        return Law.of(np.asfortranarray(self.theta), self.log_unit, self.modulus_unit)

    def with_wider_prior(self) -> "WeightedDraws":
        """Weight moduli far from the single fit's more, by the ratio of two normal densities."""
        distance = (np.log(self.law.modulus / self.modulus_unit) ** 2).sum(axis=1)
        log_factor = distance * (1 - WIDER**-2) / (2 * LOG_MODULUS_SD**2)
        weight = self.weight * np.exp(log_factor - log_factor.max())
        return replace(self, weight=weight / weight.sum())

    def thinned(self, size: int) -> "WeightedDraws":
        """Return equally weighted draws, which serve for the bulk but not for the tail."""
        return replace(
            self, theta=self.theta[evenly_spaced(self.weight, size)], weight=np.full(size, 1 / size)
        )

    def risk(self, log_stress: float, log_size: LogSize = 0.0, scaling: str = BY_PART) -> float:
        return float(self.weight @ self.law.risk(log_stress, log_size, scaling))

    def log_stress_at(
        self, probability: float, log_size: LogSize = 0.0, scaling: str = BY_PART
    ) -> float:
        """Return the ln(stress) at which the predictive risk is `probability`."""
        risk = partial(self.risk, log_size=log_size, scaling=scaling)
        return log_stress_at(risk, probability, self.log_unit, 1 / self.modulus_unit, 1e-8)


def sample_posterior(solution: PopulationSolution, rng: np.random.Generator) -> WeightedDraws:
    """Sample the posterior of a fit, with its populations in the order of the fit's labels."""
    if solution.is_labelled:
        data = solution.data
        return _sample_origins(
            solution,
            lambda theta: COMPETING.log_likelihood(data.rows(np.zeros(len(theta), int)), theta),
            rng,
        )
    single, competing = posterior_of_one(solution), solution.family is COMPETING
    two = sample_two_populations(solution.sample, single.prior, single, rng, competing=competing)
    theta = solution.numbered_alike(solution.theta_of(two.as_law(competing=competing)))
    return WeightedDraws(theta, two.weight, solution.log_unit, solution.modulus_unit)


def log_bayes_factor_of_origins(solution: PopulationSolution) -> float:
    """Weigh a modulus for each known origin against one for all, by Laplace's approximation.

    With one modulus the origins are one Weibull distribution, whatever their scales.
    """
    count = len(solution.labels)
    contrasts = scipy.linalg.helmert(count)  # orthonormal, so each has the prior of one ln m
    estimate = contrasts @ solution.theta[count:]
    covariance = contrasts @ solution.covariance()[count:, count:] @ contrasts.T
    with_prior = covariance + LOG_MODULUS_SD**2 * np.eye(count - 1)
    log_volume = np.linalg.slogdet(covariance)[1] - np.linalg.slogdet(with_prior)[1]
    return solution.gain + float(log_volume - estimate @ np.linalg.solve(with_prior, estimate)) / 2


def posterior_of_one(solution: PopulationSolution) -> WeibullPosterior:
    """Return the posterior of one population, whose prior the main one of an unlabelled fit takes.

    That is the reference prior, or a weak one about the single fit where it gives no posterior.
    """
    try:
        return WeibullPosterior(solution.sample, WeibullPrior.reference())
    except NoEstimateError:
        weak = WeibullPrior("stated", shape=_WEAK_SHAPE, rate=_WEAK_SHAPE / solution.modulus_unit)
        return WeibullPosterior(solution.sample, weak)


def _sample_origins(
    solution: PopulationSolution,
    log_likelihood: Callable[[Floats], Floats],
    rng: np.random.Generator,
) -> WeightedDraws:
    """`solution` only centres the prior and starts the search."""

    def evaluate(points: Floats) -> tuple[Floats, Floats]:
        theta = to_theta(points)
        with np.errstate(all="ignore"):
            parts = (theta[rows] for rows in blocks(len(theta), 2 * solution.data.y.low.size))
            values = np.concatenate(list(map(log_likelihood, parts)))
        return values - ((points / _prior_sd(len(solution.labels))) ** 2).sum(axis=1) / 2, theta

    def tails(found: Weighted) -> list[Floats]:
        draws = WeightedDraws(found.derived, found.weight)
        risks, wider = draws.law.risk, draws.with_wider_prior()
        return [
            *parts_in_small_risks(draws.weight, risks, 0, 5),
            *parts_in_small_risks(wider.weight, risks, 0, 5, TAIL_RISKS[1:3]),
        ]

    found = importance_sample(evaluate, _broad_kernels(solution), rng, round_size=6000, tails=tails)
    return WeightedDraws(found.derived, found.weight, solution.log_unit, solution.modulus_unit)


def sample_over_sizes(
    solution: PopulationSolution, sized: Sequence[SizedSample], rng: np.random.Generator
) -> tuple[Floats, WeightedDraws]:
    """Return the best fit and the posterior of known origins, from specimens of several sizes.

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

    draws = _sample_origins(solution, log_likelihood, rng)
    with np.errstate(all="ignore"):
        start = draws.weight @ draws.theta
        best = scipy.optimize.minimize(lambda theta: -log_likelihood(theta[None])[0], start).x
    return at_the_reference(best[None])[0], replace(draws, theta=at_the_reference(draws.theta))


def _broad_kernels(solution: PopulationSolution) -> list[Kernel]:
    """Return kernels about the best fit, and with each population free in turn."""
    size, count = solution.theta.size, len(solution.labels)
    centre, prior = to_points(solution.theta[None])[0], np.diag(_prior_sd(count) ** 2)
    slopes = (to_points(solution.theta + 1e-6 * np.eye(size)) - centre) / 1e-6
    information = np.linalg.inv(slopes.T @ solution.covariance() @ slopes)
    covariance = np.linalg.inv(information + np.linalg.inv(prior))
    kernels = [Kernel(1, centre, covariance), Kernel(1, centre, 5 * covariance)]
    for index in range(count):
        free = np.isin(np.arange(size), [index, count + index])
        others = covariance * np.outer(~free, ~free)
        kernels.append(Kernel(1 / count, centre * ~free, others + prior * free))
    return kernels
