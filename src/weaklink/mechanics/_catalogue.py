"""The geometries by name, and the dimensions that each takes."""

from collections.abc import Mapping
from typing import Any

from weaklink._errors import InputError
from weaklink.mechanics._geometry import Beam, Geometry, Uniform
from weaklink.mechanics._plates import RingOnRing, Window

# The unit in which each dimension is held.
_LENGTHS = "length diameter width depth thickness span inner_span load_diameter support_diameter"
DIMENSIONS = {
    **dict.fromkeys(_LENGTHS.split(), "mm"),
    "area": "mm^2",
    "cross_section": "mm^2",
    "volume": "mm^3",
}
_SECTION = ("width", "depth", "diameter")
_PLATE = ("diameter", "thickness", "poisson_ratio")

# The required keys, and the optional ones.
KEYS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "fibre": (("length",), ("diameter",)),
    "uniform": ((), ("length", "area", "volume", "cross_section", "biaxial")),
    "three_point": (("span",), _SECTION),
    "four_point": (("span", "inner_span"), _SECTION),
    "ring_on_ring": ((*_PLATE, "support_diameter", "load_diameter"), ()),
    "window": (_PLATE, ("clamped",)),
    "table": (("file",), ()),
}


def build(name: str, values: Mapping[str, Any]) -> Geometry:
    """Any geometry but a table. Raises InputError if the dimensions make no such part."""
    if missing := [key for key in KEYS[name][0] if key not in values]:
        raise InputError(f"a {name} geometry needs {', '.join(missing)}. Add it.")
    if name == "fibre":
        return Uniform.fibre(**values)
    if name == "uniform":
        _require(bool(Uniform(**values).kinds), "a uniform geometry needs a length, area or volume")
        if values.keys() >= {"length", "cross_section"}:
            volume = values["length"] * values["cross_section"]
            values = {"volume": volume, **values}
            _require(values["volume"] > 0.8 * volume, "volume is less than length × cross_section")
        return Uniform(**values)
    if name == "window":
        return Window(**values)
    if name == "ring_on_ring":
        nested = values["load_diameter"] < values["support_diameter"] <= values["diameter"]
        _require(nested, "load_diameter, support_diameter and diameter must rise in that order")
        return RingOnRing(**values)
    section = {key for key in _SECTION if key in values}
    _require(
        section in ({"width", "depth"}, {"diameter"}),
        "a beam needs either width and depth, or a diameter",
    )
    _require(values.get("inner_span", 0) < values["span"], "inner_span must be less than span")
    return Beam(**values)


def _require(condition: bool, rule: str) -> None:
    if not condition:
        raise InputError(f"{rule}. Correct the dimensions.")
