"""Fits of several populations, and whether the data support them."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from weaklink._errors import NoEstimateError
from weaklink.stats.conventions import CLEAR_DIFFERENCE, SIGNIFICANCE
from weaklink.stats.estimation import NOT_APPLICABLE, NOT_IDENTIFIED, OK, Precision
from weaklink.stats.populations.solution import FAMILIES, PopulationSolution, fit_populations
from weaklink.stats.populations.support import anderson_darling_test, likelihood_ratio_test
from weaklink.stats.sizes import ONE_SIZE_ONLY
from weaklink.study.files import write_table
from weaklink.study.inputs import Ingested
from weaklink.study.provenance import derive_seed

_PARAMETER_COLUMNS = (
    "model population parameter estimate std_error lower upper unit interval_method".split()
)
_TEST_COLUMNS = (
    "model labelled log_likelihood aic aic_gain likelihood_ratio p_value replicates supported "
    "chosen ad ad_p ad_replicates rejected status note"
).split()


def run(
    *,
    specimens: Path,
    parameters: Path,
    tests: Path,
    membership: Path,
    confidence: float,
    seed: int,
) -> None:
    data = Ingested.load(specimens)
    solutions, verdicts = {}, {}
    for name, family in FAMILIES.items():
        row: dict[str, Any] = {
            "model": name,
            "labelled": False,
            "supported": False,
            "rejected": False,
        }
        if data.has_several_sizes:
            verdicts[name] = row | {"status": NOT_APPLICABLE, "note": ONE_SIZE_ONLY}
            continue
        try:
            solutions[name] = fit_populations(data.sample, family)
        except NoEstimateError as error:
            verdicts[name] = row | {"status": NOT_IDENTIFIED, "note": str(error)}
        else:
            verdicts[name] = row | _judge(
                solutions[name], np.random.default_rng(derive_seed(seed, name))
            )
    chosen = _choose({name: row for name, row in verdicts.items() if row["supported"]}, solutions)
    write_table(
        tests,
        pd.DataFrame(
            [row | {"chosen": name == chosen} for name, row in verdicts.items()],
            columns=_TEST_COLUMNS,
        ),
    )
    rows = [
        row for each in solutions.values() for row in _parameter_rows(each, confidence, data.unit)
    ]
    write_table(parameters, pd.DataFrame(rows, columns=_PARAMETER_COLUMNS))
    shares = [
        pd.DataFrame(
            {"line": data.table["line"], "model": name, "population": label, "probability": share}
        )
        for name, solution in solutions.items()
        for label, share in zip(solution.labels, solution.membership(), strict=True)
    ]
    empty = pd.DataFrame(columns=["line", "model", "population", "probability"])
    write_table(membership, pd.concat(shares) if shares else empty, digits=6)


def _judge(solution: PopulationSolution, rng: np.random.Generator) -> dict[str, Any]:
    # One population with origins unrelated to strength has a share for each origin but one.
    extra = solution.theta.size - 2 - (len(solution.labels) - 1) * solution.is_labelled
    row: dict[str, Any] = {
        "labelled": solution.is_labelled,
        "log_likelihood": solution.log_likelihood,
        "aic": 2 * solution.theta.size - 2 * solution.log_likelihood,
        "aic_gain": 2 * solution.gain - 2 * extra,
        "likelihood_ratio": 2 * solution.gain,
        "status": OK,
    }
    with suppress(NoEstimateError):
        row["p_value"], row["replicates"] = likelihood_ratio_test(solution, rng)
        row["supported"] = row["p_value"] <= SIGNIFICANCE and row["aic_gain"] > 0
        if row["supported"]:
            row["ad"], row["ad_p"], row["ad_replicates"] = anderson_darling_test(solution, rng)
            row["rejected"] = row["ad_p"] <= SIGNIFICANCE
    return row


def _choose(
    supported: dict[str, dict[str, Any]], solutions: dict[str, PopulationSolution]
) -> str | None:
    """Known origins win; else the best AIC, and between near equals the weaker tail."""
    supported = {name: row for name, row in supported.items() if row["labelled"]} or supported
    best = max((row["aic_gain"] for row in supported.values()), default=0)
    close = [name for name, row in supported.items() if row["aic_gain"] > best - CLEAR_DIFFERENCE]
    return min(
        close,
        key=lambda name: solutions[name].law.log_quantile(np.array([1e-6])).item(),
        default=None,
    )


def _parameter_rows(
    solution: PopulationSolution, confidence: float, unit: str
) -> list[tuple[Any, ...]]:
    intervals = solution.intervals(
        Precision(confidence, 0, np.random.default_rng(0))
    )  # simulates nothing
    rows = []
    for name, estimate in solution.parameters.items():
        (parameter, _, label), each = name.partition("_"), intervals[name]
        numbers = estimate, each.std_error, each.lower, each.upper
        rows.append(
            (
                solution.family.name,
                label,
                parameter,
                *numbers,
                unit if parameter == "scale" else "",
                each.method,
            )
        )
    return rows
