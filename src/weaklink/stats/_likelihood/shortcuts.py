"""Maxima that need no search in two variables. Each gives the location, the spread and ln L."""

from typing import Any

import numpy as np

from weaklink.stats._arrays import Floats
from weaklink.stats._batch import Batch

_MAX_STEPS = 12
_TOLERANCE = 1e-4  # of the last step; Halley's method leaves about its cube


def normal(y: Batch) -> Floats:
    """For exact values."""
    mean = y.mean(y.low)
    sd = np.where(np.ptp(y.low, axis=1) > 0, np.sqrt(y.mean((y.low - mean[:, None]) ** 2)), np.nan)
    log_likelihood = -y.weight.sum(axis=1) * (np.log(sd) + 0.5 * np.log(2 * np.pi * np.e))
    return np.stack([mean + 0 * sd, sd, log_likelihood])


def smallest_extreme(y: Batch, spread: Floats | None) -> Floats:
    """For exact values and survivors. NaN leaves the row to the general method.

    The location has a closed form. That leaves one equation in m = 1/spread: the mean of y
    weighted by e^(m·y) exceeds the mean of the failures by 1/m. Halley's method solves it.
    """
    # One sample runs on scalars, which NumPy handles ten times faster than arrays of one.
    row: Any = 0 if len(y.low) == 1 else slice(None)
    top = y.low[row].max(axis=-1)
    values = y.low[row] - top[..., None]
    count = None if y.count is None else y.count[row]
    failures, mean, m = _failure_moments(values, y, count, row)
    if spread is not None:
        m = 1 / spread[row]
    for _ in range(_MAX_STEPS):
        log_sum, first, second, third = _cumulants(values, count, m)
        if spread is not None:
            step = 0 * m
            break
        excess, slope, bend = first - mean - 1 / m, second + m**-2, third - 2 * m**-3
        step = -excess / np.maximum(slope - excess * bend / (2 * slope), slope / 2)
        step = np.maximum(step, -0.8 * m)
        m = m + step
        if not (abs(step) > _TOLERANCE * m).any():
            break
    else:
        m = np.where(abs(step) > _TOLERANCE * m, np.nan, m)
    log_sum = log_sum + step * (first + step * (second / 2 + step * third / 6))
    offset = log_sum - np.log(failures)
    log_likelihood = failures * (np.log(m) + m * mean - offset - 1)
    return np.array([top + offset / m, 1 / m, log_likelihood]).reshape(3, -1)


def _failure_moments(values: Floats, y: Batch, count: Floats | None, row: Any) -> tuple[Any, ...]:
    """The number and the mean of the failures, and a first guess of m."""
    if y.all_exact and count is None:
        failures = values.shape[-1]
        mean = values.sum(axis=-1) / failures
        variance = np.vecdot(values, values) / failures - mean * mean
        return failures, mean, 1.28 / np.sqrt(variance)
    weight = y.failed[row] * (1.0 if count is None else count)
    failures = weight.sum(axis=-1)
    # A survivor below a threshold stands at −∞, and would turn every sum into NaN.
    np.maximum(values, -1e100, out=values)
    weighted = weight * values
    mean = weighted.sum(axis=-1) / failures
    variance = np.vecdot(weighted, values) / failures - mean * mean
    # The root is above −1/mean, and close to it when most specimens survive.
    return failures, mean, np.maximum(-1 / mean, 1 / np.sqrt(variance + 0.1 * mean * mean))


def _cumulants(values: Floats, count: Floats | None, m: Any) -> tuple[Any, ...]:
    """ln Σ e^(m·y), and its first three derivatives in m."""
    terms = m[..., None] * values
    np.exp(terms, out=terms)
    if count is not None:
        terms *= count
    total, first = terms.sum(axis=-1), np.vecdot(terms, values)
    terms *= values
    second = np.vecdot(terms, values)
    terms *= values
    third = np.vecdot(terms, values) / total
    first, second = first / total, second / total
    return np.log(total), first, second - first**2, third - 3 * first * second + 2 * first**3
