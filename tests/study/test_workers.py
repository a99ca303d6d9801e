import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool

import pytest

from helpers import run_study, weaklink_command, write_config
from weaklink.study.running.workers import Workers

BUSY_WORKER = """
import os, time
from weaklink.study.running.workers import Workers
workers = Workers(1)
print(workers.call(os.getpid), flush=True)
workers.call(time.sleep, 600)
"""
# Stands in for the system, which kills a process that takes too much memory.
DIES_ON_ONE_FILE = """
import os, pathlib
write = pathlib.Path.write_bytes
def write_or_die(path, content):
    if path.as_posix().endswith("doomed/.allowable.csv.partial"):
        os._exit(9)
    return write(path, content)
pathlib.Path.write_bytes = write_or_die
"""


def test_a_worker_serves_job_after_job_and_its_death_fails_only_its_own():
    workers = Workers(2)
    assert workers.call(os.getpid) == workers.call(os.getpid) != os.getpid()
    with ThreadPoolExecutor() as threads:
        other = threads.submit(workers.call, time.sleep, 1)
        with pytest.raises(BrokenProcessPool):
            workers.call(os._exit, 1)
        assert other.result() is None
    assert workers.call(abs, -3) == 3


def test_a_busy_worker_ends_when_its_parent_is_killed():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", BUSY_WORKER], **pipes) as parent:
        assert int(parent.stdout.readline()) != parent.pid
        parent.kill()
        # The pipe closes only once the worker, which shares it, has ended too.
        assert parent.communicate(timeout=60)[0] == b""


@pytest.mark.slow
def test_a_dying_worker_fails_one_dataset_and_its_log_says_why(tmp_path):
    study, sheet = tmp_path / "study", {"modulus": 9, "scale": "450 MPa", "specimens": 15}
    write_config(study, {"datasets": {name: {"datasheet": sheet} for name in ("doomed", "fine")}})
    (tmp_path / "sitecustomize.py").write_text(DIES_ON_ONE_FILE)
    paths = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    done = weaklink_command("run", study, "--cores", 1, env={"PYTHONPATH": paths})
    assert done.returncode == 1 and "doomed failed" in done.stderr and "fine" not in done.stderr
    log = study / "logs/v1/doomed/compute_allowable.log"
    assert "its process ended" in done.stderr and "its process ended" in log.read_text()
    assert [page.name for page in study.glob("reports/v1/[df]*.html")] == ["fine.html"]
    run_study(study)
    assert log.read_text().endswith("Finished.\n")
