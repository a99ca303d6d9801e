"""Read VTK's XML files of unstructured grids in every encoding, and write them."""

import binascii
import bisect
import lzma
import zlib
from collections.abc import Callable, Mapping
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.sax.saxutils import quoteattr

import numpy as np

from weaklink._errors import InputError
from weaklink.reading.meshes.files import MOST_BYTES, require_few_enough
from weaklink.reading.meshes.result import TRUNCATED, DataArray, cut_short, precision_of
from weaklink.reading.meshes.vtk.grid import CELL_TYPES, UnstructuredGrid, as_array
from weaklink.reading.messages import quoted

_NUMBERS = ("float32", "float64", *(f"{u}int{n}" for u in ("", "u") for n in (8, 16, 32, 64)))


def _from_lz4(block: bytes, size: int) -> bytes:
    import lz4.block

    return lz4.block.decompress(block, uncompressed_size=size)


_EXPANDERS: dict[str, Callable[[bytes, int], bytes]] = {
    "vtkZLibDataCompressor": lambda block, size: zlib.decompressobj().decompress(block, size),
    "vtkLZMADataCompressor": lambda block, size: lzma.LZMADecompressor().decompress(block, size),
    "vtkLZ4DataCompressor": _from_lz4,
}


def parsed(text: bytes) -> Element:
    try:
        return ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"its XML is not well formed ({error}). {TRUNCATED}") from None


def pieces_of_xml(content: bytes) -> list[UnstructuredGrid]:
    file = _VtuFile(content)
    if (kind := file.root.get("type")) != "UnstructuredGrid":
        raise InputError(
            f"it holds VTK's {quoted(kind or file.root.tag)}, and no unstructured grid. Save the "
            "solid mesh as a .vtu."
        )
    if not (pieces := file.root.findall("UnstructuredGrid/Piece")):
        raise InputError("it has no elements. Export the mesh with its stresses.")
    require_few_enough(sum(int(each.attrib["NumberOfCells"]) for each in pieces))
    return [file.grid(each) for each in pieces]


