"""The Weibull distribution: P = 1 − exp(−(σ/scale)^modulus)."""

import numpy as np

from weaklink.stats._models.model import Model, Parameter
from weaklink.stats._models.standard import SMALLEST_EXTREME

_MODULUS = Parameter("modulus", "spread", "", np.reciprocal, lambda spread: spread**-2.0)
_SCALE = Parameter("scale", "location", "{}", np.exp, np.exp)

WEIBULL = Model("weibull", SMALLEST_EXTREME, logarithmic=True, parameters=(_MODULUS, _SCALE))
