"""A folder or a result that may not be written to gets a plain message."""

import errno
import os
from pathlib import Path

import pytest

from helpers import run_study, weaklink_command, write_config
from weaklink.study.running.failures import explain

# Permissions do not bind root, so the commands are told what they would be for anyone else.
AS_A_USER = """
import os
real = os.access
def access(path, mode, **keys):
    return real(path, mode, **keys) and not (mode & os.W_OK and not os.stat(path).st_mode & 0o200)
os.access = access
"""
DATASET = {"datasheet": {"modulus": 9, "scale": "450 MPa", "specimens": 15}}

pytestmark = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX permissions")


@pytest.fixture
def study(tmp_path):
    write_config(tmp_path / "study", {"datasets": {"a": DATASET}})
    return tmp_path / "study"


def run_with_locked(study, name):
    (study.parent / "sitecustomize.py").write_text(AS_A_USER)
    paths = filter(None, [str(study.parent), os.environ.get("PYTHONPATH")])
    mode = (study / name).stat().st_mode
    (study / name).chmod(mode & ~0o222)
    done = weaklink_command("run", study, "--cores", 1, env={"PYTHONPATH": os.pathsep.join(paths)})
    (study / name).chmod(mode)
    return done


def refusal(path):
    return f"{path} is read-only. Make it writable, or work in a folder of your own.\n"


@pytest.mark.slow
def test_a_read_only_results_folder_is_named_before_any_job(study):
    (study / "results").mkdir()
    done = run_with_locked(study, "results")
    assert (done.returncode, done.stderr) == (2, f"Error: the folder {refusal(study / 'results')}")
    assert not (study / "reports").exists()


@pytest.mark.slow
def test_finished_results_may_be_locked_until_they_are_out_of_date(study):
    run_study(study)
    assert "Design stresses" in run_with_locked(study, "results/v1").stdout
    write_config(study, {"datasets": {"a": DATASET | {"failure_probabilities": [0.01]}}})
    for name in ("results/v1", "reports/v1", "results/v1/a/allowable.csv"):
        assert run_with_locked(study, name).stderr.endswith(refusal(study / name))
    assert "0.01" in run_study(study).stdout


def test_a_file_that_cannot_be_saved_names_its_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, mode: mode != os.W_OK and Path(path).exists())
    error = PermissionError(errno.EACCES, "Permission denied", str(tmp_path / ".a.html.partial"))
    assert explain(error) + "\n" == f"the folder {refusal(tmp_path)}"
