"""The method of moments, with and without a threshold (Kittl, León and Camilo)."""

import numpy as np
import scipy

from weaklink.stats.arrays import Floats
from weaklink.stats.estimation import (
    NO_ESTIMATE,
    Estimator,
    FitOptions,
    Solution,
    Status,
    admit_complete,
)
from weaklink.stats.estimators import least_squares as threshold_lsq
from weaklink.stats.estimators.least_squares import admit_ranked_and_complete
from weaklink.stats.intervals.simulated import simulated_intervals
from weaklink.stats.models import Distribution, Estimates
from weaklink.stats.roots import rising_roots
from weaklink.stats.sample import SampleStack
from weaklink.stats.threshold import explain_no_threshold, veto_boundary, veto_too_high


def mean_and_sd(stack: SampleStack) -> tuple[Floats, Floats]:
    """The standard deviation is NaN where all strengths are equal."""
    x = stack.midpoints()
    mean = stack.mean(x)
    sd = np.sqrt(stack.mean((x - mean[:, None]) ** 2))
    return mean, np.where(np.ptp(x, axis=1) > 0, sd, np.nan)


def log_mean_factor(spread: Floats) -> Floats:
    """Return ln(mean/scale) = ln Γ(1 + 1/m)."""
    return scipy.special.gammaln(1 + spread)


def variation(spread: Floats) -> Floats:
    """Return the standard deviation over the mean."""
    # Below 1e-4 the difference of the two logarithms is rounding noise; its series is not.
    series = spread**2 * (np.pi**2 / 6 - 2 * 1.2020569 * spread)
    log_ratio = log_mean_factor(2 * spread) - 2 * log_mean_factor(spread)
    return np.sqrt(np.expm1(np.where(spread < 1e-4, series, log_ratio)))


def _solve_weibull(model: Distribution, stack: SampleStack, options: FitOptions) -> Estimates:
    mean, sd = mean_and_sd(stack)
    if options.modulus is None:
        log_spread = rising_roots(
            lambda t, wanted: np.log(variation(np.exp(t)) / wanted),
            -40,
            4,
            sd / mean,
            tolerance=1e-13,
        )
        spread = np.exp(log_spread)
    else:
        spread = np.full(mean.shape, 1 / options.modulus)
    return Estimates.of(np.log(mean) - log_mean_factor(spread), spread)


MOMENTS = Estimator(
    _solve_weibull,
    simulated_intervals,
    options=("modulus",),
    equivariant=False,
    admit=admit_complete,
)


def _solve_weibull3(model: Distribution, stack: SampleStack, options: FitOptions) -> Estimates:
    mean, sd = mean_and_sd(stack)
    if options.modulus is None:
        spread = threshold_lsq.straightest_line(model, stack, options).spread
    else:
        spread = np.full(mean.shape, 1 / options.modulus)
    excess = sd / variation(spread)
    return Estimates(np.log(excess) - log_mean_factor(spread), spread, mean - excess)


def _veto_weibull3(solution: Solution) -> Status | None:
    if solution.options.modulus is None:
        line = threshold_lsq.straightest_line(
            solution.model, solution.sample.stack, solution.options
        )
        if refusal := veto_boundary(solution._replace(estimates=line)):
            return refusal
    if solution.estimates.threshold[0] < 0:
        return Status(
            NO_ESTIMATE, "The moments put the threshold below zero, which no material has."
        )
    return veto_too_high(solution)


WEIBULL3_MOMENTS = Estimator(
    _solve_weibull3,
    simulated_intervals,
    options=("plotting_position", "regression", "modulus"),
    admit=admit_ranked_and_complete,
    explain=explain_no_threshold,
    veto=_veto_weibull3,
)


def _solve_lognormal3(model: Distribution, stack: SampleStack, options: FitOptions) -> Estimates:
    """Without skew to the right, the result is the limit: a threshold at −∞ and no spread."""
    mean, sd = mean_and_sd(stack)
    skewness = stack.mean(((stack.midpoints() - mean[:, None]) / sd[:, None]) ** 3)
    # The coefficient of variation η of the excess solves η³ + 3η = skewness.
    variation = 2 * np.sinh(np.arcsinh(np.where(skewness < 1e-9, 0.0, skewness) / 2) / 3)
    variance = np.log1p(variation**2)
    with np.errstate(divide="ignore"):
        excess = sd / variation
    return Estimates(np.log(excess) - variance / 2, np.sqrt(variance), mean - excess)


def _veto_lognormal3(solution: Solution) -> Status | None:
    if solution.estimates.spread[0] == 0:
        reason = "A lognormal distribution is skewed to the right, and these strengths are not."
        return Status(NO_ESTIMATE, reason)
    return veto_too_high(solution)


LOGNORMAL3_MOMENTS = Estimator(
    _solve_lognormal3, simulated_intervals, admit=admit_complete, veto=_veto_lognormal3
)
