"""Each published value beside the one that this study has just computed."""

import csv
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from weaklink._errors import InputError
from weaklink.report.page import page_of
from weaklink.report.sections.validation import validation_page
from weaklink.study.papers import SOURCES
from weaklink.study.results import open_dataset
from weaklink.study.stored import load_dataset

_COLUMNS = "source dataset quantity part paper expected tolerance reason".split()


def validate_study(
    *, validation: dict[str, str], results: str, validated: list[str]
) -> dict[str, Any]:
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
    paper = pd.to_numeric(rows["paper"], errors="coerce")
    return {
        "table": rows.assign(expected=expected, tolerance=tolerance, paper=paper),
        "page": page_of(validation_page(rows, file), "Validation"),
    }


def _read_expected(path: Path) -> pd.DataFrame:
    """Read it as text, so that the digits stay as printed."""
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        reader = csv.DictReader(file, restval="")
        if reader.fieldnames != _COLUMNS:
            raise InputError(f"{path}, line 1: the columns must be {', '.join(_COLUMNS)}.")
        return pd.DataFrame(list(reader), columns=_COLUMNS)


def _values(folder: Path) -> dict[str, dict[str, float]]:
    """Return the values that exist. One that a changed dataset no longer has is a miss."""
    found = {}
    with suppress(LookupError, ValueError, TypeError, OSError):
        for quantity, parts in SOURCES[folder.name](open_dataset(folder), load_dataset(folder)):
            found[quantity] = dict(parts)
    return found
