"""The Weibull posterior by quadrature, accurate far into the tail.

A risk of one in a million comes from moduli that a sampler visits too rarely to weigh. Here the
scale is integrated out at each node of a grid in ln m, and everything is kept in logarithms.
Under the reference prior its quantiles are the conditional confidence bounds of Lawless,
Technometrics 20 (1978).
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from weaklink._errors import NoEstimateError
from weaklink.stats.arrays import Floats, as_stress, blocks, log_one_minus_exp
from weaklink.stats.likelihood import is_bounded
from weaklink.stats.posterior.hazard import GammaHazard, Hazard, IntervalHazard
from weaklink.stats.posterior.predictive import log_stress_at
from weaklink.stats.posterior.prior import WeibullPrior
from weaklink.stats.roots import rising_root, root_between
from weaklink.stats.sample import Strengths
from weaklink.stats.sizes import SizeRatio, Specimens, log_ratio, rows_and_sizes, strengths_of

_LOG_DROP = 50.0  # the grid ends where the density has fallen by this factor of e
_WIDEST = (-80.0, math.log(1e9))  # in ln m
_SCAN_NODES, _FEWEST_NODES = 49, 801
_LONGEST_STEP = 0.025

_UNBOUNDED = (
    "The data put no {side} limit on the Weibull modulus, so there is no posterior. Break more "
    "specimens, or state a prior on the modulus from an earlier campaign."
)
_ALL_PROOF_TESTED = (
    "The proof test hid the weak specimens, and without them the data put no lower limit on the "
    "Weibull modulus. Add specimens that were not proof-tested, or state a prior on the modulus."
)
_PASS_OR_FAIL = (
    "Results that only say pass or fail put no lower limit on the Weibull modulus under this "
    "prior. State a prior on the modulus, or measure the strength of some specimens."
)


class Slices(NamedTuple):
    """The posterior at each of several moduli."""

    log_density: Floats  # of ln m, up to a constant
    log_sum: Floats  # ln S(m)
    hazard: Hazard


class Marginal:
    """A density at evenly spaced nodes. Between two, it is the cubic with their slopes."""

    def __init__(self, nodes: Floats, density: Floats) -> None:
        slope = np.gradient(density, edge_order=2)
        slope[2:-2] -= np.diff(slope, 2)[1:-1] / 6  # to fourth order
        self._nodes, self._density, self._slope = nodes, density, slope
        # The trapezoid rule, with the correction of Euler and Maclaurin.
        self._below = np.cumsum(density) - (density + density[0]) / 2 - (slope - slope[0]) / 12

    def quantile(self, level: float) -> float:
        wanted = level * self._below[-1]
        cell = max(int(np.argmax(self._below >= wanted)) - 1, 0)
        (start, stop), (low, high), (first, last), (rise, _) = (
            each[cell : cell + 2].tolist()
            for each in (self._nodes, self._below, self._density, self._slope)
        )
        # The quartic with the cell's integral, both its densities and its first slope.
        gap, turn = high - low - first - rise / 2, last - first - rise

        def excess(t: float) -> float:
            bend = t * (4 * gap - turn + t * (turn - 3 * gap))
            return float((high if t == 1 else low + t * (first + t * (rise / 2 + bend))) - wanted)

        return float(start + (stop - start) * root_between(excess, 0, 1, 1e-12))


class WeibullPosterior:
    """The posterior of one population. Making one raises NoEstimateError if none exists."""

    def __init__(self, sample: Specimens, prior: WeibullPrior) -> None:
        _check_existence(strengths_of(sample), prior)
        self.prior, self._failures = prior, strengths_of(sample).failures
        stack, self._log_sizes = rows_and_sizes(sample)
        # Stresses relative to the highest one survived keep σᵐ from overflowing.
        self._log_unit = float(np.log(stack.low.max()))
        with np.errstate(divide="ignore"):
            self._y = stack.mapped(lambda x: np.log(np.maximum(x, 0) / stack.low.max()))
        start, stop, at_limit = self._find_range()
        nodes = max(_FEWEST_NODES, round((stop - start) / _LONGEST_STEP))
        self.log_modulus = np.linspace(start, stop, nodes)
        self.modulus = np.exp(self.log_modulus)
        self._slices = self._slice(self.modulus)
        log_density = self._slices.log_density - self._slices.log_density.max()
        self._marginal = Marginal(self.log_modulus, np.exp(log_density))
        if at_limit:  # Gregory's weights mend the trapezoid rule where the density is cut off
            log_density[:3] += np.log([3 / 8, 7 / 6, 23 / 24])
        self._log_weight = log_density - scipy.special.logsumexp(log_density)
        self.weight: Floats = np.exp(self._log_weight)
        # ln ∫ L·prior, with L the density of ln σ, to weigh this model against another.
        step = (stop - start) / (nodes - 1)
        self.log_evidence = float(
            self._slices.log_density.max() + scipy.special.logsumexp(log_density) + math.log(step)
        )

    def risk(self, stress: float, size_ratio: SizeRatio = 1.0) -> float:
        """Return the predictive probability that a part `size_ratio` times the specimen fails."""
        if stress <= 0:
            return 0.0
        log_size = log_ratio(size_ratio, self.modulus)
        return min(1.0, math.exp(self._log_risk(math.log(stress) - self._log_unit, log_size)))

    def risks(self, stress: float, size_ratio: SizeRatio = 1.0) -> Floats:
        """Return that probability at each node in the modulus, with the scale integrated out."""
        y = math.log(stress) - self._log_unit
        return np.exp(self._log_risks(y, log_ratio(size_ratio, self.modulus)))

    def predictive_stress(self, probability: float, size_ratio: SizeRatio = 1.0) -> float:
        """Return the stress whose predictive failure probability is `probability`."""
        log_size = log_ratio(size_ratio, self.modulus)
        y = log_stress_at(
            lambda y: math.exp(self._log_risk(y, log_size)), probability, 0, self._stride, 1e-12
        )
        return as_stress(self._log_unit + y)

    def stress_quantile(
        self, probability: float, level: float, size_ratio: SizeRatio = 1.0
    ) -> float:
        """Return the `level` quantile of the stress that fails with `probability`."""
        log_size = log_ratio(size_ratio, self.modulus)

        def excess(y: float) -> float:
            """Compare in normal scores, in which it is nearly straight."""
            chance = min(max(self._chance_within(probability, y, log_size), 1e-15), 1 - 1e-15)
            return -float(scipy.special.ndtri(chance) + scipy.special.ndtri(level))

        # From the stress at the posterior's mode.
        node = self.weight.argmax()
        exposure = math.log(-math.log1p(-probability) / self._failures) - log_size[node]
        start = min(max((exposure + self._slices.log_sum[node]) / self.modulus[node], -300), 300)
        offset = rising_root(lambda y: excess(start + y), self._stride, 1e-12)
        return as_stress(self._log_unit + start + offset)

    def chance_within(self, probability: float, stress: float, size_ratio: SizeRatio) -> float:
        """Return the chance that the true failure probability at this stress is no higher."""
        y = math.log(stress) - self._log_unit
        return self._chance_within(probability, y, log_ratio(size_ratio, self.modulus))

    def _chance_within(self, probability: float, y: float, log_size: Floats) -> float:
        v = math.log(-math.log1p(-probability)) - log_size + self._slices.log_sum - self.modulus * y
        return float(self.weight @ self._slices.hazard.cdf(v))

    def scale_quantile(self, level: float) -> float:
        return self.stress_quantile(-math.expm1(-1), level)

    def modulus_quantile(self, level: float) -> float:
        return math.exp(self._marginal.quantile(level))

    def log_modulus_moments(self) -> tuple[float, float]:
        """Return the posterior mean and standard deviation of ln m."""
        mean = float(self.weight @ self.log_modulus)
        return mean, math.sqrt(self.weight @ (self.log_modulus - mean) ** 2)

    def log_draws(self, count: int, rng: np.random.Generator) -> Floats:
        """Draw independent values of ln m and ln σ₀, in the shape (2, count)."""
        counts = rng.multinomial(count, self.weight)
        node = rng.permutation(np.repeat(np.arange(counts.size), counts))
        v, step = self._slices.hazard.draw(node, rng), self.log_modulus[1] - self.log_modulus[0]
        log_scale = self._log_unit + (self._slices.log_sum[node] - v) / self.modulus[node]
        return np.array([self.log_modulus[node] + step * (rng.random(count) - 0.5), log_scale])

    def joint_density(self, scale: Floats) -> Floats:
        """Return the density of (ln σ₀, ln m), in the shape (scales, nodes)."""
        step = self.log_modulus[1] - self.log_modulus[0]
        v = self._slices.log_sum - self.modulus * (np.log(scale)[:, None] - self._log_unit)
        conditional = np.exp([self._slices.hazard.log_pdf(row) for row in v]) * self.modulus
        density: Floats = conditional * self.weight / step
        return density

    def gamma_approximation(self) -> tuple[float, Floats, Floats]:
        """Return ln of a unit of stress, and the shape and ln rate of (unit/σ₀)ᵐ at each node."""
        mean, variance = self._slices.hazard.moments()
        return self._log_unit, mean**2 / variance, self._slices.log_sum + np.log(mean / variance)

    def _log_risks(self, y: float, log_size: Floats) -> Floats:
        return self._slices.hazard.log_risk(log_size + self.modulus * y - self._slices.log_sum)

    def _log_risk(self, y: float, log_size: Floats) -> float:
        terms = self._log_weight + self._log_risks(y, log_size)
        largest = terms.max()
        return float(largest + np.log(np.exp(terms - largest).sum()))

    @property
    def _stride(self) -> float:
        """The natural scale of ln σ is one over the likeliest modulus."""
        return 1 / float(self.modulus[self.weight.argmax()])

    def _find_range(self) -> tuple[float, float, bool]:
        """Zoom in on the moduli that matter; also say if the prior's limit cuts them off."""
        limited = self.prior.modulus_min > 0
        lowest = math.log(self.prior.modulus_min) if limited else _WIDEST[0]
        start, stop = lowest, _WIDEST[1]
        while True:
            grid = np.linspace(start, stop, _SCAN_NODES)
            density = self._slice(np.exp(grid)).log_density
            kept = np.flatnonzero(density > density.max() - _LOG_DROP)
            first, last = max(kept[0] - 1, 0), min(kept[-1] + 1, _SCAN_NODES - 1)
            start, stop = grid[first], grid[last]
            if last - first > _SCAN_NODES * 0.75:
                break
        if start == lowest and not limited and density[0] > density.max() - _LOG_DROP:
            raise NoEstimateError(self._why_unbounded_below())
        if stop == _WIDEST[1]:
            raise NoEstimateError(_UNBOUNDED.format(side="upper"))
        return start, stop, limited and start == lowest

    def _why_unbounded_below(self) -> str:
        y = self._y
        if y.proof is not None and np.isfinite(y.proof).all():
            return _ALL_PROOF_TESTED
        if y.has_intervals and not np.isfinite(y.high - y.low).any():
            return _PASS_OR_FAIL
        return _UNBOUNDED.format(side="lower")

    def _slice(self, modulus: Floats) -> Slices:
        y, prior = self._y, self.prior
        low, high, count, exact = y.low[0], y.high[0], y.weight[0], y.exact[0]
        log_sum, exact_sizes = self._sums(modulus)
        failures = count[exact].sum()
        shape = failures - (1 - prior.scale_power) / modulus
        hazard: Hazard
        if y.has_intervals:
            ranged, m = y.failed[0] & ~exact, modulus[:, None]
            gaps = m * high[ranged] + log_one_minus_exp(m * (low[ranged] - high[ranged]))
            if self._log_sizes is not None:
                gaps += self._log_sizes(modulus)[:, ranged]
            hazard = IntervalHazard(shape, gaps - log_sum[:, None], count[ranged])
        else:
            hazard = GammaHazard(shape)
        # The Jacobians of σ₀ → v (1/m) and of m → ln m (m) cancel.
        log_density = (
            prior.log_density(modulus)
            + failures * np.log(modulus)
            + modulus * (count[exact] @ low[exact])
            + exact_sizes
            - shape * log_sum
            + hazard.log_norm
        )
        return Slices(log_density, log_sum, hazard)

    def _sums(self, modulus: Floats) -> tuple[Floats, Floats]:
        """Return ln Σ k·(σᵐ − proofᵐ) of the stresses survived, and Σ ln k of exact failures."""
        y = self._y
        proof = np.full(y.low.shape, -np.inf) if y.proof is None else y.proof
        exposed = y.low > proof
        low, count = y.low[exposed], y.weight[exposed]
        top, margin = low.max(), proof[exposed] - low
        total, exact_sizes = np.empty_like(modulus), np.zeros_like(modulus)
        for rows in blocks(modulus.size, low.size):
            m = modulus[rows, None]
            powers = np.exp(m * (low - top))
            if y.proof is not None:
                powers *= -np.expm1(m * margin)
            if self._log_sizes is not None:
                log_size = self._log_sizes(modulus[rows])
                powers *= np.exp(log_size[:, exposed[0]])
                exact_sizes[rows] = log_size @ (y.weight * y.exact)[0]
            total[rows] = powers @ count
        return np.log(total) + modulus * top, exact_sizes


def _check_existence(sample: Strengths, prior: WeibullPrior) -> None:
    stack = sample.distinct
    if not sample.failures:
        raise NoEstimateError("No specimen broke, so the data put no upper limit on the strength.")
    if not (stack.low > (-np.inf if stack.proof is None else stack.proof)).any():
        raise NoEstimateError(
            "No specimen is known to have carried any stress, so the data put no lower limit "
            "on the strength."
        )
    if prior.rate == 0 and not is_bounded(stack)[0]:
        raise NoEstimateError(_UNBOUNDED.format(side="upper"))
    if prior.scale_power == 0:
        # At m = 1/failures the posterior diverges; the half keeps the grid clear of that pole.
        needed = math.ceil(1 / prior.modulus_min + 0.5)
        if sample.failures < needed:
            raise NoEstimateError(
                f"The flat prior with a modulus of at least {prior.modulus_min:g} needs "
                f"{needed} failures, and there are {sample.failures}. Use the reference prior."
            )
