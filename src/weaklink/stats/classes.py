"""Many rows as a few classes, for the likelihoods that are worked out thousands of times."""

import numpy as np

from weaklink.stats.arrays import Floats

_NO_VARIANCE = 1e-16


def narrow_classes(values: Floats, count: int) -> np.ndarray:
    """Return each value's class, by `count` limits at equal distances and as many at equal ranks.

    Infinite values, the open ends, get classes of their own.
    """
    finite = values[np.isfinite(values)]
    if not finite.size:
        return np.sign(values).astype(int)
    levels = np.linspace(0, 1, count + 1)
    edges = np.unique(np.r_[finite.min() + levels * np.ptp(finite), np.quantile(finite, levels)])
    return np.searchsorted(np.r_[edges, np.inf], values, side="right")


def points_with_the_moments(
    values: Floats, count: Floats, classes: np.ndarray
) -> tuple[Floats, Floats, np.ndarray]:
    """Return points that have each class's mean and covariance; their counts; and a row of their
    class.

    There are two on each principal axis along which the class spreads (Julier and Uhlmann, 2004).
    """
    _, first, member = np.unique(classes, return_index=True, return_inverse=True)
    total = np.bincount(member, count)

    def mean(columns: Floats) -> Floats:
        return np.array([np.bincount(member, count * each) / total for each in columns]).T

    centre = mean(values.T)
    deviations = (values - centre[member]).T
    variances, axes = np.linalg.eigh(np.stack([mean(deviations * d) for d in deviations], axis=1))
    is_spread = variances > _NO_VARIANCE
    rank = is_spread.sum(axis=1)
    (spread, axis), alike = np.nonzero(is_spread), np.flatnonzero(rank == 0)
    step = axes[spread, :, axis] * np.sqrt(rank[spread] * variances[spread, axis])[:, None]
    points = np.vstack([centre[spread] + step, centre[spread] - step, centre[alike]])
    source = np.r_[spread, spread, alike]
    return points, (total / np.maximum(2 * rank, 1))[source], first[source]
