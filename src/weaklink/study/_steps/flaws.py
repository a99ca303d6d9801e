"""The scale at a unit size; and, given a toughness, the flaws behind the strengths."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from weaklink._errors import NoEstimateError
from weaklink.mechanics._flaws import critical_flaw
from weaklink.mechanics._geometry import Kind
from weaklink.mechanics._scaling import UNIT_SIZES, Sizes, log_ratio
from weaklink.reading._units import conversion_factor, toughness_of
from weaklink.stats._allowable import Allowables
from weaklink.stats._fit import fit
from weaklink.stats._posterior.prior import Prior
from weaklink.stats._problem import OK
from weaklink.stats._sized import SizeRatio
from weaklink.study._files import read_table, write_table
from weaklink.study._inputs import Ingested

_AT_THE_SCALE = -np.expm1(-1)
_SCALE_COLUMNS = "model size_kind size_unit effective_size modulus scale lower upper unit".split()
_DENSITY_COLUMNS = "target failure_probability stress unit flaw_um per density".split()


def run(
    *,
    specimens: Path,
    allowable: Path,
    unit_scale: Path,
    flaw_sizes: Path,
    flaw_density: Path,
    confidence: float,
    toughness: str | None,
    crack_shape_factor: float,
) -> None:
    data, scales = Ingested.load(specimens), []
    with suppress(NoEstimateError):
        scales = [row for kind in _own_kinds(data) for row in _unit_scales(data, kind, confidence)]
    write_table(unit_scale, pd.DataFrame(scales, columns=_SCALE_COLUMNS))
    sizes, densities = pd.DataFrame(columns=["line", "flaw_um", "flaw_um_low", "flaw_um_high"]), []
    if toughness:

        def depth(stress: Any) -> Any:
            with np.errstate(divide="ignore"):
                return critical_flaw(
                    stress * conversion_factor(data.unit, "MPa"),
                    toughness_of(toughness),
                    crack_shape_factor,
                )

        table, survived = data.table, data.table["censored"]
        sizes = pd.DataFrame(
            {
                "line": table["line"],
                "flaw_um": depth(table["strength"].mask(survived)),
                "flaw_um_low": depth(table["strength_high"]),
                "flaw_um_high": depth(table["strength_low"].mask(survived, table["strength"])),
            }
        )
        with suppress(NoEstimateError):
            densities = _densities(data, read_table(allowable), scales, depth)
    write_table(flaw_sizes, sizes, digits=6)
    write_table(flaw_density, pd.DataFrame(densities, columns=_DENSITY_COLUMNS), digits=6)


def _own_kinds(data: Ingested) -> list[Kind]:
    if data.sizing is None:
        return []
    known = list(data.sizing.reference.tables)
    return (
        [kind for kind in known if kind in data.sizing.wanted]
        or [k for k in known if k != "length"]
        or known
    )


def _unit_scales(data: Ingested, kind: Kind, confidence: float) -> list[tuple[Any, ...]]:
    assert data.sizing is not None
    reference, (size_unit, in_mm) = data.sizing.reference, UNIT_SIZES[kind]
    unit_part = Sizes({kind: np.full(reference.tables[kind].shape, np.log(in_mm))}, uniform=True)
    ratio: SizeRatio = log_ratio(unit_part, reference, kind)
    source = Allowables(data.specimens(kind), confidence)
    modulus, posterior = source.weibull_fit()[0], source.posterior(Prior.reference())
    limits = (
        posterior.stress_quantile(_AT_THE_SCALE, (1 + side * confidence) / 2, ratio)
        for side in (-1, 1)
    )
    size = reference.at(kind, modulus).item() / in_mm
    rows = [
        (
            "weibull",
            kind,
            size_unit,
            size,
            modulus,
            source.plug_in("weibull", "mle", _AT_THE_SCALE, ratio),
            *limits,
            data.unit,
        )
    ]
    # With a threshold, the effective size depends on the load too, unless the stress is uniform.
    if (
        reference.uniform
        and not data.has_several_sizes
        and (shifted := fit(data.sample, "weibull3")).status == OK
    ):
        modulus, scale, _ = shifted.parameters.values()
        rows.append(
            (
                "weibull3",
                kind,
                size_unit,
                size,
                modulus,
                scale * size ** (1 / modulus),
                np.nan,
                np.nan,
                data.unit,
            )
        )
    return rows


def _densities(
    data: Ingested, allowable: pd.DataFrame, scales: list[tuple[Any, ...]], depth: Any
) -> list[tuple[Any, ...]]:
    """How many flaws at least as deep as each design stress's critical one the fit implies."""
    modulus, scale = Allowables(data.specimens(), 0.95).weibull_fit()
    bases = [(row[2], row[4], row[5]) for row in scales if row[0] == "weibull"] or [
        ("specimen", modulus, scale)
    ]
    design = allowable[allowable["design"]].dropna(subset="stress")
    stresses = [
        ("typical specimen", 0.5, scale * np.log(2) ** (1 / modulus)),
        *design[["target", "failure_probability", "stress"]].itertuples(index=False),
    ]
    return [
        (target, p, stress, data.unit, depth(stress), per, (stress / at_unit) ** m)
        for target, p, stress in stresses
        for per, m, at_unit in bases
    ]
