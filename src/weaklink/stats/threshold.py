"""The search for a threshold below the weakest specimen.

The search runs in ln(gap), the gap being the weakest strength minus the threshold. As the gap
closes the likelihood grows without limit, so only a maximum inside the range is an estimate.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from weaklink.stats.arrays import Floats, blocks
from weaklink.stats.estimation import (
    NO_ESTIMATE,
    NO_INTERIOR,
    Solution,
    Status,
    explain_no_estimate,
)
from weaklink.stats.likelihood import maximise
from weaklink.stats.models import Distribution
from weaklink.stats.sample import SampleStack, Strengths

# As multiples of the range of the strengths. At the widest, no skewness is left to measure.
_NARROWEST, _WIDEST = 1e-7, 300.0
_NODES_FOR_ONE, _NODES_FOR_MANY = 161, 25

Score = Callable[[Floats, np.ndarray], Floats]  # of ln(gap) and rows


class Range(NamedTuple):
    """Each row's weakest strength, and its limits of ln(gap)."""

    weakest: Floats
    narrowest: Floats
    widest: Floats

    def threshold(self, log_gap: Floats, model: Distribution) -> Floats:
        at_zero = (log_gap == self.widest) & (model.lowest_threshold == 0)
        return np.where(at_zero, 0.0, self.weakest - np.exp(log_gap))


def search_range(model: Distribution, stack: SampleStack, weakest: Floats) -> Range:
    with np.errstate(divide="ignore", invalid="ignore"):
        span = stack.midpoints().max(axis=1) - weakest
        widest = weakest if model.lowest_threshold == 0 else _WIDEST * span
        return Range(weakest, np.log(_NARROWEST * np.minimum(span, widest)), np.log(widest))


def in_blocks(score: Score, row_length: int) -> Score:
    """Return the same function, evaluated a few rows at a time to bound the memory."""

    def blocked(log_gap: Floats, rows: np.ndarray) -> Floats:
        parts = [score(log_gap[part], rows[part]) for part in blocks(rows.size, row_length)]
        return np.concatenate(parts or [np.empty(0)], axis=-1)

    return blocked


def best_log_gap(score: Score, limits: Range) -> Floats:
    """Return the highest inner maximum; else the widest gap, if the score rises there; or NaN."""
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
        three = found, peaks[found].argmax(axis=1) + np.arange(3)[:, None]
        tolerance = 1e-7 if result.size == 1 else 1e-3
        result[rows[found]] = _peaks_within(score, grid[three], rows[found], tolerance)
    return result


def _peaks_within(score: Score, brackets: Floats, rows: np.ndarray, tolerance: float) -> Floats:
    """`brackets` has the shape (3, rows): rising points, of which the middle scores highest."""
    from scipy.optimize.elementwise import find_minimum  # `import scipy` does not reach it

    found = find_minimum(
        lambda log_gap, which: -score(log_gap, which.astype(int)),
        tuple(brackets),
        args=(rows,),
        tolerances={"xatol": tolerance, "xrtol": 0},
    )
    # Where the score has no value beside the peak, the search ends with its best point so far.
    return np.where(found.success, found.x, found.bracket[1])


def veto_boundary(solution: Solution) -> Status | None:
    model, stack, threshold = solution.model, solution.sample.stack, solution.estimates.threshold
    if model.lowest_threshold == 0 and threshold[0] == 0:
        reason = "The best threshold is zero, which is the two-parameter Weibull distribution."
        return Status(NO_INTERIOR, reason)
    limits = search_range(model, stack, stack.high.min(axis=1))
    if model.lowest_threshold != 0 and threshold[0] <= limits.threshold(limits.widest, model)[0]:
        reason = "The threshold falls without limit, which leads to the normal distribution."
        return Status(NO_INTERIOR, reason)
    return veto_too_high(solution)


def veto_too_high(solution: Solution) -> Status | None:
    if solution.estimates.threshold[0] >= solution.sample.stack.high.min():
        reason = "The threshold comes out above the weakest specimen, which contradicts the data."
        return Status(NO_ESTIMATE, reason)
    return None


def explain_no_threshold(sample: Strengths) -> Status:
    stack = sample.stack
    if stack.low.max() <= stack.high.min():
        return explain_no_estimate(sample)
    return Status(
        NO_INTERIOR,
        "The fit has no best threshold below the weakest specimen, so these data cannot place one.",
    )


class ThresholdProfile:
    def __init__(self, model: Distribution, stack: SampleStack) -> None:
        self._model, self.stack = model, stack
        self.limits = search_range(model, stack, stack.high.min(axis=1))

    def shifted(self, log_gap: Floats, rows: np.ndarray) -> tuple[SampleStack, Floats]:
        """Return the rows on the model's axis, and what turns their ln L into that of stresses."""
        weakest, gap = self.limits.weakest[rows, None], np.exp(log_gap)[:, None]
        y = self.stack.rows(rows).mapped(lambda x: self._model.transform(x - weakest + gap))
        return y, -np.vecdot(y.low if y.all_exact else np.where(y.exact, y.low, 0.0), y.weight)

    def best(self, log_gap: Floats, rows: np.ndarray) -> Floats:
        """Return the location, the spread and ln L at each gap."""

        def block(log_gap: Floats, rows: np.ndarray) -> Floats:
            y, jacobian = self.shifted(log_gap, rows)
            location, spread, log_likelihood = maximise(self._model.standard, y)
            return np.stack([location, spread, log_likelihood + jacobian])

        return in_blocks(block, self.stack.low.shape[1])(log_gap, rows).reshape(3, -1)

    def log_likelihood(self, log_gap: Floats, rows: np.ndarray) -> Floats:
        return self.best(log_gap, rows)[2]
