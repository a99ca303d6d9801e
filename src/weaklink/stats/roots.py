"""Roots and peaks of functions of one variable.

Written out, since SciPy's optimisers take longer to import than a whole design takes to work out.
"""

import functools
import math
import sys
from collections.abc import Callable

import numpy as np

from weaklink.stats.arrays import Flags, Floats

_FLOAT_RANGE = 1500  # in natural logarithms, from the smallest float to the largest
_GOLDEN = (3 - math.sqrt(5)) / 2
_MOST_STEPS = 200


def root_between(
    function: Callable[[float], float], one: float, other: float, tolerance: float
) -> float:
    """By the method of Chandrupatla, Advances in Engineering Software 28 (1997).

    It interpolates through three points where they lie on a smooth curve, and else bisects.
    """

    def at(x: float) -> tuple[float, float]:
        if math.isnan(value := float(function(x))):
            raise ValueError(f"the function has no value at {x}")
        return x, value

    # `a` is the newest point, `b` lies across the root from it, and `c` was just given up.
    (a, fa), (b, fb) = at(float(one)), at(float(other))
    if min(fa, fb) > 0 or max(fa, fb) < 0:
        raise ValueError(f"the function has the same sign at {one} and {other}")
    share = min(max(fa / (fa - fb), 0.1), 0.9) if 0 < abs(fa - fb) < math.inf else 0.5
    while fa and fb:
        allowed = tolerance + 4 * sys.float_info.epsilon * abs(a)
        if abs(b - a) <= allowed:
            break
        least = allowed / 2 / abs(b - a)
        x, fx = at(a + min(max(share, least), 1 - least) * (b - a))
        (b, fb), (c, fc) = ((b, fb), (a, fa)) if (fx > 0) == (fa > 0) else ((a, fa), (b, fb))
        a, fa, share = x, fx, 0.5
        run, rise = (a - b) / (c - b), (fa - fb) / (fc - fb)
        if rise * rise < run and (1 - rise) * (1 - rise) < 1 - run:
            share = fa / (fb - fa) * fc / (fb - fc)
            share += (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
    return a if abs(fa) < abs(fb) else b


def rising_root(rising: Callable[[float], float], stride: float, tolerance: float) -> float:
    """Searched outwards from 0; infinite if no float holds its exponential.

    `stride` is the function's natural scale, and `tolerance` a share of that.
    """
    rising = functools.cache(rising)  # both ends are asked for again
    side = -1 if rising(0.0) > 0 else 1
    near, far = 0.0, side * stride
    while side * rising(far) < 0:
        if abs(far) > _FLOAT_RANGE:
            return side * math.inf
        near, far = far, 3 * far
    return root_between(rising, near, far, tolerance * stride)


def bisect(is_below: Callable[[Floats], Flags], low: Floats, high: Floats, steps: int) -> Floats:
    """Solve many monotone problems at once; `is_below` holds at `low` and fails at `high`."""
    for _ in range(steps):
        middle = (low + high) / 2
        below = is_below(middle)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return (low + high) / 2


def peaks_within(
    height: Callable[[Floats, np.ndarray], Floats], points: Floats, values: Floats, tolerance: float
) -> Floats:
    """Solve many problems at once, by parabolas where they gain and else by golden sections.

    Each column holds three rising `points`, of which the middle one has the highest of the
    `values`. `height` takes a point for each of some columns, and those columns.
    """
    points, values = points.copy(), values.copy()
    moves, active = np.full((2, points.shape[1]), np.inf), np.arange(points.shape[1])
    for _ in range(_MOST_STEPS):
        active = active[points[2, active] - points[0, active] > 4 * tolerance]
        if not active.size:
            break
        x, y = points[:, active], values[:, active]
        left, right = x[1] - x[0], x[2] - x[1]
        with np.errstate(all="ignore"):
            rise, fall = (y[1] - y[0]) / left, (y[1] - y[2]) / right
            move = (rise * right - fall * left) / (2 * (rise + fall))
        wider = np.where(right > left, right, -left)
        # Brent's rule: a parabola must halve the move before last, and may not creep.
        gains = (abs(move) < moves[0, active] / 2) & (moves[0, active] > tolerance)
        move = np.where(gains, move, _GOLDEN * wider)
        move = np.where(abs(move) < tolerance, np.sign(wider) * tolerance, move)
        moves[:, active] = moves[1, active], abs(move)
        new = height(x[1] + move, active)
        # The new point becomes the middle if it is higher, and else the end on its side.
        is_higher, columns = new > y[1], np.arange(active.size)
        end = np.where((move > 0) == is_higher, 0, 2)
        for three, trial in ((x, x[1] + move), (y, new)):
            three[end, columns] = np.where(is_higher, three[1], trial)
            three[1] = np.where(is_higher, trial, three[1])
        points[:, active], values[:, active] = x, y
    return np.asarray(points[1])
