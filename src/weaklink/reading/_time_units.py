"""Units of time, and of stress per time."""

import re

from weaklink._errors import InputError
from weaklink.reading._units import UNITLESS, stress_unit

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
