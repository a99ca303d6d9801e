"""The models that give a part's failure probability, and the root finder that inverts them all.

Each risk is predictive: averaged over the posterior of the model's parameters.
"""

import functools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from weaklink._errors import NoEstimateError
from weaklink.decision.dataset import Component, Dataset, Settings, origin_kind
from weaklink.mechanics.crack_growth.lifetime import PartInService, bent_bar
from weaklink.mechanics.crack_growth.loads import Load
from weaklink.mechanics.crack_growth.material import GrowthParameters
from weaklink.mechanics.geometry import Kind
from weaklink.mechanics.scaling import FLAW_KINDS, Sizes
from weaklink.stats.allowable import Allowables, usable
from weaklink.stats.arrays import Floats, as_stress, evenly_spaced
from weaklink.stats.fit import fit
from weaklink.stats.populations.hidden import TwoPopulations, chances_of_a_second
from weaklink.stats.populations.law import Law
from weaklink.stats.populations.posterior import WeightedDraws
from weaklink.stats.posterior.prior import WeibullPrior
from weaklink.stats.risk_table import RiskTable
from weaklink.stats.roots import rising_root
from weaklink.stats.sample import Strengths
from weaklink.stats.size_effect import fit_several_sizes
from weaklink.stats.sizes import SizeRatio, log_ratio

NO_SIZE_EFFECT = "none"

Chance = Callable[[float], float]


class ModelName(NamedTuple):
    """`group` is a batch or a pooled dataset taken alone. The rest say how size is allowed for."""

    model: str = "weibull"
    group: str = ""
    size_kind: str = ""
    scaling: str = ""


class RiskModel(Protocol):
    """Its methods raise NoEstimateError where the data cannot tell."""

    @property
    def name(self) -> ModelName: ...

    @property
    def dataset(self) -> Dataset: ...

    def __hash__(self) -> int: ...

    def risk(self, stress: float, component: Component) -> float:
        """The probability that the component breaks under this peak stress."""

    def details(self, stress: float, probability: float, component: Component) -> dict[str, float]:
        """What else is known of this predictive stress, as fields of a Candidate."""

    def best_fit_risk(self, stress: float, component: Component) -> float:
        """The risk with the best fit taken for the truth."""

    def chance_within(self, stress: float, component: Component) -> Chance:
        """Gives the posterior chance that the true risk is within a probability."""


@functools.lru_cache(maxsize=256)  # the tables beside a design ask for its stresses again
def stress_at(model: RiskModel, probability: float, component: Component) -> float:
    """The stress at which the component has this risk."""
    start = math.log(model.dataset.highest_carried or model.dataset.weakest)

    def excess(offset: float) -> float:
        stress = math.exp(min(max(start + offset, -705), 705))
        return math.log(max(_risk(model, stress, component), 1e-300) / probability)

    return usable(as_stress(start + rising_root(excess, 0.25, 1e-12)))


@functools.lru_cache(maxsize=256)  # the search for each probability sets out by the same steps
def _risk(model: RiskModel, stress: float, component: Component) -> float:
    return model.risk(stress, component)


def tabulated(model: RiskModel, component: Component) -> RiskTable:
    middle = stress_at(model, RiskTable.MIDDLE, component)
    return RiskTable(lambda stress: model.risk(stress, component), middle)


def _share_within(risks: Floats, weight: Floats) -> Chance:
    order = np.argsort(risks)
    rising, shares = risks[order], np.r_[0, np.cumsum(weight[order])]
    return lambda probability: float(shares[np.searchsorted(rising, probability, side="right")])


