"""The likelihoods of several Weibull populations: a mixture, and competing flaws."""

from typing import NamedTuple, Protocol

import numpy as np

from weaklink.stats.arrays import Flags, Floats
from weaklink.stats.likelihood import maximise
from weaklink.stats.models import SMALLEST_EXTREME
from weaklink.stats.sample import SampleStack

# Each start gives one population the failures between two ranks. Those that begin at 0 split
# the sample; the others set a narrow population inside a broad one.
_WINDOWS = np.array(
    [(0, top) for top in (0.06, 0.15, 0.3, 0.5, 0.7, 0.85, 0.94)]
    + [(low, low + 0.25) for low in (0.05, 0.2, 0.35, 0.5, 0.62, 0.73)]
    + [(0.05, 0.6), (0.2, 0.8), (0.4, 0.98), (0.08, 0.18), (0.64, 0.79)]
)
_FAR = 300.0  # stands for an infinite z; its exponential is still a float
# Without origins: a shallow population that shows in the lower tail, under a steep one.
_STARTS = np.array(
    [[1.5, 0.2, -0.6, 0.5], [5.0, 0.0, -1.0, 0.3], [0.5, 0.7, -0.3, 1.2], [2.5, 0.0, -0.7, 1.0]]
)
_STEP = 1e-6
_ODDS = 4  # the column of a mixture's log-odds, after two locations and two log moduli


class Data(NamedTuple):
    """Samples as y = m·ln(σ/σ₀) by their own single Weibull fits, so that no unit remains.

    `allowed` says which populations may have broken each specimen: (rows, populations, n).
    """

    y: SampleStack
    allowed: Flags | None = None

    def rows(self, index: np.ndarray | slice) -> "Data":
        return Data(self.y.rows(index), None if self.allowed is None else self.allowed[index])


class Family(Protocol):
    """Parameters are a row of locations, then log moduli, then a mixture's log-odds."""

    name: str

    def starts(self, data: Data) -> Floats:
        """Return starting parameters, in the shape (rows, starts, parameters)."""

    def log_likelihood(self, data: Data, theta: Floats) -> Floats:
        """Return ln L of y for each row; `theta` has the shape (rows, parameters)."""

    def expand(self, data: Data, theta: Floats) -> tuple[Floats, Floats, Floats]:
        """Return ln L of y, its gradient and its Hessian."""

    def membership(self, data: Data, theta: Floats) -> Floats:
        """Return the chance that each population explains each result: (rows, populations, n)."""


def split(theta: Floats) -> tuple[Floats, Floats]:
    """Return locations and log moduli, shaped to broadcast over specimens."""
    count = theta.shape[1] // 2
    return theta[:, :count, None], theta[:, count : 2 * count, None]


def with_proof_rows(y: SampleStack) -> SampleStack:
    """Add a proof test as survivors of negative weight, which divides by the chance of passing."""
    if y.proof is None:
        return y
    proof = np.broadcast_to(y.proof, y.low.shape)
    count = np.hstack([y.weight, np.where(proof > -np.inf, -y.weight, 0)])
    return SampleStack(
        np.hstack([y.low, proof]), np.hstack([y.high, np.full(proof.shape, np.inf)]), count
    )


