"""ln L and its derivatives in (offset, slope), where z = slope·y − offset.

In these terms it is concave unless there is a proof test, so it has one maximum at most.
"""

import numpy as np

from weaklink.stats._arrays import Flags, Floats
from weaklink.stats._batch import Batch
from weaklink.stats._models.standard import Standard
from weaklink.stats._newton import Expansion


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
