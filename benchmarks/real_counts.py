"""Choose 30 specimens to design from, and count the failures among others, with their error."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

PROBABILITIES = np.array([1e-1, 1e-2, 1e-3])
DESIGN_SIZE = 30
_RESAMPLES, _NUDGE = 1000, 0.01
_MANY_BATCHES = 10  # the scatter between so many shows that of their specimens too


class Split(NamedTuple):
    """The design is from the rows `tested`, and failures are counted in the rows `counted`."""

    tested: np.ndarray
    counted: np.ndarray


class Ratio(NamedTuple):
    """This is counted over stated failures, in the shape (methods, probabilities)."""

    value: np.ndarray
    resampled_error: np.ndarray
    specimens: int  # that were ever counted

    @property
    def error(self) -> np.ndarray:
        """It is at least one specimen, since resampling cannot see a weak one that a set lacks."""
        return np.maximum(self.resampled_error, 1 / (self.specimens * PROBABILITIES))


@dataclass(frozen=True)
class Plan:
    """Each design is from so many `batches` among the `sources`, in equal parts.

    Failures are counted in the rest of those batches, or else in all other batches.
    """

    sources: tuple[str, ...]
    batches: int = 1
    counts_in_others: bool = False

    def splits(self, batch: np.ndarray, seed: int) -> Iterator[Split]:
        """Take the sources in turn. With one seed, plans take the same specimens where they can."""
        for turn in itertools.count():
            rng = np.random.default_rng([seed, turn])
            rows, names = rng.permutation(batch.size), rng.permutation(self.sources)
            for chosen in names[names.size % self.batches :].reshape(-1, self.batches):
                own = [rows[batch[rows] == name][: DESIGN_SIZE // self.batches] for name in chosen]
                tested, is_chosen = np.concatenate(own), np.isin(batch, chosen)
                counted = np.flatnonzero(~is_chosen if self.counts_in_others else is_chosen)
                yield Split(tested, np.setdiff1d(counted, tested))


def counted_over_stated(
    strength: np.ndarray,
    batch: np.ndarray,
    splits: list[Split],
    stresses: np.ndarray,
    rng: np.random.Generator,
) -> Ratio:
    """`stresses` has the shape (splits, methods, probabilities).

    Every split counts the same few weak specimens, so more splits do not remove the error. It comes
    from an infinitesimal jackknife, which nudges the weight of each batch, specimen and split. A
    split also takes the weights of the batches that it designs from and does not count.
    """
    names, member = np.unique(batch, return_inverse=True)
    of_batch, of_specimen, of_split = (
        np.vstack([np.ones(count), rng.normal(1, _NUDGE, (_RESAMPLES, count))])
        for count in (names.size, strength.size, len(splits))
    )
    ever_counted = np.unique(np.concatenate([each.counted for each in splits]))
    weight = of_batch[:, member]
    if np.unique(member[ever_counted]).size < _MANY_BATCHES:
        weight *= of_specimen
    broken, total = 0.0, 0.0
    for (tested, counted), stress, own in zip(splits, stresses, of_split.T, strict=True):
        sources = np.setdiff1d(member[tested], member[counted])
        weights = (own * of_batch[:, sources].prod(axis=1))[:, None] * weight[:, counted]
        broken += np.tensordot(weights, strength[counted, None, None] < stress, 1)
        total += weights.sum(axis=1)
    value, *resampled = broken / total[:, None, None] / PROBABILITIES
    return Ratio(value, np.std(resampled, axis=0) / _NUDGE, ever_counted.size)


def combined(ratios: list[Ratio]) -> Ratio:
    """Join the counts in separate specimens, so that every specimen weighs the same."""
    values, errors, specimens = map(np.array, zip(*ratios, strict=True))
    share = specimens / specimens.sum()
    error = np.sqrt(np.tensordot(share**2, errors**2, 1))
    return Ratio(np.tensordot(share, values, 1), error, int(specimens.sum()))
