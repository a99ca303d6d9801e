"""Findings about whether one Weibull distribution describes the specimens."""

from collections.abc import Iterator

from weaklink import _format as fmt
from weaklink.report.findings.finding import Finding
from weaklink.report.results import DatasetResults
from weaklink.report.words import verdict


def poor_fit(results: DatasetResults) -> Iterator[Finding]:
    row = results.table("comparison").set_index("model").loc["weibull"]
    if not row["rejected"] or results.population_model:
        return
    rejection = (
        "The strengths do not follow one Weibull distribution (Anderson–Darling test, "
        f"{fmt.p_phrase(row['ad_p'], row['replicates'])})."
    )
    if results.batches_differ:
        message = f"{rejection} The batches may explain that; the fit of each alone is not tested."
        yield Finding("warning", "groups", message)
    else:
        message = (
            f"{rejection} The design stress assumes that they do, so its risk is unproven. Look "
            "for a second kind of flaw, mixed batches, or a fault in the test."
        )
        yield Finding("warning", "poor_fit", message)


def estimators_disagree(results: DatasetResults) -> Iterator[Finding]:
    for row in results.table("agreement").itertuples():
        if row.beyond_chance:
            moduli = fmt.listed([fmt.number(value) for value in (row.mle, row.lsq, row.nlsq)])
            yield Finding(
                "note" if results.population_model else "warning",
                "estimators_disagree",
                f"Maximum likelihood, linear and nonlinear least squares give moduli of {moduli}, "
                "further apart than chance explains "
                f"({fmt.p_phrase(row.p_value, row.replicates)}). That is a sign of a second "
                "population of flaws.",
            )


def best_model(results: DatasetResults) -> Iterator[Finding]:
    scores, several = (
        results.table("comparison"),
        results.table("population_tests").query("chosen"),
    )
    # Several populations may only be standing in for a distribution of another shape.
    settled = several["labelled"] | (several["aic"] < scores["aic"].min())
    is_distorted = results.has_several_sizes and results.scaling_rejected
    if not settled.any() and not is_distorted and (text := verdict(scores)):
        text += "" if several.empty else " The best of these also beats two populations in AIC."
        yield Finding("note", "verdict", text)


def batches(results: DatasetResults) -> Iterator[Finding]:
    groups, tests = results.table("groups"), results.table("group_tests").set_index("hypothesis")
    if groups.empty:
        return
    if tests.empty or tests["p_value"].isna().any():
        message = "The batches are pooled untested: they have too few failures to compare."
        yield Finding("warning", "groups", message)
        return
    evidence = fmt.p_phrase(tests.loc["both", "p_value"], tests.loc["both", "replicates"])
    if results.batches_differ:
        yield Finding(
            "warning",
            "groups",
            f"The batches differ by more than chance ({evidence}). The design stress is therefore "
            "the lowest of their own and the pooled one. A future batch may be weaker still.",
        )
    else:
        message = f"The batches show no clear difference ({evidence}), and are pooled."
        yield Finding("note", "groups", message)
