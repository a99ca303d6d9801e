"""A geometry from the config's text, a file's columns, or a table of stresses."""

import functools
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from weaklink._errors import InputError
from weaklink.mechanics._catalogue import DIMENSIONS, KEYS, build
from weaklink.mechanics._geometry import KINDS, Geometry, StressTable
from weaklink.reading._messages import quoted
from weaklink.reading._names import split_header
from weaklink.reading._number_table import NumberTable
from weaklink.reading._quantities import quantity_in
from weaklink.reading._units import factor_to

Shape = Mapping[str, Any]  # a geometry's name and its keys, as in the config

_STRESS = re.compile(r"stress_?[123]?")
_LIKE_A_STRESS = re.compile(r"stress|sigma|σ|^s_?\d")


def values_of(shape: Shape) -> dict[str, Any]:
    """The keys that are set, with dimensions in mm."""
    return {
        key: quantity_in(value, DIMENSIONS[key]) if key in DIMENSIONS else value
        for key, value in shape.items()
        if value is not None and key != "geometry"
    }


def dimension_names(shape: Shape) -> list[str]:
    return [key for keys in KEYS[shape["geometry"]] for key in keys if key in DIMENSIONS]


def to_geometry(shape: Shape, measured: Mapping[str, float], folder: Path) -> Geometry:
    """`measured` dimensions, in mm, take the place of the config's."""
    if shape["geometry"] == "table":
        return read_stress_table(folder / shape["file"])
    return _built(shape["geometry"], tuple((values_of(shape) | dict(measured)).items()))


@functools.lru_cache(maxsize=4096)
def _built(name: str, values: tuple[tuple[str, Any], ...]) -> Geometry:
    return build(name, dict(values))


def read_stress_table(path: Path) -> StressTable:
    """Only the stresses' ratios matter, so they need no unit, as long as it is the same."""
    table = NumberTable(path)
    names, units = zip(*(split_header(text, KINDS) for text in table.header), strict=True)
    stresses = [index for index, name in enumerate(names) if _STRESS.fullmatch(name)]
    sizes = {kind: names.index(kind) for kind in KINDS if kind in names}
    with table.at("header"):
        if not stresses or not sizes:
            raise InputError(
                "a stress table needs a column `stress` (or the principal stresses stress_1 to "
                "stress_3), and an area or volume with its unit, like `area_mm2`."
            )
        for text, name in zip(table.header, names, strict=True):
            if _LIKE_A_STRESS.search(name) and not _STRESS.fullmatch(name):
                raise InputError(
                    f"{quoted(text)} would not be read. If it is a principal stress, name it "
                    "stress_1, stress_2 or stress_3; otherwise remove it."
                )
        if len({units[index] for index in stresses}) > 1:
            raise InputError("the stresses have different units. Convert them to one.")
        factors = {kind: factor_to(units[index], DIMENSIONS[kind]) for kind, index in sizes.items()}
    rows = []
    for place, row in table.numbers([*stresses, *sizes.values()]):
        if min(row[len(stresses) :]) < 0:
            with table.at(place):
                raise InputError("a size is negative. Correct the cell.")
        rows.append(row)
    values = np.array(rows)
    stress, extent = values[:, : len(stresses)], values[:, len(stresses) :]
    if not (extent[stress.max(axis=1) >= max(stress.max(), 1e-300)] > 0).any(axis=0).all():
        raise InputError(f"{path}: the highest stress must be tensile, and have a size above zero.")
    return StressTable(stress, {kind: extent[:, i] * factors[kind] for i, kind in enumerate(sizes)})
