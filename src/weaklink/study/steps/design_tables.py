"""What the tables of brief loads and of lives share: a design's columns, and its curves."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from weaklink.decision.dataset import Component
from weaklink.decision.design import Design
from weaklink.decision.evidence import Evidence, FitTest
from weaklink.decision.rule import Decision
from weaklink.study.tables import table_of, with_digits

Row = dict[str, Any]

_AS_IN_THE_DESIGN = (
    "guarded_stress guarded_load second_population_chance proof_stress proof_load proof_breaks "
    "stated_load safety_factor margin probability_at_load solve_for required guarded_required"
)
_AT_LOAD = ("guarded", "best_fit", "upper_bound")
DESIGN_COLUMNS = f" {_AS_IN_THE_DESIGN} " + " ".join(f"{name}_at_load" for name in _AT_LOAD)


def stored_evidence(keys: Row) -> Evidence:
    """From a step's inputs. A datasheet has none."""
    batches = keys.get("pooled_batch_tests", {})
    pool = {name: Evidence(fit, batches[name]) for name, fit in keys.get("pooled_fit", {}).items()}
    own = keys.get("fit", FitTest()), keys.get("batch_tests", []), keys.get("size_tests", [])
    return Evidence(*own, pool, keys.get("shared", {}))


def design_columns(design: Design) -> Row:
    row = {name: getattr(design, name) for name in _AS_IN_THE_DESIGN.split()}
    return row | {f"{name}_at_load": getattr(design.at_load, name) for name in _AT_LOAD}


def load_columns(stress: float, component: Component) -> Row:
    load = component.load_at(stress)
    if math.isnan(load):
        return {}
    is_stress = component.duty is not None and component.duty.is_peak_stress
    kind = "peak stress" if is_stress else "load"
    return {"load": load, "load_unit": component.load_unit, "load_kind": kind}


def against_dimension(
    decision: Decision, parts: Sequence[Component], designs: Sequence[Design]
) -> pd.DataFrame:
    """The risk of each part that is solved for, over the values that it was found to need."""
    rows = [row for part in parts for row in _curve(decision, part, designs)]
    return with_digits(table_of(rows, "target load_case service_life value risk guarded"), 6)


def _curve(decision: Decision, part: Component, designs: Sequence[Design]) -> Iterator[Any]:
    if not (part.duty and part.duty.solve_for):
        return
    own = [each for each in designs if each.target == part.name]
    values = [v for each in own for v in (each.required, each.guarded_required) if v > 0]
    values += [part.duty.values[part.duty.solve_for]] * (part.is_sized or not values)
    resizing, service = decision.resizing(part), part.service
    low, high = max(min(values) / 1.3, resizing.lowest), min(max(values) * 1.15, resizing.highest)
    models = decision.open_models(part), decision.with_guards(part)
    case = (service.load_case, service.life) if service else ("", "")
    for value in np.geomspace(low, high, 13).tolist():
        yield part.name, *case, value, *(resizing.risk(value, each, part) for each in models)
