"""Simulated repeats of a test campaign, observed the way the real one was."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from weaklink._errors import NoEstimateError
from weaklink.stats._arrays import Floats, blocks, evenly_spaced
from weaklink.stats._batch import Batch
from weaklink.stats._coarsening import Coarsening
from weaklink.stats._models.model import Estimates, Model
from weaklink.stats._sample import Sample

# Larger campaigns are simulated at a smaller size: by then, errors shrink as 1/√n.
FULL_SIZE = 2000
SEARCH_SIZE = 300  # for tests in which each refit is a search
_FEWEST_FAILURES = 500
_LARGEST_SIZE = 250_000
_MOST_SPECIMENS_IN_ALL = 2_000_000
_COST_OF_A_THRESHOLD = 50
_FEWEST_REPLICATES = 199


def affordable(replicates: int, specimens_each: int) -> int:
    """Fewer replicates than asked for, where they would take more than seconds."""
    return min(replicates, max(_FEWEST_REPLICATES, _MOST_SPECIMENS_IN_ALL // specimens_each - 1))


def p_value(observed: float, simulated: Floats) -> float:
    """How often chance gives as much. The real sample counts as one of the repeats."""
    simulated = simulated[~np.isnan(simulated)]
    if simulated.size < 19:
        return math.nan
    # The allowance keeps rounding from splitting the ties that grouped data produce.
    return (1 + int((simulated >= observed * (1 - 1e-9)).sum())) / (1 + simulated.size)


def is_pivotal(sample: Sample) -> bool:
    """Whether errors of estimation have one distribution, whatever the true parameters.

    They do if every strength is exact, or if all tests were stopped at the last failure.
    """
    batch = sample._batch
    if batch.has_intervals or batch.proof is not None or not batch.failed.any():
        return False
    return bool((batch.low[~batch.failed] == batch.low[batch.failed].max()).all())


class SamplingPlan:
    """The size, proof tests, stopping rule and recording resolution of a sample."""

    def __init__(
        self, sample: Sample, *, positive: bool = False, full_size: int = FULL_SIZE
    ) -> None:
        """`positive` cuts off the negative strengths that some models would give."""
        self._floor = 0.0 if positive else -np.inf
        batch, n = sample._sorted, sample.n
        enough = min(_FEWEST_FAILURES, full_size) * n // max(1, sample.failures)
        self.size = min(n, max(full_size, enough))
        if self.size > _LARGEST_SIZE:
            raise NoEstimateError(
                f"{n:,} specimens, nearly all unbroken, are too many to simulate."
            )
        self.fraction = self.size / n
        self._observed = batch
        self._column = evenly_spaced(batch.weight[0], self.size)
        self._proof = None if batch.proof is None else batch.proof[:, self._column]
        self._stops_after = int(batch.failed[0, self._column].sum()) if is_pivotal(sample) else None
        self.is_pivotal = self._stops_after is not None and self.fraction == 1
        self._coarsening = Coarsening(batch) if batch.has_intervals else None

    def affordable(self, replicates: int, model: Model) -> int:
        return affordable(
            replicates, self.size * (_COST_OF_A_THRESHOLD if model.has_threshold else 1)
        )

    def simulate(
        self, model: Model, truth: Estimates, replicates: int, rng: np.random.Generator
    ) -> Iterator[Batch]:
        """Batches of simulated samples, each small enough to keep memory bounded."""
        for rows in blocks(replicates, self.size):
            yield self.draw(model, truth, rows.stop - rows.start, rng)

    def draw(self, model: Model, truth: Estimates, rows: int, rng: np.random.Generator) -> Batch:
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
    ) -> Batch:
        passed = np.full((1, 1), -np.inf) if self._proof is None else self._proof
        hazard = rng.standard_exponential((rows, self.size)) - log_survival(
            np.maximum(passed, self._floor)
        )
        return self._observe(stress_at_hazard(hazard), rng)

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
