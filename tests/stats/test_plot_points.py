import numpy as np
import pytest
from scipy import stats

import weaklink
from weaklink.stats.fit import solution_of
from weaklink.stats.plotting_positions import before_proof_test, kaplan_meier, plot_points
from weaklink.stats.sample import Strengths

STRENGTHS = 100 * np.random.default_rng(1).weibull(5, 20_000)


def test_kaplan_meier_matches_scipy():
    x, survived = STRENGTHS[:60].round(), np.arange(60) % 3 == 0
    stress, share = kaplan_meier(Strengths(x, censored=survived))
    assert share == pytest.approx(
        stats.ecdf(stats.CensoredData.right_censored(x, survived)).cdf.evaluate(stress)
    )


@pytest.mark.parametrize("share_proofed", [0, 0.5, 1])
def test_points_of_a_large_sample_lie_on_the_true_distribution(share_proofed):
    proof = np.where(np.arange(20_000) < 20_000 * share_proofed, 85, 0)
    sample = Strengths(STRENGTHS[proof < STRENGTHS], proof_stress=proof[proof < STRENGTHS])
    points = plot_points(sample, "hazen")
    probability = before_proof_test(points.probability, solution_of(weaklink.fit(sample)))
    assert points.stress.size <= 600
    assert probability == pytest.approx(
        stats.weibull_min.cdf(points.stress, 5, scale=100), abs=0.025
    )


@pytest.mark.parametrize(
    "sample",
    [
        Strengths([50, 80, 100, 120, 300, 320, 350, 400], proof_stress=[0] * 4 + [200] * 4),
        Strengths([371, 3239], proof_stress=358),
    ],
)
def test_positions_stay_probabilities_after_any_proof_test(sample):
    probability = before_proof_test(
        plot_points(sample, "hazen").probability, solution_of(weaklink.fit(sample))
    )
    assert ((probability > 0) & (probability < 1)).all()
