"""The sections on parts in service: the answer, and the risk against time."""

import math
from typing import Any

import pandas as pd
from markupsafe import Markup

from weaklink.report import _format as fmt
from weaklink.report import _html as html
from weaklink.report._crack_growth import figures
from weaklink.report._crack_growth.results import CrackGrowthResults
from weaklink.report._sections.answer import at_probability, describe_force, subject
from weaklink.report._size_words import describe_target


def answer(results: CrackGrowthResults) -> Markup:
    if not results.has_lifetimes:
        parts = [html.paragraph("These data cannot tell what stress is safe.", style="headline")]
    else:
        parts = [
            each for name in results.components or ["specimen"] for each in _headline(results, name)
        ]
        if results.is_unproven("specimen"):
            text = "These figures are unproven: the specimens put the model behind them in doubt."
            parts.append(html.paragraph(html.element("strong", text), "See the warnings."))
        parts += [_design_table(results), _cases(results)]
    return html.element("section", html.heading("Answer"), *parts, style="answer")


def _headline(results: CrackGrowthResults, target: str) -> list[Markup]:
    rows = results.all_design.query("load_case == 'constant'").dropna(subset="stress")
    return [
        html.paragraph(
            f"{subject(results, target)} may carry a constant",
            html.element("strong", fmt.quantity(row["stress"], results.unit)),
            f"for {row['service_life']}, {at_probability(row['failure_probability'])}",
            style="headline",
        )
        for row in rows[rows["target"] == target].tail(1).to_dict("records")
    ]


def case_cells(table: pd.DataFrame) -> list[tuple[str, str]]:
    """The part and the load, left empty where they repeat."""
    cases = list(zip(table["target"], table["load_case"], strict=True))
    return [
        (
            html.with_detail(case[0], case[1]) if case != before else "",
            life.replace(" ", "\N{NO-BREAK SPACE}"),
        )
        for case, before, life in zip(cases, [None, *cases], table["service_life"], strict=False)
    ]


def _design_table(results: CrackGrowthResults) -> Markup:
    def cell(row: Any) -> str:
        if math.isnan(row.stress):
            return "cannot tell"
        unit = "" if math.isnan(row.load) else results.unit  # under a load, say what it is
        plug_in = f"best fit {fmt.quantity(results.plug_in(row)['stress'], unit)}"
        stress = html.with_detail(fmt.quantity(row.stress, results.unit), describe_force(row))
        return html.with_detail(stress, plug_in)

    design = results.all_design
    keys = ["target", "load_case", "service_life"]
    groups = [rows for _, rows in design.groupby(keys, sort=False)]
    return html.table(
        (
            "Part and load",
            "Life",
            *(f"at {fmt.probability(p)}" for p in groups[0]["failure_probability"]),
        ),
        [
            (*case, *map(cell, rows.itertuples()))
            for case, rows in zip(case_cells(design.drop_duplicates(keys)), groups, strict=True)
        ],
        text_columns=(0, 1),
        caption="The peak stress at each failure probability, for the specimens' material, finish "
        "and surroundings, with no safety factor. The best fit ignores that the parameters are "
        "uncertain; do not design to it.",
    )


def over_time(results: CrackGrowthResults) -> Markup:
    if not results.has_lifetimes:
        return Markup()
    parts = [
        html.heading("Risk in service"),
        html.figure(
            figures.diagram(results),
            "Strength-probability-time diagram",
            "The probability that a part like the specimens breaks within each time, averaged over "
            "the posterior.",
        ),
    ]
    table = results.table("risk_over_time")
    chosen = (
        ""
        if results.settings["service_stresses"]
        else " The stress is the design stress for the longest life and the largest probability; "
        "set `service_stresses` for others."
    )
    for target in (
        name for name in results.components or ["specimen"] if name in set(table["target"])
    ):
        part = "a part like the specimens" if target == "specimen" else f"“{target}”"
        caption = f"The probability that {part} has broken, against time.{chosen}"
        parts.append(
            html.figure(
                figures.risk_over_time(results, target), f"Risk against time, {target}", caption
            )
        )
    return html.join(parts)


def _cases(results: CrackGrowthResults) -> Markup:
    parts = [(name, describe_target(results, name)) for name in ("specimen", *results.components)]
    loads = results.settings["service_loads"]
    return html.facts(parts + [(name, _describe_load(load)) for name, load in loads.items()])


def _describe_load(load: dict[str, Any]) -> str:
    if load["file"]:
        return f"The load of {load['file']}, repeated"
    if load["stress_ratio"] is None:
        return "A constant load"
    return f"A {load['shape']} wave, from the peak stress to {load['stress_ratio']:g} times that"
