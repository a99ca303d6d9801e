"""Calls the step function of a Snakemake job."""

import importlib
import json
import threading
from pathlib import Path
from typing import Any

from weaklink.study._failures import note_failure
from weaklink.study._seals import seal, unseal

# Jobs are threads, and two threads that import one package at once can see it half made.
_IMPORTING = threading.Lock()


def run_step(job: str, inputs: Any, outputs: Any) -> None:
    """Pass the job's settings and its named files to the step's `run`, as keyword arguments.

    Unnamed inputs only order the jobs.
    """
    description = json.loads(job)
    files = {
        name: Path(value) if isinstance(value, str) else [Path(item) for item in value]
        for name, value in (*inputs.items(), *outputs.items())
    }
    try:
        with _IMPORTING:
            step = importlib.import_module(f"weaklink.study._steps.{description['step']}")
        for path in outputs:
            unseal(Path(path))
        step.run(**files, **description["settings"])
        for path in filter(Path.is_file, map(Path, outputs)):
            seal(path)
    except Exception as error:
        note_failure(description["dataset"], description["step"], error)
        raise
