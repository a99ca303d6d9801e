"""Hold what a reader finds in a file, in the file's own units, before anything is chosen."""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from weaklink._errors import InputError
from weaklink.stats.arrays import Floats

TRUNCATED = "Check that the solver finished, and that the file was copied whole."
NO_AMPLITUDE = "Solve the part under its real load, in a static or transient analysis."
# These give VTK's order, for formats that list the upright edges' mid nodes before the top ones'.
UPRIGHTS_FIRST = {
    "hexahedron20": [*range(12), *range(16, 20), *range(12, 16)],
    "wedge15": [*range(9), *range(12, 15), *range(9, 12)],
}

# A file keeps its coordinates in one of these ways. "short text" may have as few as six digits.
Precision = Literal["double", "single", "short text"]


class ElementBlock(NamedTuple):
    """These elements are of one type. `nodes`, shaped (element, node), are rows of the points."""

    name: str
    nodes: np.ndarray
    numbers: np.ndarray


class DataArray(NamedTuple):
    """`values` has a row for each node, or for each element of one block after another.

    If it `is_unaveraged`, there is a row for each node of each element.
    """

    values: np.ndarray
    is_nodal: bool
    components: tuple[str, ...] = ()
    is_unaveraged: bool = False


class Increment(NamedTuple):
    """An increment's arrays are read on demand, since a step may have thousands of them."""

    number: int
    instant: str
    arrays: Callable[[], dict[str, DataArray]]


@dataclass(frozen=True, eq=False)
class SolverResult:
    """A result holds the mesh, with `points` shaped (node, 3), and the arrays of one state.

    Attributes:
        sets: flags of elements, by name.
        instant: the state's name, if the file has several.
        choice: the state, and why it was taken.
        usual_order: the format's, for six unnamed components.
        increments: those of the step, if the worst is yet to be found. `arrays` are the last's.
        mode_sign: a name in the file which suggests that its stresses are those of a mode.
        is_either_way: whether its solver also takes elements that are all numbered in mirror image.
    """

    points: Floats
    blocks: list[ElementBlock]
    arrays: dict[str, DataArray]
    node_numbers: np.ndarray | None = None
    sets: dict[str, np.ndarray] = field(default_factory=dict)
    instant: str = ""
    choice: str = ""
    usual_order: tuple[str, ...] = ()
    precision: Precision = "double"
    increments: Sequence[Increment] = ()
    mode_sign: str = ""
    is_either_way: bool = False


def in_space(points: Any) -> Floats:
    """Return the points with the shape (node, 3), adding the z that a flat model may lack."""
    return np.pad(np.asarray(points, float), [(0, 0), (0, 3 - np.shape(points)[1])])


def precision_of(dtype: np.dtype, is_text: bool = False) -> Precision:
    if dtype.kind != "f" or dtype.itemsize > 4:
        return "double"
    return "short text" if is_text else "single"


def chosen_step(states: Sequence[float | str], keys: Mapping[str, Any]) -> tuple[int, str]:
    """Return the index of the user's step among these times or names, and its description."""
    count, step = len(states), keys["step"]
    if keys["increment"] or (count <= 1 and (step or 1) != 1):
        key = "increment" if keys["increment"] else "step"
        raise InputError(f"it has no {key} {keys[key]} to choose. Leave `{key}` out.")
    if count <= 1:
        return 0, ""
    are_times = not isinstance(states[0], str)
    names = [f"{each:g}" if are_times else each for each in states]
    if step is None or step > count:
        raise InputError(
            f"it has {count} steps, {'at times ' if are_times else ''}from {names[0]} to "
            f"{names[-1]}. Choose one with `step`, from 1 to {count}."
        )
    return step - 1, f"step {step} of {count}, at {'time ' if are_times else ''}{names[step - 1]}"


def cut_short(what: str) -> InputError:
    return InputError(f"it ends early, or lacks some of {what}. {TRUNCATED}")


@contextlib.contextmanager
def read_as(wanted: str) -> Iterator[None]:
    """Turn a reader's failure into an InputError that blames neither the file nor the reader."""
    try:
        yield
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:160]
        raise InputError(
            f"it could not be read as {wanted} ({cause}). {TRUNCATED} If ParaView opens it, save "
            "it from there as a .vtu."
        ) from None
