"""Intervals and standard errors of maximum-likelihood estimates."""

import math
from typing import Literal

import numpy as np
import scipy

from weaklink.stats.arrays import Floats
from weaklink.stats.estimation import Interval, Precision, Solution
from weaklink.stats.intervals.simulated import simulated_intervals
from weaklink.stats.likelihood import Maximum, expand, maximise
from weaklink.stats.models import SMALLEST_EXTREME, STANDARD_NORMAL, WEIBULL, Estimates, Standard
from weaklink.stats.posterior.prior import WeibullPrior
from weaklink.stats.posterior.quadrature import WeibullPosterior
from weaklink.stats.roots import root_between
from weaklink.stats.sample import SampleStack
from weaklink.stats.simulation import is_pivotal
from weaklink.stats.threshold import ThresholdProfile

_STEPS_A_SIDE = 60


def standard_errors(solution: Solution) -> tuple[dict[str, float], str]:
    """Use the expected information for complete samples, and else the observed."""
    stack, estimates = solution.sample.stack, solution.estimates
    complete = stack.all_exact and stack.proof is None
    covariance = (expected_covariance if complete else observed_covariance)(solution)
    with np.errstate(invalid="ignore"):
        errors = dict(zip(Estimates._fields, np.sqrt(np.diag(covariance)), strict=False))
    return {
        p.name: float(errors[p.source] * p.slope(getattr(estimates, p.source))[0])
        for p in solution.free_parameters
    }, "expected information" if complete else "observed information"


def expected_covariance(solution: Solution) -> Floats:
    """Return the covariance of the free ones of location, spread and threshold, if complete."""
    standard, free = solution.model.standard, len(solution.free_parameters)
    location, spread, _ = (value.item() for value in solution.estimates)
    # A threshold's information comes from far down the tail, which this grid reaches.
    u = np.arange(-20, 3, 0.01)
    z = np.sinh(u)
    half_log_mass = (standard.log_pdf(z) + np.log(0.01 * np.cosh(u))) / 2
    slope, root_mass = standard.log_pdf_slopes(z)[0], np.exp(half_log_mass)
    scores = [-slope * root_mass, -(1 + z * slope) * root_mass]
    if free == 3:
        scores.append((spread - slope) * np.exp(half_log_mass - spread * z))
    matrix = np.array(scores[:free])
    units = spread * np.array([1, 1, np.exp(location) if free == 3 else 1])[:free]
    return np.linalg.inv(solution.sample.n * matrix @ matrix.T) * np.outer(units, units)


def observed_covariance(solution: Solution) -> Floats:
    model, estimates, stack = solution.model, solution.estimates, solution.sample.distinct
    standardised = stack.mapped(lambda stress: model.standardise(stress, estimates))
    with np.errstate(all="ignore"):
        at = expand(model.standard, standardised, np.zeros(1), np.ones(1))
    # To first order, the location moves by offset·spread, and the spread by −slope·spread.
    information = -np.array([[at.aa[0], -at.ab[0]], [-at.ab[0], at.bb[0]]])
    free = min(2, len(solution.free_parameters))
    covariance = np.linalg.inv(information[:free, :free]) * estimates.spread**2
    return _with_threshold(solution, covariance) if model.has_threshold else covariance


def _with_threshold(solution: Solution, known_threshold: Floats) -> Floats:
    """Add the movement along the profile; a 3 × 3 Hessian would be too ill-conditioned."""
    profile, step = ThresholdProfile(solution.model, solution.sample.distinct), 0.01
    gap = (profile.limits.weakest - solution.estimates.threshold).item()
    below, middle, above = profile.best(np.log(gap) + step * np.arange(-1, 2), np.zeros(3, int)).T
    direction = np.append((above - below)[:2] / (2 * step), -gap)
    variance = step**2 / (2 * middle[2] - below[2] - above[2])
    return np.pad(known_threshold, (0, 1)) + variance * np.outer(direction, direction)


def allowed_drop(confidence: float) -> float:
    """Return how far ln L may fall below its maximum inside the interval: half a χ² quantile."""
    return float(scipy.special.erfinv(confidence) ** 2)


