"""Find a model's outer faces, which of them are free, and which look as if they were not."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from weaklink._errors import InputError
from weaklink.mechanics.checks import FlatFace
from weaklink.mechanics.meshes.elements import Element, gauss_rule
from weaklink.mechanics.meshes.model import (
    SIX_DIGITS,
    Cells,
    Plane,
    SolvedModel,
    at_gauss_points,
    spoken,
)
from weaklink.mechanics.meshes.tensors import squared_norm, traction
from weaklink.stats.arrays import Floats

_LARGE_FACE = 0.005  # a flat face is large from this share of the outer faces' area
_MOST_FLAT_FACES = 24
# A face is held if its traction is this share of the stress in it, and this share of the peak.
_HELD, _HELD_OF_PEAK = 0.4, 0.02


def outer_faces(model: SolvedModel) -> list[Cells]:
    """Return the faces that belong to one element only."""
    keys = [
        _face_keys(corners, local[: face.corners])
        for cells in model.cells
        for corners in [model.node_keys.take(cells.corners.T)]
        for face, local in cells.element.faces
    ]
    ordered = np.concatenate(keys)
    ordered.sort()
    ordered = ordered[np.searchsorted(ordered, np.uint64(1)) :]
    is_new = np.r_[True, ordered[1:] != ordered[:-1], True]
    single = ordered[is_new[:-1] & is_new[1:]]
    if not single.size or (ordered[2:] == ordered[:-2]).any():
        raise InputError(
            "some of its elements lie on top of each other. Export each element once, with no "
            "ghost cells."
        )
    # Looking a key's first bits up is far faster than searching for all of it.
    may_be_single = np.zeros(2**22, bool)
    may_be_single[single >> np.uint64(42)] = True
    found, start, each_keys = defaultdict(list), 0, iter(keys)
    for cells in model.cells:
        for face, local in cells.element.faces:
            own = next(each_keys)
            rows = np.flatnonzero(may_be_single[(own >> np.uint64(42)).view(np.int64)])
            rows = rows[single[np.searchsorted(single[:-1], own[rows])] == own[rows]]
            owners = cells.rows(rows)
            found[face].append(Cells(face, owners.nodes[:, local], start + rows, owners.stress))
        start += len(cells)
    return [faces for face, parts in found.items() if len(faces := joined(face, parts))]


def _face_keys(corners: np.ndarray, local: Sequence[int]) -> np.ndarray:
    """Return the sum of each face's distinct corners' keys, or 0 if it has collapsed."""
    own = [corners[index] for index in local]
    if len(own) == 2:
        return np.where(own[0] != own[1], own[0] + own[1], 0)
    is_new = [each != before for each, before in zip(own, [own[-1], *own], strict=False)]
    if all(each.all() for each in is_new):
        keys = own[0] + own[1]
        for each in own[2:]:
            keys += each
        return keys
    return np.where(np.count_nonzero(is_new, axis=0) > 2, np.where(is_new, own, 0).sum(axis=0), 0)


def joined(element: Element, parts: Sequence[Cells]) -> Cells:
    if len(parts) == 1:
        return parts[0]
    stresses = [each.stress for each in parts if each.stress is not None]
    return Cells(
        element,
        np.concatenate([each.nodes for each in parts]),
        np.concatenate([each.numbers for each in parts]),
        np.concatenate(stresses) if stresses else None,
    )


def free_and_cut(model: SolvedModel, outer: Sequence[Cells]) -> tuple[list[Cells], list[Cells]]:
    """Split the outer faces into free and cut ones. Refuse a cut plane that has no face."""
    is_cut = [np.zeros(len(faces), bool) for faces in outer]
    for index, plane in enumerate(model.cut_planes):
        on_it = _lie_on(model, outer, plane, SIX_DIGITS * float(np.abs(model.box).max()))
        if not any(each.any() for each in on_it):
            low, high = (spoken(each, model.span) for each in model.box)
            raise InputError(
                f"no outer face lies on cut plane {index + 1}. The model reaches from {low} to "
                f"{high} mm. Correct the plane's `normal` and `offset`, which is in `length_unit`."
            )
        is_cut = [before | now for before, now in zip(is_cut, on_it, strict=True)]
    if model.axisymmetric:
        on_axis = _lie_on(model, outer, Plane((1.0, 0.0, 0.0), 0.0))
        is_cut = [before | now for before, now in zip(is_cut, on_axis, strict=True)]
    pairs = list(zip(outer, is_cut, strict=True))
    free = [faces.rows(~cut) for faces, cut in pairs if not cut.all()]
    return free, [faces.rows(cut) for faces, cut in pairs if cut.any()]


def _lie_on(
    model: SolvedModel, outer: Sequence[Cells], plane: Plane, reach: float = 0.0
) -> list[np.ndarray]:
    """Flag the faces on a plane. One that was typed may miss them by `reach`, in mm.

    Only the nearest layer of faces counts, and never the far side of a thin wall.
    """
    rounding = float(np.abs(plane.normal) @ model.rounding)
    # On a plane across an axis, all nodes are rounded alike.
    is_slanted = np.count_nonzero(np.abs(plane.normal) > SIX_DIGITS) > 1
    tolerance = model.tolerance + (2 * rounding if is_slanted else 0)
    near = [_near(model, faces, plane, max(reach, tolerance), rounding) for faces in outer]
    flags = [np.zeros(len(faces), bool) for faces in outer]
    if (heights := np.concatenate([own.mean(axis=0) for _, own in near])).size:
        nearest = heights[np.abs(heights).argmin()]
        if reach:  # the faces' own roughness shows any rounding that the numbers do not
            tolerance += 4 * np.median(np.concatenate([np.ptp(own, axis=0) for _, own in near]))
        for is_on, (rows, own) in zip(flags, near, strict=True):
            is_on[rows] = np.abs(own.mean(axis=0) - nearest) <= tolerance
    return flags


def _near(
    model: SolvedModel, faces: Cells, plane: Plane, reach: float, rounding: float
) -> tuple[np.ndarray, Floats]:
    """Return the rows of the faces that are level with it and near, and their nodes' heights."""
    first = model.points[faces.nodes[:, 0]] @ plane.normal - plane.offset
    rows = np.flatnonzero(np.abs(first) <= reach + rounding)
    places = model.at_nodes(model.points, faces.rows(rows))
    heights = np.tensordot(plane.normal, places, 1) - plane.offset
    # A face of a very fine mesh can be near the plane and yet stand upright on it.
    is_level = np.ptp(heights, axis=0) < np.ptp(places, axis=1).max(axis=0) / 2
    allowed = np.minimum(reach, _depths(model, faces.numbers[rows], plane) / 4) + rounding
    is_near = is_level & (np.abs(heights).max(axis=0) <= allowed)
    return rows[is_near], heights[:, is_near]


