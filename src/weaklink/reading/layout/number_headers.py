"""Recognise columns that are headed by numbers, such as lengths or temperatures."""

import numpy as np

from weaklink.reading.numbers import is_number, parse, rough_value

_ROUND_STEPS = (0.25, 0.5, 1, 5, 10, 25, 50, 100)
_FEWEST_ROWS = 3
SURELY, PERHAPS = 1e-3, 1e-2


def chance_of_specimens(first: list[str], body: list[list[str]]) -> float:
    """Return the chance that specimens would be as round, or as far off, as the `first` row."""
    columns = {
        index: [row[index] for row in body if index < len(row) and is_number(row[index])]
        for index, cell in enumerate(first)
        if is_number(cell)
    }
    columns = {
        i: cells for i, cells in columns.items() if cells and not _counts_on(first[i], cells)
    }
    heads = np.array([rough_value(first[index]) for index in columns])
    if len(set(heads)) < max(2, heads.size) or max(map(len, columns.values())) < _FEWEST_ROWS:
        return 1.0
    if any(first[index].startswith(tuple("<>≤≥")) for index in columns):
        return 1.0
    if all(_has_unit(first[i]) and not any(map(_has_unit, cells)) for i, cells in columns.items()):
        return 0.0
    values = [np.array(list(map(rough_value, cells))) for cells in columns.values()]
    everything = np.concatenate(values)
    middles = [np.median(x) for x in values]
    if not ((np.abs([*everything, *heads]) < 1e30).all() and 0 < max(middles) < 10 * min(middles)):
        return 1.0  # the columns are not all strengths
    chance = 1.0
    for step in (step for step in _ROUND_STEPS if not (heads % step).any()):
        share = (np.count_nonzero(everything % step == 0) + 1) / (everything.size + 1)
        chance = min(chance, max(share, 1 / step if step > 1 else 0) ** heads.size)
    is_far = [
        x.size >= _FEWEST_ROWS and not min(x.min() / 3, x.min() - np.ptp(x)) < head < 2 * x.max()
        for head, x in zip(heads, values, strict=True)
    ]
    # One stray specimen is common, so alone it proves nothing.
    return float(chance * 0.02 ** sum(is_far))


def _counts_on(first: str, cells: list[str]) -> bool:
    return all(rough_value(cell) == rough_value(first) + i for i, cell in enumerate(cells[:9], 1))


def _has_unit(text: str) -> bool:
    return bool((written := parse(text)) and written.unit)
