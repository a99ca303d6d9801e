"""The design for future batches, for those tested and for one that is named. Data are simulated."""

import numpy as np
import pandas as pd
import pytest

import weaklink
from benchmarks.calibration.batches import Orbit, Production, analysed
from combinations import fibre, ideal
from helpers import DESIGN, RAW
from mesh_helpers import BAR, solved

QUICK = {"replicates": 199}
WEAK = DESIGN / "weak_batch.csv"


def design(table, folder, probability=1e-6, **keys):
    table.to_csv(folder / "simulated.csv", index=False)
    return weaklink.design(folder / "simulated.csv", probability, **QUICK | keys)


def table_of(batches):
    names = np.repeat([f"B{each}" for each in range(len(batches))], list(map(len, batches)))
    return pd.DataFrame({"batch": names, "strength_mpa": np.concatenate(batches)})


def test_twenty_batches_allow_about_their_true_stress():
    answer = weaklink.design(DESIGN / "twenty_batches.csv", **QUICK)
    assert (answer.parts_from, answer.model, answer.group) == ("future_batches", "weibull", "")
    assert 0.75 * 140 < answer.stress < 1.05 * 140 and not answer.unproven


def test_a_batch_of_two_counts_for_as_little_as_it_tells(tmp_path):
    table = pd.read_csv(DESIGN / "batch_of_two.csv")
    larger = table[table.groupby("group")["group"].transform("size") > 2]
    assert len(larger) == len(table) - 2
    assert design(table, tmp_path).stress == pytest.approx(design(larger, tmp_path).stress, rel=0.1)


def test_one_batch_is_one_sample_unless_future_ones_are_asked_for(tmp_path):
    x = ideal(12, 380, 30)
    named, unnamed = design(table_of([x]), tmp_path), weaklink.design(x, **QUICK)
    assert named.stress == unnamed.stress == pytest.approx(weaklink.allowable_stress(x, 1e-6))
    assert named.parts_from == unnamed.parts_from == "tested_batches"
    future = weaklink.design(x, parts_from="future_batches", **QUICK)
    assert future.stress < 0.6 * unnamed.stress and future.parts_from == "future_batches"


def test_a_datasheet_is_one_batch():
    x = ideal(12, 380, 30)
    best = weaklink.fit(x).parameters
    sheet = {"modulus": best["modulus"], "scale": f"{best['scale']} MPa", "specimens": 30}
    by_sheet, by_specimens = (
        weaklink.design(each, parts_from="future_batches") for each in (sheet, x)
    )
    assert by_sheet.stress == pytest.approx(by_specimens.stress, rel=0.05)


def test_a_named_batch_borrows_strength_and_keeps_its_own_level():
    table = pd.read_csv(WEAK)
    weak, sound = (weaklink.design(WEAK, 1e-3, parts_from=name, **QUICK) for name in "CA")
    alone = weaklink.allowable_stress(table.query("group == 'C'")["Strength (MPa)"], 1e-3)
    assert alone < weak.stress < 300 * 1e-3 ** (1 / 12) < sound.stress
    assert (weak.group, weak.parts_from) == ("C", "C")


def test_the_tested_batches_run_the_mean_of_their_risks():
    tested = weaklink.design(WEAK, 1e-3, parts_from="tested_batches", **QUICK)
    each = [weaklink.design(WEAK, parts_from=name, **QUICK).risk(tested.stress) for name in "ABC"]
    assert np.mean(each) == pytest.approx(1e-3)


def test_a_rogue_counts_at_least_as_often_as_it_was_seen(tmp_path):
    rng = np.random.default_rng(0)
    table = table_of([*(400 * rng.weibull(12, (24, 10))), ideal(12, 250, 10)])
    future = design(table, tmp_path, 1e-3)
    of_the_rogue = -np.expm1(-((future.stress / 250) ** 12))
    assert of_the_rogue / 25 < 1.5e-3 and future.model == "weibull"
    assert design(table, tmp_path, parts_from="tested_batches").risk(future.stress) < 1.000001e-3


def test_a_batch_of_far_more_scatter_keeps_its_own_modulus(tmp_path):
    table = table_of([*(400 * np.random.default_rng(0).weibull(20, (20, 10))), ideal(6, 400, 10)])
    named, future = (design(table, tmp_path, parts_from=each) for each in ("B20", "future_batches"))
    assert (named.stress / 400) ** 6 < 1e-6 and (future.stress / 400) ** 6 / 21 < 1e-6
    assert named.stress > weaklink.allowable_stress(ideal(6, 400, 10), 1e-6)


def test_a_weak_specimen_is_not_explained_away_as_a_batch_of_its_own(tmp_path):
    table = table_of([*(400 * np.random.default_rng(0).weibull(20, (10, 10))), [150]])
    answer = design(table, tmp_path)
    assert answer.model == "weibull_averaged" and answer.second_population_chance > 0.5


@pytest.mark.parametrize("count", [1, 2])
def test_a_batch_that_was_hardly_loaded_counts_for_nothing(count, tmp_path):
    table = table_of(400 * np.random.default_rng(0).weibull(12, (count, 15))).assign(censored="no")
    idle = pd.DataFrame({"batch": ["Z"], "strength_mpa": [20], "censored": ["yes"]})
    for keys in ({}, {"parts_from": "tested_batches"}):
        before, after = (
            design(each, tmp_path, **keys) for each in (table, pd.concat([table, idle]))
        )
        assert after.stress == pytest.approx(before.stress, rel=0.01)


