"""A header and its rows of text, each with its line number."""

from dataclasses import dataclass, field
from pathlib import Path

from weaklink._errors import InputError
from weaklink.reading._grid import read_grid
from weaklink.reading._options import Options
from weaklink.reading._separators import Row


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[Row]
    skipped: list[tuple[int, str]]  # line and reason
    preamble: list[Row] = field(default_factory=list)
    heading_rows: list[list[str]] = field(default_factory=list)  # the header's rows, as written
    separator: str | None = None

    def column(self, index: int, most: int | None = None) -> list[str]:
        return [cells[index] if index < len(cells) else "" for _, cells in self.rows[:most]]


def read_table(path: Path) -> Table:
    """A tidy table, whose first row is its header."""
    grid = read_grid(path, Options())
    if len(grid.rows) < 2:
        raise InputError(f"{grid.name} holds no rows. It needs a header, and rows below it.")
    return Table(grid.rows[0][1], grid.rows[1:], [(line, "blank") for line in grid.blank_lines])


def check_width(cells: list[str], header: list[str]) -> None:
    if len(cells) != len(header):
        raise InputError(
            f"the row has {len(cells)} cells and the header {len(header)}. Give each row a cell "
            "for each column, and put quotes around a cell that holds the separator."
        )
