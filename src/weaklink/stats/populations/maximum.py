"""The maximum of such a likelihood, by Newton's method from many starts, and its profile."""

import numpy as np

from weaklink.stats.arrays import Flags, Floats, blocks
from weaklink.stats.intervals.likelihood import allowed_drop
from weaklink.stats.likelihood import Maximum, maximise
from weaklink.stats.models import WEIBULL
from weaklink.stats.populations.families import Data, Family, split
from weaklink.stats.sample import SampleStack

_MAX_STEPS = 80
_GAIN_TOLERANCE = 1e-9
_FARTHEST = 12.0  # on standardised data, a parameter past this has run off
# The likelihood is unbounded where a population shrinks onto one value, and has spurious peaks
# where it fits a chance cluster. Support counts distinct failures, so ties do not add to it.
_LEAST_SUPPORT = 2.5
_STEEP_RATIO, _LEAST_SUPPORT_IF_STEEP = 10.0, 10.0
_STEPS = 45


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
    """Step uphill along every principal direction, so that a saddle repels."""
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


def standardise(stack: SampleStack, allowed: Flags | None) -> tuple[Data, Maximum]:
    """Return the samples in terms of their single Weibull fits, and those fits with ln L of y."""
    log_stress = stack.mapped(WEIBULL.transform)
    location, spread, value = maximise(WEIBULL.standard, log_stress)
    y = log_stress.mapped(lambda values: (values - location[:, None]) / spread[:, None])
    value = value + np.vecdot(stack.weight, stack.exact) * np.log(spread)
    return Data(y, allowed), Maximum(location, spread, value)


def best_maximum(family: Family, data: Data, starts: Floats | None = None) -> tuple[Floats, Floats]:
    """Return each row's parameters and ln L of y; NaN if no start leads to a sound maximum."""
    starts = family.starts(data) if starts is None else starts
    rows, tries, size = starts.shape
    theta, value = starts.reshape(-1, size).copy(), np.empty(rows * tries)
    for part in blocks(rows * tries, 2 * data.y.low.shape[1]):
        own = data.rows(np.arange(rows * tries)[part] // tries)
        theta[part], found, converged = ascend(family, own, theta[part])
        sound = (
            converged
            if data.allowed is not None
            else converged & ~_is_spike(family, own, theta[part])
        )
        value[part] = np.where(sound, found, -np.inf)
    best = np.arange(rows) * tries + value.reshape(rows, tries).argmax(axis=1)
    exists = value[best] > -np.inf
    return np.where(exists[:, None], theta[best], np.nan), np.where(exists, value[best], np.nan)


def _is_spike(family: Family, data: Data, theta: Floats) -> Flags:
    support = np.where(data.y.failed[:, None], family.membership(data, theta), 0).sum(axis=2)
    log_modulus = split(theta)[1][:, :, 0]
    steep = log_modulus - log_modulus[:, ::-1] > np.log(_STEEP_RATIO)
    return ~(support >= np.where(steep, _LEAST_SUPPORT_IF_STEEP, _LEAST_SUPPORT)).all(axis=1)


def profile_limits(
    family: Family, data: Data, best: Floats, errors: Floats, confidence: float
) -> Floats:
    """Return the limits in the shape (2, parameters); ±inf if ln L never falls far enough."""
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
