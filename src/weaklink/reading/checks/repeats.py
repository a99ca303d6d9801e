"""Find specimens that stand on several rows, and so would count as several."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from weaklink import _format as fmt
from weaklink.reading.checks.levels import even_step
from weaklink.reading.layout.columns import TIMED_ROLES, VALUE_ROLES
from weaklink.reading.layout.selection import named_like_ids
from weaklink.reading.layout.table import Table
from weaklink.reading.messages import quoted
from weaklink.reading.numbers import MISSING, rough_value
from weaklink.reading.values.arrays import Arrays, is_monotonic

_FEWEST = 5  # among fewer different strengths, ties prove nothing


def without_repeats(table: Table, indices: Mapping[str, int]) -> tuple[Table, list[str]]:
    """Keep one row for each ID, if no ID has two strengths. Return the table and warnings."""
    free = table.columns_besides(indices.values())
    named = [i for i in named_like_ids(table, free) if len(set(table.column(i))) < len(table.rows)]
    if "count" in indices or not named:
        return table, []
    value = next(indices[role] for role in VALUE_ROLES if role in indices)
    batch = [indices["group"]] if "group" in indices else []
    for column in named:
        first: dict[tuple[str, ...], list[str]] = {}
        repeats = {}
        for line, cells in table.rows:
            if cells[column].lower() in MISSING:
                continue
            own = first.setdefault(tuple(cells[i] for i in (column, *batch)), cells)
            if own is not cells:
                repeats[line] = cells[column]
                if any(own[index] != cells[index] for index in indices.values()):
                    break
        else:
            values = np.array([rough_value(cells[value]) for cells in first.values()])
            # The number of a class, or the rank of tied strengths, goes with one strength too.
            if repeats and np.unique(values).size >= 3 and not _may_be_ties(values, table, value):
                return _merged(table, repeats, column, value)
    return table, []


def _may_be_ties(values: np.ndarray, table: Table, index: int) -> bool:
    if even_step(values) and np.unique(values).size == values.size:
        return True
    times = Counter(Counter(table.column(index)).values())
    return is_monotonic(values) and 2 * times[1] > values.size


def _merged(
    table: Table, repeats: dict[int, str], column: int, value: int
) -> tuple[Table, list[str]]:
    skipped = dict.fromkeys(repeats, "the same specimen again")
    warning = (
        f"From line {min(repeats)} on, {fmt.plural(len(repeats), 'row')} had the same "
        f"{quoted(table.header[column])} and strength as an earlier one, so each specimen is read "
        "once. If they are other specimens, give each an ID of its own."
    )
    whole = [cells for _, cells in table.excluded if len(cells) > max(column, value)]
    pairs = {(cells[column], rough_value(cells[value])) for cells in whole}
    for line, cells in table.rows:
        if (cells[column], rough_value(cells[value])) in pairs:
            skipped[line] = "an excluded specimen again"
    rows = [row for row in table.rows if row[0] not in skipped]
    return replace(table, rows=rows, skipped=table.skipped + list(skipped.items())), [warning]


def listed_twice(table: Table, specimens: Arrays) -> Iterator[str]:
    """Warn of strengths that seem to be listed twice, where there is no ID to tell by."""
    half, rows = len(table.rows) // 2, table.rows
    pairs = zip(rows[:half], rows[half:], strict=False)
    if half >= _FEWEST and all(a[1] == b[1] for a, b in pairs) and rows[0][1] != rows[half - 1][1]:
        yield f"From line {rows[half][0]} on, the table repeats itself. Delete the second copy."
        return
    x = specimens["strength"][~(specimens["censored"] | np.isnan(specimens["strength"]))]
    values, times = np.unique(x, return_counts=True)
    if values.size < _FEWEST or specimens.keys() & TIMED_ROLES or even_step(values):
        return
    is_sorted = is_monotonic(x)
    neighbours = np.count_nonzero(np.diff(x) == 0)
    are_in_runs = not is_sorted and neighbours >= max(4, x.size / 5, 0.8 * (x.size - values.size))
    if np.gcd.reduce(times) > 1 or are_in_runs:
        yield (
            f"The {x.size:,} strengths are only {values.size:,} different numbers, which repeat as "
            "if a specimen had several rows. Each row counts as a specimen, so keep one for each."
        )
