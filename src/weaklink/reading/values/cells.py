"""Read the text of one row as one observation."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from weaklink._errors import InputError
from weaklink.reading.messages import LEAVE_OUT, quoted
from weaklink.reading.numbers import MISSING
from weaklink.reading.units import NUMBER
from weaklink.reading.values.survivors import has_survived

_OPEN = (MISSING - {"#n/a"}) | {
    "\\n",
    "nil",
    ".",
    "inf",
    "+inf",
    "-inf",
    "infinity",
    "∞",
    "+∞",
    "-∞",
}
_UNKNOWN = {"", "?", "-", "–", "unknown", "na", "n/a", "none", "uncertain"}
_LARGEST_COUNT = 10**9


class Observation(NamedTuple):
    """The strength lies in [low, high]; 0 and infinity are open ends."""

    low: float
    high: float
    specimens: int
    proof_stress: float
    group: str
    origin: str


def parse_row(
    cells: Mapping[str, str], factors: Mapping[str, float], proof_stress: float
) -> Observation:
    """Parse a row's text by role. `factors` converts each role's stress to the output unit."""
    strength, low_text, high_text = cells.get("strength", ""), "", ""
    if "strength_low" in cells or "strength_high" in cells:
        texts = (cells.get(role, "") for role in ("strength", "strength_low", "strength_high"))
        strength, low_text, high_text = ("" if text.lower() in _OPEN else text for text in texts)
    if strength and (low_text or high_text):
        raise InputError("it has both a strength and an interval. Keep one of them.")
    if strength:
        sign = strength[0] if strength[0] in "<>≤≥" else ""
        number = strength[1:].removeprefix("=").strip() if sign else strength
        low = high = _stress(number, "strength", factors)
        if sign:
            low, high = (low, math.inf) if sign in ">≥" else (0.0, high)
    else:
        low, high = _interval(low_text, high_text, factors)
    if cells.get("time", "").startswith((">", "≥")) and low == high:
        high = math.inf
    if censored := cells.get("censored", ""):
        high = _apply_censoring("censored", censored, low, high)
    if failed := cells.get("failed", ""):
        high = _apply_censoring("failed", failed, low, high)
        if censored and has_survived("censored", censored) != has_survived("failed", failed):
            raise InputError(f"censored is '{censored}', and failed is '{failed}'. Correct one.")
    if not _is_nothing(cells.get("proof_stress", "")):
        proof_stress = _stress(cells["proof_stress"], "proof_stress", factors)
    if proof_stress >= high or (high == math.inf and proof_stress > low):
        raise InputError(
            "the strength is not above the proof stress. List only specimens that passed the "
            "proof test."
        )
    if cells.get("group") == "":
        raise InputError("the group is missing. Name the specimen's batch.")
    count = _count(cells["count"]) if "count" in cells else 1
    origin = "" if cells.get("origin", "").lower() in _UNKNOWN else cells["origin"]
    return Observation(low, high, count, proof_stress, cells.get("group", ""), origin)


def _is_nothing(text: str) -> bool:
    return not text or (bool(NUMBER.fullmatch(text)) and float(text) == 0)


def _interval(low_text: str, high_text: str, factors: Mapping[str, float]) -> tuple[float, float]:
    low = 0.0 if _is_nothing(low_text) else _stress(low_text, "strength_low", factors)
    high = _stress(high_text, "strength_high", factors) if high_text else math.inf
    if low == 0 and high == math.inf:
        raise InputError(f"the strength is missing. Fill it in, or {LEAVE_OUT}.")
    if low > high:
        raise InputError(f"strength_low {low_text} is above strength_high {high_text}. Swap them.")
    return low, high


def _stress(text: str, role: str, factors: Mapping[str, float]) -> float:
    if not NUMBER.fullmatch(text):
        is_limit = role in ("strength_low", "strength_high")
        other = "leave it empty for an open limit" if is_limit else ">123.4 for a survivor"
        raise InputError(
            f"{role} {quoted(text)} is not a number. Write it like 123.4, or {other}, or "
            f"{LEAVE_OUT}."
        )
    value = float(text) * factors[role]
    if value <= 0:
        raise InputError(f"{role} is {text}, but must be above zero. Correct it, or {LEAVE_OUT}.")
    if not 1e-30 < value < 1e30:
        raise InputError(
            f"{role} {quoted(text)} is beyond any real stress. Correct or delete the row."
        )
    return value


def _apply_censoring(role: str, text: str, low: float, high: float) -> float:
    if (survived := has_survived(role, text)) is None:
        yes, no = ("survivor", "failure") if role == "censored" else ("failure", "survivor")
        raise InputError(
            f"{role} is {quoted(text)}. Write yes for a {yes} and no for a {no}, or name the "
            "survivors' code with `survived: VALUE`."
        )
    if survived and low == high:
        return math.inf
    if survived != (high == math.inf):
        state = "survived" if high == math.inf else "broke"
        raise InputError(f"{role} is '{text}', but the row says it {state}. Correct one.")
    return high


def _count(text: str) -> int:
    value = float(text) if NUMBER.fullmatch(text) else math.nan
    if not (0 <= value <= _LARGEST_COUNT and value.is_integer()):
        raise InputError(
            f"count is {quoted(text)}. Write the number of specimens, as a whole number."
        )
    return int(value)
