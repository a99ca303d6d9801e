"""How often a test rejects, from few calls of it.

A statistic is cheap for thousands of campaigns at once; a p-value is a simulation of its own. So
the campaigns are ranked by the statistic, and the test is called where the verdict turns.
"""

from collections.abc import Callable

import numpy as np
import scipy

from weaklink.stats.conventions import SIGNIFICANCE

from .figures import Estimate, stratified_mean, systematic_picks

_NEAR, _MOST_STEPS = 0.3 * SIGNIFICANCE, 5
_SUSPECT_SHARE, _SUSPECT_WEIGHT = 0.12, 8


def rate_at_the_turn(statistic: np.ndarray, p_value_of: Callable[[int], float]) -> float:
    """The percentage rejected, where the p-value falls as the statistic rises.

    That holds for complete samples. `p_value_of` a campaign must use the same seed in each call.
    """
    order, rank = np.argsort(-statistic), SIGNIFICANCE * (statistic.size + 1)
    for _ in range(_MOST_STEPS):
        rank = int(np.clip(round(rank), 1, statistic.size))
        share, p = rank / (statistic.size + 1), p_value_of(order[rank - 1])
        if abs(p - SIGNIFICANCE) <= _NEAR:
            return 100 * (share + (SIGNIFICANCE - p))
        rank *= SIGNIFICANCE / p
    return 100 * share


def screened_rates(
    statistics: np.ndarray,
    p_values_of: Callable[[int], list[float]],
    calls: int,
    rng: np.random.Generator,
) -> list[Estimate]:
    """The percentage that each test rejects, of the campaigns that get a p-value.

    `statistics` has a row for each test. Any campaign may be called, but those with a large
    statistic more often, so a poor ranking costs precision and adds no bias.
    """
    ranks = scipy.stats.rankdata(-np.nan_to_num(statistics), axis=1) / statistics.shape[1]
    order = np.argsort(ranks.min(axis=0))
    density = np.where(ranks.min(axis=0)[order] < _SUSPECT_SHARE, _SUSPECT_WEIGHT, 1)
    picks = systematic_picks(density, calls, rng)
    p_values = np.array([p_values_of(row) for row in order[picks]]).T
    rejected = np.where(np.isnan(p_values), np.nan, 100 * (p_values <= SIGNIFICANCE))
    of_the_pool = 100 * np.sqrt(SIGNIFICANCE * (1 - SIGNIFICANCE) / order.size)
    rates = (stratified_mean(values, 1 / density[picks]) for values in rejected)
    return [Estimate(value, float(np.hypot(error, of_the_pool))) for value, error in rates]
