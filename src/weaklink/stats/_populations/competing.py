"""Every specimen holds all the populations, and the worst flaw breaks it: the hazards add."""

import numpy as np

from weaklink.stats._arrays import Floats
from weaklink.stats._batch import Batch
from weaklink.stats._likelihood.maximum import maximise
from weaklink.stats._models.standard import SMALLEST_EXTREME
from weaklink.stats._populations.family import Data, split

# Without origins: a shallow population that shows in the lower tail, under a steep one.
_STARTS = np.array(
    [[1.5, 0.2, -0.6, 0.5], [5.0, 0.0, -1.0, 0.3], [0.5, 0.7, -0.3, 1.2], [2.5, 0.0, -0.7, 1.0]]
)
_STEP = 1e-6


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
            maximise(SMALLEST_EXTREME, Batch(x, np.where(mine, x, np.inf), y.count))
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


def _terms(data: Data, theta: Floats) -> tuple[Floats, Floats, Floats]:
    """ln L, its gradient, and the share of each failure that each population explains.

    Within an interval, an origin's chance is taken as its share of the hazard there.
    """
    y, (location, log_modulus) = data.y, split(theta)
    m, weight, failed = np.exp(log_modulus), y.weight[:, None], y.failed[:, None]

    def hazard_at(values: Floats) -> tuple[Floats, Floats]:
        z = np.clip(m * (values[:, None] - location), -600, 50)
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
