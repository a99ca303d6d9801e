"""Read a result in one of VTK's formats or in XDMF."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from weaklink._errors import InputError
from weaklink.reading.meshes.components import COMPONENTS
from weaklink.reading.meshes.files import PIECES, named_in
from weaklink.reading.meshes.result import TRUNCATED, SolverResult, read_as
from weaklink.reading.meshes.vtk.grid import UnstructuredGrid, one_solution, to_result
from weaklink.reading.meshes.vtk.legacy import grid_of_legacy
from weaklink.reading.meshes.vtk.xdmf import grid_of_xdmf
from weaklink.reading.meshes.vtk.xml import parsed, pieces_of_xml


def read_vtk(path: Path, keys: Mapping[str, Any]) -> SolverResult:
    _require_all_files(path)
    with read_as("a VTK file"):
        files = [path]
        if path.suffix.lower() == PIECES:
            parsed(path.read_bytes())  # else a list that was cut short would pass for the whole
            files = named_in(path)
        result = to_result([piece for each in files for piece in _pieces(each)], COMPONENTS)
    arrays, instant = one_solution(result.arrays, keys)
    return replace(result, arrays=arrays, instant=instant)


def read_xdmf(path: Path, keys: Mapping[str, Any]) -> SolverResult:
    _require_all_files(path)
    with read_as("XDMF"):
        grid, instant = grid_of_xdmf(path, keys)
        # XDMF defines an order of components too, but programs write any order under its name.
        return replace(to_result([grid], ()), instant=instant)


def _require_all_files(path: Path) -> None:
    for missing in (each for each in named_in(path) if not each.is_file()):
        raise InputError(
            f"its arrays are in {missing.name}, which is missing. Copy that beside it."
        )


def _pieces(path: Path) -> list[UnstructuredGrid]:
    """Read a file by its content, since programs also write XML under the name .vtk."""
    content = path.read_bytes().removeprefix(b"\xef\xbb\xbf").lstrip()
    if content.startswith(b"<"):
        return pieces_of_xml(content)
    if content[:100].lower().replace(b" ", b"").startswith(b"#vtk"):
        return [grid_of_legacy(content)]
    raise InputError(f"it does not begin as a VTK file does. {TRUNCATED}")
