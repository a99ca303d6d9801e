"""Find where in a file the table starts: its header, a row of units, and what is above them."""

import re
from collections import Counter
from dataclasses import replace
from itertools import groupby, pairwise, takewhile

from weaklink._errors import InputError
from weaklink.reading.layout.columns import VALUE_ROLES
from weaklink.reading.layout.number_headers import PERHAPS, SURELY, chance_of_specimens
from weaklink.reading.layout.subheadings import is_subheading, renamed, with_subheadings
from weaklink.reading.layout.table import Table
from weaklink.reading.limits import LIMITS, SEARCHED_LINES, require_within
from weaklink.reading.names import could_be_strength, is_unit, possible_unit, role_of, split_header
from weaklink.reading.numbers import MISSING, is_number
from weaklink.reading.options import Options
from weaklink.reading.text.grid import Grid
from weaklink.reading.text.lists import as_one_column
from weaklink.reading.text.separators import Row
from weaklink.reading.words import normalised

ABOVE_THE_TABLE = "above the table"
_AROUND_A_UNIT = "()[]（）【】 "
_RULE = re.compile(r"[-=_*+:| ]*[-=_*]{3}[-=_*+:| ]*")


def find_table(grid: Grid, options: Options) -> tuple[Table, list[str]]:
    """Return the table in a grid, and warnings."""
    skipped = [(line, "blank") for line in grid.blank_lines]
    rows = []
    for row in grid.rows:
        if row[1][0][:1] in "-=_*+:|" and _is_rule(row[1]):
            skipped.append((row[0], "a ruled line"))
        else:
            rows.append(row)
    header_line, warnings = _header_of_numbers(rows, options)
    options = replace(options, header_line=header_line or options.header_line)
    is_headed = any(
        line == options.header_line and is_number(cells[-1]) for line, cells in rows[:9]
    )
    has_columns = len(rows) > 1 and (options.columns or options.batch_columns or is_headed)
    if not has_columns and (one_column := as_one_column(rows, grid.separator)):
        rows, warnings = one_column
    require_within(max((len(cells) for _, cells in rows), default=0), "columns")
    search = HeaderSearch([cells for _, cells in rows[:SEARCHED_LINES]], options)
    if options.header_line is None:
        search = search.knowing_two_rows()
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
    width = max(len(cells) for _, cells in rows[first : first + SEARCHED_LINES])
    header = search.header(top) if headings else [f"column {i + 1}" for i in range(width)]
    if has_header and (below := search.subheading(top)):
        skipped.append((rows[below][0], "a second line of the header"))
    skipped += [(line, ABOVE_THE_TABLE) for line, _ in rows[:top]]
    table = Table(header, rows[first:], skipped, rows[:top], headings, grid.separator)
    return replace(table, decimal=options.decimal), warnings


def _header_of_numbers(rows: list[Row], options: Options) -> tuple[int | None, list[str]]:
    """Return the line of a header that is made of numbers, if there is one, and warnings."""
    if options.header_line is not None:
        return None, []
    tops = [cells[: LIMITS["columns"]] for _, cells in rows[:200]]
    top = next((i for i, cells in enumerate(tops) if sum(map(is_number, cells)) > 1), None)
    if top is None:
        return None, []
    above = tops[top - 1] if top else []
    numeric = [index for index, cell in enumerate(tops[top][: len(above)]) if is_number(cell)]
    if sum(bool(above[index]) for index in numeric) > 1:  # the columns have names
        return None, []
    search = HeaderSearch([], options)
    if any(search.named(cells) and not any(map(is_number, cells)) for cells in tops[top : top + 9]):
        return None, []  # the numbers are a preamble, or the names of blocks
    line, chance = rows[top][0], chance_of_specimens(tops[top], tops[top + 1 :])
    if chance < SURELY:
        return line, [
            f"Line {line} is read as the header, since its numbers are unlike those below. If "
            "they are strengths, put a line of names above them."
        ]
    if chance < PERHAPS:
        return None, [
            f"Line {line} is read as specimens, though its numbers are unlike those below. If it "
            f"is the header, set `header_line: {line}`."
        ]
    return None, []


