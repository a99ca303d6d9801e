"""Read VTK's legacy files: lines of keywords, each followed by numbers as text or in binary."""

import re
from urllib.parse import unquote

import numpy as np

from weaklink._errors import InputError
from weaklink.mechanics.meshes.elements import ELEMENTS
from weaklink.reading.meshes.components import component_named, is_whole
from weaklink.reading.meshes.files import require_few_enough
from weaklink.reading.meshes.result import DataArray, Precision, cut_short, precision_of
from weaklink.reading.meshes.vtk.grid import CELL_TYPES, UnstructuredGrid, as_array
from weaklink.reading.messages import quoted

_DTYPES = {
    "float": "f4",
    "double": "f8",
    "signed_char": "i1",
    "vtkidtype": "i4",
    **{name: f"i{n}" for name, n in (("char", 1), ("short", 2), ("int", 4), ("long", 8))},
    **{f"unsigned_{name}": f"u{n}" for name, n in (("char", 1), ("short", 2), ("int", 4))},
    "unsigned_long": "u8",
    **{f"vtktypeint{8 * n}": f"i{n}" for n in (1, 2, 4, 8)},
    **{f"vtktypeuint{8 * n}": f"u{n}" for n in (1, 2, 4, 8)},
    **{f"vtktypefloat{8 * n}": f"f{n}" for n in (4, 8)},
}
_WIDTHS = {"VECTORS": 3, "NORMALS": 3, "TENSORS": 9, "TENSORS6": 6}
_WIDTHS |= {"GLOBAL_IDS": 1, "PEDIGREE_IDS": 1, "EDGE_FLAGS": 1}
_AXES = ("X_COORDINATES", "Y_COORDINATES", "Z_COORDINATES")
_GRIDS = ("UNSTRUCTURED_GRID", "STRUCTURED_GRID", "RECTILINEAR_GRID", "STRUCTURED_POINTS")
_BLANK = re.compile(rb"\s*")
_WORDS_AT_ONCE = 4096


