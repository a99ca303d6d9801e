"""Units as labs spell them, converted by pint."""

import functools
import math
import re
import threading
from typing import Any

from weaklink._errors import InputError
from weaklink.mechanics._flaws import TOUGHNESS

UNITLESS = "none"
NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")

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
_FORCE_SPELLINGS = {"n": "N", "kn": "kN", "lb": "lbf", "lbf": "lbf", "kgf": "kgf"}
_EXAMPLES = {
    "mm": "mm or m",
    "mm^2": "mm2 or cm2",
    "mm^3": "mm3 or cm3",
    "N": "N or kN",
    "MPa": "MPa or bar",
}
# Only products of names with small powers reach pint, whose parser evaluates arithmetic.
_FACTOR = r"[A-Za-zµμ_]{1,20}(?:\^-?\d|[²³])?"
_UNIT = re.compile(rf"{_FACTOR}(?:[/*]{_FACTOR}){{0,3}}")
_PINT = threading.Lock()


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


def split_stress(text: str) -> tuple[float, str]:
    """'2.5 GPa' as its number and its unit, which is "none" for a bare number."""
    match = re.fullmatch(rf"\s*({NUMBER.pattern})\s*(.*)", text)
    if not match or not 0 < float(match[1]) < math.inf:
        raise InputError(
            f"'{text}' is not a stress. Write a positive number and its unit, like 60 MPa."
        )
    return float(match[1]), stress_unit(match[2]) if match[2] else UNITLESS


def stress_in(text: str, unit: str) -> float:
    value, own_unit = split_stress(text)
    return value * conversion_factor(own_unit, unit)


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
        raise InputError(f"{problem}. Give one like {_EXAMPLES[base]}.")
    return factor


def quantity_in(text: str, base: str) -> float:
    match = re.fullmatch(rf"\s*({NUMBER.pattern})\s*(.*)", text)
    if not match or not 1e-30 < float(match[1]) < 1e30:
        raise InputError(
            f"'{text}' is not a size. Write a positive number and a unit like {_EXAMPLES[base]}."
        )
    return float(match[1]) * factor_to(match[2], base)


def toughness_of(text: str) -> float:
    """In MPa·√m, from a material's name or a value such as '0.75 MPa m^0.5'."""
    if (known := TOUGHNESS.get(" ".join(text.lower().split()))) is not None:
        return known
    root = r"(?:√\s*(\w+)|sqrt\((\w+)\)|(\w+)\s*(?:\^|\*\*)\s*\(?(?:0?\.5|1/2)\)?)"
    match = re.fullmatch(
        rf"\s*({NUMBER.pattern})\s*([A-Za-z]+?)[\s*·]*(?:(?<=[\s*·])|(?=√)){root}\s*", text
    )
    if not match or not 0 < float(match[1]) < math.inf:
        raise InputError(
            f"'{text}' is not a toughness. Write it like 0.75 MPa m^0.5, or name one of: "
            f"{', '.join(TOUGHNESS)}."
        )
    in_metres = factor_to(match[3] or match[4] or match[5], "mm") / 1000
    return float(match[1]) * factor_to(match[2], "MPa") * math.sqrt(in_metres)


def same_unit(first: str, second: str) -> bool:
    """True also for two names of one unit, such as MPa and N/mm²."""
    return first == second or math.isclose(_factor(first, second) or 0, 1)


@functools.cache
def _factor(unit: str, to: str) -> float | None:
    if unit == to:
        return 1.0
    if not _UNIT.fullmatch(unit):
        return None
    with _PINT:
        import pint  # slow to load, and not needed by a study that is all in MPa

        try:
            return float(_registry().Quantity(1.0, unit).to(to).magnitude)
        except (pint.PintError, ValueError):
            return None


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
