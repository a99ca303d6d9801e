"""The posterior of the scale at a given modulus, in terms of the sample's total hazard.

With S(m) = Σ σᵐ over the stresses that the specimens are known to have survived, the total
hazard is eᵛ = S(m)/σ₀ᵐ. Its density in v is exp(shape·v − eᵛ) · Π(1 − exp(−e^(v + gap))), with
one factor for each interval. Every array here has one entry for each node in the modulus.
"""

import functools
from typing import Protocol

import numpy as np
import scipy

from weaklink.stats.arrays import Floats, blocks
from weaklink.stats.models import SMALLEST_EXTREME
from weaklink.stats.roots import bisect

_LOG_DROP = 32.0
_LONGEST_STEP = 0.2
_FEWEST_NODES, _MOST_NODES = 129, 2049
_SERIES_TERMS = 18  # the next is below a float's last bit


class Hazard(Protocol):
    log_norm: Floats

    def log_pdf(self, v: Floats) -> Floats: ...

    def cdf(self, v: Floats) -> Floats: ...

    def log_risk(self, exposure: Floats) -> Floats:
        """Return ln E[1 − exp(−e^(v + exposure))]."""

    def moments(self) -> tuple[Floats, Floats]:
        """Return the mean and the variance of eᵛ."""

    def draw(self, node: np.ndarray, rng: np.random.Generator) -> Floats:
        """Draw a value of v at each of these nodes."""


class GammaHazard:
    """Without intervals the total hazard has a gamma distribution, and all is in closed form."""

    def __init__(self, shape: Floats) -> None:
        self._shape = shape
        self.log_norm: Floats = scipy.special.gammaln(shape)

    def log_pdf(self, v: Floats) -> Floats:
        return self._shape * v + SMALLEST_EXTREME.log_survival(v) - self.log_norm

    def cdf(self, v: Floats) -> Floats:
        result: Floats = scipy.special.gammainc(self._shape, np.exp(np.minimum(v, 700)))
        if (far := v < -700).any():  # eᵛ underflows; the first term of the series is then exact
            shape = self._shape[far]
            result[far] = np.exp(shape * v[far] - self.log_norm[far]) / shape
        return result

    def log_risk(self, exposure: Floats) -> Floats:
        # The survival is (1 + eˣ)^(−shape), and ln(1 + eˣ) is eˣ to the last bit below −36.
        softplus = np.logaddexp(0, np.maximum(exposure, -36))
        log_softplus = np.where(exposure < -36, exposure, np.log(softplus))
        return SMALLEST_EXTREME.log_cdf(np.log(self._shape) + log_softplus)

    def risk(self, exposure: Floats) -> Floats:
        """This is twice as fast as `log_risk`, where nothing below 1e-300 matters."""
        softplus = np.log1p(np.exp(np.minimum(exposure, 36))) + np.maximum(exposure - 36, 0)
        return -np.expm1(-self._shape * softplus)

    def moments(self) -> tuple[Floats, Floats]:
        return self._shape, self._shape

    def draw(self, node: np.ndarray, rng: np.random.Generator) -> Floats:
        return np.log(rng.standard_gamma(self._shape[node]))


