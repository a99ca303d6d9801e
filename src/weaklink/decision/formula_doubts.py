"""Whether the specimens and the parts stay within the limits of their formulas."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from weaklink import _format as fmt
from weaklink.decision.dataset import Dataset
from weaklink.decision.design import Design, Doubt, load_noun, of_case, required_value
from weaklink.mechanics.bending import STIFFEST, Bending, Flexure, bending_of

# The strongest specimen may go this far past the limit. Most of the others are then within it.
_ALLOWED_TO_THE_STRONGEST = 1.5
_FORMULAS = {"plate": "a thin plate", "bar": "a slender bar"}
_SPANS = {"plate": "supported diameter", "bar": "span"}
_BY_A_MESH = "or give the strengths from a finite-element model, with that `mesh` as the specimen."


class _Case(NamedTuple):
    """A figure that rests on the formula."""

    flexure: Flexure
    when: str
    is_under_its_load: bool = False


def of_the_specimens(dataset: Dataset) -> Iterator[Doubt]:
    for member in dataset.members:
        if not (member.sizing and member.sizing.most_bent and member.sizing.thickest):
            continue
        whose = "" if member is dataset else f" of the pooled {member.name}"
        if (thickest := member.sizing.thickest).is_too_thick:
            message = f"A specimen{whose} {_too_thick(thickest)}"
            if thickest.is_far_too_thick:
                message += ", so the stresses are unproven"
            cure = f"Check its dimensions. Test more slender ones, {_BY_A_MESH}"
            yield Doubt("thick_specimen", f"{message}.", cure, thickest.is_far_too_thick)
        if (bent := member.sizing.most_bent).excess > 1:
            is_unproven = bent.excess > _ALLOWED_TO_THE_STRONGEST
            message = f"A specimen{whose} at {fmt.quantity(bent.stress, 'MPa')} {_deflects(bent)}"
            if is_unproven:
                message += ", so the stresses are unproven"
            cure = f"Test thicker specimens or a shorter span, {_BY_A_MESH}"
            if not bent.youngs_modulus:
                cure = f"Give the specimen its `youngs_modulus`, to see how far it is out. {cure}"
            yield Doubt("specimen_deflection", f"{message}.", cure, is_unproven)
        elif bent.possible_excess > 1:
            message = f"The specimens{whose} may deflect too far for their formula."
            cure = "Give the specimen its `youngs_modulus`, to have that checked."
            yield Doubt("specimen_deflection", message, cure)


def of_a_part(designs: Sequence[Design]) -> Iterator[Doubt]:
    """A value that was solved for is another part, so it casts no doubt on the one given."""
    name = f"“{designs[0].target}”"
    own = [case for design in designs for case in _as_designed(design)]
    found = [case for design in designs for case in _as_found(design)]
    if own:
        yield from _of_the_part_itself(name, own)
    if found:
        yield from _of_the_value_found(name, found)
    unsure = [
        case for case in own + found if case.flexure.excess <= 1 < case.flexure.possible_excess
    ]
    if unsure and not any(case.flexure.excess > 1 for case in own):
        flexure, when = _most_bent(unsure)
        message = f"{when}, {name} may deflect by more than {flexure.bending.limit}."
        yield Doubt("deflection", message, "Set its `youngs_modulus`, to have that checked.")


def _of_the_part_itself(name: str, cases: list[_Case]) -> Iterator[Doubt]:
    bending, when = _thickest(cases)
    if bending.is_too_thick:
        message = f"{when}, {name} {_too_thick(bending)}."
        cure = "Check it by finite elements."
        yield Doubt("thick_plate", message, cure, bending.is_far_too_thick)
    flexure, when = _most_bent(cases)
    if flexure.excess > 1:
        message = f"{when}, {name} {_deflects(flexure)}, so those figures are unproven."
        cure = "Make it thicker, or use finite elements."
        loaded = [case.flexure.possible_excess for case in cases if case.is_under_its_load]
        if loaded and max(loaded) <= 1:
            message += " Under its own load the formula holds, and so does its risk there."
            cure = "Check any much higher load by finite elements."
        yield Doubt("deflection", message, cure, True)


def _of_the_value_found(name: str, cases: list[_Case]) -> Iterator[Doubt]:
    apart = "That bears only on this value, and not on the part as it stands."
    cure = "Check this value by finite elements before you use it."
    bending, when = _thickest(cases)
    if bending.is_too_thick:
        yield Doubt("thick_plate", f"{when}, {name} {_too_thick(bending)}. {apart}", cure)
    flexure, when = _most_bent(cases)
    if flexure.excess > 1:
        yield Doubt("deflection", f"{when}, {name} {_deflects(flexure)}. {apart}", cure)


def _thickest(cases: list[_Case]) -> tuple[Bending, str]:
    worst = max(cases, key=lambda case: case.flexure.bending.thickness)
    return worst.flexure.bending, worst.when


def _most_bent(cases: list[_Case]) -> tuple[Flexure, str]:
    worst = max(cases, key=lambda case: case.flexure.excess)
    return worst.flexure, worst.when


def _too_thick(bending: Bending) -> str:
    return (
        f"is too thick for the formula of {_FORMULAS[bending.form]}: {bending.thickness:.0%} of "
        f"its {_SPANS[bending.form]}"
    )


def _deflects(flexure: Flexure) -> str:
    deflection = fmt.quantity(flexure.least_deflection, "mm", 2)
    if not flexure.youngs_modulus:
        deflection += f" even if it is as stiff as {STIFFEST / 1000:g} GPa"
    return (
        f"would deflect {deflection}, but its formula holds only up to "
        f"{fmt.quantity(flexure.bending.most_deflection, 'mm', 2)} ({flexure.bending.limit})"
    )


def _as_designed(design: Design) -> Iterator[_Case]:
    """The part to which the design's figures belong. Nothing, if it has no such formula."""
    part = design._component
    if not (part.bending and part.is_sized):
        return
    if design.solved.value == design.required:  # it was given no value of its own
        yield _Case(part.flexure(part.bending, part.stress), _at_the_value_found(design))
        return
    stress = part.stress if part.duty else 0.0
    yield _Case(part.flexure(part.bending, stress), "As it stands", part.duty is not None)
    if design.stress > 0:
        when = f"At its allowable {load_noun(design)} for {of_case(design)}"
        yield _Case(part.flexure(part.bending, design.stress), when)


def _as_found(design: Design) -> Iterator[_Case]:
    part, duty = design._component, design._component.duty
    if duty is None or math.isnan(design.required) or design.solved.value == design.required:
        return
    if bending := bending_of(duty.geometry_at(design.required)):
        stress = part.stress * duty.stress_ratio(design.required)
        yield _Case(part.flexure(bending, stress), _at_the_value_found(design))


def _at_the_value_found(design: Design) -> str:
    value = f"{design.solve_for.replace('_', ' ')} of {required_value(design)}"
    return f"At the {value} that it needs for {of_case(design)}"
