"""The bundled study from no results, and with nothing to do, each against its yardstick."""

import os
import shutil
import statistics
import tempfile
from pathlib import Path

from studies import measure, run_study, seconds_by_rule

import weaklink

ONE_MODEL = """
import numpy as np, nutpie, pymc as pm
with pm.Model() as model:
    modulus, scale = pm.LogNormal("modulus", 2, 1), pm.LogNormal("scale", 4.6, 1)
    pm.Weibull("x", modulus, scale, observed=100 * np.random.default_rng(1).weibull(8, 30))
nutpie.sample(nutpie.compile_pymc_model(model), chains=4, seed=1, progress_bar=False)
"""


def use_cache(folder: Path) -> None:
    os.environ["PYTENSOR_FLAGS"] = f"base_compiledir={folder}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        study, empty = Path(name) / "study", Path(name) / "empty"
        # The second round finds the code that Numba compiled in the first.
        for cache in ("empty", "filled"):
            shutil.rmtree(study, ignore_errors=True)
            measure("-m", "weaklink", "init", study, "--example")
            use_cache(Path(name) / "before")
            before = measure("-c", ONE_MODEL).seconds
            use_cache(Path(name) / "whole")
            whole = run_study(study).seconds
            use_cache(Path(name) / "after")
            after = measure("-c", ONE_MODEL).seconds
            print(
                f"From no results, with the compiler's cache {cache}: {whole:.0f} s. One PyMC "
                f"model: {before:.1f} s and {after:.1f} s. "
                f"Ratio: {2 * whole / (before + after):.1f} (goal: 12)"
            )
        by_rule = seconds_by_rule(study)
        for rule, seconds in by_rule.most_common(8):
            print(f"  {rule}: {seconds / by_rule.total():.0%} of the jobs' time")

        empty.mkdir()
        (empty / "Snakefile").write_text("rule all:\n    input: []\n")
        snakemake = ("-m", "snakemake", "--cores", 2, "--quiet", "all")
        commands = {
            "An empty workflow": lambda: measure(*snakemake, folder=empty),
            "weaklink run": lambda: run_study(study),
            "Plain snakemake": lambda: measure(
                "-m", "snakemake", "-s", weaklink.snakefile(), *snakemake[2:], folder=study
            ),
        }
        rounds = [[command().seconds for command in commands.values()] for _ in range(5)]
        medians = [statistics.median(each) for each in zip(*rounds, strict=True)]
        for label, seconds in zip(commands, medians, strict=True):
            print(
                f"{label}, with nothing to do: {seconds:.2f} s, {seconds / medians[0]:.1f} times "
                f"(goal: 2)"
            )
