"""Tied strengths, onto which a steep second population can shrink."""

import numpy as np

from weaklink.stats.arrays import Floats
from weaklink.stats.populations.hidden_prior import FARTHEST_FALL, LOG_MODULUS_RATIO
from weaklink.stats.sample import Strengths

_ALL_RATIOS = np.linspace(0, 4, 81)
LOG_STEEP_RATIOS = _ALL_RATIOS[LOG_MODULUS_RATIO.fall(_ALL_RATIOS) < FARTHEST_FALL]

_FEWEST_VALUES = 3  # two classes that touch put no upper limit on the modulus
_NEIGHBOURS = 3  # on each side, among which the smallest gap is the step of rounding
_LEAST_GAIN = 1.0  # in the log density


def with_rounding_undone(
    sample: Strengths, modulus: float, level: np.ndarray | None = None
) -> Strengths:
    """Turn coarsely rounded strengths into intervals. Return any other sample itself.

    Taken as exact, many equal strengths look like a population far narrower than the step
    between them. That spike would hold the whole posterior, and say nothing of the material.
    Rows of each `level` of size are looked at by themselves.
    """
    low, high, proof, count, origin = sample.columns()
    exact = np.flatnonzero(low == high)
    if count.max() == 1 and np.unique(low[exact]).size == exact.size:
        return sample
    levels = np.zeros(exact.size) if level is None else level[exact]
    step = np.zeros(low.size)
    for each in np.unique(levels):
        rows = exact[levels == each]
        step[rows] = _coarse_steps(low[rows], count[rows], modulus)
    if not step.any():
        return sample
    low, high = np.maximum(low - step / 2, 0), high + step / 2
    return Strengths.from_intervals(low, high, count=count, proof_stress=proof, origin=origin)


def _coarse_steps(strength: Floats, count: Floats, modulus: float) -> Floats:
    """Return each row's step of rounding, in its unit; or zeros, if no spike could gain by it."""
    _, first, member = np.unique(np.log(strength).round(9), return_index=True, return_inverse=True)
    if first.size < _FEWEST_VALUES:
        return np.zeros(strength.size)
    values, ties = strength[first], np.bincount(member, count)
    gaps = np.pad(np.diff(values), _NEIGHBOURS, constant_values=np.inf)
    steps = np.lib.stride_tricks.sliding_window_view(gaps, 2 * _NEIGHBOURS).min(axis=1)
    # A Weibull density peaks at m/e in ln σ. This is that over the density of an even step.
    contrast = np.maximum(np.outer(steps / values, modulus * np.exp(LOG_STEEP_RATIOS - 1)), 1)
    gain = (ties - 1)[:, None] * (np.log(contrast) - 1 + 1 / contrast)
    if (gain - LOG_MODULUS_RATIO.fall(LOG_STEEP_RATIOS)).max() < _LEAST_GAIN:
        return np.zeros(strength.size)
    return np.asarray(steps[member])
