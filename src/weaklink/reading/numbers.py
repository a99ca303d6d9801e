"""Numbers as people write them: decimal commas, thousands separators, a limit's sign, a unit."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from weaklink.reading.names import is_unit
from weaklink.reading.units import NUMBER

MISSING = {"", "-", "–", "—", "na", "n/a", "n.a.", "nan", "#n/a", "null", "none", "?"}

_CELL = re.compile(
    r"(?P<limit>[<>≤≥]=?)? ?(?P<digits>[+-]?[.,]?[0-9](?:[0-9.,]|[ '’](?=[0-9]{3}))*+)"
    r"(?P<exponent>[eE][+-]?[0-9]+)? ?(?P<unit>[^\d\s].{0,20})?"
)
_WITH_POINT = re.compile(r"[+-]?(?:\d*\.?\d*|[1-9]\d{0,2}([, '’])\d{3}(?:\1\d{3})*(?:\.\d*)?)")
_WITH_COMMA = re.compile(r"[+-]?(?:\d*(?:,\d+)?|[1-9]\d{0,2}([. '’])\d{3}(?:\1\d{3})*(?:,\d+)?)")
_FROM_POINT = str.maketrans("", "", ", '’")
_FROM_COMMA = str.maketrans(",", ".", ". '’")
_PLAIN_SIGNS = str.maketrans("−０１２３４５６７８９．＞＜", "-0123456789.><")
_LONGEST = 80


class Stored(str):
    """A number that a workbook holds as a number, so that its point is a decimal point."""

    __slots__ = ()


class Written(NamedTuple):
    """A cell, with its number in plain form under each decimal mark that it allows."""

    limit: str
    point: str | None
    comma: str | None
    unit: str | None

    @property
    def is_ambiguous(self) -> bool:
        return bool(self.point and self.comma and self.point != self.comma)


def parse(text: str) -> Written | None:
    if isinstance(text, Stored):
        return Written("", str(text), str(text), None)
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
    return Written(match["limit"] or "", point, comma, match["unit"]) if point or comma else None


def is_number(text: str) -> bool:
    return bool(text) and (bool(NUMBER.fullmatch(text[:_LONGEST])) or parse(text) is not None)


def rough_value(text: str) -> float:
    """For looking at a file before its decimal mark is settled; NaN if it is no number."""
    written = parse(text)
    if written is None:
        return float("nan")
    return float((written.comma if "," in text else None) or written.point or written.comma or "")


def marks_in(texts: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove: "point", "comma", both or none."""
    return {
        "point" if written.point else "comma"
        for written in map(parse, texts)
        if written and not (written.point and written.comma)
    }
