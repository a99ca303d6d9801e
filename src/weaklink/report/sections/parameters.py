"""Tables of fitted parameters and of the sampler's checks."""

import itertools
from collections import defaultdict
from typing import Any

import pandas as pd
from markupsafe import Markup

from weaklink import _format as fmt
from weaklink.report import html
from weaklink.report.results import DatasetResults, StoredResults

_PARAMETER_NAMES = {
    "sd": "Standard deviation",
    "log_mean": "Mean of ln",
    "log_sd": "Deviation of ln",
}
_CHECK_NAMES = {
    "divergences": ("Divergent steps", "at most"),
    "r_hat": ("R-hat", "at most"),
    "ess_bulk": ("Effective draws, bulk", "at least"),
    "ess_tail": ("Effective draws, tails", "at least"),
    "ess_weighted": ("Effective weighted draws", "at least"),
    "weighted_gap": ("Gap to the weighted draws, in standard errors", "at most"),
    "quadrature_gap": ("Gap to the quadrature, in standard errors", "at most"),
}


def estimates(results: DatasetResults) -> Markup:
    level = fmt.percent(results.settings["confidence"])
    fits = results.table("fits")
    if results.has_several_sizes:
        fits = fits.query("estimator == 'mle' and model == 'weibull'")
    text = (
        f"Under each estimate stand its {level} interval and its standard error, and under each "
        "estimator the method of that interval."
    )
    if any("percentiles" in str(method) for method in fits["interval_method"]):
        text += " Percentile intervals are rough, and often too narrow; prefer the likelihood's."
    if results.counts["survivors"] and results.counts["specimens"] <= 30:
        text += (
            " With survivors among 30 specimens or fewer, the least-squares intervals are too "
            "narrow."
        )
    tables = [_model_table(str(model), own) for model, own in fits.groupby("model", sort=False)]
    return html.join([html.heading("Fitted parameters"), html.small_print(text), *tables])


def _model_table(model: str, fits: pd.DataFrame) -> Markup:
    rows: list[tuple[str, ...]] = []
    notes = defaultdict(list)
    for estimator, own in itertools.groupby(fits.to_dict("records"), lambda row: row["estimator"]):
        fit = list(own)
        name, first = fmt.ESTIMATOR_NAMES.get(estimator, estimator), fit[0]
        if first["note"]:
            notes[first["note"]].append(name)
        if first["status"] == "ok":
            method = html.with_detail(name, str(fit[-1]["interval_method"]))
            rows.append((method, *map(_estimate_cell, fit)))
        else:
            rows.append(
                (html.with_detail(name, first["status"].capitalize()), *[fmt.MISSING] * len(fit))
            )
    names = [_PARAMETER_NAMES.get(name, name.capitalize()) for name in fits["parameter"].unique()]
    caption = " ".join(f"{fmt.listed(estimators)}: {note}" for note, estimators in notes.items())
    return html.table(
        (fmt.model_title(model), *names), rows, caption=caption, style="aligned stacked"
    )


def _estimate_cell(row: dict[Any, Any]) -> Markup:
    value = fmt.quantity(row["estimate"], row["unit"], 4)
    if row["interval_method"] == "held fixed":
        return html.with_detail(value, "held fixed")
    details = (
        f"{fmt.interval(row['lower'], row['upper'])}; "
        f"±\N{NO-BREAK SPACE}{fmt.number(row['std_error'], 2)}"
    )
    return html.with_detail(value, details)


def sampler_checks(results: DatasetResults) -> Markup:
    grid = checks_table(results, "diagnostics")
    return grid and html.join([html.heading("Checks of the Weibull posterior", 3), grid])


def checks_table(results: StoredResults, name: str) -> Markup:
    checks = results.table(name)
    if checks.empty:
        return Markup()
    rows = []
    for check, group in checks.groupby("check", sort=False):
        label, side = _CHECK_NAMES[str(check)]
        values = group["value"]
        worst = values.max(skipna=False) if side == "at most" else values.min(skipna=False)
        text = fmt.number(
            worst, {"r_hat": 4, "quadrature_gap": 2, "weighted_gap": 2}.get(str(check), 1)
        )
        verdict = "passed" if group["passed"].all() else html.element("strong", "FAILED")
        rows.append((label, text, f"{side} {group['limit'].iloc[0]:g}", verdict))
    sampler = results.settings["sampler"]
    return html.table(
        ("Check", "Worst value", "Required", "Result"),
        rows,
        caption=f"{sampler['chains']} chains of {sampler['draws']:,} draws, "
        "by NUTS (PyMC with nutpie).",
    )
