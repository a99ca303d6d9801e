"""Mitchell and Scott's separation into two sets, each refitted by three estimators."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from weaklink._errors import NoEstimateError
from weaklink.stats.fit import fit
from weaklink.stats.populations.mitchell_scott import Separation, Split, separate
from weaklink.stats.sizes import ONE_SIZE_ONLY
from weaklink.study.files import write_table
from weaklink.study.inputs import Ingested

_COLUMNS = "set specimens stage estimator points modulus scale unit note".split()


def run(
    *, specimens: Path, table: Path, split: dict[str, Any] | None, plotting_position: str
) -> None:
    data = Ingested.load(specimens)
    try:
        if data.has_several_sizes:
            raise NoEstimateError(ONE_SIZE_ONLY)
        given = Split.of(data.sample.n, **split) if split else None
        rows = _rows(separate(data.sample, plotting_position, given), plotting_position, data.unit)
    except NoEstimateError as error:
        rows = [{"stage": "not applicable", "note": str(error)}]
    write_table(table, pd.DataFrame(rows, columns=_COLUMNS))


def _rows(found: Separation, plotting_position: str, unit: str) -> list[dict[str, Any]]:
    rows = []
    for index, (name, members) in enumerate(zip(("lower", "upper"), found.sets, strict=True)):
        common = {"set": name, "specimens": members.size, "unit": unit}
        location, spread, _ = found.partial_fits.rows(np.array(index))
        partial = {
            "points": found.split[1 + index],
            "modulus": 1 / spread,
            "scale": np.exp(location),
        }
        rows.append(common | {"stage": "partial", "estimator": "nlsq"} | partial)
        for estimator in ("nlsq", "lsq", "mle"):
            result = fit(
                members,
                "weibull",
                estimator,
                plotting_position=None if estimator == "mle" else plotting_position,
            )
            rows.append(
                common
                | {
                    "stage": "reassigned",
                    "estimator": estimator,
                    "points": members.size,
                    **result.parameters,
                    "note": result.note,
                }
            )
    return rows
