import math
from dataclasses import replace

import numpy as np
import pytest
import scipy

from crack_helpers import Glass, at_rates, campaign, read_campaign, space_of
from helpers import RAW, public_file, to_digits
from weaklink import NoEstimateError
from weaklink.decision.dataset import Dataset
from weaklink.decision.growth_evidence import fit_growth
from weaklink.mechanics.crack_growth import estimates, sampler
from weaklink.mechanics.crack_growth.checks import Residuals
from weaklink.mechanics.crack_growth.least_squares import least_squares
from weaklink.mechanics.crack_growth.lifetime import PartInService
from weaklink.mechanics.crack_growth.maximum import fit_exact, fit_line
from weaklink.mechanics.crack_growth.posterior import sample_posterior
from weaklink.mechanics.crack_growth.prior import GrowthPrior
from weaklink.stats.posterior.predictive import log_stress_at
from weaklink.stats.posterior.prior import WeibullPrior
from weaklink.stats.sample import Strengths

CERAMIC, SEAL = Glass(11.7, 247, 2.98, 1e9), Glass(22.6, 105.8, 2.59, 1e2)
RATES = [0.01, 0.1, 1, 10, 100]
DATA = at_rates(CERAMIC, RATES, 30, seed=1)


def rng():
    return np.random.default_rng(1)


def rows_of(data, method, cutoff=None):
    return {row.parameter: row for row in estimates.fitted_rows(data, method, cutoff, 0.95)}


@pytest.mark.parametrize("method", ["mle", "exact_mle"])
def test_the_kevlar_vessels(method):
    rows = rows_of(
        read_campaign(public_file("kevlar_vessels.csv"), "none", strength="pressure"), method
    )
    assert rows["n"].estimate == to_digits("24.357")
    assert rows["lifetime_shape"].estimate == to_digits("0.6737")


@pytest.mark.parametrize(
    ("method", "middle"), [("idm", None), ("amm", np.mean), ("median", np.median)]
)
def test_least_squares_against_scipy(method, middle):
    x, y = (
        (RATES, middle(DATA.stress.reshape(5, 30), axis=1)) if middle else (DATA.rate, DATA.stress)
    )
    line, found = scipy.stats.linregress(np.log(x), np.log(y)), least_squares(DATA, method, 0.95)[0]
    t = scipy.stats.t.ppf(0.975, len(x) - 2)
    assert found["n"].estimate == pytest.approx(1 / line.slope - 1)
    assert found["n"].std_error == pytest.approx(line.stderr / line.slope**2)
    assert found["n"].lower == pytest.approx(1 / (line.slope + t * line.stderr) - 1)
    assert found["D"].upper == pytest.approx(math.exp(line.intercept + t * line.intercept_stderr))


def test_least_squares_on_lives_recovers_a_line():
    stress = np.array([40, 50, 60.0])
    found = least_squares(campaign(stress, time=70.0**21 / 21 / stress**20), "idm", 0.95)[0]
    assert (found["n"].estimate, found["D"].estimate) == pytest.approx((20, 70))


def test_least_squares_puts_d_too_low_by_eulers_constant():
    data = at_rates(CERAMIC, RATES, 2000, seed=2)
    assert rows_of(data, "mle")["D"].estimate == pytest.approx(247, rel=0.01)
    expected = 247 * math.exp(-0.5772 / 2.98)
    assert rows_of(data, "idm")["D"].estimate == pytest.approx(expected, rel=0.012)


def test_the_line_and_its_profile_limits_against_scipy():
    def lowest(**fixed):
        start = {k: v for k, v in {"n": 11, "D": 240, "modulus": 3}.items() if k not in fixed}

        def loss(values):
            p = dict(zip(start, np.exp(values), strict=True)) | fixed
            scale = p["D"] * DATA.rate ** (1 / (p["n"] + 1))
            return -scipy.stats.weibull_min.logpdf(DATA.stress, p["modulus"], scale=scale).sum()

        options = {"xatol": 1e-7, "fatol": 1e-9}
        return scipy.optimize.minimize(
            loss, np.log([*start.values()]), method="Nelder-Mead", options=options
        )

    best, rows = lowest(), rows_of(DATA, "mle")
    for name, value in zip(("n", "D", "modulus"), np.exp(best.x), strict=True):
        assert rows[name].estimate == pytest.approx(value, rel=1e-5)
        for limit in (rows[name].lower, rows[name].upper):
            assert lowest(**{name: limit}).fun - best.fun == pytest.approx(1.9207, abs=2e-3)


