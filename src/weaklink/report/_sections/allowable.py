"""Tables of allowable stress."""

import math

import pandas as pd
from markupsafe import Markup

from weaklink.report import _format as fmt
from weaklink.report import _html as html
from weaklink.report._results import DatasetResults


def by_method(results: DatasetResults) -> Markup:
    table = results.table("allowable")
    if table["stress"].isna().all():
        return Markup()
    methods = table["method"].nunique()
    rows = [
        (
            fmt.probability(row.failure_probability) if index % methods == 0 else "",
            fmt.METHOD_NAMES[row.method] + (" (design)" if row.design else ""),
            fmt.quantity(row.stress, results.unit),
            fmt.probability(row.predictive_probability),
            _multiple(row.predictive_probability / row.failure_probability),
        )
        for index, row in enumerate(table.itertuples())
    ]
    grid = html.table(
        ("Intended risk", "Method", "Stress", "Real risk", "Real ÷ intended"),
        rows,
        text_columns=(0, 1),
        marked=[index for index, design in enumerate(table["design"]) if design],
        group_size=methods,
        caption=f"The real risk is the predictive failure probability under the {results.prior} "
        f"prior. The tolerance bound is one-sided, at "
        f"{fmt.percent(results.settings['confidence'])} "
        f"confidence. {_reasons(table)}",
    )
    return html.join([html.heading("Allowable stress by each method"), grid, _basis(results)])


def by_prior(results: DatasetResults) -> Markup:
    table = results.table("allowable_by_prior")
    if table["stress"].isna().all():
        return Markup()
    rows = []
    for (probability, prior), group in table.groupby(["failure_probability", "prior"], sort=False):
        methods = group.set_index("method")
        rows.append(
            (
                -probability,
                prior,
                fmt.quantity(methods.loc["predictive", "stress"], results.unit),
                fmt.probability(methods.loc["lsq", "predictive_probability"]),
                fmt.probability(methods.loc["mle", "predictive_probability"]),
            )
        )
    rows.sort(key=lambda row: row[0])
    priors = table["prior"].nunique()
    grid = html.table(
        (
            "Intended risk",
            "Prior",
            "Predictive stress",
            "Real risk of the least-squares stress",
            "Real risk of the maximum-likelihood stress",
        ),
        [
            (fmt.probability(-key) if index % priors == 0 else "", *cells)
            for index, (key, *cells) in enumerate(rows)
        ],
        text_columns=(0, 1),
        marked=range(0, len(rows), priors),
        group_size=priors,
        caption=f"{_describe_priors(results)} {_reasons(table[table['method'] == 'predictive'])}",
    )
    return html.join([html.heading("Dependence on the prior", 3), grid])


def _basis(results: DatasetResults) -> Markup:
    rows = [
        (
            f"{row.basis}-basis",
            f"{fmt.percent(1 - row.failure_probability)} of parts are stronger, "
            f"with {fmt.percent(row.confidence)} confidence",
            fmt.quantity(row.stress, results.unit),
            fmt.probability(row.predictive_probability),
        )
        for row in results.table("basis").itertuples()
    ]
    grid = html.table(("Value", "Meaning", "Stress", "Real risk"), rows, text_columns=(0, 1))
    return html.join([html.heading("Basis values", 3), grid])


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


def _reasons(table: pd.DataFrame) -> str:
    notes = table.loc[table["stress"].isna(), "note"].unique()
    return f"Where a stress is missing: {' '.join(notes)}" if len(notes) else ""


def _multiple(factor: float) -> str:
    return fmt.MISSING if math.isnan(factor) else fmt.number(factor, 2)
