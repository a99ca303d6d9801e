"""Information criteria and tests of fit for each candidate distribution."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from weaklink._errors import NoEstimateError
from weaklink.reading.units import stress_in
from weaklink.stats.choice.comparison import OMISSIONS, score_models, without_extremes
from weaklink.stats.choice.goodness import GoodnessOfFit, goodness_of_fit
from weaklink.stats.conventions import CLEAR_DIFFERENCE, SIGNIFICANCE
from weaklink.stats.estimation import OK
from weaklink.stats.sample import Sample
from weaklink.study.files import write_table
from weaklink.study.inputs import Ingested
from weaklink.study.provenance import derive_seed

_COLUMNS = (
    "model parameters log_likelihood aic aicc bic delta_aic akaike_weight close_to_best ad ad_p "
    "rejected ks ks_p cvm cvm_p replicates chi_square chi_square_df chi_square_p "
    "status note test_note chi_square_note"
).split()


def run(
    *,
    specimens: Path,
    comparison: Path,
    bins: Path,
    sensitivity: Path,
    chi_square_bins: int | list[str] | None,
    replicates: int,
    seed: int,
) -> None:
    data = Ingested.load(specimens)
    sample, unit = data.sample, data.unit
    edges = (
        [stress_in(e, unit) for e in chi_square_bins]
        if isinstance(chi_square_bins, list)
        else chi_square_bins
    )
    rows, bin_rows = [], []
    for score in score_models(sample):
        row = asdict(score) | {
            "close_to_best": score.delta_aic < CLEAR_DIFFERENCE,
            "rejected": False,
        }
        if score.status == OK:
            try:
                tests = goodness_of_fit(
                    sample, score.model, replicates, derive_seed(seed, score.model), bins=edges
                )
            except NoEstimateError as error:  # rounded values, taken as intervals, may have no fit
                row["test_note"] = str(error)
            else:
                row |= _test_columns(tests)
                limits = np.r_[-np.inf, tests.chi_square.edges, np.inf]
                counts = zip(
                    limits,
                    limits[1:],
                    tests.chi_square.observed,
                    tests.chi_square.expected,
                    strict=False,
                )
                bin_rows += [(score.model, *each, unit) for each in counts]
        rows.append(row)
    write_table(comparison, pd.DataFrame(rows, columns=_COLUMNS))
    write_table(
        bins,
        pd.DataFrame(bin_rows, columns=["model", "low", "high", "observed", "expected", "unit"]),
    )
    write_table(sensitivity, _sensitivity(sample))


def _test_columns(tests: GoodnessOfFit) -> dict[str, Any]:
    distances = {
        "ad": tests.anderson_darling,
        "ks": tests.kolmogorov_smirnov,
        "cvm": tests.cramer_von_mises,
    }
    columns: dict[str, Any] = {}
    for name, test in distances.items():
        columns |= {name: test.statistic, f"{name}_p": test.p_value}
    return columns | {
        # One test decides, or the chance of a false alarm would exceed the level.
        "rejected": tests.anderson_darling.p_value <= SIGNIFICANCE,
        "replicates": tests.replicates,
        "test_note": tests.note,
        "chi_square": tests.chi_square.statistic,
        "chi_square_df": tests.chi_square.degrees_of_freedom or None,
        "chi_square_p": tests.chi_square.p_value,
        "chi_square_note": tests.chi_square.note,
    }


def _sensitivity(sample: Sample) -> pd.DataFrame:
    rows = [
        (*omitted, score.model, score.aic, score.delta_aic, score.delta_aic < CLEAR_DIFFERENCE)
        for omitted in OMISSIONS
        if (rest := without_extremes(sample, *omitted))
        for score in score_models(rest)
    ]
    columns = ["weakest_omitted", "strongest_omitted", "model", "aic", "delta_aic", "close_to_best"]
    return pd.DataFrame(rows, columns=columns)
