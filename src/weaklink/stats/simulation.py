"""Simulated repeats of a test campaign, observed the way the real one was."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from weaklink._errors import NoEstimateError
from weaklink.stats.arrays import Floats, blocks, evenly_spaced
from weaklink.stats.models import Distribution, Estimates
from weaklink.stats.sample import SampleStack, Strengths

# Larger campaigns are simulated at a smaller size: by then, errors shrink as 1/√n.
FULL_SIZE = 2000
SEARCH_SIZE = 300  # for tests in which each refit is a search
_FEWEST_FAILURES = 500
_LARGEST_SIZE = 250_000
_MOST_SPECIMENS_IN_ALL = 2_000_000
_COST_OF_A_THRESHOLD = 50
_FEWEST_REPLICATES = 199
_MOST_INTERVAL_SHAPES = 500


def affordable(replicates: int, specimens_each: int) -> int:
    """Return fewer replicates than asked for, where they would take more than seconds."""
    return min(replicates, max(_FEWEST_REPLICATES, _MOST_SPECIMENS_IN_ALL // specimens_each - 1))


def p_value(observed: float, simulated: Floats) -> float:
    """Return how often chance gives as much. The real sample counts as one of the repeats."""
    simulated = simulated[~np.isnan(simulated)]
    if simulated.size < 19:
        return math.nan
    # The allowance keeps rounding from splitting the ties that grouped data produce.
    return (1 + int((simulated >= observed * (1 - 1e-9)).sum())) / (1 + simulated.size)


def is_pivotal(sample: Strengths) -> bool:
    """Tell whether errors of estimation have one distribution, whatever the true parameters.

    They do if every strength is exact, or if all tests were stopped at the last failure.
    """
    stack = sample.stack
    if stack.has_intervals or stack.proof is not None or not stack.failed.any():
        return False
    return bool((stack.low[~stack.failed] == stack.low[stack.failed].max()).all())


class SamplingPlan:
    """The size, proof tests, stopping rule and recording resolution of a sample."""

    def __init__(
        self, sample: Strengths, *, positive: bool = False, full_size: int = FULL_SIZE
    ) -> None:
        """`positive` cuts off the negative strengths that some models would give."""
        self._floor = 0.0 if positive else -np.inf
        stack, n = sample.distinct, sample.n
        enough = min(_FEWEST_FAILURES, full_size) * n // max(1, sample.failures)
        self.size = min(n, max(full_size, enough))
        if self.size > _LARGEST_SIZE:
            raise NoEstimateError(
                f"{n:,} specimens, nearly all unbroken, are too many to simulate."
            )
        self.fraction = self.size / n
        self._observed = stack
        self._column = evenly_spaced(stack.weight[0], self.size)
        self._proof = None if stack.proof is None else stack.proof[:, self._column]
        self._stops_after = int(stack.failed[0, self._column].sum()) if is_pivotal(sample) else None
        self.is_pivotal = self._stops_after is not None and self.fraction == 1
        self._coarsening = Coarsening(stack) if stack.has_intervals else None

    def affordable(self, replicates: int, model: Distribution) -> int:
        return affordable(
            replicates, self.size * (_COST_OF_A_THRESHOLD if model.has_threshold else 1)
        )

    def simulate(
        self, model: Distribution, truth: Estimates, replicates: int, rng: np.random.Generator
    ) -> Iterator[SampleStack]:
        """Yield stacks of simulated samples, each small enough to keep memory bounded."""
        for rows in blocks(replicates, self.size):
            yield self.draw(model, truth, rows.stop - rows.start, rng)

    def draw(
        self, model: Distribution, truth: Estimates, rows: int, rng: np.random.Generator
    ) -> SampleStack:
        return self.draw_from(
            lambda stress: model.log_survival(stress, truth),
            lambda hazard: model.stress_at(model.standard.from_hazard(hazard), truth),
            rows,
            rng,
        )

    def draw_from(
        self,
        log_survival: Callable[[Floats], Floats],
        stress_at_hazard: Callable[[Floats], Floats],
        rows: int,
        rng: np.random.Generator,
    ) -> SampleStack:
        passed = np.full((1, 1), -np.inf) if self._proof is None else self._proof
        hazard = rng.standard_exponential((rows, self.size)) - log_survival(
            np.maximum(passed, self._floor)
        )
        return self._observe(stress_at_hazard(hazard), rng)

    def _observe(self, strength: Floats, rng: np.random.Generator) -> SampleStack:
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
        return SampleStack(low, high, proof=self._proof)

    def _stopping_stress(self, strength: Floats, rng: np.random.Generator) -> Floats:
        """Return the stress at which each test would have been stopped.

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


class Coarsening:
    """Records a strength as an interval as often as the real test did at that stress."""

    def __init__(self, stack: SampleStack) -> None:
        ranged = (stack.failed & ~stack.exact)[0]
        low, high, count = stack.low[0, ranged], stack.high[0, ranged], stack.weight[0, ranged]
        if count.size > _MOST_INTERVAL_SHAPES:
            kept = evenly_spaced(count, _MOST_INTERVAL_SHAPES)
            low, high, count = low[kept], high[kept], np.full(kept.size, count.sum() / kept.size)
        self._edges = np.unique(np.r_[-np.inf, low, high, np.inf])
        cell_low, cell_high = self._edges[:-1], self._edges[1:]
        covers = (low <= cell_low[:, None]) & (cell_high[:, None] <= high)
        inside = stack.exact[0] & ~np.isin(stack.low[0], self._edges)
        exact = np.bincount(self._cell(stack.low[0, inside]), stack.weight[0, inside], len(covers))
        odds = np.column_stack([covers * count / covers.sum(axis=0), exact])
        odds[odds.sum(axis=1) == 0, -1] = 1
        # Row k runs from k to k + 1, so that one search serves every cell.
        share = np.cumsum(odds, axis=1)
        self._ladder = (share / share[:, -1:] + np.arange(len(odds))[:, None]).ravel()
        self._low, self._high = low, high
        self._any_exact = bool(stack.exact.any())
        # Each cell's nearest closed interval gives the step of the classes that stayed empty.
        closed = np.flatnonzero(low > -np.inf)
        self._step = np.full(len(covers), np.inf)
        if closed.size:
            apart = np.maximum(low[closed] - cell_high[:, None], cell_low[:, None] - high[closed])
            self._step = (high - low)[closed][apart.argmin(axis=1)]

    def _empty_class(self, strength: Floats, cell: np.ndarray) -> tuple[Floats, Floats]:
        """Return the class of a strength that falls in none of wholly grouped data's own."""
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
