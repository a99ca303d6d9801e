"""PyMC's draws of several populations, which check the weighted draws of `posterior.py`.

One model is compiled for unlabelled populations, and one for each number of known origins.
"""

import functools
from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from weaklink.stats.arrays import Floats
from weaklink.stats.models import WEIBULL
from weaklink.stats.populations.families import COMPETING, with_proof_rows
from weaklink.stats.populations.hidden_prior import LOG_ODDS, SHAPE_PRIOR
from weaklink.stats.populations.posterior import (
    LOCATION_SD,
    LOG_MODULUS_SD,
    posterior_of_one,
    to_points,
    to_theta,
)
from weaklink.stats.populations.solution import PopulationSolution
from weaklink.stats.populations.ties import with_rounding_undone
from weaklink.stats.posterior.nuts import Draws, compile_model, run_chains
from weaklink.stats.sample import SampleStack

_FAR = 1e6  # stands for an infinite limit, which would turn the gradient into NaN
_COMPETING_PIECES = 1e7  # in a chain of so many, the populations compete to about six digits


def draw_populations(
    solution: PopulationSolution, *, seed: int, chains: int, draws: int, tune: int
) -> Draws:
    """Return the internal parameters as "theta", in the shape (chains, draws, parameters)."""
    if solution.is_labelled:
        build, data = (
            functools.partial(_model_of_origins, len(solution.labels)),
            _data_of_origins(solution),
        )
    else:
        build, data = functools.partial(_unlabelled_model), _unlabelled_data(solution)
    result = run_chains(
        build,
        data,
        ("coordinates",),
        chains=chains,
        draws=draws,
        tune=tune,
        seed=seed,
        target_accept=0.95,
    )
    points = data["centre"] + data["spread"] * result.parameters["coordinates"]
    points = points[:, :, : solution.theta.size]
    theta = to_theta(points.reshape(-1, solution.theta.size))
    if not solution.is_labelled:
        theta = solution.numbered_alike(theta)
    return Draws({"theta": theta.reshape(points.shape)}, result.statistics)


@functools.cache
def _model_of_origins(count: int) -> Any:
    with pm.Model() as model:
        # Rows: a weight, the stress or its two limits, and whether each origin is allowed.
        exact = pm.Data("exact", np.ones((2 + count, 2)))
        ranged = pm.Data("ranged", np.ones((3 + count, 2)))
        points = _points(2 * count)
        location, log_modulus = points[:count], points[count:]
        log_prior = -pt.sum((location / LOCATION_SD) ** 2 + (log_modulus / LOG_MODULUS_SD) ** 2) / 2
        m = pt.exp(log_modulus)[:, None]
        hazard, below, above = (
            pt.exp(pt.clip(m * y - (m + 1) * location[:, None], -300, 30))
            for y in (exact[1], ranged[1], ranged[2])
        )
        across = pt.maximum(above - below, 1e-130)
        broke_at = pt.log((exact[2:] * m * hazard).sum(axis=0)) - hazard.sum(axis=0)
        own, total = (ranged[3:] * across).sum(axis=0), across.sum(axis=0)
        within = pt.log(own) - below.sum(axis=0) + pt.log(-pt.expm1(-pt.minimum(total, 40)) / total)
        log_likelihood = pt.sum(exact[0] * broke_at) + pt.sum(ranged[0] * within)
        pm.Potential("posterior", log_prior + log_likelihood)
    return compile_model(model)


@functools.cache
def _unlabelled_model() -> Any:
    """A specimen is a chain of pieces: of one in a mixture, and of very many if they compete.

    The prior is summed over both choices of the main population. That leaves the posterior of
    the pair as it is, and spares the chains the jump from one choice to the other.
    """
    with pm.Model() as model:
        rows = _Rows(*(pm.Data(name, np.ones(2)) for name in _Rows._fields))
        pieces, competing, shape, rate = (
            pm.Data(name, 1.0) for name in ("pieces", "competing", "shape", "rate")
        )
        points = _points(5)
        reduced, log_modulus, log_odds = points[:2], points[2:4], points[4] * np.array([1.0, -1.0])
        m, share = pt.exp(log_modulus), pt.sigmoid(log_odds)
        # A competing population's reduced location includes its share, as its fit's does.
        location = reduced + (reduced + competing * pt.log(share)) / m

        second = [-log_odds, log_modulus[::-1] - log_modulus, m * (location[::-1] - location)]
        # The offset's Jacobian adds 1 to the shape of the main modulus's prior.
        as_main = (shape + 1) * log_modulus - rate * m - _fall_of_prior(pt.stack(second))
        log_prior = pt.log(pt.sum(pt.exp(as_main))) + pt.sum(pt.log1p(1 / m))

        # These are of one piece, in the shape (2 populations, rows).
        hazard = pt.exp(pt.minimum(m[:, None] * (rows.y - location[:, None]) - pt.log(pieces), 6))
        whole = share[:, None] * pt.exp(-hazard)
        log_lasts = pt.log(whole.sum(axis=0))
        log_breaks = pt.log((whole * m[:, None] * hazard).sum(axis=0) + 1e-300)
        log_likelihood = pt.sum(
            (pieces * rows.survived - rows.broke) * log_lasts + rows.broke * log_breaks
        )
        across = pt.maximum(pieces * (log_lasts[:-1] - log_lasts[1:]), 1e-130)
        log_likelihood += pt.sum(rows.broke_before_next[:-1] * pt.log(-pt.expm1(-across)))
        pm.Potential("posterior", log_prior + log_likelihood)
    return compile_model(model)


