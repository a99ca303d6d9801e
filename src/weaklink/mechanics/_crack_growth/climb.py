"""Newton's method on finite differences, for a function that takes many points in one call."""

import functools
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from weaklink.stats._arrays import Floats

_SHARES = np.r_[2.0, 0.4 ** np.arange(12)]  # of the Newton step, all tried at once
_LONGEST_STEP = 3.0


@dataclass(frozen=True, eq=False)
class Summit:
    """`curvature` is positive definite, and spans the free coordinates."""

    point: Floats
    value: float
    curvature: Floats


def climb(
    height: Callable[[Floats], Floats], start: Floats, free: Sequence[int], tolerance: float = 1e-9
) -> Summit:
    point, size = start.astype(float), len(free)
    axes, step = np.eye(start.size)[list(free)], 1e-4
    value, curvature = float(height(point[None])[0]), np.eye(size)
    for _ in range(200):
        around = height(point + step * _stencil(size) @ axes)
        if not (np.isfinite(around).all() and np.isfinite(value)):
            break
        gradient, hessian = _derivatives(value, around, size, step)
        levels, directions = np.linalg.eigh(-hessian)
        curvature = directions * np.maximum(abs(levels), 1e-4) @ directions.T
        move = np.linalg.solve(curvature, gradient)
        move *= min(1, _LONGEST_STEP / max(abs(move).max(), 1e-300))
        trials = point + _SHARES[:, None] * move @ axes
        values = height(trials)
        gain = values.max() - value
        if gain > 0:
            point, value = trials[values.argmax()], float(values.max())
        if not gain > tolerance:
            break
    return Summit(point, value, curvature)


@functools.cache
def _stencil(size: int) -> Floats:
    unit = np.eye(size)
    diagonals = [unit[i] + unit[j] for i, j in itertools.combinations(range(size), 2)]
    half = np.vstack([unit, *diagonals])
    return np.vstack([half, -half])


def _derivatives(value: float, around: Floats, size: int, step: float) -> tuple[Floats, Floats]:
    ahead, behind = around.reshape(2, -1)
    second = (ahead + behind - 2 * value) / step**2
    hessian = np.diag(second[:size])
    for (i, j), along in zip(itertools.combinations(range(size), 2), second[size:], strict=True):
        hessian[i, j] = hessian[j, i] = (along - second[i] - second[j]) / 2
    return (ahead - behind)[:size] / (2 * step), hessian
