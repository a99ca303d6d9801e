"""The answer: a design, with the models behind it and the doubts about it."""

import math
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from weaklink import _format as fmt
from weaklink._errors import InputError
from weaklink.decision.dataset import SPECIMEN, Component
from weaklink.decision.loaded_part import AtLoad, Solved
from weaklink.decision.risk import NO_SIZE_EFFECT, RiskModel
from weaklink.stats.arguments import require_between

FLAW_NAMES = {"area": "surface flaws", "volume": "volume flaws", "length": "", "by origin": ""}
_WORSE_IN_A_LIFE = {"overload", "no_dimension", "thick_plate"}
# Doubts about the answer itself, then about what was read, and then about the model. Any other
# follows these, in the order in which it was found.
_BY_GRAVITY = (
    *("no_answer", "no_dimension", "overload", "plug_in"),
    *("quantity", "reading", "specimen_deflection", "thick_specimen", "scaled", "load_table"),
    *("mesh_mode", "increment", "increment_load", "mesh_rounding"),
    *("mesh_unit", "cut_plane", "mesh_border", "coarse_mesh", "coarse_table"),
    *("groups", "populations", "criterion", "size_effect", "few_failures"),
)
_SCALING_NAMES = {
    "by_part": "one population per part",
    "within_part": "alternating within a part",
    NO_SIZE_EFFECT: "with no size effect",
}


@dataclass(frozen=True)
class Doubt:
    """A reason to distrust a stress.

    Attributes:
        code: a short name, such as "poor_fit" or "extrapolation".
        message: what was found.
        cure: what to do about it.
        unproven: whether it puts the model itself in doubt, and so voids the stated risk.
    """

    code: str
    message: str
    cure: str
    unproven: bool = False

    def __str__(self) -> str:
        return f"{self.message} {self.cure}".strip()


def gravest_first(doubts: Iterable[Doubt]) -> tuple[Doubt, ...]:
    """Simulated data void everything, and an unproven model voids the stated risk."""

    def rank(doubt: Doubt) -> tuple[bool, bool, int]:
        place = (*_BY_GRAVITY, doubt.code).index(doubt.code)
        return doubt.code != "simulated", not doubt.unproven, place

    return tuple(sorted(doubts, key=rank))


class Note(NamedTuple):
    """Worth knowing, but no reason for distrust."""

    code: str
    message: str


Remarks = Iterator[Doubt | Note]


@dataclass(frozen=True)
class Candidate:
    """One model's predictive stress. The fields are those of allowable.csv.

    Where the model gives no stress it is NaN, and `note` says why.
    """

    model: str
    group: str
    size_kind: str
    scaling: str
    stress: float = math.nan
    note: str = ""
    size_ratio: float = math.nan
    monte_carlo_error: float = math.nan
    stress_wider_prior: float = math.nan
    second_population_chance: float = math.nan

    @property
    def is_averaged(self) -> bool:
        """Over one population and two."""
        return not math.isnan(self.second_population_chance)


class Answer(NamedTuple):
    candidate: Candidate
    model: RiskModel


