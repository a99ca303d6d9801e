"""Simulated test campaigns from one known Weibull distribution."""

import math
from collections.abc import Iterator

import numpy as np
import scipy

from weaklink.stats.sample import SampleStack, Strengths

from .figures import systematic_picks

MODULUS, SCALE = 8.0, 100.0
SPECIMEN_COUNTS = (5, 10, 13, 30, 100)
SIZE_RATIOS = (1, 1000)
MEDIAN = SCALE * math.log(2) ** (1 / MODULUS)
STOPS = {"complete": math.inf, "censored": MEDIAN}  # the stress at which tests are stopped


def log_hazard(stress: np.ndarray | float) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return MODULUS * np.log(np.asarray(stress) / SCALE)


def true_log_hazard(probability: float, size_ratio: float = 1) -> float:
    """A specimen's, at the stress that breaks this share of the parts."""
    return math.log(-math.log1p(-probability) / size_ratio)


def strengths(rng: np.random.Generator, *shape: int) -> np.ndarray:
    return SCALE * rng.weibull(MODULUS, shape)


def observed(x: np.ndarray, stop: float = math.inf) -> Strengths:
    return Strengths(np.minimum(x, stop), censored=x > stop)


def observed_rows(x: np.ndarray, stop: float = math.inf) -> SampleStack:
    x = np.sort(x, axis=1)
    if stop == math.inf:
        return SampleStack(x, x)
    return SampleStack(np.minimum(x, stop), np.where(x > stop, np.inf, x))


def weighted_campaigns(
    n: int, stop: float, count: int, rng: np.random.Generator
) -> Iterator[tuple[np.ndarray, float]]:
    """Strengths with two failures or more, by rising number of failures, and their weights.

    Rare numbers of failures are drawn more often than they occur, as they carry much of the risk.
    """
    broken = -math.expm1(-((stop / SCALE) ** MODULUS))
    failures = np.arange(2, n + 1)
    chance = scipy.stats.binom.pmf(failures, n, broken)
    for index in systematic_picks(np.sqrt(chance), count, rng):
        x = np.full(n, np.inf)
        hazard = -np.log1p(-broken * rng.random(failures[index]))
        x[: failures[index]] = SCALE * hazard ** (1 / MODULUS)
        yield x, math.sqrt(chance[index])
