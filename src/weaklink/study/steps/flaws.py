"""Given a toughness: the flaws that broke the specimens, and those that the design allows."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from weaklink._errors import NoEstimateError
from weaklink.mechanics.flaws import critical_flaw
from weaklink.reading.units import conversion_factor, toughness_of
from weaklink.stats.allowable import Allowables
from weaklink.stats.populations.law import Law
from weaklink.study.files import read_table, write_table
from weaklink.study.inputs import Ingested

_SIZE_COLUMNS = ["line", "flaw_um", "flaw_um_low", "flaw_um_high"]
_DENSITY_COLUMNS = ["target", "failure_probability", "stress", "unit", "flaw_um", "per", "density"]


def run(
    *,
    specimens: Path,
    allowable: Path,
    unit_scale: Path,
    populations: Path,
    population_tests: Path,
    flaw_sizes: Path,
    flaw_density: Path,
    toughness: str | None,
    crack_shape_factor: float,
) -> None:
    sizes = densities = pd.DataFrame()
    if toughness:
        data, fracture_toughness = Ingested.load(specimens), toughness_of(toughness)

        def depth(stress: pd.Series) -> pd.Series:
            return critical_flaw(
                stress * conversion_factor(data.unit, "MPa"), fracture_toughness, crack_shape_factor
            )

        table, survived = data.table, data.table["censored"]
        sizes = table.assign(
            flaw_um=depth(table["strength"].mask(survived)),
            flaw_um_low=depth(table["strength_high"]),
            flaw_um_high=depth(table["strength_low"].mask(survived, table["strength"])),
        )
        with suppress(NoEstimateError):
            densities = _densities(data, read_table(allowable), read_table(unit_scale))
            chosen = read_table(population_tests).query("chosen")["model"]
            if not chosen.empty:
                densities = _by_populations(densities, read_table(populations), chosen.item())
            densities["flaw_um"] = depth(densities["stress"])
    write_table(flaw_sizes, sizes.reindex(columns=_SIZE_COLUMNS), digits=6)
    write_table(flaw_density, densities.reindex(columns=_DENSITY_COLUMNS), digits=6)


def _densities(data: Ingested, allowable: pd.DataFrame, unit_scale: pd.DataFrame) -> pd.DataFrame:
    """How many flaws the fit implies that would break at the median and at each design stress."""
    modulus, scale = Allowables(data.specimens()).weibull_fit()
    fits = unit_scale.query("model == 'weibull'").rename(columns={"size_unit": "per"})
    if fits.empty:
        fits = pd.DataFrame([{"per": "specimen", "modulus": modulus, "scale": scale}])
    median = {
        "target": "typical specimen",
        "failure_probability": 0.5,
        "stress": scale * np.log(2) ** (1 / modulus),
    }
    stresses = pd.concat(
        [pd.DataFrame([median]), allowable.loc[allowable["design"], list(median)].dropna()]
    )
    table = stresses.merge(fits[["per", "modulus", "scale"]], how="cross")
    return table.assign(
        density=(table["stress"] / table["scale"]) ** table["modulus"], unit=data.unit
    )


def _by_populations(densities: pd.DataFrame, parameters: pd.DataFrame, model: str) -> pd.DataFrame:
    """Counted for a specimen, since the populations may scale with different kinds of size.

    The first row becomes the populations' own median.
    """
    fit = parameters[parameters["model"] == model].pivot_table(
        "estimate", "population", "parameter"
    )
    law = Law(
        np.log(fit[["scale"]].to_numpy().T),
        fit[["modulus"]].to_numpy().T,
        fit[["weight"]].to_numpy().T if "weight" in fit else None,
    )
    table = densities.drop_duplicates(["target", "failure_probability"]).copy()
    table.loc[table.index[0], "stress"] = np.exp(law.log_quantile(np.array([0.5]))).item()
    each = (table[["stress"]].to_numpy() / fit["scale"].to_numpy()) ** fit["modulus"].to_numpy()
    return table.assign(
        per="specimen", density=(each * np.asarray(fit.get("weight", 1))).sum(axis=1)
    )
