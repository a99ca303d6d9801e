"""A second population of flaws, which the specimens may or may not have shown.

The main population (m₁, σ₁) has the prior that a single one has. The second is described by its
share, by m₂/m₁, and by its offset m₁·ln(σ₂/σ₁). None of these changes when ln σ is shifted or
stretched. So the improper prior's constant cancels between the two models, which can then be
weighed against each other (Berger, Pericchi and Varshavsky, Sankhyā A 60, 1998).

Stresses are taken as y = m̂·ln(σ/σ̂), about the middle of the failures. A point holds the main
population's ln hazard at y = 0, ln(m₁/m̂), the share's log-odds, ln(m₂/m₁) and the offset.
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy

from weaklink.stats.arrays import Floats, blocks, log_add, log_one_minus_exp
from weaklink.stats.populations.families import MIXTURE
from weaklink.stats.populations.law import BY_PART, WITHIN_PART
from weaklink.stats.populations.maximum import best_maximum, standardise
from weaklink.stats.populations.solution import swap
from weaklink.stats.posterior.importance import Kernel, Weighted, importance_sample
from weaklink.stats.posterior.predictive import parts_in_small_risks
from weaklink.stats.posterior.prior import WeibullPrior
from weaklink.stats.posterior.quadrature import WeibullPosterior
from weaklink.stats.roots import bisect
from weaklink.stats.sample import Stack, condensed
from weaklink.stats.sizes import SizedSample, Specimens, rows_and_sizes, strengths_of

_ALIKE = math.log(2)  # specimens within this ratio of sizes cannot tell the scalings apart
# A part is a chain of pieces, each of one population: a single piece, pieces as large as a
# specimen, or pieces so small that every part holds both populations and they compete.
_COMPETING = "competing"
_SCALINGS = (BY_PART, WITHIN_PART, _COMPETING)
_ROUND_SIZE, _EFFORT = 3200, 0.8


class FlatTop(NamedTuple):
    """A density that is flat from `low` to `high`, and falls as exp(−tᵖ/p) on each side.

    t is the distance in units of `below` or `above`. The power p is 2, or `power_below`.
    """

    low: float
    high: float
    below: float
    above: float
    power_below: int = 2

    @property
    def _sides(self) -> list[float]:
        sides = (self.below, self.power_below), (self.above, 2)
        return [unit * p ** (1 / p) * math.gamma(1 + 1 / p) for unit, p in sides]

    @property
    def width(self) -> float:
        return self.high - self.low + sum(self._sides)

    def fall(self, x: Floats) -> Floats:
        """Of the log density, from its flat part."""
        below, above = np.maximum(self.low - x, 0), np.maximum(x - self.high, 0)
        power = self.power_below
        return (below / self.below) ** power / power + (above / self.above) ** 2 / 2

    def log_density(self, x: Floats) -> Floats:
        return -self.fall(x) - math.log(self.width)

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        part = rng.choice(3, count, p=np.array([*self._sides, self.high - self.low]) / self.width)
        below, above = (
            (p * rng.standard_gamma(1 / p, count)) ** (1 / p) for p in (self.power_below, 2)
        )
        flat = rng.uniform(self.low, self.high, count)
        return np.choose(
            part, [self.low - self.below * below, self.high + self.above * above, flat]
        )

    def third(self, x: Floats) -> np.ndarray:
        """0, 1 or 2: the third of the flat part in which x lies, or to which it is nearest."""
        return np.clip((3 * (x - self.low) / (self.high - self.low)).astype(int), 0, 2)

    @property
    def chance_of_thirds(self) -> Floats:
        lower, upper = self._sides
        return ((self.high - self.low) / 3 + np.array([lower, 0, upper])) / self.width


LOG_ODDS = FlatTop(math.log(0.025), 0.0, 1.0, 0.3, power_below=1)
LOG_MODULUS_RATIO = FlatTop(math.log(0.25), math.log(1.5), 0.12, 0.3)
OFFSET = FlatTop(-6.0, 4.0, 2.0, 2.0, power_below=1)
SHAPE_PRIOR = (LOG_ODDS, LOG_MODULUS_RATIO, OFFSET)
# Falls in the log density. With no limit on m₂/m₁, a population could shrink onto tied values.
_FARTHEST_RATIO, _FAR_RATIO = 40.0, 1.0
_SURPRISING = 0.005  # specimens


class Mixtures(NamedTuple):
    """A row for each population and a column for each point, with an axis for the stresses."""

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

    def at(self, y: Floats | float, log_size: Floats | None = None) -> "Parts":
        """Parts of k times the size, given ln k for each population."""
        count = 1.0 if log_size is None else np.exp(log_size[0])
        return Parts(self, self.hazard(y, log_size), count)

    def hazard(self, y: Floats | float, log_size: Floats | None) -> Floats:
        z = self.log_hazard + self.modulus * y
        if log_size is not None:
            z += log_size
        return np.exp(np.clip(z, -700, 300, out=z), out=z)


class Parts(NamedTuple):
    """Under stress. Every scaling starts from the `hazard` that each population has alone."""

    law: Mixtures
    hazard: Floats
    pieces: Floats | float  # as large as a specimen

    def _pieces(self, scaling: str) -> tuple[Floats, Floats | float]:
        """The hazards of one piece, and how many pieces there are."""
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
        if scaling == _COMPETING:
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
        if scaling == _COMPETING:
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
    y: Stack, law: Mixtures, log_size: Floats | None, scalings: Sequence[str]
) -> Floats:
    """A row for each scaling, a column for each point. The last axis of `log_size` is y's."""

    def at(values: Floats, rows: np.ndarray) -> Parts:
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


