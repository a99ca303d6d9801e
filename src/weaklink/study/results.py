"""Stored results, opened for the reports and the command line."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np

from weaklink._dataset_kind import DatasetKind
from weaklink.report.results import CrackGrowthResults, DatasetResults, StoredResults
from weaklink.study.files import read_json, read_table


def open_dataset(folder: str | Path) -> StoredResults:
    folder = Path(folder)

    def draws() -> dict[str, np.ndarray]:
        with h5py.File(folder / "posterior.nc") as file:
            names = ("modulus", "scale") if "posterior" in file else ()
            return {name: file["posterior"][name][:].ravel() for name in names}

    growing = read_json(folder / "provenance.json")["kind"] == DatasetKind.CRACK_GROWTH
    return (CrackGrowthResults if growing else DatasetResults)(
        read_table=lambda name: read_table(folder / f"{name}.csv"),
        read_record=lambda name: read_json(folder / f"{name}.json"),
        read_draws=draws,
    )


def open_study(folder: str | Path, datasets: list[str]) -> dict[str, StoredResults]:
    return {name: open_dataset(Path(folder) / name) for name in datasets}


def open_manifest(folder: str | Path) -> dict[str, Any]:
    return dict(read_json(Path(folder) / "manifest.json"))
