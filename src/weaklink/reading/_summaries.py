"""Rows of statistics, such as Mean and SD, among the specimens."""

import re
from collections import Counter
from itertools import groupby
from typing import NamedTuple

from weaklink.reading._messages import LEAVE_OUT, RowErrors, quoted
from weaklink.reading._numbers import is_number
from weaklink.reading._table import Table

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
    found = {}
    for _, pairs in groupby(enumerate(labels), key=lambda pair: pair[1] - pair[0]):
        run = [position for _, position in pairs]
        lengths = Counter(labels[position].text for position in run)
        for position in run:
            text, _, is_clear, place = labels[position]
            is_sure = len(lengths) > 1 or (
                is_clear and (place == "leading" or run[-1] == len(table.rows) - 1)
            )
            if is_sure and place != "trailing" and lengths[text] < 3:
                found[position] = text
            elif len(text) > 1:
                errors.add(
                    table.rows[position][0],
                    f"{quoted(text)} may mark a summary or a specimen. For a specimen, change "
                    f"that label; otherwise {LEAVE_OUT}.",
                )
    return found


def _repeats(labels: dict[int, _Label], position: int) -> bool:
    return labels[position] in (labels.get(position - 1), labels.get(position + 1))


def _label(cells: list[str], header: list[str], values: list[int]) -> _Label | None:
    first, last = values[0], values[-1]
    for index, cell in enumerate(cells):
        if not cell[:1].isalpha() or len(cell) > 80:
            continue
        is_first = not any(cells[:index])
        is_clear = bool(_CLEAR_LABEL.fullmatch(cell) or (is_first and _STARTS_CLEARLY.match(cell)))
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