def _depths(model: SolvedModel, elements: np.ndarray, plane: Plane) -> Floats:
    """Return the extent of the elements with these indices along the plane's normal, in mm."""
    depths, start = np.zeros(elements.size), 0
    for cells in model.cells:
        is_own = (elements >= start) & (elements < start + len(cells))
        corners = model.points[cells.corners[elements[is_own] - start]]
        depths[is_own] = np.ptp(corners @ plane.normal, axis=1)
        start += len(cells)
    return depths


class FaceStates(NamedTuple):
    """These are the values at each face's centre, with the faces along the last axis."""

    area: Floats
    normal: Floats
    stress: Floats

    @classmethod
    def of(cls, model: SolvedModel, free: Sequence[Cells]) -> "FaceStates":
        parts = []
        for faces in free:
            rule = gauss_rule(faces.element, 1)
            area, normal = model.measure(faces, rule)
            assert normal is not None
            stress = at_gauss_points(model.stress_of(faces), rule)
            parts.append((area[0], normal[:, 0], stress[:, 0]))
        return cls(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))

    def shear_on_them(self, order: Sequence[int] = range(6)) -> float:
        """Return the mean shear over the mean stress, with the components in this order."""
        stress = self.stress[list(order)]
        force = traction(stress, self.normal)
        shear = np.linalg.norm(force - (force * self.normal).sum(axis=0) * self.normal, axis=0)
        return float(shear @ self.area / (np.sqrt(squared_norm(stress)) @ self.area + 1e-300))


