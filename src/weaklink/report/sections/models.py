"""These sections compare the candidate distributions."""

import math

from weaklink import _format as fmt
from weaklink.report.figures.models import distribution_plots, probability_papers
from weaklink.report.html import Fragment, render
from weaklink.report.results import DatasetResults
from weaklink.report.words import supported
from weaklink.stats.conventions import CLEAR_DIFFERENCE, SIGNIFICANCE


def choice(results: DatasetResults) -> Fragment:
    table = results.table("comparison")
    fitted = table[table["status"] == "ok"].sort_values("delta_aic")
    if fitted.empty:
        return Fragment()
    return render(
        "models/choice.html",
        results,
        fitted=fitted,
        unfitted=table[table["status"] != "ok"],
        papers=probability_papers(results),
        curves=distribution_plots(results),
        significance=SIGNIFICANCE,
    )


def robustness(results: DatasetResults) -> Fragment:
    omissions = ["weakest_omitted", "strongest_omitted"]
    variants = results.table("sensitivity").groupby(omissions, sort=False)
    if len(variants) < 2:
        return Fragment()
    rows = []
    for omitted, scores in variants:
        aic = scores.set_index("model")["aic"]
        lead = aic["normal"] - aic[["weibull", "weibull3"]].min()
        rows.append((omitted, lead, _favoured(lead), supported(scores.itertuples())))
    outcomes = {favoured for _, _, favoured, _ in rows} - {fmt.MISSING}
    return render("models/robustness.html", rows=rows, is_robust=len(outcomes) <= 1)


def _favoured(lead: float) -> str:
    if math.isnan(lead):
        return fmt.MISSING
    if abs(lead) < CLEAR_DIFFERENCE:
        return "neither"
    return "Weibull" if lead > 0 else "normal"
