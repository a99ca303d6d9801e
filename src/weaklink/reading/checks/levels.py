"""Recognise numbers that lie on even steps, as chosen loads and classes of strength do."""

import numpy as np

FINEST = 0.012  # a step below this share of the median is just a measurement's last digit
_SLACK = 0.12  # converted and rounded levels may be off by this share of a step


def even_step(values: np.ndarray) -> float:
    """Return the step between the levels, of which some may be empty, or 0 if there is none."""
    levels = np.unique(values[np.isfinite(values)])
    if levels.size < 2:
        return 0.0
    gaps = np.diff(levels)
    step = float(np.median(gaps[gaps < 1.5 * gaps.min()]))
    multiples = gaps / step
    is_even = (np.abs(multiples - multiples.round()) < _SLACK).all()
    is_dense = multiples.sum() < 3 * levels.size
    return step if is_even and is_dense and step > FINEST * abs(np.median(levels)) else 0.0


def level_numbers(values: np.ndarray) -> np.ndarray | None:
    """Return each value's level from 0, on equal steps or equal ratios, or else None."""
    if step := even_step(values):
        return np.asarray(((values - values.min()) / step).round(), int)
    logs = 1 + np.log(values / values.min())
    if step := even_step(logs):
        return np.asarray(((logs - 1) / step).round(), int)
    return None
