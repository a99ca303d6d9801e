"""A risk against ln σ in a table, for where it is needed at hundreds of stresses."""

import functools
import itertools
import math
from collections.abc import Callable

import numpy as np

from weaklink.stats.arrays import Floats, rising_root

_NODES = np.r_[np.linspace(-9, -4.5, 8, endpoint=False), np.linspace(-4.5, 3.5, 49)]
_AROUND = 6  # the nodes that each value is interpolated from
_LOWEST, _HIGHEST = 1e-250, 1 - 1e-9


class RiskTable:
    """Each node is worked out on first use, since a part that is being sized needs only a few."""

    MIDDLE = 0.01

    def __init__(self, risk: Callable[[float], float], middle: float) -> None:
        """`middle` is the stress at which the risk is MIDDLE."""
        self._middle = math.log(middle)
        self._unit = 4e-3 / math.log(risk(middle * math.exp(1e-3)) / self.MIDDLE)
        log_stress = np.unique(np.clip(self._middle + self._unit * np.sinh(_NODES), -700, 700))
        self._nodes = self._stretched(log_stress)
        self._risk_at = functools.cache(lambda node: risk(math.exp(log_stress[node])))
        self._piece = functools.cache(self._fit_piece)

    def __call__(self, log_stress: Floats) -> Floats:
        return -np.expm1(-np.exp(self._log_hazard(self._stretched(log_stress))))

    def stress(self, risk: float) -> float:
        """The inverse, which stops at the table's ends."""
        wanted = float(_log_hazard(np.clip(risk, _LOWEST, _HIGHEST)))

        def excess(at: float) -> float:
            return self._log_hazard(np.array([at])).item() - wanted

        at = np.clip(rising_root(excess, 1, 1e-13), *self._nodes[[0, -1]])
        return math.exp(self._middle + self._unit * math.sinh(at))

    def _stretched(self, log_stress: Floats) -> Floats:
        return np.arcsinh((log_stress - self._middle) / self._unit)

    def _log_hazard(self, at: Floats) -> Floats:
        """Below the table, that of its end."""
        at, result = np.maximum(at, self._nodes[0]), np.empty(np.shape(at))
        pieces = np.searchsorted(self._nodes, at, side="right") - 1
        for piece in np.unique(pieces).tolist():
            own = pieces == piece
            result[own] = np.polyval(self._piece(piece), at[own] - self._nodes[piece])
        return result

    def _fit_piece(self, piece: int) -> Floats:
        """The polynomial from this node to the next, by the nearest nodes that have a logarithm."""
        if piece + 1 == self._nodes.size or self._risk_at(piece + 1) >= _HIGHEST:
            return np.array([6.0])  # a certain failure
        if self._risk_at(piece) <= _LOWEST:
            return np.array([_log_hazard(np.array(max(self._risk_at(piece + 1), _LOWEST)))])
        nearest = sorted(range(self._nodes.size), key=lambda node: abs(node - piece - 0.5))
        usable = (node for node in nearest if _LOWEST < self._risk_at(node) < _HIGHEST)
        nodes = list(itertools.islice(usable, _AROUND))
        powers = np.vander(self._nodes[nodes] - self._nodes[piece])
        return np.linalg.solve(powers, _log_hazard(np.array(list(map(self._risk_at, nodes)))))


def _log_hazard(risk: Floats) -> Floats:
    return np.log(-np.log1p(-risk))
