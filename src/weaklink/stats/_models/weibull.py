"""The Weibull distribution: P = 1 − exp(−((σ − threshold)/scale)^modulus)."""

import numpy as np

from weaklink.stats._models.model import THRESHOLD, Model, Parameter
from weaklink.stats._models.standard import SMALLEST_EXTREME

_MODULUS = Parameter("modulus", "spread", "", np.reciprocal, lambda spread: spread**-2.0)
_SCALE = Parameter("scale", "location", "{}", np.exp, np.exp)

WEIBULL = Model("weibull", SMALLEST_EXTREME, logarithmic=True, parameters=(_MODULUS, _SCALE))
# A negative threshold would mean that parts break under no load.
WEIBULL3 = Model(
    "weibull3",
    SMALLEST_EXTREME,
    logarithmic=True,
    parameters=(_MODULUS, _SCALE, THRESHOLD),
    lowest_threshold=0.0,
)
