"""Specimens of several sizes in one Weibull likelihood.

A specimen k times the reference size has the hazard k·(σ/σ₀)ᵐ. In bending, k depends on m.
This is the weakest-link scaling of Weibull (1939), which Lu, Danzer and Fischer (2002) test.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy

from weaklink._errors import NoEstimateError
from weaklink.stats.arrays import Floats, as_stress
from weaklink.stats.estimation import explain_no_estimate
from weaklink.stats.likelihood import expand, is_bounded, maximise
from weaklink.stats.models import WEIBULL
from weaklink.stats.sample import MOST_ROWS, SampleStack, Strengths, in_classes
from weaklink.stats.spline import ModulusSpline

ONE_SIZE_ONLY = "It needs specimens of one size."
_SIZE_CLASSES = 12


@dataclass(frozen=True, eq=False)
class SizedSample:
    """`log_sizes` gives ln k with a row for each modulus, and a column for each of `level`."""

    strengths: Strengths
    level: np.ndarray  # of each row of the sample, in its given order
    log_sizes: Callable[[Floats], Floats]

    def log_size(self, modulus: Floats) -> Floats:
        """Return ln k in the shape (moduli, rows of the sample)."""
        return self.log_sizes(modulus)[:, self.level]

    def frozen_at(self, modulus: float) -> "SizedSample":
        """Return the same, with each size ratio held at its value for this modulus."""
        fixed = self.log_sizes(np.array([modulus]))
        return replace(self, log_sizes=lambda m: np.repeat(fixed, m.size, axis=0))

    def mean_log_size(self, modulus: Floats) -> Floats:
        """Return ln k of the typical specimen, for each modulus."""
        sizes = self.log_sizes(modulus)
        count = np.bincount(self.level, self.strengths.stack.weight[0], sizes.shape[-1])
        return sizes @ (count / count.sum())

    def centred(self) -> "SizedSample":
        """Take the typical specimen as the reference, whichever dataset of a pool gave that."""
        return replace(self, log_sizes=lambda m: self.log_sizes(m) - self.mean_log_size(m)[:, None])

    def reduced(self, modulus: float) -> Strengths:
        """Return the strengths that the specimens would have at the reference size."""
        return self.strengths.rows(factor=np.exp(self.log_size(np.array([modulus]))[0] / modulus))

    def in_classes(self, modulus: float) -> "SizedSample":
        """Return a large sample in narrow classes of size and strength, good near this modulus."""
        if self.level.size <= MOST_ROWS:
            return self
        log_size = self.log_size(np.array([modulus]))[0]
        classes, typical = size_classes(log_size, max(np.ptp(log_size) / _SIZE_CLASSES, 0.1))
        factor = np.exp((log_size - log_size[typical][classes]) / modulus)
        strengths, first = in_classes(self.strengths.rows(factor=factor), classes)
        return SizedSample(strengths, self.level[typical][classes[first]], self.log_sizes)

    def tabulated(self, modulus: float) -> "SizedSample":
        """Work out only the levels in use, which is faster if they are few of many."""
        used, level = np.unique(self.level, return_inverse=True)
        if used.size == self.log_sizes(np.array([modulus])).size:
            return self
        nodes = math.log(modulus) + np.linspace(-8, 6, 57)
        spline = ModulusSpline(nodes, self.log_sizes(np.exp(nodes))[:, used])
        return SizedSample(self.strengths, level, spline)

    def profile(
        self, modulus: float, exponent: float = 1, log_scale: float | None = None
    ) -> tuple[float, float]:
        """Return ln σ₀ at its best, unless given, and ln L. The sizes count as k^exponent."""
        shift = exponent * self.log_size(np.array([modulus])) / modulus
        y = self.strengths.stack.mapped(lambda stress: WEIBULL.transform(stress) + shift)
        if log_scale is None:
            location, _, value = maximise(WEIBULL.standard, y, spread=np.array([1 / modulus]))
            log_scale = location.item()
        else:
            with np.errstate(all="ignore"):
                value = expand(
                    WEIBULL.standard, y, np.array([modulus * log_scale]), np.array([modulus])
                ).value
        return log_scale, value.item() - _log_jacobian(self.strengths.stack)

    def best_fit(self, exponent: float = 1, tolerance: float = 1e-9) -> tuple[float, float, float]:
        """Return the modulus, the scale at the reference size, and ln L."""
        stack = self.strengths.stack
        if not is_bounded(stack)[0]:
            raise NoEstimateError(explain_no_estimate(self.strengths).note)
        centre = -math.log(np.ptp(np.log(stack.midpoints())))

        def loss(log_modulus: float) -> float:
            value = self.profile(math.exp(log_modulus), exponent)[1]
            return -value if math.isfinite(value) else 1e300

        bounds = centre - 5, centre + 9
        best = scipy.optimize.minimize_scalar(loss, bounds=bounds, options={"xatol": tolerance})
        if not bounds[0] + 0.01 < best.x < bounds[1] - 0.01 or best.fun == 1e300:
            raise NoEstimateError("The fit keeps improving as the modulus runs to a limit.")
        modulus = math.exp(best.x)
        return modulus, as_stress(self.profile(modulus, exponent)[0]), -best.fun


Specimens = Strengths | SizedSample
# A part's effective size over the specimen's: a number, or its logarithm for each modulus.
SizeRatio = float | Callable[[Floats], Floats]


def log_ratio(size_ratio: SizeRatio, modulus: Floats) -> Floats:
    return (
        size_ratio(modulus)
        if callable(size_ratio)
        else np.full(modulus.shape, math.log(size_ratio))
    )


def size_classes(log_size: Floats, width: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the class of each row, and the row of middle size in each class."""
    classes = np.unique(((log_size - log_size.min()) / width).round(), return_inverse=True)[1]
    counts = np.bincount(classes)
    return classes, np.argsort(log_size)[np.cumsum(counts) - counts + counts // 2]


def strengths_of(specimens: Specimens) -> Strengths:
    return specimens.strengths if isinstance(specimens, SizedSample) else specimens


def rows_and_sizes(specimens: Specimens) -> tuple[SampleStack, Callable[[Floats], Floats] | None]:
    """Return the rows, and their ln k as a function of the modulus if they differ in size."""
    if isinstance(specimens, Strengths):
        return specimens.distinct, None
    return specimens.strengths.stack, specimens.log_size


def _log_jacobian(stack: SampleStack) -> float:
    return float(np.log(stack.low[stack.exact]) @ stack.weight[stack.exact])