class IntervalHazard:
    """With intervals, the density is tabulated. It is log-concave, so bisection finds its ends."""

    def __init__(self, shape: Floats, gaps: Floats, counts: Floats) -> None:
        self._shape, self._gaps, self._counts = shape, gaps, counts
        low, high = self._support()
        nodes = int(np.clip((high - low).max() / _LONGEST_STEP, _FEWEST_NODES, _MOST_NODES))
        self._fractions = np.linspace(0, 1, nodes)
        self._low, self._width = low, high - low
        self._grid = low + self._width * self._fractions[:, None]
        log_density = np.stack([self._log_density(v) for v in self._grid])
        total = scipy.special.logsumexp(log_density, axis=0)
        self.log_norm: Floats = total + np.log(self._width / (nodes - 1))
        self._mass = np.exp(log_density - total)
        density = self._mass * (nodes - 1)
        self._cdf_pieces = (
            scipy.interpolate.CubicSpline(self._fractions, density).antiderivative().c
        )

    def _log_density(self, v: Floats) -> Floats:
        total = self._shape * v + SMALLEST_EXTREME.log_survival(v)
        for rows in blocks(*self._gaps.shape):
            total[rows] += SMALLEST_EXTREME.log_cdf(v[rows, None] + self._gaps[rows]) @ self._counts
        return total

    def _support(self) -> tuple[Floats, Floats]:
        # The slope of the log density is at most shape + Σ counts − eᵛ.
        top = np.log(self._shape + self._counts.sum())
        bottom = -np.maximum(self._gaps.max(axis=1), 0) - 10

        def rising(v: Floats) -> np.ndarray:
            return self._log_density(v + 1e-3) > self._log_density(v - 1e-3)

        mode = bisect(rising, np.minimum(bottom, top - 10), top, steps=32)
        floor = self._log_density(mode) - _LOG_DROP

        def edge(side: int) -> Floats:
            def inside(log_distance: Floats) -> np.ndarray:
                return self._log_density(mode + side * np.exp(log_distance)) > floor

            near, far = np.full(mode.shape, -12.0), np.full(mode.shape, 20.0)
            return mode + side * np.exp(bisect(inside, near, far, steps=12))

        return edge(-1), edge(+1)

    def log_pdf(self, v: Floats) -> Floats:
        return self._log_density(v) - self.log_norm

    def cdf(self, v: Floats) -> Floats:
        fraction = np.clip((v - self._low) / self._width, 0, 1)
        last = self._fractions.size - 2
        piece = np.minimum((fraction * (last + 1)).astype(int), last)
        total = np.zeros_like(v)
        for coefficient in self._cdf_pieces[:, piece, np.arange(v.size)]:
            total = total * (fraction - self._fractions[piece]) + coefficient
        return np.clip(total, 0, 1)

    def log_risk(self, exposure: Floats) -> Floats:
        # With hazards below 1 on the whole grid, the series of 1 − e⁻ˣ needs only their moments.
        highest = exposure + self._grid[-1]
        series = np.polynomial.polynomial.polyval(
            np.exp(np.minimum(highest, 0)), self._series, tensor=False
        )
        risk: Floats = highest + np.log(series)
        if (high := highest > 0).any():
            grid, mass = (each[high] for each in self._coarse)
            hazard = np.exp(np.minimum(grid + exposure[high, None], 4))
            risk[high] = np.log(-np.vecdot(mass, np.expm1(-hazard)))
        return risk

    @functools.cached_property
    def _coarse(self) -> tuple[Floats, Floats]:
        """The grid and its masses, a row for each node, thinned as far as keeps their sum."""
        stride, step = 1, self._width.max() / (self._fractions.size - 1)
        while 2 * stride * step <= _LONGEST_STEP:
            if abs(2 * stride * self._mass[:: 2 * stride].sum(axis=0) - 1).max() > 1e-10:
                break
            stride *= 2
        mass = self._mass[::stride]
        return self._grid[::stride].T.copy(), (mass / mass.sum(axis=0)).T.copy()

    @functools.cached_property
    def _series(self) -> Floats:
        relative, term, sums = np.exp(self._grid - self._grid[-1]), -self._mass, []
        for power in range(1, _SERIES_TERMS + 1):
            term = term * relative / -power
            sums.append(term.sum(axis=0))
        return np.array(sums)

    def moments(self) -> tuple[Floats, Floats]:
        mass, total = self._mass, np.exp(self._grid)
        mean = (mass * total).sum(axis=0)
        return mean, (mass * (total - mean) ** 2).sum(axis=0)

    def draw(self, node: np.ndarray, rng: np.random.Generator) -> Floats:
        # Node k's cumulative mass runs from k to k + 1, so that one search serves every node.
        ladder, cells = np.cumsum(self._mass.T), self._fractions.size
        cell = np.searchsorted(ladder, node + rng.random(node.size)) - node * cells
        place = cell.clip(0, cells - 1) + rng.random(node.size) - 0.5
        return self._low[node] + self._width[node] * place / (cells - 1)
