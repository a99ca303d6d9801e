"""Effective sizes: ∫(σ/σ_max)ᵐ over a part's length, surface or volume.

A part fails like a uniformly stressed one of its effective size. Where two principal stresses
are tensile, their terms add (the principle of independent action); compression adds nothing.
"""

import math
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np
import scipy

from weaklink.stats._arrays import Floats, blocks

Kind = Literal["length", "area", "volume"]
KINDS: tuple[Kind, ...] = ("area", "volume", "length")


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
    """A bar (width, depth) or a rod (diameter) in bending; no inner span means three points."""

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
