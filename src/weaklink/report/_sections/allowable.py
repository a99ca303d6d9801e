"""Tables of allowable stress."""

import math

import pandas as pd
from markupsafe import Markup

from weaklink.report import _format as fmt
from weaklink.report import _html as html
from weaklink.report._results import DatasetResults
from weaklink.report._sections import components
from weaklink.report._size_words import FLAW_NAMES

_WEAKEST_LINK = ("weibull", "weibull_pooled", "weibull_mixture", "weibull_competing")


def by_method(results: DatasetResults) -> Markup:
    table = results.table("allowable").query("target == 'specimen'")
    table = components.applicable(results, table[table["model"].isin(_WEAKEST_LINK)])
    if table["stress"].isna().all():
        return Markup()
    title = html.heading("The specimen's allowable stress by each method")
    if len(table.groupby(["model", "size_kind", "scaling", "group"])) > 1:
        return html.join([title, components.stresses(results, table), _basis(results)])
    is_first = ~table["failure_probability"].duplicated()
    rows = [
        (
            fmt.probability(row.failure_probability) if first else "",
            fmt.METHOD_NAMES[row.method] + (" (design)" if row.design else ""),
            fmt.quantity(row.stress, results.unit),
            fmt.probability(row.predictive_probability),
            fmt.number(row.predictive_probability / row.failure_probability, 2),
        )
        for first, row in zip(is_first, table.itertuples(), strict=True)
    ]
    grid = html.table(
        ("Intended risk", "Method", "Stress", "Real risk", "Real ÷ intended"),
        rows,
        text_columns=(0, 1),
        marked=[index for index, design in enumerate(table["design"]) if design],
        caption=f"The real risk is the predictive failure probability under the {results.prior} "
        "prior. The tolerance bound is one-sided, at "
        f"{fmt.percent(results.settings['confidence'])} confidence. {reasons(table)}",
    )
    return html.join([title, grid, _basis(results)])


def by_model(results: DatasetResults) -> Markup:
    table = results.specimen_rows.query("method == 'mle'")
    fitted = results.table("comparison").query("status == 'ok'")["model"]
    if fitted.empty or results.has_several_sizes:
        return Markup()

    def cells(rows: pd.DataFrame, missing: str) -> list[str]:
        return [missing if math.isnan(s) else fmt.quantity(s, results.unit) for s in rows["stress"]]

    rows = [(fmt.model_title(m), *cells(table[table["model"] == m], "no stress")) for m in fitted]
    grid = html.table(
        (
            "Best fit of",
            *(f"at {fmt.probability(p)}" for p in results.design["failure_probability"]),
        ),
        [*rows, ("Design stress", *cells(results.design, fmt.MISSING))],
        marked=[len(rows)],
        caption="Each row takes its maximum-likelihood fit for the truth. “No stress” means that "
        "the model exceeds that risk under no load at all.",
    )
    text = html.paragraph(
        "Models that agree where the specimens broke can be far apart below them, and no fit to "
        "these specimens can settle which is right there. The design stays with the Weibull "
        "form because it follows from how a brittle part fails, at its worst flaw, "
        "and so keeps its form from one size to another. The normal and lognormal distributions "
        "do not. A threshold claims that no part ever breaks below some stress, which a few "
        "specimens cannot show, and the smallest extreme value lets unloaded parts break."
    )
    return html.join([html.heading("Allowable stress under each model", 3), text, grid])


def _basis(results: DatasetResults) -> Markup:
    rows = [
        (
            f"{row.basis}-basis",
            f"{fmt.percent(1 - row.failure_probability)} of parts are stronger, "
            f"with {fmt.percent(row.confidence)} confidence",
            fmt.quantity(row.stress, results.unit),
            fmt.probability(components.real_risk(row)),
        )
        for row in results.table("basis").itertuples()
    ]
    grid = html.table(("Value", "Meaning", "Stress", "Real risk"), rows, text_columns=(0, 1))
    return html.join(
        [
            html.heading("Basis values", 3),
            "" if results.design_is_one_sample else scope(results),
            grid,
        ]
    )


def scope(results: DatasetResults) -> Markup:
    """For a table that the design stresses do not come from."""
    if results.design_is_plain:
        return Markup()
    flaws = FLAW_NAMES.get(results.specimen_rows["size_kind"].iloc[0], "")
    own = f"with {flaws}" if results.design_is_one_sample else "alone, as one Weibull sample"
    return html.small_print(f"For this dataset {own}. The design rests on another model.")


def reasons(table: pd.DataFrame) -> str:
    notes = table.loc[table["stress"].isna(), "note"].unique()
    return f"A dash is a stress that cannot be given. {' '.join(notes)}" if len(notes) else ""
