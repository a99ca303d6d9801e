"""Control limits and a trend for one estimate from each batch, where batches scatter by nature.

An estimate is the process's centre, plus its batch's normal effect, plus an error whose variance
and skew depend on the batch's size. Each batch is predicted from the others, so that it cannot
widen its own limits. The size of the effects is integrated out on nodes. Leaving a batch out only
takes a term from each sum, so the cost is linear in the number of batches.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from weaklink.stats.arrays import Flags, Floats
from weaklink.stats.roots import rising_roots

_MOST_SUSPECTS = 10  # so many rogues are found even if each hides the others
_BATCHES_FOR_A_SUSPECT = 5
_STRICTER_IF_HIDDEN = 10
_NEGLIGIBLE = 1e-7  # a node's weight
_SHAPES = np.geomspace(0.3, 1e5, 200)


class Points(NamedTuple):
    """Each batch has an estimate. Its error has this variance and this third cumulant, below 0."""

    value: Floats
    variance: Floats
    third: Floats

    def rows(self, index: np.ndarray) -> "Points":
        return Points(*(each[index] for each in self))


class ScatterNodes(NamedTuple):
    """At each node the batches' effects have the standard deviation `between`, and the errors are
    `stretch` times their stated size. `log_prior` need not be normalised."""

    between: Floats
    stretch: Floats
    log_prior: Floats


class ControlLimits(NamedTuple):
    """The arrays have a value for each batch. `centre` is that of the batches that are not `rogue`,
    and has the standard deviation `centre_error`."""

    lower: Floats
    upper: Floats
    rogue: Flags
    centre: float
    centre_error: float


class Trend(NamedTuple):
    slope: float
    lower: float
    upper: float
    p_value: float


def control_limits(
    points: Points, nodes: ScatterNodes, false_alarms: float, *, both_sides: bool
) -> ControlLimits:
    """Return limits that any sound batch passes with the chance `false_alarms`, on each side.

    Without `both_sides` there is only an upper limit. A lone batch has none.
    """
    count = points.value.size
    if count == 1:
        none = np.full(1, np.nan)
        centre, error = points.value.item(), math.sqrt(points.variance.item())
        return ControlLimits(none, none, np.zeros(1, bool), centre, error)
    tail = false_alarms / count
    sound = _without_rogues(points, nodes, tail, both_sides=both_sides)
    prediction = _Prediction(points, nodes, sound)
    lower = prediction.quantile(tail) if both_sides else np.full(count, -np.inf)
    upper = prediction.quantile(1 - tail)
    rogue = (points.value < lower) | (points.value > upper)
    return ControlLimits(lower, upper, rogue, prediction.centre, prediction.centre_error)


def _without_rogues(points: Points, nodes: ScatterNodes, tail: float, *, both_sides: bool) -> Flags:
    """Return which batches set the limits.

    As in Rosner's test, the most extreme batch is set aside several times over. All are rogues up
    to the last one that was outside its limits when its turn came. Setting a sound batch aside
    narrows the limits unduly, so the next must then lie further out.
    """
    count = points.value.size
    kept = sound = np.ones(count, bool)
    suspects = min(count // _BATCHES_FOR_A_SUSPECT, _MOST_SUSPECTS)
    for turn in range(min((count - 1) // 2, 2 * _MOST_SUSPECTS)):  # most batches always stay
        below = _Prediction(points, nodes, kept).chance_below(points.value)
        beyond = np.minimum(below, 1 - below) if both_sides else 1 - below
        # Far outside the limits every chance rounds to 0, and the distance breaks the tie.
        distance = abs(points.value - np.median(points.value[kept]))
        worst = np.lexsort((-distance, np.maximum(beyond, 1e-12), ~kept))[0]
        least = tail if (kept == sound).all() else tail / _STRICTER_IF_HIDDEN
        kept = kept & (np.arange(count) != worst)
        if beyond[worst] < least:
            sound = kept
        elif turn + 1 >= suspects:
            break
    return sound


class _Prediction:
    """This is where each batch's estimate should fall, given the other batches that are `kept`.

    It is a mixture over the nodes. Arrays have a row for each batch and a column for each node.
    """

    def __init__(self, points: Points, nodes: ScatterNodes, kept: Flags) -> None:
        origin = float(np.median(points.value[kept]))
        value = points.value[:, None] - origin
        variance = np.outer(points.variance, nodes.stretch**2) + nodes.between**2
        terms = np.array([1 / variance, value / variance, value**2 / variance, np.log(variance)])
        terms[:, ~kept] = 0
        # The last row leaves no batch out.
        own = np.pad(terms, ((0, 0), (0, 1), (0, 0)))
        precision, first, second, log_variances = terms.sum(axis=1, keepdims=True) - own
        mean = first / precision
        deviance = second - first * mean + log_variances + np.log(precision)
        weight = scipy.special.softmax(nodes.log_prior - deviance / 2, axis=1)

        shift = weight[-1] @ mean[-1]
        self.centre = origin + float(shift)
        self.centre_error = math.sqrt(weight[-1] @ (1 / precision[-1] + (mean[-1] - shift) ** 2))

        used = weight.max(axis=0) > _NEGLIGIBLE
        self._weight, self._mean = weight[:-1, used], origin + mean[:-1, used]
        self._sd = np.sqrt(variance + 1 / precision[:-1])[:, used]
        skew = np.outer(points.third, nodes.stretch[used] ** 3) / self._sd**3
        # Each term is the logarithm of a gamma variable with the same three cumulants.
        mean_of, variance_of, third_of = log_gamma_cumulants(_SHAPES)
        self._shape, self._log_mean, self._log_sd = (
            np.interp(skew, third_of / variance_of**1.5, each)
            for each in (_SHAPES, mean_of, np.sqrt(variance_of))
        )

    def chance_below(self, value: Floats, rows: np.ndarray | slice = slice(None)) -> Floats:
        z = (value[:, None] - self._mean[rows]) / self._sd[rows]
        log_gamma = np.minimum(self._log_mean[rows] + z * self._log_sd[rows], 100)
        each = scipy.special.gammainc(self._shape[rows], np.exp(log_gamma))
        return np.vecdot(self._weight[rows], each) / self._weight[rows].sum(axis=1)

    def quantile(self, level: float) -> Floats:
        mean, sd = np.vecdot(self._weight, self._mean), np.vecdot(self._weight, self._sd)

        def excess(z: Floats, row: Floats) -> Floats:
            rows = row.astype(int)
            chance = np.clip(self.chance_below(mean[rows] + z * sd[rows], rows), 1e-15, 1 - 1e-15)
            return np.asarray(scipy.special.ndtri(chance) - scipy.special.ndtri(level))

        far = math.copysign(30, level - 0.5)
        rows = np.arange(mean.size, dtype=float)
        return mean + sd * rising_roots(excess, min(far, 0), max(far, 0), rows, tolerance=1e-4)


def log_gamma_cumulants(shape: Floats) -> Floats:
    """Return the mean, variance and third cumulant of the logarithm of a gamma variable."""
    return np.asarray(scipy.special.polygamma(np.arange(3)[:, None], shape))


def trend(points: Points, position: Floats, nodes: ScatterNodes, confidence: float) -> Trend:
    """Fit a straight line to three or more points.

    The slope's error comes from the scatter about the line (Knapp and Hartung), so the interval
    holds however much the batches scatter. The nodes only weigh large batches against small ones.
    """
    weight = 1 / (np.outer(nodes.stretch**2, points.variance) + nodes.between[:, None] ** 2)
    total = weight.sum(axis=1)
    x, y = (each - (weight @ each / total)[:, None] for each in (position, points.value))
    moment = np.vecdot(weight, x**2)
    slope = np.vecdot(weight, x * y) / moment
    squares = np.vecdot(weight, (y - slope[:, None] * x) ** 2)
    deviance = squares - np.log(weight).sum(axis=1) + np.log(total * moment)
    chance = scipy.special.softmax(nodes.log_prior - deviance / 2)

    freedom = position.size - 2
    estimate = float(chance @ slope)
    error = max(math.sqrt(chance @ (squares / moment) / freedom), 1e-9)  # batches may be identical
    reach = error * float(scipy.special.stdtrit(freedom, (1 + confidence) / 2))
    p_value = 2 * float(scipy.special.stdtr(freedom, -abs(estimate) / error))
    return Trend(estimate, estimate - reach, estimate + reach, p_value)
