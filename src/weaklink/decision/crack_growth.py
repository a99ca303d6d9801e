"""The design for a service life. It rests on the exact power law, for each kind of flaw.

As for a brief load, the risk is averaged over one population and two if a second one is likely.
"""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from weaklink import _format as fmt
from weaklink._errors import NoEstimateError
from weaklink.decision import doubts
from weaklink.decision.dataset import SPECIMEN, Component, Dataset, Settings
from weaklink.decision.design import Design, Doubt, Note, Remarks
from weaklink.decision.field_doubts import of_the_stress_fields
from weaklink.decision.life_from_strengths import NO_EXPONENT, of_the_loads
from weaklink.decision.part_doubts import of_the_parts
from weaklink.decision.proof import ProofTest, by_the_law
from weaklink.decision.quantity_doubts import of_the_quantities
from weaklink.decision.risk import (
    Averaged,
    AveragedGrowth,
    CrackGrowth,
    ModelName,
    NoModel,
    OnePopulation,
    RiskModel,
    average,
)
from weaklink.decision.rule import Decision
from weaklink.mechanics.crack_growth.campaign import Campaign
from weaklink.mechanics.crack_growth.checks import Assumption, Residuals
from weaklink.mechanics.crack_growth.estimates import Plateau, find_plateau, require_exponent
from weaklink.mechanics.crack_growth.exponent import Exponent
from weaklink.mechanics.crack_growth.likelihood import Likelihood
from weaklink.mechanics.crack_growth.maximum import GrowthMaximum, fit_exact
from weaklink.mechanics.crack_growth.posterior import GrowthDraws, Space, sample_posterior
from weaklink.mechanics.crack_growth.prior import GrowthPrior
from weaklink.mechanics.crack_growth.proof import ProofCycle
from weaklink.mechanics.geometry import Kind
from weaklink.stats.allowable import Allowables
from weaklink.stats.arrays import Floats
from weaklink.stats.conventions import SIGNIFICANCE
from weaklink.stats.populations.hidden import sample_two_populations
from weaklink.stats.populations.solution import origins_of
from weaklink.stats.posterior.prior import WeibullPrior

LAW = "exact_power_law"
NO_TIME_UNIT = (
    "The file names no unit of time, so no service life can be compared with its tests. Set "
    "`time_unit` or `stress_rate_unit`."
)
_FAILED_ASSUMPTIONS = {
    "modulus": "The scatter is not the same under all test conditions",
    "law": "The conditions' strengths do not lie on the power law",
    "weibull": "The specimens do not scatter about the law as one Weibull distribution",
    "batches": "The batches differ, but are fitted as one",
}
_SHARE_AT_A_LIMIT = 0.15
_LARGEST_DOUBT, _LEAST_SHARE_KEPT = 0.1, 0.8
_LARGEST_ERROR = 0.02


@dataclass(frozen=True, eq=False)
class GrowthFit:
    """The exact law's posterior. The prior takes the two slowest rates to lie below the plateau;
    `wider` is the posterior without that, and gives the share of an earlier plateau."""

    posterior: GrowthDraws
    plateau: Plateau
    wider: GrowthDraws | None = None
    share_of_earlier_plateau: float = 0.0


@dataclass(frozen=True)
class GrowthEvidence:
    """Either a fit and the tests of its assumptions, or why the data give no exponent."""

    fit: GrowthFit | None
    assumptions: Sequence[Assumption] = ()
    refusal: str = ""


def examine_growth(
    dataset: Dataset, prior: GrowthPrior, cutoff_rate: float | None, replicates: int, seed: int
) -> GrowthEvidence:
    found = fit_growth(dataset, prior, cutoff_rate, seed)
    return replace(found, assumptions=check_assumptions(dataset, found.fit, replicates, seed))


