"""Fits to the probability plot: linear, nonlinear, with a threshold, and by EN 12603."""

import functools

import numpy as np
import scipy

from weaklink.stats.arrays import Floats
from weaklink.stats.estimation import (
    MIDPOINTS,
    NO_ESTIMATE,
    NOT_APPLICABLE,
    OK,
    Estimator,
    FitOptions,
    Status,
    admit_complete,
    explain_no_estimate,
)
from weaklink.stats.intervals.simulated import simulated_intervals
from weaklink.stats.models import Distribution, Estimates
from weaklink.stats.newton import Expansion, maximise_each
from weaklink.stats.plotting_positions import MOST_RANKED_FAILURES, Ranked, rank
from weaklink.stats.sample import SampleStack, Strengths
from weaklink.stats.threshold import (
    best_log_gap,
    explain_no_threshold,
    in_blocks,
    search_range,
    veto_boundary,
)

REGRESSIONS = ("probability_on_stress", "stress_on_probability")


def _solve_linear(model: Distribution, stack: SampleStack, options: FitOptions) -> Estimates:
    ranked = rank(stack, options.plotting_position)
    location, spread, _ = fit_line(model, ranked, options)
    return Estimates.of(location, spread)


def fit_line(
    model: Distribution, ranked: Ranked, options: FitOptions
) -> tuple[Floats, Floats, Floats]:
    """Return the location, the spread and the share of the variance left unexplained."""
    weight = ranked.weight
    y = np.where(weight > 0, model.transform(ranked.stress), 0.0)
    z = model.standard.from_hazard(-np.log1p(-ranked.probability))
    with np.errstate(divide="ignore", invalid="ignore"):
        y_mean, z_mean = (np.vecdot(v, weight) / weight.sum(axis=1) for v in (y, z))
        dy, dz = (y - y_mean[:, None]) * weight, (z - z_mean[:, None]) * weight
        yy, yz, zz = np.vecdot(dy, dy), np.vecdot(dy, dz), np.vecdot(dz, dz)
        if options.modulus is None:
            spread = yy / yz if options.regression == "probability_on_stress" else yz / zz
            highest = np.where(weight > 0, y, -np.inf).max(axis=1)
            spread = np.where(((y < highest[:, None]) & (weight > 0)).any(axis=1), spread, np.nan)
        else:
            spread = np.full(len(y), 1 / options.modulus)
        residual = dy - (yz / zz)[:, None] * dz
        return y_mean - spread * z_mean, spread, np.vecdot(residual, residual) / yy


def admit_ranks(sample: Strengths) -> Status:
    """Admit what every estimator that rests on plotting positions can use."""
    stack = sample.stack
    if stack.proof is not None:
        return Status(NOT_APPLICABLE, "Ranks cannot allow for specimens removed by a proof test.")
    if stack.low.min() == -np.inf:
        return Status(NOT_APPLICABLE, "A strength known only by an upper limit has no rank.")
    if sample.failures > MOST_RANKED_FAILURES:
        return Status(NOT_APPLICABLE, f"More than {MOST_RANKED_FAILURES:,} failures to rank.")
    conventions = []
    if stack.has_intervals:
        conventions.append(MIDPOINTS)
    if not stack.failed.all():
        conventions.append("Ranks are adjusted for survivors by Johnson's rule.")
    return Status(OK, " ".join(conventions))


def admit_ranked_and_complete(sample: Strengths) -> Status:
    status = admit_complete(sample)
    return admit_ranks(sample) if status.code == OK else status


def explain_no_line(sample: Strengths) -> Status:
    stack = sample.stack
    if np.unique(stack.midpoints()[stack.failed]).size == 1:
        return Status(NO_ESTIMATE, "A line needs failures at two different stresses.")
    return explain_no_estimate(sample)


LSQ = Estimator(
    _solve_linear,
    simulated_intervals,
    options=("plotting_position", "regression", "modulus"),
    admit=admit_ranks,
    explain=explain_no_line,
)


def _solve_nonlinear(model: Distribution, stack: SampleStack, options: FitOptions) -> Estimates:
    return fit_curve(
        model, Ranked(*np.broadcast_arrays(*rank(stack, options.plotting_position))), options
    )


