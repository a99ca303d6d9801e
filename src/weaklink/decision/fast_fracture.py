"""Which models the evidence leaves open, for a load as brief as the test.

First, which specimens the design must hold for:

| Specimens                        | Count                                                       |
|----------------------------------|-------------------------------------------------------------|
| All of the material together     | Always: the dataset, with any that it is pooled with        |
| Each batch, or each dataset      | If they differ, and several populations do not explain that |
| The same, with no size effect    | If, besides, the measured sizes contradict the scaling      |

Then, how each of these is described:

| Model                            | Is open                                                     |
|----------------------------------|-------------------------------------------------------------|
| A population for each origin     | For all together, if the known origins differ in scatter    |
| One and two populations averaged | Otherwise, if a second population is more likely than not   |
| One population                   | Otherwise                                                   |

The last two also give the guarded stress, whichever is open. Batches or datasets that differ are
never taken for populations of flaws: the second population is then sought within each. Where the
place of the flaws is not known, each model is tried for the surface and for the volume.
"""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from weaklink.decision import doubts
from weaklink.decision.dataset import Component, Dataset, Settings
from weaklink.decision.design import Design, Remarks
from weaklink.decision.evidence import Evidence, has_flaws_elsewhere
from weaklink.decision.fitted_populations import Several
from weaklink.decision.life_from_strengths import NO_EXPONENT, Lasting, highest_rate, time_tested
from weaklink.decision.material import Material
from weaklink.decision.proof import ProofTest, from_strengths
from weaklink.decision.risk import (
    NO_SIZE_EFFECT,
    ModelName,
    NoModel,
    OnePopulation,
    RiskModel,
    highest_risk,
)
from weaklink.decision.rule import Decision
from weaklink.mechanics.crack_growth.exponent import Exponent
from weaklink.mechanics.geometry import Kind

Model = OnePopulation | Several


class Option(NamedTuple):
    """A model that is not open counts only for the guarded stress."""

    model: Model
    is_open: bool


