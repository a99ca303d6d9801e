"""Hold what was read from a table, and join the readings of several sheets or blocks."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from weaklink._errors import InputError
from weaklink.reading.dependence import SIGNIFICANCE, chance_of_differences
from weaklink.reading.layout.columns import Column
from weaklink.reading.layout.groups import OF_ANOTHER_GROUP
from weaklink.reading.layout.header import ABOVE_THE_TABLE
from weaklink.reading.layout.selection import Excluded
from weaklink.reading.messages import leaving_out_one, listed, quoted
from weaklink.reading.values.arrays import Arrays, numbered

if TYPE_CHECKING:
    import pandas as pd

_FEWEST_TO_TELL, _MOST_COMPARED = 5, 100


@dataclass(frozen=True)
class Reading:
    arrays: Arrays
    columns: dict[str, Column]
    unused_columns: list[str]
    skipped: list[tuple[int, str]]
    warnings: list[str]
    time_unit: str | None = None  # "s" or "none" for a crack-growth file
    excluded: list[Excluded] = field(default_factory=list)
    form: str = ""  # the encoding and separator, or the sheet

    @cached_property
    def specimens(self) -> "pd.DataFrame":
        """Return the arrays as a data frame, to be stored or shown."""
        import pandas as pd

        return pd.DataFrame(self.arrays)


def in_section(reading: Reading, name: str) -> Reading:
    """Add the section's name wherever a line is named, since all sections share line numbers."""
    return replace(
        reading,
        skipped=[
            (line, why if why in (OF_ANOTHER_GROUP, ABOVE_THE_TABLE) else f"in {name}, {why}")
            for line, why in reading.skipped
        ],
        warnings=[
            f"In {quoted(name)}: {leaving_out_one(text)}" if re.search(r"ines? \d", text) else text
            for text in reading.warnings
        ],
        excluded=[each._replace(value=f"{each.value} in {name}") for each in reading.excluded],
    )


def joined(parts: Sequence[tuple[str, Reading]], kind: str, *, are_batches: bool) -> Reading:
    """Join sheets or blocks into one sample. Each is a batch, unless a column names those."""
    names, readings = [name for name, _ in parts], [reading for _, reading in parts]
    first = readings[0]
    for name, reading in parts:
        unshared = (reading.arrays.keys() ^ first.arrays.keys()) - {"id"}
        if unshared or reading.time_unit != first.time_unit:
            raise InputError(
                f"the {kind}s {quoted(names[0])} and {quoted(name)} do not give the same "
                f"dimensions or times. Give them the same columns, or set `compare_by: {kind}`."
            )
    arrays = {
        key: np.concatenate([_column(each.arrays, key) for each in readings])
        for key in dict.fromkeys(key for each in readings for key in each.arrays)
    }
    section = np.array(names, object).repeat([each.arrays["line"].size for each in readings])
    columns = joined_columns(each.columns for each in readings)
    warnings = [text for each in readings for text in each.warnings]
    if are_batches or "group" not in columns:
        arrays["group"], columns["group"] = section, Column(-1, f"the names of the {kind}s")
    else:
        arrays["group"] = np.where(arrays["group"] == "", section, arrays["group"])
    warnings += _copies([(name, each.arrays["strength"]) for name, each in parts], kind)
    if not are_batches:
        warnings += _differences(arrays["strength"], section, kind)
    return Reading(
        arrays,
        columns,
        list(dict.fromkeys(name for each in readings for name in each.unused_columns)),
        sorted({entry for each in readings for entry in each.skipped}),
        list(dict.fromkeys(warnings)),
        first.time_unit,
        [entry for each in readings for entry in each.excluded],
        "; ".join(dict.fromkeys(each.form for each in readings)),
    )


def joined_columns(each: Iterable[Mapping[str, Column]]) -> dict[str, Column]:
    by_role: dict[str, list[Column]] = {}
    for role, column in (pair for columns in each for pair in columns.items()):
        by_role.setdefault(role, []).append(column)
    return {
        role: Column(
            own[0].index,
            ", ".join(dict.fromkeys(column.header for column in own)),
            own[0].unit if len({column.unit for column in own}) == 1 else None,
        )
        for role, own in by_role.items()
    }


def _column(arrays: Arrays, key: str) -> np.ndarray:
    return arrays[key] if key in arrays else np.full(arrays["line"].size, "", object)


def _copies(parts: Sequence[tuple[str, np.ndarray]], kind: str) -> Iterator[str]:
    """Warn of a section that repeats another's strengths, or holds the others' means."""
    means = np.array([x.mean() for _, x in parts])
    for position, (name, x) in enumerate(parts):
        others = np.delete(means, position)
        if 1 < x.size == others.size and np.allclose(np.sort(x), np.sort(others), rtol=2e-3):
            yield (
                f"The {kind} {quoted(name)} holds the means of the others, yet is read as "
                "specimens. Take it out of the file."
            )
    for pair in combinations(parts[:_MOST_COMPARED], 2):
        (name, x), (other, y) = sorted(pair, key=lambda part: part[1].size)
        if x.tobytes() in y.tobytes() and np.unique(x).size >= _FEWEST_TO_TELL:
            yield (
                f"The {kind} {quoted(other)} repeats the strengths of {quoted(name)}, so they "
                "count twice. Take the copy out of the file."
            )
            return


def _differences(strength: np.ndarray, section: np.ndarray, kind: str) -> Iterator[str]:
    is_known = ~np.isnan(strength)
    labels = numbered(section[is_known])
    if labels.size and chance_of_differences(strength[is_known], labels) < SIGNIFICANCE:
        yield (
            f"The strengths differ between the {kind}s ({listed(dict.fromkeys(section), 4)}), but "
            f"are analysed as one material. For different materials, add `compare_by: {kind}`."
        )
