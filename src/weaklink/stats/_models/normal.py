"""The normal distribution, of the stress or of ln(stress − threshold)."""

import math

from weaklink.stats._models import standard
from weaklink.stats._models.model import THRESHOLD, Model, Parameter

_PLAIN = Parameter("mean", "location", "{}"), Parameter("sd", "spread", "{}")
_OF_LOGARITHMS = Parameter("log_mean", "location", "ln {}"), Parameter("log_sd", "spread", "")

NORMAL = Model("normal", standard.NORMAL, logarithmic=False, parameters=_PLAIN)
LOGNORMAL = Model("lognormal", standard.NORMAL, logarithmic=True, parameters=_OF_LOGARITHMS)
# Its shift only sets the skewness, so it may be negative, as in Kittl's fits.
LOGNORMAL3 = Model(
    "lognormal3",
    standard.NORMAL,
    logarithmic=True,
    parameters=(*_OF_LOGARITHMS, THRESHOLD),
    lowest_threshold=-math.inf,
)
