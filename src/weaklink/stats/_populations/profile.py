"""Profile-likelihood limits for several populations, followed outwards from the estimate."""

import numpy as np

from weaklink.stats._arrays import Floats
from weaklink.stats._intervals.profile import allowed_drop
from weaklink.stats._populations.ascent import ascend
from weaklink.stats._populations.family import Data, Family

_STEPS = 45


def profile_limits(
    family: Family, data: Data, best: Floats, errors: Floats, confidence: float
) -> Floats:
    """The lower and the upper limit of each parameter; infinite if ln L never falls far enough."""
    size, target = best.size, np.sqrt(allowed_drop(confidence))
    held, side = np.tile(np.eye(size, dtype=bool), (2, 1)), np.repeat([-1.0, 1.0], size)
    with np.errstate(all="ignore"):
        peak = family.expand(data, best[None])[0][0]
    point, depth, limits = np.tile(best, (2 * size, 1)), np.zeros(2 * size), side * np.inf
    stride, active = side * np.tile(np.minimum(0.25 * errors, 0.25), 2), np.arange(2 * size)
    for _ in range(_STEPS):
        trial, value, _ = ascend(
            family,
            data.rows(0 * active),
            point[active] + held[active] * stride[active, None],
            held[active],
        )
        # The root of the fall in ln L is close to linear in the parameter.
        reached = np.sqrt(np.maximum(peak - value, 0))
        crossed = reached >= target
        done = active[crossed]
        fraction = (target - depth[done]) / (reached[crossed] - depth[done])
        limits[done] = point[done][held[done]] + fraction * stride[done]
        stride[active] *= np.where(reached - depth[active] < 0.1, 1.25, 1.0)
        point[active], depth[active] = trial, reached
        active = active[~crossed & (np.abs(trial[held[active]]) < 60)]
        if not active.size:
            break
    return limits.reshape(2, size)
