"""Failures, kills, full disks and second runs lose nothing and hide nothing."""

import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from helpers import (
    ROOT,
    built_once,
    needs_posix,
    page_text,
    pending_jobs,
    read_config,
    run_study,
    weaklink_command,
    write_config,
)

FIRST, SECOND = "zns_disks", "simulated_sic"
# Stands in for a disk that fills up half-way through one file.
FULL_DISK = """
import errno, pathlib
write = pathlib.Path.write_bytes
def write_half(path, content):
    if path.as_posix().endswith("zns_disks/.allowable.csv.partial"):
        write(path, content[: len(content) // 2])
        raise OSError(errno.ENOSPC, "No space left on device")
    return write(path, content)
pathlib.Path.write_bytes = write_half
"""


@pytest.fixture(scope="module")
def pair(example, tmp_path_factory):
    """The bundled study, cut down to two datasets."""

    def write(folder):
        shutil.copytree(example, folder, dirs_exist_ok=True)
        config = read_config(folder)
        config["datasets"] = {name: config["datasets"][name] for name in (FIRST, SECOND)}
        del config["validation"]
        write_config(folder, config)
        (folder / "results/v1/simulated_zno/my notes.txt").write_text("mine")

    return built_once(tmp_path_factory, "pair", write)


def changed_copy(pair, folder):
    shutil.copytree(pair, folder, dirs_exist_ok=True)
    config = read_config(folder)
    config["defaults"]["plotting_position"] = "blom"
    write_config(folder, config)
    return folder


@pytest.fixture
def changed(pair, tmp_path):
    return changed_copy(pair, tmp_path / "study")


@pytest.fixture(scope="module")
def undisturbed(pair, tmp_path_factory):
    folder = built_once(tmp_path_factory, "undisturbed", lambda new: changed_copy(pair, new))
    return contents(folder / "results/v1")


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def start(folder):
    command = [sys.executable, "-m", "weaklink", "run", folder]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL)


