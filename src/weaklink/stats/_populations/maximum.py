"""The best of several climbs, leaving out those that collapse onto a few specimens."""

import numpy as np

from weaklink.stats._arrays import Flags, Floats, blocks
from weaklink.stats._batch import Batch
from weaklink.stats._likelihood.maximum import Maximum, maximise
from weaklink.stats._models.weibull import WEIBULL
from weaklink.stats._populations.ascent import ascend
from weaklink.stats._populations.family import Data, Family

# The likelihood is unbounded where a population shrinks onto one value, and has spurious peaks
# where it fits a chance cluster. Support counts distinct failures, so ties do not add to it.
_LEAST_SUPPORT = 2.5
_STEEP_RATIO, _LEAST_SUPPORT_IF_STEEP = 10.0, 10.0


def standardise(batch: Batch, allowed: Flags | None) -> tuple[Data, Maximum]:
    """The samples in terms of their single Weibull fits, and those fits with ln L of y."""
    log_stress = batch.mapped(WEIBULL.transform)
    location, spread, value = maximise(WEIBULL.standard, log_stress)
    y = log_stress.mapped(lambda values: (values - location[:, None]) / spread[:, None])
    value = value + np.vecdot(batch.weight, batch.exact) * np.log(spread)
    return Data(y, allowed), Maximum(location, spread, value)


def best_maximum(family: Family, data: Data) -> tuple[Floats, Floats]:
    """The parameters and ln L of y for each row; NaN where no start leads to a sound maximum."""
    starts = family.starts(data)
    rows, tries, size = starts.shape
    theta, value = starts.reshape(-1, size).copy(), np.empty(rows * tries)
    for part in blocks(rows * tries, 2 * data.y.low.shape[1]):
        own = data.rows(np.arange(rows * tries)[part] // tries)
        theta[part], found, converged = ascend(family, own, theta[part])
        sound = (
            converged
            if data.allowed is not None
            else converged & ~_is_spike(family, own, theta[part])
        )
        value[part] = np.where(sound, found, -np.inf)
    best = np.arange(rows) * tries + value.reshape(rows, tries).argmax(axis=1)
    exists = value[best] > -np.inf
    return np.where(exists[:, None], theta[best], np.nan), np.where(exists, value[best], np.nan)


def _is_spike(family: Family, data: Data, theta: Floats) -> Flags:
    support = np.where(data.y.failed[:, None], family.membership(data, theta), 0).sum(axis=2)
    steep = theta[:, 2:4] - theta[:, 3:1:-1] > np.log(_STEEP_RATIO)
    return ~(support >= np.where(steep, _LEAST_SUPPORT_IF_STEEP, _LEAST_SUPPORT)).all(axis=1)
