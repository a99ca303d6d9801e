"""Pearson's χ² test on binned strengths.

With parameters fitted to the unbinned strengths, the statistic does not follow the χ²
distribution (Chernoff and Lehmann, Ann. Math. Statist. 25, 1954). So its p-value is simulated.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np

from weaklink._errors import InputError
from weaklink.stats.arrays import Floats
from weaklink.stats.estimation import MIDPOINTS, Solution
from weaklink.stats.models import Distribution, Estimates
from weaklink.stats.sample import SampleStack
from weaklink.stats.simulation import p_value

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
    """Return the test without its p-value."""
    stack, parameters = solution.sample.distinct, len(solution.free_parameters)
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
    return ChiSquare(
        statistic,
        freedom,
        math.nan,
        tuple(edges.tolist()),
        tuple(observed.tolist()),
        tuple(expected.tolist()),
        MIDPOINTS if straddles.any() else "",
    )


@np.errstate(invalid="ignore")  # a repeat with no fit can have an infinite threshold
def simulated_statistics(
    test: ChiSquare,
    model: Distribution,
    repeats: SampleStack,
    fits: Estimates,
    *,
    equally_likely: bool,
) -> Floats:
    """Return each repeat's χ² in the test's bins; or, if those follow the fit, in its own."""
    rows, bins = len(repeats.low), len(test.edges) + 1
    if not test.edges:
        return np.full(rows, np.nan)
    proof = np.full((1, 1), -np.inf) if repeats.proof is None else repeats.proof[:1]
    last = np.where(repeats.failed, np.inf, repeats.low).min(axis=1, keepdims=True)
    # Edges and specimens are both taken as failure probabilities, by each repeat's own fit.
    start, stop = model.cdf(proof.min(keepdims=True), fits), model.cdf(last, fits)
    if equally_likely and not repeats.has_intervals:
        edges = start + (stop - start) * np.arange(1, bins) / (bins - np.isfinite(last))
    else:
        edges = np.minimum(model.cdf(np.array([test.edges]), fits), stop)
    is_open = repeats.low == -np.inf
    stress = np.where(is_open, repeats.high * (1 - 1e-9), repeats.midpoints())
    shares = np.where(repeats.failed, model.cdf(stress, fits), 1.0)
    # Row k runs from 2k to 2k + 1, so that one search serves all.
    offset = 2 * np.arange(rows)[:, None]
    ladder = np.nan_to_num(np.hstack([edges, np.full((rows, 1), 1.5)]), nan=1.5) + offset
    index = np.searchsorted(ladder.ravel(), (np.nan_to_num(shares) + offset).ravel(), side="right")
    observed = np.bincount(index, minlength=rows * bins).reshape(rows, bins)
    levels, count = np.unique(np.broadcast_to(proof, (1, stress.shape[1])), return_counts=True)
    passed = np.maximum(1 - model.cdf(levels[None], fits), 1e-300)
    survival = 1 - np.hstack([np.zeros((rows, 1)), edges, np.ones((rows, 1))])
    expected = -np.diff(np.minimum(survival[:, :, None] / passed[:, None], 1) @ count)
    terms = (observed - expected) ** 2 / np.maximum(expected, 1e-9)
    return terms.sum(axis=1)


def with_p_value(test: ChiSquare, distance: float, simulated: Floats) -> ChiSquare:
    """`simulated` has a row of statistics, and one of Anderson–Darling distances.

    A small sample's statistic takes few values, so the distance breaks its ties.
    """
    statistics, distances = simulated
    is_tied = np.isclose(statistics, test.statistic, rtol=1e-9, atol=1e-9)
    ranks = np.where(is_tied, distances - distance, statistics - test.statistic)
    return replace(test, p_value=p_value(0.0, ranks))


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
    """Return edges between the proof stress and the lowest survivor, and inside no interval."""
    model, estimates, stack = solution.model, solution.estimates, solution.sample.distinct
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


def _off_intervals(edges: Floats, stack: SampleStack) -> Floats:
    ranged = stack.failed & ~stack.exact
    low, high = stack.low[ranged], stack.high[ranged]
    moved = edges.copy()
    for index, edge in enumerate(edges):
        if (around := (low < edge) & (edge < high)).any():
            ends = np.array([low[around].min(), high[around].max()])
            moved[index] = ends[np.abs(ends - edge).argmin()]
    return moved


def _expected_counts(solution: Solution, edges: Floats) -> Floats:
    model, estimates, stack = solution.model, solution.estimates, solution.sample.distinct
    proof = np.full(stack.low.shape, -np.inf) if stack.proof is None else stack.proof
    levels, level_of = np.unique(proof[0], return_inverse=True)
    at_edge = model.log_survival(np.r_[-np.inf, edges, np.inf][None], estimates)
    at_proof = model.log_survival(levels[None], estimates).T
    above = np.bincount(level_of, stack.weight[0]) @ np.exp(np.minimum(at_edge - at_proof, 0))
    return -np.diff(above)
