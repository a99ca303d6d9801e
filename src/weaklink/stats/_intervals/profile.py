"""Profile-likelihood limits of a location and a spread."""

from typing import Literal

import numpy as np
import scipy

from weaklink.stats._arrays import Floats
from weaklink.stats._batch import Batch
from weaklink.stats._likelihood.maximum import Maximum, maximise
from weaklink.stats._models.standard import Standard


def allowed_drop(confidence: float) -> float:
    """How far ln L may fall below its maximum inside the interval: half a χ² quantile."""
    return float(scipy.special.erfinv(confidence) ** 2)


def profile_limits(
    standard: Standard,
    y: Batch,
    best: Maximum,
    floor: Floats,
    of: Literal["location", "spread"],
    *,
    spread_is_fixed: bool = False,
) -> Floats:
    """For each row, the two values at which ln L, at its best otherwise, falls to `floor`.

    Returns an array of shape (2, rows). A limit that the likelihood never sets is open.
    """
    from scipy.optimize import elementwise  # SciPy does not load this one on first use

    rows = np.tile(np.arange(len(y.low)), 2)
    side = np.repeat([-1.0, 1.0], len(y.low))

    def value_at(distance: Floats, row: np.ndarray) -> Floats:
        location: Floats = best.location[row] + distance * best.spread[row]
        return location if of == "location" else best.spread[row] * np.exp(distance)

    def excess(distance: Floats, row: np.ndarray) -> Floats:
        held = {of: value_at(distance, row)}
        if spread_is_fixed:
            held["spread"] = best.spread[row]
        result: Floats = maximise(standard, y.rows(row), **held).log_likelihood - floor[row]
        return result

    near, far = np.zeros(side.size), side * 2 / np.sqrt(y.weight[0].sum())
    reach = 1e6 if of == "location" else 30.0
    inside = np.arange(side.size)
    while inside.size:
        inside = inside[~(excess(far[inside], rows[inside]) < 0) & (np.abs(far[inside]) < reach)]
        far[inside] *= 2
    bracket = np.minimum(near, far), np.maximum(near, far)
    root = elementwise.find_root(excess, bracket, args=(rows,), tolerances={"xrtol": 1e-8})
    return value_at(np.where(root.success, root.x, side * np.inf), rows).reshape(2, -1)
