"""The scale of a uniformly stressed piece of unit size, as Kittl gives it for 1 cm³."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from weaklink._errors import NoEstimateError
from weaklink.mechanics.geometry import Kind
from weaklink.mechanics.scaling import UNIT_SIZES, Sizes, log_ratio
from weaklink.stats.allowable import Allowables
from weaklink.stats.conventions import two_sided
from weaklink.stats.fit import fit
from weaklink.stats.posterior.prior import Prior
from weaklink.study.files import write_table
from weaklink.study.inputs import Ingested
from weaklink.study.sizing import Sizing

_AT_THE_SCALE = -np.expm1(-1)
_COLUMNS = "model size_kind size_unit effective_size modulus scale lower upper unit".split()


def run(*, specimens: Path, table: Path, confidence: float) -> None:
    data, rows = Ingested.load(specimens), []
    with suppress(NoEstimateError):
        if sizing := data.sizing:
            rows = [
                row
                for kind in _kinds(sizing)
                for row in _rows(data, sizing.reference, kind, confidence)
            ]
    write_table(table, pd.DataFrame(rows, columns=_COLUMNS))


def _kinds(sizing: Sizing) -> list[Kind]:
    known = list(sizing.reference.tables)
    return [k for k in known if k in sizing.wanted] or [k for k in known if k != "length"] or known


def _rows(
    data: Ingested, reference: Sizes, kind: Kind, confidence: float
) -> Iterator[dict[str, Any]]:
    size_unit, in_mm = UNIT_SIZES[kind]
    unit_part = Sizes({kind: np.full(reference.tables[kind].shape, np.log(in_mm))}, uniform=True)
    ratio, source = log_ratio(unit_part, reference, kind), Allowables(data.specimens(kind))
    modulus, posterior = source.weibull_fit()[0], source.posterior(Prior.reference())
    size = reference.at(kind, modulus).item() / in_mm
    lower, upper = (
        posterior.stress_quantile(_AT_THE_SCALE, q, ratio) for q in two_sided(confidence)
    )
    common = {"size_kind": kind, "size_unit": size_unit, "effective_size": size, "unit": data.unit}
    yield common | {
        "model": "weibull",
        "modulus": modulus,
        "scale": source.plug_in("weibull", "mle", _AT_THE_SCALE, ratio),
        "lower": lower,
        "upper": upper,
    }
    # With a threshold, the effective size depends on the load too, unless the stress is uniform.
    if (
        reference.uniform
        and not data.has_several_sizes
        and (shifted := fit(data.sample, "weibull3").parameters)
    ):
        scale = shifted["scale"] * size ** (1 / shifted["modulus"])
        yield common | {"model": "weibull3", "modulus": shifted["modulus"], "scale": scale}
