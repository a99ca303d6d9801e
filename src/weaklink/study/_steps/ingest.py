"""Raw file to validated specimens."""

from collections.abc import Mapping
from pathlib import Path

from weaklink._errors import InputError
from weaklink.reading._specimens import Reading, read_specimens
from weaklink.study._files import write_json, write_table
from weaklink.study._provenance import file_sha256


def read_dataset(
    path: Path,
    unit: str | None,
    output_unit: str,
    columns: Mapping[str, str | None],
    proof_stress: str | None,
) -> Reading:
    chosen = {role: header for role, header in columns.items() if header is not None}
    return read_specimens(
        path, unit=unit, output_unit=output_unit, columns=chosen, proof_stress=proof_stress
    )


def run(
    *,
    specimens: Path,
    record: Path,
    file: str,
    sha256: str,
    unit: str | None,
    output_unit: str,
    columns: Mapping[str, str | None],
    proof_stress: str | None,
) -> None:
    reading = read_dataset(Path(file), unit, output_unit, columns, proof_stress)
    if file_sha256(Path(file)) != sha256:
        raise InputError(f"{file} changed while the study was running. Run it again.")
    write_table(specimens, reading.specimens, digits=15)
    write_json(
        record,
        {
            "file": file,
            "sha256": sha256,
            "columns": {
                role: {"header": column.header, "unit": column.unit}
                for role, column in reading.columns.items()
            },
            "unused_columns": reading.unused_columns,
            "skipped": [{"line": line, "reason": reason} for line, reason in reading.skipped],
            "warnings": reading.warnings,
        },
    )
