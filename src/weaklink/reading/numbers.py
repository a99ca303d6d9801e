"""Parse numbers as people write them, with decimal commas, grouped digits, > or <, and units."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from weaklink.reading.names import is_unit
from weaklink.reading.units import NUMBER

MISSING = {"", "-", "–", "—", "na", "n/a", "n.a.", "nan", "#n/a", "null", "none", "?"}
# Such a number needs no rewriting: it has a decimal point or none, and is not like 1.234.
PLAIN = re.compile(r"(?:[0-9]+(?:\.(?![0-9]{3}$)[0-9]+)?)?")

_CELL = re.compile(
    r"(?P<limit>[<>≤≥]=?)? ?(?P<digits>[+-]?[.,]?[0-9](?:[0-9.,]|[ '’](?=[0-9]{3}))*+)"
    r"(?P<exponent>[eE][+-]?[0-9]+)? ?(?P<unit>[^\d\s].{0,20})?"
)
_WITH_POINT = re.compile(r"[+-]?(?:\d*\.?\d*|[1-9]\d{0,2}([, '’])\d{3}(?:\1\d{3})*(?:\.\d*)?)")
_WITH_COMMA = re.compile(r"[+-]?(?:\d*(?:,\d+)?|[1-9]\d{0,2}([. '’])\d{3}(?:\1\d{3})*(?:,\d+)?)")
_FROM_POINT = str.maketrans("", "", ", '’")
_FROM_COMMA = str.maketrans(",", ".", ". '’")
_PLAIN_SIGNS = str.maketrans("−０１２３４５６７８９．＞＜", "-0123456789.><")
_DURATION = re.compile(r"([>≥]?)=? ?(?:(\d+) days?,? )?(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_THREE_DECIMALS = re.compile(r"[.,．]\d{3}(?!\d)")
_LONGEST = 80


class StoredNumber(str):
    """A workbook holds this cell as a number, so its point is always a decimal point."""

    __slots__ = ()


class Duration(str):
    """A workbook formats this cell as elapsed time, so it is no time of day."""

    __slots__ = ()


class WrittenNumber(NamedTuple):
    """`point` and `comma` hold a cell's plain number under each decimal mark that it allows."""

    limit: str
    point: str | None
    comma: str | None
    unit: str | None

    @property
    def is_ambiguous(self) -> bool:
        return bool(self.point and self.comma and self.point != self.comma)


def parse(text: str) -> WrittenNumber | None:
    if isinstance(text, StoredNumber):
        return WrittenNumber("", str(text), str(text), None)
    if len(text) > _LONGEST:
        return None
    # A leading ' and ="…" are how spreadsheets are told to keep a number as text.
    match = _CELL.fullmatch(text.translate(_PLAIN_SIGNS).lstrip("'=").strip('"'))
    if not match or (match["unit"] and not is_unit(match["unit"])):
        return None
    digits, exponent = match["digits"], match["exponent"] or ""
    point = digits.translate(_FROM_POINT) + exponent if _WITH_POINT.fullmatch(digits) else None
    comma = digits.translate(_FROM_COMMA) + exponent if _WITH_COMMA.fullmatch(digits) else None
    if exponent and point and comma:  # nobody groups the digits of a mantissa
        point, comma = (None, comma) if "," in digits else (point, None if "." in digits else comma)
    return (
        WrittenNumber(match["limit"] or "", point, comma, match["unit"]) if point or comma else None
    )


def is_number(text: str) -> bool:
    return bool(text) and (bool(NUMBER.fullmatch(text[:_LONGEST])) or parse(text) is not None)


def parse_duration(text: str) -> WrittenNumber | None:
    """Convert hours, minutes and seconds, such as 130:28:04, to seconds."""
    if len(text) > _LONGEST or not (match := _DURATION.fullmatch(text)):
        return None
    days, hours, minutes, seconds = (float(x.replace(",", ".")) for x in match.groups("0")[1:])
    total = repr(((days * 24 + hours) * 60 + minutes) * 60 + seconds)
    return WrittenNumber(match[1], total, total, "s")


def rough_value(text: str) -> float:
    """Return a cell's likely value before the decimal mark is settled, or NaN for no number."""
    return float(rough_number(text, "comma" if "," in text else "point"))


def rough_number(text: str, mark: str) -> str:
    """Return the cell as text for `float`, using this decimal mark if the cell allows it."""
    if text and PLAIN.fullmatch(text):
        return str(text)
    if (written := parse(text)) is None:
        return "nan"
    return (written.comma if mark == "comma" else None) or written.point or written.comma or "nan"


def decimal_mark(cells: Sequence[str], others: Iterable[str], *, may_be_comma: bool) -> str | int:
    """Return "point" or "comma", or the position of a cell like 1,234 that nothing settles.

    A point is a decimal point unless the cells, the `others` or the caller hint otherwise.
    """
    doubtful = (
        position
        for position, text in enumerate(cells)
        if _THREE_DECIMALS.search(text) and (written := parse(text)) and written.is_ambiguous
    )
    if (first := next(doubtful, None)) is None:
        return "point"
    marks = marks_in(set(cells)) or marks_in(others)
    if len(marks) == 1:
        return marks.pop()
    return first if marks or may_be_comma or any("," in text for text in cells) else "point"


def marks_in(texts: Iterable[str]) -> set[str]:
    """Return the decimal marks that these cells prove: "point", "comma", both or none."""
    return {
        "point" if written.point else "comma"
        for written in map(parse, texts)
        if written and not (written.point and written.comma)
    }
