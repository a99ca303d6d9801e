"""Where each failure stands on a probability plot."""

from typing import NamedTuple

import numpy as np
import scipy

from weaklink.stats._arrays import Floats
from weaklink.stats._batch import Batch
from weaklink.stats._problem import Solution
from weaklink.stats._ranks import MOST_RANKED_FAILURES, count_at_or_above, rank
from weaklink.stats._sample import Sample

_MOST_POINTS = 600
_ALL_OF_THE_LOWEST = 200


class PlotPoints(NamedTuple):
    stress: Floats
    low: Floats
    high: Floats
    probability: Floats


def plot_points(sample: Sample, plotting_position: str) -> PlotPoints:
    """One point a failure; of very many, the weakest and a spread of the rest.

    An interval stands at its midpoint, and a strength known only by an upper limit at the limit.
    If every specimen was proof-tested, the probabilities are among those that passed.
    """
    batch = sample._sorted
    if sample.failures > MOST_RANKED_FAILURES:
        fewer = np.ceil(batch.weight * MOST_RANKED_FAILURES / (2 * sample.failures))
        batch = Batch(batch.low, batch.high, fewer, batch.proof)
    ranked = rank(batch, plotting_position)
    stress, probability = (values[ranked.weight > 0] for values in ranked[:2])
    failed = np.flatnonzero(batch.failed[0])
    failed = failed[np.argsort(batch.midpoints()[0, failed], kind="stable")]
    column = np.repeat(failed, batch.weight[0, failed].astype(int))
    shown = np.arange(stress.size)
    if stress.size > _MOST_POINTS:
        height = np.log(-np.log1p(-probability))
        rest = np.linspace(
            height[_ALL_OF_THE_LOWEST], height[-1], _MOST_POINTS - _ALL_OF_THE_LOWEST
        )
        shown = np.union1d(shown[:_ALL_OF_THE_LOWEST], np.searchsorted(height, rest))
    low, high = np.maximum(batch.low[0], 0)[column[shown]], batch.high[0, column[shown]]
    return PlotPoints(stress[shown], low, high, probability[shown])


def before_proof_test(probability: Floats, solution: Solution) -> Floats:
    """Plotting positions with the share that this fit says the lowest proof stress removed."""
    proof = solution.sample._batch.proof
    if proof is None:
        return probability
    passed = solution.model.log_survival(proof.min(keepdims=True), solution.estimates).item()
    return np.minimum(-np.expm1(passed + np.log1p(-probability)), 1 - 1e-12)


def kaplan_meier(sample: Sample) -> tuple[Floats, Floats]:
    """The distinct failure stresses, and the estimated share that has failed by each."""
    steps, failures, at_risk = _life_table(sample)
    return steps, 1 - np.cumprod(1 - failures / at_risk)


def measured_median(sample: Sample, level: float) -> tuple[float, float, float]:
    """The median and its limits, assuming no distribution (Brookmeyer and Crowley).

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
        low, count = sample._sorted.low[0], sample._sorted.weight[0]
        lower = float(low[count_at_or_above(low, count, low) >= needed].max(initial=0))
    return (
        (median if median < np.inf else np.nan),
        min(lower, float(sample._batch.low.max())),
        first(survival < 0.5 - margin),
    )


def _life_table(sample: Sample) -> tuple[Floats, Floats, Floats]:
    """The distinct failure stresses, the failures at each, and the specimens at risk there."""
    batch = sample._sorted
    stress, count, failed = batch.midpoints()[0], batch.weight[0], batch.failed[0]
    steps, step_of = np.unique(stress[failed], return_inverse=True)
    at_risk = count_at_or_above(stress, count, steps)
    if batch.proof is not None:
        at_risk -= count_at_or_above(batch.proof[0], count, steps)
    return steps, np.bincount(step_of, count[failed]).astype(float), at_risk
