"""The proof stress for a part in service. Where the flaws may lie in several places, the worst
counts."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from weaklink.decision.crack_growth import SlowGrowth
from weaklink.decision.dataset import Component
from weaklink.mechanics.crack_growth.lifetime import Part
from weaklink.mechanics.crack_growth.proof import ProofCycle, outcome, proof_for_risk
from weaklink.stats.arrays import as_stress
from weaklink.stats.conventions import two_sided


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
    needed: float
    needed_lower: float
    needed_upper: float


def proof_tests(
    decision: SlowGrowth,
    component: Component,
    stress: float,
    cycle: ProofCycle,
    confidence: float,
    probability: float,
) -> Iterator[ProofTest]:
    """None without the plateau, which gives the law's constant B."""
    assert component.service is not None
    if not decision.fit.plateau.identified:
        return
    life, parts = (
        component.service.seconds,
        [law.part(component) for law in decision.laws(component)],
    )
    each = [cycle.log_proof_for(p.at_peak[0], p.log_demand(math.log(stress), life)) for p in parts]
    levels = [0.5, *two_sided(confidence)]
    needed, lower, upper = map(as_stress, decision.fit.posterior.quantiles(np.max(each, 0), levels))
    enough = max(proof_for_risk(part, cycle, probability, stress, life) for part in parts)
    for basis, proof in (("assured", upper), ("risk", enough)):
        worst = _worst_outcome(parts, cycle, proof, stress, life)
        yield ProofTest(basis, proof, *worst, needed, lower, upper)


def _worst_outcome(
    parts: Sequence[Part], cycle: ProofCycle, proof: float, stress: float, life: float
) -> tuple[float, float]:
    if not 0 < proof < math.inf:
        return math.nan, math.nan
    outcomes = [outcome(part, cycle, proof, stress, life) for part in parts]
    broken, risk = np.max([(each.broken, each.survivor_risk) for each in outcomes], axis=0)
    return broken, risk
