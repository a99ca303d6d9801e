"""Allowable stresses by every method and model, under every prior, and the basis values."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from weaklink._errors import NoEstimateError
from weaklink.stats._allowable import METHODS, Allowables
from weaklink.stats._posterior.prior import Prior
from weaklink.stats._problem import NO_ESTIMATE, OK
from weaklink.stats._registry import MODELS
from weaklink.study._files import read_table, write_table
from weaklink.study._inputs import PriorSetting, load_groups, load_sample, priors_to_compare

_BASES = {"A": 0.01, "B": 0.10}
_BASIS_CONFIDENCE = 0.95  # part of their definition, whatever the study's confidence

Row = dict[str, Any]


def run(
    *,
    specimens: Path,
    group_tests: Path,
    allowable: Path,
    by_prior: Path,
    basis: Path,
    failure_probabilities: list[float],
    confidence: float,
    prior: PriorSetting,
    flat_modulus_min: float,
    plotting_position: str,
    regression: str,
    fixed_modulus: float | None,
) -> None:
    sample, unit = load_sample(specimens)
    options = {
        "plotting_position": plotting_position,
        "regression": regression,
        "modulus": fixed_modulus,
    }
    pooled = _Rows(Allowables(sample, confidence, options), unit, "")
    batches = [
        _Rows(Allowables(part, confidence), unit, name)
        for name, part in load_groups(specimens).items()
    ]
    tests = read_table(group_tests)
    batches_differ = tests.loc[tests["hypothesis"] == "both", "rejected"].any()
    priors = priors_to_compare(prior, flat_modulus_min)

    rows = []
    for p in failure_probabilities:
        methods = {method: pooled.by_method(method, p, priors[0]) for method in METHODS}
        own = [batch.by_method("predictive", p, priors[0]) for batch in batches]
        design = _lowest([methods["predictive"], *(own if batches_differ else [])])
        models = [pooled.by_model(model, p, priors[0]) for model in MODELS if model != "weibull"]
        rows += [row | {"design": row is design} for row in (*methods.values(), *own, *models)]
    write_table(allowable, pd.DataFrame(rows))
    write_table(
        by_prior,
        pd.DataFrame(
            pooled.by_method(method, p, belief)
            for belief in priors
            for p in failure_probabilities
            for method in METHODS
        ),
    )
    write_table(basis, pd.DataFrame(pooled.basis(name, priors[0]) for name in _BASES))


def _lowest(rows: list[Row]) -> Row:
    """A row without a stress counts as the lowest, since nothing shows that it is not."""
    return min(rows, key=lambda row: row["stress"] if row["status"] == OK else -math.inf)


class _Rows:
    """Rows of the tables, for all specimens or for one batch."""

    def __init__(self, source: Allowables, unit: str, group: str) -> None:
        self._source, self._unit, self._group = source, unit, group

    def by_method(self, method: str, probability: float, prior: Prior) -> Row:
        compute = partial(self._source.stress, method, probability, prior)
        return self._row("weibull", method, probability, compute, prior)

    def by_model(self, model: str, probability: float, prior: Prior) -> Row:
        compute = partial(self._source.plug_in, model, "mle", probability)
        return self._row(model, "mle", probability, compute, prior)

    def basis(self, name: str, prior: Prior) -> Row:
        compute = partial(self._source.tolerance_bound, _BASES[name], _BASIS_CONFIDENCE)
        row = self._row("weibull", "tolerance", _BASES[name], compute, prior)
        return {"basis": name, "confidence": _BASIS_CONFIDENCE} | row

    def _row(
        self,
        model: str,
        method: str,
        probability: float,
        compute: Callable[[], float],
        prior: Prior,
    ) -> Row:
        stress = risk = math.nan
        status, note = OK, ""
        try:
            stress = compute()
        except NoEstimateError as error:
            status, note = NO_ESTIMATE, str(error)
        else:
            with suppress(NoEstimateError):
                risk = self._source.posterior(prior).risk(stress)
        return {
            "target": "specimen",
            "group": self._group,
            "model": model,
            "method": method,
            "failure_probability": probability,
            "stress": stress,
            "unit": self._unit,
            "predictive_probability": risk,
            "prior": prior._name,
            "extrapolation_factor": self._source.sample._batch.high.min() / stress,
            "status": status,
            "note": note,
        }
