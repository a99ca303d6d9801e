"""Intervals from refitting simulated repeats of the campaign."""

import math

import numpy as np

from weaklink._errors import NoEstimateError
from weaklink.stats.arrays import Floats
from weaklink.stats.estimation import Interval, Precision, Solution, missing_interval
from weaklink.stats.models import Estimates, Parameter
from weaklink.stats.simulation import SamplingPlan


def simulated_intervals(solution: Solution, precision: Precision) -> dict[str, Interval]:
    """With two parameters, use the pivots spread*/spread and (location* − location)/spread*.

    These are exact, but for the Monte Carlo error, where the campaign is pivotal and the
    estimator shifts and stretches with the data. Otherwise this is a studentised bootstrap.
    A threshold has no pivot, so its models get the percentiles of the refits. Any interval is
    stretched, if need be, to hold the estimate.
    """
    try:
        plan = SamplingPlan(solution.sample)
        refits, summary = refit_repeats(solution, plan, precision)
    except NoEstimateError as error:
        missing = missing_interval(str(error))
        return {parameter.name: missing for parameter in solution.free_parameters}
    location, spread, threshold = solution.estimates
    if solution.model.lowest_threshold is None:
        plausible = Estimates(
            location - spread * (refits.location - location) / refits.spread,
            spread * spread / refits.spread,
            threshold,
        )
        exact = plan.is_pivotal and solution.estimator.equivariant
        method = "pivotal simulation" if exact else "parametric bootstrap"
    else:
        possible = solution.model.lowest_threshold, solution.sample.stack.high.min()
        plausible = refits._replace(threshold=np.clip(refits.threshold, *possible))
        method = "parametric bootstrap, percentiles"
    return {
        parameter.name: Interval(
            *parameter.limits(
                np.append(
                    _outer_values(getattr(plausible, parameter.source), precision),
                    getattr(solution.estimates, parameter.source),
                )
            ),
            f"{method} ({summary})",
            _standard_deviation(parameter, refits),
            "simulation",
        )
        for parameter in solution.free_parameters
    }


def refit_repeats(
    solution: Solution, plan: SamplingPlan, precision: Precision
) -> tuple[Estimates, str]:
    """Return the estimates of those repeats that have one, and a phrase that counts them."""
    wanted = plan.affordable(precision.replicates, solution.model)
    stacks = plan.simulate(solution.model, solution.estimates, wanted, precision.rng)
    refits = np.hstack([np.stack(solution.refit(stack)) for stack in stacks])
    refits = refits[:, ~np.isnan(refits).any(axis=0)]
    kept = refits.shape[1]
    if (kept + 1) * precision.levels[0] < 1 - 1e-9:
        raise NoEstimateError(f"only {kept} of {wanted} simulated samples gave an estimate")
    summary = f"{wanted} samples" if kept == wanted else f"{kept} of {wanted} samples had a fit"
    if plan.fraction < 1:
        truth = np.stack(solution.estimates)
        refits = truth + (refits - truth) * math.sqrt(plan.fraction)
        summary += f" of {plan.size}, scaled to the real size"
    return Estimates(*refits), summary


def _outer_values(values: Floats, precision: Precision) -> Floats:
    # The k-th of B values covers k/(B + 1), which makes a pivotal interval exact.
    k = int((values.size + 1) * precision.levels[0] + 1e-9)
    return np.sort(values)[[k - 1, -k]]


def _standard_deviation(parameter: Parameter, refits: Estimates) -> float:
    with np.errstate(over="ignore", divide="ignore"):
        values = parameter.of(refits)
        return float(values.std(ddof=1)) if np.isfinite(values).all() else math.inf
