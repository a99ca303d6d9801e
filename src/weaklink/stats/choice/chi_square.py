"""Pearson's χ² test on binned strengths."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np
import scipy

from weaklink._errors import InputError
from weaklink.stats.arrays import Floats
from weaklink.stats.estimation import MIDPOINTS, Solution
from weaklink.stats.sample import Stack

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
    stack, parameters = solution.sample._sorted, len(solution.free_parameters)
    if bins is None or isinstance(bins, Integral):
        edges = _equally_likely_edges(solution, bins)
    else:
        edges = _checked_edges(bins)
    freedom = edges.size - parameters
    if freedom < 1:
        return _no_test(f"{parameters} fitted parameters need at least {parameters + 2} bins.")
    low_bin = np.searchsorted(edges, stack.low[0], side="right")
    straddles = low_bin < np.searchsorted(edges, stack.high[0], side="left")
    if (straddles & ~np.isfinite(stack.high - stack.low)[0]).any():
        return _no_test("A survivor, or a strength with an open limit, could lie in several bins.")
    index = np.where(straddles, np.searchsorted(edges, stack.midpoints()[0]), low_bin)
    observed = np.bincount(index, stack.weight[0], edges.size + 1)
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
    model, estimates, stack = solution.model, solution.estimates, solution.sample._sorted
    if bins is not None and not 2 <= int(bins) <= MOST_BINS:
        raise InputError(f"bins must be between 2 and {MOST_BINS}, not {bins}.")
    first = -np.inf if stack.proof is None else stack.proof.min()
    last = stack.low[~stack.failed].min(initial=np.inf)
    seen = stack.weight[stack.high <= last].sum()
    count = int(min(2 * seen**0.4, seen / _SMALLEST_EXPECTED, MOST_BINS) if bins is None else bins)
    if bins is None and seen >= 10:
        count = max(count, len(solution.free_parameters) + 2)
    start, stop = model.cdf(np.array([[first, last]]), estimates)[0]
    shares = np.linspace(start, stop, max(count, 1) + 1)
    edges = model.quantile(shares[1:-1], estimates)[0]
    edges = _off_intervals(edges, stack)
    return np.unique(
        np.append(edges[(edges > first) & (edges < last)], [last] if last < np.inf else [])
    )


def _off_intervals(edges: Floats, stack: Stack) -> Floats:
    ranged = stack.failed & ~stack.exact
    low, high = stack.low[ranged], stack.high[ranged]
    moved = edges.copy()
    for index, edge in enumerate(edges):
        if (around := (low < edge) & (edge < high)).any():
            ends = np.array([low[around].min(), high[around].max()])
            moved[index] = ends[np.abs(ends - edge).argmin()]
    return moved


def _expected_counts(solution: Solution, edges: Floats) -> Floats:
    model, estimates, stack = solution.model, solution.estimates, solution.sample._sorted
    proof = np.full(stack.low.shape, -np.inf) if stack.proof is None else stack.proof
    levels, level_of = np.unique(proof[0], return_inverse=True)
    at_edge = model.log_survival(np.r_[-np.inf, edges, np.inf][None], estimates)
    at_proof = model.log_survival(levels[None], estimates).T
    above = np.bincount(level_of, stack.weight[0]) @ np.exp(np.minimum(at_edge - at_proof, 0))
    return -np.diff(above)
