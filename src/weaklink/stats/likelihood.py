"""The likelihood of a location and a spread, and its maximum.

It is written in (offset, slope), where z = slope·y − offset. In these terms it is concave
unless there is a proof test, so it has one maximum at most.
"""

from typing import Any, NamedTuple

import numpy as np

from weaklink.stats.arrays import Flags, Floats, log_one_minus_exp
from weaklink.stats.models import SMALLEST_EXTREME, STANDARD_NORMAL, Standard
from weaklink.stats.newton import Expansion, maximise_each
from weaklink.stats.sample import SampleStack

_MAX_STEPS = 12
_TOLERANCE = 1e-4  # of the last step; Halley's method leaves about its cube


def expand(standard: Standard, y: SampleStack, offset: Floats, slope: Floats) -> Expansion:
    """Expand ln L to second order; `y` is already on the model's axis."""
    if y.all_exact:
        terms = _exact_terms(standard, y.low, y.count, offset, slope)
    else:
        values, weight = np.where(y.exact, y.low, 0.0), y.weight * y.exact
        terms = _exact_terms(standard, values, weight, offset, slope)
        terms += _range_terms(standard, y.low, y.high, y.weight, ~y.exact, offset, slope)
    if y.proof is not None:
        # Conditioning on a passed proof test divides by the chance of surviving it.
        proof = np.broadcast_to(y.proof, y.low.shape)
        unbounded = np.broadcast_to(np.inf, proof.shape)
        terms -= _range_terms(standard, proof, unbounded, y.weight, proof > -np.inf, offset, slope)
    return Expansion(*terms)


def _exact_terms(
    standard: Standard, y: Floats, weight: Floats | None, offset: Floats, slope: Floats
) -> Floats:
    z = slope[:, None] * y - offset[:, None]
    log_pdf = standard.log_pdf(z)
    first, second = standard.log_pdf_slopes(z)
    count: Floats | int = y.shape[1]
    if weight is not None:
        log_pdf, first, second = log_pdf * weight, first * weight, second * weight
        count = weight.sum(axis=1)
    second_y = second * y
    return np.stack(
        [
            log_pdf.sum(axis=1) + count * np.log(slope),
            -first.sum(axis=1),
            np.vecdot(first, y) + count / slope,
            second.sum(axis=1),
            -second_y.sum(axis=1),
            np.vecdot(second_y, y) - count / slope**2,
        ]
    )


def _range_terms(
    standard: Standard,
    low: Floats,
    high: Floats,
    weight: Floats,
    where: Flags,
    offset: Floats,
    slope: Floats,
) -> Floats:
    row = np.nonzero(where)[0]
    ends = np.stack([low[where], high[where]])
    z = slope[row] * ends - offset[row]
    log_probability = standard.log_between(z[0], z[1])
    closed = np.isfinite(ends)
    ends, z = np.where(closed, ends, 0.0), np.where(closed, z, 0.0)
    first = np.where(closed, np.exp(standard.log_pdf(z) - log_probability), 0.0)
    first[0] *= -1
    second = np.where(first != 0, first * standard.log_pdf_slopes(z)[0], 0.0)
    a, b = -first.sum(axis=0), (first * ends).sum(axis=0)
    terms = (
        log_probability,
        a,
        b,
        second.sum(axis=0) - a * a,
        -(second * ends).sum(axis=0) - a * b,
        (second * ends * ends).sum(axis=0) - b * b,
    )
    weights = weight[where]
    return np.stack([np.bincount(row, weights * term, len(offset)) for term in terms])


def normal(y: SampleStack) -> Floats:
    """Fit exact values."""
    mean = y.mean(y.low)
    sd = np.where(np.ptp(y.low, axis=1) > 0, np.sqrt(y.mean((y.low - mean[:, None]) ** 2)), np.nan)
    log_likelihood = -y.weight.sum(axis=1) * (np.log(sd) + 0.5 * np.log(2 * np.pi * np.e))
    return np.stack([mean + 0 * sd, sd, log_likelihood])


