"""Posterior draws of the two-parameter Weibull, from PyMC."""

import functools
import math
from types import SimpleNamespace
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from weaklink.stats.arrays import Floats
from weaklink.stats.posterior.nuts import CompiledModel, Draws, compile_model, run_chains
from weaklink.stats.posterior.prior import WeibullPrior
from weaklink.stats.sizes import Specimens, rows_and_sizes, strengths_of

_SCALARS = ("log_unit", "centre", "failures", "shape", "rate", "scale_power", "modulus_min")
# Each table's rows. Stresses are logarithms, and `start` and `low` are relative to the row before.
_TABLES = {
    "exact": ("weight", "stress"),
    "survived": ("weight", "stress", "start"),
    "interval": ("weight", "high", "low", "log_size"),
}
FAR_BELOW = -1e30  # stands for ln 0, whose infinity would turn the gradient into NaN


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
def _compiled_model() -> CompiledModel:
    with pm.Model() as model:
        data = named_rows(pm.Data("scalars", np.ones(len(_SCALARS))), _SCALARS)
        exact, survived, interval = (
            named_rows(pm.Data(name, -np.ones((len(rows), 2))), rows)
            for name, rows in _TABLES.items()
        )

        # The sampler moves in ln m and the log of the total hazard, which are nearly
        # independent; in (m, σ₀), few failures make a funnel that it cannot follow.
        spread = 1 / pt.sqrt(data.failures)
        log_excess = data.centre + spread * pm.Flat("modulus_coordinate")
        log_hazard = pt.log(data.failures) + spread * pm.Flat("hazard_coordinate")
        m = pm.Deterministic("modulus", data.modulus_min + pt.exp(log_excess))
        since_proof = -pt.expm1(m * survived.start)
        exposure = pt.sum(survived.weight * pt.exp(m * survived.stress) * since_proof)
        log_widths = m * interval.high + pt.log1mexp(m * interval.low) + interval.log_size
        log_scale = (pt.log(exposure) - log_hazard) / m
        pm.Deterministic("log_scale", log_scale + data.log_unit)
        pm.Deterministic("scale", pt.exp(log_scale + data.log_unit))

        log_prior = (data.shape - 1) * pt.log(m) - data.rate * m
        log_prior -= data.scale_power * log_scale
        log_jacobian = log_excess + log_scale - pt.log(m)
        pm.Potential("prior", log_prior + log_jacobian)

        broke_at = pt.sum(exact.weight * (pt.log(m) + m * (exact.stress - log_scale)))
        # The clip keeps the gradient finite where an interval is certain to hold the strength.
        hazard_within = pt.exp(pt.clip(log_widths - m * log_scale, -700, 6))
        broke_within = pt.sum(interval.weight * pt.log1mexp(-hazard_within))
        pm.Potential("likelihood", broke_at + broke_within - exposure * pt.exp(-m * log_scale))
    return compile_model(model)


def named_rows(table: Any, names: tuple[str, ...]) -> SimpleNamespace:
    return SimpleNamespace(**{name: table[index] for index, name in enumerate(names)})


def _model_data(sample: Specimens, prior: WeibullPrior, near_modulus: float) -> dict[str, Floats]:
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
    scalars = {
        "log_unit": math.log(unit),
        "centre": math.log(near_modulus - prior.modulus_min),
        "failures": strengths_of(sample).failures,
        "shape": prior.shape,
        "rate": prior.rate,
        "scale_power": prior.scale_power,
        "modulus_min": prior.modulus_min,
    }
    data = {"scalars": np.array([scalars[name] for name in _SCALARS])}
    for name, table in tables.items():
        # Two specimens of no weight keep every table long enough not to be broadcast.
        padding = np.tile([[0.0], [0.0], [-1.0], [0.0]], 2)[: len(table)]
        data[name] = np.hstack([np.maximum(table, FAR_BELOW), padding])
    return data
