"""Runs the step of a Snakemake job, and seals its outputs."""

import json
from pathlib import Path
from typing import Any

from weaklink.study.running.checksums import forget_checksums, record_checksums
from weaklink.study.running.failures import explain, note_failure
from weaklink.study.running.pool import Workers
from weaklink.study.running.worker import call_step

_MOST_WORKERS = 8  # of some 200 MB each
_pools: dict[str, Workers] = {}


def use_workers() -> None:
    """For jobs that are threads of one process, where they would take turns at the interpreter."""
    _pools.update(pymc=Workers(1), others=Workers(_MOST_WORKERS))


def run_step(job: str, inputs: Any, outputs: Any) -> None:
    """Pass the job's settings and its named files to the step's `run`, as keyword arguments.

    Unnamed inputs only order the jobs.
    """
    description = json.loads(job)
    step, call = description["step"], call_step
    files = {
        name: str(value) if isinstance(value, str) else list(map(str, value))
        for name, value in (*inputs.items(), *outputs.items())
    }
    if _pools and step != "report":  # a report has a process of its own, its kernel
        call = _pools["pymc" if step.endswith("posterior") else "others"].call_step
    try:
        for path in outputs:
            forget_checksums(Path(path))
        if not (failure := call(step, files, description["settings"])):
            for path in map(Path, outputs):
                for file in path.iterdir() if path.is_dir() else [path]:
                    record_checksums(file, job)
    except OSError as error:
        failure = [explain(error)]
    if failure:
        note_failure(description["dataset"], step, failure[0])
        raise RuntimeError("\n".join(failure))
