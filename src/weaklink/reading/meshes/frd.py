"""CalculiX's .frd results, as text. Numbers can run together, so each is cut out by its columns."""

import mmap
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from weaklink._errors import InputError
from weaklink.reading.meshes.files import require_few_enough
from weaklink.reading.meshes.result import TRUNCATED, UPRIGHTS_FIRST, Array, Block, Result
from weaklink.reading.messages import listed, quoted
from weaklink.stats.arrays import Floats

_KEY, _NUMBER, _VALUE, _NODES_A_LINE = 3, 10, 12, 10
# Each type's name, and where its nodes are in VTK's order.
_TYPES = {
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


class _Section(NamedTuple):
    """The lines before its records, and where those start and end."""

    head: list[str]
    start: int
    end: int

    def line(self, key: str) -> str:
        return next((line for line in self.head if line.startswith(key)), "")

    @property
    def name(self) -> str:
        return self.line(" -4")[5:13].strip()

    @property
    def step(self) -> tuple[int, int]:
        """And the increment, or else the number of the mode."""
        numbers = self.line("    1PSTEP")[24:].split() or ["1"] * 3
        return int(numbers[2]), int(self.line("    1PMODE")[24:].strip() or numbers[1])


def read_frd(path: Path, keys: Mapping[str, Any]) -> Result:
    # A copy, since Windows lets no solver rewrite a mapped file, and an error keeps the map alive.
    text = mmap.mmap(-1, path.stat().st_size)
    with path.open("rb") as file:
        file.readinto(text)
    try:
        return _read(text, keys)
    except InputError:
        raise
    except (ValueError, IndexError):
        raise InputError(f"it is damaged, or is no .frd file of CalculiX. {TRUNCATED}") from None


def _read(text: mmap.mmap, keys: Mapping[str, Any]) -> Result:
    sections = _sections(text)
    nodes, elements = next(sections, None), next(sections, None)
    if not (nodes and elements and nodes.line("    2C") and elements.line("    3C")):
        raise InputError(f"it holds no nodes and elements of CalculiX. {TRUNCATED}")
    chosen, step = _chosen(list(sections), keys)
    numbers, points = _records(text, nodes, 3)
    row_of = _Rows(numbers)
    blocks, materials = _elements(text, elements, row_of)
    if len(points) != int(nodes.line("    2C")[24:36]):
        raise InputError(f"some of its nodes are missing. {TRUNCATED}")
    components = tuple(line[5:13].strip() for line in chosen.head if line.startswith(" -5"))
    if len(components) != 6 or "STRAI" in chosen.name:
        raise InputError(f"{quoted(chosen.name)} is no tensor of stress. Correct the `field`.")
    at, values = _records(text, chosen, 6)
    stress, rows = np.full((len(points), 6), np.nan), row_of(at)
    stress[rows[rows >= 0]] = values[rows >= 0]
    names = {int(s[9:14]): s[14:].strip() for s in nodes.head if s.startswith("    1UMAT")}
    sets = {names.get(each, str(each)): materials == each for each in np.unique(materials).tolist()}
    arrays = {chosen.name: Array(stress, True, components)}
    return Result(points, blocks, arrays, numbers, sets, step)


def _sections(text: mmap.mmap) -> Iterator[_Section]:
    head: list[str] = []
    if not text[:80].lstrip().startswith((b"1C", b"1U", b"2C")):
        raise ValueError
    if not text[-4096:].rstrip().endswith(b" 9999"):
        raise InputError(f"it ends early, without the closing line 9999. {TRUNCATED}")
    while line := text.readline().decode("utf-8", "replace").rstrip():
        if line.startswith(("    2C", "    3C", "  100C")) and line[-1] != "1":
            if line[-1] not in "023":
                break
            raise InputError(
                "it is in a binary or short form of .frd. In the deck, ask for results with "
                "*NODE FILE and *EL FILE, in place of *NODE OUTPUT and *ELEMENT OUTPUT."
            )
        if line.startswith("    3C"):
            require_few_enough(int(line[24:36]))
        if line.startswith(" 9999"):
            return
        head.append(line)
        start = text.tell()
        if text[start : start + _KEY] in (b" -1", b" -3"):
            if (end := text.find(b"\n -3", start - 1)) < 0:
                break
            yield _Section(head, start, end + 1)
            text.seek(end + 1)
            text.readline()
            head = []
    raise ValueError


def _chosen(sections: list[_Section], keys: Mapping[str, Any]) -> tuple[_Section, str]:
    name = (keys["field"] or "STRESS").upper()
    found = {each.step: each for each in sections if each.name == name}
    if not found:
        held = listed(dict.fromkeys(each.name for each in sections)) or "no results"
        cure = "Correct the `field`." if keys["field"] else "Add *EL FILE with S to the deck."
        lacking = f"no field {quoted(name)}" if keys["field"] else "no stresses"
        raise InputError(f"it has {lacking}. It holds {held}. {cure}")
    last = {step: max(i for s, i in found if s == step) for step, _ in found}
    steps = ", ".join(f"{s} (up to increment {i})" if i > 1 else str(s) for s, i in last.items())
    if keys["step"] is None and len(found) > 1:
        raise InputError(
            f"it has stresses for several moments, in the steps {steps}. Choose one with `step`. "
            "That takes the step's last increment, unless you set `increment` too."
        )
    step = keys["step"] or next(iter(last))
    increment = keys["increment"] or last.get(step, 1)
    if (step, increment) not in found:
        raise InputError(
            f"it has no stresses for step {step}, increment {increment}. Its steps are {steps}. "
            "Correct `step` or `increment`."
        )
    return found[step, increment], f"step {step}, increment {increment}"


def _bytes(text: mmap.mmap, section: _Section) -> np.ndarray:
    return np.frombuffer(text, np.uint8, section.end - section.start, section.start)


def _records(text: mmap.mmap, section: _Section, count: int) -> tuple[np.ndarray, Floats]:
    """A node's number and so many values, on each line."""
    if section.start == section.end:
        return np.zeros(0, int), np.zeros((0, count))
    length, first = text.find(b"\n", section.start) + 1 - section.start, _KEY + _NUMBER
    lines, last = _bytes(text, section).reshape(-1, length), first + count * _VALUE
    if (lines[:, -1] != ord("\n")).any() or (lines[:, last:] > ord(" ")).any():
        raise ValueError
    values = lines[:, first:last].view(f"S{_VALUE}").astype(float)
    return _integers(lines[:, _KEY:first]), values


def _integers(digits: np.ndarray) -> np.ndarray:
    """Along the last axis, with blanks before them."""
    total = np.zeros(digits.shape[:-1], np.int64)
    for column in np.moveaxis(digits, -1, 0):
        column = np.ascontiguousarray(column)
        if ((column - ord("0") > 9) & (column != ord(" "))).any():
            raise ValueError
        total *= 10
        total += column & 15
    return total


class _Rows:
    """From nodes' numbers to their rows; −1 for one that does not exist."""

    def __init__(self, numbers: np.ndarray) -> None:
        self._order = np.argsort(numbers, kind="stable")
        self._sorted = numbers[self._order]
        self._has_no_gaps = bool((np.diff(self._sorted) == 1).all())

    def __call__(self, numbers: np.ndarray) -> np.ndarray:
        if self._has_no_gaps:
            place = np.clip(numbers - self._sorted[0], 0, self._sorted.size - 1)
        else:
            place = np.searchsorted(self._sorted[:-1], numbers)
        return np.where(self._sorted[place] == numbers, self._order[place], -1)


def _elements(text: mmap.mmap, section: _Section, row_of: _Rows) -> tuple[list[Block], np.ndarray]:
    """And the material of each."""
    data = _bytes(text, section)
    ends = np.flatnonzero(data == ord("\n"))
    starts = np.r_[0, ends[:-1] + 1]
    heads = np.flatnonzero(data[starts + 2] == ord("1"))
    if heads.size != int(section.line("    3C")[24:36]):
        raise InputError(f"some of its elements are missing. {TRUNCATED}")

    def cut(lines: np.ndarray, width: int) -> np.ndarray:
        return sliding_window_view(data, width)[starts[lines] + _KEY]

    head = cut(heads, _NUMBER + 15)
    numbers = _integers(head[:, :_NUMBER])
    types, _, materials = _integers(head[:, _NUMBER:].reshape(-1, 3, 5)).T
    blocks, own_materials = [], []
    for code in np.unique(types).tolist():
        if code not in _TYPES:
            raise ValueError
        (name, order), rows = _TYPES[code], np.flatnonzero(types == code)
        lines = (
            cut(heads[rows] + 1 + line, _NUMBER * min(len(order) - first, _NODES_A_LINE))
            for line, first in enumerate(range(0, len(order), _NODES_A_LINE))
        )
        nodes = np.hstack([row_of(_integers(s.reshape(rows.size, -1, _NUMBER))) for s in lines])
        blocks.append(Block(name, nodes[:, order], numbers[rows]))
        own_materials.append(materials[rows])
    return blocks, np.concatenate(own_materials)
