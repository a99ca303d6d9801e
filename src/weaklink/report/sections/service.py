"""Parts in service: the answer for a life, the risk against time, and proof tests."""

import math
from typing import Any

import pandas as pd
from markupsafe import Markup

from weaklink import _format as fmt
from weaklink.report import html
from weaklink.report.figures import crack_growth as figures
from weaklink.report.results import CrackGrowthResults, StoredResults
from weaklink.report.sections.answer import life_headline, stress_cell
from weaklink.report.words import AS_IN_SERVICE, causing, describe_target

_PURPOSE = (
    "A proof test breaks the parts that are too weak to last. "
    f"It must {AS_IN_SERVICE}. Nothing may damage the part afterwards."
)


def answer(results: CrackGrowthResults) -> Markup:
    if not results.has_lifetimes:
        parts = [html.paragraph("These data cannot tell what stress is safe.", style="headline")]
    else:
        parts = [
            each
            for name in results.components or ["specimen"]
            for each in life_headline(results, name)
        ]
        parts += [_design_table(results), _cases(results)]
    return html.element("section", html.heading("Answer"), *parts, style="answer")


def lives(results: StoredResults) -> Markup:
    """Of a dataset whose answer is for a brief load."""
    if not results.has_lifetimes:
        return Markup()
    title = html.heading("Stresses for a service life")
    return html.join([title, _design_table(results), html.facts(_loads(results))])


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


def _design_table(results: StoredResults) -> Markup:
    def cell(row: Any) -> str:
        if math.isnan(row.stress):
            return "cannot tell"
        unit = "" if math.isnan(row.load) else results.unit  # under a load, say what it is
        plug_in = f"best fit {fmt.quantity(results.plug_in(row)['stress'], unit)}"
        guarded = f"guarded {fmt.quantity(row.guarded_stress, unit)}"
        stress = stress_cell(results, row.stress, row.load, row)
        return html.with_detail(html.with_detail(stress, guarded), plug_in)

    design = results.table("lifetime").query("design")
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
        "and surroundings, with no safety factor. The guarded stress allows for a kind of flaw "
        "that the specimens missed. The best fit ignores that the parameters are uncertain; do not "
        "design to it.",
    )


def over_time(results: StoredResults) -> Markup:
    if not results.has_lifetimes:
        return Markup()
    parts = [html.heading("Risk in service")]
    if isinstance(results, CrackGrowthResults):
        caption = (
            "The probability that a part like the specimens breaks within each time, averaged over "
            "the posterior."
        )
        drawing = figures.diagram(results)
        parts.append(html.figure(drawing, "Strength-probability-time diagram", caption))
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
        has_load = results.settings["components"].get(target, {}).get("load")
        caption = f"The probability that {part} has broken, against time."
        caption += (
            " The stress is that of its load, with the safety factor." if has_load else chosen
        )
        parts.append(
            html.figure(
                figures.risk_over_time(results, target), f"Risk against time, {target}", caption
            )
        )
    return html.join(parts if len(parts) > 1 else [])


def _cases(results: CrackGrowthResults) -> Markup:
    parts = [(name, describe_target(results, name)) for name in results.components]
    return html.facts(parts + _loads(results))


def _loads(results: StoredResults) -> list[tuple[str, str]]:
    return [
        (name, _describe_load(load)) for name, load in results.settings["service_loads"].items()
    ]


def _describe_load(load: dict[str, Any]) -> str:
    if load["file"]:
        return f"The shape of {load['file']}, scaled to each peak stress, and repeated"
    if load["stress_ratio"] is None:
        return "A constant load"
    return f"A {load['shape']} wave, from the peak stress to {load['stress_ratio']:g} times that"


