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
from weaklink.study.running.checksums import was_made_by
from weaklink.study.running.failures import explain, forget_failures
from weaklink.study.running.lock import end_with_launcher, lock_study
from weaklink.study.running.permissions import read_only_folders
from weaklink.study.running.previous import set_aside
from weaklink.study.running.windows import held_open, name_problems
from weaklink.study.running.workers import expect_jobs, use_workers

ERROR, NOTE = "Error: ", "Note from weaklink: "
NOT_OF_THESE_SETTINGS = (
    "was not made with these settings, though Snakemake takes it for current, as it does after "
    "--touch. Run again, and everything will be made anew."
)
_PROFILE_REPLACED = (
    f"{NOTE}Snakemake takes this folder's profiles/default in place of weaklink's, unless "
    "--workflow-profile says otherwise. Use `weaklink run`, which applies both."
)
_METADATA = Path(".snakemake/metadata")


def open_for_workflow(
    overrides: Mapping[str, Any], *, is_module: bool, is_main_process: bool
) -> Study:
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
            _refuse_read_only(study)
        if is_main_process and not is_module:
            lock_study(Path())
        study.bookkeeping_stamp(renew=is_main_process and not any(_METADATA.glob("*")))
    return study


def start(study: Study, jobs: Iterable[Any], to_run: Iterable[Any], wanted: Iterable[str]) -> None:
    """`jobs` are all that Snakemake has planned, of which it means to run only some."""
    running = set(to_run)
    expect_jobs(len(running))
    with _plain_errors():
        study.check_files()
        for job in (job for job in jobs if job not in running and "job" in job.params.keys()):  # noqa: SIM118
            for path in filter(Path.is_file, map(Path, job.output)):
                if not was_made_by(path, job.params.job):
                    study.bookkeeping_stamp(renew=True)
                    raise InputError(f"{path} {NOT_OF_THESE_SETTINGS}")
        forget_failures()
        outdated = {Path(file) for job in running for file in job.output}
        folders = Path(study.results), Path(study.reports)
        _refuse(held_open(path for folder in folders if outdated for path in folder.rglob("*")))
        for kept in set_aside(*folders, outdated, set(map(Path, wanted))):
            print(f"{NOTE}a file that you changed or added was moved to {kept}.", file=sys.stderr)


def _refuse(problems: Iterable[str]) -> None:
    if text := "\n".join(problems):
        raise InputError(text)


def _refuse_read_only(study: Study) -> None:
    """Finished results may be locked away, as long as nothing is to be made anew."""
    _refuse(read_only_folders(_METADATA))
    logs = Path("logs", study.config.version)
    problems = read_only_folders(Path(study.results), Path(study.reports), logs)
    if problems and not study.has_nothing_to_do():
        _refuse(problems)


def after_error(study: Study) -> None:
    from weaklink.study.running.unfinished import report_failures  # loads pandas

    _print_errors(report_failures(study))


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
