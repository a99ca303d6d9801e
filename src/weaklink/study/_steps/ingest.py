"""Raw file to validated specimens and their sizes."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from weaklink._errors import InputError
from weaklink.reading._specimens import Reading, read_specimens
from weaklink.study._files import write_json, write_table
from weaklink.study._provenance import file_sha256
from weaklink.study._sizing import Sizing, size_specimens


def read_dataset(folder: Path, settings: Mapping[str, Any]) -> tuple[Reading, Sizing | None]:
    path = folder / settings["file"]
    reading = read_specimens(
        path,
        unit=settings["unit"],
        output_unit=settings["output_unit"],
        columns={
            role: header for role, header in settings["columns"].items() if header is not None
        },
        proof_stress=settings["proof_stress"],
        specimen=settings["specimen"],
        stress_rate_unit=settings["stress_rate_unit"],
        time_unit=settings["time_unit"],
        crack_growth=settings["crack_growth"],
    )
    try:
        sizing = size_specimens(
            reading.specimens, settings["specimen"], settings["flaws"], settings["origins"], folder
        )
        if sizing and sizing.several:
            sizing.kinds_with()
    except InputError as error:
        raise InputError(f"{path}, with its `specimen` in the config: {error}") from None
    return reading, sizing


def run(
    *, specimens: Path, record: Path, sizes: Path, hashes: dict[str, str], **settings: Any
) -> None:
    reading, sizing = read_dataset(Path(), settings)
    for file, sha256 in hashes.items():
        if file_sha256(Path(file)) != sha256:
            raise InputError(f"{file} changed while the study was running. Run it again.")
    write_table(specimens, reading.specimens, digits=15)
    write_json(sizes, sizing and sizing.to_json(), indent=None)
    write_json(
        record,
        {
            "file": settings["file"],
            "sha256": hashes[settings["file"]],
            "columns": {
                role: {"header": column.header, "unit": column.unit}
                for role, column in reading.columns.items()
            },
            "unused_columns": reading.unused_columns,
            "skipped": [{"line": line, "reason": reason} for line, reason in reading.skipped],
            "warnings": reading.warnings,
            "time_unit": reading.time_unit,
        },
    )
