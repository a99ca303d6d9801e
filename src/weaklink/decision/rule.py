"""The rule that chooses a stress: the lowest by any of the models that are open."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from weaklink._errors import NoEstimateError
from weaklink.decision.dataset import Component, Dataset, DatasetKind, Settings
from weaklink.decision.design import (
    Answer,
    Candidate,
    Design,
    Doubt,
    Note,
    Remarks,
    Verdict,
    gravest_first,
)
from weaklink.decision.loaded_part import AtLoad, Resizing, Solved, at_load
from weaklink.decision.proof import ProofTest
from weaklink.decision.risk import ModelName, NoModel, RiskModel, highest_risk, stress_at
from weaklink.mechanics.scaling import Sizes, by_other_criteria


class Proof(NamedTuple):
    stress: float = math.nan
    breaks: float = math.nan
    proves: float = math.nan


class Decision(ABC):
    """The rule. Fast fracture and crack growth each supply their models and their doubts."""

    def __init__(self, dataset: Dataset, settings: Settings) -> None:
        self.dataset, self.settings = dataset, settings
        self._at_load = functools.cache(self._risks_at_load)
        self._resizings: dict[Sizes | None, Resizing] = {}
        self._by_other_criteria: dict[Sizes, dict[str, Sizes]] = {}

    @abstractmethod
    def open_models(self, component: Component) -> Sequence[RiskModel]:
        """Those that the evidence does not rule out."""

    @abstractmethod
    def guards(self, component: Component) -> Sequence[RiskModel]:
        """Those that count too, if the specimens may have missed a kind of flaw."""

    @abstractmethod
    def remarks(self, designs: Sequence[Design]) -> Remarks:
        """What to know of these designs together."""

    @abstractmethod
    def proof_tests(
        self, part: Component, stress: float, probability: float, confidence: float = 0.95
    ) -> Iterator[ProofTest]:
        """For a part that must bear this stress in service. The one for this risk comes last."""

    @abstractmethod
    def time_extrapolation(self, design: Design) -> float:
        """The life over the longest test."""

    def design(self, component: Component, probability: float) -> Design:
        """The lowest predictive stress among the open models, and among these with the guards."""
        models, guards = self.open_models(component), self.guards(component)
        required, guarded_required = self._required(component, probability)
        part = component
        if not component.is_sized:
            if math.isnan(required):
                reason = f"No {component.duty and component.duty.solve_for} is known to be enough."
                models, guards = [NoModel(ModelName(), self.dataset, reason), *models], []
            else:
                part = self.resizing(component).at(required, component)
        tested, others = ranked(models, probability, part), ranked(guards, probability, part)
        guarded = sorted([*tested, *others], key=lambda answer: rank(answer.candidate.stress))
        chosen = guarded if self.settings.design_to_hidden_flaws else tested
        stress, duty, service = chosen[0].candidate.stress, part.duty, part.service
        chances = [c.second_population_chance for c, _ in guarded if c.is_averaged]
        proof = self._proof_test(tested, others, part, probability)
        design = Design(
            target=part.name,
            failure_probability=probability,
            unit=self.dataset.unit,
            considered=tuple(each.candidate for each in chosen),
            extrapolation_factor=self.dataset.weakest / stress,
            tested=tested[0].candidate,
            guarded=guarded[0].candidate,
            second_population_chance=max(chances, default=math.nan),
            proof_stress=proof.stress,
            proof_breaks=proof.breaks,
            proved_stress=proof.proves,
            load=part.load_at(stress),
            guarded_load=part.load_at(guarded[0].candidate.stress),
            proof_load=part.test_load_at(proof.stress),
            load_unit=part.load_unit * bool(part.stress_per_load),
            stated_load=duty.load if duty else math.nan,
            safety_factor=duty.safety_factor if duty else 1.0,
            at_load=self._at_load(part) if duty and duty.is_sized else AtLoad(),
            solve_for=duty.solve_for if duty else "",
            required=required,
            guarded_required=guarded_required,
            solved=self._solved(component, part, required, guarded_required),
            load_exponent=part.load_exponent,
            by_criterion=self._by_criterion(chosen, part, probability),
            effective_modulus=self._effective_modulus(chosen[0], part),
            load_is_peak_stress=duty is not None and duty.is_peak_stress,
            service_life=service.life if service else "",
            load_case=service.load_case if service else "",
            _component=part,
            _models=tuple(each.model for each in chosen),
            _guarded=tuple(guarded),
        )
        doubts = (each for each in self.remarks([design]) if isinstance(each, Doubt))
        return replace(design, doubts=gravest_first(doubts))

    def _by_criterion(
        self, answers: Sequence[Answer], part: Component, probability: float
    ) -> dict[str, float]:
        """By the same models. Empty where the criterion cannot matter, or there is no stress."""
        sizing, stress = self.dataset.sizing, answers[0].candidate.stress
        if sizing is None or math.isnan(stress) or not (others := self._other_sizes(part)):
            return {}
        found = {sizing.criterion: stress}
        for name, sizes in others.items():
            other = replace(part, sizes=sizes)
            with suppress(NoEstimateError):
                found[name] = lowest_stress((each.model for each in answers), probability, other)
        return found

    def _other_sizes(self, part: Component) -> dict[str, Sizes]:
        """Kept, since the models remember what they have worked out for a Sizes."""
        if (sizing := self.dataset.sizing) is None or part.sizes is None:
            return {}
        if part.sizes not in self._by_other_criteria:
            own = part.other_criteria
            if part.duty and part.duty.solve_for and not own:  # it may have been resized
                own = by_other_criteria(part.duty.geometry_at(), sizing.criterion)
            self._by_other_criteria[part.sizes] = {
                name: own.get(name, part.sizes).referred(
                    sizing.other_criteria.get(name, sizing.reference), sizing.reference
                )
                for name in own or sizing.other_criteria
            }
        return self._by_other_criteria[part.sizes]

    def _effective_modulus(self, answer: Answer, part: Component) -> float:
        """The slope of the risk against the stress, in logarithms, which is the modulus by which
        the places of a part share that risk. Only a mesh or a table needs it."""
        sizing, stress = self.dataset.sizing, answer.candidate.stress
        if math.isnan(stress) or not (part.checks or (sizing and sizing.checks)):
            return math.nan
        low, high = (answer.model.risk(stress * factor, part) for factor in (0.999, 1.0))
        return math.log(math.log1p(-low) / math.log1p(-high)) / math.log(0.999)

    def models_for_design(self, component: Component) -> list[RiskModel]:
        if self.settings.design_to_hidden_flaws:
            return self.with_guards(component)
        return list(self.open_models(component))

    def with_guards(self, component: Component) -> list[RiskModel]:
        return [*self.open_models(component), *self.guards(component)]

    def _risks_at_load(self, part: Component) -> AtLoad:
        return at_load(self.models_for_design(part), self.with_guards(part), part)

    def resizing(self, component: Component) -> Resizing:
        """One serves a part in every service."""
        if component.sizes not in self._resizings:
            self._resizings[component.sizes] = Resizing(component)
        return self._resizings[component.sizes]

    def _required(self, component: Component, probability: float) -> tuple[float, float]:
        if not (component.duty and component.duty.solve_for):
            return math.nan, math.nan
        solve = functools.partial(self.resizing(component).required, probability=probability)
        guarded = solve(self.with_guards(component), like=component)
        if self.settings.design_to_hidden_flaws:
            return guarded, guarded
        return solve(self.open_models(component), like=component), guarded

    def _solved(self, component: Component, part: Component, *required: float) -> Solved:
        if not (part.duty and part.duty.solve_for and part.is_sized):
            return Solved()
        resizing = self.resizing(component)
        upwards = resizing.is_safer_larger(self.open_models(component), component)
        return resizing.solved(part.duty.values[part.duty.solve_for], upwards, *required)

    def _proof_test(
        self, tested: list[Answer], guards: list[Answer], part: Component, probability: float
    ) -> Proof:
        """For the part's load; or without one, for the stress that hidden flaws put in doubt."""
        if math.isnan(stress := tested[0].candidate.stress):
            return Proof()
        if part.duty:
            stress = part.stress
        elif tested[0].candidate.is_averaged:
            single = (c.stress for c, _ in (*tested, *guards) if not c.is_averaged)
            stress = max(stress, min(single, key=rank))
        if part.service:
            # Crack-growth tests take long to give one, so only where a load asks for it.
            is_wanted = part.duty or self.dataset.kind != DatasetKind.CRACK_GROWTH
            tests = list(self.proof_tests(part, stress, probability)) if is_wanted else []
            return Proof(tests[-1].proof_stress, tests[-1].broken, stress) if tests else Proof()
        judges = [*tested, *(each for each in guards if each.candidate.is_averaged)]
        return Proof(stress, highest_risk((each.model for each in judges), stress, part), stress)

    def verdict(self, components: Iterable[Component], probabilities: Sequence[float]) -> Verdict:
        designs = tuple(self.design(part, p) for part in components for p in probabilities)
        remarks = dict.fromkeys(self.remarks(designs))
        doubts = gravest_first(each for each in remarks if isinstance(each, Doubt))
        return Verdict(designs, doubts, tuple(each for each in remarks if isinstance(each, Note)))


def candidate(model: RiskModel, probability: float, component: Component) -> Candidate:
    try:
        stress = stress_at(model, probability, component)
    except NoEstimateError as error:
        return Candidate(*model.name, note=str(error))
    details: dict[str, Any] = model.details(stress, probability, component)
    return Candidate(*model.name, stress, **details)


def ranked(models: Iterable[RiskModel], probability: float, component: Component) -> list[Answer]:
    """From the lowest stress up."""
    answers = (Answer(candidate(model, probability, component), model) for model in models)
    return sorted(answers, key=lambda answer: rank(answer.candidate.stress))


def lowest(models: Iterable[RiskModel], probability: float, component: Component) -> Candidate:
    return ranked(models, probability, component)[0].candidate


def lowest_stress(models: Iterable[RiskModel], probability: float, component: Component) -> float:
    """Only a model that is too risky at the lowest stress so far needs inverting."""
    first, *others = models
    stress = stress_at(first, probability, component)
    for model in others:
        if model.risk(stress, component) > probability:
            stress = stress_at(model, probability, component)
    return stress


def rank(stress: float) -> float:
    """A model with no stress counts as the lowest, since nothing shows that it is not."""
    return -math.inf if math.isnan(stress) else stress