@dataclass(frozen=True, eq=False)
class OnePopulation:
    """P = 1 − exp(−k·(σ/σ₀)ᵐ) (Weibull, 1951), for a whole dataset, a batch or a pool.

    k is the part's effective size of this `kind` over the specimen's, and 1 without a kind.
    """

    name: ModelName
    dataset: Dataset
    source: Allowables
    prior: WeibullPrior
    kind: Kind | None = None

    def size_ratio(self, component: Component) -> SizeRatio:
        return self.dataset.size_ratio(component.sizes, self.kind)

    def risk(self, stress: float, component: Component) -> float:
        return self.source.posterior(self.prior).risk(stress, self.size_ratio(component))

    def best_fit_risk(self, stress: float, component: Component) -> float:
        return self.source.plug_in_risk(stress, self.size_ratio(component))

    def chance_within(self, stress: float, component: Component) -> Chance:
        posterior, ratio = self.source.posterior(self.prior), self.size_ratio(component)
        return lambda probability: posterior.chance_within(probability, stress, ratio)

    def stress_quantile(self, probability: float, level: float, component: Component) -> float:
        posterior = self.source.posterior(self.prior)
        return posterior.stress_quantile(probability, level, self.size_ratio(component))

    def typical_size_ratio(self, component: Component) -> float:
        modulus = np.array([self.source.posterior(self.prior).modulus_quantile(0.5)])
        return math.exp(log_ratio(self.size_ratio(component), modulus)[0])

    def details(self, stress: float, probability: float, component: Component) -> dict[str, float]:
        return {"size_ratio": self.typical_size_ratio(component)}

    @functools.cached_property
    def modulus_against_prior(self) -> float:
        """The specimens' own modulus if they contradict a stated prior, and else NaN."""
        for modulus, *estimate in self._own_moduli() if self.prior.name == "stated" else ():
            if self.prior.conflicts_with(*estimate):
                return modulus
        return math.nan

    def _own_moduli(self) -> Iterator[tuple[float, float, float]]:
        """Without the prior: the modulus, its logarithm, and the error of that.

        By the posterior, and by the best fit, which is all there is if all were proof-tested.
        """
        with suppress(NoEstimateError):
            own = self.source.posterior(WeibullPrior.reference())
            yield own.modulus_quantile(0.5), *own.log_modulus_moments()
        with suppress(NoEstimateError):
            sample = self.source.sample
            if isinstance(sample, Strengths):
                intervals = (best := fit(sample)).intervals()
            else:
                best, intervals = fit_several_sizes(sample, "weibull", "mle", 0.95)
            if modulus := best.parameters.get("modulus"):
                yield modulus, math.log(modulus), intervals["modulus"].std_error / modulus


@dataclass(frozen=True, eq=False)
class Averaged:
    """The risks of one population and of two, each weighted by its posterior chance."""

    one: OnePopulation
    two: TwoPopulations
    chance: float  # of a second population, given the specimens

    @property
    def name(self) -> ModelName:
        return self.one.name._replace(model=f"{self.one.name.model}_averaged")

    @property
    def dataset(self) -> Dataset:
        return self.one.dataset

    @property
    def is_likely(self) -> bool:
        return self.chance > 0.5

    def risk_of_each_draw(self, log_stress: Floats, component: Component) -> Floats:
        """Given two populations. A row for each stress, and a column for each draw."""
        return self._curve(component)(log_stress.T).T

    def risk(self, stress: float, component: Component) -> float:
        of_two = self.two.weight @ self._curve(component)(math.log(stress))[:, 0]
        return float(self.chance * of_two + (1 - self.chance) * self.one.risk(stress, component))

    def best_fit_risk(self, stress: float, component: Component) -> float:
        """That of one population, since an average has no best fit."""
        return self.one.best_fit_risk(stress, component)

    def chance_within(self, stress: float, component: Component) -> Chance:
        one = self.one.chance_within(stress, component)
        two = _share_within(self._curve(component)(math.log(stress))[:, 0], self.two.weight)
        return lambda probability: (
            self.chance * two(probability) + (1 - self.chance) * one(probability)
        )

    def thinned(self, size: int) -> "Averaged":
        return replace(self, two=self.two.rows(evenly_spaced(self.two.weight, size)))

    def typical_size_ratio(self, component: Component) -> float:
        return self.one.typical_size_ratio(component)

    def details(self, stress: float, probability: float, component: Component) -> dict[str, float]:
        # Each point's weight bears on the chance too, so this holds the error of that as well.
        excess = self._curve(component)(math.log(stress))[:, 0] / probability - 1
        error = self.chance * np.linalg.norm(self.two.weight * excess)
        step = 0.01 / self.two.modulus_unit
        slope = math.log(self.risk(stress * math.exp(step), component) / probability) / step
        return {
            "size_ratio": self.typical_size_ratio(component),
            "monte_carlo_error": stress * float(error) / max(slope, 1e-12),
            "second_population_chance": self.chance,
        }

    @functools.lru_cache(maxsize=2)  # noqa: B019  # a root finder asks again and again
    def _curve(self, component: Component) -> Callable[[Floats | float], Floats]:
        ratio = self.one.size_ratio(component)
        return self.two.risk_curve(np.array([log_ratio(ratio, m) for m in self.two.modulus]))


