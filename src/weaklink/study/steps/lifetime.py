"""Allowable stresses for each service life and load, risks against time, and proof tests."""

from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from weaklink.mechanics.crack_growth.campaign import Campaign
from weaklink.mechanics.crack_growth.lifetime import Part, tail_risks
from weaklink.mechanics.crack_growth.likelihood import Likelihood
from weaklink.mechanics.crack_growth.loads import CONSTANT
from weaklink.mechanics.crack_growth.maximum import fit_exact
from weaklink.mechanics.crack_growth.posterior import Posterior, Space, weigh
from weaklink.mechanics.crack_growth.prior import GrowthPrior
from weaklink.mechanics.crack_growth.proof import ProofCycle
from weaklink.reading.parts import to_load
from weaklink.reading.units import UNITLESS, seconds_of, stress_in
from weaklink.stats.estimation import NO_ESTIMATE
from weaklink.study.crack_inputs import to_campaign, to_growth_prior
from weaklink.study.files import read_json, write_table
from weaklink.study.inputs import Ingested, PriorSetting
from weaklink.study.service import Row, Service
from weaklink.study.targets import SPECIMEN, Target, load_targets

_DEFAULT_LIVES = ["1 year", "10 years"]
_NO_TIME_UNIT = (
    "The file names no unit of time, so no service life can be compared with its tests. Set "
    "`time_unit` or `stress_rate_unit`."
)
_CASE = "target load_case service_life seconds "
_COLUMNS = {
    "allowable": _CASE + "model method failure_probability stress unit predictive_probability "
    "design size_kind load load_unit monte_carlo_error stress_wider_prior time_extrapolation "
    "status note",
    "proof": _CASE + "stress basis proof_stress unit broken survivor_risk needed needed_lower "
    "needed_upper risk_without_proof",
    "risk": _CASE + "stress unit predictive_probability plug_in_probability",
    "diagram": "service_life seconds stress probability",
}


def run(
    *,
    specimens: Path,
    reading: Path,
    components: Path,
    fitted: Path,
    failure_probabilities: list[float],
    confidence: float,
    prior: PriorSetting,
    crack_growth_prior: dict[str, Any],
    service_lives: list[str] | None,
    service_loads: dict[str, dict[str, Any]],
    service_stresses: list[str],
    proof_cycle: dict[str, str] | None,
    load_hashes: dict[str, str],
    seed: int,
    **files: Path,
) -> None:
    """`load_hashes` is there to rerun the job when a load table changes."""
    data, found = Ingested.load(specimens), read_json(fitted)
    targets, campaign = load_targets(components, data.sizing), to_campaign(data.table)
    named = {seconds_of(text): text for text in service_lives or _DEFAULT_LIVES}
    lives = {named[seconds]: seconds for seconds in sorted(named)}
    loads = {"constant": CONSTANT} | {name: to_load(k, Path()) for name, k in service_loads.items()}
    refusal = found["refusal"] or _NO_TIME_UNIT * (read_json(reading)["time_unit"] == UNITLESS)
    tables: dict[str, list[Row]] = {name: [] for name in _COLUMNS}
    if refusal:
        blank = {"method": "predictive", "design": True, "status": NO_ESTIMATE, "note": refusal}
        tables["allowable"] = [
            {"target": target.name, "load_case": load, "failure_probability": p, **blank}
            | {"service_life": name, "seconds": life}
            for target, load, (name, life), p in product(
                targets, loads, lives.items(), failure_probabilities
            )
        ]
    else:
        belief = to_growth_prior(crack_growth_prior, prior, data.unit)
        best, smallest = fit_exact(campaign).material, min(failure_probabilities)
        aims = targets, smallest, list(lives.values()), seed
        posterior = _aimed_posterior(campaign, belief, *aims)
        doubt = belief.with_earlier_plateau(campaign)
        wider = _aimed_posterior(campaign, doubt, *aims) if doubt else None
        tested = campaign.equivalent_time(best.n[0])[~campaign.broke_before]
        cycle = ProofCycle(**{key: seconds_of(text) for key, text in (proof_cycle or {}).items()})
        chosen = [stress_in(text, data.unit) for text in service_stresses]
        has_b = found["exact_bayes"]["identified"]
        for target, (load_case, load) in product(targets, loads.items()):
            service = Service(target, load_case, load, lives, posterior, best, wider)
            tables["allowable"] += service.allowable(failure_probabilities, tested.max())
            if load_case == "constant":  # it comes first, and its stress serves the other loads too
                stresses = chosen or service.boldest_stress(max(failure_probabilities))
            for stress in stresses:
                tables["risk"] += service.over_time(stress)
                tables["proof"] += (
                    service.proof_tests(stress, cycle, confidence, smallest) if has_b else []
                )
            if (target.name, load_case) == (SPECIMEN, "constant"):
                tables["diagram"] += service.diagram(smallest, 0 if has_b else tested.min())
    for name, rows in tables.items():
        labelled = [row | {"unit": data.unit, "model": "exact_power_law"} for row in rows]
        write_table(files[name], pd.DataFrame(labelled, columns=_COLUMNS[name].split()))


def _aimed_posterior(
    campaign: Campaign,
    belief: GrowthPrior,
    targets: list[Target],
    probability: float,
    lives: list[float],
    seed: int,
) -> Posterior:
    def aim(points: Posterior) -> list[np.ndarray]:
        parts = [
            Part(points.material, points.weight, target.size_ratio(kind))
            for target in targets
            for kind in target.kinds
        ]
        largest = max(parts, key=lambda part: float(points.weight @ part.log_size))
        return tail_risks(
            list(dict.fromkeys([parts[0], largest])), probability, [lives[0], lives[-1]]
        )

    space = Space(Likelihood(campaign, exact=True), belief)
    return weigh(space, np.random.default_rng(seed), aim)
