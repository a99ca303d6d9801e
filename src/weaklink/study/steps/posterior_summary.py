"""Medians and credible intervals of the Weibull parameters, under each prior."""

from contextlib import suppress
from pathlib import Path

import pandas as pd

from weaklink._errors import NoEstimateError
from weaklink.stats.conventions import two_sided
from weaklink.stats.posterior.quadrature import WeibullPosterior
from weaklink.study.files import write_table
from weaklink.study.inputs import Ingested, PriorSetting, priors_to_compare


def run(
    *, specimens: Path, table: Path, confidence: float, prior: PriorSetting, flat_modulus_min: float
) -> None:
    data = Ingested.load(specimens)
    sample, unit = data.specimens(), data.unit
    levels = (0.5, *two_sided(confidence))
    rows = []
    for belief in priors_to_compare(prior, flat_modulus_min):
        with suppress(NoEstimateError):
            posterior = WeibullPosterior(sample, belief)
            rows.append((belief._name, "modulus", *map(posterior.modulus_quantile, levels), ""))
            rows.append((belief._name, "scale", *map(posterior.scale_quantile, levels), unit))
    columns = ["prior", "parameter", "median", "lower", "upper", "unit"]
    write_table(table, pd.DataFrame(rows, columns=columns).assign(confidence=confidence))
