"""Snakemake's own command, with workers that load their libraries at the same time."""

import runpy
import sys
from pathlib import Path

from weaklink._memory import collect_seldom
from weaklink.study.running.jobs import start_early
from weaklink.study.running.workers import stop_workers

_DRY_RUN = {"-n", "--dry-run", "--dryrun"}

if __name__ == "__main__":
    collect_seldom()
    if not _DRY_RUN & {*sys.argv}:
        start_early(is_first_run=not Path("results").exists())
    sys.argv[0] = "snakemake"
    try:
        runpy.run_module("snakemake", run_name="__main__")
    finally:
        stop_workers()
