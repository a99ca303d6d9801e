"""The threshold that makes the probability plot straightest, and the line through it."""

import numpy as np

from weaklink.stats._arrays import Floats
from weaklink.stats._batch import Batch
from weaklink.stats._estimators.lsq import admit_ranks, fit_line
from weaklink.stats._intervals.simulated import simulated_intervals
from weaklink.stats._models.model import Estimates, Model
from weaklink.stats._problem import Estimator, Options
from weaklink.stats._ranks import Ranked, rank
from weaklink.stats._threshold_search import (
    best_log_gap,
    explain_no_threshold,
    in_blocks,
    search_range,
    veto_boundary,
)


def solve(model: Model, batch: Batch, options: Options) -> Estimates:
    ranked = Ranked(*np.broadcast_arrays(*rank(batch, options.plotting_position)))
    failed = ranked.weight > 0
    weakest = np.where(failed, ranked.stress, np.inf).min(axis=1)
    # Through two distinct strengths, every threshold gives the same straightness.
    strongest = np.where(failed, ranked.stress, -np.inf).max(axis=1)
    between = failed & (ranked.stress > weakest[:, None]) & (ranked.stress < strongest[:, None])
    limits = search_range(model, batch, np.where(between.any(axis=1), weakest, np.nan))

    def line(log_gap: Floats, rows: np.ndarray) -> tuple[Floats, Floats, Floats]:
        excess = ranked.stress[rows] - limits.weakest[rows, None] + np.exp(log_gap)[:, None]
        return fit_line(
            model, Ranked(excess, ranked.probability[rows], ranked.weight[rows]), options
        )

    straightness = in_blocks(lambda log_gap, rows: -line(log_gap, rows)[2], failed.shape[1])
    log_gap = best_log_gap(straightness, limits)
    location, spread, _ = line(log_gap, np.arange(log_gap.size))
    return Estimates(location, spread, limits.threshold(log_gap, model))


THRESHOLD_LSQ = Estimator(
    solve,
    simulated_intervals,
    options=("plotting_position", "regression"),
    admit=admit_ranks,
    explain=explain_no_threshold,
    veto=veto_boundary,
)
