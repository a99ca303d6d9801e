"""Warnings and notes on crack growth."""

from collections.abc import Iterator

from weaklink import _format as fmt
from weaklink.report.findings import data, sampler, size
from weaklink.report.findings.finding import LAW_ASSUMED, Finding
from weaklink.report.results import CrackGrowthResults

_FAILED_ASSUMPTIONS = {
    "modulus": "The scatter is not the same under all test conditions",
    "law": "The conditions' strengths do not lie on the power law",
    "weibull": "The specimens do not scatter about the law as one Weibull distribution",
    "batches": "The batches differ, but are fitted as one",
}
_SHARE_AT_A_LIMIT = 0.15
_LARGEST_DOUBT, _LEAST_SHARE_KEPT = 0.1, 0.8
_LARGEST_ERROR = 0.02


def find_all(results: CrackGrowthResults) -> list[Finding]:
    found = list(data.reading(results))
    if results.refusal:
        return [*found, Finding("warning", "no_exponent", results.refusal)]
    found += sampler.failed_checks(results, ("diagnostics",))
    sources = (_assumptions, _prior_limits, _earlier_plateau, _plateau, _extrapolation, _service)
    found += [finding for source in sources for finding in source(results)]
    return [*found, *size.kinds_of_flaw(results)]


def plateau_in_words(results: CrackGrowthResults) -> str:
    transition, share = results.parameter("transition_rate"), results.plateau["share_within_data"]
    if results.plateau["identified"]:
        inert = fmt.quantity(results.parameter("inert_strength")["estimate"], results.unit)
        return (
            f"The plateau is found: the inert strength, at which no crack has time to grow, is "
            f"{inert}. It is reached at about "
            f"{fmt.quantity(fmt.roughly(transition['estimate']), transition['unit'], 2)}."
        )
    if results.parameter("inert_strength")["status"] == "ok":
        return (
            "The inert strength is measured, but n is too uncertain to tell at what rate it is "
            "reached. Long lives do not need that, but B and proof stresses do, and are withheld."
        )
    if share is None or len(results.conditions("rate")) < 2:
        where = "These tests do not reach the inert strength."
    elif share < 0.5:
        fastest = fmt.quantity(results.conditions("rate")["value"].max(), results.rate_unit)
        where = (
            f"The plateau lies beyond the data: with a probability of {1 - share:.0%}, strength "
            f"still rises at the fastest rate, {fastest}."
        )
    else:
        where = (
            f"A plateau may begin within the data (probability {share:.0%}), but is not certain."
        )
    return (
        f"{where} Long lives do not need it, but the law's constant B, the inert strength and "
        "proof stresses do, and are withheld. To get them, break some specimens in an inert "
        "medium."
    )


def _assumptions(results: CrackGrowthResults) -> Iterator[Finding]:
    for row in results.table("assumptions").to_dict("records"):
        if row["rejected"]:
            message = (
                f"{_FAILED_ASSUMPTIONS[row['assumption']]} "
                f"({fmt.p_phrase(row['p_value'], row['replicates'])}), so the stresses are "
                "unproven."
            )
            yield Finding("warning", "assumption", message)
    if len(set(results.table("specimens")["origin"]) - {""}) > 1:
        yield Finding(
            "warning",
            "origins_unused",
            "The specimens broke at several kinds of flaw, but one law is fitted to all, so the "
            "stresses are unproven. Make a dataset for each, with the others as survivors.",
        )
    rates, holds = len(results.conditions("rate")), len(results.conditions("hold"))
    if rates + holds == 2:
        yield Finding(
            "warning", "two_conditions", "Two test conditions cannot check the power law."
        )
    specimens = results.table("specimens")
    if ((specimens["time"] == 0) & specimens["stress_rate"].isna()).any():
        yield Finding(
            "note",
            "loading_rate",
            "Specimens broke during loading, whose rate is not given. They count as broken before "
            "the first timed failure. Add a stress_rate column to use them in full.",
        )