def fit_curve(model: Distribution, ranked: Ranked, options: FitOptions) -> Estimates:
    centre, width, _ = fit_line(model, ranked, options._replace(regression="probability_on_stress"))
    standard = model.standard

    def minus_half_squares(rows: np.ndarray, offset: Floats, slope: Floats) -> Expansion:
        y, weight = scaled[rows], ranked.weight[rows]
        z = np.minimum(slope[:, None] * y - offset[:, None], 40)
        residual = weight * (ranked.probability[rows] - np.exp(standard.log_cdf(z)))
        density = weight * np.exp(standard.log_pdf(z))
        first = residual * density
        second = first * standard.log_pdf_slopes(z)[0] - density**2
        sums = (-(residual**2) / 2, -first, first * y, second, -second * y, second * y * y)
        return Expansion(*(terms.sum(axis=1) for terms in sums))

    with np.errstate(all="ignore"):
        scaled = (model.transform(ranked.stress) - centre[:, None]) / width[:, None]
        offset, slope, _ = maximise_each(
            minus_half_squares, np.isfinite(centre), free_slope=options.modulus is None
        )
    return Estimates.of(centre + width * offset / slope, width / slope)


NLSQ = Estimator(
    _solve_nonlinear,
    simulated_intervals,
    options=("plotting_position", "modulus"),
    admit=admit_ranks,
    explain=explain_no_line,
)


def straightest_line(model: Distribution, stack: SampleStack, options: FitOptions) -> Estimates:
    ranked = Ranked(*np.broadcast_arrays(*rank(stack, options.plotting_position)))
    failed = ranked.weight > 0
    weakest = np.where(failed, ranked.stress, np.inf).min(axis=1)
    # Through two distinct strengths, every threshold gives the same straightness.
    strongest = np.where(failed, ranked.stress, -np.inf).max(axis=1)
    between = failed & (ranked.stress > weakest[:, None]) & (ranked.stress < strongest[:, None])
    limits = search_range(model, stack, np.where(between.any(axis=1), weakest, np.nan))

    def line(log_gap: Floats, rows: np.ndarray) -> tuple[Floats, Floats, Floats]:
        excess = ranked.stress[rows] - limits.weakest[rows, None] + np.exp(log_gap)[:, None]
        return fit_line(
            model, Ranked(excess, ranked.probability[rows], ranked.weight[rows]), options
        )

    straightness = in_blocks(lambda log_gap, rows: -line(log_gap, rows)[2], failed.shape[1])
    log_gap = best_log_gap(straightness, limits)
    location, spread, _ = line(log_gap, np.arange(log_gap.size))
    return Estimates(location, spread, limits.threshold(log_gap, model))


THRESHOLD_LSQ = Estimator(
    straightest_line,
    simulated_intervals,
    options=("plotting_position", "regression"),
    admit=admit_ranks,
    explain=explain_no_threshold,
    veto=veto_boundary,
)


def _lower_count(n: int) -> int:
    return 84 * n // 100


@functools.cache
def kappa(n: int) -> float:
    """Return the contrast's expectation over n, for a modulus of 1."""
    s = _lower_count(n)

    # A specimen at z is among the upper ones if at least s of the others lie below it.
    def upper_moment(z: float) -> float:
        return float(
            z * np.exp(z - np.exp(z)) * scipy.special.betainc(s, n - s, -np.expm1(-np.exp(z)))
        )

    cut = np.log(-np.log1p(-s / n)) + np.array([-8, 0, 8]) / np.sqrt(n + 20)
    upper = scipy.integrate.quad(upper_moment, -40, 4, points=cut, limit=200)[0]
    return float(upper * n / (n - s) + np.euler_gamma)


def _solve_en12603(model: Distribution, stack: SampleStack, options: FitOptions) -> Estimates:
    """Apply the linear unbiased estimator of EN 12603 to complete samples.

    With y the sorted logarithms and s = ⌊0.84·n⌋, the contrast s/(n − s)·Σ(upper y) − Σ(lower y)
    has the expectation n·κ/m. The standard tabulates κ; here it is computed.
    """
    y = np.log(rank(stack, "hazen").stress)
    n, s = y.shape[1], _lower_count(y.shape[1])
    if options.modulus is not None:
        spread = np.full(len(y), 1 / options.modulus)
    elif n < 2:
        spread = np.full(len(y), np.nan)
    else:
        contrast = s * (y[:, s:].mean(axis=1) - y[:, :s].mean(axis=1))
        spread = np.where(y[:, -1] > y[:, 0], contrast / (n * kappa(n)), np.nan)
    return Estimates.of(y.mean(axis=1) + np.euler_gamma * spread, spread)


EN12603 = Estimator(
    _solve_en12603, simulated_intervals, options=("modulus",), admit=admit_ranked_and_complete
)
