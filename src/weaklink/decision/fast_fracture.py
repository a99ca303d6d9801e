"""Which models the evidence leaves open, for a load as brief as the test.

| Model                              | Is open                                            |
|------------------------------------|----------------------------------------------------|
| Several populations                | If the data support them                           |
| The dataset as one Weibull sample  | Otherwise, unless a sound pool takes its place     |
| The pool as one sample             | Otherwise                                          |
| Each pooled dataset alone          | Otherwise, if they differ but their scaling holds  |
| Each batch, here or in the pool    | If the batches of that dataset differ              |
| The strengths with no size effect  | If the measured sizes contradict the scaling       |

"Otherwise" also holds for a part of another size, if the populations have failed to predict the
sizes that were tested. Where the place of the flaws is not known, each model is tried for the
surface and for the volume.
"""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from weaklink.decision import doubts
from weaklink.decision.dataset import Component, Dataset, Settings
from weaklink.decision.design import Decision, Design, Remarks
from weaklink.decision.evidence import Evidence
from weaklink.decision.risk import NO_SIZE_EFFECT, ModelName, OnePopulation, SeveralPopulations
from weaklink.mechanics.geometry import Kind
from weaklink.stats.allowable import Allowables

Model = OnePopulation | SeveralPopulations


class Option(NamedTuple):
    model: Model
    is_open: bool


class FastFracture(Decision):
    def __init__(self, dataset: Dataset, settings: Settings, evidence: Evidence) -> None:
        super().__init__(dataset, settings)
        self.evidence = evidence
        # Each posterior is made once, and serves every component and probability.
        self._source = functools.cache(self._fit)
        self.options = functools.cache(lambda component: list(self._options(component)))

    def open_models(self, component: Component) -> list[Model]:
        return [model for model, is_open in self.options(component) if is_open]

    def _options(self, component: Component) -> Iterator[Option]:
        """Those that are not open too, since the tables show them for comparison."""
        dataset, evidence = self.dataset, self.evidence
        # One population also comes back where several have failed to predict the other sizes.
        one_is_open = evidence.populations is None or (
            evidence.populations_unsafe and component.sizes is not None
        )
        kinds = dataset.kinds_for(component)
        in_pool = dataset.kinds_in_pool if dataset.pool else ()
        pool_kinds = [kind for kind in in_pool if component.sizes is None or kind in kinds]
        for kind in kinds:
            tested = [each for each in pool_kinds if kind in (None, each)]
            yield Option(self.alone(kind), one_is_open and not self._pool_is_sound(tested))
            yield from self._batches(self.alone(kind))
        for kind in pool_kinds:
            yield Option(self._one("weibull_pooled", (dataset, *dataset.pool), kind), one_is_open)
            yield from self._members(kind, one_is_open)
        yield from (Option(model, True) for model in self.several(component))
        if component.sizes is not None or dataset.has_several_sizes:
            yield from self._without_size_effect()

    def alone(self, kind: Kind | None) -> OnePopulation:
        """This dataset as one Weibull sample."""
        return self._one("weibull", (self.dataset,), kind)

    def _pool_is_sound(self, kinds: Sequence[Kind]) -> bool:
        """Whether it may take the place of this dataset, and so raise its stresses."""
        evidence = self.evidence
        doubted = any(evidence.scaling_rejected.get(kind, True) for kind in kinds)
        return bool(kinds) and not (doubted or evidence.datasets_differ or evidence.pool_faults)

    def _batches(self, whole: OnePopulation) -> Iterator[Option]:
        """Each with its own modulus. One in which nothing broke limits nothing."""
        batches = self.dataset.batches if len(self.dataset.batch_rows) > 1 else {}
        for name, batch in batches.items():
            model = self._one("weibull", (batch,), whole.kind)
            is_open = self.evidence.batches_differ and batch.strengths.failures > 0
            yield Option(replace(model, name=whole.name._replace(group=name)), is_open)

    def _members(self, kind: Kind, one_is_open: bool) -> Iterator[Option]:
        """The other datasets, or their batches, where the pool would hide a weak one."""
        evidence = self.evidence
        by_batch = {fault.dataset for fault in evidence.pool_faults if fault.doubt == "batches"}
        # Where the scaling itself is rejected, it cannot carry another dataset to this size.
        apart = one_is_open and evidence.datasets_differ and not evidence.scaling_rejected.get(kind)
        for other in self.dataset.pool:
            members = {other.name: other} if apart else {}
            if other.name in by_batch:
                members = {f"{name} of {other.name}": each for name, each in other.batches.items()}
            for group, member in members.items():
                model = self._one("weibull", (member,), kind, group)
                yield Option(model, member.strengths.failures > 0)

    def several(self, component: Component) -> list[SeveralPopulations]:
        found = self.evidence.populations
        return list(found.models(self.dataset, component, self.settings)) if found else []

    def _without_size_effect(self) -> Iterator[Option]:
        """So that a smaller part gets no credit for a size effect that is not there."""
        evidence = self.evidence
        plain = replace(self.alone(None), name=ModelName(scaling=NO_SIZE_EFFECT))
        if evidence.populations is None and any(evidence.scaling_rejected.values()):
            yield Option(plain, True)
        elif evidence.populations_contradicted:
            (several,) = self.several(Component())
            name = several.name._replace(scaling=NO_SIZE_EFFECT)
            yield Option(replace(several, name=name), True)
        else:
            return
        yield from (option for option in self._batches(plain) if option.is_open)

    def _one(
        self, model: str, members: tuple[Dataset, ...], kind: Kind | None, group: str = ""
    ) -> OnePopulation:
        """One population fitted to these datasets or batches, and scaled by this kind of size."""
        is_own = len(members) == 1 and not group  # this dataset, or one of its batches
        all_of_reference_size = is_own and not self.dataset.has_several_sizes
        source = self._source(members, None if all_of_reference_size else kind)
        name = ModelName(model, group, kind or "")
        return OnePopulation(name, self.dataset, source, self.settings.prior, kind)

    def _fit(self, members: tuple[Dataset, ...], kind: Kind | None) -> Allowables:
        return Allowables(self.dataset.sized(list(members), kind) if kind else members[0].strengths)

    def remarks(self, designs: Sequence[Design]) -> Remarks:
        simplest = self.alone(self.dataset.kinds_for(Component())[0])
        return doubts.of_strengths(self.dataset, self.settings, self.evidence, simplest, designs)
