"""The posterior of several populations, against integration on a grid and between runs."""

import numpy as np
import pytest

from helpers import HARD, RAW, read_sample
from weaklink import NoEstimateError
from weaklink.decision.dataset import Dataset
from weaklink.decision.fitted_populations import posterior_of_populations
from weaklink.stats.populations.families import COMPETING, MIXTURE
from weaklink.stats.populations.hidden import sample_two_populations
from weaklink.stats.populations.hidden_prior import is_far_from_the_prior
from weaklink.stats.populations.law import Law
from weaklink.stats.populations.posterior import sample_posterior
from weaklink.stats.populations.sampler import draw_populations
from weaklink.stats.populations.solution import fit_populations
from weaklink.stats.populations.ties import with_rounding_undone
from weaklink.stats.posterior.diagnostics import check_weights
from weaklink.stats.posterior.prior import WeibullPrior
from weaklink.stats.posterior.quadrature import WeibullPosterior
from weaklink.stats.sample import Strengths
from weaklink.study.steps import populations, sampling

REFERENCE = WeibullPrior.reference()


def strengths(count, modulus=10, scale=400, seed=0):
    return scale * np.random.default_rng(seed).weibull(modulus, count)


def two_kinds(family):
    if family is MIXTURE:
        return np.r_[strengths(40, 6, 270, 1), strengths(80, 12, 400, 2)]
    return np.minimum(strengths(150, 3, 160, 1), strengths(150, 14, 100, 2))


def two_populations(sample, seed, **options):
    single, rng = WeibullPosterior(sample, REFERENCE), np.random.default_rng(seed)
    return sample_two_populations(sample, REFERENCE, single, rng, **options)


def posterior(solution, seed):
    chains = draw_populations(solution, seed=seed, chains=4, draws=1000, tune=500).parameters[
        "theta"
    ]
    weighted = sample_posterior(solution, np.random.default_rng(seed))
    return chains, weighted


@pytest.mark.slow
def test_with_known_origins_the_tail_matches_a_grid_for_each_origin():
    rng = np.random.default_rng(1)
    flaws = np.stack([130 * rng.weibull(4, 40), 100 * rng.weibull(12, 40)])
    x, origin = flaws.min(axis=0), flaws.argmin(axis=0)
    solution = fit_populations(Strengths(x, origin=origin), COMPETING)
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


@pytest.mark.parametrize("family", [MIXTURE, COMPETING], ids=lambda each: each.name)
def test_a_fit_without_origins_has_the_posterior_behind_the_guarded_stress(family):
    sample = Strengths(two_kinds(family))
    solution = fit_populations(sample, family)
    draws = sample_posterior(solution, np.random.default_rng(3))
    hidden = two_populations(sample, 3, competing=family is COMPETING)
    for log_stress in solution.log_unit - np.array([0, 0.5, 3]):
        expected = hidden.risk_curve()(log_stress)[:, 0]
        assert draws.law.risk(log_stress) == pytest.approx(expected, rel=1e-6, abs=1e-200)
    # Its populations are numbered as the fit's are.
    median = np.median(draws.thinned(1000).theta, axis=0)
    assert (abs(median - solution.theta) < 3 * np.sqrt(np.diag(solution.covariance()))).all()