def _fall_of_prior(second: Any) -> Any:
    """Sum `FlatTop.fall` over `SHAPE_PRIOR`, for values in the shape (3, choices of the main).

    All six flanks go through one array, since each operation adds to the time of compiling.
    """
    low, high, below, above, power = np.array(SHAPE_PRIOR).T[:, :, None]
    slopes = np.vstack([np.diagflat(-1 / below), np.diagflat(1 / above)])
    beyond = pt.dot(slopes, second) + np.vstack([low / below, -high / above])
    is_normal = np.vstack([power, np.full_like(power, 2)]) == 2
    return pt.switch(beyond > 0, pt.switch(is_normal, beyond**2 / 2, beyond), 0).sum(axis=0)


class _Rows(NamedTuple):
    """Stresses, and how many specimens bore each, broke at it, or broke before the next one."""

    y: Any
    survived: Any
    broke: Any
    broke_before_next: Any

    @classmethod
    def of(cls, y: SampleStack) -> "_Rows":
        count, is_ranged = y.weight[0], (y.failed & ~y.exact)[0]
        low, high = _finite_limits(y)
        at_low = np.array(
            [low, count, np.where(y.exact[0], count, 0), np.where(is_ranged, count, 0)]
        )
        at_high = np.zeros((4, is_ranged.sum()))
        at_high[0] = high[is_ranged]
        return cls(*np.insert(at_low, np.flatnonzero(is_ranged) + 1, at_high, axis=1).copy())


def _points(size: int) -> Any:
    centre, spread = pm.Data("centre", np.zeros(size)), pm.Data("spread", np.ones(size))
    return centre + spread * pm.Flat("coordinates", shape=size)


def _data_of_origins(solution: PopulationSolution) -> dict[str, Any]:
    y = with_proof_rows(solution.data.y)
    allowed = np.ones((len(solution.labels), y.low.size))
    allowed[:, : solution.data.y.low.size] = solution.data.allowed
    low, high = _finite_limits(y)
    tables = {
        "exact": np.vstack([y.weight, low, allowed])[:, y.exact[0]],
        "ranged": np.vstack([y.weight, low, high, allowed])[:, ~y.exact[0]],
    }
    for name, table in tables.items():
        # Two specimens of no weight keep every table long enough not to be broadcast.
        padding = np.ones((len(table), 2))
        padding[:2] = 0
        tables[name] = np.hstack([table, padding])
    return tables | _start(solution)


def _unlabelled_data(solution: PopulationSolution) -> dict[str, Any]:
    single, unit = posterior_of_one(solution), solution.modulus_unit
    stack = with_rounding_undone(solution.sample, single.modulus_quantile(0.5)).distinct
    y = with_proof_rows(stack.mapped(lambda x: unit * (WEIBULL.transform(x) - solution.log_unit)))
    data = _Rows.of(y)._asdict()
    data |= {"shape": single.prior.shape, "rate": single.prior.rate * unit}
    start = _start(solution)
    if solution.family is not COMPETING:
        return data | start | {"pieces": 1.0, "competing": 0.0}
    # Their share has no best fit. The first is the flatter one, and starts as the rarer.
    centre, spread = np.r_[start["centre"], LOG_ODDS.low / 2], np.r_[start["spread"], 0.5]
    return data | {
        "centre": centre,
        "spread": spread,
        "pieces": _COMPETING_PIECES,
        "competing": 1.0,
    }


def _finite_limits(y: SampleStack) -> tuple[Floats, Floats]:
    return np.maximum(y.low[0], -_FAR), np.minimum(y.high[0], _FAR)


def _start(solution: PopulationSolution) -> dict[str, Floats]:
    """The chains start within a few standard errors of the best fit."""
    count, errors = len(solution.labels), np.sqrt(np.diag(solution.covariance()))
    errors[:count] /= 1 + np.exp(-solution.theta[count : 2 * count])
    return {"centre": to_points(solution.theta[None])[0], "spread": np.minimum(errors, 0.5)}
