"""A user's program, written against release 0.1.0. It must run unchanged on every later one.

Usage: python program_0.1.0.py EMPTY_FOLDER. Its data are made up.
"""

import json
import math
import os
import re
import subprocess
import sys
from pathlib import Path

import weaklink

DISKS = [62, 69, 73, 76, 87, 89, 90, 93, 100, 107, 110, 125, 126]
RULES = """all check_crack_growth check_evidence check_pool compare_groups compare_models
compute_allowable compute_curves compute_model_curves describe_dataset fit_crack_growth fit_model
fit_populations gather_fits list_findings plan_tests predict_lifetime predict_strength
read_specimens render_index render_report sample_crack_growth sample_populations sample_posterior
scale_to_unit_size separate_sets size_components size_flaws summarise_posterior summarise_study
test_population_sizes test_size_effect validate_study write_manifest write_workbook""".split()
CONFIG = """
format: 1
version: v1
title: Every key
seed: 3
validation: published.csv
defaults:
  failure_probabilities: [1e-2, 1e-6]
  confidence: 0.9
  prior: flat
  flat_modulus_min: 0.5
  plotting_position: blom
  regression: stress_on_probability
  replicates: 199
  sampler: {chains: 2, draws: 100, tune: 100}
datasets:
  disks:
    file: disks.csv
    title: Disks
    source: Made up
    simulated: true
    unit: MPa
    output_unit: ksi
    columns: {strength: Y, group: lot}
    encoding: utf-8
    separator: semicolon
    decimal: comma
    header_line: 1
    where: {lot: [A]}
    exclude: [{line: 2, reason: chipped}]
    proof_stress: 10 MPa
    crack_growth: false
    prior: {modulus_mean: 5, modulus_sd: 2}
    fixed_modulus: 5
    chi_square_bins: [80 MPa, 90 MPa, 110 MPa]
    split: {lower: 6, lower_points: 3, upper_points: 3}
    specimen: {geometry: ring_on_ring, diameter: 25 mm, support_diameter: 20 mm,
               load_diameter: 10 mm, thickness: 2 mm, poisson_ratio: 0.3}
    components:
      a: {geometry: window, diameter: 80 mm, thickness: 5 mm, poisson_ratio: 0.3, clamped: true}
      b: {geometry: fibre, length: 1 m, diameter: 1 mm}
      c: {geometry: uniform, area: 1 cm2, length: 1 cm, cross_section: 1 mm2, volume: 10 mm3,
          biaxial: true}
      d: {geometry: three_point, span: 40 mm, diameter: 3 mm}
      e: {geometry: table, file: field.csv}
    flaws: surface
    origins: {pore: volume}
    toughness: zinc sulfide
    crack_shape_factor: 2
    pool_with: [bars]
  bars:
    file: wide.csv
    batch_columns: [a, b]
    specimen: {geometry: four_point, span: 40 mm, inner_span: 20 mm, width: 4 mm, depth: 3 mm}
  rates:
    file: rates.csv
    stress_rate_unit: MPa/s
    cutoff_rate: 100 MPa/s
    service_lives: [1 year]
    service_loads: {hum: {shape: sine, stress_ratio: 0.1}, day: {shape: table, file: day.csv}}
    service_stresses: [10 MPa]
    proof_cycle: {loading: 1 s, hold: 0 s, unloading: 0.1 s}
    crack_growth_prior: {n_min: 3, n_max: 100, n_mean: 20, n_sd: 5, transition_min: 1 MPa/s,
                         transition_max: 1e6 MPa/s}
"""


def near(value, expected):
    return math.isclose(value, expected, rel_tol=1e-3)


