"""A service load from the config's text, or from a table of stress against time."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from weaklink._errors import InputError
from weaklink.mechanics._crack_growth.loads import Load
from weaklink.reading._number_table import NumberTable
from weaklink.reading._time_units import seconds_in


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
