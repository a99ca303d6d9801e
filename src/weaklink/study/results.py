"""Stored results, opened for the reports and the command line."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np

from weaklink.decision.dataset import DatasetKind
from weaklink.report.compared import Comparison
from weaklink.report.results import (
    CrackGrowthResults,
    DatasetResults,
    DatasheetResults,
    StoredResults,
)
from weaklink.study.files import read_json
from weaklink.study.inputs import gets_lives_from_strengths
from weaklink.study.tables import read_table
from weaklink.study.verdict import read_verdict

_CLASSES: dict[DatasetKind, type[StoredResults]] = {
    DatasetKind.CRACK_GROWTH: CrackGrowthResults,
    DatasetKind.DATASHEET: DatasheetResults,
}


def open_dataset(folder: str | Path) -> StoredResults:
    folder = Path(folder)

    def draws() -> dict[str, np.ndarray]:
        with h5py.File(folder / "posterior.nc") as file:
            names = ("modulus", "scale") if "posterior" in file else ()
            return {name: file["posterior"][name][:].ravel() for name in names}

    record, verdict = read_json(folder / "provenance.json"), read_verdict(folder / "design.json")
    kind = DatasetKind(record["kind"])
    if gets_lives_from_strengths(record["settings"], kind):
        verdict = verdict.with_lives(read_verdict(folder / "life_design.json"))
    return _CLASSES.get(kind, DatasetResults)(
        read_table=lambda name: read_table(folder / f"{name}.csv"),
        read_record=lambda name: read_json(folder / f"{name}.json"),
        read_draws=draws,
        verdict=verdict,
    )


def open_study(folder: str | Path, datasets: list[str]) -> dict[str, StoredResults]:
    return {name: open_dataset(Path(folder) / name) for name in datasets}


def open_comparison(folder: str | Path) -> Comparison:
    names = ("compared", "ratios", "curves/points", "curves/bands", "curves/contours")
    table, ratios, points, bands, contours = (read_table(Path(folder, f"{n}.csv")) for n in names)
    return Comparison(
        table, ratios, points, bands, contours, read_json(Path(folder, "compared.json"))
    )


def open_comparisons(folder: str | Path, names: list[str]) -> dict[str, Comparison]:
    return {name: open_comparison(Path(folder, name)) for name in names}


def open_manifest(folder: str | Path) -> dict[str, Any]:
    return dict(read_json(Path(folder) / "manifest.json"))