def proof_test(results: StoredResults) -> Markup:
    if not results.has_lifetimes:
        return Markup()
    table, unit = results.table("proof_test"), results.unit
    if results.brief_designs:
        return _proof_from_strengths(results, table)
    if table.empty:
        text = (
            "No proof stress is given: it needs the law's constant B, which these data do not tell."
        )
        return html.join([html.heading("Proof test"), html.paragraph(text)])
    assured, by_risk = (table[table["basis"] == basis] for basis in ("assured", "risk"))
    rows = [
        (
            *case,
            html.with_detail(
                _service_cell(results, row),
                f"risk {fmt.probability(row['risk_without_proof'])}",
            ),
            html.element("div", _proof_cell(results, other, with_risk=False), style="marked"),
            html.with_detail(
                fmt.quantity(row["needed"], unit),
                fmt.interval(row["needed_lower"], row["needed_upper"]),
            ),
            _proof_cell(results, row, with_risk=True),
        )
        for case, row, other in zip(
            case_cells(assured),
            assured.to_dict("records"),
            by_risk.to_dict("records"),
            strict=True,
        )
    ]
    if cycle := results.settings["proof_cycle"]:
        manner = (
            f"Cracks grow during the test too. It is taken to load in {cycle['loading']}, hold for "
            f"{cycle['hold']} and unload in {cycle['unloading']}; slower unloading assures less."
        )
    else:
        text = (
            "These stresses hold only if no crack grows during the proof test, as in an inert "
            "medium. For a test in air, set `proof_cycle`."
        )
        manner = html.element("strong", html.prose(text))
    bent = (
        ""
        if results.sizing
        else "With no `specimen` geometry, a bend test is assumed, which errs on the safe side."
    )
    smallest = fmt.probability(min(results.settings["failure_probabilities"]))
    grid = html.table(
        (
            "Part and load",
            "Life",
            "Service stress",
            f"Proof stress for a risk of {smallest}",
            "To assure the life: estimate",
            "Its upper limit",
        ),
        rows,
        text_columns=(0, 1),
        caption=f"After a test at the marked stress, a survivor breaks within the life with a "
        f"probability of {smallest}; the risk under the service stress is that with no test. The "
        "stress that would let no survivor break is uncertain. Its estimate has a "
        f"{fmt.percent(results.settings['confidence'])} interval, and is as likely too low as too "
        "high. “Breaks” is the share of parts lost in the test.",
    )
    return html.join(
        [html.heading("Proof test"), html.paragraph(_PURPOSE, manner, html.prose(bent)), grid]
    )


def _proof_from_strengths(results: StoredResults, table: pd.DataFrame) -> Markup:
    if results.components and not results.settings["service_stresses"]:
        table = table[table["target"] != "specimen"]  # nobody asked about it
    if table.empty:
        return Markup()
    manner = "It is taken to be loaded at the stress rate of the tests, and released at once."
    if cycle := results.settings["proof_cycle"]:
        manner = (
            f"It is taken to load in {cycle['loading']}, hold for {cycle['hold']} and unload in "
            f"{cycle['unloading']}."
        )
    rows = [
        (
            *case,
            _service_cell(results, row),
            fmt.probability(row["risk_without_proof"]),
            _proof_cell(results, row, with_risk=False),
        )
        for case, row in zip(case_cells(table), table.to_dict("records"), strict=True)
    ]
    smallest = fmt.probability(min(results.settings["failure_probabilities"]))
    grid = html.table(
        (
            "Part and load",
            "Life",
            "Service stress",
            "Risk untested",
            f"Proof stress for {smallest}",
        ),
        rows,
        text_columns=(0, 1),
        caption="The proof stress allows for a rarer kind of flaw, and for the damage that the "
        "test itself does. “Breaks” is the share of parts lost in it. A dimension that was left "
        "open is the one that the part needs for that life.",
    )
    place = "Do it in the surroundings of the strength tests: a test in a drier place assures less."
    return html.join([html.heading("Proof test"), html.paragraph(_PURPOSE, manner, place), grid])


def _service_cell(results: StoredResults, row: dict[Any, Any]) -> str:
    load = causing(results.any_design(row["target"]), row["load"])
    return html.with_detail(fmt.quantity(row["stress"], results.unit), load)


def _proof_cell(results: StoredResults, row: dict[Any, Any], *, with_risk: bool) -> str:
    if row["proof_stress"] == 0:
        return "none needed"
    if not row["broken"] < 0.999:
        return html.with_detail("not feasible", "breaks all parts")
    load = causing(results.any_design(row["target"]), row["proof_load"], is_proof=True)
    broken = html.with_detail(
        html.with_detail(fmt.quantity(row["proof_stress"], results.unit), load),
        f"breaks {fmt.percent(fmt.roughly(row['broken']))}",
    )
    return html.with_detail(broken, f"risk {fmt.probability(row['survivor_risk'])}" * with_risk)
