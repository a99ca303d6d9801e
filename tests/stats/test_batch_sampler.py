"""PyMC's posterior of a population of batches, against the quadrature. All data are simulated."""

from dataclasses import replace

import numpy as np
import pytest

from helpers import DESIGN, mixed_observations
from weaklink.stats import batch_grid
from weaklink.stats.batch_population import ScatterPrior, fit_batch_population
from weaklink.stats.posterior.batch_sampler import draw_batches
from weaklink.stats.posterior.diagnostics import check_batches
from weaklink.stats.posterior.prior import WeibullPrior
from weaklink.stats.sample import Strengths
from weaklink.stats.sizes import SizedSample
from weaklink.study.asking import take
from weaklink.study.interface import question_about
from weaklink.study.steps.sampling import sample_posterior

pytestmark = pytest.mark.slow

REFERENCE = WeibullPrior.reference()


def simulated(*sizes, t=0.7, omega=0.1):
    rng = np.random.default_rng(0)
    batch = np.repeat(np.arange(len(sizes)), sizes)
    of_scale, of_modulus = rng.standard_normal((2, len(sizes)))[:, batch]
    return 400 * np.exp(t / 10 * of_scale) * rng.weibull(10 * np.exp(omega * of_modulus)), batch


def complete(*sizes, **scatter):
    strength, batch = simulated(*sizes, **scatter)
    return Strengths(strength), batch


def of_every_kind():
    """Survivors, intervals, proof tests, counts, sizes, a batch of one, and one with no failure."""
    low, high = mixed_observations(2, 40)
    batch = np.r_[np.arange(37) // 13, 3, 4, 4]
    factor = np.array([1, 1.2, 0.9, 1, 1])[batch]
    high[-2:], low[-2:] = np.inf, 60
    strengths = Strengths.from_intervals(
        factor * low,
        factor * high,
        count=1 + np.arange(40) % 3,
        proof_stress=0.7 * low * (np.arange(40) % 2),
    )
    log_sizes = np.array([-1.0, 0, 1])
    return SizedSample(
        strengths, np.arange(40) // 3 % 3, lambda m: 0 * m[:, None] + log_sizes
    ), batch


def mostly_survivors():
    strength, batch = simulated(*[60] * 4)
    stop = np.quantile(strength, 0.1)
    high = np.where(strength < stop, strength, np.inf)
    return Strengths.from_intervals(np.minimum(strength, stop), high), batch


def draw(sample, batch, prior=REFERENCE):
    near = fit_batch_population(sample, batch, prior).modulus
    settings = {"chains": 4, "draws": 2000, "tune": 500, "seed": 1}
    return draw_batches(sample, batch, prior, ScatterPrior(), near_modulus=near, **settings)


def failed(draws, *problem):
    checks = check_batches(draws, fit_batch_population(*problem))
    return {(each.check, each.quantity) for each in checks if not each.passed}


CASES = {
    "one batch": (*complete(30), REFERENCE),
    "two of three": (*complete(3, 3), REFERENCE),
    "three of ten, flat prior": (*complete(10, 10, 10), WeibullPrior.flat()),
    "unequal, stated prior": (*complete(2, 40, 5, 1, 12), WeibullPrior.on_modulus(12, 2)),
    "far apart": (*complete(*[8] * 6, t=6, omega=0.4), REFERENCE),
    "large": (*complete(1500, 300, 20), REFERENCE),
    "forty": (*complete(*[4] * 40), REFERENCE),
    "mostly survivors": (*mostly_survivors(), REFERENCE),
    "every kind of row": (*of_every_kind(), REFERENCE),
}


@pytest.mark.parametrize("case", CASES)
def test_draws_agree_with_the_quadrature(case):
    assert failed(draw(*CASES[case]), *CASES[case]) == set()


@pytest.fixture(scope="module")
def three_of_ten():
    return draw(*complete(10, 10, 10))


@pytest.mark.parametrize(
    ("scatter", "quantity"),
    [(ScatterPrior(scale=0.5), "scale scatter"), (ScatterPrior(modulus=0.2), "modulus scatter")],
)
def test_a_slightly_different_prior_is_noticed(three_of_ten, scatter, quantity):
    found = failed(three_of_ten, *complete(10, 10, 10), REFERENCE, scatter)
    assert ("quadrature_gap", quantity) in found


def test_a_future_batch_that_is_one_of_those_tested_is_noticed(three_of_ten, monkeypatch):
    monkeypatch.setattr(batch_grid.BatchGrid, "future_batch", lambda grid: grid.tested_batch(0)[0])
    found = failed(three_of_ten, *complete(10, 10, 10))
    assert ("quadrature_gap", "risk of a future batch") in found
    assert all("future" in quantity for _, quantity in found)


def test_a_stray_chain_is_noticed(three_of_ten):
    drawn = three_of_ten.parameters
    stray = drawn | {"scale_scatter": drawn["scale_scatter"] + [[0.5], [0], [0], [0]]}
    found = failed(replace(three_of_ten, parameters=stray), *complete(10, 10, 10))
    assert ("r_hat", "scale scatter") in found


def rod(volume):
    return {"specimen": {"geometry": "uniform", "volume": f"{volume} mm3"}, "flaws": "volume"}


@pytest.mark.parametrize(
    ("file", "keys"),
    [
        ("twenty_batches.csv", {}),
        ("alumina_bars.csv", {"parts_from": "future_batches"}),
        (
            "alumina_bars.csv",
            rod(10) | {"pool_with": {"lots": rod(80) | {"file": DESIGN / "weak_batch.csv"}}},
        ),
    ],
)
def test_a_study_checks_the_batches_that_its_design_rests_on(file, keys):
    given = take(DESIGN / file, keys | {"replicates": 199}, 1)
    outputs = sample_posterior(dataset=given.dataset, dataset_seed=1, **given.keys)
    checks, tree = outputs["diagnostics"], outputs["netcdf"]
    assert checks["passed"].all() and "risk of a future batch" in set(checks["quantity"])
    assert {"modulus", "scale", "log_scale"} == set(tree["posterior"].data_vars)

    models = question_about(given, []).models
    population = models.account("volume" if "specimen" in keys else None).law.population
    for name in ("log_scale", "scale_scatter", "modulus_scatter"):
        drawn, expected = (
            tree["batches"][name].values,
            population.weight @ getattr(population, name),
        )
        assert drawn.mean() == pytest.approx(expected, abs=0.08 * drawn.std())
