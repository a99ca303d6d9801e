"""Runs Snakemake as a child that ends with this process, and turns its log into a progress bar."""

import os
import re
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Iterable
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

from weaklink.cli.text import printable
from weaklink.study.running.hooks import ERROR, NOTE
from weaklink.study.running.lock import LAUNCHER

_PROGRESS = re.compile(r"(\d+) of (\d+) steps \(")
_TOTAL = re.compile(r"total +(\d+)$")
_LINES_OF_LOG = 15
_SECONDS_TO_STOP_LOCALLY, _SECONDS_TO_STOP_A_CLUSTER = 2, 60


def launch(
    command: list[str],
    folder: Path,
    meanwhile: Callable[[], object],
    likely_causes: Callable[[], list[str]],
    *,
    quiet: bool,
) -> int:
    """A quiet run calls `meanwhile` after its first job. Until then, every core is busy.

    If it fails with no word from weaklink, any `likely_causes` stand for the end of the log.
    """
    with subprocess.Popen(
        command,
        cwd=folder,
        # Whatever the system's code page, the log and the Snakefiles are UTF-8.
        env=os.environ | {LAUNCHER: str(os.getpid()), "PYTHONUTF8": "1"},
        stdout=subprocess.PIPE if quiet else None,
        stderr=subprocess.STDOUT if quiet else None,
        encoding="utf-8",
        errors="replace",
    ) as snakemake:
        try:
            errors, ending = _follow(snakemake.stdout, meanwhile) if snakemake.stdout else ([], [])
            status = snakemake.wait()
        except KeyboardInterrupt:
            # Snakemake got the interrupt too, and needs a moment to cancel a cluster's jobs.
            seconds = _SECONDS_TO_STOP_LOCALLY if quiet else _SECONDS_TO_STOP_A_CLUSTER
            try:
                snakemake.communicate(timeout=seconds)
            except (subprocess.TimeoutExpired, KeyboardInterrupt):
                snakemake.kill()
            raise
    if status < 0:
        errors += [f"{ERROR}the run was killed, perhaps for lack of memory. Run it again.\n"]
    if status and quiet and not errors:
        errors = [f"{ERROR}{cause}\n" for cause in likely_causes()]
    if status:
        sys.stderr.write(printable("".join(errors or ending)))
    return status if status >= 0 else 1


def _follow(log: Iterable[str], meanwhile: Callable[[], object]) -> tuple[list[str], list[str]]:
    """Show the progress. Return weaklink's own error lines, and the end of the log."""
    errors: list[str] = []
    ending: deque[str] = deque(maxlen=_LINES_OF_LOG)
    console = Console(stderr=True)
    columns = ("Running", BarColumn(), MofNCompleteColumn(), "jobs", TimeElapsedColumn())
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task, in_error = bar.add_task("", total=None), False
        for line in log:
            ending.append(line)
            if in_error := line.startswith(ERROR) or (in_error and line.startswith(" ")):
                errors.append(line)
            elif line.startswith(NOTE):
                console.out(printable(line), end="", highlight=False)
            elif done := _PROGRESS.match(line):
                bar.update(task, completed=int(done[1]), total=int(done[2]))
                if done[1] == "1":
                    meanwhile()
            elif total := _TOTAL.match(line):
                bar.update(task, total=int(total[1]))
    return errors, list(ending)
