"""This figure is the chart of the batches, in the order of the file."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from weaklink import _format as fmt
from weaklink.report.figures.canvas import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    can_draw,
    mark_log_axis,
    new_figure,
)
from weaklink.stats.conventions import SIGNIFICANCE

_MOST_TICKS, _MOST_NAMED, _LONGEST_NAME = 25, 6, 16
_LETTERS_ACROSS = 75  # that fit side by side under the axis


def batch_chart(batches: pd.DataFrame, process: pd.DataFrame, unit: str) -> Figure:
    """`process` is indexed by its quantity. Moduli are left out if no batch has its own."""
    figure = new_figure(4.2)
    has_moduli = batches["modulus"].notna().any()
    heights = [3, 2] if has_moduli else [1]
    panels = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    centre = process["estimate"]

    _draw(panels[0], batches, "strength", centre["strength"], batches["weak"] | batches["strong"])
    panels[0].set(ylabel=fmt.with_unit("Strength σ₀", unit))
    if process["p_value"]["drift"] <= SIGNIFICANCE:
        _draw_drift(panels[0], batches, centre["drift"])
    if (unbroken := np.flatnonzero(batches["failures"] == 0)).size:
        at_the_top = panels[0].get_xaxis_transform()
        style: dict[str, Any] = {"color": GREY, "ms": 5, "label": "Nothing broke"}
        panels[0].plot(unbroken, np.full(unbroken.size, 0.96), "^", transform=at_the_top, **style)
    if has_moduli:
        _draw(panels[1], batches, "modulus", centre["modulus"], batches["scattered"])
        panels[1].set(ylabel="Modulus m")

    _name_batches(panels[-1], list(batches["group"]))
    legend: dict[str, Any] = {}
    for axes in panels:
        legend |= {
            label: handle for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
        }
    figure.legend(handles=list(legend.values()), loc="outside upper center", ncols=len(legend))
    return figure


def _draw(axes: Axes, batches: pd.DataFrame, column: str, centre: float, rogue: pd.Series) -> None:
    """Draw one measure of each batch, over the band between its limits."""
    value, lower = batches[column].to_numpy(), batches[f"{column}_lower"].to_numpy()
    upper = batches.get(f"{column}_upper", pd.Series(np.inf, batches.index)).to_numpy()
    # The wide limits of a batch of one or two must not squeeze the rest into a line.
    limits = np.r_[lower, upper]
    limits = limits[np.isfinite(limits)]
    shown = np.r_[value, centre, np.quantile(limits, [0.1, 0.9]) if limits.size else []]
    low, high = np.nanmin(shown), np.nanmax(shown)
    margin = max(1.01, (high / low) ** 0.12)
    low, high = low / margin, high * margin

    position = np.arange(value.size)
    edges, band = (
        np.c_[position - 0.5, position + 0.5].ravel(),
        np.repeat([lower, upper], 2, axis=1),
    )
    axes.fill_between(
        edges, *band.clip(low, high), color=BLUE, alpha=0.15, lw=0, label="Within limits"
    )
    axes.axhline(centre, color=BLUE, lw=1)
    size = 4.5 if value.size <= 60 else 2.5
    axes.plot(position, value, "o-", color=INK, ms=size, lw=0.5, label="Batch")
    if (marked := np.flatnonzero(rogue)).size:
        axes.plot(marked, value[marked], "D", color=ORANGE, ms=7, label="Rogue")
    for each in marked.tolist() if marked.size <= _MOST_NAMED else ():
        side, align = (-7, "right") if each >= value.size / 2 else (7, "left")
        name, point = _label(batches["group"].iloc[each], each), (each, value[each])
        style: dict[str, Any] = {"color": ORANGE, "ha": align, "va": "center", "in_layout": False}
        axes.annotate(name, point, (side, 0), textcoords="offset points", **style)
    axes.set(yscale="log")
    mark_log_axis(axes.yaxis, low, high, most=6)
    axes.set(ylim=(low, high), xlim=(-0.5, value.size - 0.5))
    axes.grid(visible=False, axis="x")


def _draw_drift(axes: Axes, batches: pd.DataFrame, per_batch: float) -> None:
    factor = (1 + per_batch) ** np.arange(len(batches))
    is_sound = ~(batches["weak"] | batches["strong"])
    start = math.exp(np.log(batches["strength"] / factor)[is_sound].mean())
    axes.plot(start * factor, "--", color=ORANGE, lw=1.2, label="Drift")


def _name_batches(axes: Axes, names: list[str]) -> None:
    ticks = range(0, len(names), math.ceil(len(names) / _MOST_TICKS))
    labels = [_label(names[each], each) for each in ticks]
    if (max(map(len, labels)) + 1) * len(labels) <= _LETTERS_ACROSS:
        axes.set_xticks(ticks, labels)
    else:
        axes.set_xticks(ticks, labels, rotation=90, fontsize=8)
    axes.set(xlabel="Batch, in the order of the file")


def _label(name: str, position: int) -> str:
    """Cut in the middle, since names differ at their ends. One that cannot be drawn is numbered."""
    name = " ".join(name.split())
    if not (name and can_draw(name)):
        return f"No. {position + 1}"
    return name if len(name) <= _LONGEST_NAME else f"{name[:7]}…{name[-8:]}"
