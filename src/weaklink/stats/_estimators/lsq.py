"""A straight line through the probability plot."""

import numpy as np

from weaklink.stats._arrays import Floats
from weaklink.stats._batch import Batch
from weaklink.stats._intervals.simulated import simulated_intervals
from weaklink.stats._models.model import Estimates, Model
from weaklink.stats._problem import (
    MIDPOINTS,
    NO_ESTIMATE,
    NOT_APPLICABLE,
    OK,
    Estimator,
    Options,
    Status,
    admit_complete,
    explain_no_estimate,
)
from weaklink.stats._ranks import MOST_RANKED_FAILURES, Ranked, rank
from weaklink.stats._sample import Sample

REGRESSIONS = ("probability_on_stress", "stress_on_probability")


def solve(model: Model, batch: Batch, options: Options) -> Estimates:
    ranked = rank(batch, options.plotting_position)
    location, spread, _ = fit_line(model, ranked, options)
    return Estimates.of(location, spread)


def fit_line(model: Model, ranked: Ranked, options: Options) -> tuple[Floats, Floats, Floats]:
    """The location, the spread and the share of the variance that the line leaves unexplained."""
    weight = ranked.weight
    y = np.where(weight > 0, model.transform(ranked.stress), 0.0)
    z = model.standard.from_hazard(-np.log1p(-ranked.probability))
    with np.errstate(divide="ignore", invalid="ignore"):
        y_mean, z_mean = (np.vecdot(v, weight) / weight.sum(axis=1) for v in (y, z))
        dy, dz = (y - y_mean[:, None]) * weight, (z - z_mean[:, None]) * weight
        yy, yz, zz = np.vecdot(dy, dy), np.vecdot(dy, dz), np.vecdot(dz, dz)
        if options.modulus is None:
            spread = yy / yz if options.regression == "probability_on_stress" else yz / zz
            highest = np.where(weight > 0, y, -np.inf).max(axis=1)
            spread = np.where(((y < highest[:, None]) & (weight > 0)).any(axis=1), spread, np.nan)
        else:
            spread = np.full(len(y), 1 / options.modulus)
        residual = dy - (yz / zz)[:, None] * dz
        return y_mean - spread * z_mean, spread, np.vecdot(residual, residual) / yy


def admit_ranks(sample: Sample) -> Status:
    """What every estimator that rests on plotting positions can use."""
    batch = sample._batch
    if batch.proof is not None:
        return Status(NOT_APPLICABLE, "Ranks cannot allow for specimens removed by a proof test.")
    if batch.low.min() == -np.inf:
        return Status(NOT_APPLICABLE, "A strength known only by an upper limit has no rank.")
    if sample.failures > MOST_RANKED_FAILURES:
        return Status(NOT_APPLICABLE, f"More than {MOST_RANKED_FAILURES:,} failures to rank.")
    conventions = []
    if batch.has_intervals:
        conventions.append(MIDPOINTS)
    if not batch.failed.all():
        conventions.append("Ranks are adjusted for survivors by Johnson's rule.")
    return Status(OK, " ".join(conventions))


def admit_ranked_and_complete(sample: Sample) -> Status:
    status = admit_complete(sample)
    return admit_ranks(sample) if status.code == OK else status


def explain_no_line(sample: Sample) -> Status:
    batch = sample._batch
    if np.unique(batch.midpoints()[batch.failed]).size == 1:
        return Status(NO_ESTIMATE, "A line needs failures at two different stresses.")
    return explain_no_estimate(sample)


LSQ = Estimator(
    solve,
    simulated_intervals,
    options=("plotting_position", "regression", "modulus"),
    admit=admit_ranks,
    explain=explain_no_line,
)
