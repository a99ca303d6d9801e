"""Judge what the cells of an unused column look like, whatever its name and its language."""

import re
from collections import Counter
from itertools import groupby, pairwise

import numpy as np

from weaklink.reading.checks.levels import level_numbers
from weaklink.reading.numbers import MISSING, rough_value
from weaklink.reading.values.arrays import numbered

_MOST_CODES, _LION_SHARE = 4, 0.6
_CODE = re.compile(r"[+\-−]?(?:\d|9{2,4})(?:[.,]0+)?")


def is_running(cells: list[str]) -> bool:
    """Say whether the cells count upwards, perhaps anew in each batch."""
    numbers = [int(found[0]) for cell in cells[:200] if (found := re.search(r"\d{1,9}$", cell))]
    steps = [after - before for before, after in pairwise(numbers)]
    return len(set(numbers)) > 2 and steps.count(1) > 0.7 * len(steps)


def is_in_blocks(cells: list[str]) -> bool:
    return sum(before != after for before, after in pairwise(cells)) < len(set(cells))


def are_codes(cells: list[str]) -> bool:
    """Say whether the cells are a few digits that follow no plan, as outcomes are but not lots."""
    counts = Counter(cell for cell in cells if cell.lower() not in MISSING)
    if not (1 < len(counts) <= _MOST_CODES and all(map(_CODE.fullmatch, counts))):
        return False
    lowest, share = min(map(rough_value, counts)), max(counts.values()) / counts.total()
    if lowest < 0 and set(map(rough_value, counts)) != {-1, 1}:  # −1 and 1 may be factor levels
        return True
    # From 1 up, they may be ovens or machines, which share the specimens about evenly.
    is_odd = lowest <= 0 or share > _LION_SHARE
    return is_odd and len(cells) >= 2 * len(counts) and not _follows_a_plan(cells)


def _follows_a_plan(cells: list[str]) -> bool:
    """Say whether the values come equally often, or in turn, or in runs of like length."""
    counts = Counter(cells)
    fewest, most = min(counts.values()), max(counts.values())
    runs = [cell for cell, _ in groupby(cells)]
    is_in_turn = len(counts) > 2 and fewest > 1 and runs[len(counts) :] == runs[: -len(counts)]
    return most <= fewest + 1 or is_in_turn or (is_in_blocks(cells) and 2 * fewest >= most)


def are_counts(cells: list[str], strengths: np.ndarray, groups: np.ndarray) -> bool:
    """Say whether the cells count strengths that are each listed once, as classes or in order."""
    x = np.array([rough_value(cell) if cell.lower() not in MISSING else 0 for cell in cells])
    if x.size < 3 or (np.diff(x) == 1).all():
        return False
    if not ((x >= 0) & (x < 1e30) & (strengths > 0) & (strengths < 1e30)).all():
        return False
    runs = np.append(0, np.cumsum(np.diff(strengths) < 0))
    if np.bincount(runs).min() >= 4:  # the classes of one lot follow those of another
        groups = numbered(zip(groups.tolist(), runs.tolist(), strict=True))
    if len(set(zip(strengths.tolist(), groups.tolist(), strict=True))) < x.size:
        return False
    levels = level_numbers(strengths)
    if levels is not None and _are_classes(strengths, levels):
        steps = np.diff(x[np.argsort(strengths)])
        # Then it is a rank, or the stress in other terms.
        is_ordered = (steps > 0).all() or (steps < 0).all()
        return bool(np.ptp(x) and not (is_ordered and (np.ptp(steps) == 0 or (x % 1).any())))
    steps = np.diff(strengths)[np.diff(groups) == 0]
    is_sorted = (steps > 0).all() or (steps < 0).all()
    are_ties = x.min() == 1 and 3 * (x == 1).sum() >= x.size and not _follows_a_plan(cells)
    return bool(is_sorted and not (x % 1).any() and np.ptp(x) and (are_ties or _is_a_heap(x)))


def _is_a_heap(x: np.ndarray) -> bool:
    """Say whether the numbers rise to a peak and fall again, as a histogram does."""
    peak = int(x.argmax())
    against = (np.diff(x[: peak + 1]) < 0).sum() + (np.diff(x[peak:]) > 0).sum()
    is_high = x.max() > 3 * max(1, x[0], x[-1])
    return bool(x.size > 5 and is_high and against <= x.size // 8)


def _are_classes(strengths: np.ndarray, levels: np.ndarray) -> bool:
    """Say whether the strengths are classes. A few must be spaced exactly, to rule out chance."""
    different = np.unique(strengths)
    steps = np.diff(different) / np.diff(np.unique(levels))
    is_sure = different.size > 6 or np.ptp(steps) < 0.01 * steps.min()
    return bool(is_sure and different.size > max(2, 0.7 * (levels.max() + 1)))


def is_in_proportion(x: np.ndarray, strengths: np.ndarray, *, is_likely: bool) -> bool:
    """Say whether x goes as the strength or its square, as deflection and energy do."""
    is_known = (x != 0) & (strengths > 0)
    if is_known.sum() < 3:
        return False
    own, stress = np.log(np.abs(x[is_known])), np.log(strengths[is_known])
    if is_likely:
        return bool(0 < np.cov(own, stress)[0, 1] < 3 * stress.var(ddof=1))
    return any((own - power * stress).std() < 0.5 * own.std() for power in (1, 2))
