"""Where in a file the table starts: its header, a row of units, and what stands above them."""

import re

from weaklink._errors import InputError
from weaklink.reading._grid import Grid
from weaklink.reading._header_search import HeaderSearch
from weaklink.reading._limits import require_within
from weaklink.reading._names import split_header
from weaklink.reading._numbers import MISSING, is_number
from weaklink.reading._options import Options
from weaklink.reading._table import Table

_SEARCHED_ROWS = 1000
_RULE = re.compile(r"[-=_*+:| ]*[-=_*]{3}[-=_*+:| ]*")


def _is_rule(cells: list[str]) -> bool:
    text = "".join(cells)
    return len(text) < 500 and bool(_RULE.fullmatch(text))


def find_table(grid: Grid, options: Options) -> Table:
    skipped = [(line, "blank") for line in grid.blank_lines]
    rows = []
    for row in grid.rows:
        if row[1][0][:1] in "-=_*+:|" and _is_rule(row[1]):
            skipped.append((row[0], "a ruled line"))
        else:
            rows.append(row)
    if len(rows) == 1 and all(map(is_number, values := list(filter(None, rows[0][1])))):
        rows = [(rows[0][0], [value]) for value in values]  # a list on one line
    require_within(max((len(cells) for _, cells in rows), default=0), "columns")
    search = HeaderSearch([cells for _, cells in rows[:_SEARCHED_ROWS]], options)
    if options.header_line is None:
        top, has_header = search.start(is_prose=grid.separator == "space")
    elif options.header_line == 0:
        top, has_header = 0, False
    else:
        top = next((i for i, row in enumerate(rows) if row[0] == options.header_line), -1)
        if top < 0:
            raise InputError(f"line {options.header_line}: it is empty. Correct `header_line`.")
        search, has_header = HeaderSearch([cells for _, cells in rows[: top + 9]], options), True
    first = search.first_row_under(top) if has_header else top
    if first >= len(rows):
        raise InputError("it holds no specimens. It needs a row for each, with its strength.")
    headings = [cells for _, cells in rows[top:first]]
    width = max(len(cells) for _, cells in rows[first : first + _SEARCHED_ROWS])
    header = _joined(*headings) if headings else [f"column {i + 1}" for i in range(width)]
    skipped += [(line, "above the table") for line, _ in rows[:top]]
    return Table(header, rows[first:], skipped, rows[:top], headings, grid.separator)


def _joined(names: list[str], units: list[str] | None = None) -> list[str]:
    names = [re.sub(r"^#\s*(?=\w)", "", names[0]), *names[1:]]
    bare = [unit.strip("()[] ") for unit in units or []] + [""] * len(names)
    return [
        name if unit.lower() in MISSING or unit == split_header(name)[1] else f"{name} ({unit})"
        for name, unit in zip(names, bare, strict=False)
    ]