@dataclass(frozen=True, eq=False)
class TwoPopulations:
    """The posterior given that there is a second population, as weighted points.

    `scalings` is the chance of each way to extend to another size, at each point; None if
    the specimens are too alike in size to tell. `log_typical_size` is ln k of the typical specimen
    for each population and point, over the size that the parts' ratios refer to.
    """

    points: Floats
    weight: Floats
    log_unit: float = 0.0
    modulus_unit: float = 1.0
    log_bayes_factor: float = 0.0  # against one population
    scalings: Floats | None = None
    log_typical_size: Floats | float = 0.0
    # How many specimens should be as weak as the weakest was, by one population and by two.
    expected_as_weak: tuple[float, float] = (1.0, 1.0)

    @functools.cached_property
    def _law(self) -> Mixtures:
        return Mixtures.of(self.points)

    @property
    def modulus(self) -> Floats:
        return self.modulus_unit * self._law.modulus[:, :, 0]

    def is_beyond_prior(self, chance: float) -> bool:
        """Whether the specimens call for a flatter or a weaker population than it allows."""
        log_ratio = self.points[:, 3]
        flatter = (log_ratio < 0) & (LOG_MODULUS_RATIO.fall(log_ratio) > _FAR_RATIO)
        as_weak = np.dot([1 - chance, chance], self.expected_as_weak)
        return bool(chance * self.weight @ flatter > 0.5 or as_weak < _SURPRISING)

    @property
    def chance_of_cells(self) -> Floats:
        """Of the 27 combinations of thirds."""
        thirds = [each.third(x) for each, x in zip(SHAPE_PRIOR, self.points.T[2:], strict=True)]
        return np.bincount(np.ravel_multi_index(thirds, (3, 3, 3)), self.weight, 27).astype(float)

    def rows(self, index: np.ndarray) -> "TwoPopulations":
        """Some of the points, equally weighted."""
        size = self.log_typical_size
        return replace(
            self,
            points=self.points[index],
            weight=np.full(index.size, 1 / index.size),
            scalings=None if self.scalings is None else self.scalings[:, index],
            log_typical_size=size if isinstance(size, float) else size[:, index],
        )

    def risk_curve(self, log_size: Floats | float = 0.0) -> Callable[[Floats | float], Floats]:
        """Gives each point's risk (a row) at each ln σ (a column), for parts of this ln k."""
        log_size = (np.zeros(self.modulus.shape) + log_size - self.log_typical_size)[:, :, None]
        # With no scalings, the worse of one piece and of specimen-sized ones. By Jensen's
        # inequality, that is the chain of more pieces.
        pieces = np.exp(np.maximum(log_size[0], 0) if self.scalings is None else log_size[0])
        worse = WITHIN_PART if (pieces > 1).any() else BY_PART  # which is quicker

        def risk(log_stress: Floats | float) -> Floats:
            y = self.modulus_unit * (log_stress - self.log_unit)
            parts = Parts(self._law, self._law.hazard(y, log_size), pieces)
            if self.scalings is None:
                return parts.failed(worse)
            return (self.scalings[:, :, None] * list(map(parts.failed, _SCALINGS))).sum(axis=0)

        return risk


