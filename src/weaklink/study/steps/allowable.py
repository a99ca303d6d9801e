"""The designs for a brief load, in a table beside the stresses of the other models and methods."""

import functools
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from weaklink._errors import NoEstimateError
from weaklink.decision.dataset import Component, Dataset
from weaklink.decision.design import Candidate, Design
from weaklink.decision.fast_fracture import FastFracture, Model
from weaklink.decision.risk import Averaged, OnePopulation, Populations, SeveralPopulations
from weaklink.decision.rule import candidate, rank
from weaklink.stats.allowable import METHODS, Allowables, usable
from weaklink.stats.estimation import NO_ESTIMATE, OK
from weaklink.stats.estimators.registry import MODELS
from weaklink.study.inputs import Keys, to_settings
from weaklink.study.steps.design_tables import (
    DESIGN_COLUMNS,
    Row,
    against_dimension,
    design_columns,
    load_columns,
    stored_evidence,
)
from weaklink.study.tables import table_of, with_digits
from weaklink.study.verdict import as_json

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
    **keys: Any,
) -> dict[str, Any]:
    decision = FastFracture(dataset, to_settings(keys, dataset.unit), stored_evidence(keys))
    verdict = decision.verdict(components, failure_probabilities)
    rows = Rows(decision, keys)
    columns = _COLUMNS.replace(" design ", " ")
    basis = table_of(rows.basis_values(components[0]), f"basis {columns}")
    curves = _curves(decision, verdict.designs[: len(failure_probabilities)])
    return {
        "verdict": as_json(verdict),
        "allowable": rows.table(verdict.designs),
        "by_prior": table_of(rows.by_prior(components[0], failure_probabilities), columns),
        "basis": basis.assign(confidence=_BASIS_CONFIDENCE),
        "curves": with_digits(table_of(list(curves), "stress tested guarded unit"), 6),
        "dimensions": against_dimension(decision, components, verdict.designs),
    }


def _curves(decision: FastFracture, designs: Sequence[Design]) -> Iterator[tuple[Any, ...]]:
    """The specimen's risk against stress, without and with the guards."""
    dataset, part = decision.dataset, designs[0]._component
    low = min((d.guarded_stress for d in designs if d.guarded_stress > 0), default=0)
    if not low:
        return
    low, high = np.clip(low / 2, dataset.weakest / 1e4, dataset.weakest), dataset.highest_carried
    with suppress(NoEstimateError):
        for stress in np.geomspace(low, max(high, dataset.weakest), 50):
            tested = max(model.risk(stress, part) for model in decision.open_models(part))
            guards = (model.risk(stress, part) for model in decision.guards(part))
            yield stress, tested, max([tested, *guards]), dataset.unit


class Rows:
    """`keys` hold the settings, and any fitted `populations` with their `size_predictions`."""

    def __init__(self, decision: FastFracture, keys: Keys) -> None:
        self._decision, self._dataset = decision, decision.dataset
        self._confidence = keys["confidence"]
        self._fitted: Populations | None = keys.get("populations")
        self._fitted_is_contradicted = any(e.contradicted for e in keys.get("size_predictions", ()))
        options = {name: keys[name] for name in ("plotting_position", "regression")}
        options["modulus"] = keys["fixed_modulus"]
        # The best-fit lines follow the user's options for fitting, which no design does.
        self._lines = functools.cache(
            lambda source: source if self._dataset.datasheet else Allowables(source.sample, options)
        )

    def _models(self, component: Component) -> list[Model]:
        """The decision's own, and those that it passed over, for comparison."""
        decision, dataset = self._decision, self._dataset
        models: list[Model] = []
        for kind in dataset.kinds_for(component):
            batches = dataset.batch_rows if len(dataset.batch_rows) > 1 else ()
            models += [decision.alone(kind), *(decision.batch(name, kind) for name in batches)]
        models += map(decision.together, decision.kinds(component))
        models += (option.model for option in decision.options(component))
        if self._fitted and not any(m.name.model == self._fitted.model for m in models):
            models += self._fitted.models(dataset, component, decision.settings)
        return list(dict.fromkeys(models))

    def table(self, designs: Sequence[Design]) -> pd.DataFrame:
        rows = [row for design in designs for row in self._beside(design)]
        return table_of(rows, _COLUMNS + DESIGN_COLUMNS + " load_kind")

    def _beside(self, design: Design) -> Iterator[Row]:
        component, probability = design._component, design.failure_probability
        if not component.is_sized:
            row = {"target": design.target, "failure_probability": probability, "unit": design.unit}
            row |= {"method": "predictive", "status": NO_ESTIMATE, "design": True}
            yield row | asdict(design.considered[0]) | design_columns(design)
            return
        for model in self._models(component):
            methods = METHODS if model.name.model == "weibull" else METHODS[1:]
            is_minor = model.name.group or model.name.scaling == "none"
            for method in METHODS[-1:] if is_minor or isinstance(model, Averaged) else methods:
                row = self._row(model, method, probability, component) | {"design": False}
                if method == "predictive" and model in design._models:
                    if isinstance(one := getattr(model, "one", model), OnePopulation):
                        row["modulus_against_prior"] = one.modulus_against_prior
                    if model is design._models[0]:
                        row |= {"design": True, **design_columns(design)}
                yield row
        is_one_sample = not (self._dataset.has_several_sizes or self._dataset.datasheet)
        if component.sizes is None and is_one_sample:
            alone = self._decision.alone(None)
            for name in (name for name in MODELS if name != "weibull"):
                rival = replace(alone, name=alone.name._replace(model=name))
                yield self._row(rival, "mle", probability, component) | {"design": False}

    def by_prior(self, specimen: Component, probabilities: list[float]) -> list[Row]:
        alone = self._decision.alone(self._dataset.kinds_for(specimen)[0])
        return [
            self._row(replace(alone, prior=prior), method, probability, specimen)
            for prior in (() if self._dataset.datasheet else self._decision.settings.priors)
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
            "prior": "weak" if isinstance(model, SeveralPopulations) else self._prior_of(model),
            "status": NO_ESTIMATE if math.isnan(answer.stress) else OK,
        }
        if row["status"] != OK:
            return row
        row |= load_columns(answer.stress, part)
        row["extrapolation_factor"] = self._dataset.weakest / answer.stress
        if self._is_contradicted(model):
            row["note"] = _CONTRADICTED
        judges = [m for m in self._decision.open_models(part) if not isinstance(m, OnePopulation)]
        if isinstance(model, OnePopulation) and judges:
            row["probability_by_populations"] = max(m.risk(answer.stress, part) for m in judges)
        with suppress(NoEstimateError):
            row["predictive_probability"] = model.risk(answer.stress, part)
            row["size_ratio"] = model.typical_size_ratio(part)
        return row

    @staticmethod
    def _prior_of(model: OnePopulation | Averaged) -> str:
        return (model.one if isinstance(model, Averaged) else model).prior.name

    def _is_contradicted(self, model: Model) -> bool:
        decision, kind = self._decision, model.name.size_kind
        if isinstance(model, SeveralPopulations) and model.source is self._fitted:
            return self._fitted_is_contradicted and bool(kind)
        explained = [str(k) for k in self._dataset.kinds_in_pool if decision.holds_together(k)]
        is_explained = not isinstance(model, OnePopulation) and kind in explained
        return decision.evidence.scaling_rejected.get(kind, False) and not is_explained

    def _other_method(
        self, model: Model, method: str, probability: float, part: Component, confidence: float
    ) -> Candidate:
        assert not isinstance(model, Averaged)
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
