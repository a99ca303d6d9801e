"""Standard errors of maximum-likelihood estimates, from the Fisher information."""

import numpy as np

from weaklink.stats._arrays import Floats
from weaklink.stats._likelihood.expansion import expand
from weaklink.stats._likelihood.threshold import ThresholdProfile
from weaklink.stats._models.model import Estimates
from weaklink.stats._problem import Solution


def standard_errors(solution: Solution) -> tuple[dict[str, float], str]:
    """From the expected information for complete samples, else from the observed."""
    batch, estimates = solution.sample._batch, solution.estimates
    complete = batch.all_exact and batch.proof is None
    covariance = (expected_covariance if complete else observed_covariance)(solution)
    with np.errstate(invalid="ignore"):
        errors = dict(zip(Estimates._fields, np.sqrt(np.diag(covariance)), strict=False))
    return {
        p.name: float(errors[p.source] * p.slope(getattr(estimates, p.source))[0])
        for p in solution.free_parameters
    }, "expected information" if complete else "observed information"


def expected_covariance(solution: Solution) -> Floats:
    """Of the free ones among location, spread and threshold, for a complete sample."""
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
    model, estimates, batch = solution.model, solution.estimates, solution.sample._sorted
    standardised = batch.mapped(lambda stress: model.standardise(stress, estimates))
    with np.errstate(all="ignore"):
        at = expand(model.standard, standardised, np.zeros(1), np.ones(1))
    # To first order, the location moves by offset·spread, and the spread by −slope·spread.
    information = -np.array([[at.aa[0], -at.ab[0]], [-at.ab[0], at.bb[0]]])
    free = min(2, len(solution.free_parameters))
    covariance = np.linalg.inv(information[:free, :free]) * estimates.spread**2
    return _with_threshold(solution, covariance) if model.has_threshold else covariance


def _with_threshold(solution: Solution, known_threshold: Floats) -> Floats:
    """Adds the movement along the profile; a 3 × 3 Hessian would be too ill-conditioned."""
    profile, step = ThresholdProfile(solution.model, solution.sample._sorted), 0.01
    gap = (profile.limits.weakest - solution.estimates.threshold).item()
    below, middle, above = profile.best(np.log(gap) + step * np.arange(-1, 2), np.zeros(3, int)).T
    direction = np.append((above - below)[:2] / (2 * step), -gap)
    variance = step**2 / (2 * middle[2] - below[2] - above[2])
    return np.pad(known_threshold, (0, 1)) + variance * np.outer(direction, direction)
