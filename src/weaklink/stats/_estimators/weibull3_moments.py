"""Kittl's moments: the modulus of the straightest plot, then the mean and the variance."""

import numpy as np

from weaklink.stats._batch import Batch
from weaklink.stats._estimators import threshold_lsq
from weaklink.stats._estimators.lsq import admit_ranked_and_complete
from weaklink.stats._estimators.moments import log_mean_factor, mean_and_sd, variation
from weaklink.stats._intervals.simulated import simulated_intervals
from weaklink.stats._models.model import Estimates, Model
from weaklink.stats._problem import NO_ESTIMATE, Estimator, Options, Solution, Status
from weaklink.stats._threshold_search import explain_no_threshold, veto_boundary, veto_too_high


def solve(model: Model, batch: Batch, options: Options) -> Estimates:
    mean, sd = mean_and_sd(batch)
    if options.modulus is None:
        spread = threshold_lsq.solve(model, batch, options).spread
    else:
        spread = np.full(mean.shape, 1 / options.modulus)
    excess = sd / variation(spread)
    return Estimates(np.log(excess) - log_mean_factor(spread), spread, mean - excess)


def _veto(solution: Solution) -> Status | None:
    if solution.options.modulus is None:
        line = threshold_lsq.solve(solution.model, solution.sample._batch, solution.options)
        if refusal := veto_boundary(solution._replace(estimates=line)):
            return refusal
    if solution.estimates.threshold[0] < 0:
        return Status(
            NO_ESTIMATE, "The moments put the threshold below zero, which no material has."
        )
    return veto_too_high(solution)


WEIBULL3_MOMENTS = Estimator(
    solve,
    simulated_intervals,
    options=("plotting_position", "regression", "modulus"),
    admit=admit_ranked_and_complete,
    explain=explain_no_threshold,
    veto=_veto,
)
