"""Whole runs and reruns, each against its yardstick from the same minutes."""

import os
import shutil
import statistics
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from studies import measure, run_study, seconds_by_rule

import weaklink

ONE_MODEL = """
import numpy as np, nutpie, pymc as pm
with pm.Model() as model:
    modulus, scale = pm.LogNormal("modulus", 2, 1), pm.LogNormal("scale", 4.6, 1)
    pm.Weibull("x", modulus, scale, observed=100 * np.random.default_rng(1).weibull(8, 30))
nutpie.sample(nutpie.compile_pymc_model(model), chains=4, seed=1, progress_bar=False)
"""


PLAIN_FIT = """
import sys, pandas, scipy.stats
print(scipy.stats.weibull_min.fit(pandas.read_csv(sys.argv[1])["strength_mpa"], floc=0))
"""
ONE_DATASET = """
datasets:
  bars:
    file: bars.csv
    simulated: true
    specimen: {geometry: four_point, span: 40 mm, inner_span: 20 mm, width: 4 mm, depth: 3 mm}
    components:
      window: {geometry: window, diameter: 80 mm, thickness: 3 mm, poisson_ratio: 0.22, load: LOAD}
"""
ROUNDS = 3


def one_model() -> float:
    return measure("-c", ONE_MODEL).seconds


def bundled(folder: Path) -> float:
    shutil.rmtree(folder, ignore_errors=True)
    measure("-m", "weaklink", "init", folder, "--example")
    return run_study(folder).seconds


def one_dataset(folder: Path, load: str, *, anew: bool) -> float:
    if anew:
        shutil.rmtree(folder, ignore_errors=True)
        (folder / "config").mkdir(parents=True)
        strengths = 400 * np.random.default_rng(1).weibull(10, 30)
        np.savetxt(folder / "bars.csv", strengths, "%.1f", header="strength_mpa", comments="")
    (folder / "config/config.yaml").write_text(ONE_DATASET.replace("LOAD", load))
    return run_study(folder).seconds


def compare(
    yardstick: Callable[[], float], runs: dict[str, Callable[[], float]], rounds: int
) -> None:
    """They take turns, so that a busy moment slows all alike. Prints the medians."""
    seconds = [[each() for each in (yardstick, *runs.values())] for _ in range(rounds)]
    unit, *medians = map(statistics.median, zip(*seconds, strict=True))
    for label, median in zip(runs, medians, strict=True):
        print(f"{label}: {median:.1f} s over {unit:.1f} s is {median / unit:.2f}", flush=True)


def main(folder: Path) -> None:
    study, single, empty = folder / "study", folder / "single", folder / "empty"
    for name, run in (("model", one_model), ("study", lambda: bundled(study))):
        os.environ["PYTENSOR_FLAGS"] = f"base_compiledir={folder / f'{name}-cache'}"
        print(f"First {name}, with the compiler's cache empty: {run():.0f} s", flush=True)
    runs = {
        "The bundled study": lambda: bundled(study),
        "One dataset": lambda: one_dataset(single, "2 bar", anew=True),
        "Its load edited": lambda: one_dataset(single, "2.5 bar", anew=False),
    }
    one_model()  # fills Numba's cache for it
    compare(one_model, runs, ROUNDS)
    by_rule = seconds_by_rule(study)
    for rule, seconds in by_rule.most_common(6):
        print(f"  {rule}: {seconds / by_rule.total():.0%} of the jobs' time")

    disks = study / "data/raw/zns_disks.csv"
    fit = {"weaklink fit": lambda: measure("-m", "weaklink", "fit", disks).seconds}
    compare(lambda: measure("-c", PLAIN_FIT, disks).seconds, fit, 7)

    empty.mkdir()
    (empty / "Snakefile").write_text("rule all:\n    input: []\n")
    snakemake, ours = ("-m", "snakemake", "--cores", 2, "--quiet", "all"), weaklink.snakefile()
    idle = {
        "weaklink run, idle": lambda: run_study(study).seconds,
        "Plain snakemake, idle": lambda: measure(*snakemake, "-s", ours, folder=study).seconds,
    }
    compare(lambda: measure(*snakemake, folder=empty).seconds, idle, ROUNDS)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
