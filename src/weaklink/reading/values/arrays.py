"""The table of specimens is an array for each column, with NaN for an empty cell.

It is no data frame, since pandas takes longer to import than a small file takes to read and fit.
"""

from typing import Any

import numpy as np

Arrays = dict[str, np.ndarray]


def arrays_of(frame: Any) -> Arrays:
    return {name: column.to_numpy() for name, column in frame.items()}


def filled(values: np.ndarray, otherwise: np.ndarray | float) -> np.ndarray:
    return np.where(np.isnan(values), otherwise, values)


def is_monotonic(values: np.ndarray) -> bool:
    steps = np.diff(values)
    return bool((steps >= 0).all() or (steps <= 0).all())


def lower_median(values: np.ndarray) -> float:
    """Return a median that is one of the values, and never the mean of two."""
    return float(np.sort(values)[(values.size - 1) // 2])


def numbered(labels: Any) -> np.ndarray:
    """Number the labels from 0, in the order in which they first appear."""
    numbers: dict[Any, int] = {}
    return np.array([numbers.setdefault(label, len(numbers)) for label in labels], int)
