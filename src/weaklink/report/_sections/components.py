"""The full table of allowable stresses for each component."""

import math

import pandas as pd
from markupsafe import Markup

from weaklink.report import _format as fmt
from weaklink.report import _html as html
from weaklink.report._results import DatasetResults
from weaklink.report._size_words import describe_target, variant

_SCALINGS = (
    "A mixture extends to another size in two ways, which tests at one size cannot tell apart: "
    "each part has one population, or the populations alternate within it."
)


def tables(results: DatasetResults) -> Markup:
    return html.join(_component(results, name) for name in results.components)


def _component(results: DatasetResults, name: str) -> Markup:
    table = results.table("allowable")
    rows = applicable(results, table[table["target"] == name])
    return html.join(
        [
            html.heading(f"Component: {name}"),
            html.paragraph(f"{describe_target(results, name)}."),
            _doubt(results, name, rows),
            html.paragraph(_SCALINGS) if (rows["scaling"] == "by_part").any() else "",
            stresses(results, rows),
            medians(results, name),
        ]
    )


def applicable(results: DatasetResults, rows: pd.DataFrame) -> pd.DataFrame:
    """Least squares knows no sizes."""
    return rows[rows["method"] != "lsq"] if results.has_several_sizes else rows


def _doubt(results: DatasetResults, name: str, rows: pd.DataFrame) -> str:
    doubted = rows.loc[(rows["status"] == "ok") & (rows["note"] != ""), "model"]
    if doubted.empty:
        return ""
    models = doubted.replace("weibull_pooled", "weibull").unique()
    names = fmt.listed([fmt.MODEL_NAMES[model] for model in models])
    text = f"The measured sizes contradict the scaling of the {names} rows."
    return html.paragraph(html.strong_if(results.is_unproven(name), text), "See the warnings.")


def stresses(results: DatasetResults, rows: pd.DataFrame) -> Markup:
    """A row for each model and method, a column for each failure probability."""
    rows = rows[(rows["group"] == "") | rows.groupby("group")["design"].transform("any")]
    lines = []
    for _, block in rows.groupby(["model", "scaling", "size_kind", "group"], sort=False):
        ratio = block["size_ratio"].max()
        scaled = math.isfinite(ratio) and abs(ratio - 1) > 1e-6
        label = html.with_detail(
            variant(block.iloc[0]), f"{fmt.times(ratio)} the specimen's size" if scaled else ""
        )
        methods = block.groupby("method", sort=False)
        for index, (method, cells) in enumerate(methods):
            lines.append(
                (
                    label if index == 0 else "",
                    fmt.METHOD_NAMES[str(method)],
                    *(_cell(row, results.unit) for row in cells.itertuples()),
                )
            )
    model = results.population_model
    judge = f"the posterior of the {fmt.MODEL_NAMES[model]}" if model else "that model's posterior"
    probabilities = (f"at {fmt.probability(p)}" for p in rows["failure_probability"].unique())
    return html.table(
        ("Model", "Method", *probabilities),
        lines,
        text_columns=(0, 1),
        caption=f"“Risk ×” is a stress's real risk over the intended one, by {judge}."
        f"{' ± is the Monte Carlo error.' * bool(model)} Stresses are the peak in the part.",
        style="methods",
    )


def real_risk(row: pd.Series) -> float:
    """A model that the data reject is no judge of its own stresses."""
    better = row.probability_by_populations
    return float(row.predictive_probability if math.isnan(better) else better)


def _cell(row: pd.Series, unit: str) -> str:
    stress = fmt.quantity(row.stress, unit)
    details = []
    risk = real_risk(row)
    if risk > 0 and not math.isclose(risk, row.failure_probability, rel_tol=1e-3):
        details.append(f"risk × {fmt.number(risk / row.failure_probability, 2)}")
    if row.monte_carlo_error > 0:
        details.append(f"± {fmt.number(100 * row.monte_carlo_error / row.stress, 1)}%")
    if row.design:
        return html.element(
            "div", html.with_detail(stress, ", ".join(["design", *details])), style="marked"
        )
    return html.with_detail(stress, ", ".join(details))


def medians(results: DatasetResults, name: str) -> Markup:
    table = results.table("strength")
    rows = [
        (
            variant(row),
            fmt.quantity(row.median, results.unit),
            fmt.interval(row.lower, row.upper, results.unit),
        )
        for row in table[(table["role"] == "part") & (table["target"] == name)].itertuples()
    ]
    if not rows:
        return Markup()
    level = fmt.percent(results.settings["confidence"])
    caption = (
        "Half of such parts break below their median strength. It is not a stress to design to."
    )
    return html.table(("Model", "Median strength", f"{level} interval"), rows, caption=caption)
