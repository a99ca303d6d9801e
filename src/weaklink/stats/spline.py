"""Cubic splines through evenly spaced nodes.

Even spacing needs no search, so they are several times as fast as SciPy's, and quicker to import.
"""

import functools

import numpy as np

from weaklink.stats.arrays import Floats


class Spline:
    """With the "not-a-knot" ends that SciPy's has. Beyond them it keeps their values.

    `values` has a row for each node, and may have a column for each of several curves.
    """

    def __init__(self, nodes: Floats, values: Floats) -> None:
        self._start, self._step = nodes[0], (nodes[-1] - nodes[0]) / (nodes.size - 1)
        rise = np.diff(values, axis=0)
        bend = _bends_from_differences(nodes.size) @ np.diff(rise, axis=0)
        slope = rise - (2 * bend[:-1] + bend[1:]) / 6
        self._coefficients = np.diff(bend, axis=0) / 6, bend[:-1] / 2, slope, values[:-1]

    def __call__(self, x: Floats) -> Floats:
        cubic, *lower = self._coefficients
        place = np.clip((x - self._start) / self._step, 0, len(cubic))
        piece = np.fmin(place, len(cubic) - 1).astype(int)
        share = place - piece if cubic.ndim == 1 else (place - piece)[..., None]
        total: Floats = cubic.take(piece, axis=0)
        for coefficient in lower:
            total *= share
            total += coefficient.take(piece, axis=0)
        return total


@functools.cache
def _bends_from_differences(nodes: int) -> Floats:
    """The matrix that turns second differences into second derivatives, for steps of 1."""
    equations = (np.eye(nodes, k=-1) + 4 * np.eye(nodes) + np.eye(nodes, k=1)) / 6
    equations[0, :3] = equations[-1, -3:] = 1, -2, 1
    return np.asarray(np.linalg.inv(equations)[:, 1:-1], float)
