"""A tidy table of numbers that the config names: a stress field, or a load history."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from weaklink._errors import InputError
from weaklink.reading._grid import read_grid
from weaklink.reading._messages import quoted
from weaklink.reading._numbers import marks_in, parse
from weaklink.reading._options import Options
from weaklink.reading._table import check_width


class NumberTable:
    """Its first row is its header."""

    def __init__(self, path: Path) -> None:
        grid = read_grid(path, Options())
        if len(grid.rows) < 2:
            raise InputError(f"{grid.name} holds no rows. It needs a header, and rows below it.")
        self._name, self._separator = grid.name, grid.separator
        self.header, self._rows = grid.rows[0][1], grid.rows[1:]

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        """Puts the file and this place before an error."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self._name}, {place}: {error}") from None

    def numbers(self, columns: Sequence[int]) -> Iterator[tuple[str, list[float]]]:
        """Each row's place, and its numbers in these columns."""
        marks = marks_in(
            cells[index] for _, cells in self._rows for index in columns if index < len(cells)
        )
        for line, cells in self._rows:
            with self.at(f"line {line}"):
                check_width(cells, self.header)
                row = [self._number(cells[index], marks) for index in columns]
            yield f"line {line}", row

    def _number(self, text: str, marks: set[str]) -> float:
        """`marks` are the decimal marks that the table's cells prove."""
        written = parse(text)
        if not written or written.limit or written.unit:
            raise InputError(f"{quoted(text)} is not a plain number. Correct the cell.")
        hints_at_commas = marks or "," in text or self._separator == "semicolon"
        if written.is_ambiguous and len(marks) != 1 and hints_at_commas:
            raise InputError(
                f"the file does not settle whether {quoted(text)} is {written.point} or "
                f"{written.comma}. Write it with another number of decimals."
            )
        plain = written.comma if marks == {"comma"} else written.point or written.comma
        if not abs(value := float(plain or "nan")) < 1e30:
            raise InputError(f"{quoted(text)} is beyond any real value. Correct the cell.")
        return value