def _prior_limits(results: CrackGrowthResults) -> Iterator[Finding]:
    plateau = results.plateau
    for key, name in (("share_at_lowest_n", "n_min"), ("share_at_highest_n", "n_max")):
        if plateau[key] > _SHARE_AT_A_LIMIT and (
            name == "n_min" or results.settings["crack_growth_prior"][name] < 1000
        ):
            message = f"The exponent presses against the prior's `{name}`, which sets the stresses."
            yield Finding("warning", "prior_limit", message)
    stated, own = results.settings["crack_growth_prior"], results.parameter("n", "exact_mle")
    if mean := stated["n_mean"]:
        reach = 2 * stated["n_sd"]
        if mean + reach < own["lower"] or mean - reach > own["upper"]:
            message = (
                f"The data put n at {fmt.interval(own['lower'], own['upper'])}, against the "
                f"prior's {fmt.number(mean)}."
            )
            yield Finding("warning", "prior_limit", message)
    if isinstance(stated := results.settings["prior"], dict):
        mean, reach = stated["modulus_mean"], 2 * stated["modulus_sd"]
        own = results.parameter("modulus", "exact_mle")
        inert = results.parameter("inert_modulus", "exact_mle")["estimate"] / own["estimate"]
        if mean + reach < inert * own["lower"] or mean - reach > inert * own["upper"]:
            message = f"The data speak against the prior's modulus of {fmt.number(mean)}."
            yield Finding("warning", "prior_limit", message)


def _earlier_plateau(results: CrackGrowthResults) -> Iterator[Finding]:
    design, share = results.all_design, results.record("plateau")["share_of_earlier_plateau"]
    kept = (design["stress_wider_prior"] / design["stress"]).min()
    assumption = "The two slowest rates are taken to lie below the plateau"
    cure = "Test more specimens, at slower rates; or set `transition_min`, if you know it."
    if share > _LARGEST_DOUBT:
        message = (
            f"{assumption}, but with a probability of {share:.0%} they do not. The line would then "
            f"be steeper, so n and the stresses are unproven. {cure}"
        )
        yield Finding("warning", "prior_limit", message)
    elif results.plateau["share_at_lowest_transition"] > 2 * _SHARE_AT_A_LIMIT:
        message = (
            "The plateau may start more slowly than the prior allows, so the stresses are unproven."
        )
        yield Finding("warning", "prior_limit", message)
    elif kept < _LEAST_SHARE_KEPT:
        message = (
            f"{assumption}. That is likely, but without this assumption a design stress would be "
            f"{1 - kept:.0%} lower. {cure}"
        )
        yield Finding("warning", "prior_effect", message)


def _plateau(results: CrackGrowthResults) -> Iterator[Finding]:
    yield Finding("note", "plateau", plateau_in_words(results))
    fastest, cutoff = (
        results.conditions("rate")["value"].max(),
        results.record("plateau")["cutoff_rate"],
    )
    transition = results.parameter("transition_rate")["estimate"]
    if min(fastest, cutoff or fastest) > 10 * transition:
        yield Finding(
            "note",
            "cutoff",
            "The straight-line methods include rates on the plateau, and so put n too high. Set "
            "`cutoff_rate`. The design does not use them.",
        )


def _extrapolation(results: CrackGrowthResults) -> Iterator[Finding]:
    design = results.all_design.dropna(subset="stress")
    if design.empty:
        yield Finding("warning", "no_answer", results.all_design["note"].iloc[0])
        return
    longest = design.loc[design["time_extrapolation"].idxmax()]
    reach = float(design["time_extrapolation"].max())
    if reach > 1:
        span = (
            f"A life of {longest['service_life']} is {fmt.times(fmt.roughly(reach))} the longest "
            "test, counted as time at full stress."
        )
    else:
        span = "The service lives are no longer than the longest test."
    weakest = results.weakest / float(design["stress"].min())
    yield Finding(
        "warning" if reach > 10 else "note",
        "time_extrapolation",
        f"{span} {LAW_ASSUMED}"
        + f" The lowest design stress is {fmt.times(weakest)} below the weakest failure."
        * (weakest > 1.05),
    )
    if design["time_extrapolation"].min() < 1e-3 and not results.plateau["identified"]:
        yield Finding(
            "warning",
            "short_life",
            "A service life is far shorter than the tests. Its stress may be capped by the inert "
            "strength, which these data do not tell.",
        )
    if (error := (design["monte_carlo_error"] / design["stress"]).max()) > _LARGEST_ERROR:
        message = f"A design stress has a numerical error of {error:.0%}. Test more specimens."
        yield Finding("warning", "monte_carlo", message)


def _service(results: CrackGrowthResults) -> Iterator[Finding]:
    if results.has_lifetimes and set(results.all_design["load_case"]) != {"constant"}:
        yield Finding(
            "note",
            "cyclic",
            "A varying load is taken to do only the damage of its time under stress. That holds "
            "for glass; in ceramics toughened by bridging or transformation, cycling does more.",
        )
    if results.has_lifetimes and results.components:
        yield Finding(
            "note",
            "size",
            "The parts are scaled from the specimens by their effective sizes, which tests at "
            "one size cannot check.",
        )
