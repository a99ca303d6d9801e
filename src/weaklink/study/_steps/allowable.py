"""Allowable stresses by every method, under every prior, and the basis values."""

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
from weaklink.study._files import write_table
from weaklink.study._inputs import PriorSetting, load_sample, priors_to_compare

_BASES = {"A": 0.01, "B": 0.10}
_BASIS_CONFIDENCE = 0.95  # part of their definition, whatever the study's confidence


def run(
    *,
    specimens: Path,
    allowable: Path,
    by_prior: Path,
    basis: Path,
    posterior: Path,
    failure_probabilities: list[float],
    confidence: float,
    prior: PriorSetting,
    flat_modulus_min: float,
    plotting_position: str,
    regression: str,
) -> None:
    sample, unit = load_sample(specimens)
    source = Allowables(
        sample, confidence, plotting_position=plotting_position, regression=regression
    )
    priors = priors_to_compare(prior, flat_modulus_min)

    def outcome(compute: Callable[[], float], belief: Prior) -> dict[str, Any]:
        stress = risk = math.nan
        status, note = OK, ""
        try:
            stress = compute()
        except NoEstimateError as error:
            status, note = NO_ESTIMATE, str(error)
        else:
            with suppress(NoEstimateError):
                risk = source.posterior(belief).risk(stress)
        return {
            "stress": stress,
            "unit": unit,
            "predictive_probability": risk,
            "prior": belief._name,
            "extrapolation_factor": sample._batch.high.min() / stress,
            "status": status,
            "note": note,
        }

    table = pd.DataFrame(
        {"target": "specimen", "model": "weibull", "method": method, "failure_probability": p}
        | outcome(partial(source.stress, method, p, belief), belief)
        for belief in priors
        for p in failure_probabilities
        for method in METHODS
    )
    write_table(by_prior, table)
    chosen = table[table["prior"] == priors[0]._name].copy()
    chosen.insert(7, "design", chosen["method"] == "predictive")
    write_table(allowable, chosen)
    bases = [
        {
            "target": "specimen",
            "basis": name,
            "failure_probability": p,
            "confidence": _BASIS_CONFIDENCE,
        }
        | outcome(partial(source.tolerance_bound, p, _BASIS_CONFIDENCE), priors[0])
        for name, p in _BASES.items()
    ]
    write_table(basis, pd.DataFrame(bases))
    write_table(posterior, _summarise(source, priors, confidence, unit))


def _summarise(
    source: Allowables, priors: list[Prior], confidence: float, unit: str
) -> pd.DataFrame:
    levels = (0.5, (1 - confidence) / 2, (1 + confidence) / 2)
    rows = []
    for prior in priors:
        with suppress(NoEstimateError):
            posterior = source.posterior(prior)
            rows.append((prior._name, "modulus", *map(posterior.modulus_quantile, levels), ""))
            rows.append((prior._name, "scale", *map(posterior.scale_quantile, levels), unit))
    table = pd.DataFrame(rows, columns=["prior", "parameter", "median", "lower", "upper", "unit"])
    return table.assign(confidence=confidence)
