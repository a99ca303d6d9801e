"""Strengths recorded so coarsely that a test of fit would see the steps."""

import numpy as np

from weaklink.stats._sample import Sample

# Rounding to a step h adds about 0.05·n·(h/sd)² to A², whose own scatter is about 0.2.
_NOTICEABLE = 0.5
_FINEST_DIVISION = 10


def as_recorded(sample: Sample) -> tuple[Sample, float | None]:
    """The sample with coarsely rounded values widened to intervals, and the step if any."""
    batch = sample._sorted
    values, count = batch.low[batch.exact], batch.weight[batch.exact]
    distinct = np.unique(values)
    if distinct.size < 3 or distinct.size == count.sum():
        return sample, None
    smallest_gap = np.diff(distinct).min()
    variance = np.average((values - np.average(values, weights=count)) ** 2, weights=count)
    for step in smallest_gap / np.arange(1, _FINEST_DIVISION + 1):
        if count.sum() * step**2 < _NOTICEABLE * variance:
            break
        steps = (batch.low - distinct[0]) / step
        if np.allclose(steps[batch.exact], np.round(steps[batch.exact]), rtol=0, atol=1e-5):
            low, high = (
                np.where(batch.exact, distinct[0] + (np.round(steps) + half) * step, limit)[0]
                for half, limit in ((-0.5, batch.low), (0.5, batch.high))
            )
            proof = None if batch.proof is None else np.maximum(batch.proof[0], 0)
            low = np.where(low > 1e-6 * step, low, 0)
            return Sample.from_intervals(
                low, high, count=batch.weight[0], proof_stress=proof
            ), float(step)
    return sample, None
