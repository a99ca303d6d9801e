"""How often a campaign of this size would tell a Weibull from a normal distribution."""

from dataclasses import dataclass

import numpy as np

from weaklink.stats._conventions import CLEAR_DIFFERENCE
from weaklink.stats._fit import fit
from weaklink.stats._sample import Sample
from weaklink.stats._simulation import SamplingPlan

# A normal fit that gives negative strengths more often than this cannot stand for the truth.
_MOST_BELOW_ZERO = 1e-3


@dataclass(frozen=True)
class Discrimination:
    """Shares of simulated campaigns, by what their AIC says of the true model."""

    truth: str
    right: float
    undecided: float
    wrong: float
    replicates: int


def discrimination(
    sample: Sample, replicates: int, rng: np.random.Generator
) -> list[Discrimination]:
    """Simulates from each of the two fits in turn. Raises NoEstimateError without them."""
    weibull, normal = (fit(sample, name)._solved() for name in ("weibull", "normal"))
    plan, results = SamplingPlan(sample, positive=True), []
    for truth, rival in ((weibull, normal), (normal, weibull)):
        if truth.model.cdf(np.zeros((1, 1)), truth.estimates).item() > _MOST_BELOW_ZERO:
            continue
        wanted = plan.affordable(replicates, truth.model)
        lead = np.concatenate(
            [
                2 * truth.model.log_likelihood(batch, truth.refit(batch))
                - 2 * rival.model.log_likelihood(batch, rival.refit(batch))
                for batch in plan.simulate(truth.model, truth.estimates, wanted, rng)
            ]
        )
        lead = np.where(np.isnan(lead), 0.0, lead)  # a campaign with no fit decides nothing
        # The lead's mean grows as n, and its scatter as √n.
        lead = lead.mean() / plan.fraction + (lead - lead.mean()) / plan.fraction**0.5
        right, wrong = (float(np.mean(side * lead >= CLEAR_DIFFERENCE)) for side in (1, -1))
        results.append(Discrimination(truth.model.name, right, 1 - right - wrong, wrong, wanted))
    return results
