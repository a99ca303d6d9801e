from dataclasses import replace

import numpy as np
import pytest

from helpers import ZNS, mixed_observations, mixed_sample
from weaklink.stats.posterior import sampler
from weaklink.stats.posterior.diagnostics import check_draws
from weaklink.stats.posterior.prior import WeibullPrior
from weaklink.stats.posterior.quadrature import WeibullPosterior
from weaklink.stats.sample import Strengths

pytestmark = pytest.mark.slow


def draw(sample, prior, seed=1):
    return sampler.draw(sample, prior, near_modulus=3, chains=4, draws=2000, tune=500, seed=seed)


def failed(draws, sample, prior):
    return {c.check for c in check_draws(draws, WeibullPosterior(sample, prior)) if not c.passed}


def proof_tested():
    low, high = mixed_observations(2)
    return Strengths.from_intervals(low, high, proof_stress=0.7 * low * (np.arange(low.size) % 2))


@pytest.mark.parametrize(
    "prior", [WeibullPrior.reference(), WeibullPrior.flat(), WeibullPrior.on_modulus(6, 1)]
)
@pytest.mark.parametrize("sample", [Strengths(ZNS), mixed_sample(1), proof_tested()])
def test_draws_agree_with_the_quadrature_from_one_compiled_model(sample, prior):
    assert failed(draw(sample, prior), sample, prior) == set()
    assert sampler._compiled_model.cache_info().misses == 1


def test_the_seed_fixes_the_draws():
    first, same, other = (
        draw(Strengths(ZNS), WeibullPrior.reference(), seed) for seed in (1, 1, 2)
    )
    assert np.array_equal(first.parameters["scale"], same.parameters["scale"])
    assert not np.array_equal(first.parameters["scale"], other.parameters["scale"])


def test_the_cross_check_notices_draws_from_a_slightly_different_posterior():
    draws = draw(Strengths(ZNS), WeibullPrior.flat())
    assert failed(draws, Strengths(ZNS), WeibullPrior.reference()) == {"quadrature_gap"}


def test_a_stray_chain_and_a_divergence_are_noticed():
    sample, prior = Strengths(ZNS), WeibullPrior.reference()
    draws = draw(sample, prior)
    stray = draws.parameters | {"modulus": draws.parameters["modulus"] + [[2], [0], [0], [0]]}
    assert {"r_hat", "ess_bulk"} <= failed(replace(draws, parameters=stray), sample, prior)
    diverging = np.arange(8000).reshape(4, -1) == 7
    assert failed(replace(draws, statistics={"diverging": diverging}), sample, prior) == {
        "divergences"
    }
