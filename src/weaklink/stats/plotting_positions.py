"""Plotting positions and life tables: the failure probability that each rank stands for."""

from typing import NamedTuple

import numpy as np
import scipy

from weaklink.stats.arrays import Floats
from weaklink.stats.estimation import Solution
from weaklink.stats.sample import SampleStack, Strengths

# P = (i − a) / (n + 1 − 2a) for rank i of n.
PLOTTING_POSITIONS = {"hazen": 0.5, "mean": 0.0, "median": 0.3, "blom": 0.375}

# Counts are written out to give each failure a rank; past this that costs too much memory.
MOST_RANKED_FAILURES = 5_000_000
_MOST_POINTS = 600
_ALL_OF_THE_LOWEST = 200


class Ranked(NamedTuple):
    """Stresses in rising order; `weight` is 1 for a failure and 0 for a survivor."""

    stress: Floats
    probability: Floats
    weight: Floats


def rank(stack: SampleStack, plotting_position: str) -> Ranked:
    """Rank the failures, with intervals at their midpoints and ties given successive ranks.

    Survivors shift the ranks above them by Johnson's rule (1964): each failure shrinks
    n + 1 − i by the factor k/(k + 1), with k the specimens still at risk.
    """
    stack = _one_column_a_failure(stack)
    stress = stack.midpoints()
    total = float(stack.weight[0].sum())
    if stack.proof is None and (stack.all_exact or stack.failed.all()):
        stress, weight = np.sort(stress, axis=1), np.ones((1, stress.shape[1]))
        ranks = np.cumsum(weight, axis=1)
    else:
        order = np.lexsort((~stack.failed, stress))  # at a tie, the failure comes first
        stress, weight, count = (
            np.take_along_axis(values, order, axis=1)
            for values in (stress, stack.failed.astype(float), stack.weight)
        )
        at_risk = total - np.cumsum(count, axis=1) + count
        if stack.proof is not None:  # a specimen is not at risk until its proof stress
            at_risk -= count_at_or_above(stack.proof[0], stack.weight[0], stress)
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


def _one_column_a_failure(stack: SampleStack) -> SampleStack:
    if stack.count is None:
        return stack
    failed = stack.failed.any(axis=0)
    column = np.repeat(np.arange(failed.size), np.where(failed, stack.count[0], 1).astype(int))
    count = np.where(failed, 1.0, stack.count)[:, column]
    proof = None if stack.proof is None else stack.proof[:, column]
    return SampleStack(stack.low[:, column], stack.high[:, column], count, proof)


class PlotPoints(NamedTuple):
    stress: Floats
    low: Floats
    high: Floats
    probability: Floats


def plot_points(sample: Strengths, plotting_position: str) -> PlotPoints:
    """Return a point for each failure; of very many, the weakest and a spread of the rest.

    An interval stands at its midpoint, and a strength known only by an upper limit at the limit.
    If every specimen was proof-tested, the probabilities are among those that passed.
    """
    stack = sample.distinct
    if sample.failures > MOST_RANKED_FAILURES:
        fewer = np.ceil(stack.weight * MOST_RANKED_FAILURES / (2 * sample.failures))
        stack = SampleStack(stack.low, stack.high, fewer, stack.proof)
    ranked = rank(stack, plotting_position)
    stress, probability = (values[ranked.weight > 0] for values in ranked[:2])
    failed = np.flatnonzero(stack.failed[0])
    failed = failed[np.argsort(stack.midpoints()[0, failed], kind="stable")]
    column = np.repeat(failed, stack.weight[0, failed].astype(int))
    shown = np.arange(stress.size)
    if stress.size > _MOST_POINTS:
        height = np.log(-np.log1p(-probability))
        rest = np.linspace(
            height[_ALL_OF_THE_LOWEST], height[-1], _MOST_POINTS - _ALL_OF_THE_LOWEST
        )
        shown = np.union1d(shown[:_ALL_OF_THE_LOWEST], np.searchsorted(height, rest))
    low, high = np.maximum(stack.low[0], 0)[column[shown]], stack.high[0, column[shown]]
    return PlotPoints(stress[shown], low, high, probability[shown])


def before_proof_test(probability: Floats, solution: Solution) -> Floats:
    """Add to the plotting positions the share that, by this fit, the proof test removed."""
    proof = solution.sample.stack.proof
    if proof is None:
        return probability
    passed = solution.model.log_survival(proof.min(keepdims=True), solution.estimates).item()
    return np.minimum(-np.expm1(passed + np.log1p(-probability)), 1 - 1e-12)


def kaplan_meier(sample: Strengths) -> tuple[Floats, Floats]:
    """Return the distinct failure stresses, and the estimated share that has failed by each."""
    steps, failures, at_risk = _life_table(sample)
    return steps, 1 - np.cumprod(1 - failures / at_risk)


def measured_median(sample: Strengths, level: float) -> tuple[float, float, float]:
    """Return the median and its limits, assuming no distribution (Brookmeyer and Crowley).

    The median is NaN if under half broke. A limit that the data do not set is 0 or infinite.
    """
    steps, failures, at_risk = _life_table(sample)
    survival = np.cumprod(1 - failures / at_risk)
    stresses = np.append(steps, np.inf)

    def first(reached: np.ndarray) -> float:
        return float(stresses[np.append(reached, True).argmax()])

    median = (first(survival < 0.5 + 1e-9) + first(survival < 0.5 - 1e-9)) / 2
    # The variance is that of a true share of one half, among the specimens effectively seen.
    seen = at_risk / np.append(1, survival[:-1]).clip(1e-9)
    margin = scipy.special.ndtri((1 + level) / 2) * np.sqrt(0.25 / seen)
    lower = first(survival < 0.5 + margin) if steps.size and margin[0] < 0.5 else 0.0
    if not steps.size:  # if the median were lower, so many would not all have survived it
        needed = np.ceil(np.log2(2 / (1 - level)))
        low, count = sample.distinct.low[0], sample.distinct.weight[0]
        lower = float(low[count_at_or_above(low, count, low) >= needed].max(initial=0))
    return (
        (median if median < np.inf else np.nan),
        min(lower, float(sample.stack.low.max())),
        first(survival < 0.5 - margin),
    )


def _life_table(sample: Strengths) -> tuple[Floats, Floats, Floats]:
    """Return the distinct failure stresses, and the failures and specimens at risk at each."""
    stack = sample.distinct
    stress, count, failed = stack.midpoints()[0], stack.weight[0], stack.failed[0]
    steps, step_of = np.unique(stress[failed], return_inverse=True)
    at_risk = count_at_or_above(stress, count, steps)
    if stack.proof is not None:
        at_risk -= count_at_or_above(stack.proof[0], count, steps)
    return steps, np.bincount(step_of, count[failed]).astype(float), at_risk
