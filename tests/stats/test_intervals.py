import numpy as np
import pytest
from scipy import optimize, stats

import weaklink
from helpers import ZNS, mixed_observations
from weaklink.stats.sample import Strengths


def test_expected_information_gives_the_textbook_standard_errors():
    result = weaklink.fit(ZNS)
    modulus, scale = result.parameters.values()
    errors = [interval.std_error for interval in result.intervals().values()]
    assert errors == pytest.approx(
        [0.7797 * modulus / 13**0.5, 1.0529 * scale / modulus / 13**0.5], rel=1e-4
    )


def test_profile_limits_are_where_the_likelihood_has_fallen_by_half_a_chi_square():
    low, high = mixed_observations(4)
    exact = low == high

    def log_likelihood(modulus, scale):
        law = stats.weibull_min(modulus, scale=scale)
        return (
            law.logpdf(low[exact]).sum() + np.log(law.sf(low[~exact]) - law.sf(high[~exact])).sum()
        )

    result = weaklink.fit(Strengths.from_intervals(low, high))
    floor = result.log_likelihood - stats.chi2.ppf(0.9, 1) / 2
    modulus, scale = result.intervals(0.9).values()
    assert modulus.method == "profile likelihood"
    for m in (modulus.lower, modulus.upper):
        best = optimize.minimize_scalar(lambda s, m=m: -log_likelihood(m, s), bounds=(80, 140))
        assert -best.fun == pytest.approx(floor, abs=1e-6)
    for s in (scale.lower, scale.upper):
        best = optimize.minimize_scalar(lambda m, s=s: -log_likelihood(m, s), bounds=(2, 7))
        assert -best.fun == pytest.approx(floor, abs=1e-6)

    centre, step = np.array(list(result.parameters.values())), np.diag([1e-3, 1e-2])
    hessian = [
        [
            sum(i * j * log_likelihood(*(centre + i * a + j * b)) for i in (1, -1) for j in (1, -1))
            / (4 * a.sum() * b.sum())
            for a in step
        ]
        for b in step
    ]
    expected = np.sqrt(np.diag(np.linalg.inv(-np.array(hessian))))
    assert [modulus.std_error, scale.std_error] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("estimator", "options"), [("mle", {}), ("lsq", {}), ("mle", {"modulus": 6})]
)
@pytest.mark.parametrize("failures", [8, 5])
@pytest.mark.slow
def test_exact_intervals_cover_the_truth_as_often_as_stated(estimator, options, failures):
    rng, campaigns, truth = np.random.default_rng(5), 500, {"modulus": 6, "scale": 1}
    covered = []
    for _ in range(campaigns):
        x = np.sort(rng.weibull(6, 8))
        sample = Strengths(np.minimum(x, x[failures - 1]), censored=np.arange(8) >= failures)
        result = weaklink.fit(sample, "weibull", estimator, **options)
        intervals = result.intervals(0.8, replicates=199, rng=rng)
        covered.append([each.lower < truth[name] < each.upper for name, each in intervals.items()])
    assert np.mean(covered, axis=0) == pytest.approx(0.8, abs=4 * (0.16 / campaigns) ** 0.5)
