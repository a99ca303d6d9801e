"""Each published value beside the one that this study has just computed."""

import csv
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from weaklink._errors import InputError
from weaklink.report.page import page_of
from weaklink.report.sections.validation import validation_page
from weaklink.study import papers as kittl
from weaklink.study import papers as mitchell_scott
from weaklink.study import papers as salamin
from weaklink.study import papers as stand_ins
from weaklink.study.files import write_table, write_text
from weaklink.study.inputs import Ingested
from weaklink.study.papers import Source
from weaklink.study.results import open_dataset

_SOURCES: dict[str, Source] = {
    "zns_disks": salamin.salamin,
    "glass_cylinders_7mm": kittl.kittl,
    "glass_cylinders_5mm": kittl.kittl,
    "silica_fibres_1m": mitchell_scott.mitchell_scott,
    "silica_fibres_long": mitchell_scott.long_fibres,
    "simulated_si3n4": stand_ins.lu,
    "simulated_sic": stand_ins.lu,
    "simulated_zno": stand_ins.lu,
    "simulated_rates_plateau": stand_ins.pfingsten,
    "simulated_rates_no_plateau": stand_ins.pfingsten,
}
_COLUMNS = "source dataset quantity part paper expected tolerance reason".split()


def run(
    *, table: Path, page: Path, validation: dict[str, str], results: str, validated: list[str]
) -> None:
    """`validation` holds the file of expected values, and its hash."""
    (file,) = validation
    rows = _read_expected(Path(file))
    computed = {
        (name, quantity, part): value
        for name in validated
        for quantity, parts in _values(Path(results) / name).items()
        for part, value in parts.items()
    }
    keys = zip(rows["dataset"], rows["quantity"], rows["part"], strict=True)
    rows["computed"] = [float(computed.get(key, np.nan)) for key in keys]
    expected, tolerance = (
        pd.to_numeric(rows[k], errors="coerce") for k in ("expected", "tolerance")
    )
    rows["result"] = np.select(
        [
            ~rows["dataset"].isin(validated),
            rows["expected"] == "",
            (rows["computed"] - expected).abs() <= tolerance,
        ],
        ["not run", "not compared", "agrees"],
        "MISS",
    )
    write_table(
        table,
        rows.assign(
            expected=expected,
            tolerance=tolerance,
            paper=pd.to_numeric(rows["paper"], errors="coerce"),
        ),
    )
    write_text(page, page_of(validation_page(rows, file), "Validation"))


def _read_expected(path: Path) -> pd.DataFrame:
    """As text, so that the digits stay as printed."""
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        reader = csv.DictReader(file, restval="")
        if reader.fieldnames != _COLUMNS:
            raise InputError(f"{path}, line 1: the columns must be {', '.join(_COLUMNS)}.")
        return pd.DataFrame(list(reader), columns=_COLUMNS)


def _values(folder: Path) -> dict[str, dict[str, float]]:
    """Those that exist. If a dataset was changed so far that one has no value, that is a miss."""
    found = {}
    with suppress(LookupError, ValueError, TypeError, OSError):
        source = _SOURCES[folder.name]
        for quantity, parts in source(
            open_dataset(folder), Ingested.load(folder / "specimens.csv")
        ):
            found[quantity] = dict(parts)
    return found