def average(
    lots: Mapping[OnePopulation, TwoPopulations], prior_chance: float
) -> dict[OnePopulation, Averaged]:
    """Batches of one material share their evidence of a second population."""
    if not lots:
        return {}
    chances = chances_of_a_second(list(lots.values()), prior_chance).tolist()
    return {one: Averaged(one, lots[one], c) for one, c in zip(lots, chances, strict=True)}


@dataclass(frozen=True, eq=False)
class Populations:
    """The posterior of several populations, with the best fit's `estimate` in the same terms."""

    model: str
    labels: tuple[str, ...]
    estimate: Floats
    draws: WeightedDraws

    @property
    def best(self) -> Law:
        return Law.of(self.estimate[None], self.draws.log_unit, self.draws.modulus_unit)

    def thinned(self, size: int) -> "Populations":
        return replace(self, draws=self.draws.thinned(size))

    def models(
        self, dataset: Dataset, component: Component, settings: Settings
    ) -> Iterator["SeveralPopulations"]:
        """One for each place that the flaws may have, and each way of scaling a mixture."""
        ways = kinds_by_origin(self.labels, dataset.kinds_for(component), settings)
        for size_kind, kinds in ways.items():
            for scaling in self.best.scalings if component.sizes else ("",):
                name = ModelName(self.model, "", size_kind, scaling)
                yield SeveralPopulations(name, dataset, self, kinds)


def kinds_by_origin(
    labels: tuple[str, ...], usable: tuple[Kind | None, ...], settings: Settings
) -> dict[str, tuple[Kind | None, ...]]:
    """The ways to give each population a kind of size; the key names the one assumed."""
    if set(usable) in ({None}, {"length"}):
        return {usable[0] or "": usable * len(labels)}
    stated = FLAW_KINDS.get(settings.flaws or "")
    own = [origin_kind(label, settings.origins) or stated for label in labels]
    if all(own):
        return {"by origin" if len(set(own)) > 1 else str(own[0]): tuple(own)}
    return {str(k): tuple(each or k for each in own) for k in usable if k != "length"}


