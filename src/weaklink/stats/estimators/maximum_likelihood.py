"""Maximum likelihood: plain, with the unbiased modulus, and with a threshold.

The unbiasing factor is that of Thoman, Bain and Antle, Technometrics 11 (1969), but computed.
"""

import functools
from dataclasses import replace

import numpy as np

from weaklink.stats.arrays import blocks
from weaklink.stats.estimation import (
    NOT_APPLICABLE,
    OK,
    Estimator,
    FitOptions,
    Interval,
    Precision,
    Solution,
    Status,
)
from weaklink.stats.intervals.likelihood import likelihood_intervals, threshold_intervals
from weaklink.stats.likelihood import maximise
from weaklink.stats.models import SMALLEST_EXTREME, Distribution, Estimates
from weaklink.stats.sample import SampleStack, Strengths
from weaklink.stats.simulation import is_pivotal
from weaklink.stats.threshold import (
    ThresholdProfile,
    best_log_gap,
    explain_no_threshold,
    veto_boundary,
)

_FEWEST_FAILURES = 3  # with two, the estimate has no finite mean
_LARGEST_COMPUTED = 200


def _solve_mle(model: Distribution, stack: SampleStack, options: FitOptions) -> Estimates:
    y = stack.mapped(model.transform)
    spread = None if options.modulus is None else np.full(len(y.low), 1 / options.modulus)
    best = maximise(model.standard, y, spread=spread)
    return Estimates.of(best.location, best.spread)


MLE = Estimator(_solve_mle, likelihood_intervals)
WEIBULL_MLE = Estimator(_solve_mle, likelihood_intervals, options=("modulus",))


@functools.cache
def unbiasing_factor(n: int, failures: int) -> float:
    """Return m/E[m̂] for n specimens whose test was stopped at the given failure.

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
    y /= maximise(SMALLEST_EXTREME, SampleStack(y, high, count[None])).spread[:, None]
    log_ratio = np.arange(-16 / (r - 2) - 6 / r**0.5, 6 / r**0.5, 0.5 / r**0.5)  # ln(m/m̂)
    ratio, total = np.exp(log_ratio), 0.0
    for rows in blocks(shapes, ratio.size * r):
        log_sum = np.log(np.exp(y[rows, None, :] * ratio[:, None]) @ count)
        log_density = (r - 1) * log_ratio + np.outer(y[rows].sum(axis=1), ratio) - r * log_sum
        density = np.exp(log_density - log_density.max(axis=1, keepdims=True))
        total += (density @ (1 / ratio) / density.sum(axis=1)).sum()
    return float(shapes / total)


def _solve_unbiased(model: Distribution, stack: SampleStack, options: FitOptions) -> Estimates:
    estimates, n = _solve_mle(model, stack, options), int(stack.weight[0].sum())
    if options.modulus is not None:
        return estimates
    failures = np.vecdot(stack.weight, stack.failed)
    factor = np.array([unbiasing_factor(n, int(r)) for r in failures])
    # Stopping at the last failure spends one failure on the stop: as censoring grows, the factor
    # tends to (r − 2)/r. With any other stop it tends to (r − 1)/r.
    last = np.where(stack.failed, stack.high, -np.inf).max(axis=1, keepdims=True)
    share = np.vecdot(stack.weight, ~stack.failed & (stack.low != last)) / n
    factor += share * (2 - share) / np.maximum(failures, 1)
    return estimates._replace(spread=estimates.spread / factor)


def _intervals(solution: Solution, precision: Precision) -> dict[str, Interval]:
    """The likelihood's own intervals already allow for the bias."""
    plain = _solve_mle(solution.model, solution.sample.stack, solution.options)
    intervals = likelihood_intervals(solution._replace(estimates=plain), precision)
    if modulus := intervals.get("modulus"):
        factor = (plain.spread / solution.estimates.spread).item()
        intervals["modulus"] = replace(modulus, std_error=modulus.std_error * factor)
    return intervals


def _admit(sample: Strengths) -> Status:
    if sample.failures < _FEWEST_FAILURES:
        return Status(NOT_APPLICABLE, f"The unbiasing factor needs {_FEWEST_FAILURES} failures.")
    convention = "For this kind of censoring the factor is approximate."
    return Status(OK, "" if is_pivotal(sample) else convention)


MLE_UNBIASED = Estimator(_solve_unbiased, _intervals, options=("modulus",), admit=_admit)


def _solve_with_threshold(
    model: Distribution, stack: SampleStack, options: FitOptions
) -> Estimates:
    profile = ThresholdProfile(model, stack)
    log_gap = best_log_gap(profile.log_likelihood, profile.limits)
    found = np.flatnonzero(np.isfinite(log_gap))
    best = np.full((3, log_gap.size), np.nan)
    best[:, found] = profile.best(log_gap[found], found)
    location, spread, _ = best
    return Estimates(location, spread, profile.limits.threshold(log_gap, model))


THRESHOLD_MLE = Estimator(
    _solve_with_threshold, threshold_intervals, explain=explain_no_threshold, veto=veto_boundary
)
