"""What to know of a part's stresses: whether the criterion matters, and a mesh or table will do."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from weaklink import _format as fmt
from weaklink.decision.dataset import Dataset
from weaklink.decision.design import Design, Doubt, Note, Remarks
from weaklink.mechanics.checks import (
    MOST_OF_THE_RISK,
    NEARER_THE_ORIGIN,
    STEP_MODULI,
    FieldChecks,
    IncrementChoice,
    at_modulus,
)
from weaklink.mechanics.criteria import CRITERIA, INDEPENDENT_ACTION
from weaklink.mechanics.meshes.model import digits_for

_CRITERION_MATTERS = 1.05  # a ratio of stresses, and 1.6 in risk at a modulus of 10
_COARSE, _FAR_TOO_COARSE = 0.02, 0.1  # the likely error of the stress
_MISSED, _FAR_MORE_MISSED = 1.2, 1.5  # a step's risk over that of the increment taken
_AS_BAD = 1.02  # another increment's risk over that of the one taken
_BLURRED, _FAR_TOO_BLURRED = 0.05, 0.2  # the share of the volume that rounding leaves in doubt
_FEW_ROWS = 10
_TYPICAL_MODULUS = 10.0
# A likelier cause than such a part is a wrong unit: m for mm, or Pa for MPa.
_LIKELY_EXTENT = (0.2, 5000.0)  # mm
_LIKELY_PEAK = (1e-3, 1e5)  # MPa


def of_the_stress_fields(dataset: Dataset, designs: Sequence[Design]) -> Remarks:
    by_target = defaultdict(list)
    for design in (each for each in designs if each._component.sizes):
        by_target[design.target].append(design)
    for target, own in by_target.items():
        yield from _criterion(own)
        if checks := own[0]._component.checks:
            yield from _of_the_checks(checks, f"“{target}”", own, _criterion_of(dataset))
    yield from _of_the_specimens(dataset, designs)


def _criterion_of(dataset: Dataset) -> str:
    return dataset.sizing.criterion if dataset.sizing else INDEPENDENT_ACTION


def _of_the_specimens(dataset: Dataset, designs: Sequence[Design]) -> Remarks:
    """Their sizes bear only on stresses that are carried to another size."""
    scaled = [design for design in designs if design.considered[0].size_kind]
    for member in dataset.members:
        if member.sizing and member.sizing.checks:
            name = "the specimen" if member is dataset else f"the specimen of {member.name}"
            if scaled or member.sizing.checks.mesh:  # a mesh can also turn loads into stresses
                own, criterion = scaled or designs, member.sizing.criterion
                yield from _of_the_checks(member.sizing.checks, name, own, criterion)


def _criterion(designs: Sequence[Design]) -> Remarks:
    """Of the smallest probability, for which a stress is most likely to be wanted."""
    if not (compared := [design for design in designs if design.by_criterion]):
        return
    design = min(compared, key=lambda each: each.failure_probability)
    own, stresses = next(iter(design.by_criterion)), design.by_criterion
    lowest, highest = (pick(stresses, key=stresses.__getitem__) for pick in (min, max))
    if design.stress > _CRITERION_MATTERS * stresses[lowest]:
        message = (
            f"The multiaxial criterion matters for “{design.target}”: by {CRITERIA[lowest]}, it "
            f"may bear {1 - stresses[lowest] / design.stress:.0%} less stress than by "
            f"{CRITERIA[own]}."
        )
        cure = f"Set `criterion: {lowest}`, or test specimens that are stressed as the part is."
        yield Doubt("criterion", message, cure)
    elif stresses[highest] > _CRITERION_MATTERS * design.stress:
        yield Note(
            "criterion",
            f"For “{design.target}”, {CRITERIA[own]} is on the safe side: by {CRITERIA[highest]}, "
            f"it may bear {stresses[highest] / design.stress - 1:.0%} more stress.",
        )


def _of_the_checks(
    checks: FieldChecks, name: str, designs: Sequence[Design], criterion: str = INDEPENDENT_ACTION
) -> Remarks:
    moduli = [design.effective_modulus for design in designs]
    modulus = max((each for each in moduli if each > 0), default=_TYPICAL_MODULUS)
    tried = {each.size_kind for design in designs for each in design.considered}

    def kinds_of(values: dict[str, list[float]]) -> list[str]:
        kinds = values.keys() & tried if tried <= {*values, ""} else ()
        return sorted(kinds or values)

    def by_kind(values: dict[str, list[float]]) -> list[float]:
        return [at_modulus(values[kind], modulus) for kind in kinds_of(values)]

    if (rows := min(by_kind(checks.rows), default=math.inf)) < _FEW_ROWS:
        message = (
            f"In the table of {name}, {fmt.plural(round(rows), 'row')} can account for "
            f"{MOST_OF_THE_RISK:.0%} of the risk. Unless the stress is even within each, that risk "
            "may be many times too low."
        )
        cure = "Divide those rows further, or give the solver's result as a `mesh`."
        yield Doubt("coarse_table", message, cure)
    if checks.mesh:
        yield from _units(checks, name)
        yield from _as_saved(checks, name)
        if choice := checks.increment:
            known = [each for each in moduli if each > 0] or [modulus]
            own = [design for design in designs if design._component.checks is checks]
            reserves = {k: _reserve(own, k) for k in kinds_of(choice.log_step[criterion])}
            yield from _one_instant(choice, name, criterion, reserves, known)
            yield from _load_at_that_instant(choice, name)
        yield from _coarseness(checks, name, max(by_kind(checks.stress_error)), modulus)
        yield from _cut_planes(checks, name)
        yield from _whole_part(checks, name)
        yield Note("mesh", f"The mesh of {name} has {checks.mesh}")


def _units(checks: FieldChecks, name: str) -> Remarks:
    assert checks.mesh is not None
    extent, peak = max(checks.mesh.extent), checks.mesh.peak
    if not _LIKELY_EXTENT[0] < extent < _LIKELY_EXTENT[1]:
        message = f"The mesh of {name} is {fmt.quantity(extent, 'mm')} across, which is unusual."
        yield Doubt("mesh_unit", message, "Check its `length_unit`.")
    if not _LIKELY_PEAK[0] < peak < _LIKELY_PEAK[1]:
        message = f"The mesh of {name} has a peak of {fmt.quantity(peak, 'MPa')}, which is unusual."
        yield Doubt("mesh_unit", message, "Check its `stress_unit`.")


def _as_saved(checks: FieldChecks, name: str) -> Remarks:
    if checks.mode_sign:
        message = (
            f"The mesh of {name} may hold a mode shape, since its file has “{checks.mode_sign}”. "
            "A mode has no amplitude, so its stresses would mean nothing."
        )
        cure = "If so, solve the part under its real load. If not, rename that in the export."
        yield Doubt("mesh_mode", message, cure, True)
    if checks.blur > _BLURRED:
        message = (
            f"The coordinates in the mesh of {name} have too few digits for so thin a part in that "
            f"place: its volume may be off by {checks.blur:.0%}."
        )
        yield Doubt("mesh_rounding", message, NEARER_THE_ORIGIN, checks.blur > _FAR_TOO_BLURRED)


def _reserve(designs: Sequence[Design], kind: str) -> float:
    """ln of how much more stress than the design's this kind of flaw would allow."""
    ratios = [
        each.stress / design.stress
        for design in designs
        for each in design.considered
        if each.size_kind == kind and each.stress > 0 and design.stress > 0
    ]
    return math.log(min(ratios, default=1.0))