@dataclass(frozen=True, repr=False)
class Design:
    """The result of `weaklink.design`: the stress that one part may carry at one risk.

    Attributes:
        considered: the answer of each model that the data leave open. The first is the lowest,
            and gives `stress`, `model` and `group`.
        doubts: the reasons to distrust the stress, the gravest first.
        tested, guarded: the lowest answer if the specimens showed every kind of flaw, and the
            lowest allowing for a rarer kind. `design_to` says which is the design.
        second_population_chance: given the specimens; NaN if they cannot tell.
        proof_stress: parts that survive it may carry the `proved_stress`, which is that of their
            load if they have one. The test must stress the part as service will: in the same
            places and directions, and with the same heat and preload. The stress is 0 if a life
            needs no test, and infinite if no test will do; `proof_load` is then NaN.
            `proof_breaks` is the share of parts that do not survive.
        load, guarded_load, proof_load: in `load_unit`, which is that of the part's own load. The
            first two are divided by the `safety_factor`.
        load_is_peak_stress: whether those three are peak stresses, as for a mesh that has no
            `model_load`.
        at_load: the peak `stress` under the part's own load times the safety factor, and the
            failure probability there: the predictive `probability`, the `guarded` one, the
            `best_fit`, and a 95% `upper_bound`.
        required, guarded_required: the value of `solve_for`, in mm, that meets the probability.
        solved: its `value` is the one of that dimension for which the other figures hold.
        load_exponent: the part's stresses go as its load to this power.
        by_criterion: the stress by each multiaxial criterion; empty if all of them must agree.
        effective_modulus: for a mesh or table, the slope of ln(risk) against ln(stress) here.
        target: the component's name, or "specimen".
        extrapolation_factor: the weakest specimen's strength over `stress`.
        service_life, load_case: empty for a load as brief as the test.
    """

    target: str
    failure_probability: float
    unit: str
    considered: tuple[Candidate, ...]
    extrapolation_factor: float
    tested: Candidate
    guarded: Candidate
    second_population_chance: float = math.nan
    proof_stress: float = math.nan
    proof_breaks: float = math.nan
    proved_stress: float = math.nan
    load: float = math.nan
    guarded_load: float = math.nan
    proof_load: float = math.nan
    load_unit: str = ""
    stated_load: float = math.nan
    safety_factor: float = 1.0
    at_load: AtLoad = AtLoad()  # noqa: RUF009  # frozen
    solve_for: str = ""
    required: float = math.nan
    guarded_required: float = math.nan
    solved: Solved = Solved()  # noqa: RUF009  # frozen
    service_life: str = ""
    load_case: str = ""
    doubts: tuple[Doubt, ...] = ()
    load_exponent: float = 1.0
    by_criterion: dict[str, float] = field(default_factory=dict, compare=False)
    effective_modulus: float = math.nan
    load_is_peak_stress: bool = False
    _component: Component = field(default_factory=Component, compare=False)
    _models: tuple[RiskModel, ...] = field(default=(), compare=False)  # as in `considered`
    _guarded: tuple[Answer, ...] = field(default=(), compare=False)  # with the guards

    @property
    def stress(self) -> float:
        """The highest stress in the part, in `unit`, with no safety factor."""
        return self.considered[0].stress

    @property
    def guarded_stress(self) -> float:
        """The same, allowing for a kind of flaw that the specimens missed. It is never higher."""
        return self.guarded.stress

    @property
    def probability_at_load(self) -> float:
        """Under the part's own load times the safety factor; NaN if it has none."""
        return self.at_load.probability

    @property
    def margin(self) -> float:
        """The allowable load over the part's own. From 1 up, the part meets the probability."""
        return self.load / self.stated_load

    def load_at(self, stress: float) -> float:
        """The load that, times the safety factor, gives this stress. It is in `load_unit`."""
        return self.load * (stress / self.stress) ** (1 / self.load_exponent)

    @property
    def model(self) -> str:
        """The one that governs, such as "weibull" or "weibull_averaged"."""
        return self.considered[0].model

    @property
    def group(self) -> str:
        """The batch or pooled dataset that governs by itself; empty if none does."""
        return self.considered[0].group

    @property
    def unproven(self) -> bool:
        """Whether the data put the model in doubt, so that the stated risk may not hold."""
        return any(doubt.unproven for doubt in self.doubts)

    @property
    def no_proof_will_do(self) -> bool:
        """Whether a proof test that is severe enough would break nearly every part."""
        return self.proof_stress == math.inf or self.proof_breaks > 0.999

    def risk(self, stress: float) -> float:
        """The part's failure probability at this stress: the highest by any model considered."""
        if stress == 0:
            return 0.0
        require_between("stress", stress, 0)
        if not self._models:
            raise InputError("a stored design has no models. Call weaklink.design() again.")
        return max(model.risk(stress, self._component) for model in self._models)

    def __repr__(self) -> str:
        shown = (
            "stress",
            "guarded_stress",
            "unit",
            "failure_probability",
            "model",
            "group",
            "unproven",
        )
        return f"Design({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"


@dataclass(frozen=True)
class Verdict:
    """Several designs of one dataset, with each doubt and note about them said once."""

    designs: tuple[Design, ...]
    doubts: tuple[Doubt, ...]
    notes: tuple[Note, ...]

    def with_lives(self, lives: "Verdict") -> "Verdict":
        """The same strengths give both, so a matter that both speak of is said only once."""
        said = {d.code for d in self.doubts} - _WORSE_IN_A_LIFE | {n.code for n in self.notes}
        said.discard("quantity")  # each is of another quantity, and a life is one
        # A mesh is no coarser for a life, though the figures in that warning differ a little.
        settled = {d.code for d in self.doubts if d.unproven} & {"coarse_mesh"}
        worse = {(design.target, d.code) for design in lives.designs for d in design.doubts}
        outdone = {
            d
            for design in self.designs
            for d in design.doubts
            if d.code in _WORSE_IN_A_LIFE and (design.target, d.code) in worse
        }
        doubts = [d for d in self.doubts if d not in outdone]
        doubts += [
            d
            for d in lives.doubts
            if d not in doubts and d.code not in settled and (d.code not in said or d.unproven)
        ]
        notes = (*self.notes, *(note for note in lives.notes if note.code not in said))
        return Verdict(self.designs + lives.designs, gravest_first(doubts), notes)


def describe_model(name: Any, pool: Collection[str] = (), *, with_kind: bool = True) -> str:
    """Of a Candidate, or a row like it: 'Weibull, surface flaws, batch “C”'."""
    group = getattr(name, "group", "")
    parts = [
        fmt.model_title(name.model),
        _SCALING_NAMES.get(name.scaling, ""),
        FLAW_NAMES.get(name.size_kind, "") if with_kind else "",
        describe_group(group, pool) if group else "",
    ]
    return ", ".join(filter(None, parts))


def describe_group(group: str, pool: Collection[str]) -> str:
    return f"{'dataset' if group in pool else 'batch'} “{group}”"


def of_case(design: Design) -> str:
    """'10⁻⁶ for 10 years'."""
    target = fmt.probability(design.failure_probability)
    return f"{target} for {design.service_life}" if design.service_life else target


def required_value(design: Design) -> str:
    """Rounded to the safe side."""
    return fmt.quantity(fmt.rounded(design.required, up=design.solved.is_safer_larger), "mm")


def load_noun(design: Design) -> str:
    return "peak stress" if design.load_is_peak_stress else "load"


def of_target(target: str) -> str:
    """What follows "the design stress" in a sentence: nothing for the specimen itself."""
    return "" if target == SPECIMEN else f" of “{target}”"
