"""Effective sizes: ∫(σ/σ_max)ᵐ over a part's length, surface or volume.

A part fails like a uniformly stressed one of its effective size. Where two principal stresses
are tensile, their terms add (the principle of independent action; Barnett et al., 1967);
compression adds nothing. Plates are thin and deflect little. Both their faces count where they
are in tension, and the rim does not.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, Protocol

import numpy as np
import scipy

from weaklink._errors import InputError
from weaklink.stats.arrays import Floats, blocks

Kind = Literal["length", "area", "volume"]
KINDS: tuple[Kind, ...] = ("area", "volume", "length")
# The unit in which each dimension is held.
_LENGTHS = "length diameter width depth thickness span inner_span load_diameter support_diameter"
DIMENSIONS = {
    **dict.fromkeys(_LENGTHS.split(), "mm"),
    "area": "mm^2",
    "cross_section": "mm^2",
    "volume": "mm^3",
}
_SECTION = ("width", "depth", "diameter")
_PLATE = ("diameter", "thickness", "poisson_ratio")
# The required keys, and the optional ones.
KEYS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "fibre": (("length",), ("diameter",)),
    "uniform": ((), ("length", "area", "volume", "cross_section", "biaxial")),
    "three_point": (("span",), _SECTION),
    "four_point": (("span", "inner_span"), _SECTION),
    "ring_on_ring": ((*_PLATE, "support_diameter", "load_diameter"), ()),
    "window": (_PLATE, ("clamped",)),
    "table": (("file",), ()),
}


class Geometry(Protocol):
    @property
    def kinds(self) -> tuple[Kind, ...]:
        """The sizes that the known dimensions give."""

    @property
    def stress_per_load(self) -> float | None:
        """The peak stress under 1 N, or for a window 1 MPa; None if a dimension is missing."""

    def size(self, kind: Kind, modulus: Floats) -> Floats: ...


@dataclass(frozen=True)
class Uniform:
    """One stress throughout; `biaxial` for equal tension in two directions."""

    length: float | None = None
    area: float | None = None
    volume: float | None = None
    cross_section: float | None = None
    biaxial: bool = False

    @classmethod
    def fibre(cls, length: float, diameter: float | None = None) -> "Uniform":
        if diameter is None:
            return cls(length)
        section = math.pi * diameter**2 / 4
        return cls(length, math.pi * diameter * length, section * length, section)

    @property
    def kinds(self) -> tuple[Kind, ...]:
        return tuple(kind for kind in KINDS if getattr(self, kind) is not None)

    @property
    def stress_per_load(self) -> float | None:
        return None if self.cross_section is None else 1 / self.cross_section

    def size(self, kind: Kind, modulus: Floats) -> Floats:
        directions = 2 if self.biaxial and kind != "length" else 1  # an edge is free across
        return np.full(np.shape(modulus), directions * getattr(self, kind), dtype=float)


@dataclass(frozen=True)
class Beam:
    """A bar (width, depth) or a rod (diameter) in bending; no inner span means three points.

    σ = M/W with M = F·(span − inner span)/4. The effective sizes are those of Quinn, J. Am.
    Ceram. Soc. 86 (2003), for bars and for rods.
    """

    span: float
    inner_span: float = 0.0
    width: float = math.nan
    depth: float = math.nan
    diameter: float | None = None

    @property
    def kinds(self) -> tuple[Kind, ...]:
        return KINDS if self.diameter is None else ("area", "volume")

    @property
    def stress_per_load(self) -> float:
        moment = (self.span - self.inner_span) / 4
        if self.diameter is None:
            return moment / (self.width * self.depth**2 / 6)
        return moment / (math.pi * self.diameter**3 / 32)

    def size(self, kind: Kind, modulus: Floats) -> Floats:
        m = modulus
        length = self.inner_span + (self.span - self.inner_span) / (m + 1)
        if self.diameter is not None:
            radius = self.diameter / 2
            area = length * radius * scipy.special.beta((m + 1) / 2, 0.5)
            return area if kind == "area" else area * radius / (m + 2)
        section: dict[Kind, Floats | float] = {
            "length": 2.0,  # the two edges of the tensile face
            "area": self.width + self.depth / (m + 1),
            "volume": self.width * self.depth / (2 * (m + 1)),
        }
        return length * section[kind]


@dataclass(frozen=True, eq=False)
class StressTable:
    """Elements of a part: a column for each principal stress, and their sizes by kind."""

    stress: Floats
    sizes: dict[Kind, Floats]
    stress_per_load = None

    @property
    def kinds(self) -> tuple[Kind, ...]:
        return tuple(kind for kind in KINDS if kind in self.sizes)

    def size(self, kind: Kind, modulus: Floats) -> Floats:
        element, _ = tensile = np.nonzero(self.stress > 0)
        return power_sum(
            self.stress[tensile] / self.stress.max(), self.sizes[kind][element], modulus
        )


def power_sum(share: Floats, weight: Floats, modulus: Floats) -> Floats:
    """Σ weight·shareᵐ for each modulus."""
    moduli, log_share = np.ravel(modulus), np.log(share)
    parts = [
        np.exp(np.outer(moduli[rows], log_share)) @ weight
        for rows in blocks(moduli.size, share.size)
    ]
    return np.concatenate(parts).reshape(np.shape(modulus))


def _through_thickness(area: Floats, thickness: float, modulus: Floats) -> Floats:
    """The stress falls linearly from a face to the mid-plane."""
    return area * thickness / (2 * (modulus + 1))


@dataclass(frozen=True)
class RingOnRing:
    """A disc between two rings. Its peak stress is that of ASTM C1499."""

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
    """Under uniform pressure, simply supported or clamped at `diameter`.

    The stresses are those of Timoshenko and Woinowsky-Krieger, Theory of Plates and Shells, §16.
    """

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


def build(name: str, values: Mapping[str, Any]) -> Geometry:
    """Any geometry but a table. Raises InputError if the dimensions make no such part."""
    if missing := [key for key in KEYS[name][0] if key not in values]:
        raise InputError(f"a {name} geometry needs {', '.join(missing)}. Add it.")
    if name == "fibre":
        return Uniform.fibre(**values)
    if name == "uniform":
        _require(bool(Uniform(**values).kinds), "a uniform geometry needs a length, area or volume")
        if values.keys() >= {"length", "cross_section"}:
            volume = values["length"] * values["cross_section"]
            values = {"volume": volume, **values}
            _require(values["volume"] > 0.8 * volume, "volume is less than length × cross_section")
        return Uniform(**values)
    if name == "window":
        return Window(**values)
    if name == "ring_on_ring":
        nested = values["load_diameter"] < values["support_diameter"] <= values["diameter"]
        _require(nested, "load_diameter, support_diameter and diameter must rise in that order")
        return RingOnRing(**values)
    section = {key for key in _SECTION if key in values}
    _require(
        section in ({"width", "depth"}, {"diameter"}),
        "a beam needs either width and depth, or a diameter",
    )
    _require(values.get("inner_span", 0) < values["span"], "inner_span must be less than span")
    return Beam(**values)


def _require(condition: bool, rule: str) -> None:
    if not condition:
        raise InputError(f"{rule}. Correct the dimensions.")
