"""Tell the recorded curve of one test from a list of specimens."""

from itertools import product

import numpy as np

from weaklink._errors import InputError
from weaklink.reading.layout.table import Table
from weaklink.reading.messages import quoted
from weaklink.reading.names import kind_of_unit, split_header, unit_of
from weaklink.reading.numbers import parse_duration, rough_value
from weaklink.reading.words import has_word

_POINTS, _FEWEST_POINTS, _MOST_COLUMNS = 40, 12, 5
_FEWEST_FROM_PRELOAD = 20


def refuse_named_curve(table: Table) -> None:
    """Refuse a curve whose headers name a load and a travel or time, by a word or a unit."""
    loads, travels = [], {}
    for index, text in enumerate(table.header):
        name, kind = split_header(text)[0], kind_of_unit(unit_of(text) or "")
        if has_word(name, "fracture", "at") or "_to_" in name:
            continue
        if has_word(name, "about_load", "strength_first") or kind in ("force", "stress"):
            loads.append(index)
        if (is_named := has_word(name, "about_travel", "about_time")) or kind in ("length", "time"):
            travels[index] = is_named
    for along, load in product(list(travels)[:_MOST_COLUMNS], loads[:_MOST_COLUMNS]):
        if load != along and _is_a_ramp(table, along, load, may_be_uneven=travels[along]):
            raise _refusal(table, load, f"with {quoted(table.header[along])}")


def refuse_curve_by_shape(table: Table, load: int) -> None:
    """Refuse a curve by its shape. Sorted specimens climb too, but unevenly and without noise."""
    y = _first_rise(np.abs(np.array(table.plain_numbers(load, 20_000), dtype=float)))
    if y.size < _FEWEST_POINTS:
        return
    start, steps = y[: 1 + y.size // 20].max() / y[-1], np.diff(y)
    wobble, trend = np.abs(np.diff(steps)).mean(), np.corrcoef(y, np.arange(y.size))[0, 1]
    is_noisy = (steps < 0).mean() > 0.05 and wobble < 0.08 * y[-1] and trend > 0.9
    # Classes of strength are exactly even, and the quantiles of a model spread out at their ends.
    is_steady = 1e-9 * y[-1] < wobble < 0.4 * steps.mean()
    is_steady = is_steady and max(min(steps[0], steps[-1]), steps[-1] / 2) < 1.5 * np.median(steps)
    is_smooth = wobble < 0.6 * steps.mean() or is_noisy
    # From a preload the climb is no greater than that of sorted specimens, so it must be straight.
    is_straight = y.size >= _FEWEST_FROM_PRELOAD and trend > 0.995
    for along in range(min(len(table.header), 2 * _MOST_COLUMNS)):
        x = _readings(table, along, y.size)
        if along == load or not ((np.abs(x) < 1e30).all() and _is_even(np.diff(np.abs(x)))):
            continue
        if (is_straight and (is_steady or (is_smooth and _is_a_clock(x)))) or (
            start <= 0.5 and is_smooth and _is_a_clock(x) and (x % 1).any()
        ):
            raise _refusal(table, load, f"with {quoted(table.header[along])}")
    if start < 0.2 and (is_noisy or is_steady):
        raise _refusal(table, load, "from row to row")


def _readings(table: Table, index: int, most: int) -> np.ndarray:
    """Return a column's numbers, with clock times in seconds."""
    times = [parse_duration(cell.rpartition(" ")[2]) for cell in table.column(index, most)]
    seconds = [time.point for time in times if time]
    return np.array(seconds if all(times) else table.plain_numbers(index, most), dtype=float)


def _first_rise(y: np.ndarray) -> np.ndarray:
    """Return the loads up to the first fracture, since a file may hold many tests' curves."""
    y = y[y < 1e30]
    peaks = np.maximum.accumulate(y)
    falls = np.flatnonzero((y < peaks / 2) & (peaks > y.max(initial=0) / 2))
    y = y[: falls[0]] if falls.size else y
    return y[: y.argmax() + 1] if y.any() else y[:0]


def _is_a_clock(x: np.ndarray) -> bool:
    """Say whether evenly spaced numbers are neither a running number nor ranks' probabilities."""
    return not (x[0] == x[1] - 1 == 1 or 0.9 < x[-1] < 1 or (90 < x[-1] < 100 and (x % 1).any()))


def _is_even(steps: np.ndarray) -> bool:
    return bool(np.ptp(np.quantile(steps, [0.1, 0.9])) < 0.3 * np.median(steps))


def _refusal(table: Table, load: int, how: str) -> InputError:
    return InputError(
        f"{quoted(table.header[load])} climbs steadily {how}: this is the load–displacement curve "
        "of one test, not a list of specimens. Export the results table, with a row for each "
        "specimen."
    )


def _is_a_ramp(table: Table, along: int, load: int, *, may_be_uneven: bool) -> bool:
    # The start is also tried alone, since one file may hold the curves of many tests.
    for rows in (table.rows, table.rows[:400], table.rows[:_POINTS]):
        picked = [
            c for _, c in rows[:: 1 + len(rows) // (_POINTS + 1)] if len(c) > max(along, load)
        ]
        points = np.abs([[rough_value(c[along]), rough_value(c[load])] for c in picked] or [[0, 0]])
        points = points[np.isfinite(points).all(axis=1)]
        if len(points) < 5:
            continue
        x, y = points[: points[:, 1].argmax() + 1].T
        steps = np.diff(x)
        if len(steps) < 4 or (steps > 0).mean() < 0.9 or (np.diff(y) >= 0).mean() < 0.8:
            continue
        # Specimens sorted by strength climb too, but in uneven steps and not from nothing.
        if (_is_even(steps) and y[0] < 0.5 * y[-1]) or (may_be_uneven and y[0] < 0.01 * y[-1]):
            return True
    return False
