"""The posterior of several populations, against integration on a grid and between runs."""

import numpy as np
import pytest

import weaklink
from helpers import RAW, read_sample
from weaklink.stats.populations.posterior import sample_posterior
from weaklink.stats.populations.sampler import draw_populations
from weaklink.stats.posterior.diagnostics import check_weights
from weaklink.stats.sample import Strengths

pytestmark = pytest.mark.slow


def posterior(solution, seed):
    chains = draw_populations(solution, seed=seed, chains=4, draws=1000, tune=500).parameters[
        "theta"
    ]
    weighted = sample_posterior(solution, np.random.default_rng(seed))
    return chains, weighted


def test_with_known_origins_the_tail_matches_a_grid_for_each_origin():
    rng = np.random.default_rng(1)
    flaws = np.stack([130 * rng.weibull(4, 40), 100 * rng.weibull(12, 40)])
    x, origin = flaws.min(axis=0), flaws.argmin(axis=0)
    solution = weaklink.fit(Strengths(x, origin=origin), "weibull_competing")._solution
    chains, weighted = posterior(solution, 1)
    assert all(check.passed for check in check_weights(chains, weighted))

    # The posterior is a product over the origins, so two plain grids give the exact survival.
    y, sizes = solution.modulus_unit * (np.log(x) - solution.log_unit), np.array([30.0, 1.0])
    log_stress = weighted.log_stress_at(1e-5, np.log(sizes), "")
    log_m, place = np.linspace(-4, 3, 500)[:, None], np.linspace(-3, 6, 600)[None]
    m, survival = np.exp(log_m), 1.0
    for label, size in enumerate(sizes):
        z = m[..., None] * y - ((m + 1) * place)[..., None]
        log_density = (
            ((log_m[..., None] + z) * (origin == label) - np.exp(z)).sum(axis=2)
            - log_m**2 / 2
            - (place / 2.5) ** 2 / 2
        )
        density = np.exp(log_density - log_density.max())
        hazard = size * np.exp(
            m * solution.modulus_unit * (log_stress - solution.log_unit) - (m + 1) * place
        )
        survival *= (density * np.exp(-hazard)).sum() / density.sum()
    assert 1 - survival == pytest.approx(1e-5, rel=0.1)


@pytest.mark.parametrize("name", ["silica_fibres_1m", "simulated_zno"])
def test_a_mixtures_stated_error_matches_the_scatter_between_runs(name):
    solution = weaklink.fit(read_sample(RAW / f"{name}.csv"), "weibull_mixture")._solution
    assert all(check.passed for check in check_weights(*posterior(solution, 0)))
    runs = [sample_posterior(solution, np.random.default_rng(seed)) for seed in range(6)]
    stresses = np.array([weighted.log_stress_at(1e-6) for weighted in runs])
    errors = [
        weighted.relative_error(y, 0.0, "") for y, weighted in zip(stresses, runs, strict=True)
    ]
    assert 0.3 < stresses.std(ddof=1) / np.mean(errors) < 2.5


def test_draws_of_another_posterior_are_noticed():
    solution = weaklink.fit(read_sample(RAW / "silica_fibres_1m.csv"), "weibull_mixture")._solution
    chains, weighted = posterior(solution, 1)
    assert not all(
        check.passed for check in check_weights(chains + np.array([0.03, 0, 0, 0, 0]), weighted)
    )
