"""Calls step functions. As a program, it takes one job a line and answers each with a line."""

import importlib
import json
import os
import queue
import signal
import threading
import traceback
from pathlib import Path
from typing import Any

from weaklink._errors import InputError
from weaklink.study.provenance import file_sha256
from weaklink.study.running.failures import explain

# Two threads that import one package at once can see it half made.
_IMPORTING = threading.Lock()


def call_step(step: str, files: dict[str, Any], settings: dict[str, Any]) -> list[str]:
    """Returns nothing, or the reason of a failure and its traceback."""
    paths = {
        name: Path(value) if isinstance(value, str) else [Path(item) for item in value]
        for name, value in files.items()
    }
    try:
        with _IMPORTING:
            module = importlib.import_module(f"weaklink.study.steps.{step}")
        module.run(**paths, **settings)
        _require_unchanged(settings)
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
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    jobs: queue.SimpleQueue[str] = queue.SimpleQueue()

    def listen() -> None:
        # Not sys.stdin, whose lock this thread would hold for good.
        for line in os.fdopen(os.dup(0)):
            jobs.put(line)
        os._exit(0)  # Snakemake has ended, perhaps killed; no file may be written after that

    threading.Thread(target=listen, daemon=True).start()
    while True:
        print(json.dumps(call_step(*json.loads(jobs.get()))), file=answers, flush=True)


if __name__ == "__main__":
    _serve()
