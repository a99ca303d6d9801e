"""Choose which of a result's elements make the part."""

import numpy as np

from weaklink._errors import InputError
from weaklink.mechanics.meshes.elements import ELEMENTS
from weaklink.reading.meshes.result import TRUNCATED, ElementBlock, SolverResult
from weaklink.reading.messages import listed, quoted

_Solids = list[tuple[ElementBlock, np.ndarray]]

_SUPPORTED = "linear or quadratic tetrahedra, bricks and wedges"


def count_of(blocks: list[ElementBlock]) -> int:
    return sum(len(block.nodes) for block in blocks)


def in_set(result: SolverResult, name: str | None) -> np.ndarray:
    """Flag the elements of the named set."""
    if name is None and len(result.sets) > 1:
        raise InputError(
            f"it has several materials: {listed(result.sets)}. Name the brittle one with "
            "`element_set`, or set that to `all`."
        )
    sets = {key.lower(): flags for key, flags in result.sets.items()}
    if name is None or name.lower() in ("all", *sets):
        return sets.get((name or "").lower(), np.ones(count_of(result.blocks), bool))
    labels = {
        n: a.values for n, a in result.arrays.items() if not a.is_nodal and a.values.ndim == 1
    }
    array, _, value = (each.strip() for each in name.rpartition("="))
    values = [each.strip() for each in value.split(",")]
    if array in labels and all(each.removeprefix("-").isdecimal() for each in values):
        if all((labels[array] == int(each)).any() for each in values):
            return np.isin(labels[array], [int(each) for each in values])
    elif name in labels and np.isin(labels[name], (0, 1)).all() and labels[name].any():
        return labels[name] == 1
    choices = [*result.sets] or [f"{key}={own.max():g}" for key, own in labels.items()]
    cure = f"Choose one like {listed(choices)}" if choices else "It has none, so leave that out"
    raise InputError(f"it has no `element_set` {quoted(name)}. {cure}.")


def solids_of(
    result: SolverResult, selected: np.ndarray, axisymmetric: bool
) -> tuple[_Solids, np.ndarray]:
    """Return the blocks that fill the part, each with its rows in the file, and flag its nodes."""
    solids, others, start = [], [], 0
    used = np.zeros(len(result.points), bool)
    for block in result.blocks:
        rows = np.flatnonzero(selected[start : start + len(block.nodes)])
        start, first = start + len(block.nodes), start
        if not rows.size or block.name == "vertex":
            continue
        if rows.size < len(block.nodes):
            block = ElementBlock(block.name, block.nodes[rows], block.numbers[rows])
        if block.name not in ELEMENTS:
            raise InputError(
                f"element {block.numbers[0]} is a {block.name}, which is not supported. Mesh the "
                f"part with {_SUPPORTED}, or leave that element out with `element_set`."
            )
        if block.nodes.min() < 0 or block.nodes.max() >= used.size:
            raise InputError(f"an element has a node that the file does not list. {TRUNCATED}")
        dimension = ELEMENTS[block.name].dimension
        if dimension == 3 and axisymmetric:
            raise InputError(
                "it has solid elements, but `axisymmetric` is for flat ones. For a sector, leave "
                "that out, and set `copies` and `cut_planes`."
            )
        if dimension == (2 if axisymmetric else 3):
            solids.append((block, first + rows))
            used[block.nodes] = True
        else:
            others.append(block)
    # Many programs add the faces and edges that carry loads. Those are no part of their own.
    for block in (each for each in others if not used[each.nodes].all()):
        if not solids and ELEMENTS[block.name].dimension == 2:
            raise InputError(
                "its elements are flat. If they turn about the y axis, set `axisymmetric: true`. "
                "Shells and plane models are not supported: export them as solids."
            )
        raise InputError(
            f"it has shells or beams ({block.name}), which are not supported. Mesh them with "
            f"{_SUPPORTED}, or leave them out with `element_set`."
        )
    if not solids:
        raise InputError(f"it has no elements. Export a mesh of {_SUPPORTED}.")
    return solids, used


def with_own_nodes(
    blocks: list[ElementBlock], solids: _Solids, values: np.ndarray
) -> tuple[_Solids, np.ndarray, np.ndarray]:
    """Give each element its own nodes. Return the solids, and each node's origin and stress."""
    sizes = np.concatenate([np.full(len(each.nodes), each.nodes.shape[1]) for each in blocks])
    firsts, apart, taken, start = np.cumsum(sizes) - sizes, [], [], 0
    for block, rows in solids:
        own = start + np.arange(block.nodes.size).reshape(block.nodes.shape)
        apart.append((block._replace(nodes=own), rows))
        taken.append((firsts[rows, None] + np.arange(block.nodes.shape[1])).ravel())
        start += own.size
    nodes = np.concatenate([block.nodes.ravel() for block, _ in solids])
    return apart, nodes, values[np.concatenate(taken)]


def is_bonded(result: SolverResult, selected: np.ndarray) -> bool:
    """Say whether the set shares nodes with other elements that fill space as its own do."""
    if selected.all():
        return False
    ends = np.cumsum([len(block.nodes) for block in result.blocks])[:-1]
    blocks = list(zip(result.blocks, np.split(selected, ends), strict=True))
    known = [(b, own, ELEMENTS[b.name].dimension) for b, own in blocks if b.name in ELEMENTS]
    highest = max(dimension for _, own, dimension in known if own.any())
    inside, outside = (
        np.concatenate([b.nodes[own == side].ravel() for b, own, d in known if d == highest])
        for side in (True, False)
    )
    return bool(np.isin(outside, inside).any())
