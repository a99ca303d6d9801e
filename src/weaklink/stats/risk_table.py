"""A risk against ln σ in a table, for where it is needed at hundreds of stresses.

The table holds ln of the hazard, over an axis that shrinks the far tails. Each piece is halved
until its polynomial can be trusted. The error is judged against the piece's own rise, since a
proof test asks for the difference of two risks, even on the plateau between two populations.
"""

import functools
import itertools
import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from weaklink.stats.arrays import Floats
from weaklink.stats.roots import rising_root

_WIDEST, _NARROWEST = 2**-2, 2**-16  # pieces
_AROUND = 6  # the nodes that each value is interpolated from
_NEAREST = (0, 1, -1, 2, -2, 3, -3, 4, -4, 5)  # counted from a piece's start
_TOLERANCE, _ROUNDING = 2e-4, 1e-10
_LOWEST, _HIGHEST = 1e-250, 1 - 1e-9
_NEGLIGIBLE, _CERTAIN = 1e-100, 1 - 1e-6


_At = TypeVar("_At", float, Floats)


class _Piece(NamedTuple):
    start: float
    width: float
    polynomial: list[float]

    def value(self, at: _At) -> _At:
        share = (at - self.start) / self.width
        total = 0 * share
        for coefficient in self.polynomial:  # on one number, far quicker than np.polyval
            total = total * share + coefficient
        return total


class RiskTable:
    """Each node is worked out on first use, since a part that is being sized needs only a few."""

    MIDDLE = 0.01

    def __init__(self, risk: Callable[[float], float], middle: float) -> None:
        """`middle` is the stress at which the risk is MIDDLE."""
        self._middle = math.log(middle)
        slope = math.log(risk(middle * math.exp(1e-3)) / self.MIDDLE) / 1e-3
        self._unit = 4 / max(slope, 2)
        ends = np.trunc(self._stretched(np.array([-700.0, 700.0])) / _WIDEST) * _WIDEST
        self._ends: list[float] = ends.tolist()
        self._risk_at = functools.cache(lambda at: risk(self._stress_at(at)))
        self._polynomial = functools.cache(self._fit_piece)

    def __call__(self, log_stress: Floats) -> Floats:
        at, result = self._stretched(np.ravel(log_stress)), np.empty(np.size(log_stress))
        order = np.argsort(at)
        at, done = np.clip(at[order], self._ends[0], self._ends[1] - _NARROWEST), 0
        while done < at.size:
            piece = self._piece_at(float(at[done]))
            stop = int(at.searchsorted(piece.start + piece.width))
            result[order[done:stop]], done = piece.value(at[done:stop]), stop
        return -np.expm1(-np.exp(result.reshape(np.shape(log_stress))))

    def stress(self, risk: float) -> float:
        """Invert the risk, as far as the table's ends."""
        wanted = float(_log_hazard(risk))
        at = rising_root(lambda at: self._log_hazard(at) - wanted, 1, 1e-13)
        return self._stress_at(min(max(at, self._ends[0]), self._ends[1]))

    def _stretched(self, log_stress: Floats) -> Floats:
        return np.arcsinh((log_stress - self._middle) / self._unit)

    def _stress_at(self, at: float) -> float:
        return math.exp(self._middle + self._unit * math.sinh(at))

    def _log_hazard(self, at: float) -> float:
        """Beyond the table, return that of its end."""
        at = min(max(at, self._ends[0]), self._ends[1] - _NARROWEST)
        return self._piece_at(at).value(at)

    def _piece_at(self, at: float) -> _Piece:
        width = _WIDEST
        while (polynomial := self._polynomial(at // width * width, width)) is None:
            width /= 2
        return _Piece(at // width * width, width, polynomial.tolist())

    def _fit_piece(self, start: float, width: float) -> Floats | None:
        """Return a polynomial in the share of the way through it, or None if it must be halved."""
        risks = self._risk_at(start), self._risk_at(start + width)
        low, high = _log_hazard(risks)
        if risks[0] > _CERTAIN and risks[1] >= _HIGHEST:
            return np.array([6.0])
        if risks[1] < _NEGLIGIBLE or width <= _NARROWEST:
            return np.array([high - low, low])
        usable = (each for each in _NEAREST if self._has_logarithm(start + each * width))
        nodes = np.array(list(itertools.islice(usable, _AROUND)))
        if nodes.size < _AROUND or list(nodes[:2]) != [0, 1]:
            return None
        values = _log_hazard([self._risk_at(start + each * width) for each in nodes])
        fine, rough = (np.linalg.solve(np.vander(nodes[:n]), values[:n]) for n in (None, -2))
        # Either check alone can pass by chance, where two populations meet. The rough polynomial
        # is two degrees lower, so its distance overstates the error, and counts for less.
        halfway = _log_hazard(self._risk_at(start + width / 2))
        error = abs(np.polyval(fine, 0.5) - halfway)
        doubt = abs(np.polyval(np.polysub(fine, rough), [0.25, 0.75])).max()
        allowed = _TOLERANCE * min(high - low, 1) + _ROUNDING
        allowed /= max(1 - risks[0], 0.01)  # where nearly all fail, the hazard matters less
        return fine if max(error, doubt / 20) <= allowed else None

    def _has_logarithm(self, at: float) -> bool:
        return self._ends[0] <= at <= self._ends[1] and _LOWEST < self._risk_at(at) < _HIGHEST


def _log_hazard(risk: ArrayLike) -> Floats:
    return np.log(-np.log1p(-np.clip(np.asarray(risk), _LOWEST, _HIGHEST)))