def fit_growth(
    dataset: Dataset, prior: GrowthPrior, cutoff_rate: float | None, seed: int
) -> GrowthEvidence:
    campaign, rng = campaign_of(dataset), np.random.default_rng(seed)
    try:
        require_exponent(campaign, cutoff_rate)
        space = Space(Likelihood(campaign, exact=True), prior)
    except NoEstimateError as error:
        return GrowthEvidence(None, refusal=str(error))
    posterior = sample_posterior(space, rng)
    fit = GrowthFit(posterior, find_plateau(space, posterior))
    if wider_prior := prior.with_earlier_plateau(campaign):
        wider = sample_posterior(wider_space := Space(space.likelihood, wider_prior), rng)
        is_earlier = wider_space.evaluate_ranges(wider.points)[1] < space.taus[0]
        fit = replace(fit, wider=wider, share_of_earlier_plateau=wider.share(is_earlier))
    return GrowthEvidence(fit)


def check_assumptions(
    dataset: Dataset, fit: GrowthFit | None, replicates: int, seed: int
) -> list[Assumption]:
    """The tests share one chance of a false alarm."""
    if fit is None:
        return []
    campaign, rng = campaign_of(dataset), np.random.default_rng(seed)
    batches = [dataset.batch == name for name in dataset.batch_rows]
    has_plateau = fit.plateau.identified or bool(campaign.inert.any())
    tests = list(Residuals(fit_exact(campaign)).tests(batches, has_plateau, replicates, rng))
    return [replace(test, rejected=test.p_value <= SIGNIFICANCE / len(tests)) for test in tests]


def exponent_from(evidence: GrowthEvidence, name: str, designs: Sequence[Design]) -> Exponent | str:
    """For another dataset's strengths; or why there is none. `designs` are these tests' own."""
    if evidence.fit is None:
        return f"The dataset {name} gives no exponent. {evidence.refusal}"
    posterior, is_in_doubt = evidence.fit.posterior, any(each.unproven for each in designs)
    return Exponent.fitted(posterior.material.n, posterior.weight, name, is_in_doubt=is_in_doubt)


def why_no_life(dataset: Dataset, cutoff_rate: float | None) -> str:
    """Empty if the data can give a stress for a service life."""
    if dataset.campaign is None:
        return NO_EXPONENT
    try:
        require_exponent(dataset.campaign, cutoff_rate)
    except NoEstimateError as error:
        return str(error)
    return "" if dataset.has_time_unit else NO_TIME_UNIT


def campaign_of(dataset: Dataset) -> Campaign:
    assert dataset.campaign is not None
    return dataset.campaign