def chances_of_a_second(batches: Sequence[TwoPopulations], prior_chance: float) -> Floats:
    """For each batch, the posterior chance that it holds a second population.

    If there is one, it is as likely to be in a single batch as in all; and in all, it is alike.
    So batches add up their evidence, but looking at many does not by itself turn one up.
    """
    own = np.array([each.log_bayes_factor for each in batches])
    # Alike is in the same third of each of the three ranges.
    prior = np.einsum("i,j,k", *(each.chance_of_thirds for each in SHAPE_PRIOR)).ravel()
    with np.errstate(divide="ignore"):
        gains = sum(np.log(each.chance_of_cells / prior) for each in batches)
        none, half = np.log([1 - prior_chance, prior_chance / 2])
        in_all = own.sum() + scipy.special.logsumexp(gains, b=prior)
    chances = scipy.special.softmax(np.r_[none, half + in_all, half + own - math.log(own.size)])
    return np.minimum(chances[1] + chances[2:], 1)


def sample_two_populations(
    specimens: Specimens, prior: WeibullPrior, single: WeibullPosterior, rng: np.random.Generator
) -> TwoPopulations:
    """`single` is the posterior of one population, for the same specimens and prior."""
    modulus = single.modulus_quantile(0.5)
    typical, seen = _about_the_typical_size(specimens, modulus)
    # The offset ties the two scales together only if the prior is flat in ln σ₁.
    main_prior = replace(prior, scale_power=1.0)
    if strengths_of(seen) is not strengths_of(specimens) or main_prior != prior:
        log_evidence = WeibullPosterior(seen, main_prior).log_evidence
    else:
        log_evidence = single.log_evidence
    reduced = _at_one_size(seen, modulus)
    log_unit = _middle(reduced)
    target = _Target(seen, main_prior, log_unit, modulus)
    risk = single.risk(math.exp(log_unit), typical or 1.0)
    centre = math.log(-math.log1p(-min(risk, 0.99)))
    n, failures = strengths_of(seen).n, strengths_of(seen).failures
    variance = np.array([1.5 / failures, 1.5 * single.log_modulus_moments()[1] ** 2])
    broad = [*_broad_kernels(centre, variance, n), *_peaks(reduced, log_unit, modulus, failures)]
    if target.sizes_differ:
        broad.extend(_competing_as_one(target, centre, variance))
    if failures < n:
        broad.extend(_main_survives(centre, variance))
    points, weight, log_total, by_scaling = importance_sample(
        target.evaluate, broad, rng, round_size=_ROUND_SIZE, tails=_tails, effort=_EFFORT
    )
    found = TwoPopulations(points, weight, log_unit, modulus, log_total - log_evidence)
    weakest = float(reduced.high.min())
    by_two = float(weight @ found.risk_curve()(math.log(weakest))[:, 0])
    found = replace(found, expected_as_weak=(n * single.risk(weakest, typical or 1.0), n * by_two))
    if target.sizes_differ:
        found = replace(found, scalings=scipy.special.softmax(by_scaling.T, axis=0))
    return _with_typical_size(found, typical)


def referred_to(found: TwoPopulations, specimens: Specimens) -> TwoPopulations:
    """For the same specimens, in another unit or with another of their sizes as the reference."""
    typical, seen = _about_the_typical_size(specimens, found.modulus_unit)
    log_unit = _middle(_at_one_size(seen, found.modulus_unit))
    return _with_typical_size(replace(found, log_unit=log_unit), typical)


def _with_typical_size(
    found: TwoPopulations, typical: Callable[[Floats], Floats] | None
) -> TwoPopulations:
    log_size = np.array(list(map(typical, found.modulus))) if typical else 0.0
    return replace(found, log_typical_size=log_size)


def _at_one_size(specimens: Specimens, modulus: float) -> Stack:
    return (
        specimens.reduced(modulus) if isinstance(specimens, SizedSample) else specimens
    ).distinct


def _middle(stack: Stack) -> float:
    """The failures' mean ln σ."""
    return float(np.average(np.log(stack.midpoints()[stack.failed]), 0, stack.weight[stack.failed]))


