"""Records simulated strengths as coarsely as the real ones were."""

import numpy as np

from weaklink.stats._arrays import Floats, evenly_spaced
from weaklink.stats._batch import Batch

_MOST_INTERVAL_SHAPES = 500


class Coarsening:
    """Records a strength as an interval as often as the real test did at that stress."""

    def __init__(self, batch: Batch) -> None:
        ranged = (batch.failed & ~batch.exact)[0]
        low, high, count = batch.low[0, ranged], batch.high[0, ranged], batch.weight[0, ranged]
        if count.size > _MOST_INTERVAL_SHAPES:
            kept = evenly_spaced(count, _MOST_INTERVAL_SHAPES)
            low, high, count = low[kept], high[kept], np.full(kept.size, count.sum() / kept.size)
        self._edges = np.unique(np.r_[-np.inf, low, high, np.inf])
        cell_low, cell_high = self._edges[:-1], self._edges[1:]
        covers = (low <= cell_low[:, None]) & (cell_high[:, None] <= high)
        inside = batch.exact[0] & ~np.isin(batch.low[0], self._edges)
        exact = np.bincount(self._cell(batch.low[0, inside]), batch.weight[0, inside], len(covers))
        odds = np.column_stack([covers * count / covers.sum(axis=0), exact])
        odds[odds.sum(axis=1) == 0, -1] = 1
        # Row k runs from k to k + 1, so that one search serves every cell.
        share = np.cumsum(odds, axis=1)
        self._ladder = (share / share[:, -1:] + np.arange(len(odds))[:, None]).ravel()
        self._low, self._high = low, high
        self._any_exact = bool(batch.exact.any())
        # Each cell's nearest closed interval gives the step of the classes that stayed empty.
        closed = np.flatnonzero(low > -np.inf)
        self._step = np.full(len(covers), np.inf)
        if closed.size:
            apart = np.maximum(low[closed] - cell_high[:, None], cell_low[:, None] - high[closed])
            self._step = (high - low)[closed][apart.argmin(axis=1)]

    def _empty_class(self, strength: Floats, cell: np.ndarray) -> tuple[Floats, Floats]:
        """In wholly grouped data, the class of a strength that falls in none of the real ones."""
        bottom, top, step = self._edges[cell], self._edges[cell + 1], self._step[cell]
        if np.isinf(self._step[0]):
            return bottom, top
        anchor = np.where(cell == 0, top, bottom)
        # Classes stop at zero: the lowest is open, and holds anything below its upper edge.
        steps = np.floor((np.maximum(strength, 1e-6 * step) - anchor) / step)
        low, high = anchor + steps * step, np.minimum(anchor + (steps + 1) * step, top)
        return np.where(low > 1e-6 * step, low, -np.inf), high

    def _cell(self, strength: Floats) -> np.ndarray:
        return np.clip(np.searchsorted(self._edges, strength) - 1, 0, self._edges.size - 2)

    def record(self, strength: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        cell, intervals = self._cell(strength), self._low.size
        rung = np.searchsorted(self._ladder, cell + rng.random(strength.shape), side="right")
        choice = rung % (intervals + 1)
        low = high = strength
        if not self._any_exact:
            low, high = self._empty_class(strength, cell)
        ranged, choice = choice < intervals, np.minimum(choice, intervals - 1)
        return np.where(ranged, self._low[choice], low), np.where(ranged, self._high[choice], high)
