"""Campaigns with a batch of each of several sizes, and the tests of their size effect."""

import numpy as np

from weaklink.stats.roots import bisect
from weaklink.stats.sample import Strengths
from weaklink.stats.size_effect import separate_fits, size_effect
from weaklink.stats.sizes import SizedSample

from .campaigns import MODULUS, SIZE_RATIOS, log_hazard


def _log_sizes(batches: int) -> np.ndarray:
    return np.linspace(*np.log(SIZE_RATIOS), batches)


def _sized(x: np.ndarray, stop: float, log_sizes: np.ndarray, exponent: float = 1) -> SizedSample:
    """A row of `x` for each size. Its strengths and its stop both fall with the size."""
    level = np.repeat(np.arange(len(x)), x.shape[1])
    factor = np.exp(-exponent * log_sizes[level] / MODULUS)
    sample = Strengths(np.minimum(x.ravel(), stop) * factor, censored=x.ravel() > stop)
    return SizedSample(sample, level, lambda m: np.tile(log_sizes, (m.size, 1)))


def size_effect_p_values(exponent: int, x: np.ndarray, stop: float, *_: object) -> list[float]:
    tests = size_effect(_sized(x, stop, _log_sizes(len(x)), exponent), 0.95)
    return [next(test.p_value for test in tests if test.exponent == exponent)]


def pooling_p_values(x: np.ndarray, stop: float, *_: object) -> list[float]:
    log_sizes = _log_sizes(len(x))
    members = [_sized(x[[i]], stop, log_sizes[[i]]) for i in range(len(x))]
    return [separate_fits(_sized(x, stop, log_sizes), members).p_value]


def size_effect_gains(exponent: int, x: np.ndarray, stop: float) -> np.ndarray:
    """With two sizes, a free exponent is a scale for each."""
    y, failed, log_size = _on_the_log_axis(x, stop, exponent)
    return (_best(y, failed, log_size, (2,)) - _best(y, failed, log_size, (1, 2)))[None]


def pooling_gains(x: np.ndarray, stop: float) -> np.ndarray:
    y, failed, log_size = _on_the_log_axis(x, stop, 1)
    own = (_best(y[:, [i]], failed[:, [i]], log_size[[i]], (2,)) for i in range(len(log_size)))
    return (sum(own) - _best(y, failed, log_size, (1, 2)))[None]


def _on_the_log_axis(x: np.ndarray, stop: float, exponent: int) -> tuple[np.ndarray, ...]:
    log_size = exponent * _log_sizes(x.shape[1])[:, None]
    return log_hazard(np.minimum(x, stop)) - log_size, x <= stop, log_size


def _best(
    y: np.ndarray, failed: np.ndarray, log_size: np.ndarray, one_scale: tuple[int, ...]
) -> np.ndarray:
    """The highest ln L of each campaign, with one modulus, and one scale along the given axes."""
    failures = failed.sum(axis=one_scale, keepdims=True)

    def fitted(log_modulus: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        z = np.exp(log_modulus)[:, None, None] * y
        hazard = np.exp(z + log_size)
        return z, hazard * failures / hazard.sum(axis=one_scale, keepdims=True)

    def rises(log_modulus: np.ndarray) -> np.ndarray:
        z, hazard = fitted(log_modulus)
        return (failed * (1 + z) - hazard * z).sum(axis=(1, 2)) > 0

    log_modulus = bisect(rises, np.full(len(y), -3.0), np.full(len(y), 3.0), 14)
    hazard = fitted(log_modulus)[1]
    log_rate = np.log(np.where(failed, hazard, 1)) + failed * log_modulus[:, None, None]
    return (log_rate - hazard).sum(axis=(1, 2))
