"""Snakemake's own command, with a worker that loads its libraries at the same time."""

import sys

from weaklink._memory import collect_seldom
from weaklink.study.running.workers import use_workers

_DRY_RUN = {"-n", "--dry-run", "--dryrun"}
_NEEDED_BY_EVERY_RUN = (
    "weaklink.study.stored",
    "scipy.interpolate",
    "weaklink.study.steps.report",
    "weaklink.report.sections.record",
)

if __name__ == "__main__":
    collect_seldom()
    if not _DRY_RUN & {*sys.argv}:
        use_workers().start_early(*_NEEDED_BY_EVERY_RUN)

    from snakemake.cli import main

    sys.argv[0] = "snakemake"
    main()
