"""The stress at which 63% of the specimens have broken, against the rate or the time."""

import numpy as np

from weaklink.mechanics._crack_growth.material import Material
from weaklink.stats._arrays import Floats, bisect


def scale_by_two_lines(material: Material, rates: Floats) -> Floats:
    """A row for each rate, and a column for each set of parameters."""
    log_rate = np.minimum(np.log(rates)[:, None], material.log_transition_rate)
    return np.exp(material.log_d + log_rate / (material.n + 1))


def scale_at_rates(material: Material, rates: Floats) -> Floats:
    return _scale(material, -np.log(rates[:, None] * (material.n + 1)), 1)


def scale_at_times(material: Material, times: Floats) -> Floats:
    return _scale(material, np.log(times)[:, None], 0)


def _scale(material: Material, log_factor: Floats, power: int) -> Floats:
    """For a test whose ∫σⁿdt is factor·σ^(n + power). It lies just below both asymptotes."""
    n = material.n

    def holds(y: Floats) -> np.ndarray:
        demand = n * y + np.logaddexp(material.log_b - 2 * y, log_factor + power * y)
        return demand < material.log_capacity

    slow = (material.log_capacity - log_factor) / (n + power)
    high = np.minimum(slow, material.log_inert_strength)
    return np.exp(bisect(holds, high - np.log(2) / (n - 2), high, steps=24))
