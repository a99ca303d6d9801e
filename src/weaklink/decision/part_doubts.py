"""What to know of a part: whether it holds its load, and what that answer takes for granted."""

import math
from collections import defaultdict
from collections.abc import Sequence

from weaklink import _format as fmt
from weaklink.decision import formula_doubts
from weaklink.decision.dataset import SPECIMEN, Component, Dataset
from weaklink.decision.design import Design, Doubt, Remarks, load_noun, of_case, required_value
from weaklink.mechanics.bending import FAR_TOO_THICK

_WHEN_SCALING_IS_WRONG = (
    "That is wrong if some stress does not follow the load, as with a shrink fit, a preload, heat, "
    "residual stress or changing contact."
)
_NEVER_BENT = ("fibre", "uniform")
_LARGE_REVERSAL = 0.5  # up to it, the other side adds at most 3% to the risk at a modulus of 5


def of_the_parts(dataset: Dataset, designs: Sequence[Design]) -> Remarks:
    by_target = defaultdict(list)
    for design in (each for each in designs if each.target != SPECIMEN):
        by_target[design.target].append(design)
    for own in by_target.values():
        yield from _overload(own)
        yield from _no_dimension(own)
        yield from formula_doubts.of_a_part(own)
    yield from formula_doubts.of_the_specimens(dataset)
    parts = [own[0]._component for own in by_target.values()]
    yield from _scaled_meshes(dataset, parts)
    yield from _scaled_tables(parts)
    yield from _load_tables(designs)
    yield from _reversal(dataset, designs)


def _overload(designs: Sequence[Design]) -> Remarks:
    if missed := [design for design in designs if design.margin < 1 - 1e-3]:
        worst = min(missed, key=lambda design: design.margin)
        factor = 1 / worst.margin
        excess = fmt.times(factor) if factor > 1.5 else f"{100 * (factor - 1):.2g}% above"
        message = (
            f"The part “{worst.target}” does not meet {of_case(worst)}: its {load_noun(worst)} is "
            f"{excess} the allowable one."
        )
        cure = "Lower the load, or strengthen the part"
        solved = worst.solved
        is_beyond = solved.deflects_too_far or solved.thickness_share > FAR_TOO_THICK[solved.form]
        if worst.required > 0 and not is_beyond:
            cure = f"Make its {worst.solve_for.replace('_', ' ')} {required_value(worst)}"
        can_be_proved = worst.proof_stress > 0 and not worst.no_proof_will_do
        yield Doubt("overload", message, f"{cure}{', or proof-test it' * can_be_proved}.")


def _reversal(dataset: Dataset, designs: Sequence[Design]) -> Remarks:
    """Compression does no damage, but a bent part has it on one side only."""
    specimen = dataset.sizing.shape["geometry"] if dataset.sizing else ""
    reversals = {
        service.load_case: service.load.reversal
        for part in (design._component for design in designs)
        if (service := part.service) and service.load.reversal > 0
        if (part.geometry or specimen) not in _NEVER_BENT
    }
    for name, reversal in reversals.items():
        is_unproven = reversal > _LARGE_REVERSAL
        message = (
            f"The load “{name}” reverses. That puts the other side of a bent part in tension, "
            f"which is not counted{', so its stresses are unproven' * is_unproven}."
        )
        cure = "Check each direction under a load that falls only to zero, and add the risks."
        yield Doubt("reversal", message, cure, is_unproven)


def _no_dimension(designs: Sequence[Design]) -> Remarks:
    duty, target = designs[0]._component.duty, designs[0].target
    if not (duty and duty.solve_for):
        return
    name, ends = duty.solve_for.replace("_", " "), duty.possible_values()
    if lacking := [d for d in designs if math.isnan(d.required) and d.considered[-1].stress > 0]:
        message = f"No {name} that its geometry allows lets “{target}” meet {of_case(lacking[0])}."
        yield Doubt("no_dimension", message, "Change another dimension, or lower the load.")
    elif loose := [
        d for d in designs if any(math.isclose(d.required, e, rel_tol=0.03) for e in ends)
    ]:
        message = (
            f"The {name} that “{target}” needs for {of_case(loose[0])} is at the end of what its "
            "geometry allows."
        )
        yield Doubt("no_dimension", message, "Solve for a dimension that matters more.")


def _scaled_meshes(dataset: Dataset, parts: Sequence[Component]) -> Remarks:
    """A model holds one state of stress, and what it may carry is a multiple of that."""
    meshes = [part for part in parts if part.geometry == "mesh"]
    if meshes:
        message = f"All stresses in the model of {_names(meshes)} were scaled together"
        if moved := [part for part in meshes if part.duty and not part.duty.is_as_solved]:
            message += f", even for the risk and the verdict of {_names(moved)}"
        cure = (
            "If so, solve the model at the full load, with any safety factor in it, and rely only "
            "on the risk as solved."
        )
        yield Doubt("scaled", f"{message}. {_WHEN_SCALING_IS_WRONG}", cure)
    if any(each.sizing and each.sizing.shape["geometry"] == "mesh" for each in dataset.members):
        message = "All stresses in the specimen's model were scaled together, to each strength."
        cure = "If so, solve it near the breaking load, and give each specimen's own peak stress."
        yield Doubt("scaled", f"{message} {_WHEN_SCALING_IS_WRONG}", cure)


def _scaled_tables(parts: Sequence[Component]) -> Remarks:
    if tables := [part for part in parts if part.geometry == "table"]:
        message = (
            f"Only the ratios of the stresses in the table of {_names(tables)} count, since all "
            f"were scaled together. {_WHEN_SCALING_IS_WRONG}"
        )
        cure = (
            "If so, export the table at the full load, give its own peak as the `load`, and rely "
            "only on the risk at that peak."
        )
        yield Doubt("scaled", message, cure)


def _names(parts: Sequence[Component]) -> str:
    return fmt.listed([f"“{part.name}”" for part in parts])


def _load_tables(designs: Sequence[Design]) -> Remarks:
    services = filter(None, (design._component.service for design in designs))
    for name, peak in {each.load_case: each.load.stated_peak for each in services}.items():
        if peak:
            message = (
                f"Only the shape of the load “{name}” counts. The peak of {peak} in its table is "
                "not used: the table is scaled to each part's own peak stress."
            )
            cure = "Give the part the `load` of that peak, and list shares of it, with no unit."
            yield Doubt("load_table", message, cure)
