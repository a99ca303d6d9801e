"""Runs a job: loads its inputs, calls its step, saves what that returns, and writes its log."""

import contextlib
import importlib
import json
import threading
import traceback
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import Any, NamedTuple

from weaklink._errors import InputError
from weaklink.study.provenance import file_sha256
from weaklink.study.running.checksums import forget_checksums, record_checksums
from weaklink.study.running.failures import explain, note_failure
from weaklink.study.running.workers import Workers

_MOST_WORKERS = 8  # of some 200 MB each
_FEW_JOBS = 15  # done before a second worker would have loaded its libraries
_DIED = "its process ended, perhaps for lack of memory. Run again with fewer --cores."
_IMPORTING = threading.Lock()  # two threads that import one package at once can see it half made
_NEEDED_BY_EVERY_RUN = (
    "weaklink.study.stored",
    "scipy.special",
    "weaklink.study.steps.report",
    "weaklink.report.sections.record",
)

Files = dict[str, Path | list[Path]]

# A notebook gets a worker even on a cluster, where other steps run in their job's own process.
_workers = {"notebook": Workers(1)}


class StepFailure(NamedTuple):
    reason: str
    traceback: str = ""


def use_workers() -> Workers:
    """Hand all steps to workers, since jobs that are threads would take turns at one core."""
    if "any" not in _workers:
        shared = Workers(_MOST_WORKERS)
        _workers.update(pymc=Workers(1), any=shared, notebook=shared)
    return _workers["any"]


def start_early(*, is_first_run: bool) -> None:
    """Start workers that load their libraries while Snakemake is still planning."""
    use_workers().start_one(*_NEEDED_BY_EVERY_RUN)
    if is_first_run:
        _workers["pymc"].start_one("weaklink.study.steps.sampling")


def expect_jobs(count: int) -> None:
    if count <= _FEW_JOBS:
        use_workers().keep_to_one()


def run_step(job: str, inputs: Any, outputs: Any, log: Any) -> None:
    """Run the step that `Study.job` described. Unnamed inputs only order the jobs."""
    description = json.loads(job)
    step, settings = description["step"], description["settings"]
    arguments = step, _paths(inputs), _paths(outputs), settings
    try:
        for path in outputs:
            forget_checksums(Path(path))
        if workers := _workers.get(description["worker"]):
            failure = workers.call(_call_step, *arguments)
        else:
            failure = _call_step(*arguments)
        if not failure:
            for path in map(Path, outputs):
                for file in path.iterdir() if path.is_dir() else [path]:
                    record_checksums(file, job)
    except BrokenProcessPool:
        failure = StepFailure(_DIED)
    except OSError as error:
        failure = StepFailure(explain(error))
    outcome = "\n".join(failure).strip() if failure else "Finished."
    with contextlib.suppress(OSError):  # the reason is noted below, even on a full disk
        _write_log(Path(log[0]), step, settings, outcome)
    if failure:
        note_failure(description["dataset"], step.partition(".")[2], failure.reason)
        raise RuntimeError(outcome)


def _paths(files: Any) -> Files:
    return {
        name: Path(each) if isinstance(each, str) else [Path(file) for file in each]
        for name, each in files.items()
    }


def _write_log(path: Path, step: str, settings: dict[str, Any], outcome: str) -> None:
    stated = json.dumps(settings, ensure_ascii=False)
    text = f"Step: weaklink.study.steps.{step}\nSettings: {stated}\n{outcome}\n"
    path.write_text(text, encoding="utf-8", errors="backslashreplace")


def _call_step(
    step: str, inputs: Files, outputs: Files, settings: dict[str, Any]
) -> StepFailure | None:
    module, _, name = step.partition(".")
    try:
        with _IMPORTING:  # late, since Snakemake itself can do without pandas
            from weaklink.study.stored import READERS, save

            function = getattr(importlib.import_module(f"weaklink.study.steps.{module}"), name)
        loaded = {key: READERS[key](v) if key in READERS else v for key, v in inputs.items()}
        made = function(**loaded, **settings)
        _require_unchanged(settings)
        for key, path in outputs.items():
            assert isinstance(path, Path)
            save(path, made[key] if len(outputs) > 1 else made)
    except Exception as error:
        return StepFailure(explain(error), traceback.format_exc())
    return None


def _require_unchanged(settings: dict[str, Any]) -> None:
    """A user's file is known by the hash that it had when the jobs were planned."""
    for key in (key for key in settings if key.endswith("hashes")):
        for file, sha256 in settings[key].items():
            if file_sha256(Path(file)) != sha256:
                raise InputError(f"{file} changed while the study was running. Run it again.")
