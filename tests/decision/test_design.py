"""`weaklink.design`, on simulated data."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import weaklink
from combinations import fibre, ideal
from helpers import HARD, RAW, ZNS, read_sample
from weaklink import InputError, NoEstimateError, Prior, Sample, allowable_stress, design
from weaklink.decision import material
from weaklink.stats.populations.posterior import sample_posterior
from weaklink.stats.posterior import importance

RATES = RAW / "simulated_rates_no_plateau.csv"
TWO_KINDS = np.r_[ideal(15, 300, 25), ideal(20, 600, 35)]


def codes(answer):
    return {doubt.code for doubt in answer.doubts}


def written(tmp_path, name="a.csv", **columns):
    pd.DataFrame(columns).to_csv(tmp_path / name, index=False)
    return tmp_path / name


@pytest.mark.parametrize(
    "data", [ZNS, np.array(ZNS), pd.Series(ZNS), Sample(ZNS), RAW / "zns_disks.csv"]
)
def test_one_population_gets_the_predictive_stress_in_any_form(data):
    answer = design(data, 1e-3)
    assert answer.stress == pytest.approx(allowable_stress(ZNS, 1e-3), rel=1e-10)
    assert (answer.model, answer.group, answer.unit, answer.unproven) == (
        "weibull",
        "",
        "MPa",
        False,
    )
    assert answer.risk(answer.stress) == pytest.approx(1e-3) and answer.risk(0) == 0


def test_settings_are_those_of_the_config():
    stated = allowable_stress(
        Sample(ZNS, proof_stress=50), 1e-6, prior=Prior.on_modulus(5, 1), size_ratio=20
    )
    for prior in ({"modulus_mean": 5, "modulus_sd": 1}, Prior.on_modulus(5, 1)):
        settings = {"prior": prior, "proof_stress": "0.05 GPa", "specimen": fibre(10)}
        assert design(ZNS, component=fibre(200), **settings).stress == pytest.approx(stated)
        named = design(ZNS, component="long", components={"long": fibre(200)}, **settings)
        assert (named.target, named.stress) == ("long", pytest.approx(stated))


@pytest.mark.parametrize("x", [ideal(9, 400, 20), TWO_KINDS], ids=["one", "two"])
def test_units_row_order_and_counts_change_nothing(x):
    x = x.round()
    expected = design(np.r_[x, x[:3]]).stress
    shuffled = np.random.default_rng(0).permutation(np.r_[x, x[:3]])
    counted = Sample(x, count=1 + (np.arange(x.size) < 3))
    assert design(shuffled / 1000, unit="GPa").stress == pytest.approx(expected, rel=1e-6)
    assert design(counted, output_unit="GPa").stress == pytest.approx(expected / 1000, rel=1e-6)
    assert design(shuffled, unit="none").stress == pytest.approx(expected, rel=1e-6)


@pytest.mark.slow
def test_row_order_and_units_leave_the_guard_of_several_sizes_with_survivors(tmp_path):
    path = RAW / "silica_fibres_short.csv"
    table, expected = pd.read_csv(path), design(path, 1e-2).guarded_stress
    in_mm = {"length_mm": 1000 * table["length_m"], "strength_mpa": table["strength_mpa"]}
    for seed, each in enumerate([table, table, table, pd.DataFrame(in_mm)]):
        shuffled = written(tmp_path, **each.sample(frac=1, random_state=seed))
        assert design(shuffled, 1e-2).guarded_stress == pytest.approx(expected, rel=1e-8)


def test_the_lowest_model_governs_and_is_the_one_named():
    pool = {"weak": {"data": ideal(14, 450, 30), "specimen": fibre(10)}}
    for probability, group in ((0.3, "weak"), (1e-2, ""), (1e-6, "")):
        answer = design(ideal(14, 620, 30), probability, specimen=fibre(10), pool_with=pool)
        stresses = {(each.model, each.group): each.stress for each in answer.considered}
        assert set(stresses) == {("weibull_pooled", ""), ("weibull", ""), ("weibull", "weak")}
        assert answer.stress == min(stresses.values()) == stresses[answer.model, group]
        assert answer.risk(answer.stress) == pytest.approx(probability)


def test_a_pool_in_another_unit_limits_the_design(tmp_path):
    weak = written(tmp_path, strength_gpa=ideal(10, 0.4, 10))
    pool = {"weak": {"file": weak, "output_unit": "GPa", "specimen": fibre(10)}}
    answer = design(ideal(12, 620, 40), 1e-2, specimen=fibre(10), pool_with=pool)
    assert answer.group == "weak" and answer.stress > allowable_stress(ideal(10, 400, 10), 1e-2)
    assert (answer.stress / 400) ** 10 < 2e-2  # as for batches, at most twice the stated risk


def test_a_rejected_scaling_leaves_only_another_size_unproven():
    pool = {"long": {"data": ideal(10, 500, 40), "specimen": fibre(1000)}}
    settings = {"specimen": fibre(10), "pool_with": pool}
    assert not design(ideal(10, 500, 40), **settings).unproven
    small = design(ideal(10, 500, 40), component=fibre(1), **settings)
    assert small.unproven and small.considered[0].scaling == "none"
    assert small.stress < allowable_stress(np.tile(ideal(10, 500, 40), 2), 1e-6)


def test_a_contradicted_prior_is_seen_even_if_all_specimens_were_proof_tested():
    for data, mean in ((ZNS, 25), (Sample(ZNS, proof_stress=20), 25), (TWO_KINDS, 40)):
        answer = design(data, prior={"modulus_mean": mean, "modulus_sd": 1})
        assert answer.unproven and "prior_conflict" in codes(answer)


def test_the_warnings_of_reading_are_doubts(tmp_path):
    answer = design(written(tmp_path, strength_mpa=[*ZNS, 90_000]))
    assert any(
        doubt.code == "reading" and "line 15" in str(doubt).lower() for doubt in answer.doubts
    )


def test_so_are_those_of_a_pooled_file(tmp_path):
    pool = {"long": {"file": written(tmp_path, strength_mpa=[*ZNS, 90_000]), "specimen": fibre(20)}}
    doubts = design(ZNS, specimen=fibre(10), pool_with=pool).doubts
    assert any(doubt.message.startswith("In the pooled long: ") for doubt in doubts)


def test_a_prior_that_only_the_best_fit_contradicts_is_a_conflict_too():
    x = [326.1, 343.6, 374.2, 386.4, 407.8, 411.9, 347.9, 335.9, 373.6, 378.5]
    assert design(x, prior={"modulus_mean": 7, "modulus_sd": 0.7}).unproven


def test_a_design_can_come_back_from_another_process():
    pool = {"long": {"data": ideal(10, 400, 9), "specimen": fibre(100)}}
    for answer in (
        design(ideal(10, 500, 9), component=fibre(50), specimen=fibre(10), pool_with=pool),
        design(TWO_KINDS),
        design(RATES, service_life="1 year"),
    ):
        copy = pickle.loads(pickle.dumps(answer))
        assert copy.risk(answer.stress) == answer.risk(answer.stress)


@pytest.mark.slow
def test_a_life_needs_crack_growth_tests_and_they_need_a_life():
    loads = {"service_loads": {"hum": {"shape": "sine", "stress_ratio": 0.1}}}
    year, decade = (design(RATES, service_life=life) for life in ("1 year", "10 years"))
    hum = design(RATES, service_life="10 years", load_case="hum", **loads)
    assert decade.stress < min(year.stress, hum.stress) and decade.model == "exact_power_law"
    assert decade.risk(decade.stress) == pytest.approx(1e-6)
    with pytest.raises(InputError, match="service_life='10 years'"):
        design(RATES)
    with pytest.raises(NoEstimateError, match="several stress rates"):
        design(ZNS, service_life="1 year")
    assert "no_service_life" in codes(design(ZNS, service_lives=["1 year"]))


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        ([5], "no upper limit"),
        (Sample([5, 6], censored=[1, 1]), "No specimen broke"),
        ([3, 4], "cannot tell"),
    ],
)
def test_no_number_is_given_where_the_data_cannot_tell(data, reason):
    with pytest.raises(NoEstimateError, match=reason):
        design(data)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"failure_probability": 0}, "failure_probability must be"),
        ({"failure_probabilities": [1e-3]}, "Choose its risk with failure_probability"),
        ({"flaw": "volume"}, "^flaw: unknown key. Did you mean `flaws`"),
        ({"seed": -1}, "^seed: should be greater"),
        ({"component": fibre(1)}, "^component: .*Describe it under `specimen`"),
        ({"component": {"geometry": "fibre", "length": 3}}, "^component.length: .*unit is missing"),
        ({"component": "window"}, "not one of the components"),
        ({"components": {"a": fibre(1)}, "specimen": fibre(1)}, "Name its part"),
        ({"where": {"lot": "A"}}, "^where: .*the data are numbers"),
        ({"proof_stress": "100 MPa"}, "must be below the specimen's strength"),
        ({"pool_with": ["other"]}, "keys by its name"),
        (
            {"pool_with": {"b": {"file": "gone.csv"}}},
            "^pool_with.b.file: there is no file gone.csv",
        ),
        ({"unit": "GPa", "pool_with": {"b": {"data": ZNS}}}, "^pool_with.b.unit: .*Set it too"),
        ({"data": "gone.csv"}, "no file gone.csv"),
        ({"data": [1, -2]}, r"strength\[1\] is -2"),
    ],
)
def test_a_wrong_argument_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        design(**{"data": ZNS} | arguments)


def test_the_sampler_is_not_drawn_to_a_spike_on_tied_values():
    solution = weaklink.fit(read_sample(HARD / "binned_counts.csv"), "weibull_mixture")._solution
    for seed in range(3):
        draws = sample_posterior(solution, np.random.default_rng(seed))
        assert draws.weight @ draws.theta == pytest.approx(solution.theta, abs=0.03)


def test_a_posterior_of_a_few_heavy_points_is_unproven(monkeypatch):
    assert not design(TWO_KINDS).unproven
    monkeypatch.setattr(importance, "_FINAL_SIZE", 300)
    monkeypatch.setattr(
        material, "_two_populations_by_value", material._two_populations_by_value.__wrapped__
    )
    assert any(d.unproven and "effective points" in d.message for d in design(TWO_KINDS).doubts)


def test_it_needs_no_pymc_even_for_two_populations():
    code = (
        f"import sys, weaklink; print(weaklink.design({TWO_KINDS.tolist()}).model, "
        "{'pymc', 'pytensor', 'snakemake', 'matplotlib'} & sys.modules.keys())"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout == "weibull_averaged set()\n", done.stderr


def test_a_large_sample_is_searched_in_classes_and_fitted_on_every_row():
    rng = np.random.default_rng(0)
    x = np.where(
        rng.random(12_000) < 0.3, 70 * rng.weibull(4, 12_000), 100 * rng.weibull(12, 12_000)
    )
    solution = weaklink.fit(x, "weibull_mixture")._solution
    gradient = solution.family.expand(solution.data, solution.theta[None])[1]
    assert solution.data.y.low.size == 12_000 and np.abs(gradient).max() < 1e-2
    assert solution.parameters["weight_1"] == pytest.approx(0.3, abs=0.02)


def test_a_plain_file_is_fitted_without_the_libraries_that_are_slow_to_load():
    command = [sys.executable, "-X", "importtime", "-m", "weaklink", "fit", RAW / "zns_disks.csv"]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
    loaded = [line.rpartition("| ")[2].strip() for line in done.stderr.splitlines()]
    slow = ("pandas", "matplotlib", "xarray", "pymc", "snakemake")
    assert done.returncode == 0 and "numpy" in loaded
    assert not [name for name in loaded if name.startswith(slow)]