def _one_instant(
    choice: IncrementChoice,
    name: str,
    criterion: str,
    reserves: Mapping[str, float],
    moduli: Sequence[float],
) -> Remarks:
    """Where the increment that was taken falls furthest short of its step."""

    def at(logs: dict[str, dict[str, list[float]]], kind: str, modulus: float) -> float:
        own = np.interp(modulus, STEP_MODULI, logs[criterion][kind])
        return float(own - modulus * reserves[kind])

    log_step, kind, modulus = max(
        (at(choice.log_step, kind, m), kind, m) for kind in reserves for m in moduli
    )
    if log_step < math.log(_MISSED):
        return
    nearest = min(STEP_MODULI, key=lambda each: abs(math.log(each / modulus)))
    worst = choice.worst[criterion][kind][STEP_MODULI.index(nearest)]
    log_worst = at(choice.log_worst, kind, modulus)
    if worst == choice.number or log_worst < math.log(_AS_BAD):
        worst, log_worst = choice.number, 0.0
    missed, left = (math.exp(min(each, 50)) for each in (log_step, log_step - log_worst))
    cause = "the tension changes place" if worst == choice.number else f"increment {worst} is worse"
    message = (
        f"No one instant holds the risk of {name}: at a modulus of {fmt.number(modulus, 2)}, "
        f"{cause}, and the whole step has at least {fmt.times(missed)} the risk of increment "
        f"{choice.number}, which was taken."
    )
    cure = f"Set `increment: {worst}`"
    if worst != choice.number and len(reserves) > 1:  # for the other kind of flaw it may be milder
        cure = f"Also try `increment: {worst}`, and keep the worse of the two answers"
    if left >= _MISSED:
        cure += f", and aim at a failure probability {fmt.times(left)} lower"
    yield Doubt("increment", message, f"{cure}.", missed > _FAR_MORE_MISSED)


