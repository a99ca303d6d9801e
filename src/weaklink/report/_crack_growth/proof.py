"""The section on proof tests."""

from typing import Any

from markupsafe import Markup

from weaklink.report import _format as fmt
from weaklink.report import _html as html
from weaklink.report._crack_growth.design import case_cells
from weaklink.report._crack_growth.results import CrackGrowthResults


def proof_test(results: CrackGrowthResults) -> Markup:
    if not results.has_lifetimes:
        return Markup()
    table, unit = results.table("proof_test"), results.unit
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
                fmt.quantity(row["stress"], unit),
                f"risk {fmt.probability(row['risk_without_proof'])}",
            ),
            html.element("div", _proof_cell(other, unit, with_risk=False), style="marked"),
            html.with_detail(
                fmt.quantity(row["needed"], unit),
                fmt.interval(row["needed_lower"], row["needed_upper"]),
            ),
            _proof_cell(row, unit, with_risk=True),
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
    lead = (
        "A proof test breaks the parts that are too weak to last. It must stress them as service "
        "will, and nothing may damage them afterwards."
    )
    return html.join(
        [html.heading("Proof test"), html.paragraph(lead, manner, html.prose(bent)), grid]
    )


def _proof_cell(row: dict[Any, Any], unit: str, *, with_risk: bool) -> str:
    if row["proof_stress"] == 0:
        return "none needed"
    if not row["broken"] < 0.999:
        return html.with_detail("not feasible", "breaks all parts")
    broken = html.with_detail(
        fmt.quantity(row["proof_stress"], unit), f"breaks {fmt.percent(fmt.roughly(row['broken']))}"
    )
    return html.with_detail(broken, f"risk {fmt.probability(row['survivor_risk'])}" * with_risk)
