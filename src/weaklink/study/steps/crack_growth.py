"""The crack-growth parameters by every method, the plateau, and the fitted curves."""

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from weaklink._errors import NoEstimateError
from weaklink.mechanics.crack_growth import estimates
from weaklink.mechanics.crack_growth import material as curves
from weaklink.mechanics.crack_growth.campaign import Campaign
from weaklink.mechanics.crack_growth.likelihood import Likelihood
from weaklink.mechanics.crack_growth.posterior import Posterior, Space, weigh
from weaklink.reading.units import UNITLESS
from weaklink.stats.conventions import two_sided
from weaklink.study.crack_inputs import to_campaign, to_growth_prior, to_rate
from weaklink.study.files import read_json, write_json, write_table
from weaklink.study.inputs import Ingested, PriorSetting

_BAND_COLUMNS = ["method", "against", "at", "lower", "median", "upper"]
_SETS_IN_A_BAND = 2000


def run(
    *,
    specimens: Path,
    reading: Path,
    table: Path,
    record: Path,
    band: Path,
    cutoff_rate: str | None,
    crack_growth_prior: dict[str, Any],
    prior: PriorSetting,
    confidence: float,
    seed: int,
) -> None:
    data, rng = Ingested.load(specimens), np.random.default_rng(seed)
    campaign, cutoff = to_campaign(data.table), to_rate(cutoff_rate, data.unit)
    belief = to_growth_prior(crack_growth_prior, prior, data.unit)
    found: dict[str, Any] = {"refusal": "", "cutoff_rate": cutoff}
    rows: list[estimates.Row] = []
    bands: list[pd.DataFrame] = []
    try:
        estimates.require_exponent(campaign, cutoff)
        found["transition_limits"] = belief.transitions(campaign)
    except NoEstimateError as error:
        found["refusal"] = str(error)
        for method in (*estimates.FITTED, *estimates.BAYESIAN):
            rows += estimates.without_estimate(method, str(error))
    else:
        for method in estimates.FITTED:
            rows += estimates.fitted_rows(campaign, method, cutoff, confidence)
        for method, exact in estimates.BAYESIAN.items():
            space = Space(Likelihood(campaign, exact=exact), belief)
            posterior = weigh(space, rng)
            rows += estimates.posterior_rows(method, space, posterior, confidence)
            plateau = asdict(estimates.find_plateau(space, posterior))
            found[method] = {key: None if v != v else v for key, v in plateau.items()}
            found[method]["effective_size"] = posterior.effective_size
            bands += _bands(method, campaign, posterior, confidence, rng)
        found["share_of_earlier_plateau"] = estimates.share_of_earlier_plateau(space, rng)
    results = pd.DataFrame(map(asdict, rows))
    units = _units(data.unit, read_json(reading)["time_unit"])
    results.insert(6, "unit", results["parameter"].map(units))
    write_table(table, results)
    write_json(record, found)
    write_table(band, pd.concat(bands) if bands else pd.DataFrame(columns=_BAND_COLUMNS))


def _units(stress: str, time: str) -> dict[str, str]:
    known = UNITLESS not in (stress, time)
    return {
        "D": stress,
        "inert_strength": stress,
        "transition_rate": f"{stress}/{time}" if known else UNITLESS,
        "B": f"{f'({stress})' if '/' in stress else stress}²·{time}" if known else UNITLESS,
    }


def _bands(
    method: str,
    campaign: Campaign,
    posterior: Posterior,
    confidence: float,
    rng: np.random.Generator,
) -> Iterator[pd.DataFrame]:
    sets = posterior.material.sets(
        rng.choice(posterior.weight.size, _SETS_IN_A_BAND, p=posterior.weight)
    )
    exact = estimates.BAYESIAN[method]
    axes = {
        "rate": (
            campaign.rate[campaign.ramped],
            curves.scale_at_rates if exact else curves.scale_by_two_lines,
        ),
        "time": (campaign.time[(campaign.time > 0) & exact], curves.scale_at_times),
    }
    for against, (tested, scale) in axes.items():
        if tested.size:
            at = np.geomspace(tested.min() / 5, tested.max() * 5, 80)
            levels = sorted([0.5, *two_sided(confidence)])
            values = (method, against, at, *np.quantile(scale(sets, at), levels, axis=1))
            yield pd.DataFrame(dict(zip(_BAND_COLUMNS, values, strict=True)))
