"""Intervals from refitting simulated repeats of the campaign."""

import math

import numpy as np

from weaklink._errors import NoEstimateError
from weaklink.stats._arrays import Floats
from weaklink.stats._models.model import Estimates, Parameter
from weaklink.stats._problem import Interval, Precision, Solution
from weaklink.stats._simulation import Campaign


def simulated_intervals(solution: Solution, precision: Precision) -> dict[str, Interval]:
    """Intervals from the pivots spread*/spread and (location* − location)/spread*.

    They are exact, but for the Monte Carlo error, where the campaign is pivotal and the
    estimator shifts and stretches with the data. Otherwise this is a studentised bootstrap.
    """
    try:
        campaign = Campaign(solution.sample)
        refits, summary = refit_repeats(solution, campaign, precision)
    except NoEstimateError as error:
        missing = Interval(math.nan, math.nan, f"none: {error}", math.nan, "none")
        return {parameter.name: missing for parameter in solution.free_parameters}
    location, spread, threshold = solution.estimates
    plausible = Estimates(
        location - spread * (refits.location - location) / refits.spread,
        spread * spread / refits.spread,
        threshold,
    )
    method = "pivotal simulation" if campaign.is_pivotal else "parametric bootstrap"
    with np.errstate(over="ignore", invalid="ignore"):
        return {
            parameter.name: Interval(
                *_limits(parameter, getattr(plausible, parameter.source), precision),
                f"{method} ({summary})",
                float(parameter.of(refits).std(ddof=1)),
                "simulation",
            )
            for parameter in solution.free_parameters
        }


def refit_repeats(
    solution: Solution, campaign: Campaign, precision: Precision
) -> tuple[Estimates, str]:
    """The estimates of those repeats that have one, and a phrase that counts them."""
    wanted = campaign.affordable(precision.replicates)
    batches = campaign.simulate(solution.model, solution.estimates, wanted, precision.rng)
    refits = np.hstack([np.stack(solution.refit(batch)) for batch in batches])
    refits = refits[:, np.isfinite(refits).all(axis=0)]
    kept = refits.shape[1]
    if (kept + 1) * precision.levels[0] < 1 - 1e-9:
        raise NoEstimateError(f"only {kept} of {wanted} simulated samples gave an estimate")
    summary = f"{wanted} samples" if kept == wanted else f"{kept} of {wanted} samples had a fit"
    if campaign.fraction < 1:
        truth = np.stack(solution.estimates)
        refits = truth + (refits - truth) * math.sqrt(campaign.fraction)
        summary += f" of {campaign.size}, scaled to the real size"
    return Estimates(*refits), summary


def _limits(parameter: Parameter, values: Floats, precision: Precision) -> tuple[float, float]:
    # With this rule the k-th of B values covers k/(B + 1), which makes a pivotal interval exact.
    limits = parameter.convert(np.quantile(values, precision.levels, method="weibull"))
    return float(limits.min()), float(limits.max())