def _about_the_typical_size(
    specimens: Specimens, modulus: float
) -> tuple[Callable[[Floats], Floats] | None, Specimens]:
    """ln k of the typical specimen, and the specimens relative to it: in classes, if many."""
    if not isinstance(specimens, SizedSample):
        return None, condensed(specimens)
    few = specimens.in_classes(modulus).tabulated(modulus)
    one_size = np.ptp(few.log_size(np.array([modulus / 3, modulus])), axis=1).max() < 1e-9
    return few.mean_log_size, few.strengths if one_size else few.centred()


class _Target:
    """The density to sample, on the scale of `WeibullPosterior.log_evidence`."""

    def __init__(
        self, specimens: Specimens, prior: WeibullPrior, log_unit: float, modulus: float
    ) -> None:
        stack, self._log_size = rows_and_sizes(specimens)
        with np.errstate(divide="ignore"):
            self._y = stack.mapped(lambda x: modulus * (np.log(np.maximum(x, 0)) - log_unit))
        self._prior, self._modulus = prior, modulus
        self.sizes_differ = bool(
            self._log_size and np.ptp(self._log_size(np.array([modulus]))) > _ALIKE
        )

    def evaluate(self, points: Floats) -> tuple[Floats, Floats]:
        """The log density, and ln L by each scaling."""
        each = self._by_scaling(points)
        log_likelihood = np.logaddexp.reduce(each) - math.log(len(each))
        log_likelihood += self._y.weight[self._y.exact].sum() * math.log(self._modulus)
        # As for one population, the Jacobians of the first two coordinates cancel.
        modulus = self._modulus * np.exp(np.clip(points[:, 1], -200, 200))
        log_prior = self._prior.log_density(modulus)
        log_prior += sum(p.log_density(x) for p, x in zip(SHAPE_PRIOR, points.T[2:], strict=True))
        allowed = LOG_MODULUS_RATIO.fall(points[:, 3]) < _FARTHEST_RATIO
        allowed &= (modulus > self._prior.modulus_min) & (abs(points[:, 1]) < 200)
        return np.where(allowed, log_likelihood + log_prior, -np.inf), each.T

    def _by_scaling(self, points: Floats) -> Floats:
        scalings = _SCALINGS if self.sizes_differ else (BY_PART,)
        values = np.empty((len(scalings), len(points)))
        with np.errstate(all="ignore"):
            for rows in blocks(len(points), 4 * self._y.low.size):
                law, log_size = Mixtures.of(points[rows]), None
                if self._log_size:
                    moduli = self._modulus * law.modulus[:, :, 0]
                    log_size = np.array(list(map(self._log_size, moduli)))
                values[:, rows] = _log_likelihoods(self._y, law, log_size, scalings)
        return np.nan_to_num(values, nan=-np.inf, posinf=-np.inf, neginf=-np.inf)


def _broad_kernels(log_hazard: float, variance: Floats, n: int) -> Iterator[Kernel]:
    """The main population as the single one; and steeper, once the second takes the outliers."""
    middle = [(each.low + each.high) / 2 for each in SHAPE_PRIOR]
    spread = [each.width**2 / 12 for each in SHAPE_PRIOR]
    yield Kernel(2, np.r_[log_hazard, 0, middle], np.diag(np.r_[variance, spread]))
    yield Kernel(1, np.r_[log_hazard, 0.3, middle], np.diag(np.r_[variance + 0.2, spread]))
    # A rare population far below the specimens has little weight, but much of a small risk.
    rare = np.r_[log_hazard, 0, min(LOG_ODDS.low, math.log(2 / n)), -0.8, 2.5 * OFFSET.low]
    yield Kernel(1, rare, np.diag(np.r_[variance, 1, 0.15, 40]))
    # Two halves may share the specimens, and then move apart in opposite ways.
    ridges = np.array([[1.2, 0, 0, 0, 2.2], [0, -0.25, 0, 0.5, 0]])
    covariance = ridges.T @ ridges + np.diag(np.r_[variance + 0.03, 0.3, 0.02, 0.1])
    yield Kernel(1, np.r_[log_hazard - 0.1, 0.25, -0.2, 0, 0], covariance)


