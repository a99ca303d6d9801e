"""The risk of one in a million in a population of batches, against importance sampling.

The sampler is written from the model's definition, and shares no code with the quadrature. All
data are simulated.
"""

from typing import NamedTuple

import numpy as np
import pytest
import scipy

from weaklink.stats.batch_population import ScatterPrior, fit_batch_population
from weaklink.stats.sample import Strengths
from weaklink.stats.sizes import SizedSample

RISK = 1e-6
# A named batch may lie so much further off, in m·ln σ₀. None here has the modulus of a rogue.
ROGUE_CHANCE, ROGUE_SCATTER = 0.04, 4
GRID_ERROR = 0.02  # of the risk


class Specimens(NamedTuple):
    low: np.ndarray
    high: np.ndarray
    proof: np.ndarray
    batch: np.ndarray
    is_bent: np.ndarray

    def log_sizes(self, m):
        """This is ln k in tension and in bending, where the typical specimen has 0."""
        return np.multiply.outer(log_size_in_bending(m), np.array([0, 1]) - self.is_bent.mean())


def log_size_in_bending(m):
    return np.log(4 / (m + 1))


def simulated(*sizes, t=0.7, omega=0.15):
    rng = np.random.default_rng(0)
    batch = np.repeat(np.arange(len(sizes)), sizes)
    of_scale, of_modulus = rng.standard_normal((2, len(sizes)))[:, batch]
    x = 400 * np.exp(t / 10 * of_scale) * rng.weibull(10 * np.exp(omega * of_modulus))
    return Specimens(x, x, 0 * x, batch, np.zeros(x.size, int))


def of_every_kind():
    """Survivors, intervals, proof tests, and sizes whose ratio depends on the modulus."""
    x, *_, batch, _ = simulated(15, 12, 10)
    row = np.arange(x.size)
    x = x * 1.1 ** (row % 2)
    low = np.where(row % 5 < 2, 0.95 * x, x)
    high = np.select([row % 5 == 0, row % 5 == 1], [np.inf, 1.04 * x], x)
    return Specimens(low, high, 0.8 * x * (row % 3 == 0), batch, row % 2)


def student(centre, sd, size, rng, freedom=6):
    """Return draws, and ln of their density less a constant."""
    x = rng.standard_t(freedom, size)
    return centre + sd * x, -(freedom + 1) / 2 * np.log1p(x**2 / freedom) - np.log(sd)


def effects(slope, gap, precision, rng):
    """Draw standard normal effects near where slope·effect = gap, with ln of their weights."""
    variance = 1 / (1 + slope**2 * precision)
    z, log_density = student(slope * precision * variance * gap, variance**0.5, gap.size, rng, 12)
    return z, -(z**2) / 2 - log_density


def log_likelihood(low, high, proof, m, log_hazard):
    """`log_hazard` is a function of the stress."""
    total = (
        np.exp(log_hazard(proof)) - np.exp(log_hazard(low)) if proof else -np.exp(log_hazard(low))
    )
    if low == high:
        return total + np.log(m) + log_hazard(low)
    if high < np.inf:
        return total + np.log(-np.expm1(np.exp(log_hazard(low)) - np.exp(log_hazard(high))))
    return total


