"""Findings about the PyMC draws."""

from collections.abc import Iterator

from weaklink.report._findings.finding import Finding
from weaklink.report._results import DatasetResults

_CHECK_FAILURES = {
    "divergences": "some steps diverged",
    "r_hat": "the chains disagree (R-hat)",
    "ess_bulk": "there are too few effective draws",
    "ess_tail": "there are too few effective draws",
    "ess_weighted": "there are too few effective draws",
}


def failed_checks(
    results: DatasetResults, names: tuple[str, ...] = ("diagnostics", "population_diagnostics")
) -> Iterator[Finding]:
    tables = map(results.table, names)
    failed = {
        check for table in tables for check in table.loc[~table["passed"].astype(bool), "check"]
    }
    if problems := dict.fromkeys(text for name, text in _CHECK_FAILURES.items() if name in failed):
        yield Finding(
            "warning",
            "sampler",
            f"The PyMC draws failed their checks: {'; '.join(problems)}. The stresses are computed "
            "separately, but they lack this cross-check. Raise `draws` and `tune` under "
            "`sampler`.",
        )
    if failed & {"quadrature_gap", "weighted_gap"}:
        yield Finding(
            "warning",
            "cross_check",
            "The PyMC draws disagree with the posterior behind the stresses, so one of them is "
            "wrong. Do not use these stresses until more draws bring them into agreement.",
        )
