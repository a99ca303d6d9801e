"""The top of a dataset's report: the answer, and what to beware of."""

import math

import pandas as pd
from markupsafe import Markup

from weaklink.report import _format as fmt
from weaklink.report import _html as html
from weaklink.report._results import DatasetResults


def title(results: DatasetResults) -> Markup:
    counts = results.counts
    census = [fmt.plural(counts["specimens"], "specimen")]
    if counts["survivors"]:
        census.append(f"{counts['survivors']:,} unbroken")
    if counts["intervals"]:
        census.append(f"{counts['intervals']:,} known only within an interval")
    unitless = "" if fmt.is_unit(results.unit) else "The data have no unit."
    return html.join(
        [
            html.paragraph(html.link("All datasets", "index.html"), style="subtitle screen-only"),
            html.heading(results.title, 1),
            html.paragraph(
                ", ".join(census) + ".", results.settings["source"], unitless, style="subtitle"
            ),
        ]
    )


def answer(results: DatasetResults) -> Markup:
    design = results.design
    known = design.dropna(subset="stress")
    if known.empty:
        parts = [html.paragraph("These data cannot tell what stress is safe.", style="headline")]
    else:
        parts = [*_headline(results, known.iloc[-1]), _design_table(results, design)]
    return html.element("section", html.heading("Answer"), *parts, style="answer")


def warnings(results: DatasetResults) -> Markup:
    box = ""
    if results.warnings:
        box = html.element(
            "section", html.heading("Warnings"), html.bullets(results.warnings), style="warnings"
        )
    notes = results.findings("note")
    return html.join([box, html.bullets(notes, style="notes") if notes else ""])


def _headline(results: DatasetResults, row: pd.Series) -> list[Markup]:
    probability = row["failure_probability"]
    stress = html.element("strong", fmt.quantity(row["stress"], results.unit))
    parts = [
        html.paragraph(
            "A part like these specimens may carry",
            stress,
            f"at a failure probability of {fmt.probability(probability)}.",
            style="headline",
        )
    ]
    if results.doubts_the_model:
        text = "This figure is unproven: the specimens contradict the model behind it."
        parts.append(html.paragraph(html.element("strong", text), "See the warnings."))
    line = results.allowable("mle", probability)
    if line["predictive_probability"] > 1.5 * probability and not row["group"]:
        parts.append(
            html.paragraph(
                f"The best-fit line would allow {fmt.quantity(line['stress'], results.unit)}, but "
                f"that stress carries {fmt.times(line['predictive_probability'] / probability)} "
                "the intended risk."
            )
        )
    return parts


def _design_table(results: DatasetResults, design: pd.DataFrame) -> Markup:
    rows = [
        (
            fmt.probability(row.failure_probability),
            "cannot tell" if math.isnan(row.stress) else fmt.quantity(row.stress, results.unit),
            "above every test"
            if row.stress > results.highest_carried
            else _distance(row.extrapolation_factor),
        )
        for row in design.itertuples()
    ]
    return html.table(
        ("Failure probability", "Design stress", "Against the weakest specimen"),
        rows,
        caption="For the specimens' size, finish and loading, and for a load as brief as the "
        "test. A larger part, or a longer load, fails at less. No safety factor is included.",
    )


def _distance(factor: float) -> str:
    if math.isnan(factor):
        return fmt.MISSING
    return f"{fmt.times(factor)} lower" if factor > 1 else "within the data"
