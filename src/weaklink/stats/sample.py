"""Strength observations: one validated sample, and stacks of many for simulation."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from weaklink._errors import InputError
from weaklink.stats.arrays import Flags, Floats
from weaklink.stats.classes import narrow_classes

MOST_ROWS = 1000
_CLASSES = 150  # of equal width in ln σ, and as many again of equal count


@dataclass(frozen=True, eq=False)
class SampleStack:
    """Each row is one sample. Each strength lies in [low, high]; an open end is infinite.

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

    @cached_property
    def weight(self) -> Floats:
        return np.broadcast_to(1.0 if self.count is None else self.count, self.low.shape)

    def mean(self, values: Floats) -> Floats:
        """Return the mean of each row, with counts as weights."""
        return np.vecdot(values, self.weight) / self.weight.sum(axis=1)

    def midpoints(self) -> Floats:
        """Return one stress for each specimen: the middle of an interval, or its finite end."""
        if self.all_exact:
            return self.low
        low = np.where(self.low > -np.inf, self.low, self.high)
        return np.where(self.failed, (low + self.high) / 2, low)

    def rows(self, index: np.ndarray | slice) -> "SampleStack":
        low = self.low[index]
        high = low if self.low is self.high else self.high[index]
        count, proof = (
            values if values is None or len(values) == 1 else values[index]
            for values in (self.count, self.proof)
        )
        return SampleStack(low, high, count, proof)

    def mapped(self, function: Callable[[Floats], Floats]) -> "SampleStack":
        """Return the same specimens with every stress passed through a rising function."""
        low = function(self.low)
        high = low if self.all_exact else function(self.high)
        return SampleStack(
            low, high, self.count, None if self.proof is None else function(self.proof)
        )


@dataclass(frozen=True, eq=False, init=False)
class Strengths:
    """The validated strengths of one sample. The arguments are those of the public `Sample`."""

    stack: SampleStack
    origin: np.ndarray | None

    def __init__(
        self,
        strength: ArrayLike,
        *,
        censored: ArrayLike | None = None,
        count: ArrayLike | None = None,
        proof_stress: ArrayLike | None = None,
        origin: Iterable[object] | None = None,
    ) -> None:
        low = high = _numbers("strength", strength)
        if not (low.min() > 0 and low.max() < np.inf):
            _require("strength", low, (low > 0) & (low < np.inf), "a positive, finite number")
        if censored is not None:
            high = np.where(_flags("censored", censored, low.size), np.inf, low)
        self._store(low, high, count, proof_stress, origin)

    @classmethod
    def from_intervals(
        cls,
        low: ArrayLike,
        high: ArrayLike,
        *,
        count: ArrayLike | None = None,
        proof_stress: ArrayLike | None = None,
        origin: Iterable[object] | None = None,
    ) -> "Strengths":
        lows = _numbers("low", low)
        highs = _numbers("high", high, lows.size)
        _require("low", lows, (lows >= 0) & (lows < np.inf), "a finite number, 0 or more")
        _require("high", highs, (highs >= lows) & (highs > 0), "positive and not below low")
        _require("high", highs, (lows > 0) | (highs < np.inf), "finite where low is 0")
        # Across so narrow an interval the density is constant, and its probability is rounding.
        narrow = highs - lows < 1e-6 * lows
        lows = np.where(narrow, (lows + highs) / 2, lows)
        highs = np.where(narrow, lows, highs)
        sample = cls.__new__(cls)
        sample._store(np.where(lows > 0, lows, -np.inf), highs, count, proof_stress, origin)
        return sample

    def _store(
        self,
        low: Floats,
        high: Floats,
        count: ArrayLike | None,
        proof_stress: ArrayLike | None,
        origin: Iterable[object] | None,
    ) -> None:
        counts = proof = None
        if count is not None:
            counts = _numbers("count", count, low.size)
            whole = (counts >= 1) & (counts < np.inf) & (counts == np.floor(counts))
            _require("count", counts, whole, "a whole number, 1 or more")
            counts = counts[None] if counts.max() > 1 else None
        if proof_stress is not None:
            proof = _proof_stresses(proof_stress, low, high)
        if proof is not None and low is not high:
            low = np.maximum(low, proof[0])
        lows = low[None]
        stack = SampleStack(lows, lows if low is high else high[None], counts, proof)
        object.__setattr__(self, "stack", stack)
        object.__setattr__(self, "origin", None if origin is None else _labels(origin, low.size))

    @property
    def n(self) -> int:
        """The number of specimens."""
        count = self.stack.count
        return self.stack.low.size if count is None else int(count.sum())

    @property
    def failures(self) -> int:
        """The number of specimens that broke."""
        return int(self.stack.weight[self.stack.failed].sum())

    @property
    def idle(self) -> Flags:
        """These rows survived a stress below that of every failure, and so tell little."""
        flags: Flags = ~self.stack.failed[0] & (self.stack.low[0] < self.stack.high.min())
        return flags

    @classmethod
    def from_stack(cls, stack: SampleStack) -> "Strengths":
        """Take a stack of one sample, whose counts may be 0."""
        kept = stack.weight > 0
        proof = None if stack.proof is None else np.maximum(stack.proof[kept], 0)
        low, high = np.maximum(stack.low[kept], 0), stack.high[kept]
        return cls.from_intervals(low, high, count=stack.weight[kept], proof_stress=proof)

    def rows(self, index: np.ndarray | slice = slice(None), factor: ArrayLike = 1.0) -> "Strengths":
        """Return some of the rows, with their stresses multiplied by `factor`."""
        low, high, proof, count, origin = (column[index] for column in self.columns())
        return _from_columns(low * factor, high * factor, proof * factor, count, origin)

    def without_origins(self, names: list[str]) -> "Strengths":
        *others, origin = self.columns()
        return _from_columns(*others, np.where(np.isin(origin, names), "", origin))

    def columns(self) -> tuple[np.ndarray, ...]:
        """Return each row's limits, proof stress, count and origin, for `from_intervals`."""
        stack, size = self.stack, self.stack.low.size
        proof = np.zeros(size) if stack.proof is None else np.maximum(stack.proof[0], 0)
        origin = np.full(size, "") if self.origin is None else self.origin
        return np.maximum(stack.low[0], 0), stack.high[0], proof, stack.weight[0], origin

    @cached_property
    def distinct(self) -> SampleStack:
        """Distinct rows in rising order, so that row order and repeats cannot change a result."""
        return distinct_rows(self.stack)[0]


