import numpy as np
import pandas as pd
import pytest
import scipy

from benchmarks.calibration.batch_chart import Process
from helpers import DESIGN
from weaklink._errors import NoEstimateError
from weaklink.stats.batch_chart import chart_batches
from weaklink.stats.control_limits import (
    Points,
    ScatterNodes,
    control_limits,
    log_gamma_cumulants,
    trend,
)
from weaklink.stats.sample import Strengths
from weaklink.stats.sizes import SizedSample


def rows_of(batch):
    return {str(name): np.flatnonzero(batch == name) for name in dict.fromkeys(batch)}


def chart_of(x, **more):
    """`x` has a row for each batch."""
    batch = np.repeat(np.arange(len(x)), [len(each) for each in x])
    return chart_batches(Strengths(np.concatenate(x), **more), rows_of(batch))


def like_batches(count, size=10):
    return 400 * np.random.default_rng(0).weibull(12, (count, size))


def names(chart):
    return [batch.name for batch in chart.rogues]


def test_the_weak_last_lot_is_the_one_rogue_and_no_drift():
    lots = pd.read_csv(DESIGN / "weak_last_batch.csv")
    chart = chart_batches(Strengths(lots["Strength (MPa)"]), rows_of(lots["Lot"].to_numpy()))
    assert names(chart) == ["L21"] and chart.batches[-1].weak
    assert chart.drift.lower < 0 < chart.drift.upper


def test_with_a_vague_prior_and_no_error_the_limits_are_students_prediction_limits():
    value, tiny = np.random.default_rng(0).normal(size=9), np.full(9, 1e-12)
    between = np.geomspace(0.01, 100, 200)
    nodes = ScatterNodes(between, np.ones(200), np.zeros(200))
    limits = control_limits(Points(value, tiny, -(tiny**2)), nodes, 0.009, both_sides=True)
    others = value[1:]
    expected = scipy.stats.t.interval(0.998, 7, others.mean(), others.std(ddof=1) * (9 / 8) ** 0.5)
    assert (limits.lower[0], limits.upper[0]) == pytest.approx(expected, rel=0.005)


def test_among_exact_batches_a_lone_specimens_limits_are_weibull_quantiles():
    mean, variance, third = log_gamma_cumulants(np.array([1.0, 1e7, 1e7]))
    nodes = ScatterNodes(np.zeros(1), np.ones(1), np.zeros(1))
    limits = control_limits(Points(np.zeros(3), variance, third), nodes, 0.003, both_sides=True)
    expected = scipy.stats.gumbel_l.interval(0.998, -mean[0])
    assert (limits.lower[0], limits.upper[0]) == pytest.approx(expected, rel=0.002)


def test_the_trend_of_equal_batches_is_that_of_least_squares():
    x, y = np.arange(12.0), np.random.default_rng(0).normal(size=12)
    nodes = ScatterNodes(np.geomspace(0.1, 10, 9), np.ones(9), np.zeros(9))
    found = trend(Points(y, np.ones(12), -np.ones(12)), x, nodes, 0.95)
    line = scipy.stats.linregress(x, y)
    upper = line.slope + scipy.stats.t.ppf(0.975, 10) * line.stderr
    assert (found.slope, found.upper, found.p_value) == pytest.approx(
        (line.slope, upper, line.pvalue)
    )


@pytest.mark.parametrize("factor", [0.75, 0.1, 1e-3, 1e3])
def test_a_rogue_does_not_move_its_own_limits_or_those_of_the_others(factor):
    x = like_batches(8)
    without = chart_of(x[:-1])
    x[-1] *= factor
    chart = chart_of(x)
    assert names(chart) == ["7"] and chart.batches[-1].weak == (factor < 1)
    assert chart.batches[0].strength_lower == pytest.approx(
        without.batches[0].strength_lower, rel=0.01
    )


def test_several_rogues_do_not_hide_each_other():
    x = like_batches(20)
    x[[3, 9, 10, 17]] *= 0.78
    assert names(chart_of(x)) == ["3", "9", "10", "17"]


def test_a_scattered_batch_is_marked_on_the_chart_of_moduli():
    x = like_batches(12, 15)
    x[4] = 400 * (x[4] / 400) ** 3.5
    assert [batch.name for batch in chart_of(x).batches if batch.scattered] == ["4"]


def test_small_batches_have_wider_limits_and_unbroken_ones_have_none():
    x = [*like_batches(6, 20), [390], [370, 405], [380, 380], [300] * 5]
    chart = chart_of(x, censored=np.concatenate(x) == 300)
    large, one, two, tied, unbroken = chart.batches[-5:]
    assert one.strength_lower < two.strength_lower < large.strength_lower
    assert two.modulus_lower < large.modulus_lower and not chart.rogues
    assert np.isnan([one.modulus, tied.modulus, unbroken.strength, unbroken.strength_lower]).all()


def test_a_batch_that_all_broke_below_the_first_reading_is_a_rogue():
    x = like_batches(8).ravel()
    low, high = np.r_[x, [0] * 5], np.r_[x, [250] * 5]
    rows = rows_of(np.arange(85) // 10)
    assert names(chart_batches(Strengths.from_intervals(low, high), rows)) == ["8"]


def test_a_batch_of_long_specimens_is_no_rogue_once_its_size_is_known():
    x, rows = like_batches(10), rows_of(np.arange(100) // 10)
    x[-1] /= 1000 ** (1 / 12)
    level = (np.arange(100) >= 90).astype(int)
    sized = SizedSample(Strengths(x.ravel()), level, lambda m: np.log([[1, 1000]] * m.size))
    assert names(chart_of(x)) == ["9"] and not chart_batches(sized, rows).rogues


def test_a_drift_is_measured_unless_the_file_is_sorted_by_strength():
    x = like_batches(30) * 0.995 ** np.arange(30)[:, None]
    drift = chart_of(x).drift
    assert drift.lower < -0.005 < drift.upper < 0
    order = np.argsort(x.ravel())
    in_order = chart_batches(Strengths(x.ravel()[order]), rows_of(order // 10))
    assert in_order.is_sorted_by_strength and in_order.drift is None


def test_identical_batches_show_nothing_and_one_failure_cannot_tell():
    chart = chart_of(np.tile(like_batches(1), (6, 1)))
    assert not chart.rogues and chart.drift.p_value > 0.99
    with pytest.raises(NoEstimateError):
        chart_of([[300, 400], [400, 400]], censored=[False, True, True, True])


@pytest.mark.slow
def test_a_sound_process_seldom_shows_a_rogue_or_a_drift():
    rng, process = np.random.default_rng(0), Process((2, 5, 10, 20) * 3, t=0.7, omega=0.15)
    charts = [process.chart(rng) for _ in range(300)]
    fewest, most = scipy.stats.binom.interval(0.998, 300, 0.05)
    assert fewest <= sum(bool(chart.rogues) for chart in charts) <= most
    assert fewest <= sum(chart.drift.p_value <= 0.05 for chart in charts) <= most
