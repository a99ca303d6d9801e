"""Find summary rows that have no known label, by their equalling a statistic of those above.

A specimen can do so too. So each match is weighed by the chance of such a coincidence, and by
whether the row looks unlike the specimens.
"""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from weaklink.reading.layout.table import Table, cell_at
from weaklink.reading.numbers import MISSING
from weaklink.reading.words import topic_of

_FEWEST, _LONGEST_RUN, _LARGEST_BATCH, _LARGE_TABLE, _MOST_COLUMNS = 3, 12, 2000, 100_000, 30
# These rate how a row differs from the specimens above it, from not at all to plainly.
_ALIKE, _EMPTY_CELL, _REMARK, _NEW_LABEL, _WORD_FOR_NUMBER = range(5)
_USUAL = {"mean", "median", "standard deviation"}
# A match counts if the chance of a coincidence is below one of these: the less else there is to
# tell a summary by, the lower. With them, about 1 clean file in 500 draws a warning or an error.
_SOME, _SMALL, _RARE, _VERY_RARE = 0.1, 0.02, 5e-3, 1e-3


class SummaryMatch(NamedTuple):
    statistic: str  # this is empty for a row that equals none, but stands among summaries
    verdict: str  # "skip", "refuse" or "warn"


def statistics_of(x: np.ndarray) -> dict[str, list[float]]:
    """Return each statistic by its name, in all the forms that labs print."""
    mean, spreads = x.mean(), [x.std(ddof=1), x.std()]
    return {
        "mean": [mean],
        "median": [np.median(x)],
        "standard deviation": spreads,
        "coefficient of variation": [k * sd / mean for sd in spreads for k in (1, 100)],
        "minimum": [x.min()],
        "maximum": [x.max()],
        "range": [np.ptp(x)],
        "sum": [x.sum()],
        "number": [x.size],
        "standard error": [spreads[0] / math.sqrt(x.size)],
    }


def find_by_arithmetic(
    table: Table, values: list[int], known: Collection[int]
) -> dict[int, SummaryMatch]:
    """Return the matches by row. `values` are the strengths' columns, `known` the summaries."""
    others = table.columns_besides(values)[:_MOST_COLUMNS]
    # A cell's pattern has a 0 for each number in it, so that of E12 is E0.
    patterns = [re.sub(r"\d[\d.,]*", "0", "\n".join(table.column(i))).split("\n") for i in others]
    if len(table.rows) > _LARGE_TABLE and all(len(set(each)) == 1 for each in patterns):
        return {}
    return _SummarySearch(
        table, values[0], dict(zip(others, patterns, strict=True)), known
    ).findings()


