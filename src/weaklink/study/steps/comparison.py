"""The distributions and the estimators compared."""

from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from weaklink._errors import NoEstimateError
from weaklink.decision.dataset import Dataset
from weaklink.decision.evidence import FitTest
from weaklink.reading.units import stress_in
from weaklink.stats.choice.comparison import (
    OMISSIONS,
    Agreement,
    Discrimination,
    agreement,
    discrimination,
    score_models,
    without_extremes,
)
from weaklink.stats.choice.goodness import GoodnessOfFit, goodness_of_fit
from weaklink.stats.estimation import OK
from weaklink.stats.fit import fit
from weaklink.stats.sample import Strengths
from weaklink.study.provenance import derive_seed
from weaklink.study.tables import records, table_of

_COLUMNS = (
    "model parameters log_likelihood aic aicc bic delta_aic akaike_weight close_to_best ad ad_p "
    "rejected ks ks_p cvm cvm_p replicates chi_square chi_square_df chi_square_p "
    "status note test_note chi_square_note"
)
_SENSITIVITY = "weakest_omitted strongest_omitted model aic delta_aic close_to_best"
OWN_FIT_COLUMNS = "modulus modulus_lower modulus_upper scale scale_lower scale_upper"


def compare_models(
    *, dataset: Dataset, chi_square_bins: int | list[str] | None, replicates: int, seed: int
) -> dict[str, pd.DataFrame]:
    sample, edges = dataset.at_one_size, chi_square_bins
    bins = [stress_in(each, dataset.unit) for each in edges] if isinstance(edges, list) else edges
    rows, bin_rows = [], []
    for score in score_models(sample):
        rows.append(row := asdict(score) | {"rejected": False})
        if score.status != OK:
            continue
        try:
            tests = goodness_of_fit(sample, score.model, replicates, seed, bins=bins)
        except NoEstimateError as error:  # rounded values, taken as intervals, may have no fit
            row["test_note"] = str(error)
            continue
        row |= _test_columns(tests)
        limits, chi = np.r_[-np.inf, tests.chi_square.edges, np.inf], tests.chi_square
        counts = zip(limits, limits[1:], chi.observed, chi.expected, strict=False)
        bin_rows += [(score.model, *each, dataset.unit) for each in counts]
    without = [
        (*omitted, score.model, score.aic, score.delta_aic, score.close_to_best)
        for omitted in OMISSIONS
        if (rest := without_extremes(sample, *omitted))
        for score in score_models(rest)
    ]
    return {
        "comparison": table_of(rows, _COLUMNS),
        "bins": table_of(bin_rows, "model low high observed expected unit"),
        "sensitivity": table_of(without, _SENSITIVITY),
    }


def _test_columns(tests: GoodnessOfFit) -> dict[str, Any]:
    columns = asdict(FitTest.of(tests))
    for name, test in (
        ("ad", tests.anderson_darling),
        ("ks", tests.kolmogorov_smirnov),
        ("cvm", tests.cramer_von_mises),
    ):
        columns |= {name: test.statistic, f"{name}_p": test.p_value}
    return columns | {
        "chi_square": tests.chi_square.statistic,
        "chi_square_df": tests.chi_square.degrees_of_freedom or None,
        "chi_square_p": tests.chi_square.p_value,
        "chi_square_note": tests.chi_square.note,
    }


def check_evidence(
    *, dataset: Dataset, plotting_position: str, replicates: int, dataset_seed: int
) -> dict[str, pd.DataFrame]:
    first, second = np.random.default_rng(derive_seed(dataset_seed, "evidence")).spawn(2)
    shares, gaps = [], []
    with suppress(NoEstimateError):
        shares = discrimination(dataset.at_one_size, replicates, first)
    with suppress(NoEstimateError):
        gaps = [agreement(dataset.at_one_size, plotting_position, replicates, second)]
    return {"power": records(Discrimination, shares), "estimators": records(Agreement, gaps)}


def own_fit(sample: Strengths, confidence: float) -> dict[str, Any]:
    """Return the columns of a Weibull fit of some of the specimens by themselves."""
    result = fit(sample)
    row = {"status": result.status, "note": result.note, **result.parameters}
    for name, interval in result.intervals(confidence).items() if result.status == OK else ():
        row |= {f"{name}_lower": interval.lower, f"{name}_upper": interval.upper}
    return row
