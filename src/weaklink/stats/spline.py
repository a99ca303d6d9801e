"""Interpolation in tables against the modulus."""

import numpy as np
import scipy

from weaklink.stats.arrays import Floats


class ModulusSpline:
    """A cubic spline in ln(modulus), which keeps its end values beyond the table.

    `values` has the shape (nodes,) or (nodes, curves). A call takes moduli of any shape, and
    adds the axis of the curves at the end.
    """

    def __init__(self, log_modulus: Floats, values: Floats) -> None:
        self._ends = log_modulus[0], log_modulus[-1]
        self._spline = scipy.interpolate.CubicSpline(log_modulus, values)

    def __call__(self, modulus: Floats) -> Floats:
        return np.asarray(self._spline(np.clip(np.log(modulus), *self._ends)))
