"""Maximum likelihood with the modulus multiplied by its unbiasing factor. The scale is kept."""

import functools
from dataclasses import replace

import numpy as np

from weaklink.stats._arrays import blocks
from weaklink.stats._batch import Batch
from weaklink.stats._estimators import mle
from weaklink.stats._intervals.likelihood import likelihood_intervals
from weaklink.stats._likelihood.maximum import maximise
from weaklink.stats._models.model import Estimates, Model
from weaklink.stats._models.standard import SMALLEST_EXTREME
from weaklink.stats._problem import (
    NOT_APPLICABLE,
    OK,
    Estimator,
    Interval,
    Options,
    Precision,
    Solution,
    Status,
)
from weaklink.stats._sample import Sample
from weaklink.stats._simulation import is_pivotal

_FEWEST_FAILURES = 3  # with two, the estimate has no finite mean
_LARGEST_COMPUTED = 200


@functools.cache
def unbiasing_factor(n: int, failures: int) -> float:
    """m/E[m̂] for n specimens whose test was stopped at the given failure.

    Given the shape of a sample, the mean of m̂/m is a single integral (Lawless). It varies so
    little with the shape that averaging it over simulated shapes gives about four digits.
    """
    if failures < _FEWEST_FAILURES:
        return np.nan
    if failures > _LARGEST_COMPUTED:  # by here the bias falls as 1/failures
        share = _LARGEST_COMPUTED / failures
        return 1 - share * (1 - unbiasing_factor(round(n * share), _LARGEST_COMPUTED))
    r, rng = failures, np.random.default_rng(0)
    shapes = max(200, 200_000 // r**2)
    y = np.log(np.cumsum(rng.standard_exponential((shapes, r)) / (n - np.arange(r)), axis=1))
    y = np.hstack([y - y[:, -1:], np.zeros((shapes, 1))])  # the last column holds the survivors
    count = np.append(np.ones(r), n - r)
    high = np.where(np.arange(r + 1) < r, y, np.inf)
    y /= maximise(SMALLEST_EXTREME, Batch(y, high, count[None])).spread[:, None]
    log_ratio = np.arange(-16 / (r - 2) - 6 / r**0.5, 6 / r**0.5, 0.5 / r**0.5)  # ln(m/m̂)
    ratio, total = np.exp(log_ratio), 0.0
    for rows in blocks(shapes, ratio.size * r):
        log_sum = np.log(np.exp(y[rows, None, :] * ratio[:, None]) @ count)
        log_density = (r - 1) * log_ratio + np.outer(y[rows].sum(axis=1), ratio) - r * log_sum
        density = np.exp(log_density - log_density.max(axis=1, keepdims=True))
        total += (density @ (1 / ratio) / density.sum(axis=1)).sum()
    return float(shapes / total)


def solve(model: Model, batch: Batch, options: Options) -> Estimates:
    estimates, n = mle.solve(model, batch, options), int(batch.weight[0].sum())
    if options.modulus is not None:
        return estimates
    failures = np.vecdot(batch.weight, batch.failed)
    factor = np.array([unbiasing_factor(n, int(r)) for r in failures])
    # Stopping at the last failure spends one failure on the stop: as censoring grows, the factor
    # tends to (r − 2)/r. With any other stop it tends to (r − 1)/r.
    last = np.where(batch.failed, batch.high, -np.inf).max(axis=1, keepdims=True)
    share = np.vecdot(batch.weight, ~batch.failed & (batch.low != last)) / n
    factor += share * (2 - share) / np.maximum(failures, 1)
    return estimates._replace(spread=estimates.spread / factor)


def _intervals(solution: Solution, precision: Precision) -> dict[str, Interval]:
    """The likelihood's own intervals already allow for the bias."""
    plain = mle.solve(solution.model, solution.sample._batch, solution.options)
    intervals = likelihood_intervals(solution._replace(estimates=plain), precision)
    if modulus := intervals.get("modulus"):
        factor = (plain.spread / solution.estimates.spread).item()
        intervals["modulus"] = replace(modulus, std_error=modulus.std_error * factor)
    return intervals


def _admit(sample: Sample) -> Status:
    if sample.failures < _FEWEST_FAILURES:
        return Status(NOT_APPLICABLE, f"The unbiasing factor needs {_FEWEST_FAILURES} failures.")
    convention = "For this kind of censoring the factor is approximate."
    return Status(OK, "" if is_pivotal(sample) else convention)


MLE_UNBIASED = Estimator(solve, _intervals, options=("modulus",), admit=_admit)
