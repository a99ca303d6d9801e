"""Several populations of flaws: their fits and tests, and Mitchell and Scott's separation."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from weaklink._errors import NoEstimateError
from weaklink.decision.dataset import Dataset
from weaklink.decision.fitted_populations import (
    PopulationTest,
    look_for_populations,
    posterior_of_populations,
)
from weaklink.stats.estimation import Precision
from weaklink.stats.fit import fit
from weaklink.stats.populations.hidden_prior import is_far_from_the_prior
from weaklink.stats.populations.mitchell_scott import Separation, Split, separate
from weaklink.stats.populations.solution import PopulationSolution
from weaklink.stats.sizes import ONE_SIZE_ONLY
from weaklink.study.stored import populations_as_arrays
from weaklink.study.tables import records, table_of, with_digits

_PARAMETER_COLUMNS = (
    "model population parameter estimate std_error lower upper unit interval_method"
)
_FAR_FROM_THE_PRIOR = (
    "The best fit lies far out in the prior of a second population, which may therefore draw the "
    "predictive stresses away from it."
)


def fit_populations(*, dataset: Dataset, confidence: float, seed: int) -> dict[str, Any]:
    tests, fits = look_for_populations(dataset, seed)
    rows = [row for each in fits.values() for row in _parameters(each, confidence, dataset.unit)]
    shares = [
        pd.DataFrame({"line": dataset.line, "model": name, "population": label, "probability": p})
        for name, solution in fits.items()
        for label, p in zip(solution.labels, solution.membership(), strict=True)
    ]
    membership = pd.concat(shares or [table_of([], "line model population probability")])
    chosen = (posterior_of_populations(dataset, test.model, seed) for test in tests if test.chosen)
    return {
        "parameters": table_of(rows, _PARAMETER_COLUMNS),
        "tests": records(PopulationTest, [_with_note(t, fits.get(t.model)) for t in tests]),
        "membership": with_digits(membership, 6),
        "weighted": populations_as_arrays(next(chosen, None)),
    }


def _with_note(test: PopulationTest, fit: PopulationSolution | None) -> PopulationTest:
    if fit and test.chosen and not fit.is_labelled and is_far_from_the_prior(fit.law):
        return replace(test, note=_FAR_FROM_THE_PRIOR)
    return test


def _parameters(fit: PopulationSolution, confidence: float, unit: str) -> Iterator[tuple[Any, ...]]:
    intervals = fit.intervals(Precision(confidence, 0, np.random.default_rng(0)))  # no simulation
    for name, estimate in fit.parameters.items():
        (parameter, _, label), each = name.partition("_"), intervals[name]
        numbers = estimate, each.std_error, each.lower, each.upper
        own_unit = unit if parameter == "scale" else ""
        yield fit.family.name, label, parameter, *numbers, own_unit, each.method


def separate_sets(
    *, dataset: Dataset, split: dict[str, Any] | None, plotting_position: str
) -> pd.DataFrame:
    sample = dataset.strengths
    try:
        if dataset.has_several_sizes:
            raise NoEstimateError(ONE_SIZE_ONLY)
        found = separate(sample, plotting_position, Split.of(sample.n, **split) if split else None)
        rows = [row | {"unit": dataset.unit} for row in _sets(found, plotting_position)]
    except NoEstimateError as error:
        rows = [{"stage": "not applicable", "note": str(error)}]
    return table_of(rows, "set specimens stage estimator points modulus scale unit note")


def _sets(found: Separation, plotting_position: str) -> Iterator[dict[str, Any]]:
    for index, (name, members) in enumerate(zip(("lower", "upper"), found.sets, strict=True)):
        row = {"set": name, "specimens": members.size, "stage": "partial", "estimator": "nlsq"}
        location, spread, _ = found.partial_fits.rows(np.array(index))
        partial = {"modulus": 1 / spread, "scale": np.exp(location)}
        yield row | partial | {"points": found.split[1 + index]}
        row |= {"stage": "reassigned", "points": members.size}
        for estimator in ("nlsq", "lsq", "mle"):
            position = None if estimator == "mle" else plotting_position
            result = fit(members, "weibull", estimator, plotting_position=position)
            yield row | {"estimator": estimator, "note": result.note, **result.parameters}
