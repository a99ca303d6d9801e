"""The keys that say how a raw file is read."""

from typing import Annotated

from pydantic import AfterValidator

from weaklink.reading._quantities import split_stress
from weaklink.reading._time_units import seconds_in, split_rate_unit
from weaklink.reading._units import UNITLESS, stress_unit
from weaklink.study._config.section import Section


def _output_unit(text: str) -> str:
    if (unit := stress_unit(text)) == UNITLESS:
        raise ValueError("give a unit of stress; for data without one, set `unit: none`")
    return unit


def _stress(text: str) -> str:
    split_stress(text)
    return text


def _rate_unit(text: str) -> str:
    split_rate_unit(text)
    return text


def _time_unit(text: str) -> str:
    seconds_in(text)
    return text


Stress = Annotated[str, AfterValidator(_stress)]


class Columns(Section):
    """Headers of columns that are not found by their usual names."""

    strength: str | None = None
    strength_low: str | None = None
    strength_high: str | None = None
    count: str | None = None
    censored: str | None = None
    failed: str | None = None
    proof_stress: str | None = None
    stress_rate: str | None = None
    time: str | None = None
    group: str | None = None
    unit: str | None = None
    origin: str | None = None
    load: str | None = None
    length: str | None = None
    area: str | None = None
    volume: str | None = None
    cross_section: str | None = None
    diameter: str | None = None
    width: str | None = None
    depth: str | None = None
    thickness: str | None = None
    span: str | None = None
    inner_span: str | None = None
    load_diameter: str | None = None
    support_diameter: str | None = None


class ReadingSettings(Section):
    unit: Annotated[str, AfterValidator(stress_unit)] | None = None
    """The unit of the file's stresses, if it names none; `none` for unitless data."""
    output_unit: Annotated[str, AfterValidator(_output_unit)] = "MPa"
    """The unit of stress in the results."""
    columns: Columns = Columns()
    proof_stress: Stress | None = None
    """A stress that every specimen survived before it was tested, such as `60 MPa`."""
    stress_rate_unit: Annotated[str, AfterValidator(_rate_unit)] | None = None
    """The unit of the file's stress rates, if it names none, such as `GPa/min`."""
    time_unit: Annotated[str, AfterValidator(_time_unit)] | None = None
    """The unit of the file's times, if it names none, such as `h`."""
    crack_growth: bool = True
    """If false, stress rates and times are ignored, and the file is one sample of strengths."""
