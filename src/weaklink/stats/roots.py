"""Roots of functions of one variable: SciPy's finders, and the search for their brackets."""

import functools
import math
from collections.abc import Callable

import numpy as np
import scipy

from weaklink.stats.arrays import Flags, Floats

_FLOAT_RANGE = 1500  # in natural logarithms, from the smallest float to the largest
_MOST_STEPS = 1000  # Brent's method is slow on a function that is flat at its root


def root_between(
    function: Callable[[float], float], one: float, other: float, tolerance: float
) -> float:
    """Raise ValueError unless the function changes its sign between the two ends."""
    return float(scipy.optimize.brentq(function, one, other, xtol=tolerance, maxiter=_MOST_STEPS))


def rising_root(rising: Callable[[float], float], stride: float, tolerance: float) -> float:
    """Search outwards from 0 for the root. Return ±inf if no float holds its exponential.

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


def rising_roots(
    rising: Callable[..., Floats],
    low: Floats | float,
    high: Floats | float,
    *arguments: Floats,
    tolerance: float,
) -> Floats:
    """Solve `rising(x, *arguments) = 0` for each element of arrays that broadcast together.

    A root beyond `low` or `high` is returned as that end, and NaN arguments give NaN.
    """
    from scipy.optimize.elementwise import find_root  # `import scipy` does not reach it

    found = find_root(rising, (low, high), args=arguments, tolerances={"xatol": tolerance})
    at_low, at_high = found.f_bracket
    is_beyond = [(at_low > 0) & (at_high > 0), (at_low < 0) & (at_high < 0)]
    return np.select(is_beyond, [low, high], found.x)


def bisect(is_below: Callable[[Floats], Flags], low: Floats, high: Floats, steps: int) -> Floats:
    """Narrow down many brackets at once; `is_below` holds at `low` and fails at `high`.

    This is for a yes-or-no test, which SciPy's finders cannot interpolate, and for rough limits.
    """
    for _ in range(steps):
        middle = (low + high) / 2
        below = is_below(middle)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return (low + high) / 2
