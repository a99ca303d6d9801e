"""Folders and results that a run may not write to. Snakemake's own words for that are obscure."""

import os
from pathlib import Path

from weaklink.study.running.checksums import recorded_files

_READ_ONLY = "is read-only. Make it writable, or work in a folder of your own."


def read_only_folders(*wanted: Path) -> list[str]:
    """Return a message for the first of these folders that cannot be made or written to."""
    for folder in wanted:
        nearest = next(each for each in (folder, *folder.parents) if os.access(each, os.F_OK))
        if not os.access(nearest, os.W_OK):
            return [f"the folder {nearest.resolve()} {_READ_ONLY}"]
    return []


def read_only_results(study: Path, *folders: Path) -> list[str]:
    """Return a message for the first read-only result, which Snakemake would not replace."""
    for file in (file for folder in folders for file in recorded_files(folder, study)):
        if (path := study / file).exists() and not os.access(path, os.W_OK):
            return [f"{path} {_READ_ONLY}"]
    return []
