"""Units as labs spell them, and numbers with a unit as the config writes them."""

import functools
import math
import re
from typing import Any

from weaklink._errors import InputError
from weaklink.mechanics.flaws import TOUGHNESS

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


_DAY = 86_400.0
_SPELLINGS = {
    1e-6: "us µs μs microsecond microseconds",
    1e-3: "ms msec millisecond milliseconds",
    1.0: "s sec secs second seconds sek sekunde sekunden",
    60.0: "min mins minute minutes minuten",
    3600.0: "h hr hrs hour hours std stunde stunden",
    _DAY: "d day days tag tage",
    7 * _DAY: "wk week weeks woche wochen",
    365.25 / 12 * _DAY: "month months monat monate",
    365.25 * _DAY: "a y yr yrs year years jahr jahre",
}
SECONDS = {name: seconds for seconds, names in _SPELLINGS.items() for name in names.split()}
_RATE = re.compile(
    r"(?P<stress>.*?)(?:(?:/|(?:^|[_ ])per[_ ])\s*(?P<time>[^\W\d]+)\.?"
    r"|[ ·*_](?P<inverse>[^\W\d_]+)(?:\^?-1|⁻¹)|_(?P<plain>s|sec|min|h))",
    re.IGNORECASE,
)


def seconds_in(unit: str) -> float:
    if (seconds := SECONDS.get(unit.strip().lower().rstrip("."))) is None:
        raise InputError(f"'{unit}' is not a unit of time. Use one such as s, min, h, d or year.")
    return seconds


def split_rate_unit(text: str) -> tuple[str | None, float]:
    """'GPa/min' gives ('GPa', 60.0); '/s' and '1/s' name no unit of stress."""
    if match := _RATE.fullmatch(text.strip()):
        try:
            named = match["stress"].strip() not in ("", "1", UNITLESS)
            seconds = seconds_in(match["time"] or match["inverse"] or match["plain"])
            return stress_unit(match["stress"]) if named else None, seconds
        except InputError:
            pass
    raise InputError(
        f"'{text}' is not a unit of stress rate. Use one such as MPa/s or GPa/min, or /s for "
        "stresses without a unit."
    )


def spelt_rate_unit(text: str) -> str:
    """'mpa_per_s' as 'MPa/s'."""
    stress, seconds = split_rate_unit(text)
    return f"{stress or '1'}/{_SPELLINGS[seconds].split()[0]}"


def is_rate_unit(text: str) -> bool:
    try:
        split_rate_unit(text)
    except InputError:
        return False
    return True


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


def quantity_in(text: str, base: str) -> float:
    match = re.fullmatch(rf"\s*({NUMBER.pattern})\s*(.*)", text)
    if not match or not 1e-30 < float(match[1]) < 1e30:
        raise InputError(
            f"'{text}' is not a size. Write a positive number and a unit like {EXAMPLES[base]}."
        )
    return float(match[1]) * factor_to(match[2], base)


def seconds_of(text: str) -> float:
    match = re.fullmatch(rf"\s*({NUMBER.pattern})\s*([^\d\s].*)", text)
    if not match or not 0 <= float(match[1]) < 1e30:
        raise InputError(f"'{text}' is not a time. Write a number and its unit, like 10 years.")
    return float(match[1]) * seconds_in(match[2])


def rate_in(text: str, stress_unit: str) -> float:
    """In `stress_unit` per second, from '100 MPa/s', or '100 /s' for stresses without a unit."""
    match = re.fullmatch(rf"\s*((?>{NUMBER.pattern}))\s*(\S.*)", text)
    if not match or not 1e-30 < float(match[1]) < 1e30:
        raise InputError(
            f"'{text}' is not a stress rate. Write a positive number and its unit, like 100 MPa/s."
        )
    own_unit, seconds = split_rate_unit(match[2])
    if (own_unit is None) != (stress_unit == UNITLESS):
        like = "100 /s, as the data have no unit" if own_unit else "100 MPa/s"
        raise InputError(f"'{text}' does not suit the stresses. Write it like {like}.")
    return float(match[1]) * conversion_factor(own_unit or UNITLESS, stress_unit) / seconds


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
