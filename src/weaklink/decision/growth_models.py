"""The models of crack-growth tests: the exact power law, for each kind of flaw.

As for a brief load, the risk is averaged over one population and two if a second one is likely.
"""

import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from weaklink._errors import NoEstimateError
from weaklink.decision.dataset import Dataset, Settings
from weaklink.decision.growth_evidence import NO_TIME_UNIT, GrowthEvidence, GrowthFit, campaign_of
from weaklink.decision.life_posteriors import CrackGrowth, GrowthOfTwoPopulations
from weaklink.decision.memo import remembered
from weaklink.decision.models import Models
from weaklink.decision.parts import Component, Loading
from weaklink.decision.posterior import ModelName, NoPosterior, Posterior
from weaklink.decision.proof import ProofTest, by_the_law
from weaklink.decision.strength_posteriors import OneOrTwoPopulations, OnePopulation
from weaklink.mechanics.crack_growth.checks import Residuals
from weaklink.mechanics.crack_growth.maximum import GrowthMaximum, fit_exact
from weaklink.mechanics.crack_growth.proof import ProofCycle
from weaklink.mechanics.geometry import SizeKind
from weaklink.stats.allowable import Allowables
from weaklink.stats.arrays import Floats
from weaklink.stats.populations.hidden import chances_of_a_second, sample_two_populations
from weaklink.stats.posterior.prior import WeibullPrior

_LAW, _AVERAGED = "exact_power_law", "power_law_averaged"


class GrowthModels(Models):
    def __init__(self, dataset: Dataset, settings: Settings, evidence: GrowthEvidence) -> None:
        super().__init__(dataset, settings)
        self.evidence, self.campaign = evidence, campaign_of(dataset)
        self.refusal = evidence.refusal
        self.why_no_life = evidence.refusal or ("" if dataset.has_time_unit else NO_TIME_UNIT)

    def open_for(self, part: Component) -> Sequence[Posterior]:
        if self.why_no_life:
            return [NoPosterior(ModelName(_LAW), self.dataset, self.why_no_life)]
        return self._with_two(part) if self._second_is_likely else self.laws(part)

    def guards_for(self, part: Component) -> Sequence[Posterior]:
        if self.why_no_life:
            return []
        return self.laws(part) if self._second_is_likely else self._with_two(part)

    def proof_tests(
        self, part: Component, loading: Loading, probability: float, confidence: float = 0.95
    ) -> list[ProofTest]:
        if self.why_no_life or not self.fit.plateau.identified:
            return []
        laws, cycle = self.laws(part), self.settings.proof_cycle or ProofCycle()
        return by_the_law(laws, self._with_two(part), cycle, loading, probability, confidence)

    @property
    def longest_test(self) -> float:
        return float(self.test_times.max())

    def laws(self, part: Component) -> list[CrackGrowth]:
        return list(map(self._law, self.dataset.kinds_for(part)))

    def _with_two(self, part: Component) -> list[GrowthOfTwoPopulations]:
        return list(map(self._law_with_two, self.laws(part))) if self.residuals else []

    @property
    def _second_is_likely(self) -> bool:
        return self.residuals is not None and self.residuals.is_likely

    @remembered(4)
    def _law(self, kind: SizeKind | None) -> CrackGrowth:
        name, fit = ModelName(_LAW, size_kind=kind or ""), self.fit
        return CrackGrowth(
            name, self.dataset, fit.posterior, self.best_fit.material, kind, fit.wider
        )

    @remembered(4)
    def _law_with_two(self, law: CrackGrowth) -> GrowthOfTwoPopulations:
        assert self.residuals is not None
        scaled = replace(self.residuals, one=replace(self.residuals.one, kind=law.kind))
        return GrowthOfTwoPopulations(law.name._replace(model=_AVERAGED), self.dataset, law, scaled)

    @functools.cached_property
    def residuals(self) -> OneOrTwoPopulations | None:
        """A second population would show in the strengths about the fitted law."""
        source, prior = Allowables(Residuals(self.best_fit).sample()), WeibullPrior.reference()
        rng = np.random.default_rng(self.settings.seed)
        try:
            two = sample_two_populations(source.sample, prior, source.posterior(prior), rng)
        except NoEstimateError:
            return None
        one = OnePopulation(ModelName(), self.dataset, source, prior)
        chance = chances_of_a_second([two], self.settings.hidden_flaw_chance).item()
        return OneOrTwoPopulations.of(one, two, chance)

    @property
    def fit(self) -> GrowthFit:
        assert self.evidence.fit is not None
        return self.evidence.fit

    @functools.cached_property
    def best_fit(self) -> GrowthMaximum:
        return fit_exact(self.campaign)

    @functools.cached_property
    def best_intervals(self) -> dict[str, tuple[float, float]]:
        """The best fit's parameters have these 95% limits."""
        return self.best_fit.intervals(0.95)

    @functools.cached_property
    def test_times(self) -> Floats:
        """Each test did the damage of this many seconds at its full stress."""
        times = self.campaign.equivalent_time(self.best_fit.material.n[0])
        return times[~self.campaign.broke_before]
