"""VTK's and XDMF's files, by meshio. It skips what it cannot read, so each loss is looked for."""

import base64
import contextlib
import html
import io
import mmap
import re
import warnings
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from weaklink._errors import InputError
from weaklink.reading.meshes.components import COMPONENTS, component_named, is_whole
from weaklink.reading.meshes.files import XDMF, named_in, require_few_enough
from weaklink.reading.meshes.result import (
    Array,
    Block,
    Result,
    chosen_step,
    in_space,
    unless_damaged,
)

_COUNTS = {
    ".vtu": rb"""<Piece\b[^>]*NumberOfCells\s*=\s*["']\s*(\d+)""",
    ".vtk": rb"\nCELL_TYPES\s+(\d+)",
    **dict.fromkeys(XDMF, rb"""<Topology\b[^>]*NumberOfElements\s*=\s*["'](\d+)"""),
}
_ATTRIBUTE = re.compile(r"""(\w+)\s*=\s*(["'])(.*?)\2""")
_MATERIAL = re.compile(
    r"(?:ansys_)?mat(?:erial)?s?(?:[ _-]?(?:ids?|type|number|tags?))?", re.IGNORECASE
)


def read_with_meshio(path: Path, keys: Mapping[str, Any]) -> Result:
    suffix = path.suffix.lower()
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
        counts = [int(each) for each in re.findall(_COUNTS[suffix], text)]
        tags = re.findall(rb"<DataArray\b[^>]*ComponentName[^>]*>", text)
        listed = (
            re.findall(rb"\nCOMPONENT_NAMES((?:\r?\n\S+){6})", text) if suffix == ".vtk" else []
        )
        is_series = suffix in XDMF and text.find(b"Temporal") >= 0
    require_few_enough(max(counts, default=0))
    if suffix == ".vtu" and len(counts) > 1:  # meshio would keep only the last
        raise InputError("it is in several pieces. Merge them, as ParaView's Merge Blocks does.")
    for missing in (each for each in named_in(path) if not each.is_file()):
        raise InputError(
            f"its arrays are in {missing.name}, which is missing. Copy that beside it."
        )
    with (
        unless_damaged("unstructured grid"),
        contextlib.redirect_stderr(io.StringIO()),  # where meshio prints what it skips
        warnings.catch_warnings(action="ignore"),
    ):
        mesh, step = (_one_step if is_series else _whole)(path, keys)
        blocks, order = _blocks(mesh.cells)
        arrays = _arrays(mesh, order, _component_names(tags))
        points = in_space(mesh.points)
    found = sum(len(block.nodes) for block in blocks)
    require_few_enough(found)
    if suffix not in XDMF and counts and found != counts[0]:
        raise InputError(
            f"{counts[0] - found:,} of its cells are of a type that cannot be read. Export "
            "tetrahedra, bricks and wedges."
        )
    sets = {
        f"{name}={value:g}": array.values == value
        for name, array in arrays.items()
        if _MATERIAL.fullmatch(name) and not array.is_nodal and array.values.ndim == 1
        for value in np.unique(array.values)[:100].tolist()
    }
    # XDMF defines an order too, but meshio and others write any order under its name.
    orders = {tuple(map(component_named, each.decode("latin-1").split())) for each in listed}
    is_usual = suffix not in XDMF and set(filter(is_whole, orders)) <= {COMPONENTS}
    return Result(points, blocks, arrays, None, sets, step, COMPONENTS if is_usual else ())


def load_meshio() -> Any:
    """On first use, since few studies need it."""
    import meshio

    meshio._mesh.topological_dimension.setdefault("wedge15", 3)  # missing in 5.3.5
    meshio.vtu._vtu.base64 = SimpleNamespace(b64decode=_first_block, b64encode=base64.b64encode)
    return meshio


def _first_block(text: str) -> bytes:
    """A .vtu joins blocks of base64, and meshio counts on the decoder to stop at the padding.

    That of Python 3.13.0 does, but that of 3.13.16 reads on.
    """
    if (padding := text.find("=")) >= 0:
        text = text[: padding + (2 if text.startswith("==", padding) else 1)]
    return base64.b64decode(text)


def _whole(path: Path, keys: Mapping[str, Any]) -> tuple[Any, str]:
    meshio, (_, step) = load_meshio(), chosen_step([], keys)
    # Not meshio.read, which ends the process on an error.
    reader = {".vtu": meshio.vtu, ".vtk": meshio.vtk}.get(path.suffix.lower(), meshio.xdmf)
    return reader.read(str(path)), step


def _one_step(path: Path, keys: Mapping[str, Any]) -> tuple[Any, str]:
    meshio = load_meshio()
    with meshio.xdmf.TimeSeriesReader(path) as series:
        times = [float(each.find("Time").get("Value")) for each in series.collection]
        index, step = chosen_step(times, keys)
        points, cells = series.read_points_cells()
        _, at_nodes, at_cells = series.read_data(index)
    return meshio.Mesh(points, cells, at_nodes, at_cells), step


def _blocks(cells: list[Any]) -> tuple[list[Block], list[int]]:
    """One for each type, and the order in which that puts meshio's. Cells count from 0."""
    starts, by_type = np.cumsum([0, *map(len, cells)]), defaultdict(list)
    for index, each in enumerate(cells):
        by_type[each.type, np.shape(each.data[0])].append(index)
    blocks = [
        Block(
            name,
            np.concatenate([cells[index].data for index in own], dtype=np.intp, casting="unsafe"),
            np.concatenate([np.arange(starts[index], starts[index + 1]) for index in own]),
        )
        for (name, _), own in by_type.items()
    ]
    return blocks, [index for own in by_type.values() for index in own]


def _arrays(mesh: Any, order: list[int], names: Mapping[str, tuple[str, ...]]) -> dict[str, Array]:
    """Of two with one name, that at the nodes is kept, since it shows the stress at the surface."""
    found = {
        name: (np.concatenate([parts[index] for index in order]), False)
        for name, parts in mesh.cell_data.items()
    }
    found |= {name: (np.asarray(values), True) for name, values in mesh.point_data.items()}
    return {
        name: Array(
            values.ravel() if values.size == len(values) else values.reshape(len(values), -1),
            is_nodal,
            names.get(name, ()),
        )
        for name, (values, is_nodal) in found.items()
    }


def _component_names(tags: list[bytes]) -> dict[str, tuple[str, ...]]:
    """Which meshio drops."""
    names = {}
    for tag in tags:
        own = {key: html.unescape(v) for key, _, v in _ATTRIBUTE.findall(tag.decode("utf-8"))}
        count = int(own.get("NumberOfComponents", 1))
        names[own.get("Name", "")] = tuple(own.get(f"ComponentName{i}", "") for i in range(count))
    return names
