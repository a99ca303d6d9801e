"""Failure probability against stress, far below the data."""

import itertools

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from weaklink.report import _format as fmt
from weaklink.report._figures.canvas import (
    BLUE,
    GREY,
    LINE_STYLES,
    PURPLE,
    mark_log_axis,
    mark_risk_axis,
    new_figure,
)
from weaklink.report._results import DatasetResults


def risk_plot(results: DatasetResults) -> Figure:
    figure = new_figure()
    axes = figure.subplots()
    risks, design = results.table("curves/risk"), results.design
    stress = np.geomspace(risks["stress"].min(), risks["stress"].max(), 80)
    other_styles = itertools.cycle((":", "-."))
    for prior, curve in risks.groupby("prior", sort=False):
        width, dashes = (2.2, "-") if prior == results.prior else (1.2, next(other_styles))
        label, color = f"Full posterior, {prior} prior", BLUE
        if prior == results.population_model:
            label, color, width, dashes = (
                f"Full posterior, {fmt.MODEL_NAMES[str(prior)]}",
                PURPLE,
                2.2,
                "-",
            )
        axes.plot(
            curve["stress"], curve["probability"], color=color, lw=width, ls=dashes, label=label
        )
    for estimator, style in LINE_STYLES.items():
        if fit := results.estimates(estimator):
            log_hazard = np.clip(fit["modulus"] * np.log(stress / fit["scale"]), -200, 5)
            label = f"Best fit, {style['label'].lower()}"
            risk = -np.expm1(-np.exp(log_hazard))
            axes.plot(stress, risk, color=style["color"], ls=style["linestyle"], label=label)
    axes.plot(
        design["stress"],
        design["failure_probability"],
        "o",
        color=PURPLE if results.population_model else BLUE,
        mec="white",
        ms=8,
        label=_design_label(design),
    )
    broken = results.table("specimens").query("not censored")
    strongest = broken["strength"].fillna(broken["strength_high"]).max()
    axes.axvspan(
        results.weakest, strongest, color=GREY, alpha=0.15, lw=0, label="Where specimens broke"
    )
    axes.set(xscale="log", xlabel=fmt.with_unit("Stress", results.unit))
    mark_log_axis(axes.xaxis, stress[0], stress[-1])
    mark_risk_axis(axes, design["failure_probability"].min() / 5)
    axes.set(xlim=stress[[0, -1]])
    axes.legend(loc="upper left")
    return figure


def _design_label(design: pd.DataFrame) -> str:
    """Names the source of points that lie on none of the curves."""
    if (design["model"] == "weibull_pooled").any():
        return "Design stresses, from all sizes pooled"
    if (design["group"] != "").any():
        return "Design stresses, from the weakest batch"
    return "Design stresses" + ", with no size effect" * bool((design["scaling"] == "none").any())
