"""Raw file to validated specimens and their sizes."""

from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from weaklink._errors import InputError
from weaklink.reading.options import Options
from weaklink.reading.specimens import Reading, read_specimens
from weaklink.reading.units import spelt_rate_unit
from weaklink.study.files import write_json, write_table
from weaklink.study.sizing import Sizing, size_specimens


def read_file(path: Path, settings: Mapping[str, Any]) -> Reading:
    """`settings` are a dataset's, of which those about reading are used."""
    options = {each.name: settings[each.name] for each in fields(Options) if each.name in settings}
    columns = {role: name for role, name in settings["columns"].items() if name is not None}
    return read_specimens(path, **options | {"columns": columns})


def record_of(reading: Reading) -> dict[str, Any]:
    return {
        "form": reading.form,
        "columns": {
            role: {
                "header": column.header,
                "unit": spelt_rate_unit(column.unit)
                if role == "stress_rate" and column.unit
                else column.unit,
            }
            for role, column in reading.columns.items()
        },
        "unused_columns": reading.unused_columns,
        "skipped": [{"line": line, "reason": reason} for line, reason in reading.skipped],
        "excluded": [each._asdict() for each in reading.excluded],
        "warnings": reading.warnings,
        "time_unit": reading.time_unit,
    }


def read_dataset(folder: Path, settings: Mapping[str, Any]) -> tuple[Reading, Sizing | None]:
    path = folder / settings["file"]
    reading = read_file(path, settings)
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
    write_table(specimens, reading.specimens, digits=15)
    write_json(sizes, sizing and sizing.to_json(), indent=None)
    source = {"file": settings["file"], "sha256": hashes[settings["file"]]}
    write_json(record, source | record_of(reading))
