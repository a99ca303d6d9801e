"""Tests of whether a distribution fits a sample."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from weaklink._errors import NoEstimateError
from weaklink.stats.arguments import require_choice, require_replicates
from weaklink.stats.arrays import Floats
from weaklink.stats.choice.chi_square import (
    ChiSquare,
    chi_square,
    simulated_statistics,
    with_p_value,
)
from weaklink.stats.choice.edf import distances
from weaklink.stats.estimators.registry import MODELS
from weaklink.stats.fit import fit, solution_of
from weaklink.stats.sample import Sample, SampleStack, Strengths, as_strengths
from weaklink.stats.simulation import FULL_SIZE, SEARCH_SIZE, SamplingPlan, p_value

# With t the chance that two specimens tie, rounding adds about 0.6·n·t² to A², whose own
# scatter is about 0.2.
_NOTICEABLE = 0.04
_FINEST_DIVISION = 3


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
    `replicates` counts the simulated samples behind the p-values.
    """

    model: str
    anderson_darling: Distance
    kolmogorov_smirnov: Distance
    cramer_von_mises: Distance
    chi_square: ChiSquare
    replicates: int
    note: str


def goodness_of_fit(
    x: ArrayLike | Sample | Strengths,
    model: str = "weibull",
    replicates: int = 1999,
    rng: int | np.random.Generator | None = 1,
    *,
    estimator: str = "mle",
    bins: int | Sequence[float] | None = None,
) -> GoodnessOfFit:
    """Test a distribution, allowing for its fitted parameters and for the censoring.

    The p-values come from refitting simulated repeats of the campaign.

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
    given = as_strengths(x)
    sample = as_recorded(given)
    solution = solution_of(fit(sample, model, estimator))
    distribution, notes = solution.model, []
    if sample is not given:
        notes.append("The strengths are coarsely rounded, and are tested as intervals.")
    observed = distances(distribution, sample.distinct, solution.estimates)[:, 0]
    binned, simulated = chi_square(solution, bins), np.empty((4, 0))

    def statistics(repeats: SampleStack) -> Floats:
        fits, moving = solution.refit(repeats), bins is None or isinstance(bins, Integral)
        own = simulated_statistics(binned, distribution, repeats, fits, equally_likely=moving)
        return np.vstack([distances(distribution, repeats, fits), own])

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
        stacks = plan.simulate(distribution, solution.estimates, wanted, np.random.default_rng(rng))
        simulated = np.hstack(list(map(statistics, stacks)))
        simulated = simulated[:, ~np.isnan(simulated[:3]).any(axis=0)]
        if plan.fraction < 1:
            simulated[1] *= math.sqrt(plan.fraction)  # D shrinks as 1/√n; A² and W² do not
            notes.append(f"The repeats had {plan.size:,} specimens each.")
    tests = [Distance(float(o), p_value(o, s)) for o, s in zip(observed, simulated, strict=False)]
    return GoodnessOfFit(
        model,
        tests[0],
        tests[1],
        tests[2],
        with_p_value(binned, observed[0], simulated[[3, 0]]),
        simulated.shape[1],
        " ".join(notes),
    )


def as_recorded(sample: Strengths) -> Strengths:
    """Return the same sample, or a new one with coarsely rounded values widened to intervals."""
    stack = sample.distinct
    values, value_of = np.unique(stack.low[stack.exact], return_inverse=True)
    count = np.bincount(value_of, stack.weight[stack.exact])
    n = count.sum()
    if values.size < 3 or n * (count @ (count - 1) / n**2) ** 2 < _NOTICEABLE:
        return sample
    low, high = stack.low.copy(), stack.high.copy()
    limits = _on_a_grid(values, count)
    low[stack.exact], high[stack.exact] = (
        _between_ties(values, count) if limits is None else limits
    )[:, value_of]
    return Strengths.from_stack(
        SampleStack(np.where(low > 1e-9 * high.min(), low, 0), high, stack.count, stack.proof)
    )


def _on_a_grid(values: Floats, count: np.ndarray) -> Floats | None:
    """Return limits half a step to each side, if the values are whole steps apart."""
    for step in np.diff(values).min() / np.arange(1, _FINEST_DIVISION + 1):
        steps = (values - values[0]) / step
        # A wide gap beside a crowded value means that the step changes, as it does at 100.
        gaps = np.diff(steps)[np.maximum(count[:-1], count[1:]) >= 5]
        if np.abs(steps - steps.round()).max() < 1e-5 and (gaps < 3.5).all():
            return values[0] + (steps.round() + np.array([[-0.5], [0.5]])) * step
    return None


def _between_ties(values: Floats, count: np.ndarray) -> Floats:
    """Return limits halfway to the next tied value, for significant figures or other units."""
    tied = np.flatnonzero(count > 1)
    outside = (values < values[tied[0]]) | (values > values[tied[-1]])
    centres = values[(count > 1) | outside]
    if centres.size < 3:
        centres = values
    inner = (centres[:-1] + centres[1:]) / 2
    edges = np.r_[2 * centres[0] - inner[0], inner, 2 * centres[-1] - inner[-1]]
    cell = np.searchsorted(inner, values)
    return np.stack([edges[cell], edges[cell + 1]])