class _Cursor:
    """This is a place in the file, which moves on as it is read."""

    def __init__(self, content: bytes) -> None:
        self._content, self._place = content, 0
        self.line()  # skip the version
        self.line()  # skip the title
        self.is_binary = [word.upper() for word in self.words()] == ["BINARY"]

    def line(self) -> str:
        start = self._place
        self._place = self._content.find(b"\n", start) + 1 or len(self._content)
        return self._content[start : self._place].decode(errors="replace").strip()

    def _next_word(self) -> int:
        blank = _BLANK.match(self._content, self._place)
        assert blank is not None
        return blank.end()

    def words(self) -> list[str]:
        """Return the words of the next line that has any, or none at the end of the file."""
        self._place = self._next_word()
        return self.line().split()

    def is_at(self, keyword: bytes) -> bool:
        start = self._next_word()
        return self._content[start : start + len(keyword)].upper() == keyword

    def _bytes(self, count: int) -> memoryview:
        start, self._place = self._place, self._place + count
        if self._place > len(self._content):
            raise cut_short("its values")
        return memoryview(self._content)[start : self._place]

    def numbers(self, kind: str, count: int) -> np.ndarray:
        if self.is_binary and kind.lower() == "bit":
            return np.unpackbits(np.frombuffer(self._bytes((count + 7) // 8), np.uint8))[:count]
        if self.is_binary:
            dtype = np.dtype(_DTYPES[kind.lower()])
            data = self._bytes(count * dtype.itemsize)
            return np.frombuffer(data, dtype.newbyteorder(">")).astype(dtype)
        start = end = self._place - 1  # start at the break that ends the line before
        for done in range(0, count, _WORDS_AT_ONCE):
            words = re.compile(rb"(?:\s+\S+){%d}" % min(count - done, _WORDS_AT_ONCE))
            if not (found := words.match(self._content, end)):
                raise cut_short("its values")
            end = found.end()
        self._place = end
        return np.fromstring(self._content[start:end], sep=" ")

    def array(self, kind: str, count: int, width: int) -> tuple[np.ndarray | None, list[str]]:
        """Return an array's values, or None if they are texts, and the names of its components."""
        values, names = None, []
        if kind.lower() in ("string", "utf8_string", "variant"):
            self._skip_texts(count * width, self.is_binary and kind.lower() != "variant")
        else:
            values = self.numbers(kind, count * width)
        if self.is_at(b"METADATA"):
            self.words()
            while line := self.line():
                if line.upper() == "COMPONENT_NAMES":
                    names = [unquote(self.line()) for _ in range(width)]
        return values, names

    def _skip_texts(self, count: int, are_binary: bool) -> None:
        if count > len(self._content):
            raise cut_short("its values")
        for _ in range(count):
            if are_binary:  # the first two bits tell how many bytes hold the length
                first = self._bytes(1)[0]
                rest = self._bytes((8 >> (first >> 6)) - 1)
                self._bytes(int.from_bytes(bytes([first & 63]) + rest))
            else:
                self.line()


class _LegacyReader:
    def __init__(self, content: bytes) -> None:
        self._text = _Cursor(content)
        self._parts: dict[str, np.ndarray] = {}
        self._arrays: dict[str, dict[str, DataArray]] = {"": {}, "POINT_DATA": {}, "CELL_DATA": {}}
        self._owner, self._count = "", 0
        self._precision: Precision = "double"

    def grid(self) -> UnstructuredGrid:
        while words := self._text.words():
            self._read(words[0].upper(), words[1:])
        parts = self._parts
        if "DIMENSIONS" in parts:
            parts |= _as_unstructured(parts)
        if not parts.keys() >= {"POINTS", "CELLS", "CELL_TYPES"}:
            raise cut_short("its points and cells")
        return UnstructuredGrid(
            parts["POINTS"].reshape(-1, 3),
            parts["CELL_TYPES"],
            parts["sizes"],
            parts["CELLS"],
            self._arrays["POINT_DATA"],
            self._arrays["CELL_DATA"],
            self._precision,
        )

    def _read(self, keyword: str, words: list[str]) -> None:
        text = self._text
        if keyword == "DATASET":
            if words[0].upper() not in _GRIDS:
                raise InputError(
                    f"it holds VTK's {quoted(words[0])}, which has no solid elements. Export the "
                    "solid mesh, and not only its surface."
                )
        elif keyword in ("DIMENSIONS", "ORIGIN", "SPACING", "ASPECT_RATIO"):
            self._parts[keyword.replace("ASPECT_RATIO", "SPACING")] = np.array(words, float)
        elif keyword in ("POINTS", *_AXES):
            self._keep_part(keyword, words[1], int(words[0]), 3 if keyword == "POINTS" else 1)
            self._precision = precision_of(np.dtype(_DTYPES[words[1].lower()]), not text.is_binary)
        elif keyword == "CELLS":
            self._read_cells(int(words[0]), int(words[1]))
        elif keyword == "CELL_TYPES":
            self._keep_part(keyword, "int", int(words[0]))
        elif keyword in self._arrays:
            self._owner, self._count = keyword, int(words[0])
        elif keyword == "FIELD":
            for _ in range(int(words[1])):
                if not (head := text.words()):
                    raise cut_short("its arrays")
                if head != ["NULL_ARRAY"]:
                    self._keep_array(head[0], head[3], int(head[1]), int(head[2]))
        else:
            self._read_attribute(keyword, words)

    def _read_attribute(self, keyword: str, words: list[str]) -> None:
        if keyword in _WIDTHS:
            self._keep_array(words[0], words[1], _WIDTHS[keyword], self._count)
        elif keyword == "SCALARS":
            if self._text.is_at(b"LOOKUP_TABLE"):
                self._text.words()
            self._keep_array(words[0], words[1], int(words[2]) if words[2:] else 1, self._count)
        elif keyword == "TEXTURE_COORDINATES":
            self._text.array(words[2], self._count, int(words[1]))
        elif keyword == "COLOR_SCALARS":
            self._text.array("unsigned_char", self._count, int(words[1]))
        elif keyword == "LOOKUP_TABLE":
            self._text.array("unsigned_char", int(words[1]), 4)
        elif keyword == "METADATA":
            while self._text.line():
                pass
        else:
            raise ValueError(f"the keyword {keyword[:30]!r} is unknown")

    def _keep_part(self, keyword: str, kind: str, count: int, width: int = 1) -> None:
        values, _ = self._text.array(kind, count, width)
        assert values is not None
        self._parts[keyword] = values

    def _keep_array(self, name: str, kind: str, width: int, count: int) -> None:
        values, names = self._text.array(kind, count, width)
        if not is_whole([component_named(each) for each in names]):
            names = []
        if values is not None:
            array = as_array(values, width, self._owner == "POINT_DATA", names)
            self._arrays[self._owner][unquote(name)] = array

    def _read_cells(self, count: int, length: int) -> None:
        require_few_enough(count - 1)
        if self._text.is_at(b"OFFSETS"):
            self._keep_part("OFFSETS", self._text.words()[1], count)
            self._keep_part("CELLS", self._text.words()[1], length)
            self._parts["sizes"] = np.diff(self._parts["OFFSETS"].astype(np.intp))
            return
        # Before version 5, each cell's nodes follow their count.
        stream = self._text.numbers("int", length).astype(np.intp)
        starts, place = np.zeros(count, np.intp), 0
        for index in range(count):
            starts[index] = place
            place += stream.item(place) + 1
        self._parts |= {"sizes": stream[starts], "CELLS": np.delete(stream, starts)}


def grid_of_legacy(content: bytes) -> UnstructuredGrid:
    return _LegacyReader(content).grid()


def _as_unstructured(parts: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Return the points and cells of a regular grid, in which x runs fastest."""
    counts = parts["DIMENSIONS"].astype(int)
    require_few_enough(int(np.maximum(counts - 1, 1).prod(dtype=float)))
    if "POINTS" in parts:
        points = parts["POINTS"]
    else:
        origin, spacing = parts.get("ORIGIN", np.zeros(3)), parts.get("SPACING", np.ones(3))
        axes = [
            parts.get(key, origin[axis] + spacing[axis] * np.arange(counts[axis]))
            for axis, key in enumerate(_AXES)
        ]
        points = np.stack(np.meshgrid(*axes[::-1], indexing="ij")[::-1], axis=-1)
    numbers = np.arange(counts.prod()).reshape(counts[::-1]).squeeze()
    name = ("line", "quad", "hexahedron")[numbers.ndim - 1]
    steps = np.array(ELEMENTS[name].outline.corners) @ np.cumprod([1, *numbers.shape[:0:-1]])
    firsts = numbers[(slice(-1),) * numbers.ndim].ravel()
    return {
        "POINTS": points,
        "CELLS": (firsts[:, None] + steps).ravel(),
        "sizes": np.full(firsts.size, steps.size),
        "CELL_TYPES": np.full(firsts.size, CELL_TYPES[name]),
    }
