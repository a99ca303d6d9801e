"""`weaklink run`: starts Snakemake on the bundled workflow, then prints the answer."""

import functools
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from weaklink._errors import InputError
from weaklink.cli.launch import launch
from weaklink.cli.text import printable
from weaklink.study.bundled import DEFAULT_PROFILE, WORKFLOW, has_own_profile, snakefile
from weaklink.study.config.keys import merged
from weaklink.study.config.yaml_text import Document
from weaklink.study.plan import Study
from weaklink.study.running.hooks import NOT_OF_THESE_SETTINGS
from weaklink.study.running.permissions import read_only_results
from weaklink.study.running.snakemake_internals import config_arguments

_MAY_SET_CONFIG = re.compile(r"--con|-\w*C")  # Snakemake takes shortened and joined flags too
# Their output is often piped to another program, which the study's answer would upset.
_ONLY_ASKS = re.compile(
    r"-[hvlSD]|--(help|version|(d3)?dag|(rule|file)graph|(detailed-)?summary|list[\w-]*|lint)(=.*)?"
)


def run_study(folder: Path, cores: int | None, snakemake_args: list[str], verbose: bool) -> int:
    """Return Snakemake's exit status. Its log is shown if asked for, or if it gets arguments."""
    quiet = not (verbose or snakemake_args)
    overrides = _overrides(folder, snakemake_args)
    study = Study(folder, overrides)
    index = folder / study.reports / "index.html"
    if quiet and study.is_finished():
        _print(folder, study, study.datasets)
        return 0
    before, fingerprint = _written_at(index), study.fingerprint
    protected = functools.partial(
        read_only_results, folder, Path(study.results), Path(study.reports)
    )
    command = _command(folder, cores, snakemake_args)
    status = launch(command, folder, _load_answer, protected, quiet=quiet)
    if any(map(_ONLY_ASKS.fullmatch, snakemake_args)):
        return status
    if status == 0 and index.exists():
        # Read anew, since a file may have been edited meanwhile.
        _conclude(folder, Study(folder, overrides), fingerprint, is_whole_run=not snakemake_args)
    elif _written_at(index) not in (before, None) and not index.with_suffix(".ipynb").exists():
        _print(folder, study, study.finished_datasets())
    return status


def _command(folder: Path, cores: int | None, snakemake_args: list[str]) -> list[str]:
    command = [sys.executable, "-P", "-m", "weaklink.study.running", "--snakefile", snakefile()]
    flags = {each.partition("=")[0] for each in snakemake_args}
    if "--workflow-profile" not in flags:
        command += ["--workflow-profile", str(WORKFLOW / DEFAULT_PROFILE)]
        if has_own_profile(folder):  # weaklink's has the last word on what both set
            command += ["--profile", DEFAULT_PROFILE]
    # A profile sets the cores of a cluster's jobs, which this machine's must not override.
    if cores or "--profile" not in flags:
        command += ["--cores", str(cores or "all")]
    return [*command, *snakemake_args]


def _conclude(folder: Path, study: Study, fingerprint: str, *, is_whole_run: bool) -> None:
    """After a dry run or a single target, the stored results may belong to other settings."""
    if study.is_finished():
        _print(folder, study, study.datasets)
    elif is_whole_run:
        if study.fingerprint != fingerprint:
            raise InputError("the study changed while it was running. Run it again.")
        study.check_files()
        study.outdate_everything()
        raise InputError(f"{study.results} {NOT_OF_THESE_SETTINGS}")


def _print(folder: Path, study: Study, datasets: list[str]) -> None:
    text = _load_answer()(folder, study, datasets)
    print(printable(f"{text}\nReport: {folder / study.reports / 'index.html'}"))


def _load_answer() -> Callable[[Path, Study, list[str]], str]:
    from weaklink.cli.answer import answer  # loads pandas

    return answer


def _written_at(path: Path) -> int | None:
    return path.stat().st_mtime_ns if path.exists() else None


def _overrides(folder: Path, snakemake_args: list[str]) -> dict[str, Any]:
    """Return what --configfile and --config will lay over the study's config."""
    if not any(map(_MAY_SET_CONFIG.match, snakemake_args)):
        return {}
    files, values = config_arguments(snakemake_args)
    overrides: dict[str, Any] = {}
    for path in files:
        overrides = merged(overrides, Document(folder / path).content)
    return dict(merged(overrides, values))
