"""The sizes of a dataset's specimens and components, as stored beside its results."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from weaklink._errors import InputError
from weaklink.mechanics.geometry import DIMENSIONS, Kind
from weaklink.mechanics.scaling import FLAW_KINDS, Sizes, usable_kinds
from weaklink.reading.parts import Shape, dimension_names, to_geometry, values_of
from weaklink.reading.values.observations import dimension_column

# Beyond these ratios the specimens count as several sizes: for a length or span, which is
# chosen, and for the effective size, which also carries the scatter of measured sections.
_CHOSEN_RANGE, _EFFECTIVE_RANGE = 1.1, 2.0
_CHOSEN = ("length", "area", "volume", "span", "inner_span", "load_diameter", "support_diameter")
_NOMINAL_RANGE = 1.25  # of a measured dimension about the config's
_TYPICAL_MODULUS = 10.0


@dataclass(frozen=True, eq=False)
class Sizing:
    """`levels` are the specimens' distinct sizes, and `level` each row's; just one if alike."""

    shape: dict[str, Any]  # of the reference specimen, in mm
    reference: Sizes
    levels: Sizes
    level: np.ndarray
    wanted: tuple[Kind, ...]  # the kinds of size that the user has named

    @property
    def several(self) -> bool:
        return bool(self.level.any())

    def kinds_with(self, *others: Sizes) -> tuple[Kind, ...]:
        return usable_kinds([self.reference, *others], self.wanted)

    def to_json(self) -> dict[str, Any]:
        sizes = {"reference": sizes_to_json(self.reference), "levels": sizes_to_json(self.levels)}
        return {
            "shape": self.shape,
            "wanted": self.wanted,
            "several": self.several,
            **sizes,
            "level": self.level.tolist() if self.several else self.level.size,
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Sizing":
        level = np.array(stored["level"]) if stored["several"] else np.zeros(stored["level"], int)
        reference, levels = (sizes_from_json(stored[key]) for key in ("reference", "levels"))
        return cls(stored["shape"], reference, levels, level, tuple(stored["wanted"]))


def sizes_to_json(sizes: Sizes) -> dict[str, Any]:
    return {
        "uniform": sizes.uniform,
        "log_size": {kind: table.round(11).T.tolist() for kind, table in sizes.tables.items()},
    }


def sizes_from_json(stored: Mapping[str, Any]) -> Sizes:
    return Sizes(
        {kind: np.array(table).T for kind, table in stored["log_size"].items()}, stored["uniform"]
    )


def origin_kind(origin: str, origins: Mapping[str, str]) -> Kind | None:
    """An origin named like a kind of flaw needs no setting."""
    return FLAW_KINDS.get(origins.get(origin, origin.lower()))


def size_specimens(
    table: pd.DataFrame,
    specimen: Shape | None,
    flaws: str | None,
    origins: Mapping[str, str],
    folder: Path,
) -> Sizing | None:
    """None if neither the config nor the file gives a size."""
    shape = specimen or {"geometry": "uniform"}
    names = [name for name in dimension_names(shape) if dimension_column(name) in table]
    if not specimen and not names:
        return None
    measured = table[[dimension_column(name) for name in names]].set_axis(names, axis=1)
    # The reference specimen is the config's, or else the file's middle one.
    middle = {
        name: float(measured[name].quantile(0.5, interpolation="lower"))
        for name in names
        if shape.get(name) is None
    }
    reference = levels = Sizes.of([to_geometry(shape, middle, folder)])
    level = np.zeros(len(table), int)
    if names:
        distinct, index = np.unique(
            measured.map(lambda value: float(f"{value:.4g}")), axis=0, return_inverse=True
        )
        each = Sizes.of(
            [to_geometry(shape, dict(zip(names, row, strict=True)), folder) for row in distinct]
        )
        if _differ(measured, each):
            _require_sizes_to_follow(shape, names)
            levels, level = each, index.ravel()
        else:  # the measured size is then the one that the strengths belong to
            middle = {name: float(measured[name].mean()) for name in names}
            _require_agreement(values_of(shape), middle)
            reference = levels = Sizes.of([to_geometry(shape, middle, folder)])
    described = {"geometry": shape["geometry"], **values_of(shape), **middle}
    return Sizing(described, reference, levels, level, _wanted_kinds(table, flaws, origins))


def size_component(shape: Shape, sizing: Sizing, folder: Path) -> tuple[Sizes, float | None]:
    """Its sizes, and its stress under a unit load. A fibre keeps the specimen's diameter."""
    inherits = (
        shape["geometry"] == sizing.shape["geometry"] == "fibre" and shape.get("diameter") is None
    )
    diameter = (
        {"diameter": sizing.shape["diameter"]} if inherits and "diameter" in sizing.shape else {}
    )
    geometry = to_geometry(shape, diameter, folder)
    return Sizes.of([geometry]), geometry.stress_per_load


def require_sizing(sizing: Sizing | None) -> Sizing:
    if sizing is None:
        raise InputError("the specimen's size is not known. Describe it under `specimen`.")
    return sizing


def _require_agreement(configured: Mapping[str, Any], measured: Mapping[str, float]) -> None:
    for name in sorted(configured.keys() & measured.keys()):
        ours, theirs = configured[name], measured[name]
        if max(ours / theirs, theirs / ours) > _NOMINAL_RANGE:
            unit = DIMENSIONS[name]
            raise InputError(
                f"the file's {name} is {theirs:.4g} {unit}, but the config's is {ours:.4g} {unit}. "
                "Correct the config, or rename the column if it measures something else. A part "
                "of another size goes under `components`."
            )


def _require_sizes_to_follow(shape: Shape, measured: list[str]) -> None:
    fixed = [name for name in ("area", "volume") if shape.get(name) and name not in measured]
    if fixed:
        raise InputError(
            f"the specimens differ in size, but the config gives all one {fixed[0]}. Remove it, "
            f"or give each specimen's {fixed[0]} in a column."
        )


def _differ(measured: pd.DataFrame, sizes: Sizes) -> bool:
    chosen = measured[[name for name in _CHOSEN if name in measured]]
    effective = (sizes.at(kind, _TYPICAL_MODULUS) for kind in sizes.tables)
    return bool((chosen.max() > _CHOSEN_RANGE * chosen.min()).any()) or any(
        size.max() > _EFFECTIVE_RANGE * size.min() for size in effective
    )


def _wanted_kinds(
    table: pd.DataFrame, flaws: str | None, origins: Mapping[str, str]
) -> tuple[Kind, ...]:
    """Empty if nothing is said. An unknown origin may be in the surface or the volume."""
    found = {
        origin_kind(name, origins) for name in table.loc[~table["censored"], "origin"].unique()
    }
    kinds = {kind for kind in found if kind} | ({FLAW_KINDS[flaws]} if flaws else set())
    if kinds and None in found and not flaws:
        kinds |= {"area", "volume"}
    return tuple(sorted(kinds))