class SlowGrowth(Decision):
    def __init__(self, dataset: Dataset, settings: Settings, evidence: GrowthEvidence) -> None:
        super().__init__(dataset, settings)
        self.evidence, self._campaign = evidence, campaign_of(dataset)
        self.refusal = evidence.refusal or NO_TIME_UNIT * (not dataset.has_time_unit)
        self._model = functools.cache(self._posterior_model)

    def open_models(self, component: Component) -> Sequence[RiskModel]:
        if self.refusal:
            return [NoModel(ModelName(LAW), self.dataset, self.refusal)]
        return self._one_and_two(component)[self._second_is_likely]

    def guards(self, component: Component) -> Sequence[RiskModel]:
        return [] if self.refusal else self._one_and_two(component)[not self._second_is_likely]

    def _one_and_two(self, component: Component) -> tuple[list[CrackGrowth], list[AveragedGrowth]]:
        laws = self.laws(component)
        if (found := self._residuals) is None:
            return laws, []
        scaled = (replace(found, one=replace(found.one, kind=law.kind)) for law in laws)
        return laws, list(map(AveragedGrowth, laws, scaled))

    @property
    def _second_is_likely(self) -> bool:
        return self._residuals is not None and self._residuals.is_likely

    @functools.cached_property
    def _residuals(self) -> Averaged | None:
        """The strengths about the fitted law, in which a second population would show."""
        source, prior = Allowables(Residuals(self.best_fit).sample()), WeibullPrior.reference()
        rng = np.random.default_rng(self.settings.seed)
        try:
            two = sample_two_populations(source.sample, prior, source.posterior(prior), rng)
        except NoEstimateError:
            return None
        one = OnePopulation(ModelName(), self.dataset, source, prior)
        return average({one: two}, self.settings.hidden_flaw_chance)[one]

    def laws(self, component: Component) -> list[CrackGrowth]:
        return list(map(self._model, self.dataset.kinds_for(component)))

    def proof_tests(
        self, part: Component, stress: float, probability: float, confidence: float = 0.95
    ) -> Iterator[ProofTest]:
        """With the guards, since a proof test is there to remove that doubt too."""
        if not self.refusal and self.fit.plateau.identified:
            laws, averaged = self._one_and_two(part)
            models: list[CrackGrowth | AveragedGrowth] = [*laws, *averaged]
            cycle, posterior = self.settings.proof_cycle or ProofCycle(), self.fit.posterior
            yield from by_the_law(models, part, posterior, cycle, stress, probability, confidence)

    @property
    def fit(self) -> GrowthFit:
        assert self.evidence.fit is not None
        return self.evidence.fit

    def _posterior_model(self, kind: Kind | None) -> CrackGrowth:
        posterior, wider = self.fit.posterior, self.fit.wider
        name = ModelName(LAW, size_kind=kind or "")
        model = CrackGrowth(name, self.dataset, posterior.material, posterior.weight, kind)
        model = replace(
            model, best=replace(model, material=self.best_fit.material, weight=np.ones(1))
        )
        if wider is None:
            return model
        return replace(model, wider=replace(model, material=wider.material, weight=wider.weight))

    @functools.cached_property
    def best_fit(self) -> GrowthMaximum:
        return fit_exact(self._campaign)

    @functools.cached_property
    def test_times(self) -> Floats:
        """For each test, the time at its full stress that does the same damage."""
        times = self._campaign.equivalent_time(self.best_fit.material.n[0])
        return times[~self._campaign.broke_before]

    def remarks(self, designs: Sequence[Design]) -> Remarks:
        yield from doubts.of_the_file(self.dataset, self.settings)
        if self.evidence.refusal:
            yield doubts.ending_in_its_cure("no_exponent", self.evidence.refusal)
            return
        answered = [design for design in designs if not math.isnan(design.stress)]
        if not answered:
            yield doubts.ending_in_its_cure("no_answer", designs[0].considered[0].note)
        yield from doubts.of_the_weights(self.fit.posterior.weight)
        yield from self._assumptions()
        yield from doubts.of_a_second_population(answered, [self._residuals], ())
        yield from self._prior_conflicts
        yield from self._earlier_plateau(answered)
        if answered:
            yield from self._extrapolation(answered)
            yield from _service(answered)
        yield from of_the_parts(self.dataset, designs)
        yield from of_the_stress_fields(self.dataset, designs)
        yield from of_the_quantities(self.dataset, self.settings, designs)
        yield from doubts.of_the_flaws(self.dataset, self.settings, designs)

    def _assumptions(self) -> Remarks:
        campaign = self._campaign
        for test in (each for each in self.evidence.assumptions if each.rejected):
            message = (
                f"{_FAILED_ASSUMPTIONS[test.assumption]} "
                f"({fmt.p_phrase(test.p_value, test.replicates)}), so the stresses are unproven."
            )
            cure = "Look for the condition or batch that stands out, and for its cause."
            yield Doubt("assumption", message, cure, True)
        if len(origins_of(self.dataset.strengths)) > 1:
            message = (
                "The specimens broke at several kinds of flaw, but one law is fitted to all, so "
                "the stresses are unproven."
            )
            cure = "Make a dataset for each, with the others as survivors."
            yield Doubt("origins_unused", message, cure, True)
        if sum(each.kind != "inert" for each in campaign.conditions) == 2:
            message = "Two test conditions cannot check the power law."
            yield Doubt("two_conditions", message, "Test at a third rate or stress.")
        if ((campaign.time == 0) & np.isinf(campaign.rate)).any():
            yield Note(
                "loading_rate",
                "Specimens broke during loading, whose rate is not given. They count as broken "
                "before the first timed failure. Add a stress_rate column to use them in full.",
            )

    @functools.cached_property
    def _prior_conflicts(self) -> list[Doubt]:
        prior, plateau, found = self.settings.growth_prior, self.fit.plateau, []
        # At an exponent of 1,000 nothing grows, so that limit holds nothing back.
        at_highest = plateau.share_at_highest_n * (prior.n_max < 1000)
        for name, share in (("n_min", plateau.share_at_lowest_n), ("n_max", at_highest)):
            if share > _SHARE_AT_A_LIMIT:
                found.append(f"The exponent presses against the prior's `{name}`")
        if prior.n_mean and prior.n_sd:
            limits = self.best_fit.intervals(0.95)["n"]
            if _are_apart(prior.n_mean, prior.n_sd, *limits):
                stated = fmt.number(prior.n_mean)
                found.append(
                    f"The data put n at {fmt.interval(*limits)}, against the prior's {stated}"
                )
        if prior.modulus.name == "stated":
            best, (mean, sd) = self.best_fit.material, prior.modulus.moments
            limits = self.best_fit.intervals(0.95)["modulus"]
            if _are_apart(mean, sd, *(limits * best.inert_modulus / best.modulus)):
                found.append(f"The data speak against the prior's modulus of {fmt.number(mean)}")
        cure = "Check where the prior came from, or widen it."
        return [
            Doubt("prior_limit", f"{m}, so the stresses are unproven.", cure, True) for m in found
        ]

    def _earlier_plateau(self, designs: Sequence[Design]) -> Remarks:
        assumption = "The two slowest rates are taken to lie below the plateau"
        cure = "Test more specimens, at slower rates; or set `transition_min`, if you know it."
        wider = [c.stress_wider_prior / d.stress for d in designs for c in d.considered]
        kept = (
            min((each for each in wider if not math.isnan(each)), default=1)
            if self.fit.wider
            else 1
        )
        if (share := self.fit.share_of_earlier_plateau) > _LARGEST_DOUBT:
            message = (
                f"{assumption}, but with a probability of {share:.0%} they do not. The line would "
                "then be steeper, so n and the stresses are unproven."
            )
            yield Doubt("prior_limit", message, cure, True)
        elif self.fit.plateau.share_at_lowest_transition > 2 * _SHARE_AT_A_LIMIT:
            message = (
                "The plateau may start more slowly than the prior allows, so the stresses are "
                "unproven."
            )
            yield Doubt("prior_limit", message, cure, True)
        elif kept < _LEAST_SHARE_KEPT:
            message = (
                f"{assumption}. That is likely, but without this assumption a design stress would "
                f"be {1 - kept:.0%} lower."
            )
            yield Doubt("prior_effect", message, cure)

    def time_extrapolation(self, design: Design) -> float:
        assert design._component.service is not None
        return design._component.service.seconds / float(self.test_times.max())

    def _extrapolation(self, designs: Sequence[Design]) -> Remarks:
        longest = max(designs, key=self.time_extrapolation)
        message = "The service lives are no longer than the longest test."
        if (reach := self.time_extrapolation(longest)) > 1:
            message = (
                f"A life of {longest.service_life} is {fmt.times(fmt.roughly(reach))} the longest "
                "test, counted as time at full stress."
            )
        if (factor := max(design.extrapolation_factor for design in designs)) > 1.05:
            message += (
                f" The lowest design stress is {fmt.times(factor)} below the weakest failure."
            )
        cure = (
            "The power law is assumed to hold throughout: check that service has the tests' "
            "temperature and humidity."
        )
        code = "time_extrapolation"
        yield Doubt(code, message, cure) if reach > 10 else Note(code, f"{message} {cure}")
        if min(map(self.time_extrapolation, designs)) < 1e-3 and not self.fit.plateau.identified:
            message = (
                "A service life is far shorter than the tests. Its stress may be capped by the "
                "inert strength, which these data do not tell."
            )
            yield Doubt("short_life", message, "Break some specimens in an inert medium.")
        error = max(d.considered[0].monte_carlo_error / d.stress for d in designs)
        if error > _LARGEST_ERROR:
            message = f"A design stress has a numerical error of {error:.0%}."
            yield Doubt("monte_carlo", message, "Test more specimens.")


def _are_apart(mean: float, sd: float, lower: float, upper: float) -> bool:
    return mean + 2 * sd < lower or mean - 2 * sd > upper


def _service(designs: Sequence[Design]) -> Remarks:
    yield from of_the_loads(designs)
    if any(design.target != SPECIMEN for design in designs):
        yield Note(
            "size",
            "The parts are scaled from the specimens by their effective sizes, which tests at "
            "one size cannot check.",
        )
