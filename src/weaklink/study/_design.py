"""Which stresses are tabulated for a target, and which of them is the one to design to."""

import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from weaklink._errors import NoEstimateError
from weaklink.mechanics._geometry import Kind
from weaklink.stats._allowable import METHODS, Allowables
from weaklink.stats._posterior.prior import Prior
from weaklink.stats._problem import NO_ESTIMATE, OK
from weaklink.stats._registry import MODELS
from weaklink.study._inputs import Ingested, to_sample
from weaklink.study._predictors import OnePopulation, Populations, Predictor, SeveralPopulations
from weaklink.study._targets import SPECIMEN, Target

Row = dict[str, Any]

COLUMNS = (
    "target group model method failure_probability stress unit predictive_probability design "
    "size_kind scaling size_ratio extrapolation_factor load load_unit prior monte_carlo_error "
    "stress_wider_prior probability_by_populations status note"
).split()
CONTRADICTED = "The measured sizes contradict this model's scaling."


@dataclass(frozen=True)
class Evidence:
    """What the earlier steps found."""

    batches_differ: bool
    scaling_rejected: Mapping[str, bool]  # for each kind of size that could be tested
    datasets_differ: bool  # by more than their sizes explain
    populations: Populations | None
    populations_contradicted: bool  # by the datasets of other sizes
    populations_unsafe: bool  # so that a scaled stress may be too high

    def contradicts(self, model: str, size_kind: str) -> bool:
        """Whether the measured sizes speak against this model's scaling by this kind of size."""
        if self.populations and model == self.populations.model:
            return self.populations_contradicted and bool(size_kind)
        return self.scaling_rejected.get(size_kind, False)


class Designer:
    """The design stress is the lowest predictive stress among the models that are in play:

    - several populations, if the data support them; and without them, or if they fail to predict
      the other sizes,
    - the pooled sizes, if any, and this dataset alone unless they agree with it;
    - each batch too, if batches differ;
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
        self._data, self._evidence, self._prior = data, evidence, prior
        found = evidence.populations
        self._several = functools.cache(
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
        self._unscaled = Allowables(to_sample(data.table), confidence)
        self._batches = {
            name: Allowables(sample, confidence) for name, sample in data.groups.items()
        }
        self._pool_kinds = data.kinds_in_pool(others) if others else ()
        self._weakest = float(
            data.table.loc[~data.table["censored"], ["strength", "strength_high"]].min(axis=None)
        )

    def rows(self, target: Target, probability: float) -> list[Row]:
        rows, candidates = [], []
        for predictor, methods, in_play in self._predictors(target):
            for method in methods:
                rows.append(self.row(target, predictor, method, probability))
                if in_play and method == "predictive":
                    candidates.append(rows[-1])
        # A row without a stress counts as the lowest, since nothing shows that it is not.
        design = min(
            candidates, key=lambda row: row["stress"] if row["status"] == OK else -math.inf
        )
        return [row | {"design": row is design} for row in rows]

    def single(self, target: Target, kind: Kind | None) -> OnePopulation:
        source = self._own(kind if self._data.has_several_sizes else None)
        return OnePopulation(source, self._prior, target.size_ratio(kind), size_kind=kind or "")

    def _predictors(self, target: Target) -> Iterator[tuple[Predictor, Sequence[str], bool]]:
        evidence = self._evidence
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
            agree = bool(tested) and not any(
                evidence.scaling_rejected.get(each, True) for each in tested
            )
            yield single, METHODS, simple and (evidence.datasets_differ or not agree)
            for name, source in self._batches.items():
                in_play = evidence.batches_differ and source.strengths.failures > 0
                yield replace(single, source=source, group=name), ["predictive"], in_play
        for kind in pool_kinds:
            pooled = OnePopulation(
                self._pooled(kind), self._prior, target.size_ratio(kind), "weibull_pooled", kind
            )
            yield pooled, METHODS[1:], simple
        rescaled = target.sizes is not None or self._data.has_several_sizes
        if rescaled and evidence.populations is None and any(evidence.scaling_rejected.values()):
            yield OnePopulation(self._unscaled, self._prior, scaling="none"), ["predictive"], True
        for predictor in self._several(target):
            yield predictor, METHODS[1:], True
        if rescaled and evidence.populations_contradicted:
            yield (
                replace(self._several(Target(SPECIMEN, None))[0], scaling="none"),
                ["predictive"],
                True,
            )
        if target.sizes is None and not self._data.has_several_sizes:
            for model in (name for name in MODELS if name != "weibull"):
                yield OnePopulation(self._own(None), self._prior, model=model), ["mle"], False

    def row(self, target: Target, predictor: Predictor, method: str, probability: float) -> Row:
        row: Row = {
            "target": target.name,
            "method": method,
            "failure_probability": probability,
            "unit": self._data.unit,
            **predictor.labels,
        }
        try:
            stress = predictor.stress(method, probability)
        except NoEstimateError as error:
            return row | {"status": NO_ESTIMATE, "note": str(error)}
        doubtful = self._evidence.contradicts(row["model"], row["size_kind"])
        row |= {
            "stress": stress,
            "extrapolation_factor": self._weakest / stress,
            "status": OK,
            "note": CONTRADICTED if doubtful else "",
        }
        if not isinstance(predictor, SeveralPopulations) and (better := self._several(target)):
            row["probability_by_populations"] = max(each.risk(stress) for each in better)
        if target.stress_per_load:
            row |= {"load": stress / target.stress_per_load, "load_unit": target.load_unit}
        with suppress(NoEstimateError):
            row |= {
                "predictive_probability": predictor.risk(stress),
                **predictor.details(method, probability, stress),
            }
        return row
