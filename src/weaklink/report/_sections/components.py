"""The full table of allowable stresses for each component."""

import math

import pandas as pd
from markupsafe import Markup

from weaklink.report import _format as fmt
from weaklink.report import _html as html
from weaklink.report._results import DatasetResults
from weaklink.report._size_words import describe_shape, variant

_METHODS = {
    "lsq": "Least squares",
    "mle": "Best fit",
    "tolerance": "Tolerance bound",
    "predictive": "Predictive",
}


def tables(results: DatasetResults) -> Markup:
    return html.join(_component(results, name) for name in results.components)


def _component(results: DatasetResults, name: str) -> Markup:
    table = results.table("allowable")
    rows = table[table["target"] == name]
    shapes = html.facts(
        [
            ("Component", describe_shape(results.settings["components"][name])),
            ("Specimen", describe_shape(results.sizing["shape"])),
        ]
    )
    contradicted = ""
    if (notes := rows.loc[(rows["status"] == "ok") & (rows["note"] != ""), "note"]).size:
        doubted = rows.loc[notes.index, "model"].replace("weibull_pooled", "weibull").unique()
        names = fmt.listed([fmt.MODEL_NAMES[model] for model in doubted])
        text = html.element(
            "strong", f"The measured sizes contradict the scaling of the {names} rows."
        )
        contradicted = html.paragraph(text, "See the warnings.")
    return html.join(
        [
            html.heading(f"Component: {name}"),
            shapes,
            contradicted,
            stresses(results, rows),
            medians(results, name),
        ]
    )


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
                    _METHODS[str(method)],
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
        caption=f"Under a stress stands its real risk over the intended one, by {judge}"
        f"{', or ± its Monte Carlo error' * bool(results.population_model)}. Stresses are the peak "
        f"in the part.",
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
