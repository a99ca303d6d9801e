"""The search for a threshold below the weakest specimen.

The search runs in ln(gap), the gap being the weakest strength minus the threshold. As the gap
closes the likelihood grows without limit, so only a maximum inside the range is an estimate.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from weaklink.stats._arrays import Floats, blocks
from weaklink.stats._batch import Batch
from weaklink.stats._models.model import Model
from weaklink.stats._problem import NO_ESTIMATE, NO_INTERIOR, Solution, Status, explain_no_estimate
from weaklink.stats._sample import Sample

# As multiples of the range of the strengths. At the widest, no skewness is left to measure.
_NARROWEST, _WIDEST = 1e-7, 300.0
_NODES_FOR_ONE, _NODES_FOR_MANY = 161, 25

Score = Callable[[Floats, np.ndarray], Floats]  # of ln(gap) and rows


class Range(NamedTuple):
    """For each row: the weakest strength, and the limits of ln(gap)."""

    weakest: Floats
    narrowest: Floats
    widest: Floats

    def threshold(self, log_gap: Floats, model: Model) -> Floats:
        at_zero = (log_gap == self.widest) & (model.lowest_threshold == 0)
        return np.where(at_zero, 0.0, self.weakest - np.exp(log_gap))


def search_range(model: Model, batch: Batch, weakest: Floats) -> Range:
    with np.errstate(divide="ignore", invalid="ignore"):
        span = batch.midpoints().max(axis=1) - weakest
        widest = weakest if model.lowest_threshold == 0 else _WIDEST * span
        return Range(weakest, np.log(_NARROWEST * np.minimum(span, widest)), np.log(widest))


def in_blocks(score: Score, row_length: int) -> Score:
    """The same function, evaluated a few rows at a time to bound the memory."""

    def blocked(log_gap: Floats, rows: np.ndarray) -> Floats:
        parts = [score(log_gap[part], rows[part]) for part in blocks(rows.size, row_length)]
        return np.concatenate(parts or [np.empty(0)], axis=-1)

    return blocked


def best_log_gap(score: Score, limits: Range) -> Floats:
    """The highest interior maximum; else the widest gap, if the score rises to it; else NaN."""
    from scipy.optimize import elementwise  # SciPy does not load this one on first use

    result = np.full(limits.weakest.size, np.nan)
    rows = np.flatnonzero(np.isfinite(limits.narrowest + limits.widest))
    if not rows.size:
        return result
    nodes = _NODES_FOR_ONE if result.size == 1 else _NODES_FOR_MANY
    # Nodes crowd towards the wide end, where maxima lie; the last but one tells the slope there.
    depth = np.insert(np.linspace(1, 0, nodes) ** 1.5, -1, 3e-5)
    grid = limits.widest[rows, None] - np.outer((limits.widest - limits.narrowest)[rows], depth)
    values = score(grid.ravel(), np.repeat(rows, depth.size)).reshape(grid.shape)
    inner = values[:, 1:-1]
    peaks = np.where((inner > values[:, :-2]) & (inner > values[:, 2:]), inner, -np.inf)
    at_end = (values[:, -1] > values[:, -2]) & (values[:, -1] > peaks.max(axis=1))
    result[rows[at_end]] = limits.widest[rows[at_end]]
    found = np.flatnonzero(~at_end & (peaks.max(axis=1) > -np.inf))
    if found.size:
        peak = peaks[found].argmax(axis=1) + 1
        best = elementwise.find_minimum(
            lambda log_gap, row: -score(log_gap, row),
            tuple(grid[found, peak + shift] for shift in (-1, 0, 1)),
            args=(rows[found],),
            tolerances={"xrtol": 0, "xatol": 1e-7 if result.size == 1 else 1e-3},
        )
        result[rows[found]] = best.x
    return result


def veto_boundary(solution: Solution) -> Status | None:
    model, batch, threshold = solution.model, solution.sample._batch, solution.estimates.threshold
    if model.lowest_threshold == 0 and threshold[0] == 0:
        reason = "The best threshold is zero, which is the two-parameter Weibull distribution."
        return Status(NO_INTERIOR, reason)
    limits = search_range(model, batch, batch.high.min(axis=1))
    if model.lowest_threshold != 0 and threshold[0] <= limits.threshold(limits.widest, model)[0]:
        reason = "The threshold falls without limit, which leads to the normal distribution."
        return Status(NO_INTERIOR, reason)
    return veto_too_high(solution)


def veto_too_high(solution: Solution) -> Status | None:
    if solution.estimates.threshold[0] >= solution.sample._batch.high.min():
        reason = "The threshold comes out above the weakest specimen, which contradicts the data."
        return Status(NO_ESTIMATE, reason)
    return None


def explain_no_threshold(sample: Sample) -> Status:
    batch = sample._batch
    if batch.low.max() <= batch.high.min():
        return explain_no_estimate(sample)
    return Status(
        NO_INTERIOR,
        "The fit has no best threshold below the weakest specimen, so these data cannot place one.",
    )
