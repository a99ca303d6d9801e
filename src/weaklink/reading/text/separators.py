"""Split text into rows of cells, and find the character that separates them."""

import csv
import io
import re
import statistics
from collections import Counter
from collections.abc import Iterator

from weaklink._errors import InputError
from weaklink.reading.messages import quoted
from weaklink.reading.names import is_stress_unit, is_unit
from weaklink.reading.numbers import is_number, rough_value

Row = tuple[int, list[str]]  # the line, and its cells

# These are in order of preference. No text holds the last, so it leaves each line whole.
SEPARATORS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " ", "none": "\1"}
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_BRACKETED = re.compile(r"[(\[].*[)\]]")
_SAMPLED_LINES = 1200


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
    """Refuse a cell that holds whole rows, as two stray quotes or ditto marks make it."""
    for text in (text for cell in cells for text in cell.splitlines()[1:]):
        parts = text.split(mark)
        if len(parts) >= len(cells) and any(is_number(part.strip()) for part in parts):
            raise csv.Error("a quoted cell takes in the next row")


def _aligned_rows(text: str) -> Iterator[Row]:
    has_unit_column = re.search(r"(?i)\s(unit|einheit)\s", text[:10_000]) is not None
    lines = [line.strip() for line in io.StringIO(text, newline="")]
    split = str.split if has_unit_column else _words
    widths = Counter(len(row) for row in map(split, lines[:1000]) if any(map(is_number, row)))
    usual = max(widths, key=widths.__getitem__, default=0)
    for number, line in enumerate(lines, 1):
        row = split(line)
        # Wider gaps set off names of several words.
        if len(row) != usual and len(wide := re.split(r"\s{2,}|\t", line.lstrip("# "))) == usual:
            row = [f"#{wide[0]}", *wide[1:]] if line.startswith("#") else wide
        yield number, row


def _words(line: str) -> list[str]:
    """Split at spaces, but keep a unit with the word before it, and a # with the word after."""
    words: list[str] = []
    follows_unit = True
    for in_quotes, bare in _WORD.findall(line):
        is_a_unit = bare[:1] not in "0123456789" and bool(
            _BRACKETED.fullmatch(bare) or bare in ("mm", "kN") or is_stress_unit(bare)
        )
        if words == ["#"] or (is_a_unit and not follows_unit):
            words[-1] += f" {in_quotes or bare}"
        else:
            words.append(in_quotes or bare)
        follows_unit = is_a_unit or bare == "-" or (len(bare) == 1 and is_unit(bare))
    return words


def find_separator(text: str, decimal: str | None) -> str:
    """Return the name of the separator that puts the most digits into cells that are numbers."""
    lines = re.split(r"[\r\n]+", text[:400_000], maxsplit=_SAMPLED_LINES)[:_SAMPLED_LINES]
    lines = [line[:20_000] for line in lines if line.strip()]
    if declared := re.match(r'"?sep=(.)', text):  # Excel names the separator so
        return next((name for name, mark in SEPARATORS.items() if mark == declared[1]), "comma")
    scores = {name: _digits_in_numbers(lines, name) for name in SEPARATORS}
    if scores["tab"] > scores["space"] / 4:  # a tab is a space too, and labels hold spaces
        scores["space"] = 0
    if scores["space"] > scores["comma"] > 0 and _has_header_of_commas(lines):
        scores["space"] = 0
    best = max(scores, key=scores.__getitem__)
    if not scores[best]:
        return max(list(SEPARATORS)[3::-1], key=lambda name: text.count(SEPARATORS[name]))
    if best in ("comma", "space") and 2 * scores["none"] > scores[best]:
        return _one_column_or_two(lines, best, decimal)
    return best


def _has_header_of_commas(lines: list[str]) -> bool:
    """Say whether commas split the header: under 'ID,strength', 'Bar 1,412' holds no 1.412."""
    rows = [_cells(line, "comma") for line in lines]
    first = next(i for i, cells in enumerate(rows) if any(map(is_number, cells)))
    if not first or not re.search(r",[^\W\d]", lines[first - 1]):
        return False
    header = rows[first - 1]
    is_alike = sum(len(cells) == len(header) for cells in rows[first:]) > len(rows[first:]) / 2
    return is_alike and not any(len(name) > 1 and is_unit(name) for name in header)


def _cells(line: str, name: str) -> list[str]:
    if name == "space":
        return next(split_rows(line, name))[1]
    cells = next(csv.reader([line], delimiter=SEPARATORS[name], skipinitialspace=True))
    return [" ".join(cell.split()) for cell in cells]


def _digits_in_numbers(lines: list[str], name: str) -> int:
    total, widths = 0, []
    for line in lines:
        cells = _cells(line, name)
        numbers = [cell for cell in cells if is_number(cell)]
        if name == "comma":  # 65,2 640,5 is two numbers, not three
            numbers = [cell for cell in numbers if not re.fullmatch(r"\d+( \d+)+", cell)]
        if name == "space" and any(re.search("[,;|]", c) and not is_number(c) for c in cells):
            continue
        if numbers:
            total += sum(map(str.isdigit, "".join(numbers)))
            widths.append(len(cells))
    if name == "none" or not widths:
        return total
    # Columns of unequal length leave single cells, but never on most lines split at spaces.
    splits = statistics.fmean(width > 1 for width in widths)
    return total if splits > (0.5 if name == "space" else 0.2) else 0


def _could_be_unit(cell: str) -> bool:
    bare = cell.strip("()[]- ")
    return not bare or is_unit(bare)


def _one_column_or_two(lines: list[str], name: str, decimal: str | None) -> str:
    """Choose the separator for lines such as 62,5 or 1 234, which are numbers whole and split."""
    whole = [i for i, line in enumerate(lines) if is_number(_cells(line, "none")[0])]
    split = [_cells(lines[i], name) for i in whole if len(_cells(lines[i], name)) > 1]
    above = [line for line in lines[: whole[0]] if re.search(r"\w", line)]
    while above and all(map(is_number, filter(None, _cells(above[-1], name)))):
        above.pop()
    if len(above) > 1 and all(map(_could_be_unit, _cells(above[-1], name))):
        above.pop()
    header = _cells(above[-1].rstrip(", "), name) if above else []
    if not split:
        return "none"
    # Joined, these digits would be too large for a strength even in Pa.
    if any(len(cells) > 3 and rough_value("".join(cells)) > 1e11 for cells in split):
        return name
    numbers = [cells[0] for cells in split]
    is_numbered = any(numbers == [str(i + start) for i in range(len(whole))] for start in (0, 1))
    is_one_name = len(header) == 1 or (header and is_unit(header[-1]) and len(header[-1]) > 1)
    if is_one_name and not (is_numbered and len(whole) > 2):
        return "none"
    if name == "comma" and decimal == "comma":
        return "none"
    if name == "space" and not any(re.search(r"\S[ \t]+\S", lines[i]) for i in whole):
        return "none"  # a no-break space only ever groups digits
    if (
        header
        and not is_one_name
        and (name == "comma" or is_numbered or not is_number(" ".join(split[0])))
    ):
        return name
    if header and len(split) < len(whole):
        return "none"
    example = SEPARATORS[name].join(split[0])
    raise InputError(
        f"{quoted(example)} may be one number or two columns. Set `separator: none` for one "
        f"number, or `separator: {name}` for two."
    )
