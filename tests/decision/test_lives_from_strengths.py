"""Lives from ordinary strengths, and designs from a datasheet. All data are simulated."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import weaklink
from combinations import fibre, ideal
from helpers import DESIGN, RAW
from loaded_parts import BAR, WINDOW
from weaklink import InputError, NoEstimateError, allowable_stress
from weaklink.decision.growth_evidence import fit_growth
from weaklink.mechanics.crack_growth.prior import GrowthPrior
from weaklink.stats.fit import solution_of
from weaklink.stats.likelihood import maximise
from weaklink.stats.models import SMALLEST_EXTREME
from weaklink.stats.posterior.prior import WeibullPrior
from weaklink.stats.posterior.quadrature import WeibullPosterior
from weaklink.stats.sample import SampleStack, Strengths
from weaklink.study.asking import take

X, RATE, YEAR = ideal(10, 400, 30), 20.0, 365.25 * 86400
RATES = RAW / "simulated_rates_no_plateau.csv"
SHEET = {"modulus": 9, "scale": "450 MPa", "specimens": 15}


def design(data=X, probability=1e-6, component=None, n=(25, 0.01), life="1 year", **settings):
    belief = {"n_mean": n[0], "n_sd": n[1]}
    settings = {"test_stress_rate": f"{RATE} MPa/s", "crack_growth_prior": belief} | settings
    return weaklink.design(
        data, probability, component, service_life=life, replicates=199, **settings
    )


def lasting(strength, seconds, n=25):
    """The constant stress that does the damage of a test to this strength."""
    return strength * (strength / (RATE * (n + 1) * seconds)) ** (1 / n)


@pytest.mark.parametrize(
    "data", [X, DESIGN / "weak_batch.csv", SHEET], ids=["one", "batches", "sheet"]
)
def test_a_known_exponent_gives_the_closed_form(data):
    brief, answer = weaklink.design(data, replicates=199), design(data)
    assert answer.stress == pytest.approx(lasting(brief.stress, YEAR), rel=1e-4)
    assert answer.guarded_stress == pytest.approx(lasting(brief.guarded_stress, YEAR), rel=1e-3)
    assert (answer.model, answer.group) == (brief.model, brief.group)
    assert "environment" in {doubt.code for doubt in answer.doubts}


def test_a_short_life_gets_no_more_than_the_strength():
    assert design(life="0.001 s").stress == pytest.approx(allowable_stress(X, 1e-6), rel=1e-4)


def test_a_square_wave_lasts_twice_as_long():
    loads = {"service_loads": {"half": {"shape": "square", "stress_ratio": 0}}}
    assert design(life="2 years", load_case="half", **loads).stress == pytest.approx(
        design().stress
    )


def test_the_exponents_uncertainty_is_averaged_over():
    answer = design(n=(25, 6))
    posterior = WeibullPosterior(Strengths(X), WeibullPrior.reference())
    belief = stats.gamma((25 / 6) ** 2, scale=6**2 / 25)

    def risk_given(n):
        return posterior.risk((answer.stress**n * YEAR * RATE * (n + 1)) ** (1 / (n + 1)))

    risk = integrate.quad(lambda n: risk_given(n) * belief.pdf(n), 2.5, 80, epsabs=0, limit=200)[0]
    assert risk == pytest.approx(1e-6, rel=2e-3) and answer.stress < 0.8 * design().stress


def test_a_bent_specimen_is_scaled_by_the_modulus_of_its_damage():
    """Against the integral of each point's hazard, for a known modulus."""
    bar = {"geometry": "three_point", "span": "40 mm", "width": "4 mm", "depth": "3 mm"}
    part, prior = (
        {"geometry": "uniform", "volume": "10 mm3"},
        {"modulus_mean": 10, "modulus_sd": 0.001},
    )
    answer = design(component=part, n=(12, 0.01), specimen=bar, flaws="volume", prior=prior)
    ratio = 10 / (40 * 4 * 3 / (2 * (10 * 12 / 13 + 1) ** 2))
    exact, inert = (
        lasting(
            allowable_stress(X, 1e-6, prior=weaklink.Prior.on_modulus(10, 0.001), size_ratio=k),
            YEAR,
            12,
        )
        for k in (ratio, 10 / (40 * 4 * 3 / (2 * 11**2)))
    )
    assert answer.stress == pytest.approx(min(exact, inert), rel=1e-3) and inert < exact
    reverse = design(component=bar, n=(12, 0.01), specimen=part, flaws="volume", prior=prior)
    strength = allowable_stress(
        X, 1e-6, prior=weaklink.Prior.on_modulus(10, 0.001), size_ratio=1 / ratio
    )
    assert reverse.stress == pytest.approx(lasting(strength, YEAR, 12), rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("b", [1e-3, 1e3, 1e4, 1e5, 1e8], ids=lambda b: f"B = {b:g}")
def test_it_errs_on_the_safe_side_if_the_test_was_partly_inert(b):
    """By the full law, B·σ^(n−2) + ∫σⁿdt = B·σᵢ^(n−2), with so many specimens that m is known."""
    n, scale = 25, 400.0

    def log_used(stress, seconds):
        return math.log(b * stress ** (n - 2) + stress**n * seconds)

    def in_test(stress):
        return log_used(stress, stress / (RATE * (n + 1)))

    def failed(log_capacity):
        return -math.expm1(-math.exp(10 / (n - 2) * (log_capacity - in_test(scale))))

    shares = (np.arange(600) + 0.5) / 600
    x = [optimize.brentq(lambda s, q=q: failed(in_test(s)) - q, 50, 600) for q in shares]
    part = fibre(1) | {"load": "130 MPa"}
    answer = design(x, 1e-3, part, specimen=fibre(1), hidden_flaw_chance=0)
    ratio = failed(log_used(answer.stress, YEAR)) / 1e-3
    assert 0.9 < ratio < 1.05 if b < 1 else ratio < 1.05
    proof = answer.proof_stress
    lost = failed(in_test(proof))
    damage = proof ** (n + 1) / (RATE * (n + 1)) + math.exp(log_used(130, YEAR))
    assert lost == pytest.approx(answer.proof_breaks, rel=0.1)
    survivors = max(failed(math.log(damage)) - lost, 0) / (1 - lost) / 1e-3
    assert 0.85 < survivors < 1.05 if b < 1 else survivors < 1.05


def test_a_pool_counts_by_its_fastest_test():
    def pooled(**keys):
        pool = {"other": {"data": X, "specimen": fibre(1), "replicates": 199, **keys}}
        return design(specimen=fibre(1), pool_with=pool)

    unstated, faster = pooled(), pooled(test_stress_rate="200 MPa/s")
    assert faster.stress == pytest.approx(unstated.stress * 10 ** (-1 / 25), rel=1e-4)
    assert "test_rate" in {d.code for d in unstated.doubts} - {d.code for d in faster.doubts}


def test_a_file_of_one_rate_tells_its_own(tmp_path):
    pd.DataFrame({"strength_mpa": X, "stress_rate_mpa_s": RATE}).to_csv(
        tmp_path / "a.csv", index=False
    )
    assert design(tmp_path / "a.csv", test_stress_rate=None).stress == pytest.approx(
        design().stress
    )
    with pytest.raises(InputError, match=r"stress rate is 20\.0 MPa/s, but `test_stress_rate`"):
        design(tmp_path / "a.csv", test_stress_rate="1 MPa/s")


@pytest.mark.slow
def test_the_exponent_may_come_from_crack_growth_tests():
    answer = design(crack_growth_from={"file": RATES, "replicates": 199})
    dataset = take(RATES, {}, 1).dataset
    points = fit_growth(dataset, GrowthPrior(), None, 1).fit.posterior
    n, posterior = (
        points.material.n,
        WeibullPosterior(Strengths(X), WeibullPrior.reference()),
    )
    needed = answer.stress * (YEAR * RATE * (n + 1) / answer.stress) ** (1 / (n + 1))
    assert points.weight @ list(map(posterior.risk, needed)) == pytest.approx(1e-6, rel=0.01)
    assert any(d.code == "environment" and RATES.name in d.message for d in answer.doubts)


@pytest.mark.parametrize(
    ("settings", "error", "message"),
    [
        ({"test_stress_rate": None}, NoEstimateError, "`test_stress_rate`"),
        ({"crack_growth_prior": {}}, NoEstimateError, "`crack_growth_prior`"),
        ({"test_stress_rate": "20 MPa"}, InputError, "^test_stress_rate: "),
        (
            {"crack_growth_from": {"file": RAW / "zns_disks.csv"}},
            InputError,
            "no crack-growth tests",
        ),
        ({"data": SHEET | {"mean_strength": "400 MPa"}}, InputError, "either the `scale` or"),
        ({"data": SHEET | {"scale": "450"}}, InputError, "unit is missing"),
        ({"data": SHEET, "pool_with": {"a": {"data": X}}}, InputError, "no specimens to pool"),
    ],
)
def test_what_is_lacking_is_named(settings, error, message):
    with pytest.raises(error, match=message):
        design(**settings)


@pytest.mark.parametrize(("n", "probability", "k"), [(5, 1e-2, 1), (15, 1e-3, 1), (40, 1e-3, 100)])
def test_a_datasheets_stress_carries_its_stated_risk_in_plain_simulation(n, probability, k):
    sheet = {"modulus": 9, "scale": "450 MPa", "specimens": n}
    stress = weaklink.design(sheet, probability, fibre(k), specimen=fibre(1)).stress
    x = np.sort(np.random.default_rng(1).weibull(3, (100_000, n)))
    log_scale, spread, _ = solution_of(weaklink.fit(x[0])).refit(
        weaklink.stats.sample.SampleStack(x, x)
    )
    risks = -np.expm1(-k * np.exp(3 * (log_scale + spread * 9 * math.log(stress / 450))))
    error = risks.std() / len(x) ** 0.5
    assert risks.mean() == pytest.approx(probability, abs=4 * error) and error < 0.02 * probability


def test_a_datasheet_gives_about_what_its_specimens_would():
    fit = weaklink.fit(X).parameters
    sheet = {"modulus": fit["modulus"], "scale": f"{fit['scale']} MPa", "specimens": 30}
    published, own = weaklink.design(sheet), weaklink.design(X)
    assert published.stress == pytest.approx(own.stress, rel=0.03)
    assert 0.6 < published.guarded_stress / own.guarded_stress < 1
    mean = fit["scale"] * math.gamma(1 + 1 / fit["modulus"])
    by_mean = weaklink.design(sheet | {"scale": None, "mean_strength": f"{mean / 1000} GPa"})
    assert by_mean.stress == pytest.approx(published.stress)


def test_without_the_number_of_specimens_there_is_only_the_plug_in_value():
    plug_in = f"{450 * 1e-6 ** (1 / 9):.1f}"
    with pytest.raises(NoEstimateError, match=f"how many specimens.* gives {plug_in}"):
        weaklink.design({"modulus": 9, "scale": "450 MPa"})


@pytest.mark.parametrize("scale", [250, 400, 600, 900, 1300])
@pytest.mark.slow
def test_a_lightly_loaded_part_gets_a_mild_proof_test_whatever_the_strength(scale):
    window = WINDOW | {"thickness": "3 mm", "load": f"{scale / 450} bar"}
    answer = weaklink.design(
        ideal(9 + scale / 400, scale, 30),
        1e-6,
        window,
        specimen=BAR,
        service_life="10 years",
        test_stress_rate="20 MPa/s",
        crack_growth_prior={"n_mean": 40, "n_sd": 4},
        replicates=199,
    )
    assert answer.at_load.guarded > 1e-6
    assert 1 < answer.proof_load / answer.stated_load < 3 and answer.proof_breaks < 1e-3


RARE_WEAK = np.r_[ideal(30, 100, 990), ideal(20, 50, 10)]  # simulated; a plateau at a risk of 1%


@pytest.mark.parametrize(
    ("probability", "part"),
    [(1e-2, None), (1e-3, {"geometry": "fibre", "length": "1 mm", "diameter": "0.1 mm"})],
)
@pytest.mark.slow
def test_a_life_with_a_rare_weak_population_against_a_plain_average_over_n(probability, part):
    bar = {"geometry": "three_point", "span": "40 mm", "width": "4 mm", "depth": "3 mm"}
    keys = {"specimen": bar, "flaws": "surface", "replicates": 199}
    life = {"service_life": "10 years", "test_stress_rate": "20 MPa/s"}
    life["crack_growth_prior"] = {"n_mean": 40, "n_sd": 2}
    stress = weaklink.design(RARE_WEAK, probability, part, **keys, **life).stress
    brief = weaklink.design(RARE_WEAK, probability, part, **keys)
    n = stats.gamma(400, scale=0.1).ppf((np.arange(100) + 0.5) / 100)
    needed = (stress**n * 10 * YEAR * RATE * (n + 1)) ** (1 / (n + 1))
    assert np.mean(list(map(brief.risk, needed))) == pytest.approx(probability, rel=0.02)


@pytest.mark.parametrize("n", [3, 15])
def test_the_bound_on_a_loaded_parts_risk_from_a_datasheet_is_that_of_plain_simulation(n):
    sheet = {"modulus": 10, "scale": "400 MPa", "specimens": n}
    part = BAR | {"load": "600 N"}
    at_load = weaklink.design(sheet, 1e-3, part, specimen=BAR, flaws="surface").at_load
    z = np.log(np.random.default_rng(1).standard_exponential((40_000, n)))
    location, spread, _ = maximise(SMALLEST_EXTREME, SampleStack(z, z))
    risks = -np.expm1(-np.exp(location + spread * 10 * math.log(at_load.stress / 400)))
    assert (risks <= at_load.upper_bound).mean() == pytest.approx(0.95, abs=0.005)
