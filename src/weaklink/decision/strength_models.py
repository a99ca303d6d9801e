"""Which models of ordinary strengths the evidence leaves open, and which are only guards.

The rules are tabulated in step 3 of docs/how-the-stress-is-chosen.md.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from weaklink.decision.dataset import Dataset, Settings
from weaklink.decision.evidence import Evidence, has_flaws_elsewhere
from weaklink.decision.fitted_populations import Several
from weaklink.decision.growth_evidence import NO_EXPONENT
from weaklink.decision.life_posteriors import LifeFromStrengths
from weaklink.decision.material import Material
from weaklink.decision.memo import remembered
from weaklink.decision.models import Models
from weaklink.decision.parts import Component, Loading
from weaklink.decision.posterior import (
    NO_SIZE_EFFECT,
    ModelName,
    NoPosterior,
    Posterior,
    highest_risk,
)
from weaklink.decision.proof import ProofTest, from_strengths
from weaklink.decision.strength_posteriors import OnePopulation
from weaklink.mechanics.crack_growth.exponent import Exponent
from weaklink.mechanics.geometry import SizeKind

BriefModel = OnePopulation | Several


class Option(NamedTuple):
    """A model that is not open counts only for the guarded stress."""

    model: BriefModel
    is_open: bool


class StrengthModels(Models):
    """With an `exponent` from elsewhere, the same models also give a service life."""

    def __init__(
        self,
        dataset: Dataset,
        settings: Settings,
        evidence: Evidence,
        exponent: Exponent | str = NO_EXPONENT,
    ) -> None:
        """A text in place of the exponent says why there is none."""
        super().__init__(dataset, settings)
        self.evidence, self.material = evidence, Material(dataset, settings, evidence.shared)
        self.exponent = exponent if dataset.test_rate else NO_EXPONENT

    def open_for(self, part: Component) -> Sequence[Posterior]:
        return self._serving(part, [each.model for each in self.options(part) if each.is_open])

    def guards_for(self, part: Component) -> Sequence[Posterior]:
        return self._serving(part, [each.model for each in self.options(part) if not each.is_open])

    def _serving(self, part: Component, models: list[BriefModel]) -> Sequence[Posterior]:
        return list(map(self._over_a_life, models)) if part.service else models

    @remembered()
    def _over_a_life(self, model: BriefModel) -> Posterior:
        if isinstance(self.exponent, str):
            return NoPosterior(model.name, self.dataset, self.exponent)
        return LifeFromStrengths(model.name, self.dataset, model, self.exponent, self._test_rate)

    @property
    def _test_rate(self) -> float:
        """A pool takes its highest, since the faster the test, the less life a strength means."""
        return max(each.test_rate or 0.0 for each in self.dataset.members)

    def proof_tests(
        self, part: Component, loading: Loading, probability: float, confidence: float = 0.95
    ) -> list[ProofTest]:
        models = [each for each in self.with_guards(part) if isinstance(each, LifeFromStrengths)]
        if not models or math.isnan(highest_risk(models, loading)):
            return []
        return [from_strengths(models, self.settings.proof_cycle, loading, probability)]

    @property
    def longest_test(self) -> float:
        if isinstance(self.exponent, str):
            return math.nan
        return self.dataset.highest_carried / self._test_rate / (self.exponent.median + 1)

    @remembered()
    def options(self, part: Component) -> list[Option]:
        """List every model for this part, and say of each whether it is open or a guard."""
        by_origin = self.material.by_origin(part)
        found = [Option(model, is_open=True) for model in by_origin]
        for kind in self.kinds(part):
            whole = self.together(kind)
            if self.holds_together(kind):
                # All specimens together, as one population or as one and two averaged.
                found += self._one_or_two([whole], is_open=not by_origin)
                continue
            # Batches or datasets differ, or the sizes scale wrongly. The whole is one population.
            found.append(Option(whole, is_open=not by_origin))
            if (apart := self._apart(part, kind)) != [whole]:
                found += self._one_or_two(apart, is_open=True)
            else:  # Sizes that scale wrongly would pass for populations, so these only guard.
                averaged = self.material.averaged(whole).values()
                found += [Option(each, is_open=False) for each in averaged]
            if self._scaling_is_too_kind(kind):
                found += self._one_or_two(self._without_size_effect(kind), is_open=True)
        return list(dict.fromkeys(found))

    def _one_or_two(self, lots: list[OnePopulation], *, is_open: bool) -> Iterator[Option]:
        """Open the average where a second population is likely, and else one population."""
        found = self.material.averaged(*lots)
        for one in lots:
            is_likely = one in found and found[one].is_likely
            yield Option(one, is_open and not is_likely)
            if one in found:
                yield Option(found[one], is_open and is_likely)

    def kinds(self, part: Component) -> tuple[SizeKind | None, ...]:
        """Return the kinds of size to try in turn. None means that size plays no part."""
        if self.dataset.pool and part.sizes is None:
            return self.dataset.kinds_in_pool
        return self.dataset.kinds_for(part)

    def _members(self, kind: SizeKind | None) -> tuple[Dataset, ...]:
        """A pool counts only for the kinds of size that all its specimens have."""
        return self.dataset.members if kind in self.dataset.kinds_in_pool else (self.dataset,)

    def together(self, kind: SizeKind | None) -> OnePopulation:
        """Take all of the material as one Weibull sample."""
        if kind is None or len(self._members(kind)) == 1:
            return self.alone(kind)
        return self.material.pooled(kind)

    def alone(self, kind: SizeKind | None) -> OnePopulation:
        """Take this dataset as one Weibull sample."""
        return self.material.one(ModelName(size_kind=kind or ""), (self.dataset,), kind)

    @property
    def simplest(self) -> OnePopulation:
        """This is the dataset as one sample, whether or not that is open."""
        return self.alone(self.dataset.kinds_for(Component())[0])

    def batch(self, name: str, kind: SizeKind | None) -> OnePopulation:
        """Take one of this dataset's batches, with a modulus of its own."""
        members = (self.dataset.batches[name],)
        return self.material.one(ModelName("weibull", name, kind or ""), members, kind)

    def holds_together(self, kind: SizeKind | None) -> bool:
        """Tell whether one model describes every batch, dataset and size."""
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

    def needs_explaining(self, kind: SizeKind | None) -> bool:
        """Tell whether one population, scaled by size, fails to describe the sizes or the pool."""
        differ = self.evidence.datasets_differ and len(self._members(kind)) > 1
        return differ or self.evidence.scaling_rejected.get(kind or "", False)

    def is_explained_by_several(self, kind: SizeKind) -> bool:
        """Tell whether several populations describe the sizes, where one does not."""
        return self.needs_explaining(kind) and self.holds_together(kind)

    def several(self, kind: SizeKind | None) -> Sequence[Several]:
        """Return the models of several populations that the material as a whole calls for."""
        if by_origin := self.material.by_origin(Component()):
            return [each for each in by_origin if each.name.size_kind == kind] or by_origin
        averaged = self.material.averaged(self.together(kind))
        return [each for each in averaged.values() if each.is_likely]

    def _scaling_is_too_kind(self, kind: SizeKind | None) -> bool:
        """Tell whether it may credit a smaller part with a size effect that is not there."""
        is_understated = self.dataset.pool and self.evidence.size_matters_more(kind or "")
        return self.evidence.scaling_rejected.get(kind or "", False) and not is_understated

    def _apart(self, part: Component, kind: SizeKind | None) -> list[OnePopulation]:
        """Take each batch or dataset alone, scaled by this kind of size."""
        models = []
        for member in self._members(kind):
            # The specimens' own strengths need no scaling to a part like them.
            is_as_tested = member is self.dataset and member.kinds_for(part) == (None,)
            own = None if is_as_tested else kind
            for group, lot in self._lots(member).items():
                models.append(
                    self.material.one(ModelName("weibull", group, own or ""), (lot,), own)
                )
        return models

    def _without_size_effect(self, kind: SizeKind | None) -> list[OnePopulation]:
        return [
            self.material.one(ModelName("weibull", group, "", NO_SIZE_EFFECT), (lot,), None)
            for member in self._members(kind)
            for group, lot in self._lots(member).items()
        ]

    def _lots(self, member: Dataset) -> dict[str, Dataset]:
        """Return a dataset's batches if they differ, or else itself, by their names in results.

        One in which nothing broke limits nothing.
        """
        is_own = member is self.dataset
        lots = {"" if is_own else member.name: member}
        if self.evidence.of(member).batches_differ:
            suffix = "" if is_own else f" of {member.name}"
            lots = {name + suffix: batch for name, batch in member.batches.items()}
        return {name: lot for name, lot in lots.items() if lot.strengths.failures}
