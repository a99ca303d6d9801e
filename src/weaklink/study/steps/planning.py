"""How the predictive stress is expected to rise with more specimens."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from weaklink._errors import NoEstimateError
from weaklink.stats.posterior.planning import future_stresses
from weaklink.stats.posterior.quadrature import WeibullPosterior
from weaklink.study.files import write_table
from weaklink.study.inputs import Ingested, PriorSetting, to_prior

_EXTRA_SPECIMENS = (10, 30, 100)
_LEVELS = {"median": 0.5, "lower": 0.1, "upper": 0.9}


def run(
    *,
    specimens: Path,
    table: Path,
    failure_probabilities: list[float],
    prior: PriorSetting,
    flat_modulus_min: float,
    seed: int,
) -> None:
    data = Ingested.load(specimens)
    sample, unit = data.specimens(), data.unit
    rows = []
    with suppress(NoEstimateError):
        posterior = WeibullPosterior(sample, to_prior(prior, flat_modulus_min))
        for extra in _EXTRA_SPECIMENS:
            futures = future_stresses(
                posterior, extra, failure_probabilities, np.random.default_rng(seed)
            )
            for probability, stresses in zip(failure_probabilities, futures, strict=True):
                rows.append(
                    (probability, extra, *np.quantile(stresses, list(_LEVELS.values())), unit)
                )
    columns = ["failure_probability", "extra_specimens", *_LEVELS, "unit"]
    write_table(table, pd.DataFrame(rows, columns=columns), digits=5)
