import numpy as np
import pytest
from scipy import stats

import weaklink
from helpers import ZNS
from weaklink.stats.posterior.planning import future_stresses
from weaklink.stats.posterior.prior import WeibullPrior
from weaklink.stats.posterior.quadrature import WeibullPosterior
from weaklink.stats.sample import Strengths


def test_futures_match_refitting_whole_simulated_campaigns():
    rng, posterior, refitted = (
        np.random.default_rng(1),
        WeibullPosterior(Strengths(ZNS), WeibullPrior.reference()),
        [],
    )
    for m in rng.choice(posterior.modulus, 500, p=posterior.weight):
        scale = (np.sum(np.power(ZNS, m)) / rng.gamma(13)) ** (1 / m)
        refitted.append(weaklink.allowable_stress([*ZNS, *(scale * rng.weibull(m, 30))], 1e-4))
    assert stats.ks_2samp(future_stresses(posterior, 30, [1e-4], rng)[0], refitted).pvalue > 1e-3


def test_narrow_intervals_foresee_the_same_futures_as_exact_values():
    samples = Strengths(ZNS), Strengths.from_intervals(np.subtract(ZNS, 0.01), np.add(ZNS, 0.01))
    exact, ranged = (
        future_stresses(
            WeibullPosterior(sample, WeibullPrior.reference()), 10, [1e-3], np.random.default_rng(1)
        )
        for sample in samples
    )
    assert np.median(ranged) == pytest.approx(np.median(exact), rel=1e-3)
