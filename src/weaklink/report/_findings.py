"""Warnings and notes, in plain words, drawn from a dataset's result tables."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from weaklink.report import _format as fmt
from weaklink.report._results import DatasetResults

_FEW_FAILURES = 10
_FAR_EXTRAPOLATION = 2.0
_USELESS_EXTRAPOLATION = 1e4
_STRONG_PRIOR_EFFECT = 1.25

_CHECK_FAILURES = {
    "divergences": "some steps diverged",
    "r_hat": "the chains disagree (R-hat)",
    "ess_bulk": "there are too few effective draws",
    "ess_tail": "there are too few effective draws",
}


class Finding(NamedTuple):
    severity: str  # "warning" or "note"
    topic: str
    message: str


def find_all(results: DatasetResults) -> list[Finding]:
    sources = (_reading, _missing_answer, _sampler, _sample_size, _extrapolation, _prior)
    return [finding for source in sources for finding in source(results)]


def _reading(results: DatasetResults) -> Iterator[Finding]:
    if results.simulated:
        yield Finding("warning", "simulated", "These data are simulated. Design nothing from them.")
    record = results.record("reading")
    for message in record["warnings"]:
        yield Finding("warning", "reading", message)
    if record["skipped"]:
        lines = fmt.plural(len(record["skipped"]), "line")
        yield Finding("note", "reading", f"{lines} of the file held no specimen; see Data.")


def _missing_answer(results: DatasetResults) -> Iterator[Finding]:
    design = results.design
    for reason, rows in design[design["stress"].isna()].groupby("note"):
        where = ", ".join(map(fmt.probability, rows["failure_probability"].unique()))
        message = f"These data cannot tell the design stress at {where}. {reason}"
        yield Finding("warning", "no_answer", message)


def _sampler(results: DatasetResults) -> Iterator[Finding]:
    checks = results.table("diagnostics")
    failed = set(checks.loc[~checks["passed"].astype(bool), "check"])
    if problems := dict.fromkeys(text for name, text in _CHECK_FAILURES.items() if name in failed):
        yield Finding(
            "warning",
            "sampler",
            f"The PyMC draws failed their checks: {'; '.join(problems)}. The stresses do not come "
            "from the draws, but they lack this cross-check. Raise `draws` and `tune` under "
            "`sampler`.",
        )
    if "quadrature_gap" in failed:
        yield Finding(
            "warning",
            "cross_check",
            "The PyMC draws and the quadrature disagree about the posterior, so one of them is "
            "wrong. Do not use these stresses until more draws bring them into agreement.",
        )


def _sample_size(results: DatasetResults) -> Iterator[Finding]:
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


def _extrapolation(results: DatasetResults) -> Iterator[Finding]:
    rows = results.design.dropna(subset="stress")
    if rows.empty:
        return
    row = rows.loc[rows["extrapolation_factor"].idxmax()]
    if row["extrapolation_factor"] < _FAR_EXTRAPOLATION:
        return
    consequence = (
        "In practice these data support no useful stress at that probability."
        if row["extrapolation_factor"] > _USELESS_EXTRAPOLATION
        else "It assumes that the Weibull line goes on that far; a rare kind of flaw that none "
        "of the specimens had would not show in these data."
    )
    yield Finding(
        "warning",
        "extrapolation",
        f"The design stress at {fmt.probability(row['failure_probability'])} is "
        f"{fmt.times(row['extrapolation_factor'])} lower than the weakest specimen "
        f"({fmt.quantity(results.weakest, results.unit)}). {consequence}",
    )


def _prior(results: DatasetResults) -> Iterator[Finding]:
    yield from _prior_conflict(results)
    rows = results.design.dropna(subset="stress")
    if rows.empty:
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
        strong = factor > _STRONG_PRIOR_EFFECT
        yield Finding(
            "warning" if strong else "note",
            "prior",
            f"The design stress at {fmt.probability(smallest)} depends "
            f"{'noticeably' if strong else 'little'} on the prior: {listed}."
            + (" More specimens would narrow the gap." if strong else ""),
        )


def _prior_conflict(results: DatasetResults) -> Iterator[Finding]:
    stated, fit = results.settings["prior"], results.fit("mle").loc["modulus"]
    if results.prior != "stated" or math.isnan(fit["std_error"]):
        return
    # Compared in ln m, where both the prior and the estimate are close to normal.
    gap = math.log(stated["modulus_mean"] / fit["estimate"])
    error = math.hypot(
        stated["modulus_sd"] / stated["modulus_mean"], fit["std_error"] / fit["estimate"]
    )
    if abs(gap) > 2.5 * error:
        yield Finding(
            "warning",
            "prior_conflict",
            f"The stated prior (modulus {fmt.number(stated['modulus_mean'])}) conflicts with these "
            f"specimens (modulus {fmt.number(fit['estimate'])}). Check that the earlier campaign "
            "had the same material and finish, or use the reference prior.",
        )
