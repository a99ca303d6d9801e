"""`weaklink run`: starts Snakemake on the bundled workflow, then prints the answer."""

import os
import re
import subprocess
import sys
from collections import deque
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from weaklink.cli._text import printable
from weaklink.study._config.keys import merged
from weaklink.study._config.yaml_text import Document
from weaklink.study._finished import recall, remember
from weaklink.study._hooks import ERROR
from weaklink.study._location import snakefile
from weaklink.study._lock import LIFELINE
from weaklink.study._plan import Study

_PROGRESS = re.compile(r"(\d+) of (\d+) steps \(")
_TOTAL = re.compile(r"total +(\d+)$")
_LINES_OF_LOG = 15


def run_study(folder: Path, cores: int | None, snakemake_args: list[str], verbose: bool) -> int:
    """Returns Snakemake's exit status. Its log is shown if asked for, or if it gets arguments."""
    study = Study(folder, _overrides(folder, snakemake_args))
    index = folder / study.reports / "index.html"
    quiet, before = not (verbose or snakemake_args), _identity(index)
    answer, status = recall(folder, study) if quiet else None, 0
    if answer is None:
        command = [sys.executable, "-P", "-m", "snakemake", "--snakefile", snakefile()]
        # A profile sets the cores of a cluster's jobs, which this machine's must not override.
        if cores or not any(each.startswith("--profile") for each in snakemake_args):
            command += ["--cores", str(cores or "all")]
        status = _launch([*command, *snakemake_args], folder, quiet=quiet)
        # After a dry run or a single target, the stored results may belong to other settings.
        if status == 0 and study.results_are_current() and index.exists():
            answer = _answer(folder, study, study.datasets)
            if not snakemake_args:
                remember(folder, study, answer)
        elif _identity(index) not in (before, None) and not index.with_suffix(".ipynb").exists():
            answer = _answer(folder, study, study.finished_datasets())
    if answer is not None:
        print(printable(f"{answer}\nReport: {index}"))
    return status


def _identity(path: Path) -> int | None:
    return path.stat().st_mtime_ns if path.exists() else None


def _launch(command: list[str], folder: Path, *, quiet: bool) -> int:
    theirs, ours = os.pipe()
    try:
        with subprocess.Popen(
            command,
            cwd=folder,
            env=os.environ | {LIFELINE: str(theirs)},
            pass_fds=[theirs],
            stdout=subprocess.PIPE if quiet else None,
            stderr=subprocess.STDOUT if quiet else None,
            text=True,
            errors="replace",
        ) as snakemake:
            try:
                errors, ending = _follow(snakemake.stdout) if snakemake.stdout else ([], [])
                status = snakemake.wait()
            except KeyboardInterrupt:
                snakemake.kill()  # the next run takes up where this one stops
                raise
    finally:
        os.close(theirs)
        os.close(ours)
    if status < 0:
        errors += [f"{ERROR}the run was killed, perhaps for lack of memory. Run it again.\n"]
    if status:
        sys.stderr.write(printable("".join(errors or ending)))
    return status if status >= 0 else 1


def _follow(log: Iterable[str]) -> tuple[list[str], list[str]]:
    """Shows the progress; returns weaklink's own error lines, and the end of the log."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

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
            elif done := _PROGRESS.match(line):
                bar.update(task, completed=int(done[1]), total=int(done[2]))
            elif total := _TOTAL.match(line):
                bar.update(task, total=int(total[1]))
    return errors, list(ending)


def _answer(folder: Path, study: Study, datasets: list[str]) -> str:
    from weaklink.report._terminal import summarise  # loads pandas
    from weaklink.study._files import read_table
    from weaklink.study._results import open_study

    parts = [summarise(open_study(folder / study.results, datasets))] if datasets else []
    if missing := [name for name in study.datasets if name not in datasets]:
        parts.append(f"FAILED, with no results: {', '.join(missing)}")
    elif (table := folder / study.results / "validation.csv").exists():
        from weaklink.report._sections.validation import tally

        parts.append(f"Validation: {tally(read_table(table))}")
    return "\n".join(parts)


def _overrides(folder: Path, snakemake_args: list[str]) -> dict[str, Any]:
    """What --configfile and --config will lay over the study's config."""
    if not snakemake_args:
        return {}
    from snakemake.cli import get_argument_parser, parse_config

    arguments = get_argument_parser().parse_args(snakemake_args)
    overrides: dict[str, Any] = {}
    for path in arguments.configfile or []:
        overrides = merged(overrides, Document(folder / path).content)
    return dict(merged(overrides, parse_config(arguments.config)))
