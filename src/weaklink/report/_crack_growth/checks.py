"""The sections on what the fit assumes: the model, and the priors."""

import math

from markupsafe import Markup

from weaklink.report import _format as fmt
from weaklink.report import _html as html
from weaklink.report._crack_growth import figures
from weaklink.report._crack_growth.results import CrackGrowthResults
from weaklink.report._sections.parameters import checks_table

_ASSUMPTIONS = {
    "modulus": "One modulus under all conditions",
    "law": "The scales follow the power law",
    "weibull": "The residuals are Weibull",
    "batches": "The batches are alike",
}


def assumptions(results: CrackGrowthResults) -> Markup:
    conditions = results.table("conditions").to_dict("records")
    units = {"rate": results.rate_unit, "hold": results.unit}
    labels = [
        fmt.setting(row["value"], units[row["kind"]]) if row["kind"] in units else "inert"
        for row in conditions
    ]
    rows = [
        (
            "held at " * (row["kind"] == "hold") + label,
            *(f"{row[key]:,}" for key in ("specimens", "survivors", "broke_before")),
            *(
                html.with_detail(
                    fmt.number(row[key]), fmt.interval(row[f"{key}_lower"], row[f"{key}_upper"])
                )
                if not math.isnan(row[key])
                else fmt.MISSING
                for key in ("modulus", "scale")
            ),
        )
        for label, row in zip(labels, conditions, strict=True)
    ]
    header = (
        "Condition",
        "Specimens",
        "Survived",
        "Broke earlier",
        "Modulus",
        "Scale over the model's",
    )
    if results.refusal:
        return html.table(header[:4], [row[:4] for row in rows])
    checks = [
        (
            _ASSUMPTIONS[row["assumption"]],
            fmt.p_value(row["p_value"], row["replicates"]),
            html.element("strong", "rejected") if row["rejected"] else "not rejected",
        )
        for row in results.table("assumptions").to_dict("records")
    ]
    caption = (
        "Each test is turned into the strength that the specimen would have had at a slow rate. "
        "If the exact law holds, all conditions scatter alike about 1."
    )
    own_fits = (
        f"Each condition fitted by itself, with {fmt.percent(results.settings['confidence'])} "
        "intervals. Those that broke earlier did so during loading, or below a stated stress."
    )
    shared = "The tests share a 5% chance of a false alarm, so each takes an equal part of it."
    return html.join(
        [
            html.heading("Does the model hold?"),
            html.figure(figures.residual_plot(results, labels), "Residuals by condition", caption),
            html.table(header, rows, caption=own_fits),
            html.table(("Assumption", "p-value", "Result"), checks, caption=shared)
            if checks
            else "",
        ]
    )


def priors(results: CrackGrowthResults) -> Markup:
    if results.refusal:
        return Markup()
    stated, modulus = results.settings["crack_growth_prior"], results.settings["prior"]
    limits = f"n from {stated['n_min']:g} to {stated['n_max']:,g}"
    if isinstance(modulus, dict):
        modulus = (
            f"Gamma, mean {modulus['modulus_mean']:g} and standard deviation "
            f"{modulus['modulus_sd']:g}; by the exact law, for the inert modulus"
        )
    lowest, highest = results.record("plateau")["transition_limits"]
    transition = fmt.interval(lowest, highest, results.rate_unit, 2)
    facts = [
        (
            "Exponent",
            f"Gamma, mean {stated['n_mean']:g} and standard deviation {stated['n_sd']:g}, for "
            f"{limits}"
            if stated["n_mean"]
            else f"Uniform in the slope 1/(n + 1), for {limits}",
        ),
        ("D", "Uniform in its logarithm"),
        (
            "Modulus",
            {"reference": "Uniform in its logarithm", "flat": "Uniform"}.get(modulus, modulus),
        ),
        ("Start of the plateau", f"Uniform in the logarithm of the rate, from {transition}"),
    ]
    return html.join(
        [
            html.heading("Priors"),
            html.facts(facts),
            html.heading("Checks of the posterior", 3),
            checks_table(results, "diagnostics"),
        ]
    )
