"""Thin circular plates at small deflection. Both faces count where they are in tension; the rim
does not."""

import math
from dataclasses import dataclass

import numpy as np

from weaklink.mechanics._geometry import Kind, power_sum
from weaklink.stats._arrays import Floats


def _through_thickness(area: Floats, thickness: float, modulus: Floats) -> Floats:
    """The stress falls linearly from a face to the mid-plane."""
    return area * thickness / (2 * (modulus + 1))


@dataclass(frozen=True)
class RingOnRing:
    diameter: float
    support_diameter: float
    load_diameter: float
    thickness: float
    poisson_ratio: float

    @property
    def kinds(self) -> tuple[Kind, ...]:
        return ("area", "volume")

    @property
    def stress_per_load(self) -> float:
        return 3 / (2 * math.pi * self.thickness**2) * self._peak

    @property
    def _peak(self) -> float:
        return float(self._stresses(np.array(self.load_diameter / 2))[0])

    def _stresses(self, r: Floats) -> Floats:
        """Radial and hoop stress outside the load ring, in units of 3F/(2πh²)."""
        a, b, rim, nu = (
            self.load_diameter / 2,
            self.support_diameter / 2,
            self.diameter / 2,
            self.poisson_ratio,
        )
        mean = (1 + nu) * np.log(np.maximum(b / r, 1)) + (1 - nu) * (b * b - a * a) / (
            2 * rim * rim
        )
        half_difference = (1 - nu) * (np.minimum(r, b) ** 2 - a * a) / (2 * r * r)
        return np.array([mean - half_difference, mean + half_difference])

    def size(self, kind: Kind, modulus: Floats) -> Floats:
        # Outside the load ring there is no closed form. Panels shrink towards that ring, where
        # the integrand of a high modulus is concentrated.
        a, b = self.load_diameter / 2, self.support_diameter / 2
        steps = np.r_[0, np.geomspace(1e-5, 0.05, 12), np.linspace(0.1, 1, 19)]
        edges = np.r_[a + (b - a) * steps, np.linspace(b, self.diameter / 2, 5)[1:]]
        nodes, weights = np.polynomial.legendre.leggauss(6)
        half = np.diff(edges)[:, None] / 2
        r = (edges[:-1, None] + half * (1 + nodes)).ravel()
        ring_area = np.tile(2 * math.pi * r * (half * weights).ravel(), 2)
        share = np.maximum(np.abs(self._stresses(r)).ravel() / self._peak, 1e-300)
        area = 2 * math.pi * a * a + power_sum(share, ring_area, modulus)
        return area if kind == "area" else _through_thickness(area, self.thickness, modulus)


@dataclass(frozen=True)
class Window:
    """Under uniform pressure, simply supported or clamped at `diameter`."""

    diameter: float
    thickness: float
    poisson_ratio: float
    clamped: bool = False

    @property
    def kinds(self) -> tuple[Kind, ...]:
        return ("area", "volume")

    @property
    def _peak(self) -> float:
        """In units of 3pR²/(8h²): at the rim if clamped, else at the centre."""
        return 2.0 if self.clamped else 3 + self.poisson_ratio

    @property
    def stress_per_load(self) -> float:
        return 3 * self.diameter**2 / (32 * self.thickness**2) * self._peak

    def size(self, kind: Kind, modulus: Floats) -> Floats:
        # Both stresses fall linearly in (r/R)², from the same value at the centre.
        nu, power = self.poisson_ratio, modulus + 1
        centre = (1 + nu if self.clamped else 3 + nu) / self._peak
        total = 0 * modulus
        for fall in ((3 + nu) / self._peak, (1 + 3 * nu) / self._peak):
            rim = centre - fall
            total = total + (centre**power - np.sign(rim) * min(abs(rim), 1) ** power) / (
                fall * power
            )
        area = math.pi * self.diameter**2 / 4 * total
        return area if kind == "area" else _through_thickness(area, self.thickness, modulus)
