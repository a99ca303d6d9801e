"""Salamin's 13 zinc sulfide disks."""

from weaklink.report._results import DatasetResults
from weaklink.study._inputs import Ingested
from weaklink.study._papers import Values


def values(results: DatasetResults, data: Ingested) -> Values:
    yield "Least squares", results.estimates("lsq")
    yield "Maximum likelihood", results.estimates("mle")
    table = results.table("allowable_by_prior")
    for name, prior, method, column in (
        ("Least-squares stress", "flat", "lsq", "stress"),
        ("Maximum-likelihood stress", "flat", "mle", "stress"),
        ("Predictive stress, flat prior", "flat", "predictive", "stress"),
        ("Predictive stress, reference prior", "reference", "predictive", "stress"),
        ("95% tolerance bound", "reference", "tolerance", "stress"),
        ("Risk at the least-squares stress", "flat", "lsq", "predictive_probability"),
        ("Risk at the maximum-likelihood stress", "flat", "mle", "predictive_probability"),
    ):
        rows = table[(table["prior"] == prior) & (table["method"] == method)]
        labels = (f"at {p:.0e}".replace("e-0", "e-") for p in rows["failure_probability"])
        yield name, dict(zip(labels, rows[column], strict=True))
