"""Units as labs spell them, converted by pint."""

import functools
import math
import re
from typing import Any

from weaklink._errors import InputError

UNITLESS = "none"
NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")

# Headers are often all in lower case, where pint would read "mpa" as nothing and "mPa" as milli.
_STRESS_SPELLINGS = {
    "pa": "Pa",
    "kpa": "kPa",
    "mpa": "MPa",
    "gpa": "GPa",
    "psi": "psi",
    "ksi": "ksi",
    "n/mm2": "N/mm²",
    "n/m2": "N/m²",
    "kn/mm2": "kN/mm²",
    "mn/m2": "MN/m²",
    "gn/m2": "GN/m²",
    "kg/cm2": "kgf/cm²",
    "kgf/cm2": "kgf/cm²",
    "kg/mm2": "kgf/mm²",
    "kgf/mm2": "kgf/mm²",
}
_PSI = 4.4482216152605 / 25.4**2
_IN_MPA = {"Pa": 1e-6, "kPa": 1e-3, "MPa": 1.0, "GPa": 1e3, "psi": _PSI, "ksi": 1e3 * _PSI}
_IN_MPA |= {"N/mm²": 1.0, "N/m²": 1e-6, "kN/mm²": 1e3, "MN/m²": 1.0, "GN/m²": 1e3}
_IN_MPA |= {"kgf/cm²": 0.0980665, "kgf/mm²": 9.80665}
_IN_MM = {"cm": 10.0, "m": 1e3, "km": 1e6}
_FORCE_SPELLINGS = {"n": "N", "kn": "kN", "lb": "lbf", "lbf": "lbf", "kgf": "kgf"}
EXAMPLES = {
    "mm": "mm or m",
    "mm^2": "mm2 or cm2",
    "mm^3": "mm3 or cm3",
    "N": "N or kN",
    "MPa": "MPa or bar",
}
# Only products of names with small powers reach pint, whose parser evaluates arithmetic.
_FACTOR = r"[A-Za-zµμ_]{1,20}(?:\^-?\d|[²³])?"
_UNIT = re.compile(rf"{_FACTOR}(?:[/*]{_FACTOR}){{0,3}}")


def stress_unit(text: str) -> str:
    """The standard spelling of a unit of stress, or "none"."""
    compact = re.sub(r"_per_", "/", text.strip()).replace(" ", "")
    key = re.sub(r"\^|\*\*", "", compact.lower()).replace("²", "2").replace("_", "/")
    if key == UNITLESS:
        return UNITLESS
    if key in _STRESS_SPELLINGS:
        return _STRESS_SPELLINGS[key]
    compact = re.sub(r"(?<=[A-Za-z])(?:\*\*)?(\d)", r"^\1", compact)
    if _factor(compact, "MPa") is None:
        raise InputError(
            f"'{text}' is not a unit of stress. Use one such as MPa, GPa, N/mm², psi or ksi, "
            "or 'none' for numbers without a unit."
        )
    return compact


def conversion_factor(unit: str, to: str) -> float:
    """What to multiply by, between two units of one kind in their standard spelling."""
    factor = _factor(unit, to)
    if factor is None:
        raise InputError(f"{unit} cannot be converted to {to}.")
    return factor


def stress_units_in(text: str) -> set[str]:
    """The usual units of stress anywhere in a header: 'Strength [GPa] corrected', 'sigmaGPa'."""
    text = re.sub(r"(?<=[a-z])(?=[MG]Pa)", " ", text).replace("_per_", "/")
    words = re.findall(
        r"[a-z]+/[a-z]+2|[a-z]+", re.sub(r"\^|\*\*", "", text.lower()).replace("²", "2")
    )
    return {_STRESS_SPELLINGS[word] for word in words if word in _STRESS_SPELLINGS}


def factor_to(text: str | None, base: str) -> float:
    """From a unit as a user wrote it to `base`: mm, mm^2, mm^3, N or MPa."""
    if text is not None and base == "MPa":
        return conversion_factor(stress_unit(text), base)
    unit = (text or "").replace(" ", "").replace("²", "2").replace("³", "3")
    unit = re.sub(r"(?<=[A-Za-z])(?:\*\*)?(\d)", r"^\1", _FORCE_SPELLINGS.get(unit.lower(), unit))
    # Only lengths are folded to lower case: MM is meant as mm, but MN is not mN.
    factor = _factor(unit.lower() if base.startswith("mm") else unit, base)
    if factor is None:
        problem = f"'{text}' is no such unit" if text else "the unit is missing"
        raise InputError(f"{problem}. Give one like {EXAMPLES[base]}.")
    return factor


def same_unit(first: str, second: str) -> bool:
    """True also for two names of one unit, such as MPa and N/mm²."""
    return first == second or math.isclose(_factor(first, second) or 0, 1)


@functools.cache
def _factor(unit: str, to: str) -> float | None:
    if unit == to:
        return 1.0
    if unit in _IN_MPA and to in _IN_MPA:
        return _IN_MPA[unit] / _IN_MPA[to]
    (base, _, power), (other, _, other_power) = unit.partition("^"), to.partition("^")
    if base in _IN_MM and other == "mm" and power == other_power in ("", "2", "3"):
        return _IN_MM[base] ** int(power or 1)
    if not _UNIT.fullmatch(unit):
        return None
    import pint  # slow to load, and not needed for the usual units

    try:
        return float(_registry().Quantity(1.0, unit).to(to).magnitude)
    except (pint.PintError, ValueError):
        return None


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
