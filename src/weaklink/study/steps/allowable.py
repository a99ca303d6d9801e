"""The designs for a brief load, in a table beside the stresses of the other models and methods."""

import functools
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, fields, replace
from typing import Any

from weaklink._errors import NoEstimateError
from weaklink.decision.dataset import Component, Dataset
from weaklink.decision.design import Candidate, Design, candidate, rank
from weaklink.decision.evidence import Evidence
from weaklink.decision.fast_fracture import FastFracture, Model
from weaklink.decision.risk import OnePopulation
from weaklink.stats.allowable import METHODS, Allowables, usable
from weaklink.stats.estimation import NO_ESTIMATE, OK
from weaklink.stats.estimators.registry import MODELS
from weaklink.study.files import table_of
from weaklink.study.inputs import to_settings
from weaklink.study.verdict import as_json

Row = dict[str, Any]

_COLUMNS = (
    "target group model method failure_probability stress unit predictive_probability design "
    "size_kind scaling size_ratio extrapolation_factor load load_unit prior monte_carlo_error "
    "stress_wider_prior modulus_against_prior probability_by_populations status note"
)
_CONTRADICTED = "The measured sizes contradict this model's scaling."
_BASES = {"A": 0.01, "B": 0.10}
_BASIS_CONFIDENCE = 0.95  # part of their definition, whatever the study's confidence


def compute_allowable(
    *,
    dataset: Dataset,
    components: list[Component],
    failure_probabilities: list[float],
    confidence: float,
    plotting_position: str,
    regression: str,
    **keys: Any,
) -> dict[str, Any]:
    evidence = Evidence(**{field.name: keys[field.name] for field in fields(Evidence)})
    decision = FastFracture(dataset, to_settings(keys, dataset.unit), evidence)
    verdict = decision.verdict(components, failure_probabilities)
    options = {"plotting_position": plotting_position, "regression": regression}
    rows = _Rows(decision, confidence, options | {"modulus": keys["fixed_modulus"]})
    columns = _COLUMNS.replace(" design ", " ")
    basis = table_of(rows.basis_values(components[0]), f"basis {columns}")
    return {
        "verdict": as_json(verdict),
        "allowable": table_of([r for each in verdict.designs for r in rows.beside(each)], _COLUMNS),
        "by_prior": table_of(rows.by_prior(components[0], failure_probabilities), columns),
        "basis": basis.assign(confidence=_BASIS_CONFIDENCE),
    }


class _Rows:
    def __init__(self, decision: FastFracture, confidence: float, options: Row) -> None:
        self._decision, self._dataset, self._confidence = decision, decision.dataset, confidence
        # The best-fit lines follow the user's options for fitting, which no design does.
        self._lines = functools.cache(lambda source: Allowables(source.sample, options))

    def beside(self, design: Design) -> Iterator[Row]:
        component, probability = design._component, design.failure_probability
        for model, is_open in self._decision.options(component):
            methods = METHODS if model.name.model == "weibull" else METHODS[1:]
            for method in (
                METHODS[-1:] if model.name.group or model.name.scaling == "none" else methods
            ):
                row = self._row(model, method, probability, component)
                is_considered = is_open and method == "predictive"
                if is_considered and isinstance(model, OnePopulation):
                    row["modulus_against_prior"] = model.modulus_against_prior
                yield row | {"design": is_considered and model is design._models[0]}
        if component.sizes is None and not self._dataset.has_several_sizes:
            alone = self._decision.alone(None)
            for name in (name for name in MODELS if name != "weibull"):
                rival = replace(alone, name=alone.name._replace(model=name))
                yield self._row(rival, "mle", probability, component) | {"design": False}

    def by_prior(self, specimen: Component, probabilities: list[float]) -> list[Row]:
        alone = self._decision.alone(self._dataset.kinds_for(specimen)[0])
        return [
            self._row(replace(alone, prior=prior), method, probability, specimen)
            for prior in self._decision.settings.priors
            for probability in probabilities
            for method in METHODS
        ]

    def basis_values(self, specimen: Component) -> list[Row]:
        """By the worse kind of flaw."""
        models = list(map(self._decision.alone, self._dataset.kinds_for(specimen)))
        return [
            min(
                (self._row(each, "tolerance", p, specimen, _BASIS_CONFIDENCE) for each in models),
                key=lambda row: rank(row["stress"]),
            )
            | {"basis": name}
            for name, p in _BASES.items()
        ]

    def _row(
        self, model: Model, method: str, probability: float, part: Component, level: float = 0
    ) -> Row:
        if method == "predictive":
            answer = candidate(model, probability, part)
        else:
            answer = self._other_method(model, method, probability, part, level or self._confidence)
        row = asdict(answer) | {
            "target": part.name,
            "method": method,
            "failure_probability": probability,
            "unit": self._dataset.unit,
            "prior": model.prior._name if isinstance(model, OnePopulation) else "weak",
            "status": NO_ESTIMATE if math.isnan(answer.stress) else OK,
        }
        if row["status"] != OK:
            return row
        row |= load_columns(answer.stress, part)
        row["extrapolation_factor"] = self._dataset.weakest / answer.stress
        if self._decision.evidence.contradicts(answer.model, answer.size_kind):
            row["note"] = _CONTRADICTED
        if isinstance(model, OnePopulation) and (several := self._decision.several(part)):
            row["probability_by_populations"] = max(m.risk(answer.stress, part) for m in several)
        with suppress(NoEstimateError):
            row["predictive_probability"] = model.risk(answer.stress, part)
            row["size_ratio"] = model.typical_size_ratio(part)
        return row

    def _other_method(
        self, model: Model, method: str, probability: float, part: Component, confidence: float
    ) -> Candidate:
        try:
            if not isinstance(model, OnePopulation):
                stress = (
                    usable(model.stress_quantile(probability, 1 - confidence, part))
                    if method == "tolerance"
                    else model.best_fit_stress(probability, part)
                )
            elif method == "tolerance":
                stress = model.source.tolerance_bound(
                    probability, confidence, model.size_ratio(part)
                )
            else:
                name = model.name.model.removesuffix("_pooled")
                lines = self._lines(model.source)
                stress = lines.plug_in(name, method, probability, model.size_ratio(part))
        except NoEstimateError as error:
            return Candidate(*model.name, note=str(error))
        return Candidate(*model.name, stress)


def load_columns(stress: float, component: Component) -> Row:
    if not component.stress_per_load or math.isnan(stress):
        return {}
    return {"load": stress / component.stress_per_load, "load_unit": component.load_unit}
