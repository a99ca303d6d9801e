"""Newton's method in several variables, for many starts and samples at once."""

import numpy as np

from weaklink.stats._arrays import Flags, Floats
from weaklink.stats._populations.family import Data, Family

_MAX_STEPS = 80
_GAIN_TOLERANCE = 1e-9
_FARTHEST = 12.0  # on standardised data, a parameter past this has run off


def ascend(
    family: Family, data: Data, start: Floats, held: Flags | None = None
) -> tuple[Floats, Floats, Flags]:
    """Maximise from each row of `start`, but for the entries that are `held`.

    `data` has a row for each. Returns the best parameters, their ln L, and whether they are a
    strict maximum.
    """
    best, best_value = start.copy(), np.full(len(start), -np.inf)
    converged, active = np.zeros(len(start), bool), np.arange(len(start))
    step, radius = np.zeros_like(start), np.ones(len(start))
    for _ in range(_MAX_STEPS):
        trial = best[active] + step
        with np.errstate(all="ignore"):
            value, gradient, hessian = family.expand(data.rows(active), trial)
            usable = np.isfinite(value + hessian.sum(axis=(1, 2)))
        better = usable & (value >= best_value[active] - 1e-12)
        moved = active[better]
        best[moved], best_value[moved] = trial[better], value[better]
        newton, gain, curved = _newton_step(
            gradient[better], hessian[better], None if held is None else held[moved]
        )
        radius = np.where(better, np.minimum(2 * radius, 1.5), np.abs(step).max(axis=1) / 3)
        step[better] = newton
        step *= np.minimum(1, radius / np.maximum(np.abs(step).max(axis=1), 1e-300))[:, None]
        going = (radius > 1e-9) & (
            np.abs(best[active]).max(axis=1) < _FARTHEST * (1 if held is None else 10)
        )
        going[better] &= gain > _GAIN_TOLERANCE
        converged[moved] = (gain <= _GAIN_TOLERANCE) & curved
        active, step, radius = active[going], step[going], radius[going]
        if not active.size:
            break
    return best, best_value, converged


def _newton_step(
    gradient: Floats, hessian: Floats, held: Flags | None
) -> tuple[Floats, Floats, Flags]:
    """Uphill along every principal direction, so that a saddle repels instead of attracting."""
    if held is not None:
        gradient = gradient * ~held
        hessian = hessian * ~held[:, None, :] * ~held[:, :, None] - held[:, :, None] * np.eye(
            held.shape[1]
        )
    curvature, directions = np.linalg.eigh(-hessian)
    along = (gradient[:, None, :] @ directions)[:, 0]
    length = along / np.maximum(np.abs(curvature), 1e-8)
    return (
        np.vecdot(directions, length[:, None, :]),
        np.vecdot(along, length) / 2,
        curvature[:, 0] > 1e-4,
    )
