"""Findings about a design that rests on several populations of flaws."""

from collections.abc import Iterator

from weaklink import _format as fmt
from weaklink.report.findings.finding import STRONG_PRIOR_EFFECT, Finding, of_target
from weaklink.report.results import DatasetResults

_LARGE_ERROR = 0.05


def supported(results: DatasetResults) -> Iterator[Finding]:
    tests = results.table("population_tests")
    if (
        results.has_several_sizes
        and results.table("specimens").query("origin != ''")["origin"].nunique() > 1
    ):
        message = (
            "The fracture origins are not used, since the specimens differ in size. Give each size "
            "a dataset of its own."
        )
        yield Finding("warning", "origins_unused", message)
    if not results.population_model:
        origins = results.table("specimens").query("not censored and origin != ''")["origin"]
        for row in tests[
            (tests["model"] == "weibull_competing") & (tests["status"] != "ok")
        ].itertuples():
            if origins.nunique() > 1 and not results.has_several_sizes:
                yield Finding(
                    "warning",
                    "origins_unused",
                    f"The fracture origins could not be fitted, and are pooled. {row.note}",
                )
        return
    row = tests[tests["chosen"]].iloc[0]
    cause = (
        "The fracture origins differ in their scatter"
        if row["labelled"]
        else "Two populations of flaws explain the strengths better"
    )
    advice = (
        "" if row["labelled"] else " Only fractography can confirm that the populations are real."
    )
    if row["model"] == "weibull_mixture":
        advice += (
            " Below 10⁻², a mixture's stresses are only roughly calibrated, and can carry several "
            "times their stated risk."
        )
    yield Finding(
        "warning",
        "populations",
        f"{cause} ({fmt.p_phrase(row['p_value'], row['replicates'])} against one Weibull "
        f"distribution), so the design uses the {fmt.MODEL_NAMES[row['model']]}.{advice}",
    )
    if row["rejected"]:
        yield Finding(
            "warning",
            "poor_fit",
            "That model does not fit the strengths either (Anderson–Darling test, "
            f"{fmt.p_phrase(row['ad_p'], row['ad_replicates'])}), so the design stress is "
            f"unproven.",
        )
    if results.prior != "reference":
        message = (
            f"The {results.prior} prior applies to one population only, so the design does not use "
            f"it."
        )
        yield Finding("warning", "prior", message)


def tail(results: DatasetResults) -> Iterator[Finding]:
    rows = results.all_design.dropna(subset="monte_carlo_error")
    if rows.empty:
        return
    if (error := (rows["monte_carlo_error"] / rows["stress"]).max()) > _LARGE_ERROR:
        message = (
            f"The design stresses have a Monte Carlo error of up to {error:.0%}, since the "
            f"posterior's tail is hard to sample."
        )
        yield Finding("warning", "monte_carlo", message)
    row = rows.loc[(rows["stress_wider_prior"] / rows["stress"]).idxmin()]
    strong = row["stress"] > STRONG_PRIOR_EFFECT * row["stress_wider_prior"]
    part = of_target(row["target"])
    yield Finding(
        "warning" if strong else "note",
        "prior",
        f"The design stress{part} at {fmt.probability(row['failure_probability'])} depends "
        f"{'strongly' if strong else 'little'} on the prior: a wider one for the moduli gives "
        f"{fmt.quantity(row['stress_wider_prior'], results.unit)} in place of "
        f"{fmt.quantity(row['stress'], results.unit)}."
        + (" These data cannot pin it down." if strong else ""),
    )
