"""The truth is a mixture, and the data support one: the risk at its allowable stresses."""

import itertools
from collections.abc import Iterator

import numpy as np

from weaklink import Sample
from weaklink.stats._populations.mixture import MIXTURE
from weaklink.stats._populations.predictive import WeightedDraws
from weaklink.stats._populations.sampler import draw_populations
from weaklink.stats._populations.solution import fit_populations
from weaklink.stats._populations.tail import weigh_tail

from .figures import Figure, mean
from .mixtures import TARGETS, TRUTHS, Mixture, Support, target_name

_CAMPAIGNS, _SPECIMEN_COUNTS = 30, (30, 100)
_SAMPLER = {"chains": 2, "draws": 400, "tune": 300}  # short, as the draws only seed the weighing


def _supported_campaigns(
    truth: Mixture, n: int, rule: Support, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    while True:
        x = truth.strengths(rng, _CAMPAIGNS, n)
        yield from x[rule.of(x)]


def _posterior(x: np.ndarray, rng: np.random.Generator) -> WeightedDraws:
    solution = fit_populations(Sample(x), MIXTURE)
    chains = draw_populations(solution, seed=int(rng.integers(2**31)), **_SAMPLER)
    theta = chains.parameters["theta"].reshape(-1, solution.theta.size)
    return weigh_tail(solution, theta, min(p / ratio for p, ratio in TARGETS), rng)


def _risk_ratios(truth: Mixture, draws: WeightedDraws, p: float, ratio: float) -> list[float]:
    """At the predictive stress and at the tolerance bound, each by the lower scaling."""
    scalings, log_size = draws.law.scalings[: 1 if ratio == 1 else None], np.log(ratio)
    predictive = min(draws.log_stress_at(p, log_size, each) for each in scalings)
    tolerance = min(draws.log_stress_quantile(p, 0.05, log_size, each) for each in scalings)
    return [truth.risk(np.exp(y), ratio) / p for y in (predictive, tolerance)]


def measure(rng: np.random.Generator) -> Iterator[Figure]:
    for n in _SPECIMEN_COUNTS:
        rule = Support(MIXTURE, n, rng)
        for name, truth in TRUTHS.items():
            campaigns = itertools.islice(_supported_campaigns(truth, n, rule, rng), _CAMPAIGNS)
            posteriors = (_posterior(x, rng) for x in campaigns)
            ratios = [[_risk_ratios(truth, d, *target) for target in TARGETS] for d in posteriors]
            predictive, tolerance = np.transpose(ratios)
            tables = {
                "Mixture fitted: realised over stated risk, predictive": predictive,
                "Mixture fitted: coverage of the 95% tolerance bound": 100 * (tolerance <= 1),
            }
            for table, values in tables.items():
                for target, each in zip(TARGETS, values, strict=True):
                    yield Figure(table, f"{name}, n = {n}", target_name(*target), mean(each))
