"""Plotting positions: the failure probability assigned to each broken specimen by its rank."""

from typing import NamedTuple

import numpy as np

from weaklink.stats._arrays import Floats
from weaklink.stats._batch import Batch

# P = (i − a) / (n + 1 − 2a) for rank i of n.
PLOTTING_POSITIONS = {"hazen": 0.5, "mean": 0.0, "median": 0.3, "blom": 0.375}

# Counts are written out to give each failure a rank; past this that costs too much memory.
MOST_RANKED_FAILURES = 5_000_000


class Ranked(NamedTuple):
    """Stresses in rising order; `weight` is 1 for a failure and 0 for a survivor."""

    stress: Floats
    probability: Floats
    weight: Floats


def rank(batch: Batch, plotting_position: str) -> Ranked:
    """Rank the failures, with intervals at their midpoints and ties given successive ranks.

    Survivors shift the ranks above them by Johnson's rule: each failure shrinks n + 1 − i by
    the factor k/(k + 1), with k the specimens still at risk.
    """
    batch = _one_column_a_failure(batch)
    stress = batch.midpoints()
    total = float(batch.weight[0].sum())
    if batch.proof is None and (batch.all_exact or batch.failed.all()):
        stress, weight = np.sort(stress, axis=1), np.ones((1, stress.shape[1]))
        ranks = np.cumsum(weight, axis=1)
    else:
        order = np.lexsort((~batch.failed, stress))  # at a tie, the failure comes first
        stress, weight, count = (
            np.take_along_axis(values, order, axis=1)
            for values in (stress, batch.failed.astype(float), batch.weight)
        )
        at_risk = total - np.cumsum(count, axis=1) + count
        if batch.proof is not None:  # a specimen is not at risk until its proof stress
            at_risk -= count_at_or_above(batch.proof[0], batch.weight[0], stress)
            at_risk = np.maximum(at_risk, 1)
        ranks = (total + 1) * -np.expm1(np.cumsum(weight * -np.log1p(1 / at_risk), axis=1))
    probability = np.where(
        weight > 0, position_of(np.minimum(ranks, total), total, plotting_position), 0.5
    )
    return Ranked(stress, probability, weight)


def position_of(ranks: np.ndarray, n: float, plotting_position: str) -> Floats:
    offset = PLOTTING_POSITIONS[plotting_position]
    return (ranks - offset) / (n + 1 - 2 * offset)


def count_at_or_above(values: Floats, count: Floats, limits: Floats) -> Floats:
    order = np.argsort(values)
    from_here = np.append(np.cumsum(count[order][::-1])[::-1], 0)
    return from_here[np.searchsorted(values[order], limits)]


def _one_column_a_failure(batch: Batch) -> Batch:
    if batch.count is None:
        return batch
    failed = batch.failed.any(axis=0)
    column = np.repeat(np.arange(failed.size), np.where(failed, batch.count[0], 1).astype(int))
    count = np.where(failed, 1.0, batch.count)[:, column]
    proof = None if batch.proof is None else batch.proof[:, column]
    return Batch(batch.low[:, column], batch.high[:, column], count, proof)
