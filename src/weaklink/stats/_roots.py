"""The zero of a rising function of ln(stress)."""

import math
from collections.abc import Callable

import scipy

_FLOAT_RANGE = 1500  # in natural logarithms, from the smallest float to the largest


def rising_root(rising: Callable[[float], float], stride: float, tolerance: float) -> float:
    """Searched outwards from 0; infinite if no float holds its exponential.

    `stride` is the function's natural scale, and `tolerance` a share of that.
    """
    side = -1 if rising(0.0) > 0 else 1
    near, far = 0.0, side * stride
    while side * rising(far) < 0:
        if abs(far) > _FLOAT_RANGE:
            return side * math.inf
        near, far = far, 3 * far
    return float(scipy.optimize.brentq(rising, near, far, xtol=tolerance * stride))


def as_stress(log_stress: float) -> float:
    """0 or infinity beyond a float's range."""
    return 0.0 if log_stress < -700 else math.inf if log_stress > 700 else math.exp(log_stress)