@dataclass(frozen=True, eq=False)
class SeveralPopulations:
    """A mixture or competing flaws, in which each population scales by its own kind of size."""

    name: ModelName
    dataset: Dataset
    source: Populations
    kinds: tuple[Kind | None, ...]

    def risk_of_each_draw(self, log_stress: Floats, component: Component) -> Floats:
        return self.source.draws.law.risk(log_stress, *self._scaled(component))

    def risk(self, stress: float, component: Component) -> float:
        return self.source.draws.risk(math.log(stress), *self._scaled(component))

    def best_fit_risk(self, stress: float, component: Component) -> float:
        return self.source.best.risk(math.log(stress), *self._scaled(component, best=True)).item()

    def chance_within(self, stress: float, component: Component) -> Chance:
        risks = self.risk_of_each_draw(np.array(math.log(stress)), component)
        return _share_within(risks, self.source.draws.weight)

    def thinned(self, size: int) -> "SeveralPopulations":
        return replace(self, source=self.source.thinned(size))

    def best_fit_stress(self, probability: float, component: Component) -> float:
        scaled = self._scaled(component, best=True)
        log_stress = self.source.best.log_quantile(np.array([probability]), *scaled)
        return usable(as_stress(log_stress.item()))

    def stress_quantile(self, probability: float, level: float, component: Component) -> float:
        scaled = self._scaled(component)
        return as_stress(self.source.draws.log_stress_quantile(probability, level, *scaled))

    def typical_size_ratio(self, component: Component) -> float:
        return math.exp(self._scaled(component, best=True)[0].max())

    def shares(self, probability: float, component: Component) -> Floats:
        """Of the failures up to this probability, how many each population causes, by the fit."""
        log_stress = math.log(self.best_fit_stress(probability, component))
        parts = self.source.best.contributions(log_stress, *self._scaled(component, best=True))[0]
        return parts / parts.sum()

    def details(self, stress: float, probability: float, component: Component) -> dict[str, float]:
        draws, scaled = self.source.draws, self._scaled(component)
        wider = draws.with_wider_prior().log_stress_at(probability, *scaled)
        return {
            "size_ratio": self.typical_size_ratio(component),
            "monte_carlo_error": stress * draws.relative_error(math.log(stress), *scaled),
            "stress_wider_prior": as_stress(wider),
        }

    @functools.lru_cache(maxsize=2)  # noqa: B019  # a root finder asks again and again
    def _scaled(self, component: Component, best: bool = False) -> tuple[Floats, str]:
        """ln k for each draw and population, and the way of scaling."""
        moduli = (self.source.best if best else self.source.draws.law).modulus.T
        ratios = (self.dataset.size_ratio(component.sizes, kind) for kind in self.kinds)
        return np.array(list(map(log_ratio, ratios, moduli))).T, self.name.scaling


@dataclass(frozen=True, eq=False)
class CrackGrowth:
    """Weibull inert strengths, and cracks that grow by the power law throughout the service.

    `wider` is the same under a prior that lets the plateau start at a slower rate, and `best`
    the same with the maximum-likelihood parameters alone.
    """

    name: ModelName
    dataset: Dataset
    material: GrowthParameters
    weight: Floats
    kind: Kind | None
    wider: "CrackGrowth | None" = None
    best: "CrackGrowth | None" = None

    def risk(self, stress: float, component: Component) -> float:
        return self.part(component).risk(stress, _seconds(component))

    def details(self, stress: float, probability: float, component: Component) -> dict[str, float]:
        error = self.part(component).monte_carlo_error(math.log(stress), _seconds(component))
        details = {"monte_carlo_error": stress * error}
        if self.wider:
            details["stress_wider_prior"] = 0.0
            with suppress(NoEstimateError):
                details["stress_wider_prior"] = stress_at(self.wider, probability, component)
        return details

    def best_fit_risk(self, stress: float, component: Component) -> float:
        return (self.best or self).risk(stress, component)

    def chance_within(self, stress: float, component: Component) -> Chance:
        risks = self.part(component).risks(math.log(stress), _seconds(component))
        return _share_within(risks, self.weight)

    def part(self, component: Component) -> PartInService:
        assert component.service is not None
        return self._part(component.sizes, component.service.load)

    @functools.lru_cache(maxsize=8)  # noqa: B019  # one part serves every stress and life
    def _part(self, sizes: Sizes | None, load: Load) -> PartInService:
        ratio = self.dataset.size_ratio(sizes, self.kind)
        return PartInService(self.material, self.weight, ratio, load, self._specimen_size())

    def _specimen_size(self) -> SizeRatio:
        """ln(effective size) of the specimen; if no kind is set, of the one that varies most."""
        if (sizing := self.dataset.sizing) is None:
            return bent_bar
        sizes = sizing.reference
        named = [kind for kind in sizes.tables if kind in sizing.wanted]
        kinds = [self.kind] if self.kind else named or sizes.tables
        steepest = max(kinds, key=lambda k: (sizes.at(k, 10.0) / sizes.at(k, 12.0)).item())
        return lambda modulus: np.log(sizes.at(steepest, modulus)[..., 0])


