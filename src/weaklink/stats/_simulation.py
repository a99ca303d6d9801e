"""Simulated repeats of a test campaign, observed the way the real one was."""

from collections.abc import Iterator

import numpy as np

from weaklink._errors import NoEstimateError
from weaklink.stats._arrays import Floats, blocks
from weaklink.stats._batch import Batch
from weaklink.stats._models.model import Estimates, Model
from weaklink.stats._sample import Sample

# Larger campaigns are simulated at a smaller size: by then, errors shrink as 1/√n.
_FULL_SIZE = 2000
_FEWEST_FAILURES = 500
_LARGEST_SIZE = 250_000
_MOST_SPECIMENS_IN_ALL = 4_000_000
_FEWEST_REPLICATES = 199
_MOST_INTERVAL_SHAPES = 500


def is_pivotal(sample: Sample) -> bool:
    """Whether errors of estimation have one distribution, whatever the true parameters.

    They do if every strength is exact, or if all tests were stopped at the last failure.
    """
    batch = sample._batch
    if batch.has_intervals or batch.proof is not None or not batch.failed.any():
        return False
    return bool((batch.low[~batch.failed] == batch.low[batch.failed].max()).all())


class Campaign:
    """The size, proof tests, stopping rule and recording resolution of a sample."""

    def __init__(self, sample: Sample) -> None:
        batch, n = sample._sorted, sample.n
        enough = _FEWEST_FAILURES * n // max(1, sample.failures)
        self.size = min(n, max(_FULL_SIZE, enough))
        if self.size > _LARGEST_SIZE:
            raise NoEstimateError(
                f"{n:,} specimens, nearly all unbroken, are too many to simulate."
            )
        self.fraction = self.size / n
        self._observed = batch
        self._column = _evenly_spaced(batch.weight[0], self.size)
        self._proof = None if batch.proof is None else batch.proof[:, self._column]
        self._stops_after = int(batch.failed[0, self._column].sum()) if is_pivotal(sample) else None
        self.is_pivotal = self._stops_after is not None and self.fraction == 1
        self._coarsening = _Coarsening(batch) if batch.has_intervals else None

    def affordable(self, replicates: int) -> int:
        return min(replicates, max(_FEWEST_REPLICATES, _MOST_SPECIMENS_IN_ALL // self.size))

    def simulate(
        self, model: Model, truth: Estimates, replicates: int, rng: np.random.Generator
    ) -> Iterator[Batch]:
        """Batches of simulated samples, each small enough to keep memory bounded."""
        for rows in blocks(replicates, self.size):
            hazard = rng.standard_exponential((rows.stop - rows.start, self.size))
            if self._proof is not None:
                hazard -= model.standard.log_survival(model.standardise(self._proof, truth))
            yield self._observe(model.stress_at(model.standard.from_hazard(hazard), truth), rng)

    def _observe(self, strength: Floats, rng: np.random.Generator) -> Batch:
        low = high = strength
        if self._coarsening is not None:
            low, high = self._coarsening.record(strength, rng)
        if not self._observed.failed.all():
            limit = self._stopping_stress(strength, rng)
            survived = strength > limit
            low = np.where(survived, limit, low)
            high = np.where(
                survived, np.inf, np.where(high < np.inf, np.minimum(high, limit), high)
            )
        if self._proof is not None and low is not high:
            low = np.maximum(low, self._proof)
        return Batch(low, high, proof=self._proof)

    def _stopping_stress(self, strength: Floats, rng: np.random.Generator) -> Floats:
        """The stress at which each test would have been stopped.

        A survivor's is known. A broken specimen's lay somewhere above its strength, and is
        drawn from the Kaplan–Meier estimate of the stopping stresses.
        """
        if self._stops_after is not None:
            last = self._stops_after - 1
            return np.partition(strength, last, axis=1)[:, last, None]
        failed, count = self._observed.failed[0], self._observed.weight[0]
        reached = np.where(failed, self._observed.high[0], self._observed.low[0])
        order = np.lexsort((~failed, reached))
        at_risk = np.cumsum(count[order][::-1])[::-1]
        not_stopped = np.cumprod(1 - (count * ~failed)[order] / at_risk)
        start = not_stopped[np.argsort(order)][self._column]
        drawn = np.searchsorted(-not_stopped, -start * rng.random(strength.shape), side="right")
        later = np.append(reached[order], np.inf)[drawn]
        return np.where(failed[self._column], later, reached[self._column])


class _Coarsening:
    """Records a strength as an interval as often as the real test did at that stress."""

    def __init__(self, batch: Batch) -> None:
        ranged = (batch.failed & ~batch.exact)[0]
        low, high, count = batch.low[0, ranged], batch.high[0, ranged], batch.weight[0, ranged]
        if count.size > _MOST_INTERVAL_SHAPES:
            kept = _evenly_spaced(count, _MOST_INTERVAL_SHAPES)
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

    def _cell(self, strength: Floats) -> np.ndarray:
        return np.clip(np.searchsorted(self._edges, strength) - 1, 0, self._edges.size - 2)

    def record(self, strength: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        cell, intervals = self._cell(strength), self._low.size
        rung = np.searchsorted(self._ladder, cell + rng.random(strength.shape), side="right")
        choice = rung % (intervals + 1)
        low = high = strength
        if not self._any_exact:  # wholly grouped data: an empty class is still a class
            low, high = self._edges[cell], self._edges[cell + 1]
        ranged, choice = choice < intervals, np.minimum(choice, intervals - 1)
        return np.where(ranged, self._low[choice], low), np.where(ranged, self._high[choice], high)


def _evenly_spaced(count: Floats, size: int) -> np.ndarray:
    """Columns of `size` specimens spread evenly through the sample; all, if it has that many."""
    return np.searchsorted(np.cumsum(count), (np.arange(size) + 0.5) * count.sum() / size)
