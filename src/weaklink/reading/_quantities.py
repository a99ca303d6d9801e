"""A number with its unit, as the config writes it."""

import math
import re

from weaklink._errors import InputError
from weaklink.mechanics._flaws import TOUGHNESS
from weaklink.reading._time_units import seconds_in, split_rate_unit
from weaklink.reading._units import (
    EXAMPLES,
    NUMBER,
    UNITLESS,
    conversion_factor,
    factor_to,
    stress_unit,
)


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
