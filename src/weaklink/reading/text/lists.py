"""One list of numbers over one or several lines, as it is pasted from a paper or a script."""

import re

import numpy as np

from weaklink.reading.dependence import chance_of_differences
from weaklink.reading.numbers import is_number, rough_value
from weaklink.reading.text.separators import Row

_IN_A_SCRIPT = re.compile(
    r"\s*(?:[\w.$]++ ?(?:=|<-) ?)?[\w.]*+[(\[{]++(?P<numbers>[\d\s.,;eE+<>-]++)[)\]}]++;?\s*"
)
_LONGEST_TEXT = 1_000_000


def without_brackets(text: str) -> str:
    """The numbers of `x = [1, 2]` or `c(1, 2)`, on their lines. Any other text stays as it is."""
    if len(text) > _LONGEST_TEXT:
        return text
    if match := _IN_A_SCRIPT.fullmatch(text):
        text = "\n" * text.count("\n", 0, match.start("numbers")) + match["numbers"]
    if re.fullmatch(r"[\d\s.,]*", text) and re.search(r"\d,\d+(?:\.\d+)?, ", text):
        return re.sub(r",(?=\s)", ";", text)  # in '1,706, 1,782' only every other comma separates
    return text


def as_one_column(rows: list[Row], separator: str | None) -> tuple[list[Row], list[str]] | None:
    """A row for each number, below any title, and warnings; None if the rows make a table."""
    first = next((i for i, (_, cells) in enumerate(rows[:9]) if is_number(cells[0])), None)
    if first is None or len(rows) > 10_000 or sum(map(bool, rows[first][1])) < 2:
        return None
    above, body = rows[:first], rows[first:]
    lines = [list(filter(None, cells)) for _, cells in body]
    lines[-1][-1] = re.sub(r"(?<=\d)\.$", "", lines[-1][-1]) if separator else lines[-1][-1]
    names = [sum(map(bool, cells)) for _, cells in above[-1:] if separator != "space"]
    if not all(is_number(text) for line in lines for text in line) or max(names, default=1) > 1:
        return None
    column = [(row[0], [text]) for row, line in zip(body, lines, strict=True) for text in line]
    titles = [(line, [" ".join(filter(None, cells))]) for line, cells in above]
    if above and len(above[-1][1]) == len(lines[0]) and separator == "space":
        return None
    runs_on = bool(separator and body[-1][1][-1]) and not any(row[1][-1] for row in body[:-1])
    if runs_on if len(body) > 1 else not above or len(lines[0]) > 3:
        return titles + column, []
    values = np.array([rough_value(cells[0]) for _, cells in column])
    places = np.concatenate([np.arange(len(line)) for line in lines])
    if len(lines[0]) < 4 or any(
        cells[: len(line)] != line for (_, cells), line in zip(body[:-1], lines, strict=False)
    ):
        return None
    if (np.diff(values) >= 0).all() or (np.diff(values) <= 0).all():
        return titles + column, []
    is_numbered = (np.diff(values[places == 0]) == 1).all() and values[0] <= 1
    down = values[np.argsort(places, kind="stable")]
    is_alike = values.min() > 0 and chance_of_differences(np.log(values), places) > 1e-3
    if is_numbered or not (is_alike or (np.diff(down) >= 0).all()):
        return None
    return titles + column, [
        "The numbers are read as one list that runs over several lines. If each column is a "
        "batch, set `batch_columns: all`; if one holds the strengths, `columns: {strength: NAME}`."
    ]
