"""The chart of the batches in their order: strength and modulus with limits, rogues and drift.

It is evidence for the quality engineer, and moves no stress.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from weaklink._errors import NoEstimateError
from weaklink.stats.arrays import Floats
from weaklink.stats.control_limits import (
    Points,
    ScatterNodes,
    control_limits,
    log_gamma_cumulants,
    trend,
)
from weaklink.stats.conventions import SIGNIFICANCE
from weaklink.stats.likelihood import maximise
from weaklink.stats.models import WEIBULL
from weaklink.stats.sample import SampleStack, Strengths, condensed, joined
from weaklink.stats.sizes import SizedSample, Specimens, strengths_of

FEWEST_FOR_A_DRIFT = 4

_FALSE_ALARMS = SIGNIFICANCE / 3  # for each of the three ways to be a rogue
_LARGE_T, _LARGE_OMEGA = 2.0, 0.5  # about twice the most that real lots showed
_MODULUS_NODES = np.linspace(-12, 5, 52)  # in rough standard errors of a batch's ln m
_STRETCH_NODES = np.linspace(-4, 4, 9)  # in standard errors of the material's ln m
_POOLED_MODULUS_ERROR = 0.3  # in ln m, where scatter within and between batches is not told apart


class ChartedBatch(NamedTuple):
    """`strength` is the characteristic strength at the chart's modulus, so one failure gives it.

    It is NaN if nothing broke, and the `modulus` unless two specimens broke at different stresses.
    """

    name: str
    specimens: int
    failures: int
    strength: float
    strength_lower: float
    strength_upper: float
    modulus: float
    modulus_lower: float

    @property
    def weak(self) -> bool:
        return self.strength < self.strength_lower

    @property
    def strong(self) -> bool:
        return self.strength > self.strength_upper

    @property
    def scattered(self) -> bool:
        return self.modulus < self.modulus_lower


@dataclass(frozen=True)
class Drift:
    """Strength changes by the share `per_batch` from one batch to the next, rogues apart.

    The interval's confidence is 1 − SIGNIFICANCE.
    """

    per_batch: float
    lower: float
    upper: float
    p_value: float


@dataclass(frozen=True)
class BatchChart:
    """`strength` and `modulus` are the centres of the batches that are not rogues.

    There is no `drift` from too few batches, or if the rows are sorted by strength.
    """

    batches: tuple[ChartedBatch, ...]
    strength: float
    modulus: float
    drift: Drift | None
    is_sorted_by_strength: bool

    @property
    def rogues(self) -> list[ChartedBatch]:
        return [batch for batch in self.batches if batch.weak or batch.strong or batch.scattered]


def chart_batches(specimens: Specimens, rows: dict[str, np.ndarray]) -> BatchChart:
    """Chart the batches that have these rows, in this order, or raise NoEstimateError."""
    strengths = strengths_of(specimens)
    if isinstance(specimens, SizedSample):
        # Scatter between the batches lowers the best fit's modulus, so it only serves as a start.
        rough = specimens.reduced(specimens.best_fit()[0])
        within = _of_the_moduli([rough.rows(each) for each in rows.values()]).modulus
        strengths = specimens.reduced(within)
    batches = [strengths.rows(each) for each in rows.values()]
    moduli = _of_the_moduli(batches)
    modulus = moduli.modulus

    # Strengths are charted as m·ln σ₀, in which the batches' standard deviation is t.
    found = Points(*np.array([_strength_point(each, modulus) for each in batches]).T)
    known = np.flatnonzero(np.isfinite(found.value))
    points = found.rows(known)
    nodes = _strength_nodes(points, moduli.error)
    limits = control_limits(points, nodes, _FALSE_ALARMS, both_sides=True)
    lower, upper = (_spread_over(known, each, len(rows)) for each in (limits.lower, limits.upper))
    columns = [*np.exp(np.array([found.value, lower, upper]) / modulus), moduli.own, moduli.lower]

    drift, is_sorted = None, _is_sorted(strengths_of(specimens))
    if (sound := ~limits.rogue).sum() >= FEWEST_FOR_A_DRIFT and not is_sorted:
        line = trend(points.rows(sound), known[sound].astype(float), nodes, 1 - SIGNIFICANCE)
        slope, least, most = np.expm1(np.array([line.slope, line.lower, line.upper]) / modulus)
        drift = Drift(float(slope), float(least), float(most), line.p_value)
    charted = tuple(
        ChartedBatch(name, batch.n, batch.failures, *values)
        for name, batch, values in zip(rows, batches, np.transpose(columns).tolist(), strict=True)
    )
    return BatchChart(charted, math.exp(limits.centre / modulus), modulus, drift, is_sorted)


class _Moduli(NamedTuple):
    """Each batch has its `own` modulus and a `lower` limit. `error` is that of ln `modulus`."""

    own: Floats
    lower: Floats
    modulus: float
    error: float


def _of_the_moduli(batches: Sequence[Strengths]) -> _Moduli:
    found = Points(*np.array([_spread_point(each) for each in batches]).T)
    known = np.flatnonzero(np.isfinite(found.value))
    if not known.size:
        pooled = _spread_point(joined(batches))[0]
        if math.isnan(pooled):
            raise NoEstimateError("Too few specimens broke to chart the batches.")
        return _Moduli(found.value, found.value, math.exp(-pooled), _POOLED_MODULUS_ERROR)
    omega = np.geomspace(0.003, 1.5, 50)
    points = found.rows(known)
    nodes = ScatterNodes(omega, np.ones(omega.size), _log_prior(omega, points, _LARGE_OMEGA))
    limits = control_limits(points, nodes, _FALSE_ALARMS, both_sides=False)
    lower = np.exp(-_spread_over(known, limits.upper, len(batches)))
    return _Moduli(np.exp(-found.value), lower, math.exp(-limits.centre), limits.centre_error)


def _spread_point(batch: Strengths) -> tuple[float, float, float]:
    """Return an unbiased ln(1/m), with the variance and the third cumulant of its error.

    They come from its posterior under the reference prior. That mirrors the distribution of the
    error, even in a batch of two (Lawless's conditional inference).
    """
    y = _logarithms(batch)
    spread = maximise(WEIBULL.standard, y).spread.item()
    if batch.failures < 2 or math.isnan(spread):
        return math.nan, math.nan, math.nan
    log_spread = math.log(spread) - _MODULUS_NODES / math.sqrt(batch.failures)
    repeated = y.rows(np.zeros(log_spread.size, int))
    profile = maximise(WEIBULL.standard, repeated, spread=np.exp(log_spread)).log_likelihood
    weight = scipy.special.softmax(np.nan_to_num(profile + log_spread, nan=-np.inf))
    mean = weight @ log_spread
    return mean, weight @ (log_spread - mean) ** 2, -(weight @ (log_spread - mean) ** 3)


def _strength_point(batch: Strengths, modulus: float) -> tuple[float, float, float]:
    """Return an unbiased m·ln σ₀, with the variance and the third cumulant of its error.

    With r failures, r times the best σ₀ᵐ over the true one is a gamma variable of shape r.
    """
    if not batch.failures:
        return math.nan, math.nan, math.nan
    y, spread = _logarithms(batch), np.array([1 / modulus])
    log_scale = maximise(WEIBULL.standard, y, spread=spread).location.item()
    if math.isnan(log_scale):  # all broke somewhere below their limits, which flatter the batch
        log_scale = float(y.high.max())
    mean, variance, third = log_gamma_cumulants(np.array([float(batch.failures)])).ravel()
    return modulus * log_scale + math.log(batch.failures) - mean, variance, third


def _strength_nodes(points: Points, modulus_error: float) -> ScatterNodes:
    """Return nodes in t, and in the factor by which the chart's modulus may be too high."""
    t, z = (each.ravel() for each in np.meshgrid(np.geomspace(0.01, 30, 60), _STRETCH_NODES))
    stretch = np.exp(modulus_error * z)
    return ScatterNodes(t * stretch, stretch, _log_prior(t, points, _LARGE_T) - z**2 / 2)


def _log_prior(scatter: Floats, points: Points, large: float) -> Floats:
    """Return ln of the prior's weight at nodes that are evenly spaced in their logarithm.

    It is Jeffreys's prior, which gives equal batches Student's limits. One that favoured a typical
    scatter, as the design's does, would set off false alarms wherever the scatter is more. It falls
    off beyond a `large` scatter, so that even a few batches can show a gross rogue.
    """
    share = scatter[:, None] ** 2 / (scatter[:, None] ** 2 + points.variance)
    return np.log(np.vecdot(share, share)) / 2 - np.log1p((scatter / large) ** 2)


def _logarithms(batch: Strengths) -> SampleStack:
    return condensed(batch).distinct.mapped(WEIBULL.transform)


def _spread_over(known: np.ndarray, values: Floats, count: int) -> Floats:
    """Return a value for each of `count` batches, which is NaN where it is not known."""
    full = np.full(count, np.nan)
    full[known] = values
    return full


def _is_sorted(strengths: Strengths) -> bool:
    steps = np.diff(strengths.stack.midpoints()[0])
    return bool((steps >= 0).all() or (steps <= 0).all())
