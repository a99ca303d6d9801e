"""Whether numbers depend on the labels that go with them."""

import numpy as np
import scipy


def chance_of_differences(values: np.ndarray, labels: np.ndarray) -> float:
    """The p-value of a one-way analysis of variance; `labels` are whole numbers from 0."""
    sizes = np.bincount(labels)
    means = (np.bincount(labels, values) / np.maximum(sizes, 1))[labels]
    between, within = ((means - values.mean()) ** 2).sum(), ((values - means) ** 2).sum()
    groups = np.count_nonzero(sizes)
    if not (1 < groups < values.size and np.ptp(values) > 1e-9 * np.abs(values).max()):
        return 1.0
    ratio = between / (groups - 1) * (values.size - groups) / max(within, 1e-12 * between)
    return float(scipy.special.fdtrc(groups - 1, values.size - groups, ratio))
