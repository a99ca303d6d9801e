"""Findings about the design stress and what it rests on."""

import math
from collections.abc import Iterator

from weaklink import _format as fmt
from weaklink._dataset_kind import DatasetKind
from weaklink.report.findings.finding import STRONG_PRIOR_EFFECT, TAIL_ASSUMED, Finding, of_target
from weaklink.report.results import DatasetResults
from weaklink.stats.posterior.prior import Prior

_FAR_EXTRAPOLATION = 2.0


def missing_answer(results: DatasetResults) -> Iterator[Finding]:
    design = results.all_design
    for (target, reason, group), rows in design[design["stress"].isna()].groupby(
        ["target", "note", "group"]
    ):
        part = of_target(target)
        where = ", ".join(map(fmt.probability, rows["failure_probability"].unique()))
        batch = f"The batches differ, and “{group}” has no answer of its own. " if group else ""
        message = f"These data cannot tell the design stress{part} at {where}. {batch}{reason}"
        yield Finding("warning", "no_answer", message)


def extrapolation(results: DatasetResults) -> Iterator[Finding]:
    rows = results.all_design.dropna(subset="stress")
    if rows.empty:
        return
    row = rows.loc[rows["extrapolation_factor"].idxmax()]
    if row["extrapolation_factor"] < _FAR_EXTRAPOLATION:
        return
    part = of_target(row["target"])
    consequence = (
        "In practice these data support no useful stress at that probability."
        if results.is_useless(float(row["stress"]))
        else TAIL_ASSUMED
    )
    yield Finding(
        "warning",
        "extrapolation",
        f"The design stress{part} at {fmt.probability(row['failure_probability'])} is "
        f"{fmt.times(row['extrapolation_factor'])} lower than the weakest specimen "
        f"({fmt.quantity(row['stress'] * row['extrapolation_factor'], results.unit)}). "
        f"{consequence}",
    )


def above_the_tests(results: DatasetResults) -> Iterator[Finding]:
    above = results.all_design[results.all_design["stress"] > results.highest_carried]
    if not above.empty:
        where = fmt.listed([fmt.probability(p) for p in above["failure_probability"].unique()])
        yield Finding(
            "warning",
            "extrapolation",
            f"The design stress at {where} is higher than any specimen was shown to carry "
            f"({fmt.quantity(results.highest_carried, results.unit)}). Test to a higher stress.",
        )


def prior_effect(results: DatasetResults) -> Iterator[Finding]:
    rows = results.design.dropna(subset="stress")
    if rows.empty or results.population_model:
        return
    smallest = rows["failure_probability"].min()
    stresses = results.predictive_by_prior(smallest)
    if results.prior != "reference" and "reference" not in stresses:
        message = f"The design stress rests on the {results.prior} prior: without it there is none."
        yield Finding("warning", "prior", message)
    elif len(stresses) > 1:
        factor = max(stresses.values()) / min(stresses.values())
        listed = ", ".join(
            f"{fmt.quantity(s, results.unit)} ({name})" for name, s in stresses.items()
        )
        subject = "specimen's " * bool(results.components) + (
            "design stress" if results.design_is_plain else "stress by the simplest model"
        )
        strong = factor > STRONG_PRIOR_EFFECT
        yield Finding(
            "warning" if strong else "note",
            "prior",
            f"The {subject} at {fmt.probability(smallest)} depends "
            f"{'noticeably' if strong else 'little'} on the prior: {listed}."
            + (" More specimens would narrow the gap." if strong else ""),
        )


def prior_conflict(results: DatasetResults) -> Iterator[Finding]:
    """With this dataset's fit, or with any batch or pool that is in play."""
    if results.prior != "stated":
        return
    stated, fit = results.settings["prior"], results.fit("mle").loc["modulus"]
    prior = Prior.on_modulus(stated["modulus_mean"], stated["modulus_sd"])
    rows = results.table("allowable").dropna(subset="modulus_against_prior")
    if prior._conflicts_with(math.log(fit["estimate"]), fit["std_error"] / fit["estimate"]):
        modulus, whose = fit["estimate"], "these specimens"
    elif len(rows):
        row = rows.iloc[0]
        modulus, whose = row["modulus_against_prior"], f"the batch “{row['group']}”"
        if not row["group"]:
            whose = (
                "the pooled specimens" if row["model"] == "weibull_pooled" else "these specimens"
            )
    else:
        return
    yield Finding(
        "warning",
        "prior_conflict",
        f"The stated prior (modulus {fmt.number(stated['modulus_mean'])}) conflicts with {whose} "
        f"(modulus {fmt.number(modulus)}), so the stresses are unproven. Check that the earlier "
        "campaign had the same material and finish, or use the reference prior.",
    )


def fixed_modulus(results: DatasetResults) -> Iterator[Finding]:
    if (modulus := results.settings["fixed_modulus"]) is not None:
        yield Finding(
            "warning",
            "fixed_modulus",
            f"The modulus is held at {modulus:g} in the Weibull fits and their lines only. The "
            "design stress does not use it; to carry that knowledge into the design, state it "
            "as a `prior`.",
        )


def no_service_life(results: DatasetResults) -> Iterator[Finding]:
    brief = "The stresses hold only for a load as brief as the test."
    if results.kind == DatasetKind.ONE_RATE:
        yield Finding("warning", "no_exponent", f"{results.record('plateau')['refusal']} {brief}")
    elif any(results.settings.get(f"service_{key}") for key in ("lives", "loads", "stresses")):
        yield Finding(
            "warning",
            "no_service_life",
            f"The service settings are not used, since the file has no stress rates or times. "
            f"{brief}",
        )