@dataclass(frozen=True, eq=False)
class AveragedGrowth:
    """Crack growth, with a second population that bends the tail as it bends the residuals'.

    The law's risk is taken as that of one population of `residuals`, and replaced by the
    averaged risk at the same residual strength.
    """

    law: CrackGrowth
    residuals: Averaged

    @property
    def name(self) -> ModelName:
        return self.law.name._replace(model="power_law_averaged")

    @property
    def dataset(self) -> Dataset:
        return self.law.dataset

    def risk(self, stress: float, component: Component) -> float:
        return self.in_place_of(self.law.risk(stress, component), component)

    def in_place_of(self, risk: float, component: Component) -> float:
        """The averaged risk, where the law alone gives this one."""
        return self.residuals.risk(self._of_one(component.sizes).stress(risk), component)

    def details(self, stress: float, probability: float, component: Component) -> dict[str, float]:
        strength = self._residual_strength(stress, component)
        of_law = self.law.details(stress, self.law.risk(stress, component), component)
        own = self.residuals.details(strength, probability, component)
        errors = of_law["monte_carlo_error"], own["monte_carlo_error"] * stress / strength
        chance = self.residuals.chance
        return {"monte_carlo_error": math.hypot(*errors), "second_population_chance": chance}

    def best_fit_risk(self, stress: float, component: Component) -> float:
        return self.law.best_fit_risk(stress, component)

    def chance_within(self, stress: float, component: Component) -> Chance:
        of_law = self.law.chance_within(stress, component)
        of_residuals = self.residuals.chance_within(
            self._residual_strength(stress, component), component
        )
        return lambda probability: min(of_law(probability), of_residuals(probability))

    def _residual_strength(self, stress: float, component: Component) -> float:
        return self._of_one(component.sizes).stress(self.law.risk(stress, component))

    @functools.lru_cache(maxsize=256)  # noqa: B019  # one table serves every life and load
    def _of_one(self, sizes: Sizes | None) -> RiskTable:
        return tabulated(self.residuals.one, Component(sizes=sizes))


@dataclass(frozen=True, eq=False)
class NoModel:
    """Stands for a model that the data cannot give."""

    name: ModelName
    dataset: Dataset
    reason: str

    def risk(self, stress: float, component: Component) -> float:
        raise NoEstimateError(self.reason)

    def details(self, stress: float, probability: float, component: Component) -> dict[str, float]:
        return {}

    def best_fit_risk(self, stress: float, component: Component) -> float:
        raise NoEstimateError(self.reason)

    def chance_within(self, stress: float, component: Component) -> Chance:
        raise NoEstimateError(self.reason)


@dataclass(frozen=True, eq=False)
class BestFit:
    """For comparison: a model's best fit, in the model's place."""

    model: RiskModel

    @property
    def name(self) -> ModelName:
        return self.model.name

    @property
    def dataset(self) -> Dataset:
        return self.model.dataset

    def risk(self, stress: float, component: Component) -> float:
        return self.model.best_fit_risk(stress, component)

    best_fit_risk = risk

    def details(self, stress: float, probability: float, component: Component) -> dict[str, float]:
        return {}

    def chance_within(self, stress: float, component: Component) -> Chance:
        return _share_within(np.array([self.risk(stress, component)]), np.ones(1))


def highest_risk(models: Iterable[RiskModel], stress: float, component: Component) -> float:
    """NaN if one of the models cannot tell."""
    try:
        highest = max(model.risk(stress, component) for model in models)
    except NoEstimateError:
        return math.nan
    return min(highest, 1.0)  # a sum of weights can round to more


def _seconds(component: Component) -> float:
    assert component.service is not None
    return component.service.seconds