@pytest.mark.parametrize("method", estimates.FITTED)
def test_units_order_and_counts_change_nothing(method):
    data = read_campaign(RAW / "simulated_static.csv")
    doubled = data.rows(rng().permutation(np.tile(np.arange(120), 2)))
    other = replace(
        data,
        stress=1e6 * data.stress,
        rate=3.6e9 * data.rate,
        time=data.time / 3600,
        count=2 * data.count,
    )
    first, second = rows_of(doubled, method), rows_of(other, method)
    n = first["n"].estimate
    assert (second["n"].estimate, second["n"].lower) == pytest.approx(
        (n, first["n"].lower), rel=1e-4
    )
    assert second["D"].estimate == pytest.approx(
        1e6 * first["D"].estimate / 3.6e9 ** (1 / (n + 1)), rel=1e-4
    )


def test_the_cutoff_rate_is_itself_kept():
    assert rows_of(DATA, "idm", 10)["n"].specimens == rows_of(DATA, "mle", 10)["n"].specimens == 120
    assert rows_of(DATA, "exact_mle", 10)["n"].specimens == 150


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (campaign(DATA.stress, np.linspace(0.98, 1.02, 150)), "one stress rate"),
        (campaign(50, time=DATA.stress), "one stress"),
        (campaign(DATA.stress, DATA.rate[::-1]), "does not rise"),
        (campaign(np.tile(DATA.stress[:30], 5), DATA.rate), "does not rise"),
        (campaign(np.repeat([50, 60], 30), time=np.tile(DATA.stress[:30], 2)), "does not fall"),
        (DATA.rows(np.arange(150) % 30 == 0), "Fewer than 6"),
    ],
)
def test_no_exponent_is_invented(data, reason):
    with pytest.raises(NoEstimateError, match=reason):
        estimates.require_exponent(data)


def test_the_far_tail_against_a_quadrature_of_the_line():
    """With the plateau ruled out, D integrates out in closed form."""
    data, life = at_rates(CERAMIC, RATES, 4, seed=3), 3e8
    space = space_of(data, transition_min=1e40, transition_max=1e41)
    points = sample_posterior(space, rng())
    part = PartInService(points.material, points.weight)
    y = log_stress_at(lambda y: points.weight @ part.risks(y, life), 1e-6, 0, 1, 1e-8)

    slope, m = np.meshgrid(np.linspace(1 / 1001, 1 / 3.5, 400), np.geomspace(0.2, 12, 400))
    reduced = np.log(data.stress) - slope[..., None] * np.log(data.rate)
    log_sum = scipy.special.logsumexp(m[..., None] * reduced, axis=2)
    weight = scipy.special.softmax(19 * np.log(m) + m * reduced.sum(axis=2) - 20 * log_sum)
    exposure = m * ((1 - slope) * y + slope * np.log(life / slope)) - log_sum
    risk = (weight * -np.expm1(-20 * np.logaddexp(0, exposure))).sum()
    assert risk == pytest.approx(1e-6, rel=0.05)


def test_the_two_lines_posterior_against_a_grid():
    data = at_rates(SEAL, [1e-4, 0.1, 100, 1e5, 1e8], 20, seed=4)
    space = space_of(data, exact=False)
    points = sample_posterior(space, rng())
    axes = (
        np.linspace(1 / 1001, 0.15, 90),
        np.geomspace(1.6, 3.6, 30),
        np.linspace(*np.log([0.1, 1e11]), 70),
    )
    slope, m, start = np.meshgrid(*axes, indexing="ij")
    reduced = np.log(data.stress) - slope[..., None] * np.minimum(
        np.log(data.rate), start[..., None]
    )
    log_sum = scipy.special.logsumexp(m[..., None] * reduced, axis=3)
    weight = scipy.special.softmax(99 * np.log(m) + m * reduced.sum(axis=3) - 100 * log_sum)
    found = points.material
    for ours, grid, error in (
        (1 / (found.n + 1), slope, 8e-4),
        (found.modulus, m, 0.01),
        (found.log_transition_rate, start, 0.3),
    ):
        assert points.weight @ ours == pytest.approx((weight * grid).sum(), abs=error)


