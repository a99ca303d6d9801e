"""The truth is a mixture, and the data support one: the risk at its allowable stresses."""

import itertools
from collections.abc import Iterator

import numpy as np

from weaklink import Sample
from weaklink.stats.populations.families import MIXTURE
from weaklink.stats.populations.posterior import WeightedDraws, weigh_tail
from weaklink.stats.populations.sampler import draw_populations
from weaklink.stats.populations.solution import fit_populations

from .figures import Figure, mean
from .mixtures import TARGETS, TRUTHS, Mixture, MixtureOrbit, Support, target_name

_CAMPAIGNS, _SPECIMEN_COUNTS = 80, (30, 100)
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


def _outcomes(
    truth: Mixture, x: np.ndarray, rng: np.random.Generator
) -> Iterator[tuple[float, float]]:
    """For each target, the predictive stress's risk ratio and the tolerance bound's coverage.

    The prior is centred on the single fit, so these answers too move with the data.
    """
    draws, orbit = _posterior(x, rng), MixtureOrbit(truth, x, rng)
    for p, ratio in TARGETS:
        # The design takes the lower of the two scalings, which are alike at the specimen's size.
        scalings, log_size = draws.law.scalings[: 1 if ratio == 1 else None], np.log(ratio)
        predictive = min(draws.log_stress_at(p, log_size, each) for each in scalings)
        tolerance = min(draws.log_stress_quantile(p, 0.05, log_size, each) for each in scalings)
        yield orbit.risk(predictive, ratio) / p, 100 * orbit.share_below(tolerance, p, ratio)


def measure(rng: np.random.Generator) -> Iterator[Figure]:
    tables = (
        "Mixture fitted: realised over stated risk, predictive",
        "Mixture fitted: coverage of the 95% tolerance bound",
    )
    for n in _SPECIMEN_COUNTS:
        rule = Support(MIXTURE, n, rng)
        for name, truth in TRUTHS.items():
            campaigns = itertools.islice(_supported_campaigns(truth, n, rule, rng), _CAMPAIGNS)
            outcomes = np.transpose([list(_outcomes(truth, x, rng)) for x in campaigns])
            for table, values in zip(tables, outcomes, strict=True):
                for target, each in zip(TARGETS, values, strict=True):
                    yield Figure(table, f"{name}, n = {n}", target_name(*target), mean(each))