def with_its_children(run, action):
    launcher = psutil.Process(run.pid)
    for process in (launcher, *launcher.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            action(process)


def wait_for(condition, run):
    while not condition():
        assert run.poll() is None, "the run ended too early"
        time.sleep(0.005)


def test_a_removed_dataset_leaves_the_study_but_is_not_lost(pair, example):
    manifest = json.loads((pair / "results/v1/manifest.json").read_bytes())
    assert {name.split("/")[0] for name in manifest["results"]} == {FIRST, SECOND, "summary.csv"}
    assert "zinc oxide" not in page_text(pair, "index")
    assert {page.stem for page in (pair / "reports/v1").glob("*.html")} == {FIRST, SECOND, "index"}
    assert [*contents(pair / "results/v1/simulated_zno")] == [Path("my notes.txt")]
    assert not (pair / "results/v1/simulated_static").exists()
    assert (
        contents(example / "results/v1").items() <= contents(pair / "results/_previous/v1").items()
    )


def test_one_failure_spares_the_others_and_the_last_good_results(changed, undisturbed, tmp_path):
    before = contents(changed / "results/v1")
    del before[Path("simulated_zno/my notes.txt")]
    (tmp_path / "sitecustomize.py").write_text(FULL_DISK)
    paths = [str(tmp_path), str(ROOT / "src")]
    for _ in range(2):  # a second failure must not displace them either
        done = weaklink_command("run", changed, env={"PYTHONPATH": os.pathsep.join(paths)})
        assert done.returncode == 1 and "Traceback" not in done.stderr
        assert f"{FIRST} failed" in done.stderr and "the disk is full" in done.stderr
        assert f"{SECOND}: 75 specimens" in done.stdout and f"{FIRST}: 13" not in done.stdout
        index = page_text(changed, "index")
        assert f"{FIRST} failed" in index and "disk is full" in index and "silicon carbide" in index
        assert "1.38" not in index and not (changed / f"reports/v1/{FIRST}.html").exists()
        assert contents(changed / "results/_previous/v1").items() >= before.items()
        assert contents(changed / "results/v1").items() < undisturbed.items()
    run_study(changed)
    assert contents(changed / "results/v1") == undisturbed
    assert "failed" not in page_text(changed, "index")


def test_the_same_command_recovers_from_kills(changed, undisturbed):
    results = changed / "results/v1"
    moments = [
        lambda: not (results / "manifest.json").exists(),
        lambda: (results / FIRST / "fits.csv").exists(),
        lambda: (results / "summary.csv").exists(),
    ]
    for number, moment in enumerate(moments):
        run = start(changed)
        wait_for(moment, run)
        # Once it is only the launcher that dies, and its Snakemake must follow.
        if number == 1:
            run.kill()
        else:
            with_its_children(run, psutil.Process.kill)
        run.wait()
        assert not (changed / "reports/v1/index.html").exists() or number == 0
    run_study(changed)
    assert contents(results) == undisturbed


def test_a_second_run_is_refused_while_the_first_lives(changed, undisturbed):
    first = start(changed)
    wait_for(lambda: not (changed / "results/v1/manifest.json").exists(), first)
    with_its_children(first, psutil.Process.suspend)
    try:
        second = weaklink_command("run", changed)
    finally:
        with_its_children(first, psutil.Process.resume)
    assert second.returncode == 2 and "another run is working" in second.stderr
    assert first.wait() == 0 and contents(changed / "results/v1") == undisturbed


def test_config_and_data_errors_come_together_before_any_job(tmp_path):
    (tmp_path / "bad.csv").write_text("strength_mpa\n5\n-1\n")
    (tmp_path / "worse.csv").write_text("strength_mpa\n5\n7\nx\n")
    datasets = {
        "a": {"file": "bad.csv", "titel": "A"},
        "b": {"file": "missing.csv"},
        "c": {"file": "worse.csv", "pool_with": ["d"]},
        "d": {"file": "bad.csv", "unit": "furlong"},
    }
    write_config(tmp_path, {"defaults": {"confidence": 2}, "datasets": datasets})
    done = weaklink_command("run", tmp_path)
    parts = [
        "`title`",
        "confidence",
        "no file missing.csv",
        "furlong",
        "bad.csv, line 3",
        "worse.csv, line 4",
    ]
    assert done.returncode == 2 and len(done.stderr.splitlines()) == len(parts)
    assert all(part in done.stderr for part in parts) and not (tmp_path / "results").exists()


@needs_posix
def test_an_interpreter_in_a_folder_with_spaces_and_a_quiet_run(pair, tmp_path):
    folder = shutil.copytree(pair, tmp_path / "study")
    (folder / f"reports/v1/{FIRST}.html").unlink()
    prefix = tmp_path / "mon environnement é"
    prefix.symlink_to(sys.prefix)
    python = prefix / Path(sys.executable).relative_to(sys.prefix)
    done = subprocess.run([python, "-m", "weaklink", "run", folder], capture_output=True, text=True)
    assert done.returncode == 0 and done.stderr == ""
    assert page_text(folder, FIRST) == page_text(pair, FIRST)


@pytest.mark.parametrize("then_retitle", [False, True])
def test_results_of_other_settings_never_pass_for_current(changed, then_retitle):
    run_study(changed, "--", "--touch")
    write_config(changed, read_config(changed) | ({"title": "New"} if then_retitle else {}))
    done = weaklink_command("run", changed)
    assert done.returncode == 2 and "not made with these settings" in done.stderr
    assert ("fit_model", FIRST) in pending_jobs(changed)


def test_lost_records_and_a_renamed_version_are_made_anew(changed):
    for name in ("results", "reports"):
        shutil.copytree(changed / name / "v1", changed / name / "v2")
    assert "fit_model" in run_study(changed, "--", "-n", "--config", "version=v2").stdout
    shutil.rmtree(changed / ".snakemake/metadata")
    assert ("sample_posterior", FIRST) in pending_jobs(changed)


def test_a_users_own_files_among_the_reports_are_kept(changed):
    reports = changed / "reports/v1"
    (reports / f"figures/{FIRST}/mine.pdf").write_text("my figure")
    (reports / f"{FIRST}.ipynb").write_text("my notebook")
    assert run_study(changed).stderr.count(f"moved to {Path('reports/_yours')}") == 2
    assert set(contents(changed / "reports/_yours").values()) == {b"my figure", b"my notebook"}
    assert (changed / "results/_previous/v1/simulated_zno/allowable.csv").exists()
