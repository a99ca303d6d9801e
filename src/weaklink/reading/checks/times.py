"""Tell times to failure under a held stress from clock times and the durations of tests."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from weaklink._errors import InputError
from weaklink.reading.dependence import ranks
from weaklink.reading.layout.columns import VALUE_ROLES
from weaklink.reading.layout.table import Table
from weaklink.reading.messages import quoted
from weaklink.reading.names import split_header
from weaklink.reading.numbers import MISSING, Duration, parse_duration, rough_value
from weaklink.reading.words import topic_of

_CLOCK_OR_DATE = re.compile(r"\d:\d\d|\d[-/.]\d{1,2}[-/.]\d|\d [A-Za-z]{3,9} \d{4}")
_TWO_PARTS = re.compile(
    r"(?i)(?<![a-z:])(?:(?P<hours>hh?:m(?:m|in)?)|m(?:m|in)?:s(?:s|ec)?)(?![a-z:])"
)
_MOST_LEVELS = 20
_DAY = 86_400


class _Pairs(NamedTuple):
    """These are the stresses and times of the rows that have both."""

    stress: np.ndarray
    time: np.ndarray


def complete_durations(table: Table, index: int) -> None:
    """Rewrite 90:30 with hours, minutes and seconds, if the header says which two it has."""
    if not (form := _TWO_PARTS.search(table.header[index])):
        return
    for _, cells in table.rows:
        if cell := re.fullmatch(r"([>≥]?=? ?)(\d{1,9}):(\d\d(?:[.,]\d+)?)", cells[index]):
            hours, minutes = divmod(int(cell[2]), 60)
            parts = (cell[2], cell[3], "00") if form["hours"] else (hours, f"{minutes:02}", cell[3])
            cells[index] = cell[1] + ":".join(map(str, parts))


def set_aside_other_times(
    table: Table, indices: dict[str, int], chosen: Collection[str]
) -> dict[int, list[str]]:
    """Take a column of other times out of `indices`, and return its warnings by its index."""
    if "time" not in indices or "time" in chosen:
        return {}
    times, header = table.column(indices["time"]), table.header[indices["time"]]
    stresses = table.column(next(indices[role] for role in VALUE_ROLES if role in indices))
    is_named = bool(topic_of(split_header(header)[0], "time_to_failure"))
    if are_clock_times(times):
        is_held = _are_levels(stresses) or fall_with_stress(stresses, times)
        is_held |= is_named and _are_wide(_pairs(stresses, times))
        if not (is_held and _are_durations(times, is_named=is_named)):
            can_be_read = _are_durations(times, is_named=True)
            cure = "set `columns: {time: NAME}`" if can_be_read else "write each as one number"
            doubt = (
                f"The column {quoted(header)} is not used: it looks like clock times. If it holds "
                f"times to failure under a constant stress, {cure}."
            )
            is_elapsed = isinstance(times[0], Duration) and _are_wide(_pairs(stresses, times))
            return {indices.pop("time"): [doubt] if is_held or is_named or is_elapsed else []}
    if "stress_rate" in indices or not _are_test_durations(header, stresses, times):
        return {}
    doubt = (
        f"The column {quoted(header)} is not used: it looks like the duration of a strength test. "
        "If it is the time to failure under a constant stress, set `columns: {time: NAME}`."
    )
    return {indices.pop("time"): [doubt]}


def are_clock_times(times: Sequence[str]) -> bool:
    filled = [text for text in times[:1000] if text]
    return 2 * sum(bool(_CLOCK_OR_DATE.search(text)) for text in filled) >= len(filled)


def fall_with_stress(stresses: Sequence[str], times: Sequence[str]) -> bool:
    """Say whether a higher stress breaks its specimens far sooner, as a held stress does."""
    both = _pairs(stresses[:1000], times[:1000])
    is_varied = np.unique(both.stress).size > 1 and _are_wide(both)
    return bool(is_varied and _correlation(both) < -min(0.8, 2.5 / np.sqrt(both.time.size)))


def are_lifetimes(stresses: Sequence[str], cells: Sequence[str]) -> bool:
    """Say whether unnamed numbers span decades and fall as the stress rises, as lives do."""
    times = [time for time in map(rough_value, cells[:1000]) if time > 0]
    if len(set(times)) < 6 or max(times) <= 1:  # those could be probabilities
        return False
    is_held = 3 * len(set(stresses[:1000])) <= len(times) < 2 * len(set(times))
    is_wide = max(times) > (30 if is_held else 3000) * min(times)
    return is_wide and fall_with_stress(stresses, cells)


def _are_wide(both: _Pairs) -> bool:
    """Say whether the times scatter as lives do, which is far more than tests' durations."""
    return bool(both.time.size and both.time.max() > 3 * both.time.min())


def _are_durations(times: Sequence[str], *, is_named: bool) -> bool:
    """Say whether the header, a format or a long time shows that 10:15:00 is no time of day."""
    cells = [text for text in times[:1000] if text.lower() not in MISSING]
    seconds = [_number(text) for text in cells if parse_duration(text)]
    return 2 * len(seconds) > len(cells) and (
        is_named or max(seconds) >= _DAY or any(isinstance(cell, Duration) for cell in cells)
    )


def _are_levels(stresses: Sequence[str]) -> bool:
    """Say whether the stresses repeat as chosen ones do, more than rounding would explain."""
    different = len(set(stresses))
    return different < 0.8 * len(stresses) and different <= _MOST_LEVELS


def _are_test_durations(header: str, stresses: Sequence[str], times: Sequence[str]) -> bool:
    """Say whether stronger specimens took longer, as in a strength test but not in a hold."""
    both = _pairs(stresses, times)
    if np.unique(both.stress).size < 2:
        return False
    if np.unique(both.time).size == 1:
        return not _are_levels(stresses)
    correlation = _correlation(both)
    if _are_levels(stresses):  # they may also be strengths that were rounded coarsely
        return correlation > 0.8
    if -min(0.5, 2 / np.sqrt(both.time.size)) < correlation <= 0:
        raise InputError(
            f"the column '{header}' may or may not be times to failure under a constant stress. "
            "If it is, set `columns: {time: NAME}`; if not, `crack_growth: false`."
        )
    return correlation > 0


def _pairs(stresses: Sequence[str], times: Sequence[str]) -> _Pairs:
    both = np.array([list(map(_number, stresses)), list(map(_number, times))], float)
    return _Pairs(*both[:, ~np.isnan(both).any(axis=0)])


def _correlation(both: _Pairs) -> float:
    """Return Spearman's rank correlation. Neither column may be constant."""
    return float(np.corrcoef(ranks(both.stress), ranks(both.time))[0, 1])


def _number(text: str) -> float:
    duration = parse_duration(text)
    return float(str(duration.point)) if duration else rough_value(text)