def refuse_late_header(grid: Grid, options: Options) -> None:
    """Raise if the header lies below the searched lines, which may be why a file failed."""
    if options.header_line is not None or len(grid.rows) <= SEARCHED_LINES:
        return
    search, early = HeaderSearch([], options), [cells for _, cells in grid.rows[:SEARCHED_LINES]]
    is_prose = 2 * sum(any(map(is_number, cells)) for cells in early) < len(early)
    for (line, cells), (_, below) in pairwise(grid.rows[SEARCHED_LINES : 100 * SEARCHED_LINES]):
        if re.search(r"\d", cells[0][-1:]) or any(map(is_number, cells)) or cells in early:
            continue
        if (search.named(cells) and re.search(r"\d", "".join(below))) or (
            is_prose and any(map(is_number, below))
        ):
            raise InputError(
                f"line {line}: this looks like the header, but a header is looked for only in the "
                f"first {SEARCHED_LINES:,} filled lines. Set `header_line: {line}`."
            )


def _is_rule(cells: list[str]) -> bool:
    text = "".join(cells)
    return len(text) < 500 and bool(_RULE.fullmatch(text))


def _joined(names: list[str], units: list[str] | None = None) -> list[str]:
    if names[0].startswith("#"):
        names = [re.sub(r"^#\s*(?=\w)", "", names[0]), *names[1:]]
    bare = [unit.strip(_AROUND_A_UNIT) for unit in units or []] + [""] * len(names)
    return [
        name
        if unit.lower() in MISSING or unit == split_header(name)[1]
        else renamed(name, f"{name} ({unit})")
        for name, unit in zip(names, bare, strict=False)
    ]


