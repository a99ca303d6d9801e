"""Whether batches of specimens share a Weibull modulus and a scale."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from weaklink._errors import NoEstimateError
from weaklink.stats.arrays import Floats, blocks
from weaklink.stats.conventions import SIGNIFICANCE
from weaklink.stats.likelihood import is_bounded, maximise
from weaklink.stats.models import WEIBULL, Estimates
from weaklink.stats.sample import SampleStack, Strengths
from weaklink.stats.simulation import SamplingPlan, affordable, p_value

_STANDARD = WEIBULL.standard


@dataclass(frozen=True)
class GroupTest:
    """`statistic` is twice the loss in ln L under the hypothesis."""

    hypothesis: str
    statistic: float
    degrees_of_freedom: int
    p_value: float
    rejected: bool
    replicates: int

    @classmethod
    def of(cls, hypothesis: str, statistic: float, freedom: int, null: Floats) -> "GroupTest":
        p, used = p_value(statistic, null), int(np.isfinite(null).sum())
        return cls(hypothesis, float(statistic), freedom, p, p <= SIGNIFICANCE, used)


def compare_groups(
    samples: list[Strengths], replicates: int, rng: np.random.Generator
) -> list[GroupTest]:
    """Run likelihood-ratio tests on two or more batches, or raise NoEstimateError.

    The p-values are simulated, since the χ² limit rejects too often in small batches. "scale"
    takes a common modulus for granted; "both" takes nothing. A batch too small for a modulus
    of its own keeps the common one, so that its scale is still compared.
    """
    observed, spread, pooled = _observed(samples)
    own_scales = [
        maximise(_STANDARD, s.distinct.mapped(WEIBULL.transform), spread=spread) for s in samples
    ]
    locations = (
        np.where(np.isnan(best.location), pooled.location, best.location) for best in own_scales
    )
    one_distribution, one_modulus = (
        _simulate(lambda stacks: _likelihood_ratios(stacks)[0], samples, truths, replicates, rng)
        for truths in ([pooled] * len(samples), [Estimates.of(each, spread) for each in locations])
    )
    extra = len(samples) - 1
    return [
        GroupTest.of("modulus", observed[0], extra, one_modulus[0]),
        GroupTest.of("scale", observed[1], extra, one_distribution[1]),
        GroupTest.of("both", observed[2], 2 * extra, one_distribution[2]),
    ]


def compare_with_their_pool(
    samples: list[Strengths], replicates: int, rng: np.random.Generator
) -> GroupTest:
    """Run only the test of "both". It gives the same p-value, far sooner."""
    observed, _, pooled = _observed(samples)
    null = _simulate(_ratio_to_the_pool, samples, [pooled] * len(samples), replicates, rng)
    return GroupTest.of("both", observed[2], 2 * (len(samples) - 1), null)


def _observed(samples: list[Strengths]) -> tuple[Floats, Floats, Estimates]:
    statistics, spread, pooled = _likelihood_ratios([sample.distinct for sample in samples])
    if np.isnan(statistics).any():
        raise NoEstimateError("The batches have too few failures to compare.")
    return statistics[:, 0], spread, pooled


def _simulate(
    statistic: Callable[[list[SampleStack]], Floats],
    samples: list[Strengths],
    truths: list[Estimates],
    replicates: int,
    rng: np.random.Generator,
) -> Floats:
    plans, found = [SamplingPlan(sample) for sample in samples], []
    size = sum(plan.size for plan in plans)
    for rows in blocks(affordable(replicates, size * 2), size):
        pairs, count = zip(plans, truths, strict=True), rows.stop - rows.start
        found.append(statistic([plan.draw(WEIBULL, truth, count, rng) for plan, truth in pairs]))
    return np.hstack(found)


def _ratio_to_the_pool(stacks: list[SampleStack]) -> Floats:
    groups = [stack.mapped(WEIBULL.transform) for stack in stacks]
    separate = np.sum([maximise(_STANDARD, y).log_likelihood for y in groups], axis=0)
    ratio: Floats = 2 * (separate - maximise(_STANDARD, _side_by_side(groups)).log_likelihood)
    if (lacking := np.isnan(separate)).any():  # only these need the costly common modulus
        ratio[lacking] = _likelihood_ratios([stack.rows(lacking) for stack in stacks])[0][2]
    return np.maximum(ratio, 0)


def _likelihood_ratios(stacks: list[SampleStack]) -> tuple[Floats, Floats, Estimates]:
    """Return the three statistics for each row, the common spread, and the pooled fit."""
    groups = [stack.mapped(WEIBULL.transform) for stack in stacks]
    pooled = maximise(_STANDARD, _side_by_side(groups))
    spread = _common_spread(groups, pooled.spread)
    each = _at_spread(groups, spread)
    own = np.array([maximise(_STANDARD, y).log_likelihood for y in groups])
    shared, separate = each.sum(axis=0), np.where(np.isnan(own), each, own).sum(axis=0)
    losses = [separate - shared, shared - pooled.log_likelihood, separate - pooled.log_likelihood]
    return np.maximum(2 * np.array(losses), 0), spread, Estimates.of(pooled.location, pooled.spread)


def _at_spread(groups: list[SampleStack], spread: Floats) -> Floats:
    """Return each group's best ln L.

    If all of it survived, or broke below its limits, that tends to 0.
    """
    fits = (maximise(_STANDARD, y, spread=spread).log_likelihood for y in groups)
    open_ended = (~is_bounded(y, fixed_spread=True) & np.isfinite(spread) for y in groups)
    return np.array(
        [np.where(free, 0.0, value) for free, value in zip(open_ended, fits, strict=True)]
    )


def _common_spread(groups: list[SampleStack], pooled_spread: Floats) -> Floats:
    """Return the best spread for all, with a scale for each."""
    from scipy.optimize import elementwise  # SciPy does not load this one on first use

    def loss(log_spread: Floats, rows: np.ndarray) -> Floats:
        return -_at_spread([y.rows(rows) for y in groups], np.exp(log_spread)).sum(axis=0)

    spread = np.full(pooled_spread.shape, np.nan)
    rows = np.flatnonzero(np.isfinite(pooled_spread))
    if rows.size:
        start = np.log(pooled_spread[rows])
        bracket = elementwise.bracket_minimum(
            loss, start, xl0=start - 0.4, xr0=start + 0.2, args=(rows,), maxiter=5
        )
        best = elementwise.find_minimum(
            loss, bracket.bracket, args=(rows,), tolerances={"xrtol": 0, "xatol": 1e-5}
        )
        spread[rows] = np.exp(best.x)
    return spread


def _side_by_side(groups: list[SampleStack]) -> SampleStack:
    low, high = np.hstack([y.low for y in groups]), np.hstack([y.high for y in groups])
    count = np.hstack([y.weight[:1] for y in groups])
    proof = np.hstack(
        [np.full(y.low[:1].shape, -np.inf) if y.proof is None else y.proof for y in groups]
    )
    return SampleStack(low, high, count, proof if np.isfinite(proof).any() else None)