@dataclass(frozen=True, eq=False, init=False)
class Sample:
    """Strengths in any one unit, with survivors, intervals, counts and proof tests.

    >>> Sample([62, 69, 73, 80], censored=[False, False, False, True], count=[1, 1, 2, 5]).n
    9
    >>> Sample.from_intervals(low=[0, 50, 70], high=[50, 70, float("inf")]).failures
    2

    Args:
        strength: the stress at which each specimen broke, or which it survived.
        censored: true where the specimen survived that stress.
        count: how many specimens each row stands for.
        proof_stress: a stress that the specimens had to survive to be in the sample at all,
            one for all or one a row; 0 for none.
        origin: the kind of flaw that broke each specimen, as a label; None or "" if unknown.
    """

    _strengths: Strengths

    def __init__(
        self,
        strength: ArrayLike,
        *,
        censored: ArrayLike | None = None,
        count: ArrayLike | None = None,
        proof_stress: ArrayLike | None = None,
        origin: Iterable[object] | None = None,
    ) -> None:
        strengths = Strengths(
            strength, censored=censored, count=count, proof_stress=proof_stress, origin=origin
        )
        object.__setattr__(self, "_strengths", strengths)

    @classmethod
    def from_intervals(
        cls,
        low: ArrayLike,
        high: ArrayLike,
        *,
        count: ArrayLike | None = None,
        proof_stress: ArrayLike | None = None,
        origin: Iterable[object] | None = None,
    ) -> "Sample":
        """Take strengths that are known to lie between limits.

        Equal limits are an exact strength, `high=inf` a survivor, and `low=0` a specimen that
        broke somewhere below `high`.
        """
        strengths = Strengths.from_intervals(
            low, high, count=count, proof_stress=proof_stress, origin=origin
        )
        sample = cls.__new__(cls)
        object.__setattr__(sample, "_strengths", strengths)
        return sample

    @property
    def n(self) -> int:
        """The number of specimens."""
        return self._strengths.n

    @property
    def failures(self) -> int:
        """The number of specimens that broke."""
        return self._strengths.failures

    def __repr__(self) -> str:
        return f"Sample(n={self.n}, failures={self.failures})"


def as_strengths(x: ArrayLike | Sample | Strengths) -> Strengths:
    if isinstance(x, Sample):
        return x._strengths
    return x if isinstance(x, Strengths) else Strengths(x)


