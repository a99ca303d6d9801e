"""Where each failure stands on a probability plot."""

from typing import NamedTuple

import numpy as np

from weaklink.stats._arrays import Floats
from weaklink.stats._batch import Batch
from weaklink.stats._ranks import MOST_RANKED_FAILURES, rank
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
    """
    batch = sample._sorted
    if sample.failures > MOST_RANKED_FAILURES:
        fewer = np.ceil(batch.weight * MOST_RANKED_FAILURES / (2 * sample.failures))
        batch = Batch(batch.low, batch.high, fewer)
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
