"""Recognise one list of numbers over one or more lines, as pasted from a paper or a script."""

import re

import numpy as np

from weaklink.reading.dependence import chance_of_differences
from weaklink.reading.numbers import is_number, rough_value
from weaklink.reading.text.separators import Row
from weaklink.reading.values.arrays import is_monotonic

_IN_A_SCRIPT = re.compile(
    r"\s*(?:[\w.$]++ ?(?:=|<-) ?)?[\w.]*+[(\[{]++(?P<numbers>[\d\s.,;eE+<>-]++)[)\]}]++;?\s*"
)
_ENDS_WITH_AND = re.compile(r"((?=.*\d, \d)[\d\s.,]++)(?<= )(?:[^\W\d]{1,3}|&) ([\d.]+\s*)")
_LONGEST_TEXT, _MOST_LINES = 1_000_000, 10_000
_READ_AS_A_LIST = (
    "The numbers are read as one list that runs over several lines. If each column is a batch, "
    "set `batch_columns: all`; if one holds the strengths, `columns: {strength: NAME}`."
)


def without_brackets(text: str) -> str:
    """Reduce `x = [1, 2]` or `c(1, 2)` to its numbers, on their lines. Other text is kept."""
    if len(text) > _LONGEST_TEXT:
        return text
    if match := _IN_A_SCRIPT.fullmatch(text):
        text = "\n" * text.count("\n", 0, match.start("numbers")) + match["numbers"]
    if match := _ENDS_WITH_AND.fullmatch(text):
        text = f"{match[1].rstrip(', ')}, {match[2]}"
    if re.fullmatch(r"[\d\s.,]*", text) and re.search(r"\d,\d+(?:\.\d+)?, ", text):
        return re.sub(r",(?=\s)", ";", text)  # in '1,706, 1,782' only every other comma separates
    return text


def as_one_column(rows: list[Row], separator: str | None) -> tuple[list[Row], list[str]] | None:
    """Return a row for each number below any title, and warnings; or None for a table."""
    starts = (i for i, (_, cells) in enumerate(rows[:9]) if is_number(next(filter(None, cells))))
    if (first := next(starts, None)) is None or len(rows) > _MOST_LINES:
        return None
    above, body = rows[:first], rows[first:]
    lines = [list(filter(None, cells)) for _, cells in body]
    if lines[-1][-1].endswith("."):  # this point ends a sentence
        lines[-1][-1] = lines[-1][-1][:-1]
    width, names = len(lines[0]), sum(map(bool, above[-1][1])) if above else 0
    has_header = names == width if separator == "space" else names > 1
    if has_header or width < 2 or not all(is_number(text) for line in lines for text in line):
        return None
    column = [(line, [" ".join(filter(None, cells))]) for line, cells in above]
    column += [(row[0], [text]) for row, line in zip(body, lines, strict=True) for text in line]
    if len(body) == 1:
        return (column, []) if width > 3 or not above else None
    values = np.array([rough_value(text) for line in lines for text in line])
    places = np.concatenate([np.arange(len(line)) for line in lines])
    is_numbered = (np.diff(values[places == 0]) == 1).all() and values[0] <= 1
    if is_numbered or any(
        cells[: len(line)] != line for (_, cells), line in zip(body[:-1], lines, strict=False)
    ):
        return None
    runs_on = separator and body[-1][1][-1] and not any(cells[-1] for _, cells in body[:-1])
    if (runs_on and width >= max(3, len(lines[-1]))) or (values.size > 6 and is_monotonic(values)):
        return column, []
    is_alike = values.min() > 0 and chance_of_differences(np.log(values), places) > 1e-3
    if width > 3 and (is_alike or is_monotonic(values[np.argsort(places, kind="stable")])):
        return column, [_READ_AS_A_LIST]
    return None