class Mixture:
    name = "weibull_mixture"

    def starts(self, data: Data) -> Floats:
        y = data.y
        order = np.argsort(y.midpoints(), axis=1)
        x, count, failed = (
            np.take_along_axis(v, order, axis=1)[:, None]
            for v in (y.midpoints(), y.weight, y.failed.astype(float))
        )
        up_to = np.cumsum(count * failed, axis=2)
        low, high = (_WINDOWS[:, end, None] * up_to[:, :, -1:] for end in (0, 1))
        inside = np.clip(up_to, low, high) - np.clip(up_to - count * failed, low, high)
        first, rest = _moment_fit(x, inside), _moment_fit(x, count - inside)
        splits = _WINDOWS[:, 0] == 0
        rest = np.where(splits, rest, [[[0.0]], [[-0.2]]])
        share = inside.sum(axis=2) / count.sum(axis=2) * np.where(splits, 1, 0.7)
        return np.stack([first[0], rest[0], first[1], rest[1], np.log(share / (1 - share))], axis=2)

    def log_likelihood(self, data: Data, theta: Floats) -> Floats:
        y = with_proof_rows(data.y)
        return np.vecdot(_weigh(_own_terms(y, theta, derivatives=False)[0], theta)[0], y.weight)

    def expand(self, data: Data, theta: Floats) -> tuple[Floats, Floats, Floats]:
        y = with_proof_rows(data.y)
        log_own, *terms = _own_terms(y, theta)
        total, share = _weigh(log_own, theta)
        weight, first = y.weight, 1 / (1 + np.exp(-theta[:, _ODDS:]))
        location, modulus, *second = (share * term for term in terms)
        odds = share[:, :1] - first[:, None]
        scores = np.concatenate([location, modulus, odds], axis=1)
        weighted = scores * weight[:, None]
        gradient = weighted.sum(axis=2)
        # Louis's identity: the populations' own second derivatives, less the squared score.
        hessian = -weighted @ scores.transpose(0, 2, 1)
        by_location, by_both, by_modulus = (np.vecdot(term, weight[:, None]) for term in second)
        own = np.arange(2)
        hessian[:, own, own] += by_location
        hessian[:, own + 2, own + 2] += by_modulus
        hessian[:, own, own + 2] += by_both
        hessian[:, own + 2, own] += by_both
        with_odds = gradient[:, :_ODDS] * ([1, 0, 1, 0] - first)
        hessian[:, _ODDS, :_ODDS] += with_odds
        hessian[:, :_ODDS, _ODDS] += with_odds
        hessian[:, _ODDS, _ODDS] += gradient[:, _ODDS] * (1 - 2 * first[:, 0])
        return np.vecdot(total, weight), gradient, hessian

    def membership(self, data: Data, theta: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return _weigh(_own_terms(data.y, theta, derivatives=False)[0], theta)[1]


def _moment_fit(x: Floats, weight: Floats) -> Floats:
    total = weight.sum(axis=2)
    mean = np.vecdot(weight, x) / total
    sd = np.sqrt(np.maximum(np.vecdot(weight, x * x) / total - mean**2, 0))
    spread = np.maximum(1.3 * sd / SMALLEST_EXTREME.sd, 0.08)  # a slice is narrower than its source
    return np.stack([mean - SMALLEST_EXTREME.mean * spread, -np.log(spread)])


def _weigh(log_own: Floats, theta: Floats) -> tuple[Floats, Floats]:
    """Return each specimen's ln L, and the share of it from each population."""
    joint = log_own - np.logaddexp(0, theta[:, _ODDS:] * [-1, 1])[:, :, None]
    top = np.maximum(joint[:, 0], joint[:, 1])
    share = np.exp(joint - top[:, None])
    total = share[:, 0] + share[:, 1]
    return top + np.log(total), share / total[:, None]


def _own_terms(y: SampleStack, theta: Floats, *, derivatives: bool = True) -> list[Floats]:
    """Return each population's ln L, then the first and second derivatives of L divided by L."""
    location, log_modulus = split(theta)
    m = np.exp(log_modulus)
    z = np.clip(m * (y.low[:, None] - location), -_FAR, 30)
    hazard = np.exp(z)
    exact = 1.0 if y.all_exact else y.exact[:, None].astype(float)
    terms = [exact * (log_modulus + z) - hazard]
    if derivatives:
        slope = exact - hazard
        by_modulus, bend = exact + slope * z, slope - hazard * z
        terms += [-m * slope, by_modulus, m * m * (slope * slope - hazard)]
        terms += [-m * (bend + slope * by_modulus), z * bend + by_modulus * by_modulus]
    if y.has_intervals:
        row, column = np.nonzero(y.failed & ~y.exact)
        ends = np.stack([y.low[row, column], y.high[row, column]])[:, :, None]
        ranged = _interval_terms(m[row, :, 0], m[row, :, 0] * (ends - location[row, :, 0]))
        for term, values in zip(terms, ranged, strict=False):
            term[row, :, column] = values
    return terms


def _interval_terms(m: Floats, z: Floats) -> list[Floats]:
    # A population that cannot reach the interval still needs a finite, negligible term.
    z = np.stack([np.clip(z[0], -2 * _FAR, 20), np.clip(z[1], -_FAR, 30)])
    log_probability, hazard = SMALLEST_EXTREME.log_between(z[0], z[1]), np.exp(z)
    first = np.exp(z - hazard - log_probability) * [[[-1]], [[1]]]
    second = first * (1 - hazard)
    bend = second * z + first
    sums = (first, first * z, second, bend, bend * z)
    a, b, aa, ab, bb = (term.sum(axis=0) for term in sums)
    return [log_probability, -m * a, b, m * m * aa, -m * ab, bb]


MIXTURE = Mixture()


class Competing:
    name = "weibull_competing"

    def starts(self, data: Data) -> Floats:
        y = data.y
        if data.allowed is None:
            return np.broadcast_to(_STARTS, (len(y.low), *_STARTS.shape))
        # Each origin alone, with every other result as a survivor: the answer, if all are known.
        own = data.allowed & (data.allowed.sum(axis=1, keepdims=True) == 1) & y.failed[:, None]
        x = y.midpoints()
        alone = [
            maximise(SMALLEST_EXTREME, SampleStack(x, np.where(mine, x, np.inf), y.count))
            for mine in own.transpose(1, 0, 2)
        ]
        separate = np.column_stack(
            [fit.location for fit in alone] + [-np.log(fit.spread) for fit in alone]
        )
        share = (np.vecdot(own, y.weight[:, None]) + 0.5) / np.vecdot(y.failed, y.weight)[:, None]
        common = np.hstack([-np.log(share), 0 * share])
        return np.stack([np.where(np.isfinite(separate), separate, common), common], axis=1)

    def log_likelihood(self, data: Data, theta: Floats) -> Floats:
        return _terms(data, theta)[0]

    def expand(self, data: Data, theta: Floats) -> tuple[Floats, Floats, Floats]:
        value, gradient, _ = _terms(data, theta)
        nudged = [_terms(data, theta + step)[1] for step in _STEP * np.eye(theta.shape[1])]
        hessian = (np.stack(nudged, axis=1) - gradient[:, None]) / _STEP
        return value, gradient, (hessian + hessian.transpose(0, 2, 1)) / 2

    def membership(self, data: Data, theta: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.where(data.y.failed[:, None], _terms(data, theta)[2], np.nan)


def competing_log_likelihood(data: Data, theta: Floats, log_size: Floats) -> Floats:
    """Return ln L of specimens that differ in size. `log_size` is ln k: (rows, populations, n)."""
    return _terms(data, theta, log_size)[0]


def _terms(
    data: Data, theta: Floats, log_size: Floats | float = 0.0
) -> tuple[Floats, Floats, Floats]:
    """Return ln L, its gradient, and the share of each failure that each population explains.

    Within an interval, an origin's chance is taken as its share of the hazard there. The
    gradient holds only for specimens of one size.
    """
    y, (location, log_modulus) = data.y, split(theta)
    m, weight, failed = np.exp(log_modulus), y.weight[:, None], y.failed[:, None]

    def hazard_at(values: Floats) -> tuple[Floats, Floats]:
        z = np.clip(m * (values[:, None] - location) + log_size, -600, 50)
        return np.exp(z), z

    hazard, z = hazard_at(y.low)
    survived, survived_slope = hazard, hazard * z
    if y.proof is not None:
        passed, z_proof = hazard_at(y.proof)
        survived, survived_slope = survived - passed, survived_slope - passed * z_proof
    # A failure's rate, and its derivative in ln m: the hazard rate, or the hazard of its interval.
    rate = m * hazard
    rate_slope, pull, extra = rate * (1 + z), np.zeros(1), np.zeros(1)
    if y.has_intervals:
        ranged = failed & ~y.exact[:, None]
        upper, z_high = hazard_at(y.high)
        rate = np.where(ranged, np.maximum(upper - hazard, 1e-300), rate)
        rate_slope = np.where(ranged, upper * z_high - hazard * z, rate_slope)
        within = rate.sum(axis=1, keepdims=True)
        extra = np.where(ranged, np.log(-np.expm1(-within) / within), 0.0)
        pull = np.where(
            ranged, np.where(within < 1e-6, -0.5, 1 / np.expm1(within) - 1 / within), 0.0
        )
    allowed = 1.0 if data.allowed is None else data.allowed
    possible = (rate * allowed).sum(axis=1, keepdims=True)
    by_rate = failed * allowed / possible + pull
    value = failed * np.log(possible) + extra - survived.sum(axis=1, keepdims=True)
    by_location = m[:, :, 0] * np.vecdot(survived - by_rate * rate, weight)
    by_modulus = np.vecdot(by_rate * rate_slope - survived_slope, weight)
    return (
        np.vecdot(value, weight)[:, 0],
        np.hstack([by_location, by_modulus]),
        rate * allowed / possible,
    )


COMPETING = Competing()