class FastFracture(Decision):
    """With an `exponent` from elsewhere, the same models also give a service life."""

    def __init__(
        self,
        dataset: Dataset,
        settings: Settings,
        evidence: Evidence,
        exponent: Exponent | str = NO_EXPONENT,
    ) -> None:
        """In place of an exponent, a text says why there is none."""
        super().__init__(dataset, settings)
        self.evidence, self.material = evidence, Material(dataset, settings, evidence.shared)
        self.exponent = exponent if dataset.test_rate else NO_EXPONENT
        self.options = functools.cache(lambda part: list(dict.fromkeys(self._options(part))))
        self._lasting = functools.cache(self._for_a_life)

    def open_models(self, component: Component) -> Sequence[RiskModel]:
        return self._serving(component, is_open=True)

    def guards(self, component: Component) -> Sequence[RiskModel]:
        return self._serving(component, is_open=False)

    def _serving(self, component: Component, *, is_open: bool) -> Sequence[RiskModel]:
        models = [each.model for each in self.options(component) if each.is_open == is_open]
        return list(map(self._lasting, models)) if component.service else models

    def _for_a_life(self, model: Model) -> Lasting | NoModel:
        if isinstance(self.exponent, str):
            return NoModel(model.name, self.dataset, self.exponent)
        return Lasting(model, self.exponent, highest_rate(self.dataset))

    def proof_tests(
        self, part: Component, stress: float, probability: float, confidence: float = 0.95
    ) -> Iterator[ProofTest]:
        """With the guards, since a proof test is there to remove that doubt too."""
        models = [each for each in self.with_guards(part) if isinstance(each, Lasting)]
        if models and not math.isnan(highest_risk(models, stress, part)):
            yield from_strengths(models, part, self.settings.proof_cycle, stress, probability)

    def time_extrapolation(self, design: Design) -> float:
        if isinstance(self.exponent, str) or design._component.service is None:
            return math.nan
        return design._component.service.seconds / time_tested(self.dataset, self.exponent)

    def _options(self, component: Component) -> Iterator[Option]:
        by_origin = self.material.by_origin(component)
        yield from (Option(model, True) for model in by_origin)
        for kind in self.kinds(component):
            whole = self.together(kind)
            if self.holds_together(kind):
                yield from self._one_or_two([whole], is_open=not by_origin)
                continue
            yield Option(whole, not by_origin)
            if (apart := self._apart(component, kind)) != [whole]:
                yield from self._one_or_two(apart, is_open=True)
            else:  # Sizes that scale wrongly would pass for populations, so these only guard.
                yield from (Option(each, False) for each in self.material.averaged(whole).values())
            if self._scaling_is_too_kind(kind):
                yield from self._one_or_two(self._without_size_effect(kind), is_open=True)

    def _one_or_two(self, lots: list[OnePopulation], *, is_open: bool) -> Iterator[Option]:
        found = self.material.averaged(*lots)
        for one in lots:
            is_likely = one in found and found[one].is_likely
            yield Option(one, is_open and not is_likely)
            if one in found:
                yield Option(found[one], is_open and is_likely)

    def kinds(self, component: Component) -> tuple[Kind | None, ...]:
        """The kinds of size to try in turn; None where size plays no part."""
        if self.dataset.pool and component.sizes is None:
            return self.dataset.kinds_in_pool
        return self.dataset.kinds_for(component)

    def _members(self, kind: Kind | None) -> tuple[Dataset, ...]:
        """A pool counts only for the kinds of size that all its specimens have."""
        return self.dataset.members if kind in self.dataset.kinds_in_pool else (self.dataset,)

    def together(self, kind: Kind | None) -> OnePopulation:
        """All of the material as one Weibull sample."""
        if kind is None or len(self._members(kind)) == 1:
            return self.alone(kind)
        return self.material.pooled(kind)

    def alone(self, kind: Kind | None) -> OnePopulation:
        """This dataset as one Weibull sample."""
        return self.material.one(ModelName(size_kind=kind or ""), (self.dataset,), kind)

    def batch(self, name: str, kind: Kind | None) -> OnePopulation:
        """One of this dataset's batches, with a modulus of its own."""
        members = (self.dataset.batches[name],)
        return self.material.one(ModelName("weibull", name, kind or ""), members, kind)

    def holds_together(self, kind: Kind | None) -> bool:
        """Whether one model describes every batch, dataset and size."""
        members, evidence = self._members(kind), self.evidence
        if any(evidence.of(each).batches_differ for each in members):
            return False
        if any(has_flaws_elsewhere(self.dataset, other) for other in members[1:]):
            return False
        if not self.needs_explaining(kind):
            return True
        if kind not in evidence.scaling_rejected:
            return False  # they are of one size, so no populations can explain a difference
        several = self.several(kind)
        return bool(several) and not any(self.material.misses(each).weaker for each in several)

    def needs_explaining(self, kind: Kind | None) -> bool:
        """Whether one population, scaled by size, fails to describe the sizes or the datasets."""
        differ = self.evidence.datasets_differ and len(self._members(kind)) > 1
        return differ or self.evidence.scaling_rejected.get(kind or "", False)

    def several(self, kind: Kind | None) -> Sequence[Several]:
        """The models of several populations that the material as a whole calls for."""
        if by_origin := self.material.by_origin(Component()):
            return [each for each in by_origin if each.name.size_kind == kind] or by_origin
        averaged = self.material.averaged(self.together(kind))
        return [each for each in averaged.values() if each.is_likely]

    def _scaling_is_too_kind(self, kind: Kind | None) -> bool:
        """Whether it may credit a smaller part with a size effect that is not there."""
        is_understated = self.dataset.pool and self.evidence.size_matters_more(kind or "")
        return self.evidence.scaling_rejected.get(kind or "", False) and not is_understated

    def _apart(self, component: Component, kind: Kind | None) -> list[OnePopulation]:
        """Each batch or dataset alone, scaled by this kind of size."""
        models = []
        for member in self._members(kind):
            # The specimens' own strengths need no scaling to a part like them.
            is_as_tested = member is self.dataset and member.kinds_for(component) == (None,)
            own = None if is_as_tested else kind
            for group, lot in self._lots(member).items():
                models.append(
                    self.material.one(ModelName("weibull", group, own or ""), (lot,), own)
                )
        return models

    def _without_size_effect(self, kind: Kind | None) -> list[OnePopulation]:
        return [
            self.material.one(ModelName("weibull", group, "", NO_SIZE_EFFECT), (lot,), None)
            for member in self._members(kind)
            for group, lot in self._lots(member).items()
        ]

    def _lots(self, member: Dataset) -> dict[str, Dataset]:
        """A dataset's batches if they differ, and else itself, by their names in the results.

        One in which nothing broke limits nothing.
        """
        is_own = member is self.dataset
        lots = {"" if is_own else member.name: member}
        if self.evidence.of(member).batches_differ:
            suffix = "" if is_own else f" of {member.name}"
            lots = {name + suffix: batch for name, batch in member.batches.items()}
        return {name: lot for name, lot in lots.items() if lot.strengths.failures}

    def remarks(self, designs: Sequence[Design]) -> Remarks:
        return doubts.of_strengths(self, designs)
