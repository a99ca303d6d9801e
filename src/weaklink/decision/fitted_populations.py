"""Several populations by maximum likelihood, and the tests of such models.

A design uses a fitted model only if the fracture origins are known. The others are in the results
for comparison with the papers.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy

from weaklink._errors import NoEstimateError
from weaklink.decision.dataset import Dataset, Settings
from weaklink.decision.parts import Component
from weaklink.decision.strength_posteriors import (
    OneOrTwoPopulations,
    Populations,
    SeveralPopulations,
)
from weaklink.mechanics.scaling import Sizes
from weaklink.stats.arrays import Floats
from weaklink.stats.conventions import CLEAR_DIFFERENCE, SIGNIFICANCE
from weaklink.stats.estimation import NOT_APPLICABLE, NOT_IDENTIFIED, OK
from weaklink.stats.populations.posterior import sample_posterior
from weaklink.stats.populations.solution import FAMILIES, PopulationSolution, fit_populations
from weaklink.stats.populations.support import anderson_darling_test, likelihood_ratio_test
from weaklink.stats.sample import Strengths, condensed
from weaklink.stats.sizes import ONE_SIZE_ONLY, size_classes

Several = SeveralPopulations | OneOrTwoPopulations

_DRAWS_FOR_A_COUNT = 500
_ONE_SIZE = 0.05  # in ln k


@dataclass(frozen=True)
class PopulationTest:
    """This tests several populations against one. Of the `supported` models, one is `chosen`."""

    model: str
    labelled: bool = False
    log_likelihood: float = math.nan
    aic: float = math.nan
    aic_gain: float = math.nan
    likelihood_ratio: float = math.nan
    p_value: float = math.nan
    replicates: float = math.nan
    supported: bool = False
    chosen: bool = False
    ad: float = math.nan
    ad_p: float = math.nan
    ad_replicates: float = math.nan
    rejected: bool = False
    status: str = OK
    note: str = ""


def look_for_populations(
    dataset: Dataset, seed: int
) -> tuple[list[PopulationTest], dict[str, PopulationSolution]]:
    """Return the test of each model, and the fits that exist."""
    if dataset.has_several_sizes:
        return [PopulationTest(n, status=NOT_APPLICABLE, note=ONE_SIZE_ONLY) for n in FAMILIES], {}
    tests, fits = [], {}
    for name, family in FAMILIES.items():
        try:
            fits[name] = fit_populations(dataset.strengths, family)
        except NoEstimateError as error:
            tests.append(PopulationTest(name, status=NOT_IDENTIFIED, note=str(error)))
        else:
            tests.append(compare_with_one(fits[name], np.random.default_rng(seed)))
    chosen = _choose([test for test in tests if test.supported], fits)
    return [replace(test, chosen=test is chosen) for test in tests], fits


def compare_with_one(fit: PopulationSolution, rng: np.random.Generator) -> PopulationTest:
    """A model is supported if it lowers AIC, and the likelihood-ratio test rejects one."""
    # One population with origins unrelated to strength has a share for each origin but one.
    extra = fit.theta.size - 2
    if fit.is_labelled:
        extra -= len(fit.labels) - 1
    test = PopulationTest(
        fit.family.name,
        fit.is_labelled,
        fit.log_likelihood,
        aic=2 * fit.theta.size - 2 * fit.log_likelihood,
        aic_gain=2 * fit.gain - 2 * extra,
        likelihood_ratio=2 * fit.gain,
    )
    with suppress(NoEstimateError):
        p_value, replicates = likelihood_ratio_test(fit, rng)
        supported = p_value <= SIGNIFICANCE and test.aic_gain > 0
        test = replace(test, p_value=p_value, replicates=replicates, supported=supported)
        if supported:
            ad, p, count = anderson_darling_test(fit, rng)
            test = replace(test, ad=ad, ad_p=p, ad_replicates=count, rejected=p <= SIGNIFICANCE)
    return test


def _choose(
    supported: list[PopulationTest], fits: Mapping[str, PopulationSolution]
) -> PopulationTest | None:
    """Known origins win, and else the best AIC. Between near equals, the weaker tail does."""
    supported = [test for test in supported if test.labelled] or supported
    best = max((test.aic_gain for test in supported), default=0)
    return min(
        (test for test in supported if test.aic_gain > best - CLEAR_DIFFERENCE),
        key=lambda test: fits[test.model].law.log_quantile(np.array([1e-6])).item(),
        default=None,
    )


def posterior_of_populations(dataset: Dataset, model: str, seed: int) -> Populations:
    fit = fit_populations(condensed(dataset.strengths), FAMILIES[model])
    draws = sample_posterior(fit, np.random.default_rng(seed))
    return Populations(model, fit.labels, fit.theta, draws)


def misfit_of_two(strengths: Strengths, seed: int) -> tuple[float, int] | None:
    """Return the best p-value and its repeats, if the test of fit rejects each fitted model."""
    rejections = []
    for family in FAMILIES.values():
        with suppress(NoEstimateError):
            fit = fit_populations(condensed(strengths), family)
            _, p_value, replicates = anderson_darling_test(fit, np.random.default_rng(seed))
            if not p_value <= SIGNIFICANCE:
                return None
            rejections.append((p_value, replicates))
    return max(rejections, default=None)


class Count(NamedTuple):
    """Some specimens had so many failures, where a model expects so many."""

    failures: int
    expected: float
    p_value: float

    @property
    def is_weaker(self) -> bool:
        return self.failures > self.expected


def count_failures(
    model: Several, member: Dataset, rows: np.ndarray, log_size: Floats, limits: Sequence[float]
) -> Iterator[Count]:
    """Under the right model, the hazards that the specimens bore sum to a gamma variable.

    There is a count for each limit, as if every test had stopped at that hazard. `log_size` is
    ln k of each of these rows, and serves only to group those of one size.
    """
    assert member.sizing is not None
    few, (classes, typical) = model.thinned(_DRAWS_FOR_A_COUNT), size_classes(log_size, _ONE_SIZE)
    borne = [
        _hazards(few, member.sizing.levels.part(level), member.strengths.rows(rows[classes == i]))
        for i, level in enumerate(member.sizing.level[rows[typical]])
    ]
    passed, reached, count, failed = map(np.concatenate, zip(*borne, strict=True))
    for limit in limits:
        hazard = count @ (np.minimum(reached, limit) - np.minimum(passed, limit))
        failures = (count * failed) @ (reached < limit)
        # Poisson tails on both sides, which also hold where nothing broke.
        too_many = np.where(failures > 0, scipy.special.gammainc(failures + 1e-9, hazard), 1).mean()
        too_few = scipy.special.gammaincc(failures + 1, hazard).mean()
        p_value = min(1.0, 2 * float(min(too_many, too_few)))
        yield Count(round(np.median(failures)), float(np.median(hazard)), p_value)


def _hazards(model: Several, sizes: Sizes, specimens: Strengths) -> tuple[np.ndarray, ...]:
    """Return the hazards at the proof stress and at the strength, the count, and who broke.

    Each has a row for each specimen, and the hazards have a column for each draw.
    """
    stack = condensed(specimens).distinct

    def up_to(stress: Floats) -> Floats:
        risk = model.risk_of_each_draw(np.log(np.maximum(stress.T, 1e-300)), sizes)
        return -np.log1p(-np.minimum(risk, 1 - 1e-15))

    reached = up_to(stack.midpoints())
    passed = np.zeros_like(reached) if stack.proof is None else up_to(stack.proof)
    return passed, reached, stack.weight[0], stack.failed[0]


def log_sizes(dataset: Dataset, member: Dataset) -> Floats:
    """Return a rough ln k for each row, by the first kind of size at a usual modulus."""
    return dataset.sized([member], dataset.kinds_in_pool[0]).log_size(np.array([10.0]))[0]


@dataclass(frozen=True)
class SizePrediction:
    """A pooled dataset's failures stand against those that this dataset's populations expect.

    The last two are of all such predictions together: no way of scaling explains every dataset;
    and, worse, a stress carried to another size may be too high.
    """

    dataset: str
    size_kind: str
    scaling: str
    failures: int
    expected: float
    p_value: float
    rejected: bool
    contradicted: bool = False
    unsafe: bool = False


def predict_other_sizes(
    dataset: Dataset, populations: Populations | None, settings: Settings
) -> list[SizePrediction]:
    found = list(_predictions(dataset, populations, settings)) if populations else []
    by_variant = defaultdict(list)
    for each in found:
        by_variant[each.size_kind, each.scaling].append(each)
    contradicted = all(any(each.rejected for each in own) for own in by_variant.values())
    # A size that is stronger than predicted endangers nothing, if another size bears the model out.
    unsafe = all(
        all(each.rejected for each in own)
        or any(each.rejected and each.failures > each.expected for each in own)
        for own in by_variant.values()
    )
    return [replace(each, contradicted=contradicted, unsafe=unsafe) for each in found]


def _predictions(
    dataset: Dataset, populations: Populations, settings: Settings
) -> Iterator[SizePrediction]:
    for other in dataset.pool:
        assert other.sizing is not None
        for model in populations.models(dataset, Component("", other.sizing.reference), settings):
            rows = np.arange(other.line.size)
            (count,) = count_failures(model, other, rows, log_sizes(dataset, other), [math.inf])
            rejected = count.p_value <= SIGNIFICANCE / len(dataset.pool)
            name = model.name
            yield SizePrediction(other.name, name.size_kind, name.scaling, *count, rejected)
