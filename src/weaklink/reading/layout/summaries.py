"""Rows of statistics, such as Mean and SD, among the specimens."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from weaklink.reading.layout.table import Table
from weaklink.reading.messages import LEAVE_OUT, RowErrors, quoted
from weaklink.reading.numbers import is_number, rough_value

_CLEAR = (
    r"mean|average|avg|median|st(?:d|andard)?\.? ?(?:dev(?:iation)?|error|abw(?:eichung)?)|stdev|"
    r"stabw|variance|varianz|coeff?(?:icient|\.)? of var(?:iation)?|variationskoeffizient|"
    r"mittelwert|mittel|durchschnitt|weibull[ -]?modul(?:us)?|characteristic strength|"
    r"charakteristische festigkeit|number of (?:specimens|samples|tests)|statisti(?:cs?|k)|x̄"
)
_STARTS_CLEARLY = re.compile(rf"(?:{_CLEAR}|s\.?d\.?|std|n ?= ?\d+)(?![\w-])", re.IGNORECASE)
_CLEAR_LABEL = re.compile(rf"(?:{_CLEAR}|s\.?d|std)[.:]?(?: ?[(\[].*[)\]])?:?", re.IGNORECASE)
# These could also be a specimen's label, or an operator's name.
_VAGUE_LABEL = re.compile(
    r"(?:min(?:imum)?|max(?:imum)?|sum(?:me)?|total|gesamt|range|spannweite|count|anzahl|"
    r"c\.?o?\.?v|vk|mw|[nsxvν])[.:]?(?: ?%| ?[(\[].*[)\]])?:?",
    re.IGNORECASE,
)


class _Label(NamedTuple):
    text: str
    column: int
    is_clear: bool
    place: str  # "leading": no other label before it; "inner"; or "trailing", behind a full row


def find_summaries(
    table: Table, values: list[int], group: int | None, errors: RowErrors
) -> dict[int, str]:
    """The label of each summary row, by position. A row that may be either is an error."""
    labels = {
        position: label
        for position, (_, cells) in enumerate(table.rows)
        if (label := _label(cells, table.header, values))
    }
    counts = Counter(label.text for label in labels.values())
    most = max((counts[label.text] for label in labels.values() if label.is_clear), default=1)
    labels = {
        position: label
        for position, label in labels.items()
        if not (counts[label.text] > most and not label.is_clear)
        and not (counts[label.text] > 2 and label.column == group and _repeats(labels, position))
    }
    found, start = {}, 0
    for _, pairs in groupby(enumerate(labels), key=lambda pair: pair[1] - pair[0]):
        run = {position: labels[position] for _, position in pairs}
        is_summary = _is_summary(run, table, start, values[0])
        start = max(run) + 1
        for position, label in run.items():
            if is_summary and label.place != "trailing":
                found[position] = label.text
            elif len(label.text) > 1:
                errors.add(
                    table.rows[position][0],
                    f"{quoted(label.text)} may mark a summary or a specimen. For a specimen, "
                    f"change that label; otherwise {LEAVE_OUT}.",
                )
    return found


def _is_summary(run: dict[int, _Label], table: Table, start: int, value: int) -> bool:
    """Neighbouring labelled rows, below the specimens from `start` on."""

    def cell(position: int, index: int) -> str:
        return "".join(table.rows[position][1][index : index + 1])

    counts = Counter(label.text for label in run.values())
    if max(counts.values()) > (2 if len(counts) > 1 else 1):
        return False
    first, label = next(iter(run.items()))
    if len(counts) > 1 and any(each.is_clear for each in run.values()):
        return True
    # One label among categories, such as the finish "average", may be just another of them.
    others = [text for p in range(start, first) if (text := cell(p, label.column))]
    is_category = label.column != value and len(set(others)) < len(others)
    if label.is_clear and label.place == "leading" and not is_category:
        return True
    strengths = [rough_value(cell(position, value)) for position in range(start, first)]
    return (len(run) > 1 or len(label.text) > 1) and any(
        is_statistic(each.text, rough_value(cell(position, value)), strengths)
        for position, each in run.items()
        if len(each.text) > 1 or is_number(cell(position, value))
    )


def _repeats(labels: dict[int, _Label], position: int) -> bool:
    return labels[position] in (labels.get(position - 1), labels.get(position + 1))


def _label(cells: list[str], header: list[str], values: list[int]) -> _Label | None:
    first, last = values[0], values[-1]
    for index, cell in enumerate(cells):
        if not cell[:1].isalpha() or len(cell) > 80:
            continue
        is_first = not any(cells[:index])
        is_clear = bool(_CLEAR_LABEL.fullmatch(cell)) or bool(
            is_first
            and _STARTS_CLEARLY.match(cell)
            and (index in values or not re.fullmatch(r"\w+ \d+", cell))  # Std 1 is a specimen
        )
        if not is_clear and not _VAGUE_LABEL.fullmatch(cell):
            continue
        # Statistics set beside the table share their rows with specimens.
        if index > last and any(map(is_number, cells[index:])):
            continue
        if index < first and not all(header[index + 1 : first]):
            continue
        if index > last:
            if len(cell) > 1:
                return _Label(cell, index, is_clear, "trailing" if any(cells[:first]) else "inner")
        elif is_first or len(cell) > 1:
            return _Label(cell, index, is_clear, "leading" if is_first else "inner")
    return None


def is_statistic(label: str, value: float, strengths: Sequence[float]) -> bool:
    """Loosely, since a lab may have computed it without a specimen or two."""
    x = np.array([each for each in strengths if 0 < each < 1e30])
    if math.isnan(value) or x.size < 2:
        return math.isnan(value)
    mean, sd = x.mean(), x.std(ddof=1)
    meanings = (
        (r"mean|average|avg|mittel\w*|durchschnitt|mw|x", [mean], 0.03),
        (r"median", [np.median(x)], 0.01),
        (r"s|s\.?d|st\w*|stabw", [sd], 0.25),
        (r"[vν]k?|c\.?o?\.?v|coef\w*", [sd / mean, 100 * sd / mean], 0.25),
        (r"n|count|anzahl|number", [x.size], 0.2),
        (r"min(imum)?", [x.min()], 0.002),
        (r"max(imum)?", [x.max()], 0.002),
        (r"range|spannweite", [np.ptp(x)], 0.01),
        (r"sum(me)?|total|gesamt", [x.sum(), x.size], 0.01),
    )
    return any(
        math.isclose(value, expected, rel_tol=tolerance)
        for name, candidates, tolerance in meanings
        if re.match(rf"(?:{name})\b", label, re.IGNORECASE)
        for expected in candidates
    )
