"""Checks of what was given: the file, and quantities that are unlikely beside their neighbours."""

from weaklink import _format as fmt
from weaklink.decision.checks.subjects import AnyCase, Findings, with_its_own_remedy
from weaklink.decision.dataset import Dataset
from weaklink.decision.design import Decision
from weaklink.decision.quantities import (
    beside_the_strengths,
    compared,
    is_like_thousands,
    is_read_as,
)

_LONGEST_LIFE = 100 * 365.25 * 86_400  # seconds
_LEAST_PROOF = 0.01  # of the weakest strength


def simulated(case: AnyCase) -> Findings:
    if case.settings.simulated:
        yield "These data are simulated."


def reading(case: AnyCase) -> Findings:
    yield from map(with_its_own_remedy, case.dataset.warnings)
    for other in case.dataset.pool:
        for text in other.warnings:
            yield with_its_own_remedy(f"In the pooled {other.name}: {text}")


def odd_specimen(dataset: Dataset) -> Findings:
    for member in dataset.members:
        lead = "" if member is dataset else f"In the pooled {member.name}: "
        for message in member.sizing.oddities if member.sizing else ():
            yield lead + message
        proof = member.strengths.stack.proof
        if proof is not None and (ratio := proof.max() / member.weakest) < _LEAST_PROOF:
            value = fmt.setting(proof.max(), member.unit)
            yield f"{lead}The proof stress is read as {value}, {compared(ratio)} any strength."


def odd_part(designs: list[Decision]) -> Findings:
    yield from designs[0].part.oddities


def odd_service(case: AnyCase) -> Findings:
    for service in (design.part.service for design in case.designs):
        if service and is_like_thousands(service.life) and 1000 * service.seconds <= _LONGEST_LIFE:
            yield f"{is_read_as('The service life', service.life)}."
    for text, stress in case.settings.service_stresses.items():
        if beside := beside_the_strengths(stress, text, case.dataset):
            yield f"{is_read_as('A service stress', text)}, which is {beside}."
