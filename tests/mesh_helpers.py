"""Shared by the tests of meshes: the solved cases, and made-up models with exact stresses."""

import json

import meshio
import numpy as np
import pytest

import weaklink
from benchmarks.finite_elements.grids import grid, write_frd
from helpers import HARD
from weaklink.reading.meshes.vtk.xml import as_vtu

MESHES = HARD / "meshes"
CASES = json.loads((MESHES / "reference.json").read_text())["cases"]
UNITS = {"geometry": "mesh", "length_unit": "mm", "stress_unit": "MPa"}
BAR = {
    "geometry": "four_point",
    "span": "40 mm",
    "inner_span": "20 mm",
    "width": "4 mm",
    "depth": "3 mm",
}
ENDS = [{"normal": [1, 0, 0], "offset": x} for x in (0, 20)]


def solved(name, suffix=".frd", **keys):
    case = CASES[name]
    return UNITS | {
        "file": str(MESHES / f"{name}{suffix}"),
        "copies": case["symmetry_factor"],
        "cut_planes": case["symmetry_planes"] + case["loaded_planes"],
        "axisymmetric": case["axisymmetric"],
        **keys,
    }


def bent_beam(name="hexahedron20", counts=(2, 1, 2)):
    """20 × 4 × 3 mm, with σxx from −200 MPa below to 200 MPa on top: points, nodes, stresses."""
    unit, nodes = grid(name, counts)
    points = (unit - [0, 0.5, 0.5]) * [20, 4, 3]
    return points, nodes, np.outer(points[:, 2] / 1.5, [200, 0, 0, 0, 0, 0])


def exact_beam(modulus):
    return {"volume": 120 / (modulus + 1), "surface": 80 + 60 / (modulus + 1)}


def written(path, points, cells, at_nodes=None, at_cells=None, **keys):
    """The keys of a geometry with this file."""
    if any(name == "wedge15" for name, _ in cells):  # which meshio cannot hold
        joined = {name: np.concatenate(parts) for name, parts in (at_cells or {}).items()}
        path.write_bytes(as_vtu(points, cells, at_nodes or {}, joined))
    else:
        meshio.Mesh(points, cells, at_nodes, at_cells).write(path)
    return UNITS | {"file": str(path), **keys}


def sizes(keys, modulus=10, criterion="pia"):
    part = weaklink.geometry(keys)
    return {
        flaws: part.effective_size(modulus, flaws, criterion) for flaws in ("volume", "surface")
    }


def refuses(keys, message):
    with pytest.raises(weaklink.InputError, match=message) as caught:
        weaklink.geometry(keys)
    return str(caught.value)


def written_frd(path, points, nodes, stresses, **keys):
    """Linear bricks, with one step whose increments have these stresses."""
    parts = []
    for number, stress in enumerate(stresses, 1):
        write_frd(path, "hexahedron", points, nodes, stress)
        mesh, _, results = path.read_text().removesuffix(" 9999\n").partition("  100CL  101")
        parts.append(f"    1PSTEP{number:26}{number:12}{1:12}\n  100CL  101{number:12.5E}")
        parts.append(results[12:])
    path.write_text("".join([mesh, *parts, " 9999\n"]))
    return UNITS | {"file": str(path), **keys}


def doubts_of(keys, modulus=10, flaws="volume"):
    """Of a design from a datasheet so well founded that its modulus is the design's."""
    answer = designed(keys, modulus, flaws)
    return {each.code: each for each in answer.doubts}


def designed(keys, modulus=10, flaws="volume"):
    sheet = {"modulus": modulus, "scale": "600 MPa", "specimens": 2000}
    return weaklink.design(sheet, 1e-4, keys, specimen=BAR, flaws=flaws, hidden_flaw_chance=0)


def checks_of(keys):
    return weaklink.geometry(keys)._geometry.checks
