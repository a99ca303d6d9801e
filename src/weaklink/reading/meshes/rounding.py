"""Estimate how far a file's rounding may have moved its nodes, and whether that matters."""

import contextlib
from collections.abc import Iterator, Sequence

import numpy as np

from weaklink._errors import InputError
from weaklink.mechanics.checks import NEARER_THE_ORIGIN
from weaklink.mechanics.meshes.elements import gauss_rule
from weaklink.mechanics.meshes.model import Cells, SolvedModel
from weaklink.reading.meshes.result import Precision
from weaklink.stats.arrays import Floats

_SAMPLED = 2000
_UNRESOLVED = 1 / 3  # a mesh is refused if rounding leaves this share of its volume in doubt
_DISTORTING = 0.05  # rounding by this share of its shortest edge may distort an element


def rounding_of(points: Floats, precision: Precision) -> Floats:
    """Return, for each axis, half the last digit or bit that its largest coordinate keeps.

    The numbers themselves are examined, since a file may have been converted from a coarser one.
    """
    sample = points[:: 1 + len(points) // _SAMPLED].ravel()
    sample = sample[np.abs(sample) > 1e-30]
    largest = np.maximum(np.abs(points).max(axis=0), 1e-30)
    is_single = precision != "double" or (sample.astype(np.float32) == sample).all()
    in_binary = np.spacing(largest.astype(np.float32 if is_single else float)).astype(float) / 2
    if precision == "single":
        return in_binary
    for digits in range(6, 9):
        scaled = sample / _last_digit(sample, digits)
        if (np.abs(scaled - np.rint(scaled)) < 1e-6).all():
            return _last_digit(largest, digits) / 2
    return in_binary


def _last_digit(values: Floats, digits: int) -> Floats:
    return 10 ** (np.floor(np.log10(np.abs(values))) + 1 - digits)


def blur(model: SolvedModel, outer: Sequence[Cells], precision: Precision) -> float:
    """Return the share of the volume by which rounding may have moved the outer faces.

    It is 0 in double precision, where round numbers are likelier to be exact than rounded.
    """
    if precision == "double":
        return 0.0
    moved = volume = 0.0
    for faces in outer:
        area, normal = model.measure(faces, gauss_rule(faces.element, 1))
        assert normal is not None
        moved += float(np.array(model.rounding) @ np.abs(normal[:, 0]) @ area[0])
    for cells in model.cells:
        sample = cells.rows(np.random.default_rng(0).permutation(len(cells))[: 10 * _SAMPLED])
        sizes = model.measure(sample, gauss_rule(cells.element, 1))[0]
        volume += len(cells) * np.abs(sizes).mean()
    if moved > _UNRESOLVED * volume:
        raise InputError(
            f"{_rounded(model)}, which is too coarse for the part. {NEARER_THE_ORIGIN}"
        )
    return float(moved / volume) if volume else 0.0


@contextlib.contextmanager
def naming_the_rounding(model: SolvedModel, precision: Precision) -> Iterator[None]:
    """Add to an error that rounding may be its cause, since it can flatten or invert elements."""
    try:
        yield
    except InputError as error:
        if precision == "double" or max(model.rounding) < _DISTORTING * _shortest_edge(model):
            raise
        raise InputError(
            f"{error} The cause may be that {_rounded(model)}. {NEARER_THE_ORIGIN}"
        ) from None


def _rounded(model: SolvedModel) -> str:
    return f"its coordinates are rounded to steps of {2 * max(model.rounding):.2g} mm"


def _shortest_edge(model: SolvedModel) -> float:
    """Return the 10% quantile of the elements' shortest edges in mm, ignoring collapsed ones."""
    shortest = []
    for cells in model.cells:
        ends = cells.nodes[:: 1 + len(cells) // _SAMPLED][:, np.array(cells.element.outline.edges)]
        lengths = np.linalg.norm(np.diff(model.points[ends], axis=2)[:, :, 0], axis=2)
        shortest.append(np.where(ends[..., 0] == ends[..., 1], np.inf, lengths).min(axis=1))
    return float(np.quantile(np.concatenate(shortest), 0.1, method="lower"))
