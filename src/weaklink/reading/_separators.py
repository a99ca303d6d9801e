"""Text as rows of cells, and which character separates them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

from weaklink._errors import InputError
from weaklink.reading._names import is_stress_unit, is_unit
from weaklink.reading._numbers import is_number

Row = tuple[int, list[str]]  # the line, and its cells

# In order of preference. No text holds the last, so it leaves each line whole.
SEPARATORS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " ", "none": "\1"}
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_BRACKETED = re.compile(r"[(\[].*[)\]]")


def split_rows(text: str, separator: str) -> Iterator[Row]:
    if separator == "space":
        yield from _aligned_rows(text)
        return
    mark = SEPARATORS[separator]
    unpadded = re.sub(rf'" ++(?=[{mark}\r\n]|\Z)', '"', text)
    source = io.StringIO(unpadded, newline="")
    is_strict = separator != "none"  # above a single column, a line may hold several quoted cells
    reader = csv.reader(source, delimiter=mark, skipinitialspace=True, strict=is_strict)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line:
                _refuse_swallowed_rows(cells, mark)
            yield line, [" ".join(cell.split()) for cell in cells]
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: not valid CSV ({error}). Check the quotes.") from None


def _refuse_swallowed_rows(cells: list[str], mark: str) -> None:
    """Two stray quotes, such as ditto marks, make one cell of the rows between them."""
    for text in (text for cell in cells for text in cell.splitlines()[1:]):
        parts = text.split(mark)
        if len(parts) >= len(cells) and any(is_number(part.strip()) for part in parts):
            raise csv.Error("a quoted cell takes in the next row")


def _aligned_rows(text: str) -> Iterator[Row]:
    has_unit_column = re.search(r"(?i)\s(unit|einheit)\s", text[:10_000]) is not None
    lines = [line.strip() for line in io.StringIO(text, newline="")]
    rows = [line.split() if has_unit_column else _words(line) for line in lines]
    widths = Counter(len(row) for row in rows[:1000] if any(map(is_number, row)))
    usual = max(widths, key=widths.__getitem__, default=0)
    for number, (line, row) in enumerate(zip(lines, rows, strict=True), 1):
        # Wider gaps set off names of several words.
        if len(row) != usual and len(wide := re.split(r"\s{2,}|\t", line.lstrip("# "))) == usual:
            row = ["#" * line.startswith("#") + wide[0], *wide[1:]]
        yield number, row


def _words(line: str) -> list[str]:
    """A unit stays with the name or number before it, and a comment's # with the word after."""
    words: list[str] = []
    follows_unit = True
    for quoted, bare in _WORD.findall(line):
        is_a_unit = bare[:1] not in "0123456789" and bool(
            _BRACKETED.fullmatch(bare) or bare in ("mm", "kN") or is_stress_unit(bare)
        )
        if words == ["#"] or (is_a_unit and not follows_unit):
            words[-1] += f" {quoted or bare}"
        else:
            words.append(quoted or bare)
        follows_unit = is_a_unit or bare == "-" or (len(bare) == 1 and is_unit(bare))
    return words
