"""Read the stress rates and the hold times of crack-growth tests."""

import math
from collections.abc import Mapping

import numpy as np

from weaklink._errors import InputError
from weaklink.reading.layout.columns import Column
from weaklink.reading.messages import quoted
from weaklink.reading.numbers import MISSING
from weaklink.reading.units import NUMBER, UNITLESS, conversion_factor, seconds_in, split_rate_unit
from weaklink.reading.values.arrays import Arrays
from weaklink.reading.values.cells import Observation

_INERT = {"inert", "inf", "infinity", "∞"}
_RAMP_TOLERANCE = 1.5


class Timing:
    def __init__(self, columns: Mapping[str, Column], output_unit: str) -> None:
        rate, time = columns.get("stress_rate"), columns.get("time")
        bare = [role for role, c in (("stress_rate", rate), ("time", time)) if c and not c.unit]
        if bare and ((rate and time) or (rate and "load" in columns)):
            example = "h" if bare[0] == "time" else "MPa/s"
            raise InputError(
                f"the column '{columns[bare[0]].header}' names no unit. Set it, such as "
                f"`{bare[0]}_unit: {example}`."
            )
        self.unit = UNITLESS if bare else "s"
        self._seconds = seconds_in(time.unit) if time and time.unit else 1.0
        stress, self._per = split_rate_unit(rate.unit) if rate and rate.unit else (None, 1.0)
        if stress and output_unit == UNITLESS:
            raise InputError(
                f"the stress rate is in {stress}, but the stresses have no unit. Give them one."
            )
        self._rate_factor = conversion_factor(stress, output_unit) if stress else None

    def parse(
        self, cells: Mapping[str, str], stress_factor: float, observation: Observation
    ) -> tuple[Observation, float, float]:
        """Return the observation, the rate in the output unit per second, and the hold in s."""
        factor = (self._rate_factor or stress_factor) / self._per
        rate = _rate(cells.get("stress_rate", "")) * factor
        time = _time(cells.get("time", "").lstrip(">≥= ")) * self._seconds
        low, high = observation.low, observation.high
        if math.isnan(rate) and math.isnan(time):
            raise InputError(
                "it has neither a stress rate nor a time. Fill one in; for an inert strength, "
                "write inert in a stress_rate column."
            )
        if observation.proof_stress:
            raise InputError(
                "a crack-growth test cannot have a proof stress. Remove it, or set "
                "`crack_growth: false`."
            )
        if 0 < low < high < math.inf:
            raise InputError(
                "a crack-growth test cannot have a strength between two limits. Give one stress."
            )
        if time > 0 and low == 0:
            raise InputError("a specimen that was held needs its applied stress. Remove the <.")
        if time == 0 and high == math.inf:
            raise InputError(
                "a time of 0 means that it broke during loading, but it is marked as a survivor. "
                "Correct one."
            )
        return observation._replace(low=high) if time == 0 else observation, rate, time


def _rate(text: str) -> float:
    if text.lower() in MISSING:
        return math.nan
    if text.lower() in _INERT:
        return math.inf
    if not (NUMBER.fullmatch(text) and 1e-30 < float(text) < 1e30):
        raise InputError(f"stress_rate is {quoted(text)}. Write a number above zero, or inert.")
    return float(text)


def _time(text: str) -> float:
    if text.lower() in MISSING:
        return math.nan
    if text.count(":") == 1:
        raise InputError(f"time is {quoted(text)}. End its header with (mm:ss) or (h:mm).")
    if not (NUMBER.fullmatch(text) and 0 <= float(text) < 1e30):
        raise InputError(
            f"time is {quoted(text)}. Write how long the stress was held: 12.5, >1000 for a "
            "survivor, or 0 if it broke during loading."
        )
    return float(text)


def without_ramp_durations(table: Arrays, header: str) -> tuple[np.ndarray, list[str]]:
    """Return the hold times, and warnings. Times that equal stress over rate are not holds."""
    time, ramp = table["time"], table["strength"] / table["stress_rate"]
    has_both = ~np.isnan(time) & (ramp > 0)
    matches = has_both & (ramp / _RAMP_TOLERANCE <= time) & (time <= ramp * _RAMP_TOLERANCE)
    if 2 * matches.sum() <= has_both.sum():
        doubt = (
            f"On {matches.sum():,} rows the time in '{header}' is close to stress over rate, yet "
            "is read as a time held at that stress. Empty it where a specimen broke on the ramp."
        )
        return time, [doubt] if matches.sum() >= max(3, has_both.sum() / 5) else []
    # A slack load train adds seconds to a ramp, but not minutes.
    if (held := has_both & (time > 10 * ramp + 60)).any():
        raise InputError(
            f"most times in '{header}' are the durations of the ramps, but that on line "
            f"{table['line'][held][0]} is far longer. Keep a time only on rows where the "
            "stress was held."
        )
    return np.where(np.isnan(table["stress_rate"]), time, np.nan), [
        f"Beside a stress rate, the times in '{header}' are the durations of the ramps, not times "
        "held at a constant stress. They are not used."
    ]
