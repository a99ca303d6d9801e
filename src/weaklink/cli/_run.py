"""`weaklink run`: starts Snakemake on the bundled workflow, then prints the answer."""

import subprocess
import sys
from pathlib import Path
from typing import Any

from weaklink.study._bundled import WORKFLOW
from weaklink.study._config.keys import merged
from weaklink.study._config.yaml_text import Document
from weaklink.study._plan import Study


def run_study(folder: Path, cores: int | None, snakemake_args: list[str]) -> int:
    """Returns Snakemake's exit status."""
    study = Study(folder, _overrides(folder, snakemake_args))
    if not study.results_are_current():
        study.check_files()
    command = [sys.executable, "-P", "-m", "snakemake", "--snakefile", str(WORKFLOW / "Snakefile")]
    command += ["--cores", str(cores or "all"), "--keep-going", *snakemake_args]
    status = subprocess.run(command, cwd=folder, check=False).returncode
    index = folder / study.reports / "index.html"
    # After a dry run or a single target, the stored results may belong to other settings.
    if status == 0 and study.results_are_current() and index.exists():
        from weaklink.report._terminal import summarise  # loads pandas
        from weaklink.study._results import open_study

        print(summarise(open_study(folder / study.results, study.datasets)))
        print(f"Report: {index}")
    return status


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
