"""The risk of the averaged stress, with the truth's shape drawn from the prior. It should be exact.

A few truths carry most of a small risk, so plain counting would need millions of campaigns.
Instead each campaign's stress is judged by many truths from the prior, shifted and stretched, and
weighted by how well each explains the strengths. The truth that made them is one of these, which
keeps the average unbiased. The likelihood here shares no code with weaklink's.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy

from weaklink.decision.dataset import HIDDEN_FLAW_CHANCE
from weaklink.stats.populations.hidden_prior import SHAPE_PRIOR

from .decision import designs
from .figures import RISK_RATIO, Figure, mean
from .mixtures import target_name
from .parallel import each_in_parallel

TARGETS = tuple((p, k) for k in (1, 1000) for p in (1e-2, 1e-4, 1e-6))
_CAMPAIGNS, _SPECIMENS, _JUDGES, _MODULUS = 300, 30, 150_000, 10.0
_FREEDOM = 5


class Truths(NamedTuple):
    """The main population's ln hazard is z = modulus·ln σ + log_hazard; `share` may be 0."""

    share: np.ndarray
    ratio: np.ndarray
    offset: np.ndarray
    modulus: np.ndarray
    log_hazard: np.ndarray

    def _z(self, log_stress: float) -> tuple[np.ndarray, np.ndarray]:
        z = self.modulus * log_stress + self.log_hazard
        return np.minimum(z, 6.5), np.minimum(self.ratio * (z - self.offset), 6.5)

    def log_density(self, log_stress: float) -> np.ndarray:
        main, second = (np.exp(z - np.exp(z)) for z in self._z(log_stress))
        mixed = (1 - self.share) * main + self.share * self.ratio * second
        return np.log(self.modulus * mixed + 1e-300)

    def risk(self, log_stress: float, size_ratio: float) -> np.ndarray:
        """A part is a chain of specimens."""
        main, second = (-np.expm1(-np.exp(z)) for z in self._z(log_stress))
        each = np.minimum((1 - self.share) * main + self.share * second, 1 - 1e-16)
        return -np.expm1(size_ratio * np.log1p(-each))


def shapes(count: int, rng: np.random.Generator) -> list[np.ndarray]:
    """The share, modulus ratio and offset, by inverting each prior on a grid."""
    drawn = []
    for prior in SHAPE_PRIOR:
        grid = np.linspace(prior.low - 30 * prior.below, prior.high + 8 * prior.above, 20_001)
        cumulative = scipy.integrate.cumulative_trapezoid(np.exp(-prior.fall(grid)), initial=0)
        drawn.append(np.interp(rng.random(count) * cumulative[-1], cumulative, grid))
    has_second = rng.random(count) < HIDDEN_FLAW_CHANCE
    return [has_second * scipy.special.expit(drawn[0]), np.exp(drawn[1]), drawn[2]]


def judges(n: int, count: int, rng: np.random.Generator) -> tuple[np.ndarray, Truths, np.ndarray]:
    """One campaign's strengths, the truths that judge it, and their weights."""
    share, ratio, offset = shapes(count, rng)
    z = np.log(rng.standard_exponential(n))
    y = np.where(rng.random(n) < share[0], offset[0] + z / ratio[0], z) / _MODULUS
    # Proposed in terms that shift and stretch with the sample, wherever it lies.
    centre, spread = np.quantile(y, 0.6), np.ptp(np.quantile(y, [0.2, 0.9]))
    middle, width = np.array([[-0.1], [0.85]]), np.array([[2.0], [1.8]]) / math.sqrt(n)
    steps = rng.standard_t(_FREEDOM, (2, count))
    steps[:, :1] = ([[_MODULUS * centre], [math.log(_MODULUS * spread)]] - middle) / width
    at_centre, log_modulus = middle + width * steps
    modulus = np.exp(np.clip(log_modulus, -30, 30)) / spread
    truths = Truths(share, ratio, offset, modulus, at_centre - modulus * centre)
    # The reference prior is 1/m in these coordinates.
    log_weight = sum(map(truths.log_density, y)) - np.log(modulus)
    log_weight -= scipy.stats.t.logpdf(steps, _FREEDOM).sum(axis=0)
    return np.exp(y), truths, scipy.special.softmax(log_weight)


def _campaign(rng: np.random.Generator) -> list[float]:
    x, truths, weight = judges(_SPECIMENS, _JUDGES, rng)
    ratios = []
    found = designs(x, TARGETS, int(rng.integers(2**31)), design_to="hidden_flaws")
    for design, (p, k) in zip(found, TARGETS, strict=True):
        (averaged,) = (each for each in design.considered if each.is_averaged and each.weight == 1)
        ratios.append(float(weight @ truths.risk(math.log(averaged.stress), k)) / p)
    return ratios


def measure(rng: np.random.Generator) -> Iterator[Figure]:
    ratios = np.array(each_in_parallel(_campaign, (), rng.spawn(_CAMPAIGNS)))
    table = "The averaged stress, with the truth drawn from the prior: risk ratio"
    for target, column in zip(TARGETS, ratios.T, strict=True):
        yield Figure(table, target_name(*target), f"n = {_SPECIMENS}", mean(column), RISK_RATIO)
