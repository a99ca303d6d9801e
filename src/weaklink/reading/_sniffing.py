"""Which separator a text file uses."""

import csv
import re
import statistics

from weaklink._errors import InputError
from weaklink.reading._messages import quoted
from weaklink.reading._names import is_unit
from weaklink.reading._numbers import is_number
from weaklink.reading._separators import SEPARATORS, split_rows

_SAMPLED_LINES = 1200


def find_separator(text: str, decimal: str | None) -> str:
    """The one that puts the most digits into cells that are numbers."""
    lines = re.split(r"[\r\n]+", text[:400_000], maxsplit=_SAMPLED_LINES)[:_SAMPLED_LINES]
    lines = [line[:20_000] for line in lines if line.strip()]
    if declared := re.match(r'"?sep=(.)', text):  # Excel's hint
        return next((name for name, mark in SEPARATORS.items() if mark == declared[1]), "comma")
    scores = {name: _digits_in_numbers(lines, name) for name in SEPARATORS}
    if scores["tab"] > scores["space"] / 4:  # a tab is a space too, and labels hold spaces
        scores["space"] = 0
    best = max(scores, key=scores.__getitem__)
    if not scores[best]:
        return max(list(SEPARATORS)[3::-1], key=lambda name: text.count(SEPARATORS[name]))
    if best in ("comma", "space") and 2 * scores["none"] > scores[best]:
        return _one_column_or_two(lines, best, decimal)
    return best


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


def _one_column_or_two(lines: list[str], name: str, decimal: str | None) -> str:
    """For lines such as 62,5 or 1 234, which are numbers both whole and split."""
    whole = [i for i, line in enumerate(lines) if is_number(_cells(line, "none")[0])]
    split = [_cells(lines[i], name) for i in whole if len(_cells(lines[i], name)) > 1]
    above = [line for line in lines[: whole[0]] if re.search(r"\w", line)]
    header = [cell for cell in _cells(above[-1], name) if cell] if above else []
    if not split:
        return "none"
    if len(header) == 1 or (header and is_unit(header[-1]) and len(header[-1]) > 1):
        return "none"
    if name == "comma" and decimal == "comma":
        return "none"
    if name == "space" and not any(re.search(r"\S[ \t]+\S", lines[i]) for i in whole):
        return "none"  # a no-break space only ever groups digits
    is_numbered = [cells[0] for cells in split] == [str(i + 1) for i in range(len(whole))]
    if header and (name == "comma" or is_numbered or not is_number(" ".join(split[0]))):
        return name
    if header and len(split) < len(whole):
        return "none"
    example = SEPARATORS[name].join(split[0])
    raise InputError(
        f"{quoted(example)} may be one number or two columns. Set `separator: none` for one "
        f"number, or `separator: {name}` for two."
    )
