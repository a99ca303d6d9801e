"""The models of the flaws, for one way of accounting for the batches, datasets and sizes."""

import functools
import math
from dataclasses import dataclass

import numpy as np
import scipy

from weaklink._errors import NoEstimateError
from weaklink.decision.batches import AmongBatches, BentBatches
from weaklink.decision.blends import blend
from weaklink.decision.material import Material
from weaklink.decision.memo import remembered
from weaklink.decision.parts import Component
from weaklink.decision.posterior import ModelName, Posterior
from weaklink.decision.strength_posteriors import (
    OneOrTwoPopulations,
    OnePopulation,
    SeveralPopulations,
)
from weaklink.stats.conventions import share_at


@dataclass(frozen=True, eq=False)
class Account:
    """Its `law` has one population of flaws, in one sample or in each of several lots.

    Further populations are sought in the residuals of that law, which are the strengths with the
    differences between the lots taken out. So a weak batch is no second population.
    """

    law: OnePopulation
    material: Material

    @functools.cached_property
    def residuals(self) -> tuple[Material, OnePopulation]:
        """This is their material, and their model of one population."""
        if not isinstance(self.law, AmongBatches):
            return self.material, self.law
        return self.material.as_one_batch(self.law.lots, self.law.kind)

    @functools.cached_property
    def one_or_two(self) -> OneOrTwoPopulations | None:
        """This model of the residuals is None where the data give no posterior."""
        try:
            material, one = self.residuals
        except NoEstimateError:
            return None
        return material.averaged(one)

    @functools.cached_property
    def averaged(self) -> Posterior | None:
        """This is the law, averaged over one population of flaws and two."""
        if self.one_or_two is None:
            return None
        return self._bent_by(self.one_or_two, self.law.name.averaged)

    def _bent_by(self, of_residuals: Posterior, name: ModelName) -> Posterior:
        if not isinstance(self.law, AmongBatches):
            return of_residuals
        return BentBatches(name, self.law.dataset, self.law, self.residuals[1], of_residuals)

    @property
    def share_of_a_second(self) -> float:
        return share_at(scipy.special.logit(self.one_or_two.chance)) if self.one_or_two else 0.0

    @property
    def log_gain_of_a_second(self) -> float:
        """Allowing for a second population raises ln of the evidence by so much."""
        if self.one_or_two is None:
            return 0.0
        chance = self.material.settings.hidden_flaw_chance
        log_factors = np.array([0, self.one_or_two.two.log_bayes_factor])
        return float(scipy.special.logsumexp(log_factors, b=[1 - chance, chance]))

    @property
    def share_of_origins(self) -> float:
        try:
            origins = self.residuals[0].origins
        except NoEstimateError:
            return 0.0
        return share_at(origins.log_odds if origins else -math.inf)

    @remembered()
    def towards_a_second(self, share: float) -> Posterior:
        return blend(self.law, self.averaged, share) if self.averaged else self.law

    def with_origins(self, plain: Posterior, part: Component) -> list[Posterior]:
        """Move a model towards a population for each fracture origin, if those are known."""
        if not self.share_of_origins:
            return [plain]
        return [self._towards_origins(plain, each) for each in self.origins_for(part)] or [plain]

    def origins_for(self, part: Component) -> list[SeveralPopulations]:
        """Return the residuals' models of known origins: of this kind of size, if one is."""
        found = self.residuals[0].by_origin(part)
        return [each for each in found if each.name.size_kind == self.law.kind] or found

    @remembered()
    def _towards_origins(self, plain: Posterior, by_origin: Posterior) -> Posterior:
        rival = self._bent_by(by_origin, self.law.name._replace(model=by_origin.name.model))
        return blend(plain, rival, self.share_of_origins)
