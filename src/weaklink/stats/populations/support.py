"""Whether the data need more than one population, and whether those then fit."""

import math
from collections.abc import Callable

import numpy as np

from weaklink.stats.arrays import Flags, Floats
from weaklink.stats.choice.edf import distances_from
from weaklink.stats.fit import fit, solution_of
from weaklink.stats.populations.law import Law
from weaklink.stats.populations.maximum import ascend, best_maximum, standardise
from weaklink.stats.populations.solution import PopulationSolution, label_log_likelihood
from weaklink.stats.sample import SampleStack
from weaklink.stats.simulation import SEARCH_SIZE, SamplingPlan, p_value

# Each repeat is a search from many starts, so they are fewer and smaller than elsewhere.
_REPLICATES, _ROUND = 199, 40
_ENOUGH_EXCEEDANCES = 20  # the p-value is then above 0.1, whatever the other repeats give


def likelihood_ratio_test(
    solution: PopulationSolution, rng: np.random.Generator
) -> tuple[float, int]:
    """Return how often one population gains as much from being fitted as several; and of how many
    tries.

    The χ² limit does not hold, since one population lies on the edge of the larger model.
    """
    single, plan = (
        solution_of(fit(solution.sample)),
        SamplingPlan(solution.sample, full_size=SEARCH_SIZE),
    )

    def gains(rows: int) -> Floats:
        stack = plan.draw(single.model, single.estimates, rows, rng)
        data, plain = standardise(stack, _random_origins(solution, stack, rng))
        fitted = np.isfinite(plain.spread)
        if not fitted.any():
            return np.zeros(rows)
        data, gain = data.rows(fitted), np.zeros(rows)
        value = best_maximum(solution.family, data)[1]
        gain[fitted] = np.fmax(value - plain.log_likelihood[fitted] - label_log_likelihood(data), 0)
        return gain

    return _sequential_p_value(solution.gain, gains)


def anderson_darling_test(
    solution: PopulationSolution, rng: np.random.Generator
) -> tuple[float, float, int]:
    """Return the statistic, its p-value and the number of repeats. Origins play no part in it."""
    family, law = solution.family, solution.law
    plan = SamplingPlan(solution.sample, full_size=SEARCH_SIZE)

    def log_survival(stress: Floats) -> Floats:
        return np.log1p(-law.risk(np.log(np.maximum(stress, 1e-300))).reshape(stress.shape))

    def statistics(rows: int) -> Floats:
        stack = plan.draw_from(
            log_survival, lambda hazard: np.exp(law.log_quantile(-np.expm1(-hazard))), rows, rng
        )
        with np.errstate(divide="ignore"):
            y = stack.mapped(
                lambda x: solution.modulus_unit * (np.log(np.maximum(x, 0)) - solution.log_unit)
            )
        data = solution.data._replace(y=y, allowed=_likely_origins(solution, y, rng))
        theta, value, _ = ascend(family, data, np.tile(solution.theta, (rows, 1)))
        return np.where(np.isfinite(value), _statistic(y, theta), math.nan)

    observed = float(_statistic(solution.data.y, solution.theta[None])[0])
    return observed, *_sequential_p_value(observed, statistics)


def _statistic(y: SampleStack, theta: Floats) -> Floats:
    law = Law(*(None if part is None else part[:, None] for part in Law.of(theta)))  # type: ignore[arg-type]
    return distances_from(lambda values: np.log1p(-np.minimum(law.risk(values), 1 - 1e-16)), y)[0]


def _sequential_p_value(observed: float, simulate: Callable[[int], Floats]) -> tuple[float, int]:
    """Stop early once the answer is plain, after Besag and Clifford, Biometrika 78 (1991)."""
    simulated = np.empty(0)
    while simulated.size < _REPLICATES and (simulated >= observed).sum() < _ENOUGH_EXCEEDANCES:
        simulated = np.append(simulated, simulate(min(_ROUND, _REPLICATES - simulated.size)))
    return p_value(observed, simulated), simulated.size


def _random_origins(
    solution: PopulationSolution, stack: SampleStack, rng: np.random.Generator
) -> Flags | None:
    """Deal out the real failures' origins, known or not, with no regard to strength."""
    if solution.data.allowed is None:
        return None
    real = solution.data.y
    count = (real.weight * real.failed)[0]
    donor = rng.choice(count.size, stack.low.shape, p=count / count.sum())
    return solution.data.allowed[0][:, donor].transpose(1, 0, 2) | ~stack.failed[:, None]


def _likely_origins(
    solution: PopulationSolution, y: SampleStack, rng: np.random.Generator
) -> Flags | None:
    """Draw origins from the fit, and leave them unknown as often as the real ones are."""
    dealt = _random_origins(solution, y, rng)
    if dealt is None:
        return None
    theta = np.tile(solution.theta, (len(y.low), 1))
    chance = np.cumsum(
        solution.family.membership(solution.data._replace(y=y, allowed=None), theta), axis=1
    )
    origin = (chance[:, :-1] < rng.random(y.low.shape)[:, None]).sum(axis=1, keepdims=True)
    return (origin == np.arange(dealt.shape[1])[:, None]) | dealt.all(axis=1, keepdims=True)
