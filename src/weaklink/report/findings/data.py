"""Findings about the specimens as they were read."""

from collections.abc import Iterator

from weaklink import _format as fmt
from weaklink.report.findings.finding import Finding
from weaklink.report.results import DatasetResults, StoredResults
from weaklink.report.words import exclusions

_FEW_FAILURES = 10


def reading(results: StoredResults) -> Iterator[Finding]:
    if results.simulated:
        yield Finding("warning", "simulated", "These data are simulated. Design nothing from them.")
    record = results.record("reading")
    for message in record["warnings"]:
        yield Finding("warning", "reading", message)
    if record["excluded"]:
        message = f"Left out by the config: {exclusions(record, 10).rstrip('.')}."
        yield Finding("note", "excluded", message)
    if record["skipped"]:
        lines = fmt.plural(len(record["skipped"]), "line")
        yield Finding("note", "reading", f"{lines} of the file held no specimen to use; see Data.")


def sample_size(results: DatasetResults) -> Iterator[Finding]:
    counts = results.counts
    if 0 < counts["failures"] < _FEW_FAILURES:
        yield Finding(
            "warning",
            "few_failures",
            f"Only {fmt.plural(counts['failures'], 'specimen')} broke. That is too few to check "
            "that the strengths follow a Weibull distribution at all.",
        )
    if counts["survivors"] or counts["intervals"]:
        yield Finding(
            "note",
            "censoring",
            "Some strengths are known only by limits. The likelihood uses them as such, and the "
            "stated risks and confidence levels are then close approximations, not exact.",
        )


def proof_test(results: DatasetResults) -> Iterator[Finding]:
    if results.table("specimens")["proof_stress"].notna().any():
        yield Finding(
            "note",
            "proof_test",
            "Specimens passed a proof test before they were broken, and the fits allow for that. "
            "The stresses are for parts that have not been proof-tested.",
        )


def coarse_values(results: DatasetResults) -> Iterator[Finding]:
    exact = results.table("specimens").query("not censored").dropna(subset="strength")
    distinct = exact["strength"].nunique()
    if 0 < distinct < _FEW_FAILURES and exact["count"].sum() >= 3 * distinct:
        yield Finding(
            "warning",
            "ties",
            f"The failures take only {fmt.plural(distinct, 'different value')}, yet are fitted as "
            "exact. If they are classes or load steps, give their limits as strength_low and "
            "strength_high.",
        )
