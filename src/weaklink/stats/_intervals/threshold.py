"""Profile-likelihood intervals for a model with a threshold."""

import math

import numpy as np
import scipy

from weaklink.stats._arrays import Floats
from weaklink.stats._intervals.information import standard_errors
from weaklink.stats._intervals.profile import allowed_drop, profile_limits
from weaklink.stats._intervals.simulated import simulated_intervals
from weaklink.stats._likelihood.maximum import maximise
from weaklink.stats._likelihood.threshold import ThresholdProfile
from weaklink.stats._models.standard import SMALLEST_EXTREME
from weaklink.stats._problem import Interval, Precision, Solution

_STEPS_A_SIDE = 60


def threshold_intervals(solution: Solution, precision: Precision) -> dict[str, Interval]:
    limits = _profile(solution, precision)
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


def _profile(solution: Solution, precision: Precision) -> dict[str, Floats]:
    """The extent of the region round the estimate in which ln L stays above its floor."""
    model, batch = solution.model, solution.sample._sorted
    profile = ThresholdProfile(model, batch)
    weakest, narrowest, widest = (value.item() for value in profile.limits)
    best = math.log(weakest - solution.estimates.threshold[0])
    floor = model.log_likelihood(batch, solution.estimates)[0] - allowed_drop(precision.confidence)
    near, near_is_open = _edge(profile, best, narrowest, floor)
    far, far_is_open = _edge(profile, best, widest, floor)

    # The other parameters reach their extremes close to the ends, so the nodes crowd there.
    nodes = 41 if batch.low.size < 2000 else 13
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
    """Where ln L falls to the floor on the way to `end`, and whether it never does.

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
    root = scipy.optimize.brentq(
        lambda t: log_likelihood(np.array([t]))[0] - floor, inside, grid[below[0]]
    )
    return root, False
