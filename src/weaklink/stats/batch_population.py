"""Batches as a population: the scale and the modulus of each scatter about the material's.

A batch has ln σ₀ ~ N(μ, (t/m)²) and ln m ~ N(ln m, ω²), where m is the material's modulus. The
prior is flat in μ and ln m. Neither t nor ω changes when ln σ is shifted or stretched, so one prior
for them serves every material.

Each batch's own scale and modulus are integrated out on a grid, and the posterior of the material's
four parameters is a set of weighted nodes. That grid zooms in until it just holds the posterior.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from weaklink._errors import NoEstimateError
from weaklink.stats.arrays import Floats, log_one_minus_exp
from weaklink.stats.models import SMALLEST_EXTREME, WEIBULL, Estimates
from weaklink.stats.posterior.prior import WeibullPrior
from weaklink.stats.posterior.quadrature import WeibullPosterior
from weaklink.stats.sample import SampleStack, Strengths, condensed, joined

# Real lots of carbon fibres, of graphite and epoxy and of spruce have t from 0.4 to 1.3, and ω from
# 0.16 to 0.28. t is exponential with this mean, and ω half-normal with this standard deviation.
MEAN_SCALE_SCATTER, TYPICAL_MODULUS_SCATTER = 0.75, 0.2

_MOST_SCALE_SCATTER, _MOST_MODULUS_SCATTER = 12.0, 0.9
_NO_LONGER_ONE_PROCESS = 5.0  # the prior gives a larger t a chance of 0.1%
_NODES = (13, 14, 8)  # in ln m, √t and ω
_MU_NODES = np.linspace(-6, 6, 15)  # in posterior standard deviations
_LOG_DROP = 12.0  # a range ends where its marginal density has fallen by this factor of e
_MOST_ZOOMS, _MU_ROUNDS = 8, 3
_MARGIN, _MOST_SCALE_NODES = 10.0, 1000  # of a batch's m·ln σ₀
_NO_PROCESS = "The batches differ far too much for one process. Look for another material or unit."


@dataclass(frozen=True, eq=False)
class BatchPopulation:
    """These are the posterior's nodes. Each array has one value for each, and `weight` sums to 1.

    `scale_scatter` is t, the standard deviation of m·ln σ₀ between batches. `modulus_scatter` is ω,
    that of ln m.
    """

    weight: Floats
    log_scale: Floats
    log_modulus: Floats
    scale_scatter: Floats
    modulus_scatter: Floats

    @property
    def modulus(self) -> float:
        """This is the material's typical modulus within a batch."""
        return math.exp(self.weight @ self.log_modulus)

    @property
    def mean_scale_scatter(self) -> float:
        return float(self.weight @ self.scale_scatter)

    def future_batches(self, count: int, rng: np.random.Generator) -> Estimates:
        """Draw the Weibull parameters of so many batches that are yet to be made."""
        node = rng.choice(self.weight.size, count, p=self.weight)
        of_scale, of_modulus = rng.standard_normal((2, count))
        shift = of_scale * self.scale_scatter[node] / np.exp(self.log_modulus[node])
        log_modulus = self.log_modulus[node] + of_modulus * self.modulus_scatter[node]
        return Estimates.of(self.log_scale[node] + shift, np.exp(-log_modulus))


def fit_batch_population(batches: Sequence[Strengths]) -> BatchPopulation:
    """Find the posterior from one or more batches, or raise NoEstimateError."""
    pooled = WeibullPosterior(condensed(joined(batches)), WeibullPrior.reference())
    logs = [condensed(batch).distinct.mapped(WEIBULL.transform) for batch in batches]
    low, high = (math.log(pooled.modulus_quantile(level)) for level in (1e-6, 1 - 1e-6))
    # Scatter between the batches flattens their pool, so the modulus within them may be far higher.
    ranges = np.array(
        [
            (low - 2 * _MOST_MODULUS_SCATTER, high + math.log(_MOST_SCALE_SCATTER)),
            (0, math.sqrt(_MOST_SCALE_SCATTER)),
            (0, _MOST_MODULUS_SCATTER),
        ]
    )
    for _ in range(_MOST_ZOOMS):
        grid = _Grid.over(logs, ranges)
        ranges, before = grid.ranges_that_matter(ranges), ranges
        if (np.ptp(ranges, axis=1) > 0.7 * np.ptp(before, axis=1)).all():
            break
    population = grid.population()
    if population.mean_scale_scatter > _NO_LONGER_ONE_PROCESS:
        raise NoEstimateError(_NO_PROCESS)
    return population


class _Grid(NamedTuple):
    """`log_mass` has an axis for each of ln m, √t, ω and μ. `log_scale` lacks that of ω."""

    axes: list[Floats]
    log_scale: Floats
    log_mass: Floats

    @classmethod
    def over(cls, batches: Sequence[SampleStack], ranges: Floats) -> "_Grid":
        axes = [
            low + (high - low) * (np.arange(count) + 0.5) / count
            for (low, high), count in zip(ranges, _NODES, strict=True)
        ]
        log_modulus, root_t, omega = axes
        slices = [_at_modulus(batches, math.exp(each), root_t**2, omega) for each in log_modulus]
        log_scale, log_likelihood = map(np.array, zip(*slices, strict=True))
        of_t = np.log(root_t) - root_t**2 / MEAN_SCALE_SCATTER
        of_omega = -((omega / TYPICAL_MODULUS_SCATTER) ** 2) / 2
        return cls(axes, log_scale, log_likelihood + np.add.outer(of_t, of_omega)[:, :, None])

    def ranges_that_matter(self, ranges: Floats) -> Floats:
        """Narrow each range to the cells that hold the posterior, and one more on each side."""
        narrowed = []
        for axis, (low, high) in enumerate(ranges):
            others = tuple(each for each in range(self.log_mass.ndim) if each != axis)
            marginal = scipy.special.logsumexp(self.log_mass, axis=others)
            kept = np.flatnonzero(marginal > marginal.max() - _LOG_DROP)
            edges = np.linspace(low, high, marginal.size + 1)
            narrowed.append((edges[max(kept[0] - 1, 0)], edges[min(kept[-1] + 2, marginal.size)]))
        return np.array(narrowed)

    def population(self) -> BatchPopulation:
        log_modulus, root_t, omega, _ = np.meshgrid(*self.axes, _MU_NODES, indexing="ij")
        log_scale = np.broadcast_to(self.log_scale[:, :, None], omega.shape)
        weight = scipy.special.softmax(self.log_mass)
        nodes = (weight, log_scale, log_modulus, root_t**2, omega)
        return BatchPopulation(*(each.ravel() for each in nodes))