def weighted_draws(data, typical_modulus, rng, size=50_000):
    """Return ln of the weight, ln σ₀ and m, for the last batch and for a future one."""
    prior, y, labels = ScatterPrior(), np.log(data.low), np.unique(data.batch)
    within = np.sqrt(sum(y[data.batch == j].var() * (data.batch == j).mean() for j in labels))
    mean_t = prior.scale * (1 + 4 / labels.size)  # few batches leave a large t open
    t, omega = rng.exponential(mean_t, size), rng.uniform(0, 2.4 * prior.modulus, size)
    log_weight = t / mean_t - t / prior.scale - (omega / prior.modulus) ** 4
    sd = np.sqrt(omega**2 / labels.size + 1.5 / y.size)
    log_m, of_modulus = student(np.log(1.1 / within), sd, size, rng)
    tau = t / np.exp(log_m)
    sd = np.sqrt(t**2 / labels.size + 2 / y.size) / np.exp(log_m)
    mu, of_scale = student(y.mean() + 0.5 * within, sd, size, rng)
    log_weight -= of_modulus + of_scale  # the prior is flat in both

    is_rogue = rng.random(size) < 0.25
    for label in labels:
        rows = np.flatnonzero(data.batch == label)
        failures = np.isfinite(data.high[rows]).sum()
        gap = np.log(1.2 / y[rows].std()) - log_m
        z, of_modulus = effects(omega, gap, failures - 1, rng)
        m = np.exp(log_m + omega * z)
        log_size = data.log_sizes(m)[:, data.is_bent[rows]]
        best = np.logaddexp.reduce(log_size + np.outer(m, y[rows]), axis=1) - np.log(failures)
        sd = np.hypot(tau, is_rogue * (label == labels[-1]) * ROGUE_SCATTER / typical_modulus)
        z, of_scale = effects(sd * m, best - m * mu, failures, rng)
        log_scale = mu + sd * z
        log_weight += of_modulus + of_scale
        for row, log_k in zip(rows, log_size.T, strict=True):
            log_weight += log_likelihood(
                *(each[row] for each in data[:3]),
                m,
                lambda stress: log_k + m * (np.log(stress) - log_scale),  # noqa: B023  # used at once
            )
    log_weight = np.where(np.isnan(log_weight), -np.inf, log_weight)
    chance = np.where(is_rogue, ROGUE_CHANCE / 0.25, (1 - ROGUE_CHANCE) / 0.75)
    last = log_weight + np.log(chance), log_scale, m

    weak = scipy.stats.norm(-1.5, 1.7)  # future batches that fail are weak or scattered
    z = weak.rvs((2, size), rng)
    log_weight += (scipy.stats.norm.logpdf(z) - weak.logpdf(z)).sum(axis=0) + np.log(1.0 - is_rogue)
    return last, (log_weight, mu + tau * z[0], np.exp(log_m + omega * z[1]))


def by_brute_force(data, typical_modulus, stresses, part_size, blocks=30):
    """Return the risks of the last batch and of a future one, and their standard errors."""
    log_sums = []
    for rng in np.random.default_rng(1).spawn(blocks):
        log_weight, log_scale, m = np.swapaxes(weighted_draws(data, typical_modulus, rng), 0, 1)
        log_hazard = data.log_sizes(m)[..., 0] + m * (np.log(stresses)[:, None] - log_scale)
        log_risk = np.log(-np.expm1(-part_size * np.exp(log_hazard)))
        log_sums.append(scipy.special.logsumexp([log_weight, log_weight + log_risk], axis=-1))
    total, at_risk = np.exp(np.swapaxes(log_sums, 0, 1) - np.max(log_sums))
    risk = at_risk.sum(axis=0) / total.sum(axis=0)
    return risk, scipy.stats.sem(at_risk - risk * total) / total.mean(axis=0)


def by_quadrature(data, part_size):
    """Return the typical modulus, and the stresses of the last batch and of a future one."""
    sample = Strengths.from_intervals(data.low, data.high, proof_stress=data.proof)
    if data.is_bent.any():
        sample = SizedSample(
            sample, data.is_bent, lambda m: np.outer(log_size_in_bending(m), [0, 1])
        )
    population = fit_batch_population(sample, data.batch)
    risks = population.risks(part_size)

    def stress_at_the_risk(table):
        return np.exp(
            scipy.optimize.brentq(lambda y: np.vdot(table, risks(np.exp(y))) - RISK, -50, 7)
        )

    tables = population.of_batch(str(data.batch[-1])), population.future
    return population.modulus, list(map(stress_at_the_risk, tables))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("data", "part_size"),
    [
        pytest.param(simulated(30), 1, id="one batch"),
        pytest.param(simulated(10, 10, 10), 1, id="three of ten"),
        pytest.param(simulated(40, 12, 5, 2, t=2), 1, id="unequal and far apart"),
        pytest.param(simulated(*[10] * 12), 1, id="twelve of ten"),
        pytest.param(of_every_kind(), 100, id="every kind of row, and a large part"),
    ],
)
def test_the_far_tail_is_that_of_brute_force(data, part_size):
    modulus, stresses = by_quadrature(data, part_size)
    with np.errstate(all="ignore"):
        risk, error = np.array(by_brute_force(data, modulus, stresses, part_size)) / RISK
    assert (error < 0.05).all()
    assert (abs(risk - 1) < 3 * error + GRID_ERROR).all(), (risk, error)