def smallest_extreme(y: SampleStack, spread: Floats | None) -> Floats:
    """Fit exact values and survivors. NaN leaves the row to the general method.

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


def _failure_moments(
    values: Floats, y: SampleStack, count: Floats | None, row: Any
) -> tuple[Any, ...]:
    """Return the number and the mean of the failures, and a first guess of m."""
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
    """Return ln Σ e^(m·y), and its first three derivatives in m."""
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


def _smallest_extreme_at(y: SampleStack, spread: Floats) -> Floats:
    """Fit any kind of result at this spread. NaN leaves the row to the general method.

    Each hazard is known but for one factor. The slope of ln L in that factor's logarithm is convex
    and falls, so Newton's method reaches its root from below.
    """
    top, weight = y.low.max(axis=1), y.weight
    z = y.mapped(lambda values: (values - top[:, None]) / spread[:, None])
    low, ranged = np.exp(z.low), y.failed & ~y.exact
    exposure = np.vecdot(low if z.proof is None else low - np.exp(z.proof), weight)
    row, exact = np.nonzero(ranged)[0], np.vecdot(weight, y.exact)
    gap = np.exp(z.high[ranged] + log_one_minus_exp(z.low[ranged] - z.high[ranged]))
    count = weight[ranged]

    def over_intervals(terms: Floats | float) -> Floats:
        return np.bincount(row, count * terms, top.size).astype(float)

    factor = (exact + over_intervals(1.0)) / (exposure + over_intervals(gap) / 2)
    for _ in range(_MAX_STEPS):
        within = factor[row] * gap
        share = within / np.expm1(within)
        fall = factor * exposure - over_intervals(share * (1 - share - within))
        step = (exact + over_intervals(share) - factor * exposure) / fall
        factor = factor * (1 + step)
        if not (abs(step) > _TOLERANCE**2).any():
            break
    factor[~(abs(step) <= _TOLERANCE**2)] = np.nan
    value = exact * np.log(factor / spread) + np.vecdot(np.where(y.exact, z.low, 0), weight)
    value += over_intervals(log_one_minus_exp(-factor[row] * gap)) - factor * exposure
    return np.array([top - spread * np.log(factor), spread, value])


class Maximum(NamedTuple):
    location: Floats
    spread: Floats
    log_likelihood: Floats


def is_bounded(y: SampleStack, *, fixed_spread: bool = False) -> Flags:
    """Return False where ln L keeps rising as the location runs off or the spread shrinks to 0."""
    highest_low, lowest_high = y.low.max(axis=1), y.high.min(axis=1)
    bounded: Flags = highest_low > lowest_high
    if fixed_spread:
        bounded = (highest_low > -np.inf) & (lowest_high < np.inf)
    return bounded


def maximise(
    standard: Standard,
    y: SampleStack,
    *,
    location: Floats | None = None,
    spread: Floats | None = None,
) -> Maximum:
    """Return the maximum of ln L for each row, with the location or the spread held where given.

    `y` is already on the model's axis. Rows with no finite maximum give NaN.
    """
    with np.errstate(all="ignore"):
        plain = location is None and y.proof is None and not y.has_intervals
        if plain and standard is STANDARD_NORMAL and spread is None and y.all_exact:
            return Maximum(*normal(y))
        if plain and standard is SMALLEST_EXTREME:
            best = smallest_extreme(y, spread)
        elif location is None and spread is not None and standard is SMALLEST_EXTREME:
            best = _smallest_extreme_at(y, spread)
        else:
            return _by_newton(standard, y, location, spread)
        if (unsolved := np.isnan(best[2])).any():
            held = None if spread is None else spread[unsolved]
            best[:, unsolved] = _by_newton(standard, y.rows(unsolved), None, held)
        return Maximum(*best)


def _by_newton(
    standard: Standard, y: SampleStack, location: Floats | None, spread: Floats | None
) -> Maximum:
    centre, width = _starting_point(standard, y, location, spread)
    scaled = y.mapped(lambda values: (values - centre[:, None]) / width[:, None])
    offset, slope, value = maximise_each(
        lambda rows, a, b: expand(
            standard, scaled if len(rows) == len(y.low) else scaled.rows(rows), a, b
        ),
        is_bounded(y, fixed_spread=location is not None or spread is not None),
        free_offset=location is None,
        free_slope=spread is None,
    )
    exact_count = (y.weight * y.exact).sum(axis=1)
    return Maximum(
        centre + width * offset / slope, width / slope, value - exact_count * np.log(width)
    )


def _starting_point(
    standard: Standard, y: SampleStack, location: Floats | None, spread: Floats | None
) -> tuple[Floats, Floats]:
    """Return a location and spread from the moments, wide enough that no term overflows."""
    points = y.midpoints()
    weight = y.weight * np.isfinite(points)
    points = np.where(weight > 0, points, 0.0)
    total = weight.sum(axis=1)
    mean = np.vecdot(points, weight) / total
    centre = mean if location is None else location
    deviation = np.where(weight > 0, points - centre[:, None], 0.0)
    furthest = deviation.max(axis=1)
    if spread is not None:
        safe = np.maximum(centre, centre + furthest - 2 * spread)
        return (safe if location is None else location), spread
    width = np.sqrt(np.vecdot(deviation**2, weight) / total) / standard.sd
    width = np.maximum(width, np.abs(deviation).max(axis=1) / 4)
    return (mean - standard.mean * width if location is None else location), width
