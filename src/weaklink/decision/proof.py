"""The proof stress for a part in service. Where the flaws may lie in several places, the worst
counts."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import astuple, dataclass

import numpy as np

from weaklink.decision.dataset import Component
from weaklink.decision.life_from_strengths import Lasting
from weaklink.decision.risk import AveragedGrowth, CrackGrowth, RiskModel, highest_risk
from weaklink.mechanics.crack_growth.posterior import GrowthDraws
from weaklink.mechanics.crack_growth.proof import (
    ProofCycle,
    ProofOutcome,
    least_proof,
    outcome,
)
from weaklink.stats.arrays import as_stress
from weaklink.stats.conventions import two_sided

_After = Callable[[float], ProofOutcome]  # of a test at this stress


@dataclass(frozen=True)
class ProofTest:
    """`needed` is the stress that lets no survivor break in service, which is uncertain.

    On the `basis` "assured", `proof_stress` is the upper limit of that. On the basis "risk" it
    leaves the survivors the stated probability: 0 if no test is needed, infinite if none will do.
    """

    basis: str
    proof_stress: float
    broken: float
    survivor_risk: float
    needed: float = math.nan
    needed_lower: float = math.nan
    needed_upper: float = math.nan


def by_the_law(
    models: Sequence[CrackGrowth | AveragedGrowth],
    part: Component,
    posterior: GrowthDraws,
    cycle: ProofCycle,
    stress: float,
    probability: float,
    confidence: float,
) -> Iterator[ProofTest]:
    """From crack-growth tests that reach the plateau, and so give the law's constant B."""
    assert part.service is not None
    life = part.service.seconds
    laws = {each: each.part(part) for each in models if isinstance(each, CrackGrowth)}

    def after(proof: float) -> ProofOutcome:
        found = {law: outcome(each, cycle, proof, stress, life) for law, each in laws.items()}
        averaged = (each for each in models if isinstance(each, AveragedGrowth))
        return _worst([*found.values(), *(_with_two(m, found[m.law], part) for m in averaged)])

    demands = ((each.at_peak[0], each.log_demand(math.log(stress), life)) for each in laws.values())
    to_assure = np.max([cycle.log_proof_for(*each) for each in demands], 0)
    needed = list(map(as_stress, posterior.quantiles(to_assure, [0.5, *two_sided(confidence)])))
    enough = _enough(models, part, after, stress, probability)
    for basis, proof in (("assured", needed[-1]), ("risk", enough)):
        yield ProofTest(basis, proof, *_outcome_of(proof, after), *needed)


def _with_two(model: AveragedGrowth, by_one: ProofOutcome, part: Component) -> ProofOutcome:
    """The shares that break in the test, and by the end of the life, both grow with the tail."""
    if math.isnan(by_one.survivor_risk):
        return by_one
    in_all = by_one.broken + (1 - by_one.broken) * by_one.survivor_risk
    broken, in_all = (model.in_place_of(each, part) for each in (by_one.broken, in_all))
    return ProofOutcome(broken, max(in_all - broken, 0) / max(1 - broken, 1e-12))


def from_strengths(
    models: Sequence[Lasting],
    part: Component,
    cycle: ProofCycle | None,
    stress: float,
    probability: float,
) -> ProofTest:
    """Without B no test assures a life, but one can bring the survivors' risk down."""

    def after(proof: float) -> ProofOutcome:
        return _worst([model.after_proof(proof, stress, part, cycle) for model in models])

    proof = _enough(models, part, after, stress, probability)
    return ProofTest("risk", proof, *_outcome_of(proof, after))


def _enough(
    models: Sequence[RiskModel], part: Component, after: _After, stress: float, probability: float
) -> float:
    """A part that was sized to just meet the probability needs no test."""
    is_needed = highest_risk(models, stress, part) > 1.001 * probability
    return least_proof(after, probability, stress) if is_needed else 0.0


def _worst(outcomes: Sequence[ProofOutcome]) -> ProofOutcome:
    return ProofOutcome(*np.max([astuple(each) for each in outcomes], axis=0).tolist())


def _outcome_of(proof: float, after: _After) -> tuple[float, float]:
    """With no test, no part breaks in it. One that leaves no risk would break them all."""
    if proof == 0:
        return 0.0, math.nan
    return (1.0, math.nan) if proof == math.inf else astuple(after(proof))