def command(*args, module="weaklink"):
    done = subprocess.run([sys.executable, "-m", module, *args], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def use_the_functions():
    result = weaklink.fit(x=DISKS, model="weibull", estimator="mle")
    assert isinstance(result, weaklink.Fit) and near(result.parameters["modulus"], 5.231)
    assert (result.model, result.estimator, result.status) == ("weibull", "mle", "ok")
    assert near(result.log_likelihood, -57.24) and result.note == ""
    interval = result.intervals(confidence=0.95, replicates=199, rng=1)["modulus"]
    assert isinstance(interval, weaklink.Interval) and near(interval.upper, 7.26)
    assert interval.lower < 5 and interval.std_error > 0
    assert interval.method and interval.std_error_method
    line = weaklink.fit(
        DISKS,
        "weibull",
        "lsq",
        plotting_position="mean",
        regression="stress_on_probability",
        modulus=5,
    )
    assert line.parameters["modulus"] == 5

    assert near(weaklink.allowable_stress(DISKS, 1e-6), 1.379)
    for prior in ("flat", weaklink.Prior.reference(), weaklink.Prior.flat(modulus_min=0.5)):
        bound = weaklink.allowable_stress(
            x=DISKS,
            failure_probability=1e-3,
            method="tolerance",
            prior=prior,
            size_ratio=1,
            confidence=0.95,
        )
        assert near(bound, 11.53)
    assert (
        weaklink.allowable_stress(DISKS, 1e-3, prior=weaklink.Prior.on_modulus(mean=5, sd=1)) > 18
    )

    tests = weaklink.goodness_of_fit(
        DISKS, model="weibull", replicates=199, rng=1, estimator="mle", bins=4
    )
    assert isinstance(tests, weaklink.GoodnessOfFit) and near(
        tests.anderson_darling.statistic, 0.267
    )
    for each in (tests.kolmogorov_smirnov, tests.cramer_von_mises, tests.chi_square):
        assert each.statistic >= 0 and each.p_value > 0.05
    assert sum(tests.chi_square.observed) == 13 and tests.replicates == 199

    sample = weaklink.Sample(
        strength=[5, 6, 7], censored=[0, 0, 1], count=[1, 2, 3], proof_stress=1, origin="ab "
    )
    ranges = weaklink.Sample.from_intervals(
        low=[0, 5], high=[5, 7], count=[2, 2], proof_stress=0, origin=None
    )
    assert (sample.n, sample.failures, ranges.n) == (6, 3, 4)
    for error, data in ((weaklink.InputError, [-1]), (weaklink.NoEstimateError, [5])):
        try:
            weaklink.allowable_stress(data, 0.1)
        except error:
            continue
        raise AssertionError(error)


def use_the_commands():
    rows = "".join(f"{x},0;{'B' if x == 126 else 'A'}\n" for x in DISKS)
    files = {
        "disks.csv": f"Y;lot\n{rows}",
        "wide.csv": "a_mpa,b_mpa\n" + "".join(f"{x},{x + 3}\n" for x in DISKS),
        "rates.csv": "stress_rate,strength_mpa\n"
        + "".join(f"{r},{x * r**0.05:.1f}\n" for r in (0.01, 1, 100) for x in DISKS),
        "field.csv": "stress,area_mm2,volume_mm3\n10,5,5\n",
        "day.csv": "time_h,stress\n0,0\n1,1\n2,0\n",
        "published.csv": "source,dataset,quantity,part,paper,expected,tolerance,reason\n",
    }
    for name, text in files.items():
        Path(name).write_text(text)
    flags = "--unit MPa --column Y --output-unit GPa --decimal comma --separator semicolon "
    flags += "--encoding utf-8 --header-line 1 --where lot=A --exclude 2=chipped --no-crack-growth"
    answer = json.loads(command("fit", "disks.csv", "--json", "--plot", "plot.svg", *flags.split()))
    keys = "n failures unit modulus scale status reading warnings notes confidence intervals "
    assert answer.keys() >= set((keys + "verdict ad_p replicates allowable").split())
    assert (answer["n"], answer["unit"]) == (11, "GPa") and Path("plot.svg").exists()
    assert answer["allowable"][0].keys() >= {"failure_probability", "method", "stress", "note"}
    assert answer["intervals"]["scale"].keys() >= {"lower", "upper", "method"}
    for name, flags in {
        "add": "--name --study --sheet --batch-column --time-unit --stress-rate-unit",
        "run": "--cores --verbose",
        "diff": "--study",
        "init": "--example",
    }.items():
        assert set(flags.split()) <= set(re.findall(r"--[a-z-]+", command(name, "--help")))

    command("init", ".")
    command("add", "wide.csv", "--name", "wide", "--study", ".", "--batch-column", "all")
    Path("config/config.yaml").write_text(CONFIG)
    assert "rates: rates.csv" in command("check", ".")
    listed = command("--snakefile", weaklink.snakefile(), "--list-rules", module="snakemake")
    assert set(RULES) <= set(re.findall(r"^\w+", listed, re.MULTILINE))
    assert command("--version").startswith(f"weaklink {weaklink.__version__}")


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    use_the_functions()
    use_the_commands()
