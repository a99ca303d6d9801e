"""Intervals for two-parameter maximum likelihood: exact where possible, else by profile."""

import numpy as np
import scipy

from weaklink.stats._intervals.information import standard_errors
from weaklink.stats._intervals.profile import allowed_drop, profile_limits
from weaklink.stats._intervals.simulated import simulated_intervals
from weaklink.stats._likelihood.maximum import maximise
from weaklink.stats._models.standard import NORMAL
from weaklink.stats._models.weibull import WEIBULL
from weaklink.stats._posterior.prior import Prior
from weaklink.stats._posterior.quadrature import WeibullPosterior
from weaklink.stats._problem import Interval, Precision, Solution
from weaklink.stats._simulation import is_pivotal

_Limits = dict[str, tuple[float, float]]


def likelihood_intervals(solution: Solution, precision: Precision) -> dict[str, Interval]:
    limits, method = _limits(solution, precision)
    errors, error_method = standard_errors(solution)
    return {name: Interval(*limits[name], method, errors[name], error_method) for name in errors}


def _limits(solution: Solution, precision: Precision) -> tuple[_Limits, str]:
    model, sample = solution.model, solution.sample
    if is_pivotal(sample):
        if solution.options.modulus is not None:
            return _known_modulus(solution, precision), "exact (chi-square)"
        if model is WEIBULL:
            return _conditional(solution, precision), "exact (conditional)"
        if model.standard is NORMAL and sample.failures == sample.n:
            return _student(solution, precision), "exact (t and chi-square)"
        simulated = simulated_intervals(solution, precision)
        method = next(iter(simulated.values())).method
        if method.startswith("pivotal"):
            return {name: (each.lower, each.upper) for name, each in simulated.items()}, method
    return _profile(solution, precision), "profile likelihood"


def _student(solution: Solution, precision: Precision) -> _Limits:
    n, (location, spread, _) = solution.sample.n, solution.estimates
    levels = np.array(precision.levels)
    limits = {
        "location": location + spread * scipy.special.stdtrit(n - 1, levels) / np.sqrt(n - 1),
        "spread": spread * np.sqrt(n / scipy.special.chdtri(n - 1, levels)),
    }
    return {p.name: p.limits(limits[p.source]) for p in solution.free_parameters}


def _conditional(solution: Solution, precision: Precision) -> _Limits:
    """Lawless's conditional limits, which are the quantiles of the reference posterior."""
    posterior = WeibullPosterior(solution.sample, Prior.reference())
    low, high = precision.levels
    return {
        "modulus": (posterior.modulus_quantile(low), posterior.modulus_quantile(high)),
        "scale": (posterior.scale_quantile(low), posterior.scale_quantile(high)),
    }


def _known_modulus(solution: Solution, precision: Precision) -> _Limits:
    """With r failures, r·(estimate/scale)ᵐ has a gamma distribution of shape r."""
    failures, (location, spread, _) = solution.sample.failures, solution.estimates
    pivot = scipy.special.gammaincinv(failures, precision.levels) / failures
    high, low = np.exp(location - spread * np.log(pivot))
    return {"scale": (float(low), float(high))}


def _profile(solution: Solution, precision: Precision) -> _Limits:
    standard, fixed = solution.model.standard, solution.options.modulus is not None
    y = solution.sample._sorted.mapped(solution.model.transform)
    best = maximise(standard, y, spread=solution.estimates.spread if fixed else None)
    floor = best.log_likelihood - allowed_drop(precision.confidence)
    limits = {}
    for parameter in solution.free_parameters:
        assert parameter.source != "threshold"
        ends = profile_limits(standard, y, best, floor, parameter.source, spread_is_fixed=fixed)
        limits[parameter.name] = parameter.limits(ends)
    return limits
