"""Whether Weibull estimators differ by more than chance: Mitchell and Scott's sign of a mixture."""

import math
from dataclasses import dataclass

import numpy as np

from weaklink.stats._conventions import SIGNIFICANCE
from weaklink.stats._fit import fit
from weaklink.stats._sample import Sample
from weaklink.stats._simulation import SamplingPlan, p_value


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
    sample: Sample, plotting_position: str, replicates: int, rng: np.random.Generator
) -> Agreement:
    """Raises NoEstimateError unless all three estimators have a fit."""
    fits = [fit(sample)] + [
        fit(sample, "weibull", name, plotting_position=plotting_position)
        for name in ("lsq", "nlsq")
    ]
    solutions = [each._solved() for each in fits]
    moduli = [each.parameters["modulus"] for each in fits]
    plan, model = SamplingPlan(sample), solutions[0].model
    batches = plan.simulate(model, solutions[0].estimates, plan.affordable(replicates, model), rng)
    spreads = np.hstack([[each.refit(batch).spread for each in solutions] for batch in batches])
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
