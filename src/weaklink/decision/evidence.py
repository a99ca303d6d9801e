"""What the specimens say against one Weibull distribution, as typed values.

`examine` runs every test. A study runs each in a job of its own, stores the values, and hands
them in again. The simulations depend on the seed and the data alone, so both agree.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace

import numpy as np
import scipy

from weaklink._errors import NoEstimateError
from weaklink.decision.dataset import Component, Dataset, Settings
from weaklink.decision.risk import Populations, SeveralPopulations
from weaklink.stats.arrays import Floats
from weaklink.stats.batches import GroupTest, compare_groups
from weaklink.stats.choice.goodness import GoodnessOfFit, goodness_of_fit
from weaklink.stats.conventions import CLEAR_DIFFERENCE, SIGNIFICANCE
from weaklink.stats.estimation import NOT_APPLICABLE, NOT_IDENTIFIED, OK
from weaklink.stats.populations.families import COMPETING
from weaklink.stats.populations.posterior import sample_posterior
from weaklink.stats.populations.solution import (
    FAMILIES,
    PopulationSolution,
    fit_populations,
    origins_of,
)
from weaklink.stats.populations.support import anderson_darling_test, likelihood_ratio_test
from weaklink.stats.sample import Sample, condensed
from weaklink.stats.size_effect import SizeEffect, separate_fits, size_effect
from weaklink.stats.sizes import ONE_SIZE_ONLY

_DRAWS_FOR_A_COUNT = 500


@dataclass(frozen=True)
class FitTest:
    """The Anderson–Darling test of a distribution. It alone decides, to keep the 5% level."""

    model: str = "weibull"
    ad_p: float = math.nan
    replicates: float = 0
    rejected: bool = False
    test_note: str = ""

    @classmethod
    def of(cls, tests: GoodnessOfFit) -> "FitTest":
        p_value = tests.anderson_darling.p_value
        return cls(tests.model, p_value, tests.replicates, p_value <= SIGNIFICANCE, tests.note)


@dataclass(frozen=True)
class PopulationTest:
    """A model of several populations against one. Of the `supported` ones, one is `chosen`."""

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


@dataclass(frozen=True)
class SizeTest(SizeEffect):
    """The `hypothesis` is "weibull" scaling, "none" for no size effect, a "free" exponent, or
    "untested". "separate" is rejected if each pooled dataset needs a fit of its own."""

    size_kind: str = ""
    note: str = ""


@dataclass(frozen=True)
class SizePrediction:
    """A pooled dataset's failures against those that the populations expect at its size.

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


@dataclass(frozen=True)
class PoolFault:
    """Why a pooled dataset is not just more specimens of the same Weibull distribution."""

    dataset: str
    doubt: str  # "batches", "populations", "origins", "fit" or "flaws"


@dataclass(frozen=True)
class Evidence:
    """The first four are of the dataset alone, and the rest of its sizes and its pool."""

    fit: FitTest
    batch_tests: Sequence[GroupTest]
    population_tests: Sequence[PopulationTest]
    populations: Populations | None = None  # the posterior of the chosen model
    size_tests: Sequence[SizeTest] = ()
    size_predictions: Sequence[SizePrediction] = ()
    pool_faults: Sequence[PoolFault] = ()

    @property
    def batches_differ(self) -> bool:
        """By the test that they share both the modulus and the scale."""
        return any(test.rejected for test in self.batch_tests if test.hypothesis == "both")

    @property
    def chosen_populations(self) -> PopulationTest | None:
        return next((test for test in self.population_tests if test.chosen), None)

    @property
    def scaling_rejected(self) -> dict[str, bool]:
        """That of one Weibull distribution, for each kind of size that could be tested."""
        return {t.size_kind: t.rejected for t in self.size_tests if t.hypothesis == "weibull"}

    @property
    def datasets_differ(self) -> bool:
        """By more than their sizes explain."""
        return any(test.rejected for test in self.size_tests if test.hypothesis == "separate")

    @property
    def populations_contradicted(self) -> bool:
        return any(each.contradicted for each in self.size_predictions)

    @property
    def populations_unsafe(self) -> bool:
        return any(each.unsafe for each in self.size_predictions)

    def contradicts(self, model: str, size_kind: str) -> bool:
        """Whether the measured sizes speak against this model's scaling by this kind of size."""
        if self.populations and model == self.populations.model:
            return self.populations_contradicted and bool(size_kind)
        return self.scaling_rejected.get(size_kind, False)


