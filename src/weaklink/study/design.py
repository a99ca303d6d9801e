"""A target's table of stresses, with the one to design to marked."""

import math
from contextlib import suppress
from typing import Any

from weaklink._errors import NoEstimateError
from weaklink.stats.estimation import NO_ESTIMATE, OK
from weaklink.study.candidates import Candidates
from weaklink.study.predictors import OnePopulation, Predictor, SeveralPopulations
from weaklink.study.targets import Target

Row = dict[str, Any]

COLUMNS = (
    "target group model method failure_probability stress unit predictive_probability design "
    "size_kind scaling size_ratio extrapolation_factor load load_unit prior monte_carlo_error "
    "stress_wider_prior modulus_against_prior probability_by_populations status note"
).split()
CONTRADICTED = "The measured sizes contradict this model's scaling."


def lowest(rows: list[Row]) -> Row:
    """A row without a stress counts as the lowest, since nothing shows that it is not."""
    return min(rows, key=lambda row: row["stress"] if row["status"] == OK else -math.inf)


class Designer:
    """The design stress is the lowest predictive stress among the candidates that are in play."""

    def __init__(self, candidates: Candidates) -> None:
        self._candidates, data = candidates, candidates.data
        self._weakest = float(
            data.table.loc[~data.table["censored"], ["strength", "strength_high"]].min(axis=None)
        )

    def rows(self, target: Target, probability: float) -> list[Row]:
        rows, candidates = [], []
        for predictor, methods, in_play in self._candidates.of(target):
            for method in methods:
                rows.append(self.row(target, predictor, method, probability))
                if in_play and method == "predictive":
                    candidates.append(rows[-1])
                    if isinstance(predictor, OnePopulation):
                        rows[-1]["modulus_against_prior"] = predictor.modulus_against_prior()
        design = lowest(candidates)
        return [row | {"design": row is design} for row in rows]

    def row(self, target: Target, predictor: Predictor, method: str, probability: float) -> Row:
        row: Row = {
            "target": target.name,
            "method": method,
            "failure_probability": probability,
            "unit": self._candidates.data.unit,
            **predictor.labels,
        }
        try:
            stress = predictor.stress(method, probability)
        except NoEstimateError as error:
            return row | {"status": NO_ESTIMATE, "note": str(error)}
        doubtful = self._candidates.evidence.contradicts(row["model"], row["size_kind"])
        row |= {
            "stress": stress,
            "extrapolation_factor": self._weakest / stress,
            "status": OK,
            "note": CONTRADICTED if doubtful else "",
        }
        if not isinstance(predictor, SeveralPopulations) and (
            better := self._candidates.several(target)
        ):
            row["probability_by_populations"] = max(each.risk(stress) for each in better)
        if target.stress_per_load:
            row |= {"load": stress / target.stress_per_load, "load_unit": target.load_unit}
        with suppress(NoEstimateError):
            row |= {
                "predictive_probability": predictor.risk(stress),
                **predictor.details(method, probability, stress),
            }
        return row
