"""Doubts about quantities that are unlikely beside their neighbours."""

from collections.abc import Iterator, Sequence

from weaklink import _format as fmt
from weaklink.decision.dataset import Dataset, Settings
from weaklink.decision.design import Design, Doubt
from weaklink.decision.quantities import (
    beside_the_strengths,
    compared,
    is_like_thousands,
    is_read_as,
)

_CURE = "Check the number and its unit, and write thousands with no point or comma."
_LONGEST_LIFE = 100 * 365.25 * 86_400  # seconds
_LEAST_PROOF = 0.01  # of the weakest strength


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
        proof = member.strengths.stack.proof
        if proof is not None and (ratio := proof.max() / member.weakest) < _LEAST_PROOF:
            value = fmt.setting(proof.max(), member.unit)
            yield f"{lead}The proof stress is read as {value}, {compared(ratio)} any strength."
