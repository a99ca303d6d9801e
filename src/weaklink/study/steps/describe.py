"""One dataset's provenance, kept apart from the manifest so that other datasets leave it alone."""

from pathlib import Path
from typing import Any

from weaklink.study.files import write_json
from weaklink.study.provenance import package_versions


def run(
    *,
    record: Path,
    dataset: str,
    kind: str,
    settings: dict[str, Any],
    version: str,
    study_seed: int,
) -> None:
    write_json(
        record,
        {
            "dataset": dataset,
            "kind": kind,
            "version": version,
            "seed": study_seed,
            "settings": settings,
            "packages": package_versions(),
        },
    )