def _load_at_that_instant(choice: IncrementChoice, name: str) -> Remarks:
    if choice.has_model_load and choice.number != choice.last:
        message = (
            f"The worst increment of {name} is {choice.number} of {choice.last}, so its "
            "`model_load` is taken as the load at that instant, and not at the step's end."
        )
        cure = (
            f"Give that instant's load as the `model_load`, and set `increment: {choice.number}`."
        )
        yield Doubt("increment_load", message, cure)


def _coarseness(checks: FieldChecks, name: str, error: float, modulus: float) -> Remarks:
    assert checks.mesh is not None
    if checks.singular_at:
        message = (
            f"The stress in {name} has a spike at {checks.singular_at} mm, as at a point load or "
            "support. A finer mesh may raise it without limit, so the figures are unproven."
        )
        cure = "Spread that load or support over its real area, and refine the mesh there."
        yield Doubt("singular_peak", message, cure, True)
    elif checks.is_one_layer and error <= _FAR_TOO_COARSE:
        message = (
            f"The mesh of {name} is one element thick where its risk lies. Such elements can hide "
            "all bending, so the figures are unproven."
        )
        cure = "Use quadratic elements with stresses at the nodes, or several layers."
        yield Doubt("coarse_mesh", message, cure, True)
    elif error > _COARSE:
        is_unproven = error > _FAR_TOO_COARSE
        message = (
            f"The mesh of {name} is too coarse where its risk lies: its stresses may be off by "
            f"{error:.0%}, and so its risk by {fmt.times((1 + error) ** modulus)}."
            f"{' The figures are unproven.' * is_unproven}"
        )
        cure = "Refine it at the hot spots, with quadratic elements, and round any sharp notch."
        if not checks.mesh.is_nodal:
            cure = "Export the stresses at the nodes, or refine the mesh at the hot spots."
        yield Doubt("coarse_mesh", message, cure, is_unproven)


def _cut_planes(checks: FieldChecks, name: str) -> Remarks:
    assert checks.mesh is not None
    if not checks.undeclared:
        return
    thinnest = min(side for side in checks.mesh.extent if side > 1e-9 * max(checks.mesh.extent))
    planes = []
    for face in checks.undeclared[:6]:
        normal = ", ".join(f"{round(each, 6):z.6g}" for each in face.normal)
        is_noise = abs(face.offset) <= min(1e-5 * max(checks.mesh.extent), 1e-3 * thinnest)
        offset = 0.0 if is_noise else face.offset / checks.mesh.length_unit
        digits = digits_for(face.offset, max(checks.mesh.extent), 6)
        planes.append(f"`{{normal: [{normal}], offset: {offset:z.{digits}g}}}`")
    faces = "a flat face that looks" if len(planes) == 1 else "flat faces that look"
    message = (
        f"The mesh of {name} has {faces} like a plane of symmetry or a grip, and yet counted as "
        f"surface: {fmt.listed(planes)}."
    )
    yield Doubt("cut_plane", message, "If so, add that to `cut_planes`, and check `copies`.")


def _whole_part(checks: FieldChecks, name: str) -> Remarks:
    if count := checks.likely_copies:
        message = (
            f"If the cut planes of {name} are all planes of symmetry, the whole part is {count:,} "
            "times the model, and its risk is counted too low."
        )
        cure = f"Set `copies: {count}`; or a lower number, if some of the planes are grips."
        yield Doubt("cut_plane", message, cure)
    if checks.is_bonded:
        message = (
            f"The `element_set` of {name} shares nodes with other elements. Solvers average the "
            "stresses at such nodes, which can hide the peak."
        )
        yield Doubt("mesh_border", message, "Export the stresses of the brittle part by itself.")


def before_any_strength(checks: FieldChecks, name: str) -> list[Doubt]:
    """Of a mesh or a table, at a typical modulus."""
    return [each for each in _of_the_checks(checks, name, ()) if isinstance(each, Doubt)]
