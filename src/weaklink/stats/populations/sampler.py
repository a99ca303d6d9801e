"""PyMC draws for several populations. One model is compiled for each family and number."""

import functools
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from weaklink.stats.arrays import Floats
from weaklink.stats.populations.families import COMPETING, with_proof_rows
from weaklink.stats.populations.posterior import LOCATION_SD, LOG_MODULUS_SD, to_points, to_theta
from weaklink.stats.populations.solution import PopulationSolution, in_order
from weaklink.stats.posterior.nuts import Draws, compile_model, run_chains

_FAR = 1e6  # stands for an infinite limit, which would turn the gradient into NaN


def draw_populations(
    solution: PopulationSolution, *, seed: int, chains: int, draws: int, tune: int
) -> Draws:
    """The internal parameters are under the name "theta", along the last axis."""
    build = functools.partial(_compiled_model, solution.family is COMPETING, len(solution.labels))
    result = run_chains(
        build,
        _model_data(solution),
        ("points",),
        chains=chains,
        draws=draws,
        tune=tune,
        seed=seed,
        target_accept=0.95,
    )
    points = result.parameters["points"]
    theta = _relabel(to_theta(points.reshape(-1, points.shape[2])), solution)
    return Draws({"theta": theta.reshape(points.shape)}, result.statistics)


def _relabel(theta: Floats, solution: PopulationSolution) -> Floats:
    """The prior is symmetric, so draws may be ordered afterwards: by what best tells them apart."""
    if solution.is_labelled:
        return theta
    contrasts = np.array([[-1.0, 1, 0, 0, 0], [0, 0, -1, 1, 0]])[:, : theta.shape[1]]
    gaps = (
        contrasts
        @ solution.theta
        / np.sqrt(np.diag(contrasts @ solution.covariance() @ contrasts.T))
    )
    clearer = int(np.abs(gaps).argmax())
    return in_order(theta, by_modulus=bool(clearer), rising=gaps[clearer] > 0)


@functools.cache
def _compiled_model(competing: bool, count: int) -> Any:
    size = 2 * count + (not competing)
    with pm.Model() as model:
        # Rows: a weight, the stress or its two limits, and whether each origin is allowed.
        exact = pm.Data("exact", np.ones((2 + count, 2)))
        ranged = pm.Data("ranged", np.ones((3 + count, 2)))
        centre, spread = pm.Data("centre", np.zeros(size)), pm.Data("spread", np.ones(size))
        free = pm.Deterministic("points", centre + spread * pm.Flat("coordinates", shape=size))
        location, log_modulus = free[:count], free[count : 2 * count]
        log_prior = -pt.sum((location / LOCATION_SD) ** 2 + (log_modulus / LOG_MODULUS_SD) ** 2) / 2
        m = pt.exp(log_modulus)[:, None]
        z, *limits = (
            pt.clip(m * y - (m + 1) * location[:, None], -300, 30)
            for y in (exact[1], ranged[1], ranged[2])
        )
        hazard, below, above = map(pt.exp, (z, *limits))
        across = pt.maximum(above - below, 1e-130)
        if competing:
            broke_at = pt.log((exact[2:] * m * hazard).sum(axis=0)) - hazard.sum(axis=0)
            own, total = (ranged[3:] * across).sum(axis=0), across.sum(axis=0)
            within = pt.log(own) - below.sum(axis=0) + pt.log(_failure(total) / total)
        else:
            log_weights = -pt.softplus(free[4] * np.array([-1.0, 1.0]))
            log_prior += 2 * log_weights.sum()
            broke_at = _log_sum((log_weights + log_modulus)[:, None] + z - hazard)
            within = _log_sum(log_weights[:, None] - below + pt.log(_failure(across)))
        log_likelihood = pt.sum(exact[0] * broke_at) + pt.sum(ranged[0] * within)
        pm.Potential("posterior", log_prior + log_likelihood)
    return compile_model(model)


def _log_sum(two: Any) -> Any:
    return pt.maximum(two[0], two[1]) + pt.log1p(pt.exp(-abs(two[0] - two[1])))


def _failure(hazard: Any) -> Any:
    return -pt.expm1(-pt.minimum(hazard, 40))


def _model_data(solution: PopulationSolution) -> dict[str, Floats]:
    y, count = with_proof_rows(solution.data.y), len(solution.labels)
    allowed = np.ones((count, y.low.size))
    if solution.data.allowed is not None:
        allowed[:, : solution.data.y.low.size] = solution.data.allowed[0]
    errors = np.sqrt(np.diag(solution.covariance()))
    errors[:count] /= 1 + np.exp(-solution.theta[count : 2 * count])
    low, high = np.maximum(y.low[0], -_FAR), np.minimum(y.high[0], _FAR)
    tables = {
        "exact": np.vstack([y.weight, low, allowed])[:, y.exact[0]],
        "ranged": np.vstack([y.weight, low, high, allowed])[:, ~y.exact[0]],
    }
    for name, table in tables.items():
        # Two specimens of no weight keep every table long enough not to be broadcast.
        padding = np.outer(np.arange(len(table)) > 1, np.ones(2))
        tables[name] = np.hstack([table, padding])
    return tables | {
        "centre": to_points(solution.theta[None])[0],
        "spread": np.minimum(errors, 0.5),
    }