class _SummarySearch:
    def __init__(
        self, table: Table, value: int, patterns: dict[int, list[str]], known: Collection[int]
    ) -> None:
        self._rows, self._patterns, self._summaries = table.rows, patterns, set(known)
        self._counts = {index: Counter(each) for index, each in patterns.items()}
        self._value, self._texts = value, table.plain_numbers(value)
        self._values = np.abs(np.array(self._texts, dtype=float))
        self._seen: dict[int, set[str]] = {index: set() for index in patterns}
        self._specimens: list[int] = []  # these are the specimens' positions so far
        self._unusual: set[int] = set()  # a lab may have left these out of its statistics
        self._size = 0  # this counts the specimens since the last summary or gap
        self._found: dict[int, SummaryMatch] = {}

    def findings(self) -> dict[int, SummaryMatch]:
        total = 0.0
        for row, value in enumerate(self._values.tolist()):
            if row in self._summaries or not 1e-30 < value < 1e30:
                continue
            look = self._look(row)
            if row not in self._found and (
                look or self._is_last(row) or self._is_near_mean(row, total) or self._are_ends(row)
            ):
                self._examine(row, look)
            if row in self._summaries:
                continue
            if row - 1 in self._summaries or row - 1 in self._found or self._follows_gap(row):
                total, self._size = 0.0, 0
            total, self._size = total + value, self._size + 1
            self._specimens.append(row)
            if look >= _REMARK or row in self._found:
                self._unusual.add(row)
            for index, patterns in self._patterns.items() if row not in self._found else ():
                if look != _WORD_FOR_NUMBER or self._counts[index][patterns[row]] > 1:
                    self._seen[index].add(patterns[row])
        return self._found

    def _look(self, row: int) -> int:
        """Rate how unlike the specimens above it a row looks, from _ALIKE to _WORD_FOR_NUMBER."""
        look = _ALIKE
        for index, patterns in self._patterns.items():
            pattern, seen = patterns[row], self._seen[index]
            if pattern in seen or not 0 < len(seen) <= min(len(self._specimens) / 2, 50):
                continue
            if pattern.lower() in MISSING:
                look = max(look, _EMPTY_CELL)
            elif 4 * self._counts[index][pattern] <= len(patterns):  # a commoner one is a category
                is_word = index < self._value and "0" not in pattern and all("0" in s for s in seen)
                ends_batch = "" not in seen and len(set(patterns[row - _FEWEST : row])) == 1
                # A summary's label names its statistic, so its neighbour has another.
                is_shared = patterns[row - 1 : row + 2].count(pattern) > 1
                is_new = ends_batch and not (is_shared and "0" not in pattern)
                kind = _WORD_FOR_NUMBER if is_word else _NEW_LABEL if is_new else _REMARK
                is_batch = patterns[row : row + 3] == [pattern] * 3
                if self._is_numbered(row):
                    kind, is_batch = _REMARK, is_shared
                look = max(look, _ALIKE if is_batch else kind)
        return look

    def _is_numbered(self, row: int) -> bool:
        """Say whether a running number goes on through this row, in either direction."""
        for index in self._patterns if row > 1 else ():
            cells = (cell_at(each, index) for _, each in self._rows[row - 2 : row + 1])
            numbers = [int(m[1]) for cell in cells if (m := re.fullmatch(r"\D*(\d{1,9})", cell))]
            is_alike = len(set(self._patterns[index][row - 2 : row + 1])) == 1
            if is_alike and np.diff(numbers).tolist() in ([1, 1], [-1, -1]):
                return True
        return False

    def _are_ends(self, row: int) -> bool:
        """Say whether the table closes with this row and one more, which repeat its extremes."""
        if row + 2 != len(self._rows) or len(self._specimens) < _FEWEST:
            return False
        x = self._values[self._specimens]
        return sorted(self._values[row:]) == [x.min(), x.max()]

    def _is_near_mean(self, row: int, total: float) -> bool:
        """Test quickly for a mean. At the foot it may be of all batches, and further down."""
        if len(self._rows) - row > _LONGEST_RUN:
            is_batch = _FEWEST <= self._size <= _LARGEST_BATCH
            return is_batch and abs(self._values[row] - total / self._size) <= self._step(row)
        means = [total / self._size, self._values[self._specimens].mean()] if self._size else []
        rows = range(row, len(self._rows))
        return any(abs(self._values[at] - mean) <= self._step(at) for at in rows for mean in means)

    def _examine(self, row: int, look: int) -> None:
        """Judge the rows from this one on, as far as each equals a statistic."""
        if not (batches := self._batches(row, look)):
            return
        run: dict[int, tuple[float, str]] = {}
        for each in self._run_from(row, is_labelled=look >= _REMARK):
            taken = [name for _, name in run.values() if look < _REMARK]
            matches = [match for rows in batches for match in self._matches(each, rows)]
            if not (matches := [match for match in matches if match[1] not in taken]):
                break
            run[each] = min(matches)
        chance = math.prod(min(1, len(batches) * each) for each, _ in run.values())
        names = {each: name for each, (_, name) in run.items()}
        if look >= _REMARK:
            verdict = self._judge_labelled(row, names, chance, self._values[batches[0]])
        else:
            verdict = self._judge_unlabelled(row, names, chance)
        for each, name in (names or {row: ""}).items() if verdict else ():
            self._found[each] = SummaryMatch(name, verdict)
            if verdict != "warn":
                self._summaries.add(each)

    def _judge_labelled(self, row: int, run: dict[int, str], chance: float, x: np.ndarray) -> str:
        look, names, is_next = self._look(row), set(run.values()), row - 1 in self._summaries
        is_word = look == _WORD_FOR_NUMBER or (
            "mean" in names
            and any(topic_of(c, "mean_or_name") for c in self._rows[row][1] if c[1:])
        )
        if chance < (_SOME if is_word or is_next else _VERY_RARE if len(run) > 1 else 0):
            return "skip"
        # Statistics fit only roughly if the lab has left a specimen out of them.
        values = self._values[list(self._run_from(row, is_labelled=True))]
        is_far = (values < x.min() / 2) | (values > 2 * x.max())
        is_spread = is_far & np.isclose(values, x.std(ddof=1), rtol=0.5)
        is_rough = is_spread.any() and np.isclose(values, x.mean(), rtol=0.05).any()
        is_beside = is_next or (row + 1 in self._summaries and look >= _NEW_LABEL)
        is_last = self._is_last(row + len(run) - 1)
        is_exact = chance < 2 * _RARE and look == _NEW_LABEL and (is_last or names & _USUAL)
        if is_rough or is_exact or (is_beside and (is_word or is_far[0])):
            return "refuse"
        if self._is_numbered(row) and names.isdisjoint({"mean", "standard deviation"}):
            return ""  # a median or an extreme is some specimen's value, and ties are common
        limit = _SOME if "mean" in names and is_last else _SMALL if names & _USUAL else _RARE
        is_likely = is_last or look == _NEW_LABEL or names & _USUAL
        return "warn" if is_likely and chance < limit else ""

    def _judge_unlabelled(self, row: int, run: dict[int, str], chance: float) -> str:
        if _USUAL.isdisjoint(run.values()):
            are_ends = {"minimum", "maximum"} <= set(run.values()) and not self._is_numbered(row)
            return "warn" if are_ends and chance < _RARE else ""
        is_last, above = self._is_last(max(run)), self._specimens[-_LARGEST_BATCH:]
        is_apart = (
            bool(self._look(row))
            or self._step(row) < min(map(self._step, above))
            or (is_last and self._follows_gap(row) and not any(map(self._follows_gap, above)))
        )
        if len(run) > 1 and chance < _VERY_RARE / (1 if is_apart else len(self._rows)):
            is_far = self._values[list(run)].min() < self._values[above].min() / 2
            if is_far or is_last:
                return "refuse" if is_far or is_apart or len(run) > 2 else "warn"
        if is_apart:
            return "warn" if chance < (2 * _SOME if is_last else _SMALL) else ""
        return "warn" if chance < _RARE and is_last and not self._is_labelled(row) else ""

    def _run_from(self, row: int, *, is_labelled: bool) -> Iterator[int]:
        def goes_on(each: int) -> bool:
            is_like_first = not is_labelled or self._look(each) >= _REMARK
            return each not in self._summaries and is_like_first

        return takewhile(goes_on, range(row, min(row + _LONGEST_RUN, len(self._rows))))

    def _batches(self, row: int, look: int) -> list[list[int]]:
        """Return the sets of specimens that a summary in this row could describe."""
        is_foot = len(self._rows) - row <= 3 * _LONGEST_RUN
        recent = self._specimens if is_foot else self._specimens[-_LARGEST_BATCH:]
        found = [recent[-self._size :], recent]
        for index in self._patterns if look and len(recent) <= _LARGEST_BATCH else ():
            groups: dict[str, list[int]] = {}
            for each in recent:
                label = cell_at(self._rows[each][1], index)
                groups.setdefault(label, []).append(each)
            if 1 < len(groups) <= len(recent) / _FEWEST and not re.search(r"\d[.,]\d", label):
                found += groups.values() if is_foot else [groups[label]]
        found += [[each for each in rows if each not in self._unusual] for rows in found[:2]]
        different = map(list, dict.fromkeys(map(tuple, found)))
        return [rows for rows in different if len(rows) >= _FEWEST and np.ptp(self._values[rows])]

    def _matches(self, row: int, batch: list[int]) -> Iterator[tuple[float, str]]:
        """Yield each statistic that the row equals, after the chance that a specimen would."""
        value, x = self._values[row], self._values[batch]
        # Real samples have stray weak specimens, which a normal curve would rule out.
        normal = np.exp(-(((value - x.mean()) / x.std()) ** 2) / 2) / (2.5 * x.std())
        density, ties = max(normal, 0.1 / x.mean()), (np.count_nonzero(x == value) - 1) / x.size
        # The lab may have worked with more digits than it printed.
        unseen = min(map(self._step, batch[:20])) / math.sqrt(x.size)
        for name, forms in statistics_of(x).items():
            step = self._step(row)
            slack = 0.51 * (step + unseen if name in ("mean", "standard deviation") else step)
            if any(abs(value - form) <= min(slack + 1e-9 * form, 0.1 * form) for form in forms):
                yield max(2 * slack * density, ties), name

    def _step(self, row: int) -> float:
        """Return the value of one unit in the row's last digit."""
        digits, _, exponent = self._texts[row].lower().partition("e")
        return 10.0 ** min(int(exponent or 0) - len(digits.partition(".")[2]), 30)

    def _follows_gap(self, row: int) -> bool:
        return row > 0 and abs(self._rows[row][0] - self._rows[row - 1][0]) > 1

    def _is_last(self, row: int) -> bool:
        return row + 1 == len(self._rows) or row + 1 in self._summaries

    def _is_labelled(self, row: int) -> bool:
        """Say whether the row has a number or label of the kind that specimens have."""
        return any(
            patterns[row] in self._seen[index]
            and re.fullmatch(r"[^.,]+", cell_at(self._rows[row][1], index))
            for index, patterns in self._patterns.items()
        )
