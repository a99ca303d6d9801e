"""The candidate distributions compared."""

import math

import pandas as pd
from markupsafe import Markup

from weaklink import _format as fmt
from weaklink.report import html
from weaklink.report.figures.models import distribution_plots, probability_papers
from weaklink.report.results import DatasetResults
from weaklink.report.words import supported, verdict
from weaklink.stats.conventions import CLEAR_DIFFERENCE, SIGNIFICANCE

_OMISSION_NAMES = {
    (0, 0): "Nothing",
    (1, 0): "The weakest",
    (2, 0): "The two weakest",
    (0, 1): "The strongest",
    (1, 1): "Both ends",
}


def choice(results: DatasetResults) -> Markup:
    table = results.table("comparison")
    fitted = table[table["status"] == "ok"].sort_values("delta_aic")
    if fitted.empty:
        return Markup()
    papers = html.figure(
        probability_papers(results),
        "Probability plot of each candidate distribution",
        "Each candidate on its own probability paper. It fits if the points follow the line.",
    )
    curves = html.figure(
        distribution_plots(results),
        "Density and cumulative probability of each candidate distribution",
        "The maximum-likelihood fits, with the specimens in grey.",
    )
    return html.join(
        [
            html.heading("Which distribution the data support"),
            html.small_print(_reduction(results)),
            html.paragraph(verdict(table), *_power(results)),
            _criteria(fitted, table[table["status"] != "ok"]),
            papers,
            curves,
            html.heading("Tests of fit", 3),
            _tests(fitted),
            html.paragraph(*_agreement(results)),
        ]
    )


def _reduction(results: DatasetResults) -> str:
    if not results.has_several_sizes:
        return ""
    text = "This section fits the strengths anew, after reducing them to the reference size."
    distorted = " That uses the scaling which these data reject, so it says little."
    return text + distorted * results.scaling_rejected


def robustness(results: DatasetResults) -> Markup:
    variants = results.table("sensitivity").groupby(
        ["weakest_omitted", "strongest_omitted"], sort=False
    )
    if len(variants) < 2:
        return Markup()
    rows, outcomes = [], set()
    for omitted, scores in variants:
        aic = scores.set_index("model")["aic"]
        lead = aic["normal"] - aic[["weibull", "weibull3"]].min()
        favoured = (
            "neither" if abs(lead) < CLEAR_DIFFERENCE else "Weibull" if lead > 0 else "normal"
        )
        favoured = fmt.MISSING if math.isnan(lead) else favoured
        rows.append(
            (
                _OMISSION_NAMES[omitted],
                fmt.decimals(lead),
                favoured,
                ", ".join(supported(scores.itertuples())),
            )
        )
        outcomes.add(favoured)
    text = "The verdict between Weibull and normal " + (
        "survives dropping the extreme values."
        if len(outcomes - {fmt.MISSING}) <= 1
        else "changes when extreme values are dropped."
    )
    grid = html.table(
        ("Left out", "Weibull's lead", "Favoured", "Within 2 of the best AIC"),
        rows,
        text_columns=(0, 2, 3),
        style="brief stacked",
        caption="The lead is the normal distribution's AIC less that of the better Weibull fit, "
        "with two or three parameters, as Lu, Danzer and Fischer use it.",
    )
    return html.join([html.heading("Without the extreme values", 3), html.paragraph(text), grid])


def _criteria(fitted: pd.DataFrame, unfitted: pd.DataFrame) -> Markup:
    rows = [
        (
            fmt.model_title(row.model),
            *map(fmt.decimals, (row.log_likelihood, row.aic, row.aicc, row.bic, row.delta_aic)),
            f"{row.akaike_weight:.0%}",
        )
        for row in fitted.itertuples()
    ]
    reasons = [
        f"{fmt.model_title(row.model)}: {row.status}. {row.note}" for row in unfitted.itertuples()
    ]
    caption = " ".join(
        ["Lower criteria are better; a difference in AIC under 2 decides nothing.", *reasons]
    )
    header = ("Distribution", "ln L", "AIC", "AICc", "BIC", "ΔAIC", "Akaike weight")
    return html.table(header, rows, caption=caption)


def _tests(fitted: pd.DataFrame) -> Markup:
    rows = []
    for row in fitted.to_dict("records"):
        cells = [
            _test_cell(row[name], row[f"{name}_p"], row["replicates"])
            for name in ("ad", "ks", "cvm")
        ]
        freedom = row["chi_square_df"]
        suffix = "" if math.isnan(freedom) else f", {freedom:.0f} d.f."
        cells.append(_test_cell(row["chi_square"], row["chi_square_p"], row["replicates"], suffix))
        rows.append((fmt.model_title(row["model"]), *cells))
    notes = list(fitted["test_note"].unique())
    if on_chi_square := " ".join(fitted["chi_square_note"].unique()).strip():
        notes.append(f"On χ²: {on_chi_square}")
    caption = (
        f"Each p-value has its statistic beneath it. One of {SIGNIFICANCE} or less, in bold, "
        "rejects the distribution."
    )
    header = ("Distribution", "Anderson–Darling", "Kolmogorov–Smirnov", "Cramér–von Mises", "χ²")
    return html.table(header, rows, caption=" ".join([caption, *notes]))


def _test_cell(statistic: float, p_value: float, replicates: float, suffix: str = "") -> str:
    if math.isnan(p_value):
        return fmt.MISSING
    text = fmt.p_value(p_value, replicates)
    shown = html.strong_if(p_value <= SIGNIFICANCE, text)
    return html.with_detail(shown, fmt.number(statistic) + suffix)


def _power(results: DatasetResults) -> list[str]:
    rivals = {"weibull": "normal", "normal": "Weibull"}
    return [
        f"If the strengths were truly {fmt.MODEL_NAMES[row.truth]}, a test of this size would "
        f"tell them from {rivals[row.truth]} ones in {row.right:.0%} of campaigns, and choose "
        f"wrongly in {row.wrong:.0%}."
        for row in results.table("discrimination").itertuples()
    ]


def _agreement(results: DatasetResults) -> list[str]:
    return [
        "The Weibull moduli from maximum likelihood, linear and nonlinear least squares differ "
        f"by up to {row.ratio - 1:.0%}, which is "
        f"{'more than' if row.beyond_chance else 'within what'} chance explains "
        f"({fmt.p_phrase(row.p_value, row.replicates)})."
        for row in results.table("agreement").dropna().itertuples()
    ]
