import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special

import weaklink
from helpers import ZNS, mixed_observations, public_file, to_digits
from weaklink import NoEstimateError
from weaklink.stats.posterior.prior import WeibullPrior
from weaklink.stats.posterior.quadrature import WeibullPosterior
from weaklink.stats.sample import Strengths

PRIORS = {
    "reference": (WeibullPrior.reference(), lambda m, scale: 1 / (m * scale)),
    "flat": (WeibullPrior.flat(2.5), lambda m, scale: np.ones_like(m * scale)),
    "stated": (WeibullPrior.on_modulus(6, 2), lambda m, scale: m**8 * np.exp(-1.5 * m) / scale),
}


def brute_force(low, high, proof, prior, smallest_modulus):
    """The posterior on a plain grid in (m, σ₀), written straight from the Weibull formulas."""
    m = np.linspace(smallest_modulus, 14, 601)[:, None]
    scale = np.geomspace(15, 3000, 2001)[None]
    rate, exact, ranged = scale**-m, low == high, (low < high) & (high < np.inf)
    borne = (low**m - proof**m).sum(axis=1, keepdims=True)
    density = prior(m, scale) * np.exp(-borne * rate)
    for a in low[exact]:
        density *= m / a * a**m * rate
    for a, b in zip(low[ranged], high[ranged], strict=True):
        density *= -np.expm1((a**m - b**m) * rate)
    over_m, over_scale = (integrate.simpson(np.eye(x.size), x=x.ravel()) for x in (m, scale))

    def integral(values):
        return over_m @ values @ over_scale

    return m, scale, lambda values: integral(values * density) / integral(density)


@pytest.mark.parametrize("prior", PRIORS)
@pytest.mark.parametrize("kind", ["survivors", "intervals", "proof tested"])
def test_quadrature_matches_a_brute_force_double_integral(prior, kind):
    low, high = mixed_observations(seed=3)
    if kind == "survivors":
        low, high = (values[(low == high) | (high == np.inf)] for values in (low, high))
    proof = np.where((kind == "proof tested") & (np.arange(low.size) % 2 == 0), 0.5 * low, 0)
    belief, density = PRIORS[prior]
    posterior = WeibullPosterior(Strengths.from_intervals(low, high, proof_stress=proof), belief)
    m, scale, expect = brute_force(low, high, proof, density, 2.5 if prior == "flat" else 0.2)
    for probability, size in [(0.1, 1), (1e-3, 1), (1e-6, 1), (1e-3, 1000)]:
        stress = posterior.predictive_stress(probability, size)
        risk = expect(-np.expm1(-size * (stress / scale) ** m))
        assert risk == pytest.approx(probability, rel=1e-4)
    bound = posterior.stress_quantile(1e-3, 0.05)
    # The step in this integrand limits the grid's own accuracy.
    assert expect(scale * 1.0005e-3 ** (1 / m) < bound) == pytest.approx(0.05, abs=2e-4)


@pytest.mark.parametrize("half_width", [1e-3, 1e-4, 1e-13])
def test_narrow_intervals_tend_to_exact_values(half_width):
    narrow = Strengths.from_intervals(np.subtract(ZNS, half_width), np.add(ZNS, half_width))
    for method in ("predictive", "tolerance", "mle"):
        expected = weaklink.allowable_stress(ZNS, 1e-6, method)
        assert weaklink.allowable_stress(narrow, 1e-6, method) == pytest.approx(expected, rel=1e-5)


def test_a_sharp_prior_gives_the_closed_form_for_a_known_modulus():
    total = np.sum(np.power(ZNS, 5.0))
    expected = (total * ((1 - 1e-4) ** (-1 / 13) - 1) / 30) ** 0.2
    stress = weaklink.allowable_stress(
        ZNS, 1e-4, prior=WeibullPrior.on_modulus(5, 1e-3), size_ratio=30
    )
    assert stress == pytest.approx(expected, rel=1e-5)


@pytest.mark.slow
def test_predictive_and_tolerance_stresses_are_calibrated_in_repeated_sampling():
    rng, campaigns, probability = np.random.default_rng(1), 1000, 0.01
    risks = np.empty((campaigns, 2))
    for row in risks:
        posterior = WeibullPosterior(Strengths(rng.weibull(7, 10)), WeibullPrior.reference())
        stresses = (
            posterior.predictive_stress(probability),
            posterior.stress_quantile(probability, 0.05),
        )
        row[:] = -np.expm1(-np.power(stresses, 7))
    assert risks[:, 0].mean() == pytest.approx(
        probability, abs=4 * risks[:, 0].std() / campaigns**0.5
    )
    assert (risks[:, 1] < probability).mean() == pytest.approx(
        0.95, abs=4 * (0.0475 / campaigns) ** 0.5
    )


@pytest.mark.parametrize("n", [3, 5, 1000])
def test_modulus_quantiles_match_adaptive_integration(n):
    x = np.random.default_rng(n).weibull(3, n)

    def log_density(m):
        return (n - 2) * np.log(m) + m * np.log(x).sum() - n * special.logsumexp(m * np.log(x))

    posterior = WeibullPosterior(Strengths(x), WeibullPrior.reference())
    cut, peak = posterior.modulus_quantile(0.025), log_density(posterior.modulus_quantile(0.5))
    below, above = (
        integrate.quad(lambda m: np.exp(log_density(m) - peak), *ends, limit=200)[0]
        for ends in [(0, cut), (cut, 10 * posterior.modulus_quantile(0.9))]
    )
    assert below / (below + above) == pytest.approx(0.025, rel=1e-5)


def test_basis_values_match_the_exact_conditional_bounds():
    x = pd.read_csv(public_file("stat17.csv"))["strength"]
    assert weaklink.allowable_stress(x, 0.1, "tolerance") == to_digits("125.734")
    assert weaklink.allowable_stress(x, 0.01, "tolerance") == to_digits("109.651")


@pytest.mark.parametrize("method", ["lsq", "mle", "tolerance"])
def test_a_larger_part_fails_like_a_chain_of_specimens(method):
    single = weaklink.allowable_stress(ZNS, 1e-4, method)
    chain = weaklink.allowable_stress(ZNS, 1 - (1 - 1e-4) ** 1000, method, size_ratio=1000)
    assert chain == pytest.approx(single)


@pytest.mark.parametrize(
    ("sample", "prior", "reason"),
    [
        (Strengths([5, 9], censored=[False, True]), "reference", "no lower limit on the Weibull"),
        (Strengths(ZNS, proof_stress=60), "reference", "no lower limit on the Weibull"),
        (
            Strengths.from_intervals([0, 3, 0, 5], [3, np.inf, 5, np.inf], count=[1, 9, 9, 1]),
            "reference",
            "pass or fail",
        ),
        (Strengths([5, 6, 7, 8]), "flat", "needs 5 failures"),
        (Strengths([5, 6]), "reference", "any stress above zero"),
    ],
)
def test_data_that_cannot_tell_say_so(sample, prior, reason):
    with pytest.raises(NoEstimateError, match=reason):
        weaklink.allowable_stress(sample, 1e-6, prior=prior)
    assert weaklink.allowable_stress(sample, 1e-6, prior=WeibullPrior.on_modulus(5, 1)) > 0