def _competing_as_one(target: _Target, log_hazard: float, variance: Floats) -> Iterator[Kernel]:
    """Competing populations of almost any shape can add up to the single one's hazard and modulus.

    That leaves a curved sheet. It takes a kernel for each cell of a grid of shapes, as far as the
    specimens allow that cell.
    """
    axes = np.linspace(-4.4, 0, 5), np.linspace(-1.3, 0.7, 6), np.linspace(-11, 4, 7)
    steps = [axis[1] - axis[0] for axis in axes]
    from_the_middle = np.array(list(itertools.product((0, -0.6, 0.6), repeat=3))) * steps
    shapes = np.array(list(itertools.product(*axes)))[:, None] + from_the_middle
    odds, log_ratio, offset = np.moveaxis(shapes, 2, 0)
    ratio, log_share = np.exp(log_ratio), -np.logaddexp(0, [odds, -odds])

    def parts_of_the_hazard(main: Floats) -> Floats:
        return np.exp(log_share + np.array([main, ratio * (main - offset)]) - log_hazard)

    low, high = np.full(odds.shape, -100.0), np.full(odds.shape, 20.0)
    main = bisect(lambda main: parts_of_the_hazard(main).sum(axis=0) < 1, low, high, 20)
    first, second = parts_of_the_hazard(main)
    slopes = first + ratio * second  # the sum's modulus over the main one
    cells = np.dstack([main, -np.log(slopes), shapes])
    chances = scipy.special.softmax(target.evaluate(cells[:, 0])[0]).round(4)
    for chance, points, slope in zip(chances, cells, slopes[:, 0], strict=True):
        if chance > 0.001:
            across = np.diag([variance[0] / slope**2, variance[1], 0, 0, 0])
            yield Kernel(4 * chance, points.mean(axis=0), np.cov(points.T) + across)


def _main_survives(log_hazard: float, variance: Floats) -> Iterator[Kernel]:
    """The survivors may be the main population, and the failures all of the second.

    The failures then fix only the second's hazard and modulus. That leaves a curved sheet, which
    takes a kernel for each ratio of the moduli.
    """
    log_odds, offset, step = -0.5, -5.0, 0.25
    share = scipy.special.expit(log_odds)
    for log_ratio in (-1.25, -0.75, -0.25, 0.3):
        ratio = math.exp(log_ratio)
        gap = (log_hazard - math.log(share)) / ratio
        ridges = np.array(
            [
                [3, 0, 0, 0, 3],
                [-gap * step, -step, 0, step, 0],
                [-0.7 * (1 - share) / ratio, 0, 0.7, 0, 0],
            ]
        )
        across = np.r_[(variance[0] + 0.03) / ratio**2, variance[1] + 0.003, 0.01, 0.001, 0.01]
        centre = np.r_[offset + gap, -log_ratio, log_odds, log_ratio, offset]
        yield Kernel(0.5, centre, ridges.T @ ridges + np.diag(across))


def _peaks(reduced: Stack, log_unit: float, modulus: float, failures: int) -> Iterator[Kernel]:
    """At the likelihood's maxima, which the broad kernels would miss in a large sample."""
    data, single = standardise(reduced, None)
    if failures < 10 or math.isnan(single.spread[0]):
        return
    starts = MIXTURE.starts(data)[0]
    theta, heights = best_maximum(MIXTURE, data.rows(np.zeros(len(starts), int)), starts[:, None])
    distinct = np.unique(heights.round(3), return_index=True)[1]
    peaks = theta[distinct[np.isfinite(heights[distinct])][-3:]]
    for peak in np.vstack([peaks, swap(peaks)]):
        log_scale = single.location + single.spread * peak[:2]
        main, second = np.exp(peak[2:4]) / single.spread
        shape = np.array([-peak[4], math.log(second / main), main * np.diff(log_scale).item()])
        # Either population may be the main one, unless the prior rules that out.
        if shape[0] < 1 and shape[1] < LOG_MODULUS_RATIO.high + 1:
            centre = np.r_[main * (log_unit - log_scale[0]), math.log(main / modulus), shape]
            yield Kernel(0.5, centre, _covariance_at(centre) / failures)


def _covariance_at(centre: Floats) -> Floats:
    """For one failure, roughly. The hazard and the offset both scale with the main modulus."""
    with_modulus = np.array([centre[0], 1, 0, -1, centre[4]])
    return np.diag([4, 0.2, 5, 2, 20]) + 2 * np.outer(with_modulus, with_modulus)


def _tails(found: Weighted) -> list[Floats]:
    risk = TwoPopulations(found.points, found.weight).risk_curve()
    return parts_in_small_risks(found.weight, lambda y: risk(y)[:, 0], start=0, stride=5)
