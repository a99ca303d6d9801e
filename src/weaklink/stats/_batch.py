"""Many samples of one length, so that simulations are refitted without a Python loop."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from weaklink.stats._arrays import Flags, Floats


@dataclass(frozen=True, eq=False)
class Batch:
    """One sample a row. Each strength lies in [low, high]; an open end is infinite.

    `count` and `proof` have one row for all samples or a row each; None means a count of 1
    and no proof test.
    """

    low: Floats
    high: Floats
    count: Floats | None = None
    proof: Floats | None = None

    @cached_property
    def exact(self) -> Flags:
        flags: Flags = self.low == self.high
        return flags

    @cached_property
    def failed(self) -> Flags:
        return self.high < np.inf

    @cached_property
    def all_exact(self) -> bool:
        return self.low is self.high or bool(self.exact.all())

    @cached_property
    def has_intervals(self) -> bool:
        """Whether any specimen failed at a stress known only to lie in a range."""
        return not self.all_exact and bool((self.failed & ~self.exact).any())

    @property
    def weight(self) -> Floats:
        return np.broadcast_to(1.0 if self.count is None else self.count, self.low.shape)

    def mean(self, values: Floats) -> Floats:
        """Of each row, with counts as weights."""
        return np.vecdot(values, self.weight) / self.weight.sum(axis=1)

    def midpoints(self) -> Floats:
        """One stress for each specimen: the middle of an interval, or its finite end."""
        if self.all_exact:
            return self.low
        low = np.where(self.low > -np.inf, self.low, self.high)
        return np.where(self.failed, (low + self.high) / 2, low)

    def rows(self, index: np.ndarray | slice) -> "Batch":
        low = self.low[index]
        high = low if self.low is self.high else self.high[index]
        count, proof = (
            values if values is None or len(values) == 1 else values[index]
            for values in (self.count, self.proof)
        )
        return Batch(low, high, count, proof)

    def mapped(self, function: Callable[[Floats], Floats]) -> "Batch":
        """The same specimens with every stress passed through a rising function."""
        low = function(self.low)
        high = low if self.all_exact else function(self.high)
        return Batch(low, high, self.count, None if self.proof is None else function(self.proof))
