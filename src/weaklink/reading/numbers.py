"""Numbers as people write them: decimal commas, thousands separators, a limit's sign, a unit."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from weaklink.reading.names import is_unit
from weaklink.reading.units import NUMBER

MISSING = {"", "-", "–", "—", "na", "n/a", "n.a.", "nan", "#n/a", "null", "none", "?"}
# Needs no rewriting, since it has a decimal point or none, and is not like 1.234.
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
    """A number that a workbook holds as a number, so that its point is a decimal point."""

    __slots__ = ()


class Duration(str):
    """A workbook's cell that is formatted as elapsed time, and so is no time of day."""

    __slots__ = ()


class WrittenNumber(NamedTuple):
    """A cell, with its number in plain form under each decimal mark that it allows."""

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
    """Hours, minutes and seconds, such as 130:28:04, in seconds."""
    if len(text) > _LONGEST or not (match := _DURATION.fullmatch(text)):
        return None
    days, hours, minutes, seconds = (float(x.replace(",", ".")) for x in match.groups("0")[1:])
    total = repr(((days * 24 + hours) * 60 + minutes) * 60 + seconds)
    return WrittenNumber(match[1], total, total, "s")


def rough_value(text: str) -> float:
    """For looking at a file before its decimal mark is settled; NaN if it is no number."""
    return float(rough_number(text, "comma" if "," in text else "point"))


def rough_number(text: str, mark: str) -> str:
    """In plain form, by this decimal mark if the cell allows it."""
    if text and PLAIN.fullmatch(text):
        return str(text)
    if (written := parse(text)) is None:
        return "nan"
    return (written.comma if mark == "comma" else None) or written.point or written.comma or "nan"


def decimal_mark(cells: Sequence[str], others: Iterable[str], *, may_be_comma: bool) -> str | int:
    """For numbers such as 1,234: "point", "comma", or the position of one that nothing settles.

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
    """The decimal marks that these cells prove: "point", "comma", both or none."""
    return {
        "point" if written.point else "comma"
        for written in map(parse, texts)
        if written and not (written.point and written.comma)
    }