def _at_modulus(
    batches: Sequence[SampleStack], modulus: float, t: Floats, omega: Floats
) -> tuple[Floats, Floats]:
    """Return the nodes in μ for each t, and ln(L·dμ) with an axis for each of t, ω and μ.

    Scales are worked in u = m·ln σ₀, in which the batches' standard deviation is t.
    """
    failures = np.array([max(each.weight[each.failed].sum(), 1) for each in batches])
    own = np.array([_rough_log_sum(each, modulus) for each in batches]) - np.log(failures)
    count = (np.ptp(own) + 2 * _MARGIN) * 2 * math.sqrt(max(failures.max(), 9))
    u = np.linspace(own.min() - _MARGIN, own.max() + _MARGIN, int(min(count, _MOST_SCALE_NODES)))
    step = np.clip(0.5 / math.sqrt(failures.max()), 0.02, 0.08)
    reach = math.ceil(4 * omega[-1] / step)
    log_ratio = step * np.arange(-reach, reach + 1)  # of a batch's modulus to the material's
    by_modulus = _normal_weights(log_ratio, np.zeros(omega.shape), omega)

    tops, likelihoods = 0.0, []  # of each batch, with a row for each ω and a column for each u
    for batch in batches:
        log_likelihood = _log_likelihood(batch, modulus * np.exp(log_ratio), u / modulus)
        tops += (top := log_likelihood.max())
        likelihoods.append(by_modulus @ np.exp(np.maximum(log_likelihood - top, -600)))
    stacked = np.array(likelihoods)

    # The nodes in μ start from a normal approximation, and then follow the posterior.
    precision = 1 / np.add.outer(t**2, 1 / failures)
    centre, width = precision @ own / precision.sum(axis=1), precision.sum(axis=1) ** -0.5
    for _ in range(_MU_ROUNDS):
        mu, log_step = centre[:, None] + width[:, None] * _MU_NODES, np.log(width / modulus)
        by_scale = _normal_weights(u, mu, t[:, None])
        of_batches = np.log(np.maximum(np.tensordot(by_scale, stacked, (-1, -1)), 1e-300))
        total = of_batches.sum(axis=2).swapaxes(1, 2)
        shares = scipy.special.softmax(total, axis=(1, 2)).sum(axis=1)
        centre = np.vecdot(shares, mu)
        width = np.maximum(np.sqrt(np.vecdot(shares, (mu - centre[:, None]) ** 2)), width / 2)
    return mu / modulus, tops + total + log_step[:, None, None]


def _normal_weights(nodes: Floats, mean: Floats, sd: Floats) -> Floats:
    """Return the weights of evenly spaced nodes, along a new last axis, under these normals.

    What lies beyond an end counts at that end, since a likelihood may stay level there. A standard
    deviation that the nodes cannot resolve is raised until they do.
    """
    step = nodes[1] - nodes[0]
    sd = np.maximum(sd, 0.6 * step)[..., None]
    z = (nodes - mean[..., None]) / sd
    weights: Floats = np.exp(-np.minimum(z**2 / 2, 600)) * step / (sd * math.sqrt(2 * math.pi))
    half_step = step / 2 / sd[..., 0]
    weights[..., 0] += scipy.special.ndtr(z[..., 0] - half_step)
    weights[..., -1] += scipy.special.ndtr(-z[..., -1] - half_step)
    return weights


def _rough_log_sum(y: SampleStack, modulus: float) -> float:
    """Return ln Σσᵐ, with each interval at its middle."""
    return float(np.logaddexp.reduce(modulus * y.midpoints()[0] + np.log(y.weight[0])))


def _log_likelihood(y: SampleStack, modulus: Floats, log_scale: Floats) -> Floats:
    """Return ln L of one batch's ln σ, with a row for each modulus and a column for each scale."""
    low, high, count, exact = y.low[0], y.high[0], y.weight[0], y.exact[0]
    m = modulus[:, None]
    shift, total = m * log_scale, np.zeros((modulus.size, log_scale.size))
    proof = np.full(low.size, -np.inf) if y.proof is None else y.proof[0]
    if (exposed := low > proof).any():
        powers = m * low[exposed] + log_one_minus_exp(m * (proof[exposed] - low[exposed]))
        log_sum = np.logaddexp.reduce(powers + np.log(count[exposed]), axis=1, keepdims=True)
        total -= np.exp(np.minimum(log_sum - shift, 600))
    total += count[exact].sum() * (np.log(m) - shift) + m * (count[exact] @ low[exact])
    for row in np.flatnonzero(y.failed[0] & ~exact):
        gap = m * high[row] + log_one_minus_exp(m * (low[row] - high[row]))
        total += count[row] * SMALLEST_EXTREME.log_cdf(gap - shift)
    return total
