"""All that weaklink needs of Snakemake and that Snakemake does not document.

A handler is not told which jobs will run, nor a Snakefile in which role it is read.
tests/study/test_snakemake_internals.py fails if any of this changes.
"""

from pathlib import Path
from typing import Any, NamedTuple

RECORDS = Path(".snakemake/metadata")  # of the parameters and inputs behind each output


class PlannedJob(NamedTuple):
    outputs: list[Path]
    description: str | None  # the rule's parameter `job`, if it has one
    will_run: bool


def planned_jobs(workflow: Any) -> list[PlannedJob]:
    """Return every job that the targets need. Call it from the start handler."""
    to_run = set(workflow.dag.needrun_jobs())
    return [
        PlannedJob([Path(file) for file in job.output], job.params.get("job"), job in to_run)
        for job in workflow.dag.jobs
    ]


def is_module(workflow: Any) -> bool:
    """Tell whether another workflow is importing the Snakefile that is being read."""
    return not workflow.modifier.is_main_snakefile()


def is_main_process(workflow: Any) -> bool:
    """Tell the process that plans the jobs from one that only runs some, as on a cluster."""
    return bool(workflow.is_main_process)


def only_touches(workflow: Any) -> bool:
    return bool(workflow.touch)


def config_arguments(arguments: list[str]) -> tuple[list[Path], dict[str, Any]]:
    """Return the files of --configfile and the values of --config, however they are spelt."""
    from snakemake.cli import get_argument_parser, parse_config

    parsed = get_argument_parser().parse_args(arguments)
    return [Path(file) for file in parsed.configfile or []], parse_config(parsed.config)