class HeaderSearch:
    def __init__(self, rows: list[list[str]], options: Options) -> None:
        self._rows = rows
        self._numeric = [{i for i, cell in enumerate(row) if is_number(cell)} for row in rows]
        self._numeric.append(set())
        chosen = [options.columns.get(role, "") for role in VALUE_ROLES]
        chosen += [name for name in options.batch_columns if name != "all"]
        self._chosen = {split_header(name)[0] for name in chosen if not is_number(name)} - {""}

    def knowing_two_rows(self) -> "HeaderSearch":
        """Return a search without the chosen name, if that is made of a header's two rows."""
        if not self._chosen:
            return self
        plain = HeaderSearch(self._rows[:50], Options())
        top, has_header = plain.start(is_prose=False)
        is_made = has_header and plain.subheading(top) and self.named(plain.header(top))
        return HeaderSearch(self._rows, Options()) if is_made else self

    def start(self, *, is_prose: bool) -> tuple[int, bool]:
        """Return the index of the table's first row, and whether that is a header."""
        named = {i: found for i, row in enumerate(self._rows) if (found := self.named(row))}
        if is_prose:  # split at spaces, any sentence about strength has a cell of that name
            widths = Counter(len(row) for i, row in enumerate(self._rows) if self._numeric[i])
            usual = max(widths, key=widths.__getitem__, default=0)
            named = {i: found for i, found in named.items() if len(self._rows[i]) == usual}
        lengths = {i: self._run_under(i, columns) for i, columns in named.items()}
        if any(lengths.values()):
            best = max(lengths, key=lengths.__getitem__)  # the upper one wins a tie
            return self._rows.index(self._rows[best]), True  # a long export repeats its header
        # With no number right below it, a lone line may be a title.
        for index, columns in reversed(named.items()):
            cells = [self._rows[index][i] for i in columns]
            is_clear = (
                self._chosen
                or self._filled(index) > 1
                or any(role_of(cell) in VALUE_ROLES or split_header(cell)[1] for cell in cells)
            )
            if is_clear and not self._numeric[index]:
                top, has_header = self._above_the_numbers()
                is_title = has_header and self._filled(top) > self._filled(index)
                return (top if is_title else index), True
        return self._above_the_numbers()

    def first_row_under(self, header: int) -> int:
        return max(header, self.subheading(header) or 0, self._units(header) or 0) + 1

    def header(self, index: int) -> list[str]:
        names, below, units = self._rows[index], self.subheading(index), self._units(index)
        if below:
            names = with_subheadings(names, self._rows[below])
        return _joined(names, self._rows[units] if units else None)

    def subheading(self, header: int) -> int | None:
        """Return the index of a row of symbols, above or below any row of units."""
        if header + 2 >= len(self._rows):
            return None
        values = self.named(names := self._rows[header]) or self._numeric[header + 2]
        for index in (header + 1, header + 2):
            if index >= len(self._rows) or self._numeric[index]:
                return None
            units_follow = index == header + 1 and self._is_unit_row(index + 1)
            start = index + 2 if units_follow else index + 1
            body = self._rows[start : start + 5] if self._numeric[start:][:1] != [set()] else []
            if is_subheading(names, self._rows[index], body, values):
                return index
            if not self._is_unit_row(index):
                return None
        return None

    def _units(self, header: int) -> int | None:
        index = header + 2 if self.subheading(header) == header + 1 else header + 1
        return index if self._is_unit_row(index) else None

    def named(self, row: list[str]) -> set[int]:
        """Return the columns in which this row names a strength or a load."""
        texts = {i: cell for i, cell in enumerate(row) if re.search(r"[^\W\d]", cell)}
        if self._chosen:
            return {
                i
                for i, cell in texts.items()
                if self._chosen & {split_header(cell)[0], normalised(cell)}
            }
        return {i for i, c in texts.items() if could_be_strength(c) or role_of(c) in VALUE_ROLES}

    def _run_under(self, header: int, columns: set[int]) -> int:
        below = self._numeric[self.first_row_under(header) :]
        return sum(1 for _ in takewhile(columns.intersection, below))

    def _filled(self, index: int) -> int:
        return sum(map(bool, self._rows[index]))

    def _is_unit_row(self, index: int) -> bool:
        if index >= len(self._rows) or self._numeric[index] - self._ones(index):
            return False
        cells, below = self._rows[index], set().union(*self._numeric[index + 1 : index + 6])
        if len(cells) > 1 and all(cell.strip("()[]") in ("", "-", "–") for cell in cells):
            return True
        if any(map(could_be_strength, cells)):  # this is a header, in which h is no hour
            return False
        texts = (
            cells[i].strip(_AROUND_A_UNIT).removeprefix("in ") for i in below if i < len(cells)
        )
        return any(is_unit(text) or possible_unit(f"x {text}") == text != "" for text in texts)

    def _ones(self, index: int) -> set[int]:
        """Return the columns that hold 1, which is often given as the unit of a pure number."""
        return {i for i, cell in enumerate(self._rows[index]) if cell == "1" and i}

    def _above_the_numbers(self) -> tuple[int, bool]:
        numeric = self._numeric
        runs = groupby(range(len(self._rows)), key=lambda i: bool(numeric[i]))
        blocks = [list(run) for has_numbers, run in runs if has_numbers]
        if not blocks:
            return 0, True
        block = max(blocks, key=lambda run: sum(len(numeric[i]) for i in run))
        usual = Counter(frozenset(numeric[i]) for i in block).most_common(1)[0][0]
        # A bad cell in the middle must not turn the specimens above it into a preamble.
        alike = (
            i for i in range(block[0]) if numeric[i] == usual and self._filled(i) == len(usual)
        )
        top = next(alike, block[0])
        if min(usual) not in numeric[top] and len(usual) > 1 and self._names(top, {min(usual)}):
            return top, True  # the batches are named by numbers, as in "Specimen, 20, 400"
        if top and self._names(top - 1, set(usual)):
            has_names = top > 1 and self._is_unit_row(top - 1) and self._names(top - 2, set(usual))
            return (top - 2 if has_names else top - 1), True
        # What is above is a title, unless it is a specimen with no readable number.
        while top and not any(map(_is_name, self._rows[top - 1])):
            top -= 1
        return top, False

    def _names(self, index: int, columns: set[int]) -> bool:
        cells = self._rows[index]
        return 2 * sum(_is_name(cells[i]) for i in columns if i < len(cells)) > len(columns) or (
            self._filled(index) > 1 and not self._numeric[index] and len(cells) > max(columns)
        )


def _is_name(cell: str) -> bool:
    is_like_a_number = re.match(r"[<>+-]?[\d.,]+\S{0,3}$|#[A-Z/]{3}", cell)
    return cell.lower() not in MISSING and not is_like_a_number