@pytest.mark.slow
def test_stated_priors_pull_their_parameters():
    space = space_of(DATA, n_mean=15, n_sd=0.05, modulus=WeibullPrior.on_modulus(2, 0.01))
    points = sample_posterior(space, rng())
    assert points.weight @ points.material.n == pytest.approx(15, abs=0.05)
    assert points.weight @ points.material.inert_modulus == pytest.approx(2, abs=0.01)
    draws = sampler.draw(space, points, chains=4, draws=1000, tune=500, seed=1)
    assert all(each.passed for each in sampler.check(draws, points))


@pytest.mark.parametrize(
    ("name", "found"), [("rates_plateau", True), ("rates_no_plateau", False), ("static", True)]
)
@pytest.mark.parametrize("exact", [True, False])
def test_the_plateau_of_the_simulated_stand_ins(name, found, exact):
    space = space_of(read_campaign(RAW / f"simulated_{name}.csv"), exact)
    points = sample_posterior(space, rng())
    rows = {row.parameter: row for row in estimates.posterior_rows("bayes", space, points, 0.95)}
    for key in estimates.OF_THE_PLATEAU:
        assert math.isnan(rows[key].estimate) != found
    if name == "rates_no_plateau":
        assert estimates.find_plateau(space, points).share_within_data < 0.5


@pytest.mark.slow
def test_each_further_campaign_of_200_is_sampled_well_by_one_compiled_model():
    campaigns = [
        at_rates(CERAMIC, RATES, 40, seed=5),
        at_rates(SEAL, [1e-4, 0.1, 100, 1e5, 1e8], 40, seed=6),
        at_rates(Glass(40, 600, 20, 1e6), RATES, 40, seed=7),
        at_rates(Glass(16, 80, 8, 30), [0.01, 1, 100, 1e4], 50, seed=8),
    ]
    for data in campaigns:
        points = sample_posterior(space := space_of(data), rng())
        checks = sampler.check(
            sampler.draw(space, points, chains=4, draws=2000, tune=500, seed=1), points
        )
        assert all(each.passed for each in checks), checks
        assert min(each.value for each in checks if each.check.startswith("ess")) >= 1000
    assert sampler._compiled_model.cache_info().misses == 1


@pytest.mark.parametrize(
    ("distort", "assumption"),
    [
        (lambda x, slowest: np.where(slowest, 170 * (x / 170) ** 0.4, x), "modulus"),
        (lambda x, slowest: np.where(np.roll(slowest, 30), 1.6 * x, x), "law"),
        (lambda x, slowest: np.where(np.arange(150) % 3 == 0, 4 * x, x), "weibull"),
        (lambda x, slowest: np.where(np.arange(150) % 2 == 0, 1.4 * x, x), "batches"),
    ],
)
def test_a_broken_assumption_is_noticed(distort, assumption):
    data = replace(DATA, stress=distort(DATA.stress, DATA.rate == 0.01))
    batches = [np.arange(150) % 2 == side for side in (0, 1)]
    tests = Residuals(fit_exact(data)).tests(batches, False, 399, rng())
    assert {each.assumption: each.p_value for each in tests}[assumption] < 0.01


def test_without_a_plateau_the_exact_law_is_the_line():
    assert fit_exact(DATA).optimum.value >= fit_line(DATA).optimum.value - 1e-6


@pytest.mark.parametrize("seed", range(3))
def test_an_unknown_loading_time_does_not_pass_for_a_plateau(seed):
    glass, stress = Glass(20, 60, 8, 1e5), np.repeat([40.0, 46, 52, 58], 25)
    life = glass.life_at(stress, 5, glass.inert_strengths(100, np.random.default_rng(seed)))
    space = space_of(campaign(stress, time=life))
    assert (life == 0).any() and not estimates.find_plateau(
        space, sample_posterior(space, rng())
    ).identified


@pytest.mark.parametrize(("transition", "moves"), [(0.1, True), (1e9, False)])
def test_a_plateau_among_the_slowest_rates_shows_under_the_wider_prior(transition, moves):
    data = at_rates(Glass(20, 60, 10, transition), [0.01, 1, 100], 30, seed=1)
    dataset = Dataset(
        "", "MPa", Strengths(data.stress), np.full(90, ""), np.arange(90), campaign=data
    )
    assert (fit_growth(dataset, GrowthPrior(), None, 1).fit.share_of_earlier_plateau > 0.1) == moves
