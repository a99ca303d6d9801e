"""These tables give the allowable stress by part, method, model and prior, and after more tests."""

import math
from typing import Any

import pandas as pd

from weaklink import _format as fmt
from weaklink.decision.dataset import DatasetKind
from weaklink.decision.parts import SPECIMEN
from weaklink.report.html import Fragment, render
from weaklink.report.results import DatasetResults, rows_with
from weaklink.report.words import is_sized

_MODEL = ["model", "scaling", "size_kind", "group", "weight"]


def tables(results: DatasetResults) -> list[Fragment]:
    return [_component(results, name) for name in results.components if is_sized(results, name)]


def _component(results: DatasetResults, name: str) -> Fragment:
    rows = _applicable_rows(results, name)
    doubted = rows.loc[(rows["status"] == "ok") & (rows["note"] != ""), "model"]
    medians = []
    if results.kind != DatasetKind.DATASHEET:
        medians = list(rows_with(results.table("strength"), role="part", target=name).itertuples())
    return render(
        "allowable/component.html",
        results,
        name=name,
        doubted=list(dict.fromkeys(map(_short_name, doubted))),
        has_two_scalings=(rows["scaling"] == "by_part").any(),
        stresses=_stresses(results, rows),
        medians=medians,
    )


def _applicable_rows(results: DatasetResults, target: str) -> pd.DataFrame:
    """Least squares needs strengths of one size."""
    rows = rows_with(results.table("allowable"), target=target)
    if "weight" not in rows:  # as the first releases stored them
        rows = rows.assign(weight=1.0)
    is_unfit = results.has_several_sizes or results.kind == DatasetKind.DATASHEET
    return rows[rows["method"] != "lsq"] if is_unfit else rows


def _short_name(model: str) -> str:
    if model.endswith("averaged"):
        return "averaged"
    return fmt.MODEL_NAMES[model.removesuffix("_pooled")]


def _stresses(results: DatasetResults, rows: pd.DataFrame) -> Fragment:
    """Tabulate a row for each model and method, and a column for each failure probability."""
    rows = rows[_is_for_the_parts(results, rows) | rows.groupby("group")["design"].transform("any")]
    # Two models may have one name, as when a blend starts from each kind of size in turn.
    namesake = rows.groupby([*_MODEL, "method", "failure_probability"]).cumcount()
    models = {}
    for name, block in _with_risk(rows).groupby([*_MODEL, namesake], sort=False):
        methods: dict[str, list[Any]] = {}
        for row in block.itertuples():
            methods.setdefault(row.method, []).append(row)
        ratio = block["size_ratio"].max()
        is_scaled = math.isfinite(ratio) and abs(ratio - 1) > 1e-6
        as_shown = (*name[:-1], *block["stress"].fillna(0))
        if as_shown not in models or block["design"].any():
            models[as_shown] = (block.iloc[0], ratio if is_scaled else None, methods)
    return render(
        "allowable/stresses.html",
        results,
        models=models.values(),
        probabilities=rows["failure_probability"].unique(),
        is_judged_by_populations=rows["probability_by_populations"].notna().any(),
        is_sampled=rows["monte_carlo_error"].notna().any(),
    )


def _is_for_the_parts(results: DatasetResults, rows: pd.DataFrame) -> pd.Series:
    """Tell which rows are not those of some other batch or pooled dataset."""
    return rows["group"].isin(["", results.parts_from])


def _with_risk(rows: pd.DataFrame) -> pd.DataFrame:
    """Add the real risk. A model that the data reject is no judge of its own stresses."""
    return rows.assign(
        risk=rows["probability_by_populations"].fillna(rows["predictive_probability"])
    )


def _reasons(table: pd.DataFrame) -> list[str]:
    """Return the reasons why stresses are missing."""
    return list(table.loc[table["stress"].isna(), "note"].unique())


def by_method(results: DatasetResults) -> Fragment:
    table = _applicable_rows(results, SPECIMEN)
    table = table[table["model"].str.fullmatch("weibull(_.*)?")]
    if table["stress"].isna().all():
        return Fragment()
    # The answer has already given the guarded stress.
    is_shown = ~table["model"].str.endswith("_averaged") & _is_for_the_parts(results, table)
    single = table[table["design"] | is_shown]
    if single.duplicated(["method", "failure_probability"]).any():
        stresses = _stresses(results, table)
    else:
        stresses = render(
            "allowable/one_model.html", results, rows=single, reasons=_reasons(single)
        )
    basis = _with_risk(results.table("basis"))
    return render("allowable/by_method.html", results, stresses=stresses, basis=basis)


def by_model(results: DatasetResults) -> Fragment:
    table = results.specimen_rows.query("method == 'mle'")
    fitted = results.table("comparison").query("status == 'ok'")["model"]
    if fitted.empty or results.has_several_sizes:
        return Fragment()
    stresses = {model: rows_with(table, model=model)["stress"] for model in fitted}
    return render("allowable/by_model.html", results, stresses=stresses)


def dependence(results: DatasetResults) -> Fragment:
    table = results.table("allowable_by_prior")
    if table["stress"].isna().all():
        return Fragment()
    return render(
        "allowable/by_prior.html",
        results,
        rows=table.set_index("method"),
        lines=["mle"] if results.has_several_sizes else ["lsq", "mle"],
        reasons=_reasons(rows_with(table, method="predictive")),
    )


def outlook(results: DatasetResults) -> Fragment:
    table = results.table("planning")
    if table.empty:
        return Fragment()
    rows, extras = table.groupby("failure_probability", sort=False), table["extra_specimens"]
    return render("allowable/outlook.html", results, rows=rows, extras=extras.unique())
