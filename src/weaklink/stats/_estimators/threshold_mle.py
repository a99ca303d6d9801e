"""Maximum likelihood with a threshold: the interior maximum, if there is one."""

import numpy as np

from weaklink.stats._batch import Batch
from weaklink.stats._intervals.threshold import threshold_intervals
from weaklink.stats._likelihood.threshold import ThresholdProfile
from weaklink.stats._models.model import Estimates, Model
from weaklink.stats._problem import Estimator, Options
from weaklink.stats._threshold_search import best_log_gap, explain_no_threshold, veto_boundary


def solve(model: Model, batch: Batch, options: Options) -> Estimates:
    profile = ThresholdProfile(model, batch)
    log_gap = best_log_gap(profile.log_likelihood, profile.limits)
    found = np.flatnonzero(np.isfinite(log_gap))
    best = np.full((3, log_gap.size), np.nan)
    best[:, found] = profile.best(log_gap[found], found)
    return Estimates(best[0], best[1], profile.limits.threshold(log_gap, model))


THRESHOLD_MLE = Estimator(
    solve, threshold_intervals, explain=explain_no_threshold, veto=veto_boundary
)
