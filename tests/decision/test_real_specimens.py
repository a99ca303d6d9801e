"""The benchmark of real specimens: its counts, their errors, its designs and its priors."""

import itertools

import numpy as np
import pandas as pd
import pytest

import weaklink
from benchmarks import real_specimens
from benchmarks.real_counts import PROBABILITIES, Split, combined, counted_over_stated
from benchmarks.real_sets import RealSet, prior_for, prior_from, public_sets, read_set
from helpers import public_file
from weaklink.stats.batch_population import ScatterPrior


def simulated(batches, size, seed=0):
    rng = np.random.default_rng(seed)
    scale = np.repeat(400 * np.exp(0.07 * rng.standard_normal(batches)), size)
    batch = np.repeat([f"B{each}" for each in range(batches)], size)
    return RealSet("Simulated", scale * rng.weibull(10, scale.size), batch)


def splits_of(real, plan, count):
    return list(itertools.islice(plan.splits(real.batch, 1), count))


def case_of(real, question):
    return next(each for each in real_specimens.cases_of(real) if each.question == question)


@pytest.fixture(scope="module")
def public():
    return {each.name: each for each in public_sets(public_file(""))}


def test_no_specimen_is_both_tested_and_counted():
    real = simulated(7, 40)
    cases = list(real_specimens.cases_of(real))
    assert len(cases) == 4
    for question, _, _, plan in cases:
        for tested, counted in splits_of(real, plan, 10):
            assert np.unique(tested).size == 30 and not np.isin(counted, tested).any()
            in_the_same = np.isin(real.batch[counted], real.batch[tested])
            assert (in_the_same == (question == real_specimens.SAME_BATCH)).all()


def test_the_counts_are_those_by_hand():
    strength, rng = np.arange(1.0, 21), np.random.default_rng(0)
    splits = [Split(np.arange(10), np.arange(10, 20)), Split(np.arange(10, 20), np.arange(10))]
    stresses = np.array([[[12.5, 11.5, 5]], [[3.5, 0.5, 0.5]]])
    ratio = counted_over_stated(strength, np.full(20, ""), splits, stresses, rng)
    assert ratio.value[0] == pytest.approx([5 / 20 / 0.1, 1 / 20 / 0.01, 0])
    assert ratio.error[0, 2] == pytest.approx(1 / 20 / 0.001)  # no failure is no certainty
    three_times_as_many = ratio._replace(value=0 * ratio.value, specimens=60)
    assert combined([ratio, three_times_as_many]).value == pytest.approx(ratio.value / 4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("batches", "size", "question"),
    [(1, 240, real_specimens.SAME_BATCH), (14, 45, real_specimens.FROM_THREE)],
)
def test_the_error_is_no_less_than_the_scatter_between_sets(batches, size, question):
    """The stresses here are a rough Weibull fit's, since any rule will do."""
    ratios = []
    for seed in range(60):
        real = simulated(batches, size, seed)
        splits = splits_of(real, case_of(real, question).plan, 40)
        y = np.log([real.strength[each.tested] for each in splits])[:, None, :, None]
        stresses = np.exp(y.mean(axis=2) + 0.78 * y.std(axis=2) * (0.58 + np.log(PROBABILITIES)))
        rng = np.random.default_rng(seed)
        ratios.append(counted_over_stated(real.strength, real.batch, splits, stresses, rng))
    scatter = np.std([each.value for each in ratios], axis=0, ddof=1)
    error = np.sqrt(np.mean([each.error**2 for each in ratios], axis=0))
    assert (error > scatter).all()


@pytest.mark.slow
def test_the_stresses_are_those_of_design_for_future_batches(tmp_path):
    real = simulated(5, 10)
    case = case_of(real, real_specimens.FROM_THREE)
    outcome = real_specimens.measure(case, ScatterPrior(), 1)
    rows, file = outcome.splits[0].tested, tmp_path / "lots.csv"
    pd.DataFrame({"strength_MPa": real.strength, "lot": real.batch}).iloc[rows].to_csv(
        file, index=False
    )
    answer = weaklink.design(file, 1e-3)
    assert answer.parts_from == "future_batches"
    best_fit, _, design, guarded = outcome.stresses[0, :, 2]
    assert (design, guarded) == pytest.approx((answer.stress, answer.guarded_stress))
    assert best_fit == pytest.approx(weaklink.allowable_stress(real.strength[rows], 1e-3, "mle"))
    wider = real_specimens.measure(case, ScatterPrior(2.0, 0.4), 1)
    assert wider.stresses[0, 2, 2] < 0.95 * design


@pytest.mark.slow
def test_a_file_of_ones_own_is_counted(tmp_path, capsys):
    real, file = simulated(4, 10), tmp_path / "own.csv"
    pd.DataFrame({"lot": real.batch, "strength_MPa": real.strength}).to_csv(file, index=False)
    real_specimens.main([str(file), "--repeats", "2"])
    assert capsys.readouterr().out.count(f"| **{real_specimens.FROM_THREE}** |") == 3


def test_a_set_with_survivors_is_refused(tmp_path):
    (file := tmp_path / "own.csv").write_text("strength_MPa\n310\n350\n>360\n290\n")
    with pytest.raises(weaklink.InputError, match="survivors"):
        read_set(file)


@pytest.mark.slow
def test_the_shipped_prior_is_what_the_real_lots_give(public):
    derived, shipped = prior_from([e for e in public.values() if e.gives_prior]), ScatterPrior()
    assert (round(derived.scale, 1), round(derived.modulus, 2)) == (shipped.scale, shipped.modulus)


@pytest.mark.slow
def test_no_set_is_judged_by_a_prior_that_it_gave(public):
    sets = list(public.values())
    carbon, graphite = public["Carbon fibres"].scatter, public["Graphite and epoxy"].scatter
    expected = ScatterPrior((carbon[0] + graphite[0]) / 2, max(carbon[1], graphite[1]))
    assert prior_for(public["Spruce"], sets) == expected
    assert prior_for(public["Silicon nitride"], sets) == ScatterPrior()


@pytest.mark.slow
def test_fewer_real_fibres_fail_under_the_design_than_under_the_best_fit(public):
    fibres = public["Carbon fibres"]
    case = case_of(fibres, real_specimens.FROM_THREE)
    outcome = real_specimens.measure(case, prior_for(fibres, list(public.values())), 12)
    best_fit, _, design, guarded = outcome.ratio.value
    assert 0.5 < design[0] < 1.5  # within the data, where there are failures to count
    assert guarded[1] <= design[1] < best_fit[1]
