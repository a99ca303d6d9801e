"""A service life from ordinary strengths, with the exponent n taken from elsewhere.

A part lasts if it would have been strong enough in the strength test: strong enough to take the
service's damage ∫σⁿdt, and at least as strong as the service stress. So any model of the strengths
gives the risk, which is then averaged over n.

That is exact if the cracks grew throughout the test, and safe if they did not. By the full law, a
part lasts while B·σ^(n−2) + ∫σⁿdt stays below what broke it in the test. The two conditions above
keep each term below its own value in the test, whatever B is.
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from weaklink import _format as fmt
from weaklink.decision.dataset import Component, Dataset
from weaklink.decision.design import Design, Doubt, Note, Remarks
from weaklink.decision.risk import Chance, ModelName, RiskModel, tabulated
from weaklink.mechanics.crack_growth.exponent import Exponent, log_strength_for
from weaklink.mechanics.crack_growth.proof import ProofCycle, ProofOutcome
from weaklink.mechanics.scaling import Sizes
from weaklink.stats.arrays import Floats
from weaklink.stats.risk_table import RiskTable
from weaklink.stats.roots import rising_root

NO_EXPONENT = (
    "A service life needs tests at several stress rates or under held stresses; or the rate of "
    "these tests as `test_stress_rate`, with an exponent from `crack_growth_prior` or "
    "`crack_growth_from`."
)
_EXPONENTS_FOR_A_BOUND = 40


@dataclass(frozen=True, eq=False)
class Lasting:
    """A model of the `strengths` at this stress `rate`, as a model of a part's life."""

    strengths: RiskModel
    exponent: Exponent
    rate: float

    @property
    def name(self) -> ModelName:
        return self.strengths.name

    @property
    def dataset(self) -> Dataset:
        return self.strengths.dataset

    def risk(self, stress: float, component: Component) -> float:
        needed = self._log_strength(stress, component, self.exponent.n)
        return float(self.exponent.weight @ self._table(component.sizes)(needed))

    def best_fit_risk(self, stress: float, component: Component) -> float:
        (needed,) = self._strengths_needed(stress, component, 1)
        return self.strengths.best_fit_risk(needed, self._as_tested(component.sizes))

    def chance_within(self, stress: float, component: Component) -> Chance:
        part = self._as_tested(component.sizes)
        needed = self._strengths_needed(stress, component, _EXPONENTS_FOR_A_BOUND)
        chances = [self.strengths.chance_within(each, part) for each in needed]
        return lambda probability: sum(each(probability) for each in chances) / len(chances)

    def details(self, stress: float, probability: float, component: Component) -> dict[str, float]:
        """Those of the strength with the same risk, in proportion."""
        table, start = self._table(component.sizes), math.log(stress)
        offset = rising_root(
            lambda y: math.log(table(np.array(start + y)) / probability), 0.25, 1e-6
        )
        part = self._as_tested(component.sizes)
        found = self.strengths.details(math.exp(start + offset), probability, part)
        stresses = found.keys() & {"monte_carlo_error", "stress_wider_prior"}
        return found | {key: found[key] * math.exp(-offset) for key in stresses}

    def after_proof(
        self, proof: float, stress: float, component: Component, cycle: ProofCycle | None
    ) -> ProofOutcome:
        """The test uses up some of the life of those that pass it, and that is counted.

        With no `cycle` it is loaded at the rate of the strength tests, and released at once.
        """
        n, weight, risk = self.exponent.n, self.exponent.weight, self._table(component.sizes)
        used = (cycle or ProofCycle(proof / self.rate)).log_damage(n, math.log(proof))
        in_all = np.logaddexp(used, self._log_damage(stress, component, n))
        passes, lasts = (log_strength_for(each, n, self.rate) for each in (used, in_all))
        removed = risk(passes)
        failing = weight @ (risk(np.maximum(lasts, math.log(stress))) - removed)
        broken, left = weight @ risk(np.maximum(passes, math.log(proof))), 1 - weight @ removed
        return ProofOutcome(float(broken), float(failing / left) if left > 1e-12 else math.nan)

    def _log_damage(self, stress: float, component: Component, n: Floats) -> Floats:
        assert component.service is not None
        load, life = component.service.load, component.service.seconds
        return n * math.log(stress) + load.log_share(n) + math.log(load.duration(life))

    def _log_strength(self, stress: float, component: Component, n: Floats) -> Floats:
        for_damage = log_strength_for(self._log_damage(stress, component, n), n, self.rate)
        return np.maximum(for_damage, math.log(stress))

    def _strengths_needed(self, stress: float, component: Component, count: int) -> list[float]:
        return list(np.exp(self._log_strength(stress, component, self.exponent.quantiles(count))))

    @functools.lru_cache(maxsize=256)  # noqa: B019  # one table serves every stress, life and load
    def _table(self, sizes: Sizes | None) -> RiskTable:
        return tabulated(self.strengths, self._as_tested(sizes))

    @functools.lru_cache(maxsize=256)  # noqa: B019
    def _as_tested(self, sizes: Sizes | None) -> Component:
        """The part, as if its strength were tested."""
        if sizes is None or self.dataset.sizing is None:
            return Component()
        low_exponent = float(self.exponent.quantiles(100)[0])
        return Component("", sizes.under_damage(self.dataset.sizing.reference, low_exponent))


def highest_rate(dataset: Dataset) -> float:
    """Of a pool the highest, since the faster the test, the less life a strength stands for."""
    return max(each.test_rate or 0.0 for each in dataset.members)


def time_tested(dataset: Dataset, exponent: Exponent) -> float:
    """For how long the strongest specimen is known to have been able to bear its stress."""
    return dataset.highest_carried / highest_rate(dataset) / (exponent.median + 1)


def remarks_on_lives(dataset: Dataset, exponent: Exponent, designs: Sequence[Design]) -> Remarks:
    low, *_, high = exponent.quantiles(20)
    source = f"the dataset {exponent.source}" if exponent.source else "the config"
    message = (
        f"The lives rest on an exponent n of {fmt.interval(low, high, digits=2)} from {source}, "
        "which these strengths cannot check."
    )
    cure = "Make sure that the tests, that exponent and service share one temperature and humidity."
    yield Doubt("environment", message, cure)
    if exponent.is_in_doubt:
        message = (
            f"The tests of {exponent.source} put their own law in doubt, so the lives are unproven."
        )
        yield Doubt("assumption", message, "See the warnings of that dataset.", True)
    if unstated := [each.name for each in dataset.pool if not each.test_rate]:
        message = f"The specimens of {fmt.listed(unstated)} are taken to be tested no faster."
        yield Doubt("test_rate", message, "Give each pooled dataset its `test_stress_rate`.")
    yield from of_the_loads(designs)


def of_the_loads(designs: Sequence[Design]) -> Remarks:
    if any(design.load_case != "constant" for design in designs):
        yield Note(
            "cyclic",
            "A varying load is taken to do only the damage of its time under stress. That holds "
            "for glass; in ceramics toughened by bridging or transformation, cycling does more.",
        )
