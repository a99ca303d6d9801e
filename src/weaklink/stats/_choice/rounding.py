"""Strengths recorded so coarsely that a test of fit would see the steps."""

import numpy as np

from weaklink.stats._arrays import Floats
from weaklink.stats._batch import Batch
from weaklink.stats._sample import Sample

# With t the chance that two specimens tie, rounding adds about 0.6·n·t² to A², whose own
# scatter is about 0.2.
_NOTICEABLE = 0.04
_FINEST_DIVISION = 3


def as_recorded(sample: Sample) -> Sample:
    """The same sample, or a new one with coarsely rounded values widened to intervals."""
    batch = sample._sorted
    values, value_of = np.unique(batch.low[batch.exact], return_inverse=True)
    count = np.bincount(value_of, batch.weight[batch.exact])
    n = count.sum()
    if values.size < 3 or n * (count @ (count - 1) / n**2) ** 2 < _NOTICEABLE:
        return sample
    low, high = batch.low.copy(), batch.high.copy()
    limits = _on_a_grid(values, count)
    low[batch.exact], high[batch.exact] = (
        _between_ties(values, count) if limits is None else limits
    )[:, value_of]
    return Sample._from_batch(
        Batch(np.where(low > 1e-9 * high.min(), low, 0), high, batch.count, batch.proof)
    )


def _on_a_grid(values: Floats, count: np.ndarray) -> Floats | None:
    """Half a step to each side, if the values are whole steps apart."""
    for step in np.diff(values).min() / np.arange(1, _FINEST_DIVISION + 1):
        steps = (values - values[0]) / step
        # A wide gap beside a crowded value means that the step changes, as it does at 100.
        gaps = np.diff(steps)[np.maximum(count[:-1], count[1:]) >= 5]
        if np.abs(steps - steps.round()).max() < 1e-5 and (gaps < 3.5).all():
            return values[0] + (steps.round() + np.array([[-0.5], [0.5]])) * step
    return None


def _between_ties(values: Floats, count: np.ndarray) -> Floats:
    """Up to halfway to the next tied value: for significant figures, or converted units."""
    tied = np.flatnonzero(count > 1)
    outside = (values < values[tied[0]]) | (values > values[tied[-1]])
    centres = values[(count > 1) | outside]
    if centres.size < 3:
        centres = values
    inner = (centres[:-1] + centres[1:]) / 2
    edges = np.r_[2 * centres[0] - inner[0], inner, 2 * centres[-1] - inner[-1]]
    cell = np.searchsorted(inner, values)
    return np.stack([edges[cell], edges[cell + 1]])
