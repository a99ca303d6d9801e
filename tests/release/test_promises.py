"""What each release promised. Its program, profile and study of simulated data never change."""

import json
import re
import subprocess
import sys
import tarfile
from pathlib import Path

import pandas as pd
import pytest
import yaml

from helpers import page_text, read_config, run_study, weaklink_command, write_config
from weaklink.report.sections.record import record
from weaklink.report.terminal import summarise
from weaklink.study.results import open_study

HERE = Path(__file__).parent


def unpacked(release, folder):
    with tarfile.open(HERE / f"study_{release}.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture
def stored(tmp_path):
    return unpacked("0.1.0", tmp_path)


@pytest.mark.parametrize("release", ["0.1.0", pytest.param("409865c", marks=pytest.mark.slow)])
def test_the_program_runs_unchanged(release, tmp_path):
    command = [sys.executable, HERE / f"program_{release}.py", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_study_opens(stored):
    import arviz

    assert "ready" in weaklink_command("check", stored).stdout
    same = weaklink_command("diff", "v1", "v1", "--study", stored).stdout
    assert (
        "Same design stresses and fits: simulated_bars, simulated_long_bars, simulated_rates"
        in same
    )
    assert "n" in arviz.from_netcdf(stored / "results/v1/simulated_rates/posterior.nc").posterior


@pytest.mark.parametrize(
    ("release", "study"),
    [
        ("0.1.0", "as stored"),
        ("0.1.0", "with every later feature"),
        pytest.param("409865c", "with every later feature", marks=pytest.mark.slow),
    ],
)
def test_its_slurm_profile_still_serves(release, study, stored, tmp_path):
    folder = stored
    if study != "as stored":
        folder = tmp_path / "later"
        weaklink_command("init", folder, "--example")
        write_config(
            folder, read_config(folder) | {"comparisons": {"two": ["zns_disks", "simulated_sic"]}}
        )
    profile = yaml.safe_load((HERE / f"slurm_{release}.yaml").read_text())
    profile |= {"executor": "cluster-generic", "cluster-generic-submit-cmd": "false"}
    (folder / "cluster").mkdir()
    (folder / "cluster/config.yaml").write_text(yaml.safe_dump(profile))
    done = run_study(folder, "--", "--profile", "cluster", "--dry-run")
    assert "sample_pool" in done.stdout + done.stderr


def test_an_edit_of_its_results_is_still_noticed(stored):
    (stored / "results/v1/summary.csv").write_text("dataset\n")
    assert "summary.csv was changed after" in weaklink_command("check", stored).stderr


def rerun(stored):
    """The summaries from before and after. No file, column or key may be lost."""
    new, old = stored / "results/v1", stored / "results/_previous/v1"
    before = {path.relative_to(new): path.read_bytes() for path in new.rglob("*.*")}
    run_study(stored)
    assert {path.relative_to(old): path.read_bytes() for path in old.rglob("*.*")} == before
    for name in before:
        if name.suffix == ".csv":
            assert set(pd.read_csv(old / name)) <= set(pd.read_csv(new / name)), name
        elif name.suffix == ".json":
            then, now = (json.loads((each / name).read_bytes()) or {} for each in (old, new))
            assert then.keys() <= now.keys(), name
        assert (new / name).is_file()
    return [pd.read_csv(each / "summary.csv") for each in (old, new)]


@pytest.mark.slow
def test_the_study_reruns_to_the_same_files_columns_and_stresses(stored):
    then, now = rerun(stored)
    error = (then["monte_carlo_error"] ** 2 + now["monte_carlo_error"] ** 2) ** 0.5
    is_same = (now["stress"] - then["stress"]).abs() <= 4 * error.fillna(1e-9 * then["stress"])
    # That release pooled only the dataset that named the other, and so allowed the longer bars
    # of one material more than the shorter ones.
    is_pooled = now["dataset"] == "simulated_long_bars"
    shorter = now.query("dataset == 'simulated_bars' and target == 'specimen'")["stress"].to_numpy()
    # It also took the two batches of the shorter bars for one, and covered no others.
    has_batches = now["parts_from"] == "future_batches"
    assert set(now["dataset"][~has_batches]) == {"simulated_rates"} and is_same[~has_batches].all()
    assert (now["stress"][is_pooled] < shorter).all() and (
        shorter < then["stress"][is_pooled]
    ).all()
    assert list(now["unproven"]) == list(then["unproven"])
    assert "may carry" in page_text(stored, "simulated_bars")
    changes = weaklink_command("diff", "_previous/v1", "v1", "--study", stored).stdout
    assert "weibull  →  weibull_pooled" in re.sub(" {2,}", "  ", changes)


def test_the_second_releases_study_opens(tmp_path):
    stored = unpacked("409865c", tmp_path)
    assert "ready" in weaklink_command("check", stored).stdout
    same = weaklink_command("diff", "v1", "v1", "--study", stored).stdout
    assert "Same design stresses and fits: simulated_bars" in same
    study = open_study(stored / "results/v1", ["simulated_bars", "simulated_datasheet"])
    assert "thickness needed: 2.49 mm" in summarise(study)  # it stored 2.4846
    assert all("Reviewed by" in record(results) for results in study.values())


@pytest.mark.slow
def test_the_second_releases_study_reruns_to_the_same_answers(tmp_path):
    then, now = rerun(unpacked("409865c", tmp_path))
    for column in ("stress", "load", "margin", "probability_at_load", "required"):
        assert list(now[column]) == pytest.approx(list(then[column]), rel=1e-4, nan_ok=True)
    # These come from a sampled posterior, with a Monte Carlo error of about 1%.
    assert list(now["guarded_stress"]) == pytest.approx(list(then["guarded_stress"]), rel=0.05)
    assert list(now["unproven"]) == list(then["unproven"])
