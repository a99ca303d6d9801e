"""Whether batches of specimens share a Weibull modulus and a scale."""

from dataclasses import dataclass

import numpy as np

from weaklink.stats._arrays import Floats, blocks
from weaklink.stats._batch import Batch
from weaklink.stats._likelihood.maximum import maximise
from weaklink.stats._models.model import Estimates
from weaklink.stats._models.weibull import WEIBULL
from weaklink.stats._sample import Sample
from weaklink.stats._simulation import SIGNIFICANCE, Campaign, affordable, p_value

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


def compare_groups(
    samples: list[Sample], replicates: int, rng: np.random.Generator
) -> list[GroupTest]:
    """Likelihood-ratio tests on two or more batches, each of which has a fit of its own.

    The p-values are simulated, since the χ² limit rejects too often in small batches. "scale"
    takes a common modulus for granted; "both" takes nothing.
    """
    observed, spread, pooled = _likelihood_ratios([sample._sorted for sample in samples])
    campaigns = [Campaign(sample) for sample in samples]
    size = sum(campaign.size for campaign in campaigns)

    def simulate(truths: list[Estimates]) -> Floats:
        ratios = []
        for rows in blocks(affordable(replicates, size * 2), size):
            pairs = zip(campaigns, truths, strict=True)
            batches = [c.draw(WEIBULL, truth, rows.stop - rows.start, rng) for c, truth in pairs]
            ratios.append(_likelihood_ratios(batches)[0])
        return np.hstack(ratios)

    own_scales = [
        maximise(_STANDARD, s._sorted.mapped(WEIBULL.transform), spread=spread) for s in samples
    ]
    one_modulus = simulate([Estimates.of(best.location, spread) for best in own_scales])
    one_distribution = simulate([pooled] * len(samples))
    extra = len(samples) - 1
    tests = (
        ("modulus", extra, one_modulus[0]),
        ("scale", extra, one_distribution[1]),
        ("both", 2 * extra, one_distribution[2]),
    )
    results = []
    for value, (name, freedom, null) in zip(observed[:, 0], tests, strict=True):
        p, used = p_value(value, null), int(np.isfinite(null).sum())
        results.append(GroupTest(name, float(value), freedom, p, p <= SIGNIFICANCE, used))
    return results


def _likelihood_ratios(batches: list[Batch]) -> tuple[Floats, Floats, Estimates]:
    """The three statistics for each row, the common spread, and the pooled fit."""
    groups = [batch.mapped(WEIBULL.transform) for batch in batches]
    own = [maximise(_STANDARD, y) for y in groups]
    separate = np.sum([best.log_likelihood for best in own], axis=0)
    spread, shared = _common_spread(groups, np.log([best.spread for best in own]))
    pooled = maximise(_STANDARD, _side_by_side(groups))
    losses = [separate - shared, shared - pooled.log_likelihood, separate - pooled.log_likelihood]
    return np.maximum(2 * np.array(losses), 0), spread, Estimates.of(pooled.location, pooled.spread)


def _common_spread(groups: list[Batch], own_log_spreads: Floats) -> tuple[Floats, Floats]:
    """The best spread for all, which lies among the groups' own, and ln L there."""
    from scipy.optimize import elementwise  # SciPy does not load this one on first use

    def loss(log_spread: Floats, rows: np.ndarray) -> Floats:
        fits = (maximise(_STANDARD, y.rows(rows), spread=np.exp(log_spread)) for y in groups)
        return -np.sum([best.log_likelihood for best in fits], axis=0)

    result = np.full((2, own_log_spreads.shape[1]), np.nan)
    rows = np.flatnonzero(np.isfinite(own_log_spreads).all(axis=0))
    if rows.size:
        # From the largest spread, where no group's terms can overflow.
        start = own_log_spreads[:, rows].max(axis=0)
        bracket = elementwise.bracket_minimum(
            loss, start, xl0=start - 0.3, xr0=start + 0.3, args=(rows,)
        )
        best = elementwise.find_minimum(
            loss, bracket.bracket, args=(rows,), tolerances={"xrtol": 0, "xatol": 1e-5}
        )
        result[:, rows] = np.exp(best.x), -best.f_x
    return result[0], result[1]


def _side_by_side(groups: list[Batch]) -> Batch:
    low, high = np.hstack([y.low for y in groups]), np.hstack([y.high for y in groups])
    count = np.hstack([y.weight[:1] for y in groups])
    proof = np.hstack(
        [np.full(y.low[:1].shape, -np.inf) if y.proof is None else y.proof for y in groups]
    )
    return Batch(low, high, count, proof if np.isfinite(proof).any() else None)
