"""The failure probability, likelihood and posterior density of two unlabelled populations.

The arrays here hold tens of thousands of points against every specimen. `law.py` has the same
laws for the stored parameters of any number of populations, but no densities.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from weaklink.stats.arrays import Floats, blocks, log_add, log_one_minus_exp
from weaklink.stats.populations.hidden_prior import (
    FARTHEST_FALL,
    LOG_MODULUS_RATIO,
    SHAPE_PRIOR,
    Coordinates,
)
from weaklink.stats.populations.law import BY_PART, WITHIN_PART
from weaklink.stats.posterior.prior import WeibullPrior
from weaklink.stats.sample import SampleStack
from weaklink.stats.sizes import Specimens, rows_and_sizes

# A part is a chain of pieces, each of one population: a single piece, pieces as large as a
# specimen, or pieces so small that every part holds both populations and they compete.
IN_EVERY_PART = "competing"
SCALINGS = (BY_PART, WITHIN_PART, IN_EVERY_PART)


class Mixtures(NamedTuple):
    """Each array has the shape (2 populations, points, 1); the last axis is for stresses."""

    log_share: Floats
    share: Floats
    modulus: Floats
    log_hazard: Floats  # at y = 0

    @classmethod
    def of(cls, points: Floats) -> "Mixtures":
        log_hazard, log_modulus, odds, log_ratio, offset = points.T[:, :, None]
        log_moduli = np.clip([log_modulus, log_modulus + log_ratio], -200, 200)
        ratio = np.exp(np.clip(log_ratio, -200, 200))
        log_share = -np.logaddexp(0, [odds, -odds])
        return cls(
            log_share,
            np.exp(log_share),
            np.exp(log_moduli),
            np.array([log_hazard, ratio * (log_hazard - offset)]),
        )

    def at(self, y: Floats | float, log_size: Floats | None = None) -> "StressedParts":
        """Stress parts of k times the size to `y`, given ln k for each population."""
        count = 1.0 if log_size is None else np.exp(log_size[0])
        return StressedParts(self, self.hazard(y, log_size), count)

    def hazard(self, y: Floats | float, log_size: Floats | None) -> Floats:
        z = self.log_hazard + self.modulus * y
        if log_size is not None:
            z += log_size
        return np.exp(np.clip(z, -700, 300, out=z), out=z)


class StressedParts(NamedTuple):
    """Parts under stress. Every scaling starts from the `hazard` that each population has alone.

    Its shape is (2 populations, points, stresses), and the methods return (points, stresses).
    """

    law: Mixtures
    hazard: Floats
    pieces: Floats | float  # as large as a specimen

    def _pieces(self, scaling: str) -> tuple[Floats, Floats | float]:
        """Return the hazards of one piece, and how many pieces there are."""
        if scaling == BY_PART:
            return self.hazard, 1.0
        return self.hazard / self.pieces, self.pieces

    def _failed(self, hazard: Floats) -> Floats:
        return -(self.law.share * np.expm1(-np.minimum(hazard, 40))).sum(axis=0)

    def failed(self, scaling: str) -> Floats:
        if scaling == BY_PART:
            return self._failed(self.hazard)
        return -np.expm1(self.log_survival(scaling))

    def log_survival(self, scaling: str) -> Floats:
        if scaling == IN_EVERY_PART:
            return -(self.law.share * self.hazard).sum(axis=0)
        hazard, count = self._pieces(scaling)
        failed = self._failed(hazard)
        result: Floats = np.log1p(-np.minimum(failed, 0.5))
        if (upper := failed >= 0.5).any():
            result[upper] = log_add(*(each[upper] for each in self.law.log_share - hazard))
        return count * result

    def log_density(self, scaling: str) -> Floats:
        # The limit keeps a population that is all broken from counting.
        rates = self.law.modulus * np.minimum(self.hazard, 1e6)
        if scaling == IN_EVERY_PART:
            return np.log((self.law.share * rates).sum(axis=0)) + self.log_survival(scaling)
        hazard, count = self._pieces(scaling)
        main, second = self.law.log_share - hazard
        odds = np.exp(np.clip(second - main, -300, 300))  # among the pieces that are still whole
        larger, log_larger = np.maximum(odds, 1), np.maximum(main, second)
        result: Floats = log_larger + np.log((rates[0] + odds * rates[1]) / larger)
        if scaling != BY_PART:
            result += (count - 1) * (log_larger + np.log((1 + odds) / larger))
        return result


def _log_likelihoods(
    y: SampleStack, law: Mixtures, log_size: Floats | None, scalings: Sequence[str]
) -> Floats:
    """Return the shape (scalings, points). `log_size` is ln k: (2, points, rows of y)."""

    def at(values: Floats, rows: np.ndarray) -> StressedParts:
        return law.at(values[rows], None if log_size is None else log_size[:, :, rows])

    low, high, count, exact = y.low[0], y.high[0], y.weight[0], y.exact[0]
    broken = at(low, exact)
    totals = np.array([broken.log_density(each) @ count[exact] for each in scalings])
    if not y.all_exact:
        ranged = y.failed[0] & ~exact
        lower, upper = at(low, ~exact), at(high, ranged)
        for total, scaling in zip(totals, scalings, strict=True):
            below = lower.log_survival(scaling)
            gap = np.minimum(upper.log_survival(scaling) - below[:, ranged[~exact]], -1e-300)
            total += below @ count[~exact] + log_one_minus_exp(gap) @ count[ranged]
    if y.proof is not None:
        tested = y.proof[0] > -np.inf
        passed = at(y.proof[0], tested)
        totals -= [passed.log_survival(each) @ count[tested] for each in scalings]
    return totals


class PosteriorDensity:
    """The density to sample, on the scale of `WeibullPosterior.log_evidence`.

    The `scalings` have equal prior chances. Stresses enter as y = modulus·(ln σ − log_unit).
    """

    def __init__(
        self,
        specimens: Specimens,
        prior: WeibullPrior,
        log_unit: float,
        modulus: float,
        scalings: Sequence[str],
    ) -> None:
        stack, self._log_size = rows_and_sizes(specimens)
        with np.errstate(divide="ignore"):
            self._y = stack.mapped(lambda x: modulus * (np.log(np.maximum(x, 0)) - log_unit))
        self._prior, self._modulus, self._scalings = prior, modulus, scalings

    def evaluate(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the log density, of shape (points,), and ln L, of shape (points, scalings)."""
        by_scaling, at = self._by_scaling(points), Coordinates(*points.T)
        log_likelihood = np.logaddexp.reduce(by_scaling) - math.log(len(by_scaling))
        log_likelihood += self._y.weight[self._y.exact].sum() * math.log(self._modulus)
        # As for one population, the Jacobians of the first two coordinates cancel.
        modulus = self._modulus * np.exp(np.clip(at.log_modulus, -200, 200))
        log_prior = self._prior.log_density(modulus)
        log_prior += sum(p.log_density(x) for p, x in zip(SHAPE_PRIOR, at.shape, strict=True))
        allowed = LOG_MODULUS_RATIO.fall(at.log_ratio) < FARTHEST_FALL
        allowed &= (modulus > self._prior.modulus_min) & (abs(at.log_modulus) < 200)
        return np.where(allowed, log_likelihood + log_prior, -np.inf), by_scaling.T

    def _by_scaling(self, points: Floats) -> Floats:
        values = np.empty((len(self._scalings), len(points)))
        with np.errstate(all="ignore"):
            for rows in blocks(len(points), 4 * self._y.low.size):
                law, log_size = Mixtures.of(points[rows]), None
                if self._log_size:
                    moduli = self._modulus * law.modulus[:, :, 0]
                    log_size = np.array(list(map(self._log_size, moduli)))
                values[:, rows] = _log_likelihoods(self._y, law, log_size, self._scalings)
        return np.nan_to_num(values, nan=-np.inf, posinf=-np.inf, neginf=-np.inf)
