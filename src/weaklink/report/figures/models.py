"""These figures set the candidate distributions against the specimens."""

import math

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from weaklink import _format as fmt
from weaklink.report.figures.canvas import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    WIDTH,
    figure_with_margins,
    mark_log_axis,
    tick_label,
)
from weaklink.report.results import DatasetResults

_STYLES = {
    "weibull": (ORANGE, "-"),
    "weibull3": (ORANGE, "--"),
    "normal": (BLUE, "-"),
    "lognormal": (GREEN, "-"),
    "lognormal3": (GREEN, "--"),
    "gumbel": (PURPLE, ":"),
}
_OTHER_STYLE = (INK, "-.")
_LONG_LABELS = 1e5  # from this stress on, fewer fit under a panel


def probability_papers(results: DatasetResults) -> Figure:
    papers = results.table("curves/papers").groupby("model", sort=False)
    columns = 2 if len(papers) == 4 else 3
    rows = math.ceil(len(papers) / columns)
    # The margins are fixed, since fitting them to so many panels takes as long as drawing those.
    figure = Figure(figsize=(WIDTH, 2.5 * rows))
    figure.subplots_adjust(0.1, 0.18 / rows, 0.965, 1 - 0.11 / rows, wspace=0.33, hspace=0.46)
    for index, (model, paper) in enumerate(papers):
        _draw_paper(figure.add_subplot(rows, columns, index + 1), str(model), paper, results.unit)
    figure.supylabel("Failure probability", x=0.005, fontsize="medium")
    return figure


def _draw_paper(axes: Axes, model: str, paper: pd.DataFrame, unit: str) -> None:
    points, line, ticks = (paper[paper["part"] == part] for part in ("point", "line", "tick"))
    color, dashes = _STYLES.get(model, _OTHER_STYLE)
    axes.plot(points["stress"], points["height"], "o", ms=2.5, color=INK)
    axes.plot(line["stress"], line["height"], color=color, ls=dashes)
    if paper["logarithmic"].iloc[0]:
        axes.set_xscale("log")
        low, high = axes.get_xlim()
        most = 2 if high > _LONG_LABELS else 3 if high > max(1000, 4 * low) else 4
        mark_log_axis(axes.xaxis, low, high, most)
    else:
        _mark_stress_axis(axes, 4)
    axes.set_yticks(ticks["height"], [fmt.percent(p) for p in ticks["probability"]])
    axes.set_ylim(points["height"].min() - 0.5, points["height"].max() + 0.4)
    label = "Stress − threshold" if paper["shifted"].iloc[0] else "Stress"
    axes.set_xlabel(fmt.with_unit(label, unit), fontsize="small")
    for axis in (axes.xaxis, axes.yaxis):  # else each measures its ticks to place its label
        axis.set_label_coords(0.5, -0.12)
    axes.set_title(fmt.model_title(model), fontsize="medium")
    axes.tick_params(labelsize="small", left=False, bottom=False, pad=0)


def _mark_stress_axis(axes: Axes, most: int) -> None:
    is_long = max(map(abs, axes.get_xlim())) > _LONG_LABELS
    axes.xaxis.set_major_locator(ticker.MaxNLocator(most - 2 if is_long else most, min_n_ticks=2))
    axes.xaxis.set_major_formatter(lambda stress, _: tick_label(stress))


def distribution_plots(results: DatasetResults) -> Figure:
    figure = figure_with_margins(3.7, left=0.9, bottom=0.95)
    density, cumulative = figure.subplots(1, 2, sharex=True, gridspec_kw={"wspace": 0.3})
    steps, curves = results.table("curves/empirical"), results.table("curves/models")
    stress, share = steps["stress"].to_numpy(), steps["probability"].to_numpy()
    if stress.size > 1:
        bins = int(np.clip(np.sqrt(results.counts["failures"]), 3, max(3, min(30, stress.size))))
        mass, edges = np.histogram(stress, bins, weights=np.diff(share, prepend=0))
        density.stairs(
            mass / np.diff(edges), edges, fill=True, color=GREY, alpha=0.3, label="Specimens"
        )
    cumulative.step(np.r_[stress[0], stress], np.r_[0, share], where="post", color=GREY, lw=2)
    for model, curve in curves.groupby("model", sort=False):
        color, dashes = _STYLES.get(str(model), _OTHER_STYLE)
        label = fmt.model_title(str(model))
        density.plot(curve["stress"], curve["density"], color=color, ls=dashes, lw=1.2, label=label)
        cumulative.plot(curve["stress"], curve["probability"], color=color, ls=dashes, lw=1.2)
    label = fmt.with_unit("Stress", results.unit)
    per_unit = f"per {results.unit}" if fmt.is_unit(results.unit) else ""
    density.set(xlabel=label, ylabel=fmt.with_unit("Probability density", per_unit))
    cumulative.set(xlabel=label, ylabel="Failure probability")
    _mark_stress_axis(cumulative, 5)
    cumulative.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    figure.legend(loc="lower center", ncols=4, fontsize="small")
    return figure
