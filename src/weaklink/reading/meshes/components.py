"""Know the names of a stress tensor's components, and the orders that programs write."""

import re
from collections.abc import Sequence

COMPONENTS = ("xx", "yy", "zz", "xy", "yz", "zx")  # mechanics/meshes/tensors.py has this order
# An error lists these orders when it asks the user which one a file has.
ORDERS: dict[str, tuple[str, ...]] = {
    "VTK, ANSYS and CalculiX's .frd": COMPONENTS,
    "Abaqus and Code_Aster": ("xx", "yy", "zz", "xy", "zx", "yz"),
    "Voigt's notation": ("xx", "yy", "zz", "yz", "zx", "xy"),
    "XDMF's standard": ("xx", "xy", "zx", "yy", "yz", "zz"),
}
_SPELLINGS = {
    spelt: name
    for name in COMPONENTS
    for letters in (name, name[::-1])
    for spelt in (letters, letters.translate(str.maketrans("xyz", "123")))
} | {"x": "xx", "y": "yy", "z": "zz"}
# COMSOL's names end like ", xy-component", and may have a unit after that.
ENDING = re.compile(
    r"(.*?)[ _.,:-]*([xyz]{1,2}|[123]{2})(?:[ _-]component(?:[ _]?\(.*\))?)?", re.IGNORECASE
)


def component_named(text: str) -> str | None:
    """Return the component that a name means: 'S13', 'sxz' and 'stress_zx' are all zx."""
    match = ENDING.fullmatch(text)
    return _SPELLINGS[match[2].lower()] if match else None


def may_be_a_tensor(name: str, width: int) -> bool:
    """Say whether an array is wide enough for a tensor, or is an xy, which no vector has."""
    return width > 3 or component_named(name) == "xy"


def is_whole(components: Sequence[str | None]) -> bool:
    """Say whether these are all six components once, or the four of an axisymmetric model."""
    return len(components) in (4, 6) and set(components) == set(COMPONENTS[: len(components)])


def describe_orders(orders: dict[str, tuple[str, ...]]) -> str:
    return "; ".join(f"[{', '.join(order)}] as in {name}" for name, order in orders.items())
