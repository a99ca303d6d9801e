"""PyMC draws of the exact crack-growth law, checked against the weighted sample."""

from pathlib import Path
from typing import Any

import numpy as np

from weaklink.mechanics.crack_growth.estimates import withheld
from weaklink.mechanics.crack_growth.likelihood import Likelihood
from weaklink.mechanics.crack_growth.posterior import Posterior, Space, weigh
from weaklink.mechanics.crack_growth.sampler import draw
from weaklink.stats.posterior.diagnostics import Check, as_tree, check_convergence, check_points
from weaklink.stats.posterior.nuts import Draws
from weaklink.study.crack_inputs import to_campaign, to_growth_prior
from weaklink.study.files import read_json, write_netcdf, write_records
from weaklink.study.inputs import Ingested, PriorSetting

_CHECKED = ("n", "D", "modulus")


def run(
    *,
    specimens: Path,
    fitted: Path,
    netcdf: Path,
    diagnostics: Path,
    crack_growth_prior: dict[str, Any],
    prior: PriorSetting,
    sampler: dict[str, int],
    seed: int,
) -> None:
    data, found = Ingested.load(specimens), read_json(fitted)
    attributes = {"model": "exact power law", "unit": data.unit}
    draws, checks = None, []
    if found["refusal"]:
        attributes["note"] = found["refusal"]
    else:
        belief = to_growth_prior(crack_growth_prior, prior, data.unit)
        space = Space(Likelihood(to_campaign(data.table), exact=True), belief)
        weighted = weigh(space, np.random.default_rng(seed))
        draws = draw(space, weighted, seed=seed, **sampler)
        checks = check(draws, weighted)
        # Their draws would only repeat the prior.
        unknown = withheld(space.likelihood.campaign, found["exact_bayes"]["identified"])
        draws = Draws(
            {k: v for k, v in draws.parameters.items() if k not in unknown}, draws.statistics
        )
    write_netcdf(netcdf, as_tree(draws, attributes))
    write_records(diagnostics, Check, checks)


def check(draws: Draws, weighted: Posterior) -> list[Check]:
    chains, points = draws.parameters, weighted.material.named()
    return check_convergence(
        {name: chains[name] for name in _CHECKED}, draws.statistics["diverging"]
    ) + check_points({name: (chains[name], points[name]) for name in _CHECKED}, weighted.weight)
