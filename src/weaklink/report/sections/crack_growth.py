"""These sections show the crack-growth tests, the methods side by side, and the assumptions."""

import math

from weaklink import _format as fmt
from weaklink.report.figures import crack_growth as figures
from weaklink.report.html import Fragment, render
from weaklink.report.results import CrackGrowthResults
from weaklink.report.sections.parameters import checks


def in_brief(results: CrackGrowthResults) -> Fragment:
    """Show the parameters that the design uses, and the plot of the tests."""
    plot = Fragment()
    if len(results.conditions("rate")):
        plot = _plot(results, "rate")
    elif len(results.conditions("hold")):
        plot = _plot(results, "hold")
    return render("crack_growth/in_brief.html", results, plot=plot)


def more_tests(results: CrackGrowthResults) -> Fragment:
    """Plot the tests at a constant stress, if the record shows those at constant rates."""
    if len(results.conditions("rate")) and len(results.conditions("hold")):
        return render("crack_growth/more_tests.html", plot=_plot(results, "hold"))
    return Fragment()


def _plot(results: CrackGrowthResults, kind: str) -> Fragment:
    drawing = figures.rate_plot(results) if kind == "rate" else figures.time_plot(results)
    return render("crack_growth/plot.html", results, kind=kind, drawing=drawing)


def methods(results: CrackGrowthResults) -> Fragment:
    if results.refusal:
        return Fragment()
    table = results.table("crack_growth")
    fits = {
        method: {row.parameter: row for row in own.itertuples()}
        for method, own in table.groupby("method", sort=False)
    }
    notes = table.drop_duplicates("method").query("specimens > 0 and note != ''")["note"].unique()
    bias = math.exp(-0.5772 / fits["mle"]["modulus"].estimate)  # of D by least squares
    return render("crack_growth/methods.html", results, fits=fits, notes=notes, bias=bias)


def assumptions(results: CrackGrowthResults) -> Fragment:
    conditions = results.table("conditions")
    units = {"rate": results.rate_unit, "hold": results.unit}
    labels = [
        fmt.setting(row.value, units[row.kind]) if row.kind in units else "inert"
        for row in conditions.itertuples()
    ]
    return render(
        "crack_growth/assumptions.html",
        results,
        conditions=conditions.assign(label=labels),
        residuals=None if results.refusal else figures.residual_plot(results, labels),
    )


def priors(results: CrackGrowthResults) -> Fragment:
    if results.refusal:
        return Fragment()
    return render("crack_growth/priors.html", results, checks=checks(results, "diagnostics"))