def profile_limits(
    standard: Standard,
    y: SampleStack,
    best: Maximum,
    floor: Floats,
    of: Literal["location", "spread"],
    *,
    spread_is_fixed: bool = False,
) -> Floats:
    """Return each row's two values at which ln L, at its best otherwise, falls to `floor`.

    Returns an array of shape (2, rows). A limit that the likelihood never sets is open.
    """
    from scipy.optimize import elementwise  # SciPy does not load this one on first use

    rows = np.tile(np.arange(len(y.low)), 2)
    side = np.repeat([-1.0, 1.0], len(y.low))

    def value_at(distance: Floats, row: np.ndarray) -> Floats:
        location: Floats = best.location[row] + distance * best.spread[row]
        return location if of == "location" else best.spread[row] * np.exp(distance)

    def excess(distance: Floats, row: np.ndarray) -> Floats:
        held = {of: value_at(distance, row)}
        if spread_is_fixed:
            held["spread"] = best.spread[row]
        result: Floats = maximise(standard, y.rows(row), **held).log_likelihood - floor[row]
        return result

    near, far = np.zeros(side.size), side * 2 / np.sqrt(y.weight[0].sum())
    reach = 1e6 if of == "location" else 30.0
    inside = np.arange(side.size)
    while inside.size:
        inside = inside[~(excess(far[inside], rows[inside]) < 0) & (np.abs(far[inside]) < reach)]
        far[inside] *= 2
    bracket = np.minimum(near, far), np.maximum(near, far)
    root = elementwise.find_root(excess, bracket, args=(rows,), tolerances={"xrtol": 1e-8})
    return value_at(np.where(root.success, root.x, side * np.inf), rows).reshape(2, -1)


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
        if model.standard is STANDARD_NORMAL and sample.failures == sample.n:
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
    """Return Lawless's conditional limits, which are the quantiles of the reference posterior."""
    posterior = WeibullPosterior(solution.sample, WeibullPrior.reference())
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
    y = solution.sample.distinct.mapped(solution.model.transform)
    best = maximise(standard, y, spread=solution.estimates.spread if fixed else None)
    floor = best.log_likelihood - allowed_drop(precision.confidence)
    limits = {}
    for parameter in solution.free_parameters:
        assert parameter.source != "threshold"
        ends = profile_limits(standard, y, best, floor, parameter.source, spread_is_fixed=fixed)
        limits[parameter.name] = parameter.limits(ends)
    return limits


def threshold_intervals(solution: Solution, precision: Precision) -> dict[str, Interval]:
    limits = _threshold_profile(solution, precision)
    # At a Weibull modulus of 2 or less, the information about the threshold is infinite.
    if solution.model.standard is SMALLEST_EXTREME and solution.estimates.spread[0] >= 0.5:
        simulated = simulated_intervals(solution, precision)
        errors = {name: interval.std_error for name, interval in simulated.items()}
        error_method = simulated["threshold"].std_error_method
    else:
        errors, error_method = standard_errors(solution)
    return {
        p.name: Interval(
            *p.limits(limits[p.source]), "profile likelihood", errors[p.name], error_method
        )
        for p in solution.free_parameters
    }


def _threshold_profile(solution: Solution, precision: Precision) -> dict[str, Floats]:
    """Return the extent of the region round the estimate in which ln L stays above its floor."""
    model, stack = solution.model, solution.sample.distinct
    profile = ThresholdProfile(model, stack)
    weakest, narrowest, widest = (value.item() for value in profile.limits)
    best = math.log(weakest - solution.estimates.threshold[0])
    floor = model.log_likelihood(stack, solution.estimates)[0] - allowed_drop(precision.confidence)
    near, near_is_open = _edge(profile, best, narrowest, floor)
    far, far_is_open = _edge(profile, best, widest, floor)

    # The other parameters reach their extremes close to the ends, so the nodes crowd there.
    nodes = 41 if stack.low.size < 2000 else 13
    log_gap = near + (far - near) * np.sin(np.linspace(0.01, np.pi / 2 - 0.01, nodes)) ** 2
    y, jacobian = profile.shifted(log_gap, np.zeros(nodes, int))
    peaks = maximise(model.standard, y)
    floors = np.minimum(floor - jacobian, peaks.log_likelihood - 1e-6)
    location, spread = (
        profile_limits(model.standard, y, peaks, floors, name).ravel()
        for name in ("location", "spread")
    )
    if np.isnan(spread).any():  # after a proof test, some thresholds let the spread run off
        location, spread = (
            np.where(np.isnan(location), -np.inf, location),
            np.where(np.isnan(spread), np.inf, spread),
        )
    lowest = model.lowest_threshold if far_is_open else weakest - math.exp(far)
    if lowest == -math.inf:
        location, spread = np.append(location, np.inf), np.append(spread, 0.0)
    highest = weakest if near_is_open else weakest - math.exp(near)
    return {"location": location, "spread": spread, "threshold": np.array([lowest, highest])}


def _edge(profile: ThresholdProfile, best: float, end: float, floor: float) -> tuple[float, bool]:
    """Find where ln L falls to the floor on the way to `end`, and tell whether it never does.

    If it turns upwards first, into the spike at the weakest specimen, the region stops there.
    """

    def log_likelihood(log_gap: Floats) -> Floats:
        return profile.log_likelihood(log_gap, np.zeros(log_gap.size, int))

    grid = best + (end - best) * np.linspace(0, 1, _STEPS_A_SIDE) ** 1.5
    values = log_likelihood(grid)
    below = np.flatnonzero(values < floor)
    if not below.size:
        return (float(grid[np.nanargmin(values)]) if end < best else end), True
    inside = grid[np.flatnonzero(values[: below[0]] >= floor)[-1]]
    root = root_between(
        lambda t: log_likelihood(np.array([t]))[0] - floor, inside, grid[below[0]], 1e-12
    )
    return root, False