def undeclared_cuts(model: SolvedModel, free: Sequence[Cells], peak: float) -> list[FlatFace]:
    """Return large flat faces that are held, or that the `copies` need as planes of symmetry."""
    if not free:
        return []
    states = FaceStates.of(model, free)
    found: list[Plane] = []
    unloaded: list[Plane] = []
    for plane, rows in _flat_faces(model, free, states):
        area, stress = states.area[rows] / states.area[rows].sum(), states.stress[:, rows]
        normal = np.array(plane.normal)[:, None]
        force = traction(stress, normal)
        pressure = min(float((force * normal).sum(axis=0) @ area), 0)
        held = np.sqrt(((force - pressure * normal) ** 2).sum(axis=0) @ area)
        is_held = held > max(_HELD * np.sqrt(squared_norm(stress) @ area), _HELD_OF_PEAK * peak)
        if is_held:
            found.append(plane)
        else:
            unloaded.append(plane)
    suspects = []
    if model.copies > 1.01 * copies_implied([*model.cut_planes, *found]):
        suspects = [plane for plane in unloaded if abs(plane.offset) <= model.tolerance]
        if not (suspects or model.cut_planes or found):
            suspects = unloaded[:1]
    return [FlatFace(list(p.normal), p.offset, p in found) for p in (*found, *suspects)]


def _flat_faces(
    model: SolvedModel, free: Sequence[Cells], states: FaceStates
) -> Iterator[tuple[Plane, np.ndarray]]:
    """Yield the planes of the flat surfaces from the largest down, each with its faces' flags."""
    centres = np.concatenate([model.centres(faces) for faces in free])
    # Odd factors keep the usual directions away from the edges of classes and from ties.
    normals = states.normal.T * np.sign(states.normal.T @ [1, 0.7319, 0.5171])[:, None]
    heights = ((centres - model.box.mean(axis=0)) * normals).sum(axis=1)
    steps = np.round(np.c_[normals, heights / model.span] * 211.3)
    _, member = np.unique(steps @ 1024.0 ** np.arange(4), return_inverse=True)
    areas, taken = np.bincount(member, states.area), np.zeros(len(member), bool)
    for group in np.argsort(-areas)[:_MOST_FLAT_FACES]:
        rows = member == group
        if areas[group] < _LARGE_FACE * areas.sum() / 4 or taken[rows].any():
            continue
        normal = states.area[rows] @ normals[rows]
        # Round it as it is printed, since far from the origin an offset fits only that very normal.
        normal = np.round(normal / np.linalg.norm(normal), 6)
        offset = float(np.average(centres[rows] @ normal, weights=states.area[rows]))
        plane = Plane(tuple(normal.tolist()), offset)
        rows = np.concatenate(_lie_on(model, free, plane))
        # One facet of a curved surface is flat too; and about an axis, only a disc is.
        is_flat = abs(normal[1]) > 0.999 if model.axisymmetric else rows.sum() > 1
        if is_flat and states.area[rows].sum() >= _LARGE_FACE * areas.sum():
            taken |= rows
            yield plane, rows


def copies_implied(planes: Sequence[Plane]) -> float:
    """Return how many copies the planes make, if each mirrors and slanted ones bound a sector."""
    normals: list[Floats] = []
    for normal in (np.array(plane.normal) for plane in planes):
        if all(abs(normal @ each) < 1 - 1e-7 for each in normals):
            normals.append(normal)
    cosine = max((abs(a @ b) for i, a in enumerate(normals) for b in normals[:i]), default=0)
    return float(2 ** len(normals) * np.pi / 2 / np.arccos(cosine))