def examine(dataset: Dataset, settings: Settings, replicates: Sequence[int], seed: int) -> Evidence:
    """`replicates` has a number for the dataset, and then one for each of its pool."""
    members = zip((dataset, *dataset.pool), replicates, strict=True)
    own, *others = (_examine_alone(member, count, seed) for member, count in members)
    populations = posterior_of_populations(dataset, own.population_tests, seed)
    return replace(
        own,
        populations=populations,
        size_tests=compare_sizes(dataset),
        size_predictions=predict_other_sizes(dataset, populations, settings),
        pool_faults=find_pool_faults(dataset, others),
    )


def _examine_alone(dataset: Dataset, replicates: int, seed: int) -> Evidence:
    try:
        fit = FitTest.of(goodness_of_fit(dataset.at_one_size, "weibull", replicates, seed))
    except NoEstimateError:
        fit = FitTest()
    batch_tests = compare_batches(dataset, replicates, seed)
    return Evidence(fit, batch_tests, look_for_populations(dataset, seed)[0])


def compare_batches(dataset: Dataset, replicates: int, seed: int) -> list[GroupTest]:
    with suppress(NoEstimateError):
        if batches := list(dataset.batches_at_one_size.values()):
            return compare_groups(batches, replicates, np.random.default_rng(seed))
    return []


def look_for_populations(
    dataset: Dataset, seed: int
) -> tuple[list[PopulationTest], dict[str, PopulationSolution]]:
    """The test of each model, and the fits that exist."""
    if dataset.has_several_sizes:
        return [PopulationTest(n, status=NOT_APPLICABLE, note=ONE_SIZE_ONLY) for n in FAMILIES], {}
    tests, fits = [], {}
    for name, family in FAMILIES.items():
        try:
            fits[name] = fit_populations(dataset.strengths, family)
        except NoEstimateError as error:
            tests.append(PopulationTest(name, status=NOT_IDENTIFIED, note=str(error)))
        else:
            tests.append(_test_against_one(fits[name], np.random.default_rng(seed)))
    chosen = _choose([test for test in tests if test.supported], fits)
    return [replace(test, chosen=test is chosen) for test in tests], fits


def _test_against_one(fit: PopulationSolution, rng: np.random.Generator) -> PopulationTest:
    """A model is supported if it lowers AIC, and the likelihood-ratio test rejects one."""
    # One population with origins unrelated to strength has a share for each origin but one.
    extra = fit.theta.size - 2 - (len(fit.labels) - 1) * fit.is_labelled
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
    """Known origins win; else the best AIC, and between near equals the weaker tail."""
    supported = [test for test in supported if test.labelled] or supported
    best = max((test.aic_gain for test in supported), default=0)
    return min(
        (test for test in supported if test.aic_gain > best - CLEAR_DIFFERENCE),
        key=lambda test: fits[test.model].law.log_quantile(np.array([1e-6])).item(),
        default=None,
    )


def posterior_of_populations(
    dataset: Dataset, tests: Sequence[PopulationTest], seed: int
) -> Populations | None:
    for model in (test.model for test in tests if test.chosen):
        fit = fit_populations(condensed(dataset.strengths), FAMILIES[model])
        draws = sample_posterior(fit, np.random.default_rng(seed))
        return Populations(model, fit.labels, fit.theta, draws)
    return None


def compare_sizes(dataset: Dataset, confidence: float = 0.95) -> list[SizeTest]:
    """Tests of Weibull scaling, on all sizes of a dataset and its pool.

    `confidence` sets the interval of the exponent, and no verdict.
    """
    found, members = [], [dataset, *dataset.pool]
    for kind in dataset.kinds_in_pool:
        pooled, tests = dataset.sized(members, kind), []
        try:
            tests += size_effect(pooled, confidence)
        except NoEstimateError as error:
            found.append(SizeTest("untested", size_kind=kind, note=str(error)))
        with suppress(NoEstimateError):  # datasets of one size can differ too
            if dataset.pool:
                tests.append(separate_fits(pooled, [each.sized([each], kind) for each in members]))
        found += [SizeTest(**asdict(test), size_kind=kind) for test in tests]
    return found


