"""The record of what went into a version of the results, and what came out."""

from pathlib import Path
from typing import Any

from weaklink.study.files import write_json
from weaklink.study.provenance import file_sha256, package_versions

RESULTS_FORMAT = 1


def run(
    *,
    files: list[Path],
    manifest: Path,
    config: dict[str, Any],
    seeds: dict[str, int],
    input_hashes: dict[str, str],
    fingerprint: str,
) -> None:
    write_json(
        manifest,
        {
            "format": RESULTS_FORMAT,
            "fingerprint": fingerprint,
            "config": config,
            "packages": package_versions(),
            "seeds": {"study": config["seed"], "datasets": seeds},
            "inputs": input_hashes,
            "results": {
                path.relative_to(manifest.parent).as_posix(): file_sha256(path)
                for path in sorted(files)
            },
        },
    )
