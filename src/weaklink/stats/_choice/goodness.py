"""Tests of whether a distribution fits a sample."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from weaklink._errors import NoEstimateError
from weaklink.stats._arguments import require_choice, require_replicates
from weaklink.stats._choice.chi_square import ChiSquare, chi_square
from weaklink.stats._choice.edf import distances
from weaklink.stats._choice.rounding import as_recorded
from weaklink.stats._fit import fit
from weaklink.stats._registry import MODELS
from weaklink.stats._sample import Sample, as_sample
from weaklink.stats._simulation import FULL_SIZE, SEARCH_SIZE, SamplingPlan, p_value


@dataclass(frozen=True)
class Distance:
    """A statistic, and how often a sample from the fitted model would give one as large."""

    statistic: float
    p_value: float


@dataclass(frozen=True)
class GoodnessOfFit:
    """The result of `weaklink.goodness_of_fit`. A small p-value speaks against the model.

    Each test has a `statistic` and a `p_value`, which is NaN if the data allow none.
    `chi_square` also has `degrees_of_freedom`, `edges`, `observed`, `expected` and `note`.
    `replicates` counts the simulated samples behind the other three p-values.
    """

    model: str
    anderson_darling: Distance
    kolmogorov_smirnov: Distance
    cramer_von_mises: Distance
    chi_square: ChiSquare
    replicates: int
    note: str


def goodness_of_fit(
    x: ArrayLike | Sample,
    model: str = "weibull",
    replicates: int = 1999,
    rng: int | np.random.Generator | None = 1,
    *,
    estimator: str = "mle",
    bins: int | Sequence[float] | None = None,
) -> GoodnessOfFit:
    """Test a distribution, allowing for its fitted parameters and for the censoring.

    The p-values of the three distances come from refitting simulated repeats of the campaign.

    Args:
        x: breaking stresses, or a Sample.
        model, estimator: as for `weaklink.fit`, with one population.
        replicates: how many repeats; fewer are made of a large sample or a threshold model.
        rng: a seed or a generator.
        bins: for χ², the inner edges or a number of equally likely bins; automatic if None.

    Raises:
        NoEstimateError: if the model cannot be fitted to these data.
    """
    require_choice("model", model, MODELS)
    require_replicates(replicates)
    given = as_sample(x)
    sample = as_recorded(given)
    solution = fit(sample, model, estimator)._solved()
    distribution, notes = solution.model, []
    if sample is not given:
        notes.append("The strengths are coarsely rounded, and are tested as intervals.")
    observed = distances(distribution, sample._sorted, solution.estimates)[:, 0]
    simulated = np.empty((3, 0))
    try:
        if sample.failures <= len(distribution.parameters):
            raise NoEstimateError("There are no more failures than parameters, so nothing to test.")
        plan = SamplingPlan(
            sample, full_size=SEARCH_SIZE if distribution.has_threshold else FULL_SIZE
        )
    except NoEstimateError as error:
        notes.append(str(error))
    else:
        wanted = plan.affordable(replicates, distribution)
        batches = plan.simulate(
            distribution, solution.estimates, wanted, np.random.default_rng(rng)
        )
        simulated = np.hstack([distances(distribution, b, solution.refit(b)) for b in batches])
        simulated = simulated[:, ~np.isnan(simulated).any(axis=0)]
        if plan.fraction < 1:
            simulated[1] *= math.sqrt(plan.fraction)  # D shrinks as 1/√n; A² and W² do not
            notes.append(f"The repeats had {plan.size:,} specimens each.")
    tests = [Distance(float(o), p_value(o, s)) for o, s in zip(observed, simulated, strict=True)]
    return GoodnessOfFit(
        model,
        tests[0],
        tests[1],
        tests[2],
        chi_square(solution, bins),
        simulated.shape[1],
        " ".join(notes),
    )
