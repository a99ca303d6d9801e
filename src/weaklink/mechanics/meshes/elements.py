"""Give the shape functions, faces and Gauss points of isoparametric elements, in VTK's order.

A wedge's first triangle faces inwards, as in CalculiX and Abaqus.
"""

import functools
import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from weaklink.stats.arrays import Floats


class GaussRule(NamedTuple):
    """A rule holds the weight, the shape functions and their slopes at each Gauss point."""

    weight: Floats
    values: Floats  # (point, node)
    slopes: Floats  # (axis, point, node)


@dataclass(frozen=True)
class Outline:
    """The `corners` are the reference element's. Its first `simplex` axes span a simplex."""

    corners: tuple[tuple[int, ...], ...]
    simplex: int
    edges: tuple[tuple[int, ...], ...]
    faces: tuple[tuple[int, ...], ...]


def _digits(text: str) -> tuple[tuple[int, ...], ...]:
    return tuple(tuple(map(int, word)) for word in text.split())


def _outline(corners: str, simplex: int, edges: str, faces: str = "") -> Outline:
    return Outline(_digits(corners), simplex, _digits(edges), _digits(faces or edges))


_LINE = _outline("0 1", 1, "01")
_TRIANGLE = _outline("00 10 01", 2, "01 12 20")
_QUAD = _outline("00 10 11 01", 1, "01 12 23 30")
_TETRA = _outline("000 100 010 001", 3, "01 12 20 03 13 23", "021 013 123 203")
_WEDGE = _outline(
    "000 100 010 001 101 011", 2, "01 12 20 34 45 53 03 14 25", "021 345 0143 1254 2035"
)
_BRICK = _outline(
    "000 100 110 010 001 101 111 011",
    1,
    "01 12 23 30 45 56 67 74 04 15 26 37",
    "0321 4567 0154 1265 2376 3047",
)
_FACE_OUTLINES = {2: _LINE, 3: _TRIANGLE, 4: _QUAD}


@dataclass(frozen=True)
class Element:
    outline: Outline
    is_quadratic: bool

    @property
    def dimension(self) -> int:
        return len(self.outline.corners[0])

    @property
    def corners(self) -> int:
        return len(self.outline.corners)

    @property
    def degree(self) -> int:
        return 2 if self.is_quadratic else 1

    @property
    def nodes(self) -> int:
        return self.corners + len(self.outline.edges) if self.is_quadratic else self.corners

    @property
    def faces(self) -> list[tuple["Element", list[int]]]:
        """Return each face's type, with its nodes among this element's."""
        middle = {frozenset(e): self.corners + i for i, e in enumerate(self.outline.edges)}
        found = []
        for corners in self.outline.faces:
            outline = _FACE_OUTLINES[len(corners)]
            middles = [middle[frozenset(corners[i] for i in edge)] for edge in outline.edges]
            nodes = [*corners, *middles] if self.is_quadratic else [*corners]
            found.append((Element(outline, self.is_quadratic), nodes))
        return found

    @property
    def mirrored(self) -> list[int]:
        """Return the order of nodes that turns it inside out, by swapping its first two axes."""
        places = self.places()
        swapped = places[:, [1, 0, 2][: self.dimension]]
        return (swapped[:, None] == places).all(axis=2).argmax(axis=1).tolist()

    def steps_along(self, axis: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the pairs of neighbouring nodes along an axis. A simplex's axes share theirs."""
        places, simplex, pairs = self.places(), self.outline.simplex, []
        axes = range(simplex) if axis < simplex else [axis]
        for middle, (first, last) in enumerate(self.outline.edges, self.corners):
            if (places[first, axes] != places[last, axes]).any():
                pairs += [(first, middle), (middle, last)] if self.is_quadratic else [(first, last)]
        starts, ends = np.transpose(pairs)
        return starts, ends

    def places(self) -> Floats:
        """Return the nodes' places in the reference element, shaped (node, axis)."""
        corners = np.array(self.outline.corners, float)
        middles = corners[np.array(self.outline.edges)].mean(axis=1)
        return np.vstack([corners, middles])[: self.nodes]


ELEMENTS = {
    name: Element(outline, is_quadratic)
    for outline, names in [
        (_LINE, ("line", "line3")),
        (_TRIANGLE, ("triangle", "triangle6")),
        (_QUAD, ("quad", "quad8")),
        (_TETRA, ("tetra", "tetra10")),
        (_WEDGE, ("wedge", "wedge15")),
        (_BRICK, ("hexahedron", "hexahedron20")),
    ]
    for name, is_quadratic in zip(names, (False, True), strict=True)
}
NAMES = {element: name for name, element in ELEMENTS.items()}


@functools.cache
def gauss_rule(element: Element, order: int | tuple[int, ...]) -> GaussRule:
    """Return the rule with `order` points along every axis, or with an order for each."""
    places, weight = _gauss_points(element, np.broadcast_to(order, element.dimension).tolist())
    powers = _monomials(element)
    to_nodes = np.linalg.inv(_evaluated(powers, element.places()))
    slopes = [
        (powers[:, axis] * _evaluated(np.maximum(powers - step, 0), places)) @ to_nodes
        for axis, step in enumerate(np.eye(element.dimension, dtype=int))
    ]
    return GaussRule(weight, _evaluated(powers, places) @ to_nodes, np.array(slopes))


def _gauss_points(element: Element, orders: list[int]) -> tuple[Floats, Floats]:
    """Return the places and weights. A simplex is a collapsed cube (Stroud's conical product)."""
    if element.outline == _TETRA and orders == [2, 2, 2]:  # four points do as well as eight
        return (5 - 5**0.5) / 20 + np.array(_TETRA.corners) / 5**0.5, np.full(4, 1 / 24)
    axes, weights = [], []
    for axis, order in enumerate(orders):
        power = max(element.outline.simplex - 1 - axis, 0)
        nodes, weight = scipy.special.roots_jacobi(order, power, 0)
        axes.append((1 + nodes) / 2)
        weights.append(weight / 2 ** (power + 1))
    places = np.array(list(itertools.product(*axes)))
    for axis in range(1, element.outline.simplex):
        places[:, axis] *= 1 - places[:, :axis].sum(axis=1)
    return places, np.prod(list(itertools.product(*weights)), axis=1)


def _monomials(element: Element) -> np.ndarray:
    """Return the powers that span the shape functions, of which at most one is quadratic."""
    simplex, degree = element.outline.simplex, element.degree
    found = []
    for powers in itertools.product(range(degree + 1), repeat=element.dimension):
        degrees = [sum(powers[:simplex]), *powers[simplex:]]
        if max(degrees) <= degree and degrees.count(2) <= 1:
            found.append(powers)
    return np.array(found)


def _evaluated(powers: np.ndarray, places: Floats) -> Floats:
    return np.prod(places[:, None] ** powers, axis=2)
