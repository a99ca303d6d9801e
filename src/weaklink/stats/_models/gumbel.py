"""The smallest-extreme-value distribution: P = 1 − exp(−exp((σ − location)/scale))."""

from weaklink.stats._models.model import Model, Parameter
from weaklink.stats._models.standard import SMALLEST_EXTREME

_PARAMETERS = Parameter("location", "location", "{}"), Parameter("scale", "spread", "{}")

GUMBEL = Model("gumbel", SMALLEST_EXTREME, logarithmic=False, parameters=_PARAMETERS)
