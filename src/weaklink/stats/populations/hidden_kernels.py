"""Where importance sampling starts its search of the posterior of two unlabelled populations.

Centres and covariances are in the order of `Coordinates`. `log_hazard` is that of one population
at y = 0, and `variance` that of its first two coordinates.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np
import scipy

from weaklink.stats.arrays import Floats
from weaklink.stats.populations.families import MIXTURE
from weaklink.stats.populations.hidden_density import PosteriorDensity
from weaklink.stats.populations.hidden_prior import (
    LOG_MODULUS_RATIO,
    LOG_ODDS,
    OFFSET,
    SHAPE_PRIOR,
    Coordinates,
)
from weaklink.stats.populations.maximum import best_maximum, standardise
from weaklink.stats.populations.solution import swap
from weaklink.stats.posterior.importance import Kernel
from weaklink.stats.roots import bisect
from weaklink.stats.sample import SampleStack


def over_the_prior(log_hazard: float, variance: Floats, n: int) -> Iterator[Kernel]:
    """Take the main population as the single one, or steeper if the second takes the outliers."""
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


def competing_as_one(
    density: PosteriorDensity, log_hazard: float, variance: Floats
) -> Iterator[Kernel]:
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
    chances = scipy.special.softmax(density.evaluate(cells[:, 0])[0]).round(4)
    for chance, points, slope in zip(chances, cells, slopes[:, 0], strict=True):
        if chance > 0.001:
            across = np.diag([variance[0] / slope**2, variance[1], 0, 0, 0])
            yield Kernel(4 * chance, points.mean(axis=0), np.cov(points.T) + across)


def main_survives(log_hazard: float, variance: Floats) -> Iterator[Kernel]:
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


def at_the_maxima(
    reduced: SampleStack, log_unit: float, modulus: float, failures: int
) -> Iterator[Kernel]:
    """Cover the likelihood's maxima, which the broad kernels would miss in a large sample."""
    data, single = standardise(reduced, None)
    if failures < 10 or math.isnan(single.spread[0]):
        return
    starts = MIXTURE.starts(data)[0]
    theta, heights = best_maximum(MIXTURE, data.rows(np.zeros(len(starts), int)), starts[:, None])
    distinct = np.unique(heights.round(3), return_index=True)[1]
    peaks = theta[distinct[np.isfinite(heights[distinct])][-3:]]
    for peak in np.vstack([peaks, swap(peaks)]):
        locations, log_moduli, (log_odds_of_main,) = np.split(peak, [2, 4])
        log_main_scale, log_second_scale = single.location + single.spread * locations
        main, second = np.exp(log_moduli) / single.spread
        centre = Coordinates(
            log_hazard=main * (log_unit - log_main_scale),
            log_modulus=np.log(main / modulus),
            log_odds=-log_odds_of_main,
            log_ratio=np.log(second / main),
            offset=main * (log_second_scale - log_main_scale),
        )
        # Either population may be the main one, unless the prior rules that out.
        if centre.log_odds < 1 and centre.log_ratio < LOG_MODULUS_RATIO.high + 1:
            yield Kernel(0.5, np.array(centre), _covariance_at(centre) / failures)


def _covariance_at(centre: Coordinates) -> Floats:
    """Return it roughly, for one failure. The hazard and offset scale with the main modulus."""
    with_modulus = np.array([centre.log_hazard, 1, 0, -1, centre.offset])
    return np.diag([4, 0.2, 5, 2, 20]) + 2 * np.outer(with_modulus, with_modulus)
