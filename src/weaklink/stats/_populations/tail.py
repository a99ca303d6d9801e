"""Carries the PyMC draws into the tail, by adaptive importance sampling.

The risk at a small stress comes from low moduli, or from a nearly empty population, which NUTS
reaches too seldom to weigh: its estimate is then unsafe, and its scatter hides that. So Student
kernels are fitted to its draws, joined by broad ones, and moved over a few rounds to where the
risk lies. A fresh sample from them is weighted by the exact posterior.
"""

from dataclasses import replace

import numpy as np

from weaklink.stats._arrays import Floats, blocks
from weaklink.stats._populations.predictive import WeightedDraws
from weaklink.stats._populations.prior import log_prior, prior_sd, to_places, to_theta
from weaklink.stats._populations.solution import PopulationSolution, swap
from weaklink.stats._posterior.kernels import Kernel, clusters, pick, propose, shared

_ROUNDS, _ROUND_SIZE, _FINAL_SIZE = 5, 8000, 30_000
_RUNGS = (0.3, 0.55, 0.8, 1.0)  # the risks aimed at, as powers of the smallest
_BROAD_SHARE = 0.2


def weigh_tail(
    solution: PopulationSolution, theta: Floats, smallest_risk: float, rng: np.random.Generator
) -> WeightedDraws:
    """`theta` holds the PyMC draws, one a row."""
    places = to_places(theta)
    broad = _broad_kernels(places, solution)
    fitted = clusters(places, rng)
    for size in (*[_ROUND_SIZE] * _ROUNDS, _FINAL_SIZE):
        kernels = shared(fitted, 1 - _BROAD_SHARE) + shared(broad, _BROAD_SHARE)
        draws = _importance_sample(solution, kernels, size, rng)
        if size == _ROUND_SIZE:
            # Earlier kernels fade but stay, so that a region once found is not lost by chance.
            fitted = shared(fitted, 0.35) + shared(
                clusters(_aim(draws, smallest_risk, rng), rng), 0.65
            )
    return replace(draws, log_unit=solution.log_unit, modulus_unit=solution.modulus_unit)


def _broad_kernels(places: Floats, solution: PopulationSolution) -> list[Kernel]:
    """The draws widened, and each population in turn set free to roam its prior."""
    size, count = places.shape[1], len(solution.labels)
    centre, shape, prior = places.mean(axis=0), np.cov(places.T), np.diag(prior_sd(size) ** 2)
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
    places, log_proposal = propose(kernels, size, rng, None if solution.is_labelled else swap)
    theta, data = to_theta(places), solution.data
    with np.errstate(all="ignore"):
        parts = (theta[rows] for rows in blocks(size, 2 * data.y.low.size))
        values = [
            solution.family.log_likelihood(data.rows(np.zeros(len(part), int)), part)
            for part in parts
        ]
    log_weight = np.concatenate(values) + log_prior(places) - log_proposal
    kept = log_weight > np.nanmax(log_weight) - 60
    weight = np.exp(log_weight[kept] - log_weight[kept].max())
    return WeightedDraws(theta[kept], weight / weight.sum())


def _aim(draws: WeightedDraws, smallest_risk: float, rng: np.random.Generator) -> Floats:
    """Points from the bulk of the posterior, and from where each small risk comes from."""
    aims = [draws.weight, draws.weight]
    for source, rungs in ((draws, _RUNGS), (draws.with_wider_prior(), _RUNGS[2:])):
        stresses = (max(source.log_stress_at(smallest_risk**rung), -1e4) for rung in rungs)
        aims += [source.weight * source.law.risk(y) for y in stresses]
    return to_places(draws.theta[pick(aims, rng)])
