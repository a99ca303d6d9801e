"""Kittl's shifted lognormal: the one with the sample's mean, variance and skewness."""

import numpy as np

from weaklink.stats._batch import Batch
from weaklink.stats._estimators.moments import mean_and_sd
from weaklink.stats._intervals.simulated import simulated_intervals
from weaklink.stats._models.model import Estimates, Model
from weaklink.stats._problem import (
    NO_ESTIMATE,
    Estimator,
    Options,
    Solution,
    Status,
    admit_complete,
)
from weaklink.stats._threshold_search import veto_too_high


def solve(model: Model, batch: Batch, options: Options) -> Estimates:
    """Without skew to the right, the result is the limit: a threshold at −∞ and no spread."""
    mean, sd = mean_and_sd(batch)
    skewness = batch.mean(((batch.midpoints() - mean[:, None]) / sd[:, None]) ** 3)
    # The coefficient of variation η of the excess solves η³ + 3η = skewness.
    variation = 2 * np.sinh(np.arcsinh(np.where(skewness < 1e-9, 0.0, skewness) / 2) / 3)
    variance = np.log1p(variation**2)
    with np.errstate(divide="ignore"):
        excess = sd / variation
    return Estimates(np.log(excess) - variance / 2, np.sqrt(variance), mean - excess)


def _veto(solution: Solution) -> Status | None:
    if solution.estimates.spread[0] == 0:
        reason = "A lognormal distribution is skewed to the right, and these strengths are not."
        return Status(NO_ESTIMATE, reason)
    return veto_too_high(solution)


LOGNORMAL3_MOMENTS = Estimator(solve, simulated_intervals, admit=admit_complete, veto=_veto)
