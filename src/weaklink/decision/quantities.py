"""How a quantity was read, and whether a slip of unit or point makes it unlikely."""

import math
import re
from typing import NamedTuple

from weaklink import _format as fmt
from weaklink.decision.dataset import Dataset

_LIKE_THOUSANDS = re.compile(r"\s*[1-9]\d{0,2}\.\d{3}(?![\deE])")  # 30.000, as in Europe
_NUMBER = re.compile(r"\s*([\d.]+)\s*(.*)")


class Usual(NamedTuple):
    """A ratio usually lies in this range. A number that may be thousands has a higher floor."""

    low: float
    high: float
    low_if_like_thousands: float = 0.0

    def excludes(self, ratio: float, text: str = "") -> bool:
        low = max(self.low, self.low_if_like_thousands) if is_like_thousands(text) else self.low
        return ratio < low or ratio > self.high


STRESS_TO_STRENGTH = Usual(1e-3, 100, 1e-2)


def is_like_thousands(text: str) -> bool:
    return bool(_LIKE_THOUSANDS.match(text))


def as_read(text: str) -> str:
    """Return '30 rpm' for '30.000 rpm'."""
    if is_like_thousands(text) and (match := _NUMBER.match(text)):
        return f"{float(match[1]):g} {match[2]}".strip()
    return text.strip()


def is_read_as(subject: str, text: str, value: str = "") -> str:
    """Return the start of a sentence that shows what became of the user's text."""
    value = value or as_read(text)
    if not text or value == text.strip():
        return f"{subject} is read as {value}"
    return f"{subject}, “{text.strip()}”, is read as {value}"


def compared(ratio: float) -> str:
    """Return '500 times less than'."""
    return f"{fmt.times(1 / ratio)} less than" if ratio < 1 else fmt.times(ratio)


def beside_the_strengths(stress: float, text: str, dataset: Dataset) -> str:
    """Say how far the stress from this text is from the strengths, if that is unlikely."""
    ratio = stress / dataset.weakest
    if not (0 < ratio < math.inf and STRESS_TO_STRENGTH.excludes(ratio, text)):
        return ""
    return f"{compared(ratio)} the weakest strength ({fmt.quantity(dataset.weakest, dataset.unit)})"
