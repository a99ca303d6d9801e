import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from helpers import ROOT, weaklink_command, write_config


def test_help_loads_no_heavy_library():
    imported = weaklink_command("--help", env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    assert "typer" in imported and "numpy" not in imported and "snakemake" not in imported


def test_init_never_overwrites(tmp_path):
    assert weaklink_command("init", tmp_path).returncode == 0
    (tmp_path / "config/config.yaml").write_text("mine")
    done = weaklink_command("init", tmp_path, "--example")
    assert done.returncode == 2 and "already exists" in done.stderr
    assert (tmp_path / "config/config.yaml").read_text() == "mine"
    assert not any((tmp_path / "data/raw").iterdir())


def test_a_missing_or_empty_study_says_what_to_do(tmp_path):
    assert "weaklink init" in weaklink_command("run", tmp_path).stderr
    weaklink_command("init", tmp_path)
    done = weaklink_command("run", tmp_path)
    assert done.returncode == 2 and "lists no dataset" in done.stderr


def test_snakemakes_failure_is_the_commands(example_copy):
    assert weaklink_command("run", "--", "no_such_target", cwd=example_copy).returncode == 1


@pytest.mark.slow
def test_plain_snakemake_works_at_the_root_and_reports_bad_data_plainly(tmp_path):
    for name in ("workflow", "config", "data", "profiles"):
        shutil.copytree(ROOT / name, tmp_path / name)
    shutil.copy(ROOT / "Snakefile", tmp_path)
    target = "results/v1/zns_disks/allowable.csv"
    command = [sys.executable, "-m", "snakemake", "--cores", "1", target]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0 and f"profile {Path('profiles/default')}" in done.stderr
    (tmp_path / "data/raw/zns_disks.csv").write_text("strength_mpa\n-1\n")
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode != 0 and "line 2" in done.stderr and "Traceback" not in done.stderr
    assert (tmp_path / target).exists()


@pytest.mark.parametrize("flags", [["--config=datasets={a: {titel: A}}"], ["-nCseed=x"]])
def test_a_key_given_to_snakemake_is_checked_before_it_starts(flags, tmp_path):
    sheet = {"modulus": 9, "scale": "450 MPa", "specimens": 15}
    write_config(tmp_path, {"datasets": {"a": {"datasheet": sheet}}})
    done = weaklink_command("run", tmp_path, "--", *flags)
    assert done.returncode == 2 and not (tmp_path / ".snakemake").exists()
