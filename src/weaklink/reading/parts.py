"""Geometries and service loads, from the config's text or from a table that it names."""

import functools
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from weaklink._errors import InputError
from weaklink.mechanics.crack_growth.loads import Load
from weaklink.mechanics.geometry import DIMENSIONS, KEYS, KINDS, Geometry, StressTable, build
from weaklink.reading.layout.table import check_width
from weaklink.reading.messages import quoted
from weaklink.reading.names import split_header
from weaklink.reading.numbers import marks_in, parse
from weaklink.reading.options import Options
from weaklink.reading.text.grid import read_grid
from weaklink.reading.units import factor_to, quantity_in, seconds_in


class NumberTable:
    """Its first row is its header."""

    def __init__(self, path: Path) -> None:
        grid = read_grid(path, Options())
        if len(grid.rows) < 2:
            raise InputError(f"{grid.name} holds no rows. It needs a header, and rows below it.")
        self._name, self._separator = grid.name, grid.separator
        self.header, self._rows = grid.rows[0][1], grid.rows[1:]

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        """Puts the file and this place before an error."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self._name}, {place}: {error}") from None

    def numbers(self, columns: Sequence[int]) -> Iterator[tuple[str, list[float]]]:
        """Each row's place, and its numbers in these columns."""
        marks = marks_in(
            cells[index] for _, cells in self._rows for index in columns if index < len(cells)
        )
        for line, cells in self._rows:
            with self.at(f"line {line}"):
                check_width(cells, self.header)
                row = [self._number(cells[index], marks) for index in columns]
            yield f"line {line}", row

    def _number(self, text: str, marks: set[str]) -> float:
        """`marks` are the decimal marks that the table's cells prove."""
        written = parse(text)
        if not written or written.limit or written.unit:
            raise InputError(f"{quoted(text)} is not a plain number. Correct the cell.")
        hints_at_commas = marks or "," in text or self._separator == "semicolon"
        if written.is_ambiguous and len(marks) != 1 and hints_at_commas:
            raise InputError(
                f"the file does not settle whether {quoted(text)} is {written.point} or "
                f"{written.comma}. Write it with another number of decimals."
            )
        plain = written.comma if marks == {"comma"} else written.point or written.comma
        if not abs(value := float(plain or "nan")) < 1e30:
            raise InputError(f"{quoted(text)} is beyond any real value. Correct the cell.")
        return value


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


def to_load(keys: Mapping[str, Any], folder: Path) -> Load:
    if keys["shape"] == "table":
        return read_history(folder / keys["file"])
    return Load.wave(keys["shape"], keys["stress_ratio"] or 0.0)


def read_history(path: Path) -> Load:
    """Only the stresses' ratios matter, so they need no unit."""
    table = NumberTable(path)
    names = [text.lower().replace("(", " ").replace("[", " ") for text in table.header]
    words = [name.strip(" )]").replace("_", " ").replace("/", " ").split() for name in names]
    time, stress = (
        [index for index, each in enumerate(words) if each[:1] == [name]]
        for name in ("time", "stress")
    )
    with table.at("header"):
        if len(time) != 1 or len(stress) != 1 or len(words[time[0]]) != 2:
            raise InputError(
                "a load table needs one column `stress`, and one `time` with its unit, like time_h."
            )
        unit = seconds_in(words[time[0]][1])
    points: list[list[float]] = []
    for place, point in table.numbers([*time, *stress]):
        if points and point[0] < points[-1][0]:
            with table.at(place):
                raise InputError("the time runs backwards. Put the rows in order.")
        points.append(point)
    times, stresses = np.array(points).T
    if not (np.maximum(stresses[1:], stresses[:-1])[np.diff(times) > 0] > 0).any():
        raise InputError(f"{path}: the load is never tensile for any time. Check its rows.")
    return Load.history(unit * times, stresses)
