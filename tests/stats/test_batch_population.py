"""The posterior of a population of batches, and the test of a new batch against it."""

import numpy as np
import pandas as pd
import pytest
import scipy

from benchmarks.calibration.acceptance import rejections, simulated_batches
from helpers import mixed_observations, public_file
from weaklink import NoEstimateError
from weaklink.stats.acceptance import AcceptanceTest
from weaklink.stats.batch_population import (
    ScatterPrior,
    population_of,
)
from weaklink.stats.sample import SampleStack, Strengths

HISTORY = simulated_batches(4, 0.7, 0.1, np.random.default_rng(0))


def parameters(population):
    names = ("log_scale", "log_modulus", "scale_scatter", "modulus_scatter")
    return np.array([getattr(population, name) for name in names])


def means(batches):
    population = population_of(batches)
    return parameters(population) @ population.weight


def by_brute_force(batches, rng, size=400_000):
    """Every parameter from its prior or a wide normal, weighted by SciPy's Weibull likelihood."""
    wide = scipy.stats.norm([[np.log(100)], [np.log(4)]], [[0.25], [0.45]])
    mu, log_m = wide.rvs((2, size), rng)
    t = rng.exponential(ScatterPrior().scale, size)
    omega = scipy.stats.halfgennorm(4, 0, ScatterPrior().modulus).rvs(size, rng)
    log_weight = -wide.logpdf([mu, log_m]).sum(axis=0)
    for low, high, proof in batches:
        scale = np.exp(mu + t / np.exp(log_m) * rng.standard_normal(size))
        law = scipy.stats.weibull_min(np.exp(log_m + omega * rng.standard_normal(size)), 0, scale)
        for a, b in zip(low, high, strict=True):
            chance = law.pdf(a) if a == b else law.sf(max(a, proof)) - law.sf(b)
            log_weight += np.log(chance + 1e-300) - np.maximum(law.logsf(proof), -50)
    weight, draws = scipy.special.softmax(log_weight), np.array([mu, log_m, t, omega])
    mean = draws @ weight
    return mean, np.linalg.norm(weight * (draws - mean[:, None]), axis=1)


def test_the_posterior_is_that_of_brute_force():
    """With survivors, intervals, a proof test, a batch of one, and one in which nothing broke."""
    batches = [
        (*mixed_observations(1, 6), 0),
        (*(1.2 * each for each in mixed_observations(2, 5)), 30),
        ([80.0], [80.0], 0),
        ([60.0, 60.0], [np.inf, np.inf], 0),
    ]
    with np.errstate(all="ignore"):
        expected, error = by_brute_force(batches, np.random.default_rng(0))
    found = means(
        [Strengths.from_intervals(low, high, proof_stress=proof) for low, high, proof in batches]
    )
    grid_error = [0.002, 0.005, 0.01, 0.005]
    assert (abs(found - expected) < 4 * error + grid_error).all(), (found, expected, error)


def test_one_batch_leaves_the_scatter_of_the_scale_at_its_prior():
    assert means([Strengths(HISTORY[0])])[2] == pytest.approx(ScatterPrior().scale, rel=0.02)


def test_unit_power_order_and_counts_change_nothing():
    mu, log_m, *scatter = means([Strengths(np.repeat(each, 2)) for each in HISTORY])
    others = [Strengths(1e3 * each[::-1] ** 2, count=np.full(10, 2)) for each in HISTORY[::-1]]
    expected = [np.log(1e3) + 2 * mu, log_m - np.log(2), *scatter]
    assert means(others) == pytest.approx(expected, rel=1e-3)


def test_unlike_materials_are_no_process():
    with pytest.raises(NoEstimateError, match="one process"):
        population_of([Strengths(each * 30**i) for i, each in enumerate(HISTORY)])


@pytest.mark.parametrize(
    ("file", "batch", "t", "omega"),
    [
        ("carbon_fibres_14_lots.csv", "lot", 0.43, 0.16),
        ("spruce_lamellae.csv", "series", 0.56, 0.28),
    ],
)
@pytest.mark.slow
def test_real_lots_scatter_as_their_moments_say(file, batch, t, omega):
    lots = pd.read_csv(public_file(file)).groupby(batch)["strength_MPa"]
    population = population_of([Strengths(x.dropna()) for _, x in lots])
    draws = parameters(population)[2:]
    mean = draws @ population.weight
    sd = np.sqrt((draws - mean[:, None]) ** 2 @ population.weight)
    assert (abs(mean - [t, omega]) < 2 * sd).all()


def test_a_batch_is_rejected_just_if_a_measure_is_below_its_limit():
    rng = np.random.default_rng(1)
    new = simulated_batches(3000, 1.5, 0.3, rng)
    test = AcceptanceTest(population_of([*map(Strengths, HISTORY)]), Strengths(new[0]), rng)
    for level in (0.01, 0.05):
        is_below = np.array(test.measures(SampleStack(new, new))) < np.array(test.limits(level))
        assert is_below.any(axis=1).all()
        assert (is_below.any(axis=0) == (test.p_values(SampleStack(new, new)) <= level)).all()


@pytest.mark.slow
def test_false_alarms_come_at_the_stated_level():
    found = [rejections(3, None, rng)[0] for rng in np.random.default_rng(2).spawn(80)]
    assert np.mean(found) == pytest.approx(5, abs=3 * scipy.stats.sem(found))
    assert scipy.stats.sem(found) < 1
