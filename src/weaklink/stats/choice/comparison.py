"""Distributions and estimators compared on one sample."""

import math
from dataclasses import dataclass, replace

import numpy as np

from weaklink.stats.conventions import CLEAR_DIFFERENCE, SIGNIFICANCE
from weaklink.stats.estimation import OK
from weaklink.stats.estimators.registry import MODELS
from weaklink.stats.fit import fit, solution_of
from weaklink.stats.sample import Strengths
from weaklink.stats.simulation import SamplingPlan, p_value

# How many of the weakest and of the strongest failures each variant leaves out.
OMISSIONS = ((0, 0), (1, 0), (2, 0), (0, 1), (1, 1))
# A normal fit that gives negative strengths more often than this cannot stand for the truth.
_MOST_BELOW_ZERO = 1e-3


@dataclass(frozen=True)
class Score:
    """Numbers are NaN for a model without an estimate."""

    model: str
    parameters: int
    log_likelihood: float
    aic: float
    aicc: float
    bic: float
    delta_aic: float
    akaike_weight: float
    close_to_best: bool
    status: str
    note: str


def score_models(sample: Strengths) -> list[Score]:
    """Score by AIC = 2k − 2·ln L for k parameters (Akaike, 1974), as Lu, Danzer and Fischer do."""
    fits, n = [fit(sample, name) for name in MODELS], sample.n
    k = np.array([len(model.parameters) for model in MODELS.values()])
    log_likelihood = np.array([f.log_likelihood if f.status == OK else math.nan for f in fits])
    aic = 2 * k - 2 * log_likelihood
    aicc = aic + 2 * k * (k + 1) / np.where(n > k + 1, n - k - 1, np.nan)
    delta = aic - np.fmin.reduce(aic)
    weight = np.exp(-delta / 2)
    weight /= max(1.0, np.nansum(weight))
    numbers = np.stack(
        [log_likelihood, aic, aicc, k * math.log(n) - 2 * log_likelihood, delta, weight]
    )
    return [
        Score(
            f.model,
            int(count),
            row[0],
            row[1],
            row[2],
            row[3],
            row[4],
            row[5],
            bool(row[4] < CLEAR_DIFFERENCE),
            f.status,
            f.note,
        )
        for f, count, row in zip(fits, k, numbers.T, strict=True)
    ]


def without_extremes(sample: Strengths, weakest: int, strongest: int) -> Strengths | None:
    """Return the sample less its weakest and strongest failures; None if too few would be left."""
    if sample.failures - weakest - strongest < 3:
        return None
    stack = sample.distinct
    failed = np.flatnonzero(stack.failed[0])
    failed = failed[np.argsort(stack.midpoints()[0, failed], kind="stable")]
    count = stack.weight[0].copy()
    up_to = np.clip(np.cumsum(count[failed]), weakest, sample.failures - strongest)
    count[failed] = np.diff(up_to, prepend=weakest)
    return Strengths.from_stack(replace(stack, count=count[None]))


@dataclass(frozen=True)
class Discrimination:
    """Shares of simulated campaigns, by what their AIC says of the true model."""

    truth: str
    right: float
    undecided: float
    wrong: float
    replicates: int


def discrimination(
    sample: Strengths, replicates: int, rng: np.random.Generator
) -> list[Discrimination]:
    """Simulate from each of the two fits in turn. Raise NoEstimateError without them."""
    weibull, normal = (solution_of(fit(sample, name)) for name in ("weibull", "normal"))
    plan, results = SamplingPlan(sample, positive=True), []
    for truth, rival in ((weibull, normal), (normal, weibull)):
        if truth.model.cdf(np.zeros((1, 1)), truth.estimates).item() > _MOST_BELOW_ZERO:
            continue
        wanted = plan.affordable(replicates, truth.model)
        lead = np.concatenate(
            [
                2 * truth.model.log_likelihood(stack, truth.refit(stack))
                - 2 * rival.model.log_likelihood(stack, rival.refit(stack))
                for stack in plan.simulate(truth.model, truth.estimates, wanted, rng)
            ]
        )
        lead = np.where(np.isnan(lead), 0.0, lead)  # a campaign with no fit decides nothing
        # The lead's mean grows as n, and its scatter as √n.
        lead = lead.mean() / plan.fraction + (lead - lead.mean()) / plan.fraction**0.5
        right, wrong = (float(np.mean(side * lead >= CLEAR_DIFFERENCE)) for side in (1, -1))
        results.append(Discrimination(truth.model.name, right, 1 - right - wrong, wrong, wanted))
    return results


@dataclass(frozen=True)
class Agreement:
    """`ratio` is the largest of the three moduli over the smallest."""

    mle: float
    lsq: float
    nlsq: float
    ratio: float
    p_value: float
    beyond_chance: bool
    replicates: int


def agreement(
    sample: Strengths, plotting_position: str, replicates: int, rng: np.random.Generator
) -> Agreement:
    """Raise NoEstimateError unless all three estimators have a fit."""
    fits = [fit(sample)] + [
        fit(sample, "weibull", name, plotting_position=plotting_position)
        for name in ("lsq", "nlsq")
    ]
    solutions = [solution_of(each) for each in fits]
    moduli = [each.parameters["modulus"] for each in fits]
    plan, model = SamplingPlan(sample), solutions[0].model
    stacks = plan.simulate(model, solutions[0].estimates, plan.affordable(replicates, model), rng)
    spreads = np.hstack([[each.refit(stack).spread for each in solutions] for stack in stacks])
    simulated = np.ptp(np.log(spreads), axis=0) * math.sqrt(plan.fraction)
    ratio = max(moduli) / min(moduli)
    # Two failures fix the ratio, whatever their strengths.
    p = p_value(math.log(ratio), simulated) if sample.failures > 2 else math.nan
    return Agreement(
        moduli[0],
        moduli[1],
        moduli[2],
        ratio,
        p,
        p <= SIGNIFICANCE,
        int(np.isfinite(simulated).sum()),
    )
