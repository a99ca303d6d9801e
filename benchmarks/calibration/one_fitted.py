"""The truth has two populations and one is fitted: the risk, and how often weaklink notices."""

from collections.abc import Iterator

import numpy as np

from weaklink import Sample, goodness_of_fit
from weaklink.stats.allowable import Allowables
from weaklink.stats.conventions import SIGNIFICANCE
from weaklink.stats.populations.solution import FAMILIES

from .allowables import stress_or_zero
from .campaigns import SPECIMEN_COUNTS
from .figures import Figure, mean
from .mixtures import TARGETS, TRUTHS, Mixture, MixtureOrbit, Support, target_name

_CAMPAIGNS = 300


def risk_ratios(truth: Mixture, x: np.ndarray, rng: np.random.Generator) -> list[float]:
    source, orbit = Allowables(Sample(x)), MixtureOrbit(truth, x, rng)
    stresses = ((stress_or_zero(source, "predictive", p, k), p, k) for p, k in TARGETS)
    return [orbit.risk(np.log(stress), k) / p if stress else 0.0 for stress, p, k in stresses]


def measure(rng: np.random.Generator) -> Iterator[Figure]:
    for n in SPECIMEN_COUNTS:
        rules = [Support(family, n, rng) for family in FAMILIES.values() if n >= 10]
        for name, truth in TRUTHS.items():
            x = truth.strengths(rng, _CAMPAIGNS, n)
            supported = np.any([np.zeros(len(x), bool), *(rule.of(x) for rule in rules)], axis=0)
            fits = [goodness_of_fit(row, "weibull", 199, rng) for row in x]
            rejected = np.array([each.anderson_darling.p_value <= SIGNIFICANCE for each in fits])
            noticed, ratios = (
                supported | rejected,
                np.array([risk_ratios(truth, row, rng) for row in x]),
            )
            values = {
                "Second population supported, %": 100 * supported,
                "That, or Anderson–Darling rejects, %": 100 * noticed,
            }
            for label, chosen in (("All", ratios), ("Unnoticed", ratios[~noticed])):
                for target, column in zip(TARGETS, chosen.T, strict=True):
                    values[f"{label}: risk ratio at {target_name(*target)}"] = column
            for row, each in values.items():
                yield Figure(f"One population fitted, {name}", row, f"n = {n}", mean(each))