class _VtuFile:
    def __init__(self, content: bytes) -> None:
        self._appended, self._is_raw = memoryview(b""), False
        if (tag := content.find(b"<AppendedData")) >= 0:  # raw bytes are no XML
            start, end = content.find(b"_", tag) + 1, content.rfind(b"</AppendedData")
            if not 0 < start <= end:
                raise cut_short("its appended data")
            self._appended = memoryview(content)[start:end]
            self._is_raw = b"base64" not in content[tag:start]
            content = content[:tag] + b"</VTKFile>"
        self.root = parsed(content)
        self._is_big_endian = self.root.get("byte_order") == "BigEndian"
        self._header = self._dtype(self.root.get("header_type", "UInt32"))
        offsets = {int(e.attrib["offset"]) for e in self.root.iter() if e.get("offset", "").strip()}
        self._offsets = [*sorted(offsets), len(self._appended) + 1]

    def grid(self, piece: Element) -> UnstructuredGrid:
        nodes, cells = (int(piece.attrib[key]) for key in ("NumberOfPoints", "NumberOfCells"))
        if not cells:
            empty = np.zeros(0, int)
            return UnstructuredGrid(np.zeros((0, 3)), empty, empty, empty, {}, {}, "double")
        places = piece.findall("Points/*[@type]")[0]
        own = {each.get("Name"): each for each in piece.findall("Cells/*")}
        ends = self._values(own["offsets"], cells).astype(np.intp)
        return UnstructuredGrid(
            self._values(places, nodes * _width(places)).reshape(nodes, -1),
            self._values(own["types"], cells),
            np.diff(ends, prepend=0),
            self._values(own["connectivity"], int(ends[-1])),
            self._arrays(piece, nodes, is_nodal=True),
            self._arrays(piece, cells, is_nodal=False),
            precision_of(self._dtype(places.attrib["type"]), _format(places) == "ascii"),
        )

    def _arrays(self, piece: Element, count: int, is_nodal: bool) -> dict[str, DataArray]:
        """Return the arrays of numbers, since texts and bits hold no stress."""
        found, times = {}, self.root.findall("UnstructuredGrid")[0].get("TimeValues", "").split()
        for tag in piece.findall("PointData/*" if is_nodal else "CellData/*"):
            if tag.get("type", "").lower() in _NUMBERS:
                name, width = tag.get("Name", ""), _width(tag)
                values = self._values(tag, count * width)
                names = [tag.get(f"ComponentName{index}", "") for index in range(width)]
                steps = tag.get("TimeStep", "").split() if len(times) > 1 else []
                for each in [f"{name} @ time {times[int(step)]}" for step in steps] or [name]:
                    found[each] = as_array(values, width, is_nodal, names)
        return found

    def _dtype(self, name: str) -> np.dtype:
        return np.dtype(name.lower()).newbyteorder(">" if self._is_big_endian else "<")

    def _values(self, tag: Element, count: int) -> np.ndarray:
        dtype = self._dtype(tag.attrib["type"])
        text = "".join([tag.text or "", *(child.tail or "" for child in tag)])
        if _format(tag) == "ascii":
            values = np.fromstring(text.strip(), sep=" ")
        else:
            size = count * dtype.itemsize
            data = self._unpacked(self._stored(tag, text), size)[:size]
            values = np.frombuffer(data, dtype, len(data) // dtype.itemsize)
            values = values.astype(dtype.newbyteorder("="), copy=False)
        if values.size < count:
            raise cut_short(f"the values of {quoted(tag.get('Name', 'Points'))}")
        return values[:count]

    def _stored(self, tag: Element, text: str) -> memoryview:
        if _format(tag) != "appended":
            return _from_base64(text.encode())
        start = int(tag.attrib["offset"])
        if self._is_raw:
            return self._appended[start:]
        end = self._offsets[bisect.bisect(self._offsets, start)]
        return _from_base64(bytes(self._appended[start:end]))

    def _unpacked(self, stored: memoryview, size: int) -> memoryview:
        """Drop the header and decompress. It gives the count of blocks, and their sizes."""
        word = self._header.itemsize
        if not (compressor := self.root.get("compressor")):
            return stored[word:]
        if compressor not in _EXPANDERS:
            raise InputError(f"its {quoted(compressor)} is unknown. Save it without compression.")
        if size > 2 * MOST_BYTES:
            raise InputError("one of its arrays is too large. Export only the brittle part.")
        count, full, _ = np.frombuffer(stored, self._header, 3).tolist()
        start, data = (3 + count) * word, bytearray()
        for length in np.frombuffer(stored, self._header, count, 3 * word).tolist():
            if len(data) < size:
                most = min(full or size, 2 * size + 2**20)
                data += _EXPANDERS[compressor](bytes(stored[start : start + length]), most)
            start += length
        return memoryview(data)


def _width(tag: Element) -> int:
    return int(tag.get("NumberOfComponents", "").strip() or 1)


def _format(tag: Element) -> str:
    return (tag.get("format") or tag.get("Format") or "ascii").lower()  # COMSOL writes a capital


def _from_base64(text: bytes) -> memoryview:
    """Decode base64 that may have padding in the middle, after a header encoded by itself."""
    parts = (each for each in text.split(b"=") if each.strip())
    return memoryview(b"".join(binascii.a2b_base64(each + b"==") for each in parts))


def as_vtu(
    points: np.ndarray,
    cells: list[tuple[str, np.ndarray]],
    at_nodes: Mapping[str, np.ndarray],
    at_cells: Mapping[str, np.ndarray],
) -> bytes:
    """Return a .vtu file for ParaView. `cells` are the name and the nodes of each block."""
    counts = [len(nodes) for _, nodes in cells]
    topology = {
        "connectivity": np.concatenate([nodes.ravel() for _, nodes in cells]).astype(np.int32),
        "offsets": np.cumsum(np.repeat([nodes.shape[1] for _, nodes in cells], counts)),
        "types": np.repeat([CELL_TYPES[name] for name, _ in cells], counts).astype(np.uint8),
    }
    groups = {
        "Points": {"Points": points},
        "Cells": topology,
        "PointData": at_nodes,
        "CellData": at_cells,
    }
    lines = [
        '<?xml version="1.0"?>',
        '<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" '
        'header_type="UInt64" compressor="vtkZLibDataCompressor">',
        f'<UnstructuredGrid><Piece NumberOfPoints="{len(points)}" NumberOfCells="{sum(counts)}">',
    ]
    for group, arrays in groups.items():
        lines += [f"<{group}>", *(_as_tag(*each) for each in arrays.items()), f"</{group}>"]
    return "\n".join([*lines, "</Piece></UnstructuredGrid></VTKFile>\n"]).encode()


def _as_tag(name: str, values: np.ndarray) -> str:
    data = values.astype(values.dtype.newbyteorder("<")).tobytes()
    packed = zlib.compress(data)
    header = np.array([1, len(data), len(data), len(packed)], "<u8").tobytes()
    text = b"".join(binascii.b2a_base64(each, newline=False) for each in (header, packed)).decode()
    kind = values.dtype.name.title().replace("Uint", "UInt")
    width = f' NumberOfComponents="{values.shape[1]}"' if values.ndim > 1 else ""
    return (
        f'<DataArray type="{kind}" Name={quoteattr(name)}{width} format="binary">{text}</DataArray>'
    )
