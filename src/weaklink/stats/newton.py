"""Newton's method, written out because SciPy's optimisers take one problem and one point at a time.

A bootstrap has thousands of problems, and a costly likelihood is quicker on many points at once.
"""

import functools
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from weaklink.stats.arrays import Flags, Floats

_MAX_STEPS = 100
_TOLERANCE = 1e-7  # of the last step; Newton's method leaves about its square
_SHARES = np.r_[2.0, 0.4 ** np.arange(12)]  # of the Newton step, all tried at once
_LONGEST_STEP = 3.0


class Expansion(NamedTuple):
    """A function with its gradient and Hessian in (offset, slope) = (a, b), for each row."""

    value: Floats
    a: Floats
    b: Floats
    aa: Floats
    ab: Floats
    bb: Floats


def maximise_each(
    expand: Callable[[np.ndarray, Floats, Floats], Expansion],
    solvable: Flags,
    *,
    free_offset: bool = True,
    free_slope: bool = True,
) -> Floats:
    """Maximise from (0, 1), keeping the slope positive. `expand` takes rows, offsets and slopes.

    Returns the offset, the slope and the value; NaN for a row that does not converge.
    """
    result, active = np.full((3, solvable.size), np.nan), np.flatnonzero(solvable)
    point = np.stack([np.zeros(active.size), np.ones(active.size)])
    step, value = np.zeros_like(point), np.full(active.size, -np.inf)
    for _ in range(_MAX_STEPS):
        if not active.size:
            break
        trial = point + step
        here = expand(active, trial[0], trial[1])
        # The allowance is for rounding, which decides the comparison close to the maximum.
        better = here.value >= value - 1e-11 * (1 + np.abs(value))
        point, value = np.where(better, trial, point), np.where(better, here.value, value)
        newton, curved = _newton_step(here, trial[1], free_offset, free_slope)
        step = np.where(better, newton, step / 4)
        size = np.abs(step[0]) / (1 + np.abs(point[0])) + np.abs(step[1]) / point[1]
        done = better & curved & (size < _TOLERANCE)
        result[:, active[done]] = np.vstack([point + step, value])[:, done]
        going = ~done & np.isfinite(size)
        active, point, step, value = active[going], point[:, going], step[:, going], value[going]
    return result


def _newton_step(
    at: Expansion, slope: Floats, free_offset: bool, free_slope: bool
) -> tuple[Floats, Flags]:
    """Return an uphill step that keeps the slope positive, and whether ln L curves down."""
    a, b, aa, ab, bb = at.a, at.b, -at.aa, -at.ab, -at.bb
    if not free_offset:
        a, aa, ab = 0 * a, np.ones_like(aa), 0 * ab
    if not free_slope:
        b, bb, ab = 0 * b, np.ones_like(bb), 0 * ab
    curved = (aa > 0) & (aa * bb > ab * ab)
    # Where it does not, shift the eigenvalues until it does.
    smallest = (aa + bb) / 2 - np.hypot((aa - bb) / 2, ab)
    shift = np.where(curved, 0.0, 1e-9 - 2 * smallest)
    aa, bb = aa + shift, bb + shift
    step = np.stack([bb * a - ab * b, aa * b - ab * a]) / (aa * bb - ab * ab)
    excess = np.maximum(-step[1] / (0.8 * slope), np.abs(step[0]) / (20 + 20 * slope))
    return step / np.maximum(1.0, excess), curved


@dataclass(frozen=True, eq=False)
class Optimum:
    """`curvature` is positive definite, and spans the free coordinates."""

    point: Floats
    value: float
    curvature: Floats


def maximise_numerically(
    height: Callable[[Floats], Floats], start: Floats, free: Sequence[int], tolerance: float = 1e-9
) -> Optimum:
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
    return Optimum(point, value, curvature)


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
