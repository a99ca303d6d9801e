"""Whether a new batch is weaker or more scattered than the batches before it explain.

Future batches are drawn from the history's posterior, and tested as the new one was. The new batch
is placed among them by three measures, which share one chance of a false alarm.
"""

from typing import NamedTuple

import numpy as np

from weaklink.stats.arrays import Floats, blocks
from weaklink.stats.batch_population import BatchPopulation
from weaklink.stats.likelihood import maximise
from weaklink.stats.models import WEIBULL
from weaklink.stats.sample import SampleStack, Strengths
from weaklink.stats.simulation import SamplingPlan, affordable

_REPLICATES = 19_999


class Measures(NamedTuple):
    """Each has a value for each batch, is worse the lower it is, and is NaN where there is none.

    `scale` is the characteristic strength at the history's modulus, so one specimen gives it.
    """

    scale: Floats
    weakest: Floats
    modulus: Floats


class AcceptanceTest:
    """This test is for batches of the size, the survivors and the intervals of one `like` them."""

    def __init__(self, history: BatchPopulation, like: Strengths, rng: np.random.Generator) -> None:
        self._modulus, plan = history.modulus, SamplingPlan(like, full_size=like.n)
        self.replicates = affordable(_REPLICATES, plan.size // 5 + 1)
        truths = history.future_batches(self.replicates, rng)
        simulated = [
            self.measures(plan.draw(WEIBULL, truths.rows(rows), rows.stop - rows.start, rng))
            for rows in blocks(self.replicates, plan.size)
        ]
        values = np.hstack(simulated)
        self._in_order = np.sort(values, axis=1)  # NaN comes last, and so is never unusual
        self._least_shares = np.sort(self._shares_below(values, counts_itself=False).min(axis=0))

    def measures(self, batches: SampleStack) -> Measures:
        y, rows = batches.mapped(WEIBULL.transform), len(batches.low)
        held = maximise(WEIBULL.standard, y, spread=np.full(rows, 1 / self._modulus))
        weakest = np.where(batches.failed.any(axis=1), batches.high.min(axis=1), np.nan)
        return Measures(np.exp(held.location), weakest, 1 / maximise(WEIBULL.standard, y).spread)

    def p_values(self, batches: SampleStack) -> Floats:
        """Return, for each batch, how often the process gives one as unusual by any measure."""
        shares = self._shares_below(np.array(self.measures(batches)), counts_itself=True)
        as_unusual = np.searchsorted(self._least_shares, shares.min(axis=0), side="right")
        return (1 + as_unusual) / (1 + self.replicates)

    def limits(self, false_alarms: float) -> Measures:
        """Return the least that each measure may be, for this chance of a false alarm in all."""
        runs = 1 + self.replicates
        # A batch is rejected if it would be one of the `rank` lowest by some measure.
        rank = round(self._least_shares[int(false_alarms * runs) - 1] * runs) - 1
        return Measures(*self._in_order[:, max(rank - 1, 0), None])

    def _shares_below(self, values: Floats, *, counts_itself: bool) -> Floats:
        """Return the share of future batches that are as low, with a row for each measure."""
        pairs = zip(self._in_order, values, strict=True)
        as_low = np.array([np.searchsorted(order, own, side="right") for order, own in pairs])
        if counts_itself:  # a simulated batch is among them already
            as_low += 1
        return np.where(np.isnan(values), 1.0, as_low / (1 + self.replicates))
