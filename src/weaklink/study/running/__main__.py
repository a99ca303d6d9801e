"""Snakemake's own command, with workers that load their libraries at the same time."""

import sys
from pathlib import Path

from weaklink._memory import collect_seldom
from weaklink.study.running.workers import start_early

_DRY_RUN = {"-n", "--dry-run", "--dryrun"}

if __name__ == "__main__":
    collect_seldom()
    if not _DRY_RUN & {*sys.argv}:
        start_early(is_first_run=not Path("results").exists())

    from snakemake.cli import main

    sys.argv[0] = "snakemake"
    main()
