"""The censored, truncated likelihood of a location and a spread, and its maximum.

With z = slope·y − offset, the log-likelihood is concave in (offset, slope) unless there is a
proof test, so Newton's method with step halving finds the one maximum. It is written out
because SciPy's optimisers take one sample at a time, and a bootstrap has thousands.
"""

from typing import NamedTuple

import numpy as np

from weaklink.stats._arrays import Flags, Floats
from weaklink.stats._batch import Batch
from weaklink.stats._models.standard import Standard

_MAX_STEPS = 100
_TOLERANCE = 1e-7  # of the last step; Newton's method leaves about its square


class Expansion(NamedTuple):
    """ln L with its gradient and Hessian in (offset, slope) = (a, b), for each row."""

    value: Floats
    a: Floats
    b: Floats
    aa: Floats
    ab: Floats
    bb: Floats


class Maximum(NamedTuple):
    location: Floats
    spread: Floats
    log_likelihood: Floats


def expand(standard: Standard, y: Batch, offset: Floats, slope: Floats) -> Expansion:
    """Second-order expansion of ln L; `y` is already on the model's axis."""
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


def is_bounded(y: Batch, *, fixed_spread: bool = False) -> Flags:
    """False where ln L keeps rising as the location runs off or the spread shrinks to 0."""
    highest_low, lowest_high = y.low.max(axis=1), y.high.min(axis=1)
    bounded: Flags = highest_low > lowest_high
    if fixed_spread:
        bounded = (highest_low > -np.inf) & (lowest_high < np.inf)
    return bounded


def maximise(
    standard: Standard, y: Batch, *, location: Floats | None = None, spread: Floats | None = None
) -> Maximum:
    """The maximum of ln L for each row, with the location or the spread held where given.

    Rows with no finite maximum give NaN.
    """
    with np.errstate(all="ignore"):
        centre, width = _starting_point(standard, y, location, spread)
        held = location is not None or spread is not None
        offset, slope, value = _climb(
            standard,
            y.mapped(lambda values: (values - centre[:, None]) / width[:, None]),
            np.flatnonzero(is_bounded(y, fixed_spread=held)),
            free_offset=location is None,
            free_slope=spread is None,
        )
        exact_count = (y.weight * y.exact).sum(axis=1)
        return Maximum(
            centre + width * offset / slope, width / slope, value - exact_count * np.log(width)
        )


def _starting_point(
    standard: Standard, y: Batch, location: Floats | None, spread: Floats | None
) -> tuple[Floats, Floats]:
    """A location and spread from the moments, wide enough that no term overflows."""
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


def _climb(
    standard: Standard, y: Batch, active: np.ndarray, *, free_offset: bool, free_slope: bool
) -> Floats:
    """Newton's method from (0, 1) on the active rows; returns offset, slope and ln L."""
    result = np.full((3, len(y.low)), np.nan)
    point = np.stack([np.zeros(active.size), np.ones(active.size)])
    step, value = np.zeros_like(point), np.full(active.size, -np.inf)
    for _ in range(_MAX_STEPS):
        if not active.size:
            break
        trial = point + step
        here = expand(standard, y if active.size == len(y.low) else y.rows(active), *trial)
        # The allowance is for rounding, which decides the comparison close to the maximum.
        better = here.value >= value - 1e-11 * (1 + np.abs(value))
        point, value = np.where(better, trial, point), np.where(better, here.value, value)
        newton, curved = _newton_step(here, trial[1], free_offset, free_slope)
        step = np.where(better, newton, step / 4)
        size = np.abs(step[0]) / (1 + np.abs(point[0])) + np.abs(step[1]) / point[1]
        done = better & curved & (size < _TOLERANCE)
        result[:, active[done]] = np.vstack([point + step, value])[:, done]
        going = ~done & np.isfinite(size)
        active, point, step, value = active[going], point[:, going], step[:, going], value[going]
    return result


def _newton_step(
    at: Expansion, slope: Floats, free_offset: bool, free_slope: bool
) -> tuple[Floats, Flags]:
    """An uphill step that keeps the slope positive, and whether ln L curves down there."""
    a, b, aa, ab, bb = at.a, at.b, -at.aa, -at.ab, -at.bb
    if not free_offset:
        a, aa, ab = 0 * a, np.ones_like(aa), 0 * ab
    if not free_slope:
        b, bb, ab = 0 * b, np.ones_like(bb), 0 * ab
    curved = (aa > 0) & (aa * bb > ab * ab)
    # Where it does not (after a proof test), shift the eigenvalues until it does.
    smallest = (aa + bb) / 2 - np.hypot((aa - bb) / 2, ab)
    shift = np.where(curved, 0.0, 1e-9 - 2 * smallest)
    aa, bb = aa + shift, bb + shift
    step = np.stack([bb * a - ab * b, aa * b - ab * a]) / (aa * bb - ab * ab)
    excess = np.maximum(-step[1] / (0.8 * slope), np.abs(step[0]) / (20 + 20 * slope))
    return step / np.maximum(1.0, excess), curved
