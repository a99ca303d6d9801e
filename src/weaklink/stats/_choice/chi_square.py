"""Pearson's χ² test on binned strengths."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np
import scipy

from weaklink._errors import InputError
from weaklink.stats._arrays import Floats
from weaklink.stats._batch import Batch
from weaklink.stats._problem import MIDPOINTS, Solution

_SMALLEST_EXPECTED = 5
MOST_BINS = 200


@dataclass(frozen=True)
class ChiSquare:
    """`edges` are the inner edges; the outer bins are open. With no test, `note` says why."""

    statistic: float
    degrees_of_freedom: int
    p_value: float
    edges: tuple[float, ...]
    observed: tuple[float, ...]
    expected: tuple[float, ...]
    note: str


def chi_square(solution: Solution, bins: int | Sequence[float] | None) -> ChiSquare:
    batch, parameters = solution.sample._sorted, len(solution.free_parameters)
    if bins is None or isinstance(bins, Integral):
        edges = _equally_likely_edges(solution, bins)
    else:
        edges = _checked_edges(bins)
    freedom = edges.size - parameters
    if freedom < 1:
        return _no_test(f"{parameters} fitted parameters need at least {parameters + 2} bins.")
    low_bin = np.searchsorted(edges, batch.low[0], side="right")
    straddles = low_bin < np.searchsorted(edges, batch.high[0], side="left")
    if (straddles & ~np.isfinite(batch.high - batch.low)[0]).any():
        return _no_test("A survivor, or a strength with an open limit, could lie in several bins.")
    index = np.where(straddles, np.searchsorted(edges, batch.midpoints()[0]), low_bin)
    observed = np.bincount(index, batch.weight[0], edges.size + 1)
    expected = _expected_counts(solution, edges)
    if not (expected > 0).all():
        return _no_test("The fitted distribution leaves a bin empty. Choose other bins.")
    statistic = float(((observed - expected) ** 2 / expected).sum())
    notes = [MIDPOINTS] if straddles.any() else []
    if expected.min() < _SMALLEST_EXPECTED - 1e-9:
        notes.append(f"A bin expects fewer than {_SMALLEST_EXPECTED}, so the p-value is rough.")
    return ChiSquare(
        statistic,
        freedom,
        float(scipy.special.chdtrc(freedom, statistic)),
        tuple(edges.tolist()),
        tuple(observed.tolist()),
        tuple(expected.tolist()),
        " ".join(notes),
    )


def _no_test(reason: str) -> ChiSquare:
    return ChiSquare(math.nan, 0, math.nan, (), (), (), reason)


def _checked_edges(bins: object) -> Floats:
    try:
        edges = np.array(bins, dtype=float)
    except (TypeError, ValueError):
        edges = np.array(np.nan)
    if edges.ndim != 1 or not np.isfinite(edges).all() or (np.diff(edges) <= 0).any():
        raise InputError("bins must be a whole number, or a list of inner edges in rising order.")
    return edges


def _equally_likely_edges(solution: Solution, bins: Integral | None) -> Floats:
    """Edges between the proof stress and the lowest survivor, and inside no interval."""
    model, estimates, batch = solution.model, solution.estimates, solution.sample._sorted
    if bins is not None and not 2 <= int(bins) <= MOST_BINS:
        raise InputError(f"bins must be between 2 and {MOST_BINS}, not {bins}.")
    first = -np.inf if batch.proof is None else batch.proof.min()
    last = batch.low[~batch.failed].min(initial=np.inf)
    seen = batch.weight[batch.high <= last].sum()
    count = int(min(2 * seen**0.4, seen / _SMALLEST_EXPECTED, MOST_BINS) if bins is None else bins)
    if bins is None and seen >= 10:
        count = max(count, len(solution.free_parameters) + 2)
    start, stop = model.cdf(np.array([[first, last]]), estimates)[0]
    shares = np.linspace(start, stop, max(count, 1) + 1)
    edges = model.quantile(shares[1:-1], estimates)[0]
    edges = _off_intervals(edges, batch)
    return np.unique(
        np.append(edges[(edges > first) & (edges < last)], [last] if last < np.inf else [])
    )


def _off_intervals(edges: Floats, batch: Batch) -> Floats:
    ranged = batch.failed & ~batch.exact
    low, high = batch.low[ranged], batch.high[ranged]
    moved = edges.copy()
    for index, edge in enumerate(edges):
        if (around := (low < edge) & (edge < high)).any():
            ends = np.array([low[around].min(), high[around].max()])
            moved[index] = ends[np.abs(ends - edge).argmin()]
    return moved


def _expected_counts(solution: Solution, edges: Floats) -> Floats:
    model, estimates, batch = solution.model, solution.estimates, solution.sample._sorted
    proof = np.full(batch.low.shape, -np.inf) if batch.proof is None else batch.proof
    levels, level_of = np.unique(proof[0], return_inverse=True)
    at_edge = model.log_survival(np.r_[-np.inf, edges, np.inf][None], estimates)
    at_proof = model.log_survival(levels[None], estimates).T
    above = np.bincount(level_of, batch.weight[0]) @ np.exp(np.minimum(at_edge - at_proof, 0))
    return -np.diff(above)
