"""The designs for each service life and load, the risk against time, and the proof tests."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from weaklink.decision.crack_growth import GrowthEvidence, SlowGrowth, exponent_from
from weaklink.decision.dataset import Component, Dataset, Service
from weaklink.decision.design import Design
from weaklink.decision.fast_fracture import FastFracture
from weaklink.decision.risk import BestFit, highest_risk
from weaklink.decision.rule import Decision, lowest
from weaklink.mechanics.crack_growth.checks import Assumption
from weaklink.mechanics.crack_growth.exponent import Exponent
from weaklink.reading.units import stress_in
from weaklink.stats.estimation import NO_ESTIMATE, OK
from weaklink.study.inputs import Keys, to_services, to_settings
from weaklink.study.steps.design_tables import (
    DESIGN_COLUMNS,
    Row,
    against_dimension,
    design_columns,
    load_columns,
    stored_evidence,
)
from weaklink.study.tables import table_of
from weaklink.study.verdict import as_json

_BRIEF = (Service("1 s", 1.0), Service("1 hour", 3600.0))
_CASE = "target load_case service_life seconds "
_COLUMNS = {
    "allowable": _CASE + "model method failure_probability stress unit predictive_probability "
    "design size_kind load load_unit monte_carlo_error stress_wider_prior time_extrapolation "
    "status note" + DESIGN_COLUMNS + " group scaling load_kind",
    "proof": _CASE + "stress basis proof_stress unit broken survivor_risk needed needed_lower "
    "needed_upper risk_without_proof load proof_load load_unit load_kind",
    "risk": _CASE + "stress unit predictive_probability plug_in_probability",
}


def predict_lifetime(
    *, dataset: Dataset, growth: GrowthEvidence, assumptions: list[Assumption], **keys: Any
) -> dict[str, Any]:
    evidence = replace(growth, assumptions=assumptions)
    decision = SlowGrowth(dataset, to_settings(keys, dataset.unit), evidence)
    lives = [each for each in to_services(keys, Path()) if each.load_case == "constant"]
    diagram = (
        [] if decision.refusal else _diagram(decision, lives, min(keys["failure_probabilities"]))
    )
    table = table_of(list(diagram), "service_life seconds stress probability")
    return _tables(decision, keys) | {"diagram": table}


def predict_life_from_strengths(*, dataset: Dataset, **keys: Any) -> dict[str, Any]:
    settings = to_settings(keys, dataset.unit)
    if source := keys["crack_growth_from"]:
        exponent = exponent_from(keys["growth"], source, keys["verdict"].designs)
    else:
        exponent = Exponent.stated(settings.growth_prior)
    return _tables(FastFracture(dataset, settings, stored_evidence(keys), exponent), keys)


def _tables(decision: Decision, keys: Keys) -> dict[str, Any]:
    services, probabilities = to_services(keys, Path()), keys["failure_probabilities"]
    parts = [replace(part, service=each) for part in keys["components"] for each in services]
    verdict, unit = decision.verdict(parts, probabilities), decision.dataset.unit
    tables: dict[str, list[Row]] = {name: [] for name in _COLUMNS}
    tables["allowable"] = [row for each in verdict.designs for row in _design_rows(decision, each)]
    by_load: dict[str, list[Service]] = {}
    for service in services:
        by_load.setdefault(service.load_case, []).append(service)
    chosen = [stress_in(text, unit) for text in keys["service_stresses"]]
    for part in (each for each in keys["components"] if each.is_sized):
        own = [d for d in verdict.designs if (d.target, d.load_case) == (part.name, "constant")]
        if not any(design.stress > 0 for design in own):
            continue
        # By default, the design stress for the longest life and the largest probability.
        default = part.stress if part.duty else own[-len(probabilities)].stress
        stresses = [default] if part.duty else chosen or [default] * (default > 0)
        for lives, stress in itertools.product(by_load.values(), stresses):
            tables["risk"] += _over_time(decision, part, lives, stress)
            for served in (replace(part, service=service) for service in lives):
                tables["proof"] += _proof_rows(decision, served, stress, keys)
    open_parts = {each.name for each in keys["components"] if not each.is_sized}
    for design in (d for d in verdict.designs if d.target in open_parts and d.stress > 0):
        if design.failure_probability == min(probabilities):
            sized = design._component
            tables["proof"] += _proof_rows(decision, sized, sized.stress, keys)
    made = {n: table_of([r | {"unit": unit} for r in tables[n]], _COLUMNS[n]) for n in tables}
    dimensions = against_dimension(decision, parts, verdict.designs)
    return made | {"verdict": as_json(verdict), "dimensions": dimensions}


def _best_fits(decision: Decision, part: Component) -> list[BestFit]:
    return list(map(BestFit, decision.open_models(part)))


def _design_rows(decision: Decision, design: Design) -> Iterator[Row]:
    part, probability = design._component, design.failure_probability
    case = _case(part) | {"failure_probability": probability}
    answers = {"predictive": design.considered[0]}
    if part.is_sized and (best := lowest(_best_fits(decision, part), probability, part)).stress > 0:
        answers = {"mle": best, **answers}
        case["time_extrapolation"] = decision.time_extrapolation(design)
    for method, answer in answers.items():
        row = case | asdict(answer) | load_columns(answer.stress, part)
        row |= {"method": method, "design": method == "predictive", "status": NO_ESTIMATE}
        if not math.isnan(answer.stress):
            risk = highest_risk(design._models, answer.stress, part)
            row |= {"status": OK, "predictive_probability": risk}
        if method == "predictive":
            row |= design_columns(design)
            row["stress_wider_prior"] = min(each.stress_wider_prior for each in design.considered)
        yield row


def _proof_rows(decision: Decision, part: Component, stress: float, keys: Keys) -> Iterator[Row]:
    row = _case(part) | {"stress": stress}
    row["risk_without_proof"] = highest_risk(decision.models_for_design(part), stress, part)
    smallest = min(keys["failure_probabilities"])
    for test in decision.proof_tests(part, stress, smallest, keys["confidence"]):
        proof_load = part.test_load_at(test.proof_stress)
        yield row | asdict(test) | load_columns(stress, part) | {"proof_load": proof_load}


def _over_time(
    decision: Decision, part: Component, lives: list[Service], stress: float
) -> Iterator[Row]:
    first = lives[0].load.period or min(3600, lives[0].seconds / 100)
    grid = np.geomspace(first, 10 * max(first, lives[-1].seconds), 24)
    for service in [*lives, *(replace(lives[0], life="", seconds=float(each)) for each in grid)]:
        served = replace(part, service=service)
        yield _case(served) | {
            "stress": stress,
            "predictive_probability": highest_risk(
                decision.models_for_design(served), stress, served
            ),
            "plug_in_probability": highest_risk(_best_fits(decision, served), stress, served),
        }


def _diagram(decision: SlowGrowth, lives: list[Service], smallest: float) -> Iterator[Row]:
    """Risk against stress for each life, and for brief loads that the data can speak for."""
    shortest = 0 if decision.fit.plateau.identified else decision.test_times.min()
    brief = [each for each in _BRIEF if shortest <= each.seconds < lives[0].seconds]
    for specimen in (Component(service=service) for service in [*brief, *lives]):
        laws = decision.models_for_design(specimen)
        low, high = (lowest(laws, p, specimen).stress for p in (smallest / 5, 0.99))
        for stress in np.geomspace(np.fmax(low, 1e-30), np.fmin(high, 1e30), 30):
            risk = highest_risk(laws, stress, specimen)
            yield _case(specimen) | {"stress": stress, "probability": risk}


def _case(component: Component) -> Row:
    service = component.service
    assert service is not None
    names = {"load_case": service.load_case, "service_life": service.life}
    return {"target": component.name, "seconds": service.seconds, **names}
