"""The record of one file with no study: the tables that it needs, made in memory."""

from pathlib import Path
from typing import Any

import pandas as pd

from weaklink.decision.design import Verdict
from weaklink.decision.fast_fracture import FastFracture
from weaklink.reading.specimens import Reading
from weaklink.report.findings import Finding, find_all
from weaklink.report.page import page_of
from weaklink.report.results import QuickResults
from weaklink.report.sections.record import record
from weaklink.study.datasets import record_of
from weaklink.study.inputs import Keys
from weaklink.study.provenance import derive_seed, file_sha256, package_versions
from weaklink.study.sizing import sizing_to_json
from weaklink.study.steps.allowable import Rows
from weaklink.study.steps.curves import confidence_band, weibull_points
from weaklink.study.steps.fits import fit_model
from weaklink.study.steps.pool import test_size_effect


def record_page(
    path: Path, reading: Reading, decision: FastFracture, verdict: Verdict, keys: Keys
) -> str:
    dataset, seed = decision.dataset, decision.settings.seed
    alike: dict[str, Any] = {"dataset": dataset, "model": "weibull"}
    alike["dataset_seed"] = derive_seed(seed, path.stem)
    alike |= {name: keys[name] for name in ("confidence", "replicates")}
    fits = [fit_model(estimator=name, options={}, **alike) for name in ("mle", "mle_unbiased")]
    tables = {
        "specimens": reading.specimens,
        "fits": pd.concat(each.astype({"estimate": float}) for each in fits),
        "allowable": Rows(decision, keys).table(verdict.designs),
        "curves/points": weibull_points(dataset.at_one_size, keys["plotting_position"]),
        "curves/band": confidence_band(dataset, decision.settings.prior, keys["confidence"]),
    }
    if dataset.has_several_sizes:
        tables["size_effect"] = test_size_effect(dataset=dataset, confidence=keys["confidence"])
    settings = {"title": path.stem, "source": "", "pool_with": [], **keys}
    made = {"kind": dataset.kind, "seed": seed, "packages": package_versions()}
    records: dict[str, Any] = {
        "provenance": made | {"settings": settings},
        "reading": {"file": path.name, "sha256": file_sha256(path), **record_of(reading)},
        "sizes": sizing_to_json(dataset.sizing),
    }
    results = QuickResults(tables.__getitem__, records.__getitem__, dict, verdict)
    tables["findings"] = pd.DataFrame(find_all(results), columns=Finding._fields)
    return page_of(record(results), results.title)
