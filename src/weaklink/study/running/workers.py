"""Runs a job: loads its inputs, calls its step, and saves what that returns.

Steps run in processes that outlast their jobs, so that they share imports and compiled models.
As a program, this module is such a worker: it takes one job a line, and answers with a line.
"""

import contextlib
import importlib
import json
import os
import queue
import signal
import subprocess
import sys
import threading
import traceback
from pathlib import Path
from typing import Any

from weaklink._errors import InputError
from weaklink._memory import collect_seldom
from weaklink.study.provenance import file_sha256
from weaklink.study.running.checksums import forget_checksums, record_checksums
from weaklink.study.running.failures import explain, note_failure

_MOST_WORKERS = 8  # of some 200 MB each
_FEW_JOBS = 15  # done before a second worker would have loaded its libraries
_DIED = "its process ended, perhaps for lack of memory. Run again with fewer --cores."
# Else glibc hands each freed array back to the system, and a tenth of the time goes to that.
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}
# Threaded sums would make the last digit depend on the number of cores.
ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_IMPORTING = threading.Lock()  # two threads that import one package at once can see it half made
_NEEDED_BY_EVERY_RUN = (
    "weaklink.study.stored",
    "scipy.special",
    "weaklink.study.steps.report",
    "weaklink.report.sections.record",
)

Files = dict[str, str | list[str]]


class Workers:
    """Starts a worker only when all that exist are busy."""

    def __init__(self, size: int) -> None:
        self._free = threading.Semaphore(size)
        self._idle: list[subprocess.Popen[str]] = []

    def add(self, *modules: str) -> None:
        """One that starts by importing these."""
        self._idle.append(_start_worker(*modules))

    def keep_to_one(self) -> None:
        self._free = threading.Semaphore(1)

    def call_step(self, *job: Any) -> list[str]:
        with self._free:
            try:
                worker = self._idle.pop()
            except IndexError:
                worker = _start_worker()
            assert worker.stdin and worker.stdout
            try:
                print(json.dumps([str(Path.cwd()), *job]), file=worker.stdin, flush=True)
                failure: list[str] = json.loads(worker.stdout.readline())
            except (OSError, ValueError):
                worker.kill()
                return [_DIED, f"The worker's exit status was {worker.wait()}."]
            self._idle.append(worker)
            return failure


def _start_worker(*modules: str) -> "subprocess.Popen[str]":
    command = [sys.executable, "-P", "-m", "weaklink.study.running.workers", *modules]
    pipe, environment = subprocess.PIPE, {**_KEEP_MEMORY, **os.environ, **ONE_THREAD}
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=environment)


_workers = {"notebook": Workers(1)}  # even on a cluster, where other steps run in their job


def use_workers() -> Workers:
    """For jobs that are threads of one process, where they would take turns at the interpreter."""
    if "any" not in _workers:
        shared = Workers(_MOST_WORKERS)
        _workers.update(pymc=Workers(1), any=shared, notebook=shared)
    return _workers["any"]


def start_early(*, is_first_run: bool) -> None:
    """Workers that load their libraries while Snakemake is still planning."""
    use_workers().add(*_NEEDED_BY_EVERY_RUN)
    if is_first_run:
        _workers["pymc"].add("weaklink.study.steps.sampling")


def expect_jobs(count: int) -> None:
    if count <= _FEW_JOBS:
        use_workers().keep_to_one()


def run_step(job: str, inputs: Any, outputs: Any, log: Any) -> None:
    """Run a rule's step, and log it. Unnamed inputs only order the jobs."""
    description = json.loads(job)
    step, workers = description["step"], _workers.get(description["worker"])
    files = [
        {name: str(v) if isinstance(v, str) else list(map(str, v)) for name, v in named.items()}
        for named in (inputs, outputs)
    ]
    try:
        _write_log(log[0], description, ["Started."])
        for path in outputs:
            forget_checksums(Path(path))
        call = workers.call_step if workers else call_step
        if not (failure := call(step, files[0], files[1], description["settings"])):
            for path in map(Path, outputs):
                for file in path.iterdir() if path.is_dir() else [path]:
                    record_checksums(file, job)
    except OSError as error:
        failure = [explain(error)]
    with contextlib.suppress(OSError):  # the reason is kept below, even on a full disk
        _write_log(log[0], description, failure or ["Finished."])
    if failure:
        note_failure(description["dataset"], step.partition(".")[2], failure[0])
        raise RuntimeError("\n".join(failure))


def _write_log(path: str, job: dict[str, Any], outcome: list[str]) -> None:
    settings = json.dumps(job["settings"], ensure_ascii=False)
    lines = [f"Step: weaklink.study.steps.{job['step']}", f"Settings: {settings}", *outcome]
    Path(path).write_text("\n".join(lines) + "\n", encoding="utf-8", errors="backslashreplace")


def call_step(step: str, inputs: Files, outputs: Files, settings: dict[str, Any]) -> list[str]:
    """Returns nothing, or the reason of a failure and its traceback."""
    module, _, name = step.partition(".")
    try:
        with _IMPORTING:  # late, since Snakemake itself can do without pandas
            from weaklink.study.stored import READERS, save

            function = getattr(importlib.import_module(f"weaklink.study.steps.{module}"), name)
        paths = {k: Path(v) if isinstance(v, str) else [*map(Path, v)] for k, v in inputs.items()}
        loaded = {key: READERS[key](v) if key in READERS else v for key, v in paths.items()}
        made = function(**loaded, **settings)
        _require_unchanged(settings)
        for key, path in outputs.items():
            save(Path(str(path)), made[key] if len(outputs) > 1 else made)
    except Exception as error:
        return [explain(error), traceback.format_exc()]
    return []


def _require_unchanged(settings: dict[str, Any]) -> None:
    """A user's file is known by the hash that it had when the jobs were planned."""
    for key in (key for key in settings if key.endswith("hashes")):
        for file, sha256 in settings[key].items():
            if file_sha256(Path(file)) != sha256:
                raise InputError(f"{file} changed while the study was running. Run it again.")


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # whatever a library prints goes to the log
    collect_seldom()
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    jobs: queue.SimpleQueue[str] = queue.SimpleQueue()

    # Not sys.stdin, whose lock the listener would hold for good. On Windows, a library that
    # looks at a standard input which is being read would hang.
    orders = os.fdopen(os.dup(0))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def listen() -> None:
        for line in orders:
            jobs.put(line)
        os._exit(0)  # Snakemake has ended, perhaps killed; no file may be written after that

    threading.Thread(target=listen, daemon=True).start()
    for module in sys.argv[1:]:
        with contextlib.suppress(Exception):  # the job that needs it will say what is wrong
            importlib.import_module(module)
    while True:
        folder, *job = json.loads(jobs.get())
        os.chdir(folder)  # an early worker starts before Snakemake has gone there
        print(json.dumps(call_step(*job)), file=answers, flush=True)


if __name__ == "__main__":
    _serve()
