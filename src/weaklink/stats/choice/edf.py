"""Distances between a sample and its fitted distribution.

Each strength becomes its fitted probability u, which is uniform if the model is right. A
strength known only by limits is spread evenly over its range of u, so one definition serves
every kind of censoring. For complete samples these are the usual statistics.
"""

from collections.abc import Callable

import numpy as np

from weaklink.stats.arrays import Floats, log_one_minus_exp
from weaklink.stats.models import Distribution, Estimates
from weaklink.stats.sample import SampleStack

_EDGE = 1e-15
_NARROW = 1e-9  # a narrower range counts as a step, or its slope would swamp the others


def distances(model: Distribution, stack: SampleStack, estimates: Estimates) -> Floats:
    """Return the Anderson–Darling, Kolmogorov–Smirnov and Cramér–von Mises distances: (3, rows)."""
    result = distances_from(lambda stress: model.log_survival(stress, estimates), stack)
    return np.where(np.isfinite(estimates.location + estimates.spread), result, np.nan)


def distances_from(log_survival: Callable[[Floats], Floats], stack: SampleStack) -> Floats:
    with np.errstate(all="ignore"):
        passed = 0.0 if stack.proof is None else log_survival(stack.proof)
        low = log_survival(stack.low) - passed
        if stack.all_exact and stack.count is None:
            return _of_exact_values(low)
        return _of_ranges(
            -np.expm1(low), -np.expm1(log_survival(stack.high) - passed), stack.weight
        )


def _of_exact_values(log_survival: Floats) -> Floats:
    log_survival = -np.sort(-log_survival, axis=1)
    n = log_survival.shape[1]
    middle = (np.arange(n) + 0.5) / n
    gap = -np.expm1(log_survival) - middle
    logs = log_one_minus_exp(log_survival) + log_survival[:, ::-1]
    return np.stack(
        [
            -n - 2 * np.vecdot(logs, middle),
            np.abs(gap).max(axis=1) + 0.5 / n,
            np.vecdot(gap, gap) + 1 / (12 * n),
        ]
    )


def _of_ranges(low: Floats, high: Floats, weight: Floats) -> Floats:
    """With ranges the empirical distribution is piecewise linear, so it integrates exactly."""
    n = weight[0].sum()
    low, high = np.clip(low, 1e-300, 1 - _EDGE), np.clip(high, 1e-300, 1 - _EDGE)
    wide, share = high - low > _NARROW, weight / n
    slope, jump = np.where(wide, share / (high - low), 0.0), np.where(wide, 0.0, share)
    ends = np.broadcast_to([1e-300, 1 - _EDGE], (len(low), 2))
    knots = np.hstack([low, high, ends])
    order = np.argsort(knots, axis=1)
    knots, slope, jump = (
        np.take_along_axis(values, order, axis=1)
        for values in (
            knots,
            np.hstack([slope, -slope, 0 * ends]),
            np.hstack([jump, 0 * jump, 0 * ends]),
        )
    )
    u, width, slope = knots[:, :-1], np.diff(knots, axis=1), np.cumsum(slope, axis=1)[:, :-1]
    rise = slope * width
    start = np.cumsum(jump[:, :-1] + rise, axis=1) - rise - u  # the gap at each piece's start
    end = start + rise - width
    mean_square = (start**2 + start * end + end**2) / 3
    # On a piece the gap is a + b·u. Short pieces, where that form cancels, take a mean instead.
    b = slope - 1
    a = start - b * u
    log_below, log_above = np.log(knots[:, 1:] / u), np.log((1 - u) / (1 - knots[:, 1:]))
    weighted = np.where(
        log_below + log_above < 1e-3,
        mean_square * (log_below + log_above),
        a**2 * log_below + (a + b) ** 2 * log_above - b**2 * width,
    )
    # Tied steps are taken one by one, and the gaps between them lie within those at their ends.
    largest = np.maximum(np.abs(start), np.abs(end)).max(axis=1)
    return np.stack([n * weighted.sum(axis=1), largest, n * np.vecdot(mean_square, width)])
