"""The posterior of the supported model of several populations, if there is one."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from weaklink.stats.populations.posterior import weigh_tail
from weaklink.stats.populations.sampler import draw_populations
from weaklink.stats.populations.solution import FAMILIES, PopulationSolution, fit_populations
from weaklink.stats.posterior.diagnostics import Check, as_tree, check_convergence, check_weights
from weaklink.stats.posterior.nuts import Draws
from weaklink.stats.sample import condensed
from weaklink.stats.sizes import log_ratio
from weaklink.study.files import read_table, write_netcdf, write_records
from weaklink.study.inputs import Ingested
from weaklink.study.targets import Target, load_targets


def run(
    *,
    specimens: Path,
    tests: Path,
    components: Path,
    netcdf: Path,
    diagnostics: Path,
    failure_probabilities: list[float],
    sampler: dict[str, int],
    seed: int,
) -> None:
    data, chosen = Ingested.load(specimens), read_table(tests).query("chosen")["model"]
    if chosen.empty:
        write_netcdf(netcdf, as_tree(None, {"note": "The data support no second population."}))
        write_records(diagnostics, Check, [])
        return
    solution = fit_populations(condensed(data.sample), FAMILIES[chosen.item()])
    draws = draw_populations(solution, seed=seed, **sampler)
    chains = draws.parameters["theta"]
    theta = chains.reshape(-1, chains.shape[2])
    smallest = min(failure_probabilities) / _largest_size_ratio(
        load_targets(components, data.sizing), solution
    )
    weighted = weigh_tail(solution, theta, smallest, np.random.default_rng(seed))

    # Populations are numbered in the file, since a user's label may not be a valid name there.
    anonymous = replace(solution, labels=tuple(str(i + 1) for i in range(len(solution.labels))))
    numbered = {name: v.reshape(chains.shape[:2]) for name, v in anonymous.named(theta).items()}
    checks = check_convergence(numbered, draws.statistics["diverging"]) + check_weights(
        chains, weighted
    )
    attributes = {
        "model": chosen.item(),
        "unit": data.unit,
        "log_unit": solution.log_unit,
        "modulus_unit": solution.modulus_unit,
    }
    tree = as_tree(Draws(numbered, draws.statistics), attributes)
    tree["weighted"] = xr.Dataset(
        {
            "theta": (("point", "coordinate"), weighted.theta),
            "weight": ("point", weighted.weight),
            "estimate": ("coordinate", solution.theta),
        },
        coords={"population": np.array(solution.labels, dtype=object)},
    )
    write_netcdf(netcdf, tree)
    write_records(diagnostics, Check, checks)


def _largest_size_ratio(targets: list[Target], solution: PopulationSolution) -> float:
    moduli = solution.law.modulus[0]
    return math.exp(
        max(log_ratio(t.size_ratio(kind), moduli).max() for t in targets for kind in t.kinds)
    )