def test_materials_that_are_passed_off_as_batches_are_unproven(tmp_path):
    answer = design(table_of([ideal(30, scale, 15) for scale in (200, 400, 800)]), tmp_path)
    assert answer.unproven and "prior_limit" in {doubt.code for doubt in answer.doubts}


def test_units_and_counts_change_nothing(tmp_path):
    batches = Production(0.7, 0.1).batches([9, 14, 20], np.random.default_rng(0))
    table = table_of([each.round(-1) for each in batches])
    counted = table.value_counts().reset_index()
    assert counted["count"].max() > 1
    expected = design(table, tmp_path)
    for other, factor in ((counted, 1), (table.assign(strength_mpa=table["strength_mpa"] * 7), 7)):
        found = design(other, tmp_path)
        assert found.stress == pytest.approx(factor * expected.stress, rel=1e-4)
        assert found.guarded_stress == pytest.approx(factor * expected.guarded_stress, rel=0.05)


@pytest.mark.parametrize("sizes", [[3] * 100, pytest.param([5] * 200, marks=pytest.mark.slow)])
def test_many_small_batches_of_one_population_do_not_look_like_two(sizes, tmp_path):
    truth = Production(1.0, 0.15)
    answer = design(table_of(truth.batches(sizes, np.random.default_rng(1))), tmp_path)
    assert answer.second_population_chance < 0.25 and not answer.unproven
    assert 0.75 < answer.stress / truth.stress(1e-6) < 1.1


def test_a_rare_flaw_costs_as_much_in_like_batches_as_in_one(tmp_path):
    x = np.r_[ideal(12, 100, 90), ideal(4, 70, 10)]
    one = weaklink.design(x, **QUICK)
    ten = design(table_of(x.reshape(10, 10).T), tmp_path)
    assert one.model == ten.model == "weibull_averaged"
    assert 1 / 3 < ten.stress / one.stress < 1.5


@pytest.mark.slow
def test_the_basis_values_cover_the_production_where_the_pools_do_not(tmp_path):
    rng, truth, found = np.random.default_rng(0), Production(1.0, 0.1), []
    for _ in range(6):
        batches = truth.batches([20] * 5, rng)
        bases = analysed(batches, tmp_path, failure_probabilities=[0.1], **QUICK).table("basis")
        own = bases.set_index("basis").loc["B", "stress"]
        pooled = weaklink.allowable_stress(np.concatenate(batches), 0.1, method="tolerance")
        found.append([Orbit(truth, batches).coverage(each, 0.1) for each in (own, pooled)])
    own, pooled = np.mean(found, axis=0)
    assert pooled < 0.85 < 0.9 < own


def test_each_batch_scales_with_size(tmp_path):
    """Bars of two lengths tell the same of a long part as bars of one length do."""
    table = table_of([np.tile(ideal(10, scale, 8), 2) for scale in (380, 400, 430, 450)])
    length = np.tile(np.repeat([10, 40], 8), 4)
    two = table.assign(length_mm=length, strength_mpa=table["strength_mpa"] * (length / 10) ** -0.1)
    keys = {"specimen": fibre(10), "component": fibre(200)}
    by_one, by_two = (design(each, tmp_path, 1e-2, **keys).stress for each in (table, two))
    assert by_two == pytest.approx(by_one, rel=0.03)
    assert by_one < 20**-0.1 * design(table, tmp_path, 1e-2).stress


def test_a_mesh_gets_the_stress_of_its_closed_form():
    sheet = {"geometry": "uniform", "area": "120 mm2", "volume": "240 mm3", "biaxial": True}
    meshed, closed = (
        weaklink.design(WEAK, 1e-4, part, specimen=BAR, flaws="volume", **QUICK)
        for part in (solved("block_equibiaxial"), sheet)
    )
    assert meshed.parts_from == "future_batches"
    assert meshed.stress == pytest.approx(closed.stress, rel=0.01)


def test_a_life_with_a_known_exponent_follows_from_the_future_batches_strength():
    n, rate, seconds = 25, 20, 3600 * 24
    exponent = {
        "test_stress_rate": f"{rate} MPa/s",
        "crack_growth_prior": {"n_mean": n, "n_sd": 0.01},
    }
    strength = weaklink.design(WEAK, 1e-4, **QUICK).stress
    life = weaklink.design(WEAK, 1e-4, service_life="1 day", **exponent, **QUICK)
    expected = (strength ** (n + 1) / ((n + 1) * rate * seconds)) ** (1 / n)
    assert life.stress == pytest.approx(expected, rel=1e-3)


@pytest.mark.slow
def test_crack_growth_tests_cover_future_batches_too(tmp_path):
    table = pd.read_csv(RAW / "simulated_rates_no_plateau.csv")
    labelled = table.assign(batch=np.resize(list("ABCD"), len(table)))
    one, four, future = (
        design(each, tmp_path, service_life="1 year", **keys)
        for each, keys in ((table, {}), (labelled, {}), (table, {"parts_from": "future_batches"}))
    )
    assert future.stress < four.stress < one.stress
    assert (one.parts_from, four.parts_from) == ("tested_batches", "future_batches")
    confounded = table.assign(batch="lot " + table.iloc[:, 0].astype(str))
    assert design(confounded, tmp_path, service_life="1 year").unproven and not four.unproven
