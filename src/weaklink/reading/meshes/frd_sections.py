"""Split a .frd into its sections. In text, numbers can run together, so they are cut by column."""

import mmap
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from weaklink._errors import InputError
from weaklink.reading.meshes.files import require_few_enough
from weaklink.reading.meshes.result import TRUNCATED, UPRIGHTS_FIRST, cut_short
from weaklink.stats.arrays import Floats

NODES, ELEMENTS, RESULTS = "    2C", "    3C", "  100C"
_KEY, _VALUE = 3, 12
# The last figure of a heading gives the form. For text, it sets a number's width and nodes a line.
_TEXT = {"0": (5, 15), "1": (10, 10)}
_BINARY = {"2": "<f4", "3": "<f8"}
# Each type has its name, and the indices that put its nodes in VTK's order.
TYPES = {
    1: ("hexahedron", [*range(8)]),
    2: ("wedge", [*range(6)]),
    3: ("tetra", [*range(4)]),
    4: ("hexahedron20", UPRIGHTS_FIRST["hexahedron20"]),
    5: ("wedge15", UPRIGHTS_FIRST["wedge15"]),
    6: ("tetra10", [*range(10)]),
    7: ("triangle", [*range(3)]),
    8: ("triangle6", [*range(6)]),
    9: ("quad", [*range(4)]),
    10: ("quad8", [*range(8)]),
    11: ("line", [*range(2)]),
    12: ("line3", [*range(3)]),
}


class FrdSection(NamedTuple):
    """A section has its heading lines, and the byte offsets where its records start and end."""

    head: list[str]
    start: int
    end: int

    def line(self, key: str | tuple[str, ...]) -> str:
        return next((line for line in self.head if line.startswith(key)), "")

    @property
    def name(self) -> str:
        return self.line(" -4")[5:13].strip()

    @property
    def form(self) -> str:
        return self.line((NODES, ELEMENTS, RESULTS))[-1:]

    @property
    def stated_count(self) -> int:
        return int(self.line((NODES, ELEMENTS, RESULTS))[24:36])

    @property
    def components(self) -> tuple[str, ...]:
        """Return the stored components, without those that a viewer works out."""
        own = (line for line in self.head if line.startswith(" -5") and line[33:38].strip() != "1")
        return tuple(line[5:13].strip() for line in own)


class FrdElements(NamedTuple):
    """These elements are of one type. `nodes` has their nodes' numbers in the file's order."""

    code: int
    numbers: np.ndarray
    materials: np.ndarray
    nodes: np.ndarray


def sections_of(text: mmap.mmap) -> Iterator[FrdSection]:
    if not text[:80].lstrip().startswith((b"1C", b"1U", b"2C")):
        raise InputError(f"it does not begin as a .frd of CalculiX does. {TRUNCATED}")
    if not text[-4096:].rstrip().endswith(b" 9999"):
        raise InputError(f"it ends early, without the closing line 9999. {TRUNCATED}")
    head: list[str] = []
    while not (line := text.readline().decode("utf-8", "replace").rstrip()).startswith(" 9999"):
        if text.tell() == len(text):
            raise cut_short("a section's records")
        if line.startswith(ELEMENTS):
            require_few_enough(int(line[24:36]))
        head.append(line)
        section = FrdSection(head, text.tell(), text.tell())
        following = text[section.start : section.start + _KEY]
        if section.form in _BINARY and following not in (b" -4", b" -5"):
            text.seek(end := _binary_end(text, section))
        elif following in (b" -1", b" -3"):
            if not (end := text.find(b"\n -3", section.start - 1) + 1):
                raise cut_short("a section's records")
            text.seek(end)
            text.readline()
        else:
            continue
        yield section._replace(end=end)
        head = []


def _binary_end(text: mmap.mmap, section: FrdSection) -> int:
    if section.line(ELEMENTS):
        return section.start + sum(run.nbytes for run in _binary_elements(text, section))
    count = 3 if section.line(NODES) else len(section.components)
    end = section.start + section.stated_count * _record(section, count).itemsize
    if not section.start <= end < len(text):
        raise cut_short("a section's records")
    return end


