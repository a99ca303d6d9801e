"""Whether a column of times says how long a constant stress was held, or something else."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from weaklink._errors import InputError
from weaklink.reading._numbers import rough_value

_CLOCK_OR_DATE = re.compile(r"\d:\d\d|\d[-/.]\d{1,2}[-/.]\d|\d [A-Za-z]{3,9} \d{4}")
_RAMP_TOLERANCE = 1.5
_MOST_LEVELS = 20


def are_clock_times(times: Sequence[str]) -> bool:
    filled = [text for text in times[:1000] if text]
    return 2 * sum(bool(_CLOCK_OR_DATE.search(text)) for text in filled) >= len(filled)


def are_levels(stresses: Sequence[str]) -> bool:
    """Whether the stresses repeat as chosen ones do, which rounding alone would not explain."""
    different = len(set(stresses))
    return different < 0.8 * len(stresses) and different <= _MOST_LEVELS


def are_test_durations(header: str, stresses: Sequence[str], times: Sequence[str]) -> bool:
    """In a strength test the stronger specimen takes longer; under a held stress, the reverse."""
    both = pd.DataFrame({"stress": _numbers(stresses), "time": _numbers(times)}).dropna()
    if both["stress"].nunique() < 2:
        return False
    if both["time"].nunique() == 1:
        return not are_levels(stresses)
    correlation = both.rank().corr().iloc[0, 1]
    if are_levels(stresses):  # or strengths rounded coarsely
        return bool(correlation > 0.8)
    if -min(0.5, 2 / np.sqrt(len(both))) < correlation <= 0:
        raise InputError(
            f"the column '{header}' may or may not be times to failure under a constant stress. "
            "If it is, set `columns: {time: NAME}`; if not, `crack_growth: false`."
        )
    return bool(correlation > 0)


def _numbers(texts: Sequence[str]) -> pd.Series:
    return pd.Series([rough_value(text) for text in texts], dtype=float)


def without_ramp_durations(table: pd.DataFrame, header: str) -> tuple[pd.Series, list[str]]:
    """The hold times, and warnings. Times that equal stress over rate are those of the ramps."""
    time, ramp = table["time"], table["strength"] / table["stress_rate"]
    has_both = time.notna() & (ramp > 0)
    matches = has_both & time.between(ramp / _RAMP_TOLERANCE, ramp * _RAMP_TOLERANCE)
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
            f"{table['line'][held].iloc[0]} is far longer. Keep a time only on rows where the "
            "stress was held."
        )
    return time.mask(table["stress_rate"].notna()), [
        f"Beside a stress rate, the times in '{header}' are the durations of the ramps, not times "
        "held at a constant stress. They are not used."
    ]