def predict_other_sizes(
    dataset: Dataset, populations: Populations | None, settings: Settings
) -> list[SizePrediction]:
    """Under the right model, the hazards that the specimens bore sum to a gamma variable."""
    if populations is None:
        return []
    few, level = populations.thinned(_DRAWS_FOR_A_COUNT), SIGNIFICANCE / max(1, len(dataset.pool))
    by_variant = defaultdict(list)
    for other in dataset.pool:
        failures = other.strengths.failures
        for variant, hazard in _total_hazards(dataset, other, few, settings).items():
            # Poisson tails on both sides, which also hold where nothing broke.
            too_many = scipy.special.gammainc(failures, hazard).mean() if failures else 1.0
            too_few = scipy.special.gammaincc(failures + 1, hazard).mean()
            p, expected = min(1.0, 2 * float(min(too_many, too_few))), float(np.median(hazard))
            prediction = SizePrediction(other.name, *variant, failures, expected, p, p <= level)
            by_variant[variant].append(prediction)
    # One way of scaling that predicts every dataset is enough, as the design takes the lowest.
    contradicted = all(any(each.rejected for each in own) for own in by_variant.values())
    # A size that is stronger than predicted endangers nothing, if another size bears the model out.
    unsafe = all(
        all(each.rejected for each in own)
        or any(each.rejected and each.failures > each.expected for each in own)
        for own in by_variant.values()
    )
    return [
        replace(each, contradicted=contradicted, unsafe=unsafe)
        for other in dataset.pool
        for own in by_variant.values()
        for each in own
        if each.dataset == other.name
    ]


def _total_hazards(
    dataset: Dataset, other: Dataset, populations: Populations, settings: Settings
) -> dict[tuple[str, str], Floats]:
    """For each kind of size and scaling, and for each posterior draw."""
    assert other.sizing is not None
    hazards: dict[tuple[str, str], Floats] = defaultdict(lambda: np.zeros(_DRAWS_FOR_A_COUNT))
    for level in np.unique(other.sizing.level):
        part = Component("", other.sizing.levels.part(level))
        alike = other.strengths._rows(other.sizing.level == level)
        for model in populations.models(dataset, part, settings):
            hazards[model.name.size_kind, model.name.scaling] += _hazard_borne(model, part, alike)
    return hazards


def _hazard_borne(model: SeveralPopulations, part: Component, specimens: Sample) -> Floats:
    def up_to(stress: Floats) -> Floats:
        risk = model.risk_of_each_draw(np.log(np.maximum(stress.T, 1e-300)), part)
        return -np.log1p(-np.minimum(risk, 1 - 1e-15))

    stack = specimens._sorted
    passed = 0.0 if stack.proof is None else up_to(stack.proof)
    return stack.weight[0] @ (up_to(stack.midpoints()) - passed)


def find_pool_faults(dataset: Dataset, others: Sequence[Evidence]) -> list[PoolFault]:
    """`others` holds the evidence of each pooled dataset by itself."""
    return [
        PoolFault(other.name, fault)
        for other, evidence in zip(dataset.pool, others, strict=True)
        for fault in _faults(dataset, other, evidence)
    ]


def _faults(dataset: Dataset, other: Dataset, evidence: Evidence) -> Iterator[str]:
    if evidence.batches_differ:
        yield "batches"
    if evidence.chosen_populations:
        yield "populations"
    elif unused_origins(other, evidence):
        yield "origins"
    elif evidence.fit.rejected and not evidence.batches_differ:
        yield "fit"
    assert dataset.sizing and other.sizing
    # Where no kind of flaw is named, the surface and the volume are both tried.
    if not set(other.sizing.wanted) <= set(dataset.sizing.wanted or ("area", "volume")):
        yield "flaws"


def unused_origins(dataset: Dataset, evidence: Evidence) -> PopulationTest | None:
    """If the specimens broke from several kinds of flaw that could not be fitted: why not."""
    (test,) = (each for each in evidence.population_tests if each.model == COMPETING.name)
    return test if len(origins_of(dataset.strengths)) > 1 and test.status != OK else None
