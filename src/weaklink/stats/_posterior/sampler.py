"""Posterior draws from one PyMC model, compiled once a process and reused for every dataset."""

import functools
import math
import threading
from dataclasses import dataclass
from typing import Any

import numpy as np
import nutpie
import pymc as pm
import pytensor
import pytensor.tensor as pt

from weaklink.stats._arrays import Floats
from weaklink.stats._posterior.prior import Prior
from weaklink.stats._sample import Sample

_COMPILING = threading.Lock()
_SCALARS = ("log_unit", "centre", "failures", "shape", "rate", "scale_power", "modulus_min")
_TABLES = {"exact": 2, "survived": 3, "interval": 3}  # rows: the count, then log stresses
_FAR_BELOW = -1e30  # stands for ln 0, whose infinity would turn the gradient into NaN


@dataclass(frozen=True)
class Draws:
    """Arrays of shape (chains, draws)."""

    parameters: dict[str, Floats]
    statistics: dict[str, np.ndarray]


def draw(
    sample: Sample,
    prior: Prior,
    *,
    near_modulus: float,
    chains: int,
    draws: int,
    tune: int,
    seed: int,
) -> Draws:
    """Sample by NUTS. The chains run one after another, so a job keeps to its one core."""
    # With no C compiler in play, the build is quicker and the same on every machine.
    with _COMPILING, pytensor.config.change_flags(cxx=""):
        compiled = _compiled_model()
    trace = nutpie.sample(
        compiled.with_data(**_model_data(sample, prior, near_modulus)),
        chains=chains,
        draws=draws,
        tune=tune,
        seed=seed,
        cores=1,
        target_accept=0.9,
        save_warmup=False,
        progress_bar=False,
    )
    statistics = ("diverging", "energy", "logp", "n_steps", "step_size")
    return Draws(
        {name: trace["posterior"][name].to_numpy() for name in ("modulus", "scale", "log_scale")},
        {name: trace["sample_stats"][name].to_numpy() for name in statistics},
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
        log_widths = m * interval[1] + pt.log1mexp(m * interval[2])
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
    return nutpie.compile_pymc_model(model, backend="numba", freeze_model=False)


def _model_data(sample: Sample, prior: Prior, near_modulus: float) -> dict[str, Floats | float]:
    batch = sample._sorted
    proof = np.zeros(batch.low.shape) if batch.proof is None else np.maximum(batch.proof, 0)
    exposed, ranged = batch.low > proof, batch.failed & ~batch.exact
    unit, count = batch.low[exposed].max(), batch.weight
    with np.errstate(divide="ignore", invalid="ignore"):
        low, high, start = (np.log(np.maximum(x, 0) / unit) for x in (batch.low, batch.high, proof))
        tables = {
            "exact": np.stack([count, low])[:, batch.exact],
            "survived": np.stack([count, low, start - low])[:, exposed],
            "interval": np.stack([count, high, low - high])[:, ranged],
        }
    data: dict[str, Floats | float] = {
        "log_unit": math.log(unit),
        "centre": math.log(near_modulus - prior._modulus_min),
        "failures": sample.failures,
        "shape": prior._shape,
        "rate": prior._rate,
        "scale_power": prior._scale_power,
        "modulus_min": prior._modulus_min,
    }
    for name, table in tables.items():
        # Two specimens of no weight keep every table long enough not to be broadcast.
        padding = np.tile([[0.0], [0.0], [-1.0]], 2)[: len(table)]
        data[name] = np.hstack([np.maximum(table, _FAR_BELOW), padding])
    return data
