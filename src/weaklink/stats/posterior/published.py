"""Predictive stresses from published estimates and the number of specimens alone.

For maximum-likelihood estimates from a complete sample, m̂/m and m̂·ln(σ̂₀/σ₀) have distributions
that depend only on n (Thoman, Bain and Antle, Technometrics 11, 1969). So a stress that follows
from these pivots carries just its stated risk in repeated campaigns.
"""

import math
from functools import cached_property

import numpy as np
import scipy

from weaklink._errors import NoEstimateError
from weaklink.stats.allowable import Allowables
from weaklink.stats.arrays import Floats, blocks
from weaklink.stats.datasheet import Datasheet
from weaklink.stats.likelihood import maximise
from weaklink.stats.models import SMALLEST_EXTREME, Estimates
from weaklink.stats.populations.hidden import TwoPopulations
from weaklink.stats.populations.hidden_prior import SHAPE_PRIOR, Coordinates
from weaklink.stats.posterior.hazard import GammaHazard
from weaklink.stats.posterior.prior import WeibullPrior
from weaklink.stats.posterior.quadrature import Marginal, Slices, WeibullPosterior
from weaklink.stats.sample import SampleStack, Strengths

NO_COUNT = (
    "The datasheet does not say how many specimens were broken, so nothing tells how uncertain its "
    "modulus is. Ask its publisher, and set `specimens`."
)
# More specimens are counted as so many, which errs on the safe side.
_MOST_SPECIMENS, _MOST_WITH_TWO_POPULATIONS = 2000, 200
_SAMPLES, _SPECIMENS_IN_ALL, _MIXTURES = 400, 40_000, 30_000


def _fitted(z: Floats) -> tuple[Floats, Floats]:
    """Return the location and the spread of each row."""
    location, spread, _ = maximise(SMALLEST_EXTREME, SampleStack(z, z))
    return location, spread


class PivotalPosterior(WeibullPosterior):
    """The average of the posteriors of simulated samples that all have the published estimates.

    That is the pivots' distribution. Each posterior is exact far into the tail, which a plain
    simulation of the pivots would not reach.
    """

    def __init__(self, sheet: Datasheet) -> None:
        if sheet.specimens is None:
            raise NoEstimateError(NO_COUNT)
        n = min(sheet.specimens, _MOST_SPECIMENS)
        # A table of constants, so no setting changes its seed.
        rng, samples = np.random.default_rng(0), min(_SAMPLES, _SPECIMENS_IN_ALL // n)
        z = np.log(rng.standard_exponential((samples, n)))
        location, spread = _fitted(z)
        residuals = (z - location[:, None]) / spread[:, None]
        step = min(0.1, 0.3 / math.sqrt(n))
        log_ratio = np.arange(-45 / (n - 1) - 8 / math.sqrt(n), 8 / math.sqrt(n), step)
        ratio = np.exp(log_ratio)
        log_sum = np.array([scipy.special.logsumexp(r * residuals, axis=1) for r in ratio])
        log_density = (n - 1) * log_ratio[:, None] + np.outer(ratio, residuals.sum(axis=1))
        log_weight = scipy.special.log_softmax(log_density - n * log_sum, axis=0)
        self.prior, self._log_unit = WeibullPrior.reference(), math.log(sheet.scale)
        self.log_modulus = np.repeat(math.log(sheet.modulus) + log_ratio, samples)
        self.modulus = np.exp(self.log_modulus)
        self._log_weight = log_weight.ravel() - math.log(samples)
        self.weight = np.exp(self._log_weight)
        hazard = GammaHazard(np.full(log_sum.size, float(n)))
        self._slices = Slices(self._log_weight, log_sum.ravel(), hazard)
        self._marginal = Marginal(self.log_modulus[::samples], np.exp(log_weight).sum(axis=1))
        self._failures = n


class PublishedFit(Allowables):
    """A datasheet, in the place of a sample."""

    def __init__(self, sheet: Datasheet) -> None:
        super().__init__(Strengths([sheet.scale]))
        self.sheet = sheet

    @cached_property
    def _pivotal(self) -> PivotalPosterior:
        return PivotalPosterior(self.sheet)

    def posterior(self, prior: WeibullPrior) -> WeibullPosterior:
        return self._pivotal

    def _fit(self, model: str, estimator: str) -> Estimates:
        if (model, estimator) != ("weibull", "mle"):
            raise NoEstimateError("It needs the specimens' strengths.")
        return Estimates.of(np.log([self.sheet.scale]), np.array([1 / self.sheet.modulus]))

    def typical_sample(self) -> Strengths:
        """Return strengths at evenly spaced probabilities, which give just the published fit."""
        if self.sheet.specimens is None:
            raise NoEstimateError(NO_COUNT)
        n = min(self.sheet.specimens, _MOST_SPECIMENS)
        z = np.log(-np.log1p(-(np.arange(n) + 0.5) / n))
        location, spread = _fitted(z[None])
        return Strengths(self.sheet.scale * np.exp((z - location) / spread / self.sheet.modulus))

    def two_populations(self, rng: np.random.Generator) -> TwoPopulations:
        """Draw mixtures from the prior, each placed so that a sample gives the published fit.

        The estimates alone say nothing of whether there is a second population.
        """
        if self.sheet.specimens is None:
            raise NoEstimateError(NO_COUNT)
        n = min(self.sheet.specimens, _MOST_WITH_TWO_POPULATIONS)
        log_odds, log_ratio, offset = (prior.draw(_MIXTURES, rng) for prior in SHAPE_PRIOR)
        location, spread = np.empty((2, _MIXTURES))
        for rows in blocks(_MIXTURES, n):
            z = np.log(rng.standard_exponential((rows.stop - rows.start, n)))
            is_second = rng.random(z.shape) < scipy.special.expit(log_odds[rows, None])
            of_second = offset[rows, None] + z / np.exp(log_ratio[rows, None])
            location[rows], spread[rows] = _fitted(np.where(is_second, of_second, z))
        points = np.column_stack(Coordinates(location, np.log(spread), log_odds, log_ratio, offset))
        weight = np.full(_MIXTURES, 1 / _MIXTURES)
        return TwoPopulations(points, weight, math.log(self.sheet.scale), self.sheet.modulus)
