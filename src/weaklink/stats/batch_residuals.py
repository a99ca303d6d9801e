"""The strengths that specimens would have had in a typical batch.

Dividing by each batch's best fit would not do. That bends the distribution, so that many small
batches of one population would look like two. So the posterior of each specimen's residual is
kept, and the residuals are spread as all those posteriors are together, in the order of their
means (Shen and Louis, Journal of the Royal Statistical Society B 60, 1998).
"""

import numpy as np

from weaklink.stats.arrays import Floats
from weaklink.stats.batch_population import BatchPopulation
from weaklink.stats.populations.ties import with_rounding_undone
from weaklink.stats.sample import Strengths
from weaklink.stats.sizes import SizedSample, strengths_of


def as_one_batch(population: BatchPopulation) -> Strengths:
    """Every row keeps its place, its count, its size and its origin."""
    specimens, batch = population.specimens, population.batch_of_row
    log_scale, log_modulus = population.batch_draws
    modulus, typical_modulus = np.exp(log_modulus), np.exp(log_modulus.mean())
    strengths = with_rounding_undone(strengths_of(specimens), typical_modulus)
    *stresses, count, origin = strengths.columns()
    log_stress = np.log(strengths.stack.midpoints()[0])

    own_size, typical_size = np.zeros((2, batch.size))
    if isinstance(specimens, SizedSample):
        log_sizes = specimens.centred().log_sizes(np.r_[modulus.mean(axis=1), typical_modulus])
        own_size, typical_size = log_sizes[batch, specimens.level], log_sizes[-1, specimens.level]
    log_hazards = modulus[batch] * (log_stress[:, None] - log_scale[batch]) + own_size[:, None]

    log_hazard = np.empty(batch.size)
    kinds = np.char.add(origin.astype(str), np.where(strengths.stack.failed[0], "+", "-"))
    for rows in (kinds == each for each in np.unique(kinds)):
        log_hazard[rows] = _spread_as_all(log_hazards[rows], count[rows])

    with np.errstate(divide="ignore"):
        limits = log_hazard + modulus.mean(axis=1)[batch] * (np.log(stresses) - log_stress)
    low, high, proof = np.exp(log_scale.mean() + (limits - typical_size) / typical_modulus)
    return Strengths.from_intervals(low, high, count=count, proof_stress=proof, origin=origin)


def _spread_as_all(draws: Floats, count: Floats) -> Floats:
    """Give each row the mean of its own slice of all the draws. Equal rows share a slice."""
    order = np.argsort(draws, axis=None)
    weight = count[order // draws.shape[1]] / draws.shape[1]
    below, total = (np.r_[0, np.cumsum(each)] for each in (weight, weight * draws.ravel()[order]))
    rank = np.unique(draws.mean(axis=1).round(9), return_inverse=True)[1]
    edges = np.r_[0, np.cumsum(np.bincount(rank, count))]
    means: Floats = np.diff(np.interp(edges, below, total)) / np.diff(edges)
    return means[rank]
