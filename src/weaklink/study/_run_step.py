"""Calls the step function of a Snakemake job."""

import importlib
import json
import threading
from pathlib import Path
from typing import Any

from weaklink._errors import InputError
from weaklink.study._failures import note_failure
from weaklink.study._provenance import file_sha256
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
        _require_unchanged(description["settings"])
        for path in map(Path, outputs):
            for file in path.iterdir() if path.is_dir() else [path]:
                seal(file, job)
    except Exception as error:
        note_failure(description["dataset"], description["step"], error)
        raise


def _require_unchanged(settings: dict[str, Any]) -> None:
    """A user's file is known by the hash that it had when the jobs were planned."""
    for key in (key for key in settings if key.endswith("hashes")):
        for file, sha256 in settings[key].items():
            if file_sha256(Path(file)) != sha256:
                raise InputError(f"{file} changed while the study was running. Run it again.")