def _record(section: FrdSection, count: int) -> np.dtype:
    return np.dtype([("number", "<i4"), ("values", _BINARY[section.form], (count,))])


def _bytes(text: mmap.mmap, section: FrdSection) -> np.ndarray:
    return np.frombuffer(text, np.uint8, section.end - section.start, section.start)


def records(text: mmap.mmap, section: FrdSection, count: int) -> tuple[np.ndarray, Floats]:
    """Return the nodes' numbers, and their values with the shape (node, count)."""
    if section.start == section.end:
        return np.zeros(0, int), np.zeros((0, count))
    if section.form in _BINARY:
        table = _bytes(text, section).view(_record(section, count))
        return table["number"].astype(np.int64), table["values"].astype(float)
    length = text.find(b"\n", section.start) + 1 - section.start
    first = _KEY + _TEXT[section.form][0]
    lines, last = _bytes(text, section).reshape(-1, length), first + count * _VALUE
    if (lines[:, -1] != ord("\n")).any() or (lines[:, last:] > ord(" ")).any():
        raise ValueError("its columns are not those of the format")
    values = lines[:, first:last].view(f"S{_VALUE}").astype(float)
    return _integers(lines[:, _KEY:first]), values


def _integers(digits: np.ndarray) -> np.ndarray:
    """Parse whole numbers whose ASCII digits, after any blanks, lie along the last axis."""
    total = np.zeros(digits.shape[:-1], np.int64)
    for column in np.moveaxis(digits, -1, 0):
        column = np.ascontiguousarray(column)
        if ((column - ord("0") > 9) & (column != ord(" "))).any():
            raise ValueError("a column of whole numbers holds something else")
        total *= 10
        total += column & 15
    return total


def elements_of(text: mmap.mmap, section: FrdSection) -> Iterator[FrdElements]:
    if section.form in _TEXT:
        yield from _text_elements(text, section)
        return
    runs = list(_binary_elements(text, section))
    for code in sorted({int(run[0, 1]) for run in runs}):
        table = np.vstack([run for run in runs if run[0, 1] == code], dtype=np.int64)
        numbers, _, _, materials = table[:, :4].T
        yield FrdElements(code, numbers, materials, nodes=table[:, 4:])


def _binary_elements(text: mmap.mmap, section: FrdSection) -> Iterator[np.ndarray]:
    """Yield runs of one type, as rows of the number, type, group, material and nodes.

    The heading's count leaves out the layers of composite shells, so they end where text begins.
    """
    words = np.frombuffer(text, "<i4", (len(text) - section.start) // 4, section.start)
    while words.size > 4 and (code := words.item(1)) in TYPES:
        width = 4 + len(TYPES[code][1])
        ahead = words[: min(words.size // width, 4096) * width].reshape(-1, width)
        if not ahead.size:
            raise cut_short("its elements")
        run = ahead[: np.append(ahead[:, 1] != code, True).argmax()]
        yield run
        words = words[run.size :]


def _text_elements(text: mmap.mmap, section: FrdSection) -> Iterator[FrdElements]:
    data, (digits, in_a_line) = _bytes(text, section), _TEXT[section.form]
    if not data.size:
        return
    ends = np.flatnonzero(data == ord("\n"))
    starts = np.r_[0, ends[:-1] + 1]
    heads = np.flatnonzero(data[starts + 2] == ord("1"))

    def cut(lines: np.ndarray, width: int) -> np.ndarray:
        return sliding_window_view(data, width)[starts[lines] + _KEY]

    head = cut(heads, digits + 15)
    numbers = _integers(head[:, :digits])
    types, _, materials = _integers(head[:, digits:].reshape(-1, 3, 5)).T
    for code in np.unique(types).tolist():
        if code not in TYPES:
            raise ValueError(f"no element has the type {code}")
        count, rows = len(TYPES[code][1]), np.flatnonzero(types == code)
        lines = (
            cut(heads[rows] + 1 + line, digits * min(count - first, in_a_line))
            for line, first in enumerate(range(0, count, in_a_line))
        )
        nodes = np.hstack([_integers(each.reshape(rows.size, -1, digits)) for each in lines])
        yield FrdElements(code, numbers[rows], materials[rows], nodes)
