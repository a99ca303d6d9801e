"""Crack-growth datasets through the whole workflow."""

import math

import numpy as np
import pytest

from crack_helpers import Glass
from helpers import page_text, result_table, write_config
from weaklink import InputError
from weaklink.reading.parts import read_history
from weaklink.study.plan import Study

TRUTHS = {
    "simulated_rates_plateau": Glass(22.6, 105.8, 2.59, 1e2),
    "simulated_rates_no_plateau": Glass(11.7, 247, 2.98, 1e9),
    "simulated_static": Glass(20, 68, 9, 1e5),
}


@pytest.mark.parametrize("name", TRUTHS)
def test_the_stand_ins_give_their_parameters_back(example, name):
    table, truth = result_table(example, name, "crack_growth"), TRUTHS[name]
    assert set(table["method"]) == set("idm amm median mle bayes exact_mle exact_bayes".split())
    rows = table.query("method == 'exact_bayes'").set_index("parameter")
    for key, value in {"n": truth.n, "D": truth.d, "modulus": truth.modulus}.items():
        assert rows.loc[key, "lower"] < value < rows.loc[key, "upper"]
    assert result_table(example, name, "diagnostics")["passed"].all()


@pytest.mark.parametrize("name", TRUTHS)
def test_a_plug_in_stress_follows_from_the_stored_parameters(example, name):
    fit = result_table(example, name, "crack_growth").query("method == 'exact_mle'")
    n, d, modulus = fit.set_index("parameter").loc[["n", "D", "modulus"], "estimate"]
    table = result_table(example, name, "lifetime").query("failure_probability == 0.01")
    rows = table.query("target == 'specimen' and load_case == 'constant' and method == 'mle'")
    capacity = d ** (n + 1) / (n + 1) * (-math.log(0.99)) ** ((n + 1) / modulus)
    assert list(rows["stress"]) == pytest.approx(list((capacity / rows["seconds"]) ** (1 / n)))
    assert rows["seconds"].iloc[0] == pytest.approx(365.25 * 86_400)


def test_a_longer_life_a_larger_part_and_a_steadier_load_each_allow_less(example):
    table = result_table(example, "simulated_static", "lifetime")
    design = table[table["design"]].query("failure_probability == 1e-6")
    stress = design.set_index(["target", "load_case", "service_life"])["stress"]
    assert stress["window", "constant", "25 years"] == stress.min() and stress.is_unique
    assert list(design["predictive_probability"]) == pytest.approx([1e-6] * 8, rel=1e-4)
    assert (design["monte_carlo_error"] < 0.01 * design["stress"]).all()


def test_the_plateau_decides_what_is_reported(example):
    found, beyond = (page_text(example, f"simulated_rates_{k}") for k in ("plateau", "no_plateau"))
    assert "The plateau is found" in found and "To assure the life" in found
    assert "The plateau lies beyond the data" in beyond and "No proof stress is given" in beyond
    assert result_table(example, "simulated_rates_no_plateau", "proof_test").empty
    for words in ("times the longest test", "power law is assumed", "Least squares misplaces D"):
        assert words in found and words in beyond


def test_a_proof_test_for_a_risk_leaves_that_risk(example):
    rows = result_table(example, "simulated_static", "proof_test").query("basis == 'risk'")
    assert list(rows["survivor_risk"]) == pytest.approx([1e-6] * 8, rel=1e-3)
    assert (rows["broken"] > rows["risk_without_proof"]).all()


@pytest.mark.parametrize(
    ("name", "reason"), [("one_rate", "at one stress rate"), ("falling", "does not rise")]
)
def test_no_exponent_is_invented(awkward, name, reason):
    assert result_table(awkward, f"simulated_{name}", "crack_growth")["estimate"].isna().all()
    assert reason in page_text(awkward, f"simulated_{name}")


def test_one_rate_still_gets_its_strength_analysis(awkward):
    assert result_table(awkward, "simulated_one_rate", "allowable")["design"].sum() == 3
    assert "service settings are not used" in page_text(awkward, "fixed")


def test_without_a_unit_of_time_there_is_an_exponent_but_no_life(awkward):
    name = "simulated_no_time_unit"
    assert result_table(awkward, name, "crack_growth")["estimate"].notna().any()
    assert result_table(awkward, name, "lifetime")["stress"].isna().all()
    assert "names no unit of time" in page_text(awkward, name)


def test_two_rates_warn_and_a_loads_name_stays_text(awkward, unsafe_text):
    text = page_text(awkward, "simulated_two_rates")
    assert "cannot check the power law" in text and unsafe_text in text


def test_a_load_table_is_read_in_its_unit(tmp_path):
    (tmp_path / "load.csv").write_text("Time (min),Stress (ksi)\n0,0\n1,7\n2,0\n")
    load = read_history(tmp_path / "load.csv")
    assert load.period == 120
    assert np.exp(load.log_share(np.array([19.0]))) == pytest.approx(1 / 20)


@pytest.mark.parametrize(
    ("settings", "table", "message"),
    [
        ({"service_lives": ["10"]}, "", "service_lives: '10' is not a time"),
        ({"cutoff_rate": "100 MPa"}, "", "cutoff_rate: "),
        ({"service_stresses": ["5"]}, "", "service_stresses: the unit is missing"),
        ({"service_loads": {"a": {"shape": "sine"}}}, "", "needs a `stress_ratio`"),
        ({"crack_growth_prior": {"n_mean": 20}}, "", "both n_mean and n_sd"),
        ({}, "time,stress\n0,1\n1,1\n", "load.csv, header: .* with its unit"),
        ({}, "time_s,stress\n1,1\n0,1\n", "load.csv, line 3: the time runs backwards"),
        ({}, "time_s,stress\n0,-1\n1,0\n", "never tensile"),
    ],
)
def test_a_wrong_service_setting_is_named(tmp_path, settings, table, message):
    (tmp_path / "a.csv").write_text("stress_rate_mpa_per_s,strength_mpa\n1,50\n10,60\n")
    (tmp_path / "load.csv").write_text(table)
    loads = {"service_loads": {"day": {"shape": "table", "file": "load.csv"}}} if table else {}
    write_config(tmp_path, {"datasets": {"a": {"file": "a.csv", **settings, **loads}}})
    with pytest.raises(InputError, match=message):
        Study(tmp_path).check_files()
