"""The limits of Windows and macOS, put in place by hand so that any system can test them."""

import errno
import os
import re
import shutil
from pathlib import Path

import pytest

from helpers import RAW, ROOT, result_table, run_study, weaklink_command, write_config
from weaklink.study.running import failures, windows

WITHOUT_POSIX = """
import os, signal, subprocess, sys, warnings
warnings.filterwarnings("ignore", "only soft file lock")
sys.modules["fcntl"] = None
for module, names in {
    os: "fork forkpty killpg setsid mkfifo symlink",
    signal: "SIGHUP SIGALRM SIGUSR1",
}.items():
    for name in names.split():
        vars(module).pop(name, None)
start = subprocess.Popen.__init__
def start_plainly(self, *args, **options):
    assert not options.keys() & {"pass_fds", "preexec_fn", "start_new_session"}
    start(self, *args, **options)
subprocess.Popen.__init__ = start_plainly
"""


@pytest.fixture
def study(tmp_path):
    write_config(tmp_path / "a study", {"datasets": {"disks": {"file": "zns_disks.csv"}}})
    shutil.copy(RAW / "zns_disks.csv", tmp_path / "a study")
    return tmp_path / "a study"


@pytest.fixture
def on_windows(monkeypatch):
    for module in (windows, failures):
        monkeypatch.setattr(module, "is_windows", lambda: True)


@pytest.mark.slow
def test_a_study_runs_without_posix_calls_and_with_a_profile_of_its_own(study, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(WITHOUT_POSIX)
    (temporary := tmp_path / ("long" * 30)).mkdir()
    (study / "profiles/default").mkdir(parents=True)
    (study / "profiles/default/config.yaml").write_text("default-resources: {licences: 7}")
    env = {"PYTHONPATH": f"{tmp_path}{os.pathsep}{ROOT / 'src'}", "TMPDIR": str(temporary)}
    done = run_study(study, "--verbose", env=env)
    assert re.search(
        r"profiles? profiles/default and workflow specific profile (/|\w:)", done.stderr
    )
    assert "licences=7" in done.stderr and "Provided resources: pymc=" in done.stderr
    assert "1.38 MPa" in done.stdout and (study / "reports/v1/disks.html").is_file()
    assert result_table(study, "disks", "diagnostics")["passed"].all()


def test_the_source_needs_no_posix_module_and_the_checkout_no_link():
    for path in (ROOT / "src").rglob("*.py"):
        found = re.search(
            r"import (fcntl|pwd|grp|resource|termios|shlex)\b", path.read_text("utf-8")
        )
        assert not found, path
    for path in (ROOT / "workflow/profiles").rglob("*.yaml"):
        copy = ROOT / path.relative_to(ROOT / "workflow")
        assert copy.resolve() == ROOT.resolve() / copy.relative_to(ROOT)
        assert copy.read_bytes() == path.read_bytes()


def test_device_names_and_long_paths_are_refused_only_on_windows(tmp_path, request):
    names = ["con", "Aux.1", "console", "com10", "x" * 80]
    folder = tmp_path / ("deep" * 15)
    if not windows.is_windows():
        assert not list(windows.name_problems(folder, "nul", names))
    request.getfixturevalue("on_windows")
    request.getfixturevalue("monkeypatch").setattr(windows, "_has_long_paths", lambda: False)
    *devices, too_long = windows.name_problems(folder, "nul", names)
    assert [re.search("'(.*)'", each)[1] for each in devices] == ["nul", "con", "Aux.1"]
    assert "too long for Windows" in too_long
    assert not list(windows.name_problems(Path(folder.anchor), "v1", ["bars"]))


def test_the_estimate_of_the_longest_path_covers_the_bundled_study(example):
    for name in ("silica_fibres_1m", "simulated_rates_no_plateau"):
        own = (p.relative_to(example) for p in example.rglob("*") if name in str(p))
        longest = max(len(f"/{path}") for path in own) + len("..partial")
        assert longest <= len("v1" + name) + windows._LONGEST_REST


def test_a_file_that_is_held_open_is_named_with_its_cure(tmp_path, monkeypatch, on_windows):
    files = [tmp_path / name for name in ("tables.xlsx", "fits.csv")]
    for path in files:
        path.touch()
    refusal, open_file = PermissionError(errno.EACCES, "Denied", str(files[0])), Path.open

    def open_unless_held(path, *args):
        if path == files[0]:
            raise refusal
        return open_file(path, *args)

    monkeypatch.setattr(Path, "open", open_unless_held)
    (problem,) = windows.held_open([*files, tmp_path / "not yet.csv"])
    for text in (problem, failures.explain(refusal)):
        assert text.startswith(str(files[0])) and text.endswith("Close it, and run again.")


def test_git_is_told_to_leave_a_studys_line_ends_alone(tmp_path):
    assert weaklink_command("init", tmp_path).returncode == 0
    assert "data/** -text" in (tmp_path / ".gitattributes").read_text()
