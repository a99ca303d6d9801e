import numpy as np
import pytest
from scipy import optimize

import weaklink
from helpers import mixed_sample, public_file
from weaklink.stats.batches import compare_groups, compare_with_their_pool
from weaklink.stats.sample import Strengths


def test_statistics_match_separate_and_pooled_fits():
    rng = np.random.default_rng(1)
    samples = [mixed_sample(1), Strengths(120 * rng.weibull(7, 12))]
    separate = sum(weaklink.fit(sample).log_likelihood for sample in samples)
    shared = -optimize.minimize_scalar(
        lambda m: -sum(weaklink.fit(sample, modulus=m).log_likelihood for sample in samples),
        bounds=(1, 20),
    ).fun
    low, high = (np.hstack([getattr(s.stack, end)[0] for s in samples]) for end in ("low", "high"))
    pooled = weaklink.fit(Strengths.from_intervals(np.maximum(low, 0), high)).log_likelihood
    expected = 2 * np.array([separate - shared, shared - pooled, separate - pooled])
    assert [test.statistic for test in compare_groups(samples, 19, rng)] == pytest.approx(
        expected, abs=1e-6
    )


@pytest.mark.slow
def test_small_alike_batches_are_told_apart_only_as_often_as_the_level_says():
    rng, campaigns = np.random.default_rng(1), 300
    p_values = [
        [
            test.p_value
            for test in compare_groups([Strengths(rng.weibull(8, n)) for n in (4, 5, 6)], 49, rng)
        ]
        for _ in range(campaigns)
    ]
    assert (np.array(p_values) <= 0.2).mean(axis=0) == pytest.approx(
        0.2, abs=4 * (0.16 / campaigns) ** 0.5
    )


def test_the_two_silicon_nitride_batches_differ():
    table = np.loadtxt(public_file("JAHANMI2.DAT"), skiprows=50)
    samples = [Strengths(table[table[:, 13] == batch, 4]) for batch in (1, 2)]
    assert all(test.rejected for test in compare_groups(samples, 199, np.random.default_rng(1)))


@pytest.mark.parametrize(
    "other",
    [
        Strengths([250], censored=[True], count=[200]),
        Strengths.from_intervals([0], [160], count=[3]),
    ],
)
def test_a_batch_with_no_fit_of_its_own_is_still_compared(other):
    broken = Strengths([210, 248, 265, 281, 297, 311, 330, 352])
    assert compare_groups([broken, other], 199, np.random.default_rng(1))[2].rejected


@pytest.mark.parametrize("sizes", [(8, 12, 5), (9, 1, 2, 6)])
def test_the_test_against_the_pool_is_the_same_by_itself(sizes):
    rng = np.random.default_rng(3)
    values = [rng.weibull(8, n) for n in sizes]
    samples = [Strengths(np.minimum(x, 1.05), censored=x > 1.05) for x in values]
    alone = compare_with_their_pool(samples, 199, np.random.default_rng(1))
    assert alone == compare_groups(samples, 199, np.random.default_rng(1))[2]
