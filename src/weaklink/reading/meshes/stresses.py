"""Find the stress among a result's arrays, and the order of its components."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np

from weaklink._errors import InputError
from weaklink.mechanics.meshes.tensors import AS_MATRIX
from weaklink.reading.meshes.components import (
    COMPONENTS,
    ENDING,
    ORDERS,
    component_named,
    describe_orders,
    is_whole,
)
from weaklink.reading.meshes.result import NO_AMPLITUDE, DataArray, SolverResult
from weaklink.reading.messages import listed, quoted
from weaklink.stats.arrays import Floats

_STRESS = re.compile(r"stress|sigma|cauchy|σ|^(?:solid\.)?s$|^sig|sigm_|sief_", re.IGNORECASE)
_NO_CAUCHY_STRESS = re.compile(
    r"strain|dev|princ|back|error|piola|pk[12]|rate|local.coordinate", re.IGNORECASE
)
_OF_A_MODE = re.compile(
    r"(?<![a-z])(?:modes?(?![ _]i+(?![a-z]))|modal|eigen(?:mode|vector)s?|buckling)(?![a-z])", re.I
)
_COMPLEX_PART = re.compile(r"(?<![a-z])(?:re(?:al)?|(im(?:ag(?:inary)?)?))(?![a-z])", re.IGNORECASE)


class StressField(NamedTuple):
    """`values` has a column for each of COMPONENTS. An order that `is_assumed` is the format's."""

    name: str
    values: Floats
    is_nodal: bool
    is_assumed: bool = False
    has_all_six: bool = True
    is_unaveraged: bool = False

    @property
    def is_named_as_a_mode(self) -> bool:
        return bool(_OF_A_MODE.search(self.name))


def find_stress(
    result: SolverResult, field: str | None, order: Sequence[str] | None
) -> StressField:
    tensors = _tensors(result.arrays)
    name = _chosen(tensors, field, list(result.arrays))
    _require_real(name, tensors)
    return _ordered(name, tensors[name], order, result.usual_order)._replace(
        is_unaveraged=tensors[name].is_unaveraged
    )


def _require_real(name: str, tensors: dict[str, DataArray]) -> None:
    """Refuse complex stresses, unless their imaginary part is zero, as for a static result."""

    def stem(text: str) -> str:
        return _COMPLEX_PART.sub("", text).strip(" _.,:-()").lower()

    for other, array in tensors.items():
        is_imaginary = any(_COMPLEX_PART.findall(other))
        if is_imaginary and stem(other) == stem(name) and (np.abs(array.values) > 0).any():
            raise InputError(
                f"its stresses are complex, with {quoted(other)} as their imaginary part, so no "
                f"one array holds the peak of the vibration. {NO_AMPLITUDE}"
            )


def _ordered(
    name: str, array: DataArray, order: Sequence[str] | None, usual_order: tuple[str, ...]
) -> StressField:
    values, is_nodal, components, _ = array
    values, count = np.asarray(values, float), values.shape[1]
    named = [component_named(each) for each in components]
    is_named = is_whole(named)
    if order:
        stated = [component_named(each) for each in order]
        if len(stated) != count or (is_named and stated != named):
            own = f"the components {listed(components)}" if is_named else f"{count} components"
            raise InputError(
                f"{quoted(name)} has {own}. Leave `component_order` out, or correct it."
            )
        named = stated
    elif count == 9:
        return StressField(name, _of_matrix(name, values), is_nodal)
    elif not is_named:
        is_anonymous = all(each.isdigit() or not each for each in components)
        if count == 6 and usual_order and is_anonymous:
            return StressField(name, values, is_nodal, is_assumed=True)
        cure = describe_orders(ORDERS) if count == 6 else "like [xx, yy, zz, xy]"
        raise InputError(
            f"it is not clear in which order the {count} components of {quoted(name)} are. Set "
            f"`component_order`: {cure}."
        )
    if tuple(named) == COMPONENTS:
        return StressField(name, values, is_nodal)
    ordered = np.zeros((len(values), 6))
    ordered[:, [COMPONENTS.index(str(each)) for each in named]] = values
    return StressField(name, ordered, is_nodal, has_all_six=count == 6)


def _tensors(arrays: dict[str, DataArray]) -> dict[str, DataArray]:
    """Return the arrays with enough components, and those stored as an array for each."""
    found, groups = {}, defaultdict(list)
    for name, array in arrays.items():
        if array.values.ndim == 2 and array.values.shape[1] in (4, 6, 9):
            found[name] = array
        elif array.values.ndim == 1 and (match := ENDING.fullmatch(name)):
            groups[match[1], array.is_nodal].append(name)
    for (stem, is_nodal), names in sorted(groups.items()):
        by_component = {component_named(name): name for name in names}  # xy and yx are one
        if is_whole(list(by_component)):
            own = tuple(by_component.values())
            values = np.column_stack([arrays[name].values for name in own])
            found.setdefault(stem or "stress", DataArray(values, is_nodal, own))
    return found


def _chosen(tensors: dict[str, DataArray], field: str | None, others: list[str]) -> str:
    if not tensors:
        raise InputError(
            f"it has no stresses: none of its arrays ({listed(others) or 'it has none'}) is a "
            "tensor. Export all six components, at the nodes or once for each element. A von Mises "
            "or principal stress is not enough."
        )
    if field:
        alike = [name for name in tensors if name.lower() == unquote(field).lower()]
        if field in tensors or len(alike) == 1:
            return field if field in tensors else alike[0]
        raise InputError(
            f"it has no tensor {quoted(field)}. Set `field` to one of {listed(tensors)}."
        )
    likely = [n for n in tensors if _STRESS.search(n) and not _NO_CAUCHY_STRESS.search(n)]
    likely = [n for n in likely if not tensors[n].is_unaveraged] or likely
    # In solids, Code_Aster's SIEF and SIGM are the same.
    twins = {n.replace("SIGM_ELNO", "SIEF_ELNO") for n in likely if "SIGM_ELNO" in n}
    likely = [name for name in likely if name not in twins]
    if len(likely) != 1:
        raise InputError(
            f"it is not clear which of its tensors is the stress: {listed(likely or tensors)}. "
            "Name it with `field`."
        )
    return likely[0]


def _of_matrix(name: str, values: Floats) -> Floats:
    """Reduce symmetric 3×3 matrices, shaped (row, 9), to the columns of COMPONENTS."""
    upper = values[:, [0, 4, 8, 1, 5, 2]]
    known = np.isfinite(values).all(axis=1)
    mismatch = np.abs(values[known] - upper[known][:, AS_MATRIX.ravel()])
    if mismatch.max(initial=0) > 1e-3 * np.abs(upper[known]).max(initial=0):
        raise InputError(f"{quoted(name)} is not symmetric. Export the Cauchy stress.")
    upper[~known] = np.nan
    return upper
