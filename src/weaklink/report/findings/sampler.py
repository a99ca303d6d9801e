"""Findings about the PyMC draws."""

from collections.abc import Iterator

from weaklink.report.findings.finding import Finding
from weaklink.report.results import DatasetResults, StoredResults
from weaklink.stats.sample import MOST_ROWS
from weaklink.stats.simulation import FULL_SIZE, SEARCH_SIZE

_CHECK_FAILURES = {
    "divergences": "some steps diverged",
    "r_hat": "the chains disagree (R-hat)",
    "ess_bulk": "there are too few effective draws",
    "ess_tail": "there are too few effective draws",
    "ess_weighted": "there are too few effective draws",
}


def failed_checks(
    results: StoredResults, names: tuple[str, ...] = ("diagnostics", "population_diagnostics")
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


def cut_down(results: DatasetResults) -> Iterator[Finding]:
    """What a large sample's simulations and draws left out, to keep their time in bounds."""
    specimens, parts = results.counts["specimens"], []
    if specimens > SEARCH_SIZE:
        parts.append(
            f"The simulated tests of thresholds and populations repeat campaigns of about "
            f"{SEARCH_SIZE} failures, not all {specimens:,}."
        )
    if specimens > FULL_SIZE:
        parts.append(f"The other bootstraps use about {FULL_SIZE:,}, and scale their errors.")
    asked, made = results.settings["replicates"], results.table("comparison")["replicates"].max()
    if parts and made < asked:
        parts.append(f"They make up to {made:,.0f} repeats, not {asked:,}.")
    if len(results.table("specimens")) > MOST_ROWS and not results.has_several_sizes:
        parts.append(
            "PyMC and the posterior of several populations see the data in narrow classes."
        )
    if parts:
        yield Finding("note", "cut_down", " ".join(parts))
