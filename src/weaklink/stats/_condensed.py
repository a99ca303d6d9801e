"""A large sample as a few hundred narrow classes, for work whose cost grows with every row."""

import numpy as np

from weaklink.stats._arrays import Floats
from weaklink.stats._sample import Sample

MOST_ROWS = 1000
_CLASSES = 150  # of equal width in ln σ, and as many again of equal count


def condensed(sample: Sample) -> Sample:
    """Each class stands at the mean of its logarithms, so the error is of second order.

    Classes are narrow in the tails, where a lone specimen keeps its value, and in the bulk.
    """
    batch = sample._batch
    if batch.low.size <= MOST_ROWS:
        return sample
    count = batch.weight[0]
    proof = np.zeros(count.size) if batch.proof is None else batch.proof[0]
    with np.errstate(divide="ignore"):
        logs = np.log(np.maximum([batch.low[0], batch.high[0], proof], 0))
    origin = np.full(count.size, "") if sample._origin is None else sample._origin
    keys = [*map(_classes, logs), batch.exact[0], np.unique(origin, return_inverse=True)[1]]
    _, first, member = np.unique(keys, axis=1, return_index=True, return_inverse=True)
    member = member.ravel()
    total = np.bincount(member, count)
    low, high, proof = (np.exp(np.bincount(member, count * each) / total) for each in logs)
    return Sample.from_intervals(
        low,
        high,
        count=total,
        proof_stress=np.minimum(proof, low * (1 - 1e-12)),
        origin=None if sample._origin is None else origin[first],
    )


def _classes(values: Floats) -> np.ndarray:
    """Infinite values, the open ends, get classes of their own."""
    finite = values[np.isfinite(values)]
    if not finite.size:
        return np.sign(values).astype(int)
    levels = np.linspace(0, 1, _CLASSES + 1)
    edges = np.unique(np.r_[finite.min() + levels * np.ptp(finite), np.quantile(finite, levels)])
    return np.searchsorted(np.r_[edges, np.inf], values, side="right")
