"""This figure shows the measured strength against size, over what each model predicts."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from weaklink import _format as fmt
from weaklink.decision.wording import describe_model
from weaklink.report.figures.canvas import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    mark_log_axis,
    new_figure,
)
from weaklink.report.results import DatasetResults

_STYLES = ((ORANGE, "-"), (BLUE, "-"), (PURPLE, "--"))
_LABEL_WIDTH = 0.03  # a label takes this share of the axis


def size_plot(results: DatasetResults) -> Figure:
    figure = new_figure(4.6)
    axes = figure.subplots()
    axes.set(xscale="log", yscale="log")
    predicted, measured = results.table("strength"), results.table("measured_strength")
    points, curves = results.table("curves/size_points"), predicted.query("role == 'curve'")
    shown = np.r_[points["strength"], curves["median"]]
    bottom, top = (
        shown[shown > 0].min() / 1.15,
        min(shown.max(), 3 * points["strength"].max()) * 1.15,
    )
    for (_, curve), (color, dashes) in zip(
        curves.groupby(["model", "scaling"], sort=False), _STYLES, strict=False
    ):
        axes.plot(
            curve["size"],
            curve["median"],
            color=color,
            ls=dashes,
            label=describe_model(curve.iloc[0], with_kind=False),
        )
        limits = curve[["lower", "upper"]].clip(bottom / 10, top * 10).T.to_numpy()
        axes.fill_between(curve["size"], *limits, color=color, alpha=0.13, lw=0)
    for survived, marker, label in ((False, ".", "Specimens"), (True, "^", "Survived this stress")):
        if not (rows := points[points["censored"] == survived]).empty:
            axes.plot(
                rows["size"], rows["strength"], marker, ms=4, color=GREY, alpha=0.7, label=label
            )
    known = measured.dropna(subset="median").query("specimens > 2")
    axes.vlines(
        known["size"],
        known["lower"].clip(bottom),
        known["upper"].clip(upper=top),
        color=INK,
        zorder=3,
    )
    axes.plot(
        known["size"],
        known["median"],
        "s",
        ms=6,
        color=INK,
        mfc="white",
        zorder=4,
        label="Measured median, 90% band",
    )
    parts = predicted.query("role == 'part' and target != 'specimen'").dropna(subset="size")
    left, right = curves["size"].min(), curves["size"].max()
    _mark_parts(axes, parts.groupby("target", sort=False)["size"].first(), np.log(right / left))
    mark_log_axis(axes.xaxis, left, right)
    mark_log_axis(axes.yaxis, bottom, top)
    axes.set(xlim=(left, right), ylim=(bottom, top), ylabel=fmt.with_unit("Strength", results.unit))
    axes.set_xlabel(f"Effective {curves['size_kind'].iloc[0]} ({curves['size_unit'].iloc[0]})")
    figure.legend(
        loc="outside lower center", ncols=2 if results.population_model else 4, fontsize="small"
    )
    return figure


def _mark_parts(axes: Axes, sizes: pd.Series, log_width: float) -> None:
    """Parts too close in size for a label each share one."""
    labels: dict[float, list[str]] = {}
    for name, size in sizes.sort_values(kind="stable").items():
        axes.axvline(size, color=INK, lw=0.7, ls=":")
        near = (each for each in labels if np.log(size / each) < _LABEL_WIDTH * log_width)
        labels.setdefault(next(near, size), []).append(str(name))
    for size, names in labels.items():
        text = ", ".join(name[:30] for name in names)
        if len(text) > 45:
            text = f"{names[0][:30]} and {len(names) - 1} more"
        label = axes.text(size, 0.99, text, rotation=90, ha="right", va="top", fontsize="small")
        label.set_transform(axes.get_xaxis_transform())
