"""Discs on three balls have no closed form, so they are interpolated in three_balls.toml.

The table comes from three-dimensional, linear finite-element models (benchmarks/finite_elements).
"""

import functools
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import scipy

from weaklink._errors import InputError
from weaklink.mechanics.criteria import INDEPENDENT_ACTION
from weaklink.stats.arrays import Floats

Loader = Literal["ball", "piston"]
# Each axis has its name in the config's words, its factor to those, and a scale that is smooth.
_AXES: dict[str, tuple[str, float, Callable[[Any], Any]]] = {
    "thickness": ("thickness / support_diameter", 0.5, np.log),
    "radius": ("diameter / support_diameter", 1, lambda radius: -1 / np.square(radius)),
    "poisson_ratio": ("poisson_ratio", 1, np.asarray),
    "piston": ("load_diameter / support_diameter", 1, np.log),
}
_ROUNDING = 1.001  # dimensions that are meant to lie on the table's edge may miss it by this factor
# At a high modulus, a size falls as this power of it.
_FALL = {"area": 1, "volume": 2}


@dataclass(frozen=True, eq=False)
class TabulatedDisc:
    """The disc lies on a support circle of radius 1, at this `place` along the table's axes."""

    loader: Loader
    place: dict[str, float]

    def __post_init__(self) -> None:
        for axis, nodes in _table()[self.loader]["axes"].items():
            if not nodes[0] / _ROUNDING <= self.place[axis] <= nodes[-1] * _ROUNDING:
                name, factor, _ = _AXES[axis]
                raise InputError(
                    f"{name} is {factor * self.place[axis]:.3g}, but a {self.loader} on three "
                    f"balls is tabulated only from {factor * nodes[0]:g} to "
                    f"{factor * nodes[-1]:g}. Check the dimensions and their units. If they are "
                    "right, give stresses from a model of your own, with a `mesh` geometry."
                )

    @functools.cached_property
    def stress_factor(self) -> float:
        """Return σ·t²/F at the centre of the tensile face."""
        return float(self._interpolated("stress"))

    def size(self, kind: str, modulus: Floats, criterion: str) -> Floats:
        """Return the effective size for that unit radius, referred to the stress at the centre."""
        nodes, wanted = np.log1p(_table()["moduli"]), np.log1p(modulus)
        level = self._interpolated(kind) + _FALL[kind] * nodes
        if criterion != INDEPENDENT_ACTION:
            level = level + self._interpolated(f"{criterion}_{kind}")
        within = scipy.interpolate.CubicSpline(nodes, level)(np.clip(wanted, nodes[0], nodes[-1]))
        return np.exp(within - _FALL[kind] * wanted)

    def _interpolated(self, column: str) -> Floats:
        weights = np.ones(1)
        for axis, basis in _bases(self.loader).items():
            weights = np.outer(weights, basis(_AXES[axis][2](self.place[axis]))).ravel()
        return weights @ _column(self.loader, column)


@functools.cache
def _table() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))


@functools.cache
def _column(loader: Loader, name: str) -> Floats:
    return np.array(_table()[loader][name])


@functools.cache
def _bases(loader: Loader) -> dict[str, Callable[[float], Floats]]:
    """Return, for each axis, a function that gives a spline's weight for each of its nodes."""
    return {
        axis: scipy.interpolate.make_interp_spline(
            _AXES[axis][2](nodes), np.eye(len(nodes)), k=min(3, len(nodes) - 1)
        )
        for axis, nodes in _table()[loader]["axes"].items()
    }
