"""What the Snakefile does around its jobs: when it is read, at the start, and after an error."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from weaklink._errors import InputError
from weaklink._memory import collect_seldom
from weaklink.study.bundled import has_own_profile
from weaklink.study.plan import Study
from weaklink.study.running import snakemake_internals
from weaklink.study.running.checksums import was_made_by
from weaklink.study.running.failures import explain, forget_failures
from weaklink.study.running.jobs import expect_jobs, use_workers
from weaklink.study.running.lock import end_with_launcher, lock_study
from weaklink.study.running.permissions import read_only_folders
from weaklink.study.running.previous import set_aside
from weaklink.study.running.windows import held_open, name_problems

ERROR, NOTE = "Error: ", "Note from weaklink: "
NOT_OF_THESE_SETTINGS = (
    "was not made with these settings, though Snakemake takes it for current, as it does after "
    "--touch. Run again, and everything will be made anew."
)
_PROFILE_REPLACED = (
    f"{NOTE}Snakemake takes this folder's profiles/default in place of weaklink's, unless "
    "--workflow-profile says otherwise. Use `weaklink run`, which applies both."
)


def open_for_workflow(workflow: Any, overrides: Mapping[str, Any]) -> Study:
    is_module = snakemake_internals.is_module(workflow)
    is_main_process = snakemake_internals.is_main_process(workflow)
    with _plain_errors():
        if is_main_process:
            if not (end_with_launcher() or is_module) and has_own_profile(Path()):
                print(_PROFILE_REPLACED, file=sys.stderr)
            use_workers()
        if not is_module:
            collect_seldom()
        study = Study(Path(), overrides, from_file=not (is_module and "datasets" in overrides))
        names = [*study.datasets, *study.comparisons]
        _refuse(name_problems(Path(), study.config.version, names))
        if is_main_process:
            _refuse(read_only_folders(snakemake_internals.RECORDS))
            if not is_module:
                lock_study(Path())
            if not (any(snakemake_internals.RECORDS.glob("*")) and Path(study.stamp).exists()):
                study.outdate_everything()
    return study


def start(workflow: Any, study: Study, wanted: Iterable[str]) -> None:
    """Check all files, and set the last results aside. `wanted` are all the study's results."""
    if snakemake_internals.only_touches(workflow):
        return
    jobs = snakemake_internals.planned_jobs(workflow)
    to_run = [job for job in jobs if job.will_run]
    outdated = {path for job in to_run for path in job.outputs}
    results, reports = Path(study.results), Path(study.reports)
    expect_jobs(len(to_run))
    with _plain_errors():
        _refuse(read_only_folders(results, reports, Path(study.logs)))
        study.check_files()
        for job in jobs:
            _require_made_by(job, study)
        forget_failures()
        if outdated:
            _refuse(held_open(path for folder in (results, reports) for path in folder.rglob("*")))
        for kept in set_aside(results, reports, outdated, set(map(Path, wanted))):
            print(f"{NOTE}a file that you changed or added was moved to {kept}.", file=sys.stderr)


def after_error(study: Study) -> None:
    from weaklink.study.running.unfinished import report_failures  # loads pandas

    _print_errors(report_failures(study))


def _require_made_by(job: snakemake_internals.PlannedJob, study: Study) -> None:
    """Refuse an output that Snakemake means to keep, but that another job wrote."""
    if job.will_run or not job.description:
        return
    for path in filter(Path.is_file, job.outputs):
        if not was_made_by(path, job.description):
            study.outdate_everything()
            raise InputError(f"{path} {NOT_OF_THESE_SETTINGS}")


def _refuse(problems: Iterable[str]) -> None:
    if text := "\n".join(problems):
        raise InputError(text)


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except (InputError, OSError) as error:
        _print_errors([explain(error)])
        sys.exit(2)


def _print_errors(messages: list[str]) -> None:
    """`weaklink run` picks these lines out of Snakemake's log by their start."""
    for line in "\n".join(messages).splitlines():
        print(line if line.startswith(" ") else ERROR + line, file=sys.stderr, flush=True)
