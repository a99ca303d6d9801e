"""The tables for parts in service: allowable stresses, risk against time, and proof tests."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from itertools import product
from typing import Any

import numpy as np

from weaklink.mechanics.crack_growth.lifetime import Part, bent_bar
from weaklink.mechanics.crack_growth.loads import Load
from weaklink.mechanics.crack_growth.material import Material
from weaklink.mechanics.crack_growth.posterior import Posterior
from weaklink.mechanics.crack_growth.proof import ProofCycle, outcome, proof_for_risk
from weaklink.stats.arrays import as_stress
from weaklink.stats.conventions import two_sided
from weaklink.stats.estimation import NO_ESTIMATE, OK
from weaklink.study.targets import Target

Row = dict[str, Any]

_BRIEF = {"1 s": 1.0, "1 hour": 3600.0}


class Service:
    """One target under one load. Where the flaws may lie in several places, the worst counts."""

    def __init__(
        self,
        target: Target,
        load_case: str,
        load: Load,
        lives: Mapping[str, float],
        posterior: Posterior,
        best: Material,
        wider: Posterior | None,
    ) -> None:
        self._target, self._lives, self._posterior = target, lives, posterior
        self._period = load.period
        self._labels = {"target": target.name, "load_case": load_case}

        def parts(material: Material, weight: np.ndarray) -> dict[str, Part]:
            return {
                kind or "": Part(
                    material,
                    weight,
                    target.size_ratio(kind),
                    load,
                    target.specimen_size(kind) or bent_bar,
                )
                for kind in target.kinds
            }

        self._parts = parts(posterior.material, posterior.weight)
        self._plug_ins = parts(best, np.ones(1))
        self._wider = parts(wider.material, wider.weight) if wider else {}

    def allowable(self, probabilities: list[float], longest_test: float) -> Iterator[Row]:
        methods = {"mle": self._plug_ins, "predictive": self._parts}
        for (name, life), probability, method in product(
            self._lives.items(), probabilities, methods
        ):
            stress, kind = _lowest(methods[method], probability, life)
            row = self._case(name, life) | {
                "method": method,
                "failure_probability": probability,
                "size_kind": kind,
                "design": method == "predictive",
                "time_extrapolation": life / longest_test,
            }
            if not 0 < stress < math.inf:
                yield row | {"status": NO_ESTIMATE, "note": "No stress is safe enough."}
                continue
            row |= {"stress": stress, "predictive_probability": _risk(self._parts, stress, life)}
            if method == "predictive":
                error = self._parts[kind].monte_carlo_error(math.log(stress), life)
                row["monte_carlo_error"] = stress * error
                if self._wider:
                    row["stress_wider_prior"] = _lowest(self._wider, probability, life)[0]
            if per_load := self._target.stress_per_load:
                row |= {"load": stress / per_load, "load_unit": self._target.load_unit}
            yield row | {"status": OK}

    def boldest_stress(self, probability: float) -> list[float]:
        """The design stress for the longest life, if there is one."""
        stress = _lowest(self._parts, probability, max(self._lives.values()))[0]
        return [stress] if 0 < stress < math.inf else []

    def over_time(self, stress: float) -> Iterator[Row]:
        lives = self._lives.values()
        first = self._period or min(3600, min(lives) / 100)
        grid = np.geomspace(first, 10 * max(first, *lives), 24)
        for name, life in [*self._lives.items(), *(("", float(each)) for each in grid)]:
            yield self._case(name, life) | {
                "stress": stress,
                "predictive_probability": _risk(self._parts, stress, life),
                "plug_in_probability": _risk(self._plug_ins, stress, life),
            }

    def proof_tests(
        self, stress: float, cycle: ProofCycle, confidence: float, probability: float
    ) -> Iterator[Row]:
        """At the upper limit of the stress that assures the life, and for this risk."""
        parts, posterior = list(self._parts.values()), self._posterior
        levels = [0.5, *two_sided(confidence)]
        for name, life in self._lives.items():
            each = [
                cycle.log_proof_for(p.at_peak[0], p.log_demand(math.log(stress), life))
                for p in parts
            ]
            needed = np.max(each, axis=0)
            median, lower, upper = map(as_stress, posterior.quantiles(needed, levels))
            case = self._case(name, life) | {
                "stress": stress,
                "needed": median,
                "needed_lower": lower,
                "needed_upper": upper,
                "risk_without_proof": _risk(self._parts, stress, life),
            }
            enough = max(proof_for_risk(part, cycle, probability, stress, life) for part in parts)
            for basis, proof in (("assured", upper), ("risk", enough)):
                row = case | {"basis": basis, "proof_stress": proof}
                if 0 < proof < math.inf:
                    outcomes = [asdict(outcome(part, cycle, proof, stress, life)) for part in parts]
                    row |= {key: np.max([each[key] for each in outcomes]) for key in outcomes[0]}
                yield row

    def diagram(self, smallest: float, shortest: float) -> Iterator[Row]:
        """Risk against stress for each life, and for brief loads that the data can speak for."""
        brief = {
            name: life
            for name, life in _BRIEF.items()
            if shortest <= life < min(self._lives.values())
        }
        for name, life in (brief | dict(self._lives)).items():
            low, high = (_lowest(self._parts, p, life)[0] for p in (smallest / 5, 0.99))
            for stress in np.geomspace(max(low, 1e-30), np.clip(high, 1e-29, 1e30), 30):
                risk = _risk(self._parts, stress, life)
                yield self._case(name, life) | {"stress": stress, "probability": risk}

    def _case(self, name: str, life: float) -> Row:
        return self._labels | {"service_life": name, "seconds": life}


def _lowest(parts: Mapping[str, Part], probability: float, life: float) -> tuple[float, str]:
    return min(
        (as_stress(part.log_stress_at(probability, life)), kind) for kind, part in parts.items()
    )


def _risk(parts: Mapping[str, Part], stress: float, life: float) -> float:
    return max(part.risk(stress, life) for part in parts.values())
