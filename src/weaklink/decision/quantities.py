"""Quantities that are unlikely beside their neighbours, as after a slip of unit or point."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from weaklink import _format as fmt
from weaklink.decision.dataset import Dataset, Settings
from weaklink.decision.design import Design, Doubt

_LIKE_THOUSANDS = re.compile(
    r"\s*[1-9]\d{0,2}\.\d{3}(?![\deE])"
)  # 30.000, as much of Europe writes
_NUMBER = re.compile(r"\s*([\d.]+)\s*(.*)")
_CURE = "Check the number and its unit, and write thousands with no point or comma."
_LONGEST_LIFE = 100 * 365.25 * 86_400  # seconds
_LEAST_PROOF = 0.01  # of the weakest strength


class Usual(NamedTuple):
    """The range of a ratio. If its number may be meant as thousands, it has a higher floor."""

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
    """'30 rpm' for '30.000 rpm'."""
    if is_like_thousands(text) and (match := _NUMBER.match(text)):
        return f"{float(match[1]):g} {match[2]}".strip()
    return text.strip()


def is_read_as(subject: str, text: str, value: str = "") -> str:
    """The start of a sentence that shows what became of the user's text."""
    value = value or as_read(text)
    if not text or value == text.strip():
        return f"{subject} is read as {value}"
    return f"{subject}, “{text.strip()}”, is read as {value}"


def compared(ratio: float) -> str:
    """'500 times less than'."""
    return f"{fmt.times(1 / ratio)} less than" if ratio < 1 else fmt.times(ratio)


def beside_the_strengths(stress: float, text: str, dataset: Dataset) -> str:
    """Empty if a stress that this text gave is a likely one."""
    ratio = stress / dataset.weakest
    if not (0 < ratio < math.inf and STRESS_TO_STRENGTH.excludes(ratio, text)):
        return ""
    return f"{compared(ratio)} the weakest strength ({fmt.quantity(dataset.weakest, dataset.unit)})"


def of_the_quantities(
    dataset: Dataset, settings: Settings, designs: Sequence[Design]
) -> Iterator[Doubt]:
    found = list(_of_the_specimens(dataset))
    for part in (design._component for design in designs):
        found += part.oddities
        life = part.service
        if life and is_like_thousands(life.life) and 1000 * life.seconds <= _LONGEST_LIFE:
            found.append(f"{is_read_as('The service life', life.life)}.")
    for text, stress in settings.service_stresses.items():
        if beside := beside_the_strengths(stress, text, dataset):
            found.append(f"{is_read_as('A service stress', text)}, which is {beside}.")
    return as_doubts(found)


def as_doubts(oddities: Sequence[str]) -> Iterator[Doubt]:
    return (Doubt("quantity", message, _CURE) for message in dict.fromkeys(oddities))


def _of_the_specimens(dataset: Dataset) -> Iterator[str]:
    for member in dataset.members:
        lead = "" if member is dataset else f"In the pooled {member.name}: "
        for message in member.sizing.oddities if member.sizing else ():
            yield lead + message
        proof = member.strengths._stack.proof
        if proof is not None and (ratio := proof.max() / member.weakest) < _LEAST_PROOF:
            value = fmt.setting(proof.max(), member.unit)
            yield f"{lead}The proof stress is read as {value}, {compared(ratio)} any strength."
