"""The models that give stresses for a target, and which of them are in play for its design."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from weaklink.mechanics.geometry import Kind
from weaklink.stats.allowable import METHODS, Allowables
from weaklink.stats.estimators.registry import MODELS
from weaklink.stats.posterior.prior import Prior
from weaklink.study.inputs import Ingested, to_sample
from weaklink.study.predictors import OnePopulation, Populations, Predictor
from weaklink.study.targets import SPECIMEN, Target

_PREDICTIVE = ("predictive",)


@dataclass(frozen=True)
class Evidence:
    """What the earlier steps found."""

    differing_batches: frozenset[str]  # the datasets that have them: this one, or of its pool
    scaling_rejected: Mapping[str, bool]  # for each kind of size that could be tested
    datasets_differ: bool  # by more than their sizes explain
    pool_is_mixed: bool  # another dataset of the pool is not one Weibull sample
    populations: Populations | None
    populations_contradicted: bool  # by the datasets of other sizes
    populations_unsafe: bool  # so that a scaled stress may be too high

    def contradicts(self, model: str, size_kind: str) -> bool:
        """Whether the measured sizes speak against this model's scaling by this kind of size."""
        if self.populations and model == self.populations.model:
            return self.populations_contradicted and bool(size_kind)
        return self.scaling_rejected.get(size_kind, False)


class Candidate(NamedTuple):
    predictor: Predictor
    methods: Sequence[str]
    in_play: bool


class Candidates:
    """In play are:

    - several populations, if the data support them; and without them, or if they fail to predict
      the other sizes,
    - the pooled sizes, if any, and this dataset alone unless the pool is one Weibull sample;
    - each batch too, of any dataset whose batches differ, and each dataset if those differ;
    - the strengths with no size effect too, if the scaling is contradicted, so that a smaller
      part gets no credit for a size effect that is not there.
    """

    def __init__(
        self,
        data: Ingested,
        others: Sequence[Ingested],
        evidence: Evidence,
        prior: Prior,
        confidence: float,
        fit_options: Mapping[str, Any],
        origins: Mapping[str, str],
        flaws: str | None,
    ) -> None:
        self.data, self.evidence, self._others, self._prior = data, evidence, others, prior
        found = evidence.populations
        self.several = functools.cache(
            lambda target: (
                list(found.predictors(target, origins, flaws, confidence)) if found else []
            )
        )
        self._own = functools.cache(
            lambda kind: Allowables(data.specimens(kind), confidence, fit_options)
        )
        self._pooled = functools.cache(
            lambda kind: Allowables(data.pooled_with(others, kind), confidence)
        )
        self._samples = functools.cache(
            lambda member, kind, by_batch: {
                name: Allowables(sample, confidence)
                for name, sample in data.samples_of(member, kind, by_batch=by_batch).items()
            }
        )
        self._unscaled = Allowables(to_sample(data.table), confidence)
        self._pool_kinds = data.kinds_in_pool(others) if others else ()

    def of(self, target: Target) -> Iterator[Candidate]:
        evidence = self.evidence
        # One population is in play where there are no more, or where they fail at other sizes.
        simple = evidence.populations is None or (
            evidence.populations_unsafe and target.sizes is not None
        )
        pool_kinds = [
            kind for kind in self._pool_kinds if target.sizes is None or kind in target.kinds
        ]
        for kind in target.kinds:
            single = self.single(target, kind)
            tested = pool_kinds if kind is None else [kind] if kind in pool_kinds else []
            yield Candidate(single, METHODS, simple and not self._pool_stands_in(tested))
            yield from self._batches(single, kind if self.data.has_several_sizes else None)
        for kind in pool_kinds:
            pooled = OnePopulation(
                self._pooled(kind), self._prior, target.size_ratio(kind), "weibull_pooled", kind
            )
            yield Candidate(pooled, METHODS[1:], simple)
            yield from self._members(replace(pooled, model="weibull"), kind, simple)
        yield from (Candidate(each, METHODS[1:], True) for each in self.several(target))
        if target.sizes is not None or self.data.has_several_sizes:
            yield from self._without_size_effect()
        else:
            for model in (name for name in MODELS if name != "weibull"):
                rival = OnePopulation(self._own(None), self._prior, model=model)
                yield Candidate(rival, ["mle"], False)

    def single(self, target: Target, kind: Kind | None) -> OnePopulation:
        """This dataset alone, as one sample."""
        source = self._own(kind if self.data.has_several_sizes else None)
        return OnePopulation(source, self._prior, target.size_ratio(kind), size_kind=kind or "")

    def _pool_stands_in(self, kinds: Sequence[Kind]) -> bool:
        """Whether the pool may take the place of this dataset, and so raise its stresses."""
        evidence = self.evidence
        rejected = any(evidence.scaling_rejected.get(kind, True) for kind in kinds)
        return bool(kinds) and not (rejected or evidence.datasets_differ or evidence.pool_is_mixed)

    def _batches(self, whole: OnePopulation, kind: Kind | None) -> Iterator[Candidate]:
        differ = self.data.name in self.evidence.differing_batches
        batches = self._samples(self.data, kind, True)
        for name, source in batches.items() if len(batches) > 1 else ():
            batch = replace(whole, source=source, group=name)
            yield Candidate(batch, _PREDICTIVE, differ and source.strengths.failures > 0)

    def _members(self, like: OnePopulation, kind: Kind, simple: bool) -> Iterator[Candidate]:
        """The other datasets, or their batches, where the pool would hide a weak one."""
        evidence = self.evidence
        # Where the scaling itself is rejected, it cannot carry another dataset to this size.
        differ = simple and evidence.datasets_differ and not evidence.scaling_rejected.get(kind)
        for other in self._others:
            if (by_batch := other.name in evidence.differing_batches) or differ:
                for name, source in self._samples(other, kind, by_batch).items():
                    label = f"{name} of {other.name}" if by_batch else other.name
                    member = replace(like, source=source, group=label)
                    yield Candidate(member, _PREDICTIVE, source.strengths.failures > 0)

    def _without_size_effect(self) -> Iterator[Candidate]:
        evidence, plain = self.evidence, OnePopulation(self._unscaled, self._prior, scaling="none")
        if evidence.populations is None and any(evidence.scaling_rejected.values()):
            yield Candidate(plain, _PREDICTIVE, True)
        elif evidence.populations_contradicted:
            several = self.several(Target(SPECIMEN, None))[0]
            yield Candidate(replace(several, scaling="none"), _PREDICTIVE, True)
        else:
            return
        yield from (each for each in self._batches(plain, None) if each.in_play)