@pytest.mark.slow
@pytest.mark.parametrize("family", [MIXTURE, COMPETING], ids=lambda each: each.name)
@pytest.mark.parametrize("kind", ["exact", "survivors", "rounded", "proof-tested"])
def test_pymc_finds_the_same_posterior_without_origins(family, kind):
    x = two_kinds(family)
    low, high = np.quantile(x, [0.03, 0.85])
    step = np.median(x) / 10
    sample = {
        "exact": Strengths(x),
        "survivors": Strengths(np.minimum(x, high), censored=x > high),
        "rounded": Strengths.from_intervals(x // step * step, (x // step + 1) * step),
        "proof-tested": Strengths(x[x > low], proof_stress=low),
    }[kind]
    checks = check_weights(*posterior(fit_populations(sample, family), 0))
    assert [check for check in checks if not check.passed] == []


@pytest.mark.slow
def test_draws_of_another_posterior_are_noticed():
    solution = fit_populations(read_sample(RAW / "silica_fibres_1m.csv"), MIXTURE)
    chains, weighted = posterior(solution, 1)
    assert all(check.passed for check in check_weights(chains, weighted))
    moved = chains + np.array([0.03, 0, 0, 0, 0])
    assert not all(check.passed for check in check_weights(moved, weighted))


@pytest.mark.parametrize(
    ("scales", "moduli", "weights", "is_far"),
    [
        ([1007, 1838], [5.64, 2.07], [0.62, 0.38], False),  # the silica fibres
        ([400, 300], [12, 5], [0.9, 0.1], False),
        ([400, 500], [12, 4], None, False),
        ([400, 400], [40, 3], [0.8, 0.2], True),
        ([400, 900], [40, 3], None, True),
        ([400, 40], [15, 15], [0.9, 0.1], True),
    ],
)
def test_a_fit_far_from_the_prior_is_recognised_in_either_order(scales, moduli, weights, is_far):
    for order in ([0, 1], [1, 0]):
        weight = None if weights is None else np.array([weights])[:, order]
        law = Law(np.log([scales])[:, order], np.array([moduli], float)[:, order], weight)
        assert is_far_from_the_prior(law) == is_far


def test_a_fit_has_a_posterior_where_one_population_has_none():
    x = two_kinds(MIXTURE)
    sample = Strengths(x[x > 250], proof_stress=250)
    with pytest.raises(NoEstimateError):
        WeibullPosterior(sample, REFERENCE)
    draws = sample_posterior(fit_populations(sample, MIXTURE), np.random.default_rng(0))
    assert 1 / (draws.weight @ draws.weight) > 400


def as_dataset(sample):
    rows = sample.stack.low.size
    return Dataset("bars", "MPa", sample, np.full(rows, ""), np.arange(rows))


@pytest.mark.slow
@pytest.mark.parametrize(("scale", "is_noted"), [(270, False), (30, True)])
def test_a_study_notes_a_chosen_fit_that_is_far_from_the_prior(scale, is_noted):
    sample = Strengths(np.r_[strengths(20, 6, scale, 1), strengths(40, 12, 400, 2)])
    tests = populations.fit_populations(dataset=as_dataset(sample), confidence=0.9, seed=1)["tests"]
    (note,) = tests.loc[tests["chosen"], "note"]
    assert ("prior" in note) == is_noted


@pytest.mark.slow
def test_chains_that_have_not_converged_are_run_longer():
    dataset = as_dataset(read_sample(RAW / "silica_fibres_1m.csv"))
    fitted = posterior_of_populations(dataset, MIXTURE.name, 1)
    sampler = {"chains": 4, "draws": 100, "tune": 500}
    found = sampling.sample_populations(
        dataset=dataset, populations=fitted, sampler=sampler, dataset_seed=1
    )
    assert found["netcdf"]["posterior"]["modulus_1"].shape == (4, 400)


def rounded(x, step):
    values, count = np.unique((x / step).round() * step, return_counts=True)
    return Strengths(values, count=count)


@pytest.mark.slow
@pytest.mark.parametrize(("count", "step"), [(300, 50), (3000, 25), (200_000, 10)])
def test_coarse_rounding_is_not_taken_for_a_second_population(count, step):
    two = two_populations(rounded(strengths(count), step), 0)
    assert two.log_bayes_factor < 1 and 1 / (two.weight @ two.weight) > 400


def test_counts_in_wide_classes_give_one_answer_from_every_seed():
    sample = read_sample(HARD / "binned_counts.csv")
    runs = [two_populations(sample, seed) for seed in range(3)]
    risks = [each.weight @ each.risk_curve()(np.log(0.01))[:, 0] for each in runs]
    assert np.ptp(np.log(risks)) < 0.02
    assert min(1 / (each.weight @ each.weight) for each in runs) > 400


@pytest.mark.parametrize(
    "sample",
    [
        Strengths(strengths(50)),
        rounded(strengths(300), 1),
        rounded(strengths(30), 20),
        Strengths(np.r_[strengths(50), 100, 100, 100, 100, 100]),
        Strengths(np.minimum(strengths(600), 430)),
        Strengths([300, 400], count=[500, 500]),
    ],
    ids=["no ties", "fine", "few", "equal outliers", "capped", "two values"],
)
def test_other_ties_stay_exact(sample):
    assert with_rounding_undone(sample, 10) is sample


def test_rounding_is_undone_by_the_step_nearby_and_survivors_stay():
    values = np.array([60, 70, 80, 90, 100, 200, 300, 400, 500, 600, 600])
    sample = Strengths(values, count=np.full(11, 500), censored=np.arange(11) == 10)
    low, high, *_ = with_rounding_undone(sample, 3).columns()
    assert (low[[0, 8, 10]].tolist(), high[[0, 8, 10]].tolist()) == (
        [55, 450, 600],
        [65, 550, np.inf],
    )
