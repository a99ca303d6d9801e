"""Posterior draws of the two-parameter Weibull, from PyMC."""

import functools
import math
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from weaklink.stats.arrays import Floats
from weaklink.stats.posterior.nuts import Draws, compile_model, run_chains
from weaklink.stats.posterior.prior import WeibullPrior
from weaklink.stats.sizes import Specimens, rows_and_sizes, strengths_of

_SCALARS = ("log_unit", "centre", "failures", "shape", "rate", "scale_power", "modulus_min")
_TABLES = {"exact": 2, "survived": 3, "interval": 4}  # rows: a weight, log stresses, ln k
_FAR_BELOW = -1e30  # stands for ln 0, whose infinity would turn the gradient into NaN


def draw(
    sample: Specimens,
    prior: WeibullPrior,
    *,
    near_modulus: float,
    chains: int,
    draws: int,
    tune: int,
    seed: int,
) -> Draws:
    """Sample by NUTS. Size ratios are held at their values for `near_modulus`."""
    data, names = _model_data(sample, prior, near_modulus), ("modulus", "scale", "log_scale")
    return run_chains(
        _compiled_model,
        data,
        names,
        chains=chains,
        draws=draws,
        tune=tune,
        seed=seed,
        target_accept=0.9,
    )


@functools.cache
def _compiled_model() -> Any:
    with pm.Model() as model:
        data = {name: pm.Data(name, np.float64(1)) for name in _SCALARS}
        data |= {name: pm.Data(name, -np.ones((rows, 2))) for name, rows in _TABLES.items()}
        exact, survived, interval = (data[name] for name in _TABLES)

        # The sampler moves in ln m and the log of the total hazard, which are nearly
        # independent; in (m, σ₀), few failures make a funnel that it cannot follow.
        spread = 1 / pt.sqrt(data["failures"])
        log_excess = data["centre"] + spread * pm.Flat("modulus_coordinate")
        log_hazard = pt.log(data["failures"]) + spread * pm.Flat("hazard_coordinate")
        m = pm.Deterministic("modulus", data["modulus_min"] + pt.exp(log_excess))
        exposure = pt.sum(survived[0] * pt.exp(m * survived[1]) * -pt.expm1(m * survived[2]))
        log_widths = m * interval[1] + pt.log1mexp(m * interval[2]) + interval[3]
        log_scale = (pt.log(exposure) - log_hazard) / m
        pm.Deterministic("log_scale", log_scale + data["log_unit"])
        pm.Deterministic("scale", pt.exp(log_scale + data["log_unit"]))

        log_prior = (data["shape"] - 1) * pt.log(m) - data["rate"] * m
        log_prior -= data["scale_power"] * log_scale
        log_jacobian = log_excess + log_scale - pt.log(m)
        pm.Potential("prior", log_prior + log_jacobian)

        broke_at = pt.sum(exact[0] * (pt.log(m) + m * (exact[1] - log_scale)))
        # The clip keeps the gradient finite where an interval is certain to hold the strength.
        hazard_within = pt.exp(pt.clip(log_widths - m * log_scale, -700, 6))
        broke_within = pt.sum(interval[0] * pt.log1mexp(-hazard_within))
        pm.Potential("likelihood", broke_at + broke_within - exposure * pt.exp(-m * log_scale))
    return compile_model(model)


def _model_data(
    sample: Specimens, prior: WeibullPrior, near_modulus: float
) -> dict[str, Floats | float]:
    stack, log_sizes = rows_and_sizes(sample)
    log_size = (
        np.zeros(stack.low.shape) if log_sizes is None else log_sizes(np.array([near_modulus]))
    )
    proof = np.zeros(stack.low.shape) if stack.proof is None else np.maximum(stack.proof, 0)
    exposed, ranged = stack.low > proof, stack.failed & ~stack.exact
    unit, count = stack.low[exposed].max(), stack.weight
    with np.errstate(divide="ignore", invalid="ignore"):
        low, high, start = (np.log(np.maximum(x, 0) / unit) for x in (stack.low, stack.high, proof))
        tables = {
            "exact": np.stack([count, low])[:, stack.exact],
            "survived": np.stack([count * np.exp(log_size), low, start - low])[:, exposed],
            "interval": np.stack([count, high, low - high, log_size])[:, ranged],
        }
    data: dict[str, Floats | float] = {
        "log_unit": math.log(unit),
        "centre": math.log(near_modulus - prior.modulus_min),
        "failures": strengths_of(sample).failures,
        "shape": prior.shape,
        "rate": prior.rate,
        "scale_power": prior.scale_power,
        "modulus_min": prior.modulus_min,
    }
    for name, table in tables.items():
        # Two specimens of no weight keep every table long enough not to be broadcast.
        padding = np.tile([[0.0], [0.0], [-1.0], [0.0]], 2)[: len(table)]
        data[name] = np.hstack([np.maximum(table, _FAR_BELOW), padding])
    return data
