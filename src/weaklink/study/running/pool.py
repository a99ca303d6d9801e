"""Processes that outlast their jobs, so that jobs share imports and compiled models."""

import json
import subprocess
import sys
import threading
from typing import Any

_DIED = "its process ended, perhaps for lack of memory. Run again with fewer --cores."


class Workers:
    """Starts a worker only when all that exist are busy."""

    def __init__(self, size: int) -> None:
        self._places = threading.Semaphore(size)
        self._idle: list[subprocess.Popen[str]] = []

    def call_step(self, step: str, files: dict[str, Any], settings: dict[str, Any]) -> list[str]:
        with self._places:
            try:
                worker = self._idle.pop()
            except IndexError:
                command = [sys.executable, "-P", "-m", "weaklink.study.running.worker"]
                worker = subprocess.Popen(
                    command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
                )
            assert worker.stdin and worker.stdout
            try:
                print(json.dumps([step, files, settings]), file=worker.stdin, flush=True)
                failure: list[str] = json.loads(worker.stdout.readline())
            except (OSError, ValueError):
                worker.kill()
                return [_DIED, f"The worker's exit status was {worker.wait()}."]
            self._idle.append(worker)
            return failure
