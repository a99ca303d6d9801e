"""Tables of allowable stress: by part, method, model and prior, and after more tests."""

import math
from collections import defaultdict

import pandas as pd
from markupsafe import Markup

from weaklink import _format as fmt
from weaklink.decision.dataset import DatasetKind
from weaklink.decision.design import FLAW_NAMES, describe_model
from weaklink.report import html
from weaklink.report.results import DatasetResults
from weaklink.report.words import describe_target, is_sized

_SCALINGS = (
    "A mixture extends to another size in two ways, which tests at one size cannot tell apart: "
    "each part has one population, or the populations alternate within it."
)


def tables(results: DatasetResults) -> Markup:
    sized = (name for name in results.components if is_sized(results, name))
    return html.join(_component(results, name) for name in sized)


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
            medians(results, name) if results.kind != DatasetKind.DATASHEET else "",
        ]
    )


def applicable(results: DatasetResults, rows: pd.DataFrame) -> pd.DataFrame:
    """Least squares needs strengths of one size."""
    is_unfit = results.has_several_sizes or results.kind == DatasetKind.DATASHEET
    return rows[rows["method"] != "lsq"] if is_unfit else rows


def _short_name(model: str) -> str:
    return "averaged" if model.endswith("averaged") else fmt.MODEL_NAMES[model]


def _doubt(results: DatasetResults, name: str, rows: pd.DataFrame) -> str:
    doubted = rows.loc[(rows["status"] == "ok") & (rows["note"] != ""), "model"]
    if doubted.empty:
        return ""
    models = doubted.replace("weibull_pooled", "weibull").unique()
    names = fmt.listed([*dict.fromkeys(_short_name(model) for model in models)])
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
            describe_model(block.iloc[0], results.settings["pool_with"]),
            f"{fmt.times(ratio)} the specimen's size" if scaled else "",
        )
        methods = defaultdict(list)
        for row in block.itertuples():
            methods[row.method].append(row)
        for index, (method, cells) in enumerate(methods.items()):
            lines.append(
                (
                    label if index == 0 else "",
                    fmt.METHOD_NAMES[str(method)],
                    *(_cell(row, results.unit) for row in cells),
                )
            )
    is_judged = rows["probability_by_populations"].notna().any()
    judge = "the design's model of several populations" if is_judged else "that model's posterior"
    is_sampled = rows["monte_carlo_error"].notna().any()
    probabilities = (f"at {fmt.probability(p)}" for p in rows["failure_probability"].unique())
    return html.table(
        ("Model", "Method", *probabilities),
        lines,
        text_columns=(0, 1),
        caption=f"“Risk ×” is a stress's real risk over the intended one, by {judge}."
        f"{' ± is the Monte Carlo error.' * bool(is_sampled)} Stresses are the peak in the part.",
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
            describe_model(row),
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


def by_method(results: DatasetResults) -> Markup:
    table = results.table("allowable").query("target == 'specimen'")
    table = applicable(results, table[table["model"].str.fullmatch("weibull(_.*)?")])
    if table["stress"].isna().all():
        return Markup()
    title = html.heading("The specimen's allowable stress by each method")
    single = table[table["design"] | ~table["model"].str.endswith("_averaged")]
    if len(single.groupby(["model", "size_kind", "scaling", "group"])) > 1:
        return html.join([title, stresses(results, table), _basis(results)])
    table = single  # the answer has already given the guarded stress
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
            fmt.probability(real_risk(row)),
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


def dependence(results: DatasetResults) -> Markup:
    table = results.table("allowable_by_prior")
    if table["stress"].isna().all():
        return Markup()
    lines = ["mle"] if results.has_several_sizes else ["lsq", "mle"]
    rows = []
    for probability, by_prior in table.groupby("failure_probability", sort=False):
        for index, (prior, group) in enumerate(by_prior.groupby("prior", sort=False)):
            methods = group.set_index("method")
            rows.append(
                (
                    "" if index else fmt.probability(probability),
                    str(prior),
                    fmt.quantity(methods.loc["predictive", "stress"], results.unit),
                    *map(fmt.probability, methods.loc[lines, "predictive_probability"]),
                )
            )
    risks = (f"Real risk by {fmt.METHOD_NAMES[method].lower()}" for method in lines)
    grid = html.table(
        ("Intended risk", "Prior", "Predictive stress", *risks),
        rows,
        text_columns=(0, 1),
        marked=[i for i, row in enumerate(rows) if row[0] and results.design_is_plain],
        caption=f"A real risk is that of the best fit's stress. {_describe_priors(results)} "
        f"{reasons(table[table['method'] == 'predictive'])}",
    )
    return html.join([html.heading("Dependence on the prior", 3), scope(results), grid])


def _describe_priors(results: DatasetResults) -> str:
    settings = results.settings
    text = (
        "The reference prior is 1/(m·σ₀). The flat prior is uniform in σ₀, and in m above "
        f"{settings['flat_modulus_min']:g}."
    )
    if results.prior == "stated":
        mean, sd = settings["prior"]["modulus_mean"], settings["prior"]["modulus_sd"]
        text += (
            f" The stated prior is a gamma distribution for m, with mean {mean:g} and standard "
            f"deviation {sd:g}."
        )
    return text


def outlook(results: DatasetResults) -> Markup:
    table = results.table("planning")
    if table.empty:
        return Markup()
    rows = []
    for probability, futures in table.groupby("failure_probability", sort=False):
        now = fmt.quantity(results.allowable("predictive", probability)["stress"], results.unit)
        cells = [
            html.with_detail(
                fmt.quantity(row.median, results.unit), fmt.interval(row.lower, row.upper, digits=2)
            )
            for row in futures.itertuples()
        ]
        rows.append((fmt.probability(probability), now, *cells))
    grid = html.table(
        (
            "Intended risk",
            "Now",
            *(f"{extra} more" for extra in table["extra_specimens"].unique()),
        ),
        rows,
        caption="The median predictive stress if every new specimen is loaded until it "
        "breaks, and the range that holds 80% of simulated outcomes. New specimens can lower it "
        "as well as raise it.",
    )
    return html.join([html.heading("What more specimens would bring", 3), scope(results), grid])