def distinct_rows(stack: SampleStack, *apart: np.ndarray) -> tuple[SampleStack, np.ndarray]:
    """Return one sample's distinct rows, sorted and counted, and a row that each stands for.

    Rows that differ in one of `apart` are not joined.
    """
    columns = [stack.low[0], stack.high[0]]
    if stack.proof is not None:
        columns.append(stack.proof[0])
    columns += apart
    order = np.lexsort(columns[::-1])
    table = np.stack(columns)[:, order]
    starts = np.flatnonzero(np.r_[True, (table[:, 1:] != table[:, :-1]).any(axis=0)])
    count = np.add.reduceat(stack.weight[0][order], starts)
    table = table[:, starts]
    proof = None if stack.proof is None else table[2:3]
    distinct = SampleStack(table[0:1], table[1:2], count[None] if count.max() > 1 else None, proof)
    return distinct, order[starts]


def by_strengths(sample: Strengths) -> list[list[float]]:
    """Return a sort key for groups, so that their names cannot decide their random numbers."""
    stack = sample.distinct
    return [each[0].tolist() for each in (stack.high, stack.low, stack.weight)]


def joined(samples: Iterable[Strengths]) -> Strengths:
    columns = zip(*(sample.columns() for sample in samples), strict=True)
    return _from_columns(*map(np.concatenate, columns))


def _from_columns(*columns: np.ndarray) -> Strengths:
    low, high, proof, count, origin = columns
    labels = origin if (origin != "").any() else None
    return Strengths.from_intervals(low, high, count=count, proof_stress=proof, origin=labels)


def _numbers(name: str, values: ArrayLike, size: int | None = None) -> Floats:
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        raise InputError(f"{name} has masked values. Remove them first.")
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a list of numbers ({error}).") from None
    if array.ndim != 1 or array.size == 0:
        raise InputError(f"{name} must be a flat list with at least one number.")
    if size is not None and array.size != size:
        raise InputError(f"{name} has {array.size} values for {size} rows. Give one a row.")
    return array


def _flags(name: str, values: ArrayLike, size: int) -> Flags:
    if isinstance(values, np.ndarray) and values.dtype == bool and values.shape == (size,):
        return values
    numbers = _numbers(name, values, size)
    _require(name, numbers, (numbers == 0) | (numbers == 1), "True or False")
    flags: Flags = numbers == 1
    return flags


def _labels(origin: Iterable[object], size: int) -> np.ndarray:
    # A NaN, which is how tables mark a gap, differs from itself.
    labels = np.array(["" if label is None or label != label else str(label) for label in origin])
    if labels.size != size:
        raise InputError(f"origin has {labels.size} values for {size} rows. Give one a row.")
    return labels


def _proof_stresses(proof_stress: ArrayLike, low: Floats, high: Floats) -> Floats | None:
    if np.ndim(proof_stress) == 0:
        proof_stress = np.full(low.size, proof_stress)
    proof = _numbers("proof_stress", proof_stress, low.size)
    _require("proof_stress", proof, (proof >= 0) & (proof < np.inf), "finite, 0 or more")
    passed = np.where(high < np.inf, high > proof, low >= proof)
    _require("proof_stress", proof, passed, "below the specimen's strength")
    return np.where(proof > 0, proof, -np.inf)[None] if proof.any() else None


def _require(name: str, values: Floats, valid: Flags, wanted: str) -> None:
    if not valid.all():
        index = int(np.argmin(valid))
        raise InputError(f"{name}[{index}] is {values[index]:g}, but must be {wanted}.")


def condensed(sample: Strengths) -> Strengths:
    """Return a large sample in narrow classes; any other as it is."""
    return sample if sample.stack.low.size <= MOST_ROWS else in_classes(sample)[0]


def in_classes(sample: Strengths, *apart: np.ndarray) -> tuple[Strengths, np.ndarray]:
    """Return the classes, and a row that each holds.

    Rows that differ in one of `apart` are not joined.

    Each class stands at the mean of its logarithms, so the error is of second order. Classes are
    narrow in the tails, where a lone specimen keeps its value, and in the bulk.
    """
    low, high, proof, count, origin = sample.columns()
    with np.errstate(divide="ignore"):
        logs = np.log([low, high, proof])
    origins = np.unique(origin, return_inverse=True)[1]
    keys = [
        *(narrow_classes(each, _CLASSES) for each in logs),
        sample.stack.exact[0],
        origins,
        *apart,
    ]
    _, first, member = np.unique(keys, axis=1, return_index=True, return_inverse=True)
    member = member.ravel()
    total = np.bincount(member, count)
    low, high, proof = (np.exp(np.bincount(member, count * each) / total) for each in logs)
    proof = np.minimum(proof, low * (1 - 1e-12))
    return _from_columns(low, high, proof, total, origin[first]), first
