"""The top of a dataset's report: the answer, and what to beware of."""

import math
from typing import Any

import pandas as pd
from markupsafe import Markup

from weaklink import _format as fmt
from weaklink.decision.design import describe_model
from weaklink.decision.doubts import is_useless
from weaklink.report import html
from weaklink.report.results import DatasetResults, StoredResults
from weaklink.report.words import describe_target


def title(results: StoredResults) -> Markup:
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
    design = results.all_design
    if design["stress"].isna().all():
        parts = [html.paragraph("These data cannot tell what stress is safe.", style="headline")]
    else:
        parts = [
            part for name in results.components or ["specimen"] for part in _headline(results, name)
        ]
        parts += [_design_table(results, design), _basis(results)]
    return html.element("section", html.heading("Answer"), *parts, style="answer")


def warnings(results: StoredResults) -> Markup:
    box = ""
    if results.warnings:
        box = html.element(
            "section", html.heading("Warnings"), html.bullets(results.warnings), style="warnings"
        )
    notes = results.findings("note")
    aside = html.element("section", html.heading("Notes"), html.bullets(notes), style="notes")
    return html.join([box, aside if notes else ""])


def subject(results: StoredResults, target: str) -> str:
    """To start a sentence with."""
    if target != "specimen":
        return f"The part “{target}”"
    return "The reference specimen" if results.has_several_sizes else "A part like these specimens"


def at_probability(probability: float) -> str:
    return f"at a failure probability of\N{NO-BREAK SPACE}{fmt.probability(probability)}."


def describe_force(row: Any) -> str:
    """The load or the pressure that gives a row's stress, if the geometry tells it."""
    if math.isnan(row.load):
        return ""
    return (
        f"{'load' if row.load_unit == 'N' else 'pressure'} {fmt.quantity(row.load, row.load_unit)}"
    )


def _headline(results: DatasetResults, target: str) -> list[Markup]:
    known = [design for design in results.designs_of(target) if not math.isnan(design.stress)]
    name = subject(results, target)
    within = name[0].lower() + name[1:]
    if not known:
        return [
            html.paragraph(f"These data cannot tell what {within} may carry.", style="headline")
        ]
    design = known[-1]
    probability, stress = design.failure_probability, fmt.quantity(design.stress, results.unit)
    claim = (
        ["These data support", html.element("strong", "no useful stress"), f"for {within}"]
        if is_useless(design)
        else [f"{name} may carry", html.element("strong", stress)]
    )
    parts = [html.paragraph(*claim, at_probability(probability), style="headline")]
    if design.unproven:
        text = "This figure is unproven: the specimens put the model behind it in doubt."
        parts.append(html.paragraph(html.element("strong", text), "See the warnings."))
    keys = ["target", "failure_probability", "model", "group", "size_kind", "scaling"]
    values = vars(design) | vars(design.considered[0])
    table = results.table("allowable").query("method == 'mle'")
    for line in table[(table[keys] == [values[key] for key in keys]).all(axis=1)].itertuples():
        if line.predictive_probability > 1.5 * probability:
            parts.append(
                html.paragraph(
                    f"The best fit would allow {fmt.quantity(line.stress, results.unit)}, but that "
                    f"stress carries {fmt.times(line.predictive_probability / probability)} the "
                    f"intended risk."
                )
            )
    return parts


def _design_table(results: DatasetResults, design: pd.DataFrame) -> Markup:
    rows = []
    for first, row in zip(~design["target"].duplicated(), design.itertuples(), strict=True):
        stress = "cannot tell" if math.isnan(row.stress) else fmt.quantity(row.stress, results.unit)
        above = row.stress > results.highest_carried
        cells = (
            fmt.probability(row.failure_probability),
            html.with_detail(stress, describe_force(row)),
            "above every test" if above else _distance(row.extrapolation_factor),
        )
        rows.append((row.target if first else "", *cells) if results.components else cells)
    header = ("Failure probability", "Design stress", "Against the weakest specimen")
    scope = (
        "The peak stress, for the specimens' material and finish"
        if results.components
        else "For the size, finish and loading of this specimen"
    )
    return html.table(
        ("Part", *header) if results.components else header,
        rows,
        caption=f"{scope}, and for a load as brief as the test. A larger part, or a longer load, "
        "fails at less. No safety factor is included.",
        style="stacked" if results.components else "",
    )


def _basis(results: DatasetResults) -> Markup:
    """What each part is, and the model that its design stresses come from."""
    facts = []
    for target in ("specimen", *results.components):
        governing = (design.considered[0] for design in results.designs_of(target))
        names = (describe_model(each, results.settings["pool_with"]) for each in governing)
        models = f"Model: {'; or '.join(dict.fromkeys(names))}"
        facts.append((target, html.with_detail(describe_target(results, target), models)))
    return html.facts(facts)


def _distance(factor: float) -> str:
    if math.isnan(factor):
        return fmt.MISSING
    if factor < 1.05:
        return "just below" if factor > 1 else "within the data"
    return f"{fmt.times(factor)} lower"
