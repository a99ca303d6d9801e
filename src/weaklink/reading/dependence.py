"""Test whether numbers depend on the labels or the other numbers that go with them."""

import numpy as np
import scipy

SIGNIFICANCE = 0.002  # this is strict, since a file may have a dozen columns to test


def chance_of_differences(values: np.ndarray, labels: np.ndarray) -> float:
    """Return the p-value of a one-way analysis of variance. `labels` number the groups from 0."""
    sizes = np.bincount(labels)
    means = (np.bincount(labels, values) / np.maximum(sizes, 1))[labels]
    between, within = ((means - values.mean()) ** 2).sum(), ((values - means) ** 2).sum()
    groups = np.count_nonzero(sizes)
    if not (1 < groups < values.size and np.ptp(values) > 1e-9 * np.abs(values).max()):
        return 1.0
    ratio = between / (groups - 1) * (values.size - groups) / max(within, 1e-12 * between)
    return float(scipy.special.fdtrc(groups - 1, values.size - groups, ratio))


def ranks(values: np.ndarray) -> np.ndarray:
    """Return each value's rank, less one half. Tied values share the mean of their ranks."""
    _, member, ties = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(ties) - ties / 2)[member])


def rank_correlation(x: np.ndarray, y: np.ndarray, labels: np.ndarray) -> tuple[float, float]:
    """Return Spearman's correlation within the groups that `labels` number, and its p-value."""
    first, second = np.zeros(x.size), np.zeros(x.size)
    order = np.argsort(labels, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
    for rows in (each for each in groups if each.size):
        first[rows], second[rows] = (ranks(each[rows]) / rows.size - 0.5 for each in (x, y))
    freedom = x.size - len(groups) - 1
    if freedom < 4 or not (first.any() and second.any()):
        return 0.0, 1.0
    correlation = float(np.corrcoef(first, second)[0, 1])
    return correlation, float(scipy.special.betainc(freedom / 2, 0.5, max(0, 1 - correlation**2)))
