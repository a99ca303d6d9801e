"""The prior for several populations. It must be proper, or an empty population would win.

It is weak, and centred on the single Weibull fit. On y = m·ln(σ/σ₀) by that fit, each ln modulus
is normal about 0, and so is each "place": the location divided by 1 + 1/modulus. A mixture's
weight is Beta(2, 2).
"""

import numpy as np

from weaklink.stats._arrays import Floats

LOG_MODULUS_SD, PLACE_SD = 1.0, 2.5
WIDER = 1.5  # times LOG_MODULUS_SD, to show how much the prior matters


def to_places(theta: Floats) -> Floats:
    return theta / _stretch(theta)


def to_theta(places: Floats) -> Floats:
    return places * _stretch(places)


def _stretch(values: Floats) -> Floats:
    count, stretch = values.shape[1] // 2, np.ones_like(values)
    stretch[:, :count] += np.exp(-np.clip(values[:, count : 2 * count], -50, 50))
    return stretch


def log_prior(places: Floats) -> Floats:
    """Up to a constant."""
    count = places.shape[1] // 2
    odds = places[:, 2 * count :]
    shares = -2 * (np.logaddexp(0, odds) + np.logaddexp(0, -odds)).sum(axis=1)
    return shares - (((places / prior_sd(places.shape[1]))[:, : 2 * count]) ** 2).sum(axis=1) / 2


def prior_sd(size: int) -> Floats:
    count = size // 2
    return np.array([PLACE_SD] * count + [LOG_MODULUS_SD] * count + [1.2] * (size % 2))


def log_widening(log_modulus: Floats) -> Floats:
    """ln of the wider prior over the usual one, up to a constant."""
    return (log_modulus**2).sum(axis=1) * (1 - WIDER**-2) / (2 * LOG_MODULUS_SD**2)
