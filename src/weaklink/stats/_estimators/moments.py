"""The Weibull distribution with the sample's mean and variance (divided by n)."""

import numpy as np
import scipy

from weaklink.stats._arrays import Floats, bisect
from weaklink.stats._batch import Batch
from weaklink.stats._intervals.simulated import simulated_intervals
from weaklink.stats._models.model import Estimates, Model
from weaklink.stats._problem import Estimator, Options, admit_complete


def mean_and_sd(batch: Batch) -> tuple[Floats, Floats]:
    """The standard deviation is NaN where all strengths are equal."""
    x = batch.midpoints()
    mean = batch.mean(x)
    sd = np.sqrt(batch.mean((x - mean[:, None]) ** 2))
    return mean, np.where(np.ptp(x, axis=1) > 0, sd, np.nan)


def log_mean_factor(spread: Floats) -> Floats:
    """ln(mean/scale) = ln Γ(1 + 1/m)."""
    return scipy.special.gammaln(1 + spread)


def variation(spread: Floats) -> Floats:
    """The standard deviation over the mean."""
    # Below 1e-4 the difference of the two logarithms is rounding noise; its series is not.
    series = spread**2 * (np.pi**2 / 6 - 2 * 1.2020569 * spread)
    log_ratio = log_mean_factor(2 * spread) - 2 * log_mean_factor(spread)
    return np.sqrt(np.expm1(np.where(spread < 1e-4, series, log_ratio)))


def solve(model: Model, batch: Batch, options: Options) -> Estimates:
    mean, sd = mean_and_sd(batch)
    if options.modulus is None:
        low, high = np.full(mean.shape, -40.0), np.full(mean.shape, 4.0)
        spread = np.exp(bisect(lambda t: variation(np.exp(t)) < sd / mean, low, high, 48)) + 0 * sd
    else:
        spread = np.full(mean.shape, 1 / options.modulus)
    return Estimates.of(np.log(mean) - log_mean_factor(spread), spread)


MOMENTS = Estimator(
    solve, simulated_intervals, options=("modulus",), equivariant=False, admit=admit_complete
)
