"""The linear unbiased estimator of EN 12603, for complete samples.

With y the sorted logarithms and s = ⌊0.84·n⌋, the contrast s/(n − s)·Σ(upper y) − Σ(lower s of y)
has the expectation n·κ/m. The standard tabulates κ; here it is computed.
"""

import functools

import numpy as np
import scipy

from weaklink.stats._batch import Batch
from weaklink.stats._estimators.lsq import admit_ranked_and_complete
from weaklink.stats._intervals.simulated import simulated_intervals
from weaklink.stats._models.model import Estimates, Model
from weaklink.stats._problem import Estimator, Options
from weaklink.stats._ranks import rank


def _lower_count(n: int) -> int:
    return 84 * n // 100


@functools.cache
def kappa(n: int) -> float:
    """The contrast's expectation over n, for a modulus of 1."""
    s = _lower_count(n)

    # A specimen at z is among the upper ones if at least s of the others lie below it.
    def upper_moment(z: float) -> float:
        return float(
            z * np.exp(z - np.exp(z)) * scipy.special.betainc(s, n - s, -np.expm1(-np.exp(z)))
        )

    cut = np.log(-np.log1p(-s / n)) + np.array([-8, 0, 8]) / np.sqrt(n + 20)
    upper = scipy.integrate.quad(upper_moment, -40, 4, points=cut, limit=200)[0]
    return float(upper * n / (n - s) + np.euler_gamma)


def solve(model: Model, batch: Batch, options: Options) -> Estimates:
    y = np.log(rank(batch, "hazen").stress)
    n, s = y.shape[1], _lower_count(y.shape[1])
    if options.modulus is not None:
        spread = np.full(len(y), 1 / options.modulus)
    elif n < 2:
        spread = np.full(len(y), np.nan)
    else:
        contrast = s * (y[:, s:].mean(axis=1) - y[:, :s].mean(axis=1))
        spread = np.where(y[:, -1] > y[:, 0], contrast / (n * kappa(n)), np.nan)
    return Estimates.of(y.mean(axis=1) + np.euler_gamma * spread, spread)


EN12603 = Estimator(
    solve, simulated_intervals, options=("modulus",), admit=admit_ranked_and_complete
)
