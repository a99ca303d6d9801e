"""Estimate, from a mesh alone, how far its stresses may be off where its risk lies.

As in the recovery estimates of Zienkiewicz and Zhu (1987), the measure is the mismatch between
neighbouring elements. benchmarks/finite_elements/convergence.py sets it beside true errors.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from weaklink.mechanics.meshes.model import Cells, SolvedModel
from weaklink.mechanics.meshes.tensors import AS_MATRIX, squared_norm
from weaklink.stats.arrays import Floats, evenly_spaced

_SAMPLED = 150  # this many elements are drawn, in proportion to their risk
_SPIKE = 1.5  # a node's stress is a spike if it is this many times the highest around it


class _Corners(NamedTuple):
    """Each array has a row for each corner of each element."""

    element: np.ndarray  # this is the element's index in the model
    node: np.ndarray  # the nodes are numbered anew from 0
    arm: Floats  # this leads from the element's centre to the corner, in mm
    stress: Floats
    gradient: Floats  # this is the element's mean gradient, shaped (row, axis, component)
    is_quadratic: np.ndarray


def sampled(shares: Floats) -> np.ndarray:
    """Return the indices of cells that stand for equal parts of the risk."""
    return evenly_spaced(shares, _SAMPLED)


def stress_errors(model: SolvedModel, elements: np.ndarray) -> Floats:
    """Return the likely error of each element's nodal stress, as a share of that stress."""
    corners = _around(model, elements)
    asked = np.unique(elements)
    is_asked = np.isin(corners.element, asked)
    element = np.searchsorted(asked, corners.element[is_asked])
    stress, arm = corners.stress[is_asked], corners.arm[is_asked]
    mean = _means(element, stress)
    direction = np.linalg.eigh(mean[:, AS_MATRIX])[1][element, :, -1]

    def along(tensor: Floats) -> Floats:
        return np.einsum("ri,rij,rj->r", direction, tensor[:, AS_MATRIX], direction)

    # A boundary node's mean tells nothing, so the steepest step to any node stands for all.
    # Stresses that were averaged at the nodes have no such step.
    step = np.abs(along(_means(corners.node, corners.stress)[corners.node[is_asked]] - stress))
    error = step
    if model.stress is not None:
        recovered = _means(corners.node, corners.gradient.reshape(-1, 18)).reshape(-1, 3, 6)
        bend = recovered[corners.node[is_asked]] - corners.gradient[is_asked]
        # For a curvature κ this product is κh²/4, and a straight fit is off by κh²/12 at its ends.
        error = np.abs(along(np.einsum("ra,rac->rc", arm, bend))) / 3
        # A linear element's own stress is nearly even, so its slope is only what averaging made.
        slope = np.abs(along(stress - mean[element]))
        error = np.where(corners.is_quadratic[is_asked], error, np.maximum(error, slope))
        error = np.maximum(error, step)
    worst, level = np.zeros(asked.size), np.full(asked.size, 1e-300)
    np.maximum.at(worst, element, error)
    np.maximum.at(level, element, along(stress))
    return (np.minimum(worst, level) / level)[np.searchsorted(asked, elements)]


def mean_error(errors: Floats, modulus: float, *, across_volume: bool) -> float:
    """Return the one error of the stress that changes the risk as these of `sampled` cells do.

    With `across_volume` the error runs from −e to e across each cell, and else it is e throughout.
    """
    power, e = modulus + 1, np.maximum(errors, 1e-6)
    ramp = ((1 + e) ** power - (1 - e) ** power) / (2 * e * power)
    return float(np.mean(ramp if across_volume else (1 + e) ** modulus) ** (1 / modulus) - 1)


def is_one_layer(model: SolvedModel, free: Sequence[Cells], shares: Floats) -> bool:
    """Say whether most of the risk is in elements of even stress that span the whole wall.

    They have no neighbour across the part, so no mismatch can show what they miss.
    """
    if not free:
        return False
    blocks = [_element(model.cells, index) for index in sampled(shares)[::5]]
    keys = [model.node_keys[each.corners[0]] for each in blocks]
    on_surface = np.concatenate([model.node_keys[faces.corners].ravel() for faces in free])
    on_surface = on_surface[np.isin(on_surface, np.concatenate(keys))]
    is_blind = [
        np.isin(own, on_surface).all() and (model.stress is None or not each.element.is_quadratic)
        for each, own in zip(blocks, keys, strict=True)
    ]
    return bool(np.count_nonzero(np.array(is_blind)) > len(blocks) / 2)


def spike(model: SolvedModel, elements: np.ndarray) -> Floats | None:
    """Return the place, in mm, of a corner near these elements whose stress stands far out.

    A point load that presses is itself in compression, and leaves its tension one element away.
    """
    if model.stress is None:
        return None
    elements = np.unique(_around(model, elements).element)
    corners = _around(model, elements)
    size = np.sqrt(squared_norm(corners.stress.T))
    is_asked = np.isin(corners.element, elements)
    row = np.flatnonzero(is_asked)[size[is_asked].argmax()]
    is_there = corners.node == corners.node[row]
    is_beside = np.isin(corners.element, corners.element[is_there]) & ~is_there
    if size[row] < _SPIKE * size[is_beside].max():
        return None
    return model.centres(_element(model.cells, corners.element[row]))[0] + corners.arm[row]


def _element(blocks: Sequence[Cells], index: int) -> Cells:
    for cells in blocks:
        if index < len(cells):
            break
        index -= len(cells)
    return cells.rows(slice(index, index + 1))


def _around(model: SolvedModel, elements: np.ndarray) -> _Corners:
    """Return the corners of these elements, and of all that share a corner with one."""
    starts = np.cumsum([0, *map(len, model.cells)])
    bucket = (model.node_keys >> np.uint64(44)).view(np.int64)
    is_wanted, keys = np.zeros(2**20, bool), []
    for start, cells in zip(starts, model.cells, strict=False):
        own = elements[(elements >= start) & (elements < start + len(cells))]
        is_wanted[bucket[cells.corners[own - start]]] = True
        keys.append(model.node_keys[cells.corners[own - start]].ravel())
    touches, parts = is_wanted[bucket], []
    touches[touches] = np.isin(model.node_keys[touches], np.concatenate(keys))
    for start, cells in zip(starts, model.cells, strict=False):
        rows = np.unique(np.flatnonzero(touches[cells.corners]) // cells.element.corners)
        near, count = cells.rows(rows), cells.element.corners
        arm = model.points[near.corners] - model.centres(near)[:, None]
        stress = np.broadcast_to(model.stress_of(near).T[:, :count], (rows.size, count, 6))
        spread = arm.mT @ arm
        # Without this, a flat model's matrix would be singular.
        spread += 1e-12 * np.einsum("eii->e", spread)[:, None, None] * np.eye(3)
        gradient = np.linalg.solve(spread, arm.mT @ stress)
        parts.append(
            (
                np.repeat(start + rows, count),
                model.node_keys[near.corners].ravel(),
                arm.reshape(-1, 3),
                stress.reshape(-1, 6),
                np.repeat(gradient, count, axis=0),
                np.full(rows.size * count, cells.element.is_quadratic),
            )
        )
    corners = _Corners(*map(np.concatenate, zip(*parts, strict=True)))
    return corners._replace(node=np.unique(corners.node, return_inverse=True)[1])


def _means(group: np.ndarray, values: Floats) -> Floats:
    return np.array([np.bincount(group, each) for each in values.T]).T / np.bincount(group)[:, None]
