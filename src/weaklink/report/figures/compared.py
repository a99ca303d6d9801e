"""The Weibull plot and the confidence contours of several groups fit a journal's column.

Each group has a marker of its own, so that colour is never needed to tell them apart.
"""

import io
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.textpath import TextToPath

from weaklink import _format as fmt
from weaklink.report.compared import Comparison
from weaklink.report.figures.canvas import (
    BLUE,
    FORMATS,
    GREEN,
    INK,
    ORANGE,
    PURPLE,
    can_draw,
    mark_log_axis,
    save_figure,
)
from weaklink.report.figures.weibull import height_of

_WIDTH = 85 / 25.4  # inches
_HEIGHT = 2.9  # inches, without the legend
_FONT_SIZE = 7.5
_DOTS_PER_INCH = 600
_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, INK, "#8c6d00", "#0088b8")
_MARKERS = "os^DvP<X>*"
_FILLS = ("full", "none", "left", "top")
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)))
_TICKS = np.array([1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.03, 0.1, 0.3, 0.632, 0.9, 0.99])
_FURTHEST = 10  # a contour is cut off at this factor from its estimate
_LONGEST_LABEL = 48
_SMALL: Any = {
    "font.size": _FONT_SIZE,
    "axes.linewidth": 0.6,
    "grid.linewidth": 0.4,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
}


class _Series(NamedTuple):
    row: Any
    line: dict[str, Any]
    marker: dict[str, Any]

    def of(self, table: pd.DataFrame) -> pd.DataFrame:
        return table[table["group"] == self.row.group]


def _styles(levels: list[list[str]]) -> list[tuple[int, int]]:
    """Return each group's shape and fill. Of two columns, the first decides the shape."""
    if all(len(each) > 1 for each in levels):
        keys = [(first.casefold(), " ".join(rest).casefold()) for first, *rest in levels]
        shapes, fills = (list(dict.fromkeys(each)) for each in zip(*keys, strict=True))
        if (
            len(shapes) <= len(_MARKERS)
            and len(fills) <= len(_FILLS)
            and len(set(keys)) == len(keys)
        ):
            return [(shapes.index(shape), fills.index(fill)) for shape, fill in keys]
    count = len(_MARKERS)
    return [(i % count, (i % 2 + i // count) % len(_FILLS)) for i in range(len(levels))]


def _series(comparison: Comparison) -> Iterator[_Series]:
    styles = _styles([list(each.values()) for each in comparison.record["levels"]])
    rows = comparison.table.itertuples(index=False)
    for row, (shape, fill) in zip(rows, styles, strict=True):
        colour, is_open = _COLOURS[shape % len(_COLOURS)], _FILLS[fill] == "none"
        line = {"color": colour, "ls": _DASHES[fill], "lw": 0.8}
        marker = {
            "marker": _MARKERS[shape],
            "fillstyle": "full" if is_open else _FILLS[fill],
            "mfc": "white" if is_open else colour,
            "mfcalt": "white",
            "mec": colour,
            "mew": 0.5,
        }
        if not math.isnan(row.modulus):
            yield _Series(row, line, marker)


@mpl.rc_context(_SMALL)
def weibull_plot(comparison: Comparison) -> Figure:
    figure, axes = _frame(comparison)
    points = comparison.points
    heights = height_of(points["probability"].to_numpy())
    bottom, top = heights.min() - 0.4, heights.max() + 0.4
    ends, shown = np.array([bottom, top]), [points["stress"].to_numpy()]
    for each in _series(comparison):
        own, band = each.of(points), each.of(comparison.bands)
        line = each.row.scale * np.exp((ends / each.row.modulus).clip(-50, 50))
        shown.append(line.clip(own["stress"].min() / 1.5, own["stress"].max() * 1.5))
        if len(band):
            limits = band[["lower", "upper"]].clip(shown[0].min() / 1e3, shown[0].max() * 1e3)
            colour, height = each.line["color"], np.log(band["hazard"])
            axes.fill_betweenx(height, *limits.T.to_numpy(), color=colour, alpha=0.11, lw=0)
        axes.plot(line, ends, **each.line)
        size = 3.2 if len(points) <= 120 else 2.5
        height = height_of(own["probability"].to_numpy())
        axes.plot(own["stress"], height, ls="", ms=size, zorder=3, **each.marker)
    left, right = _with_margin(np.concatenate(shown))
    axes.set(xscale="log", xlabel=fmt.with_unit("Stress", comparison.unit))
    axes.set_yticks(height_of(_TICKS), [f"{100 * p:.4f}".rstrip("0").rstrip(".") for p in _TICKS])
    mark_log_axis(axes.xaxis, left, right, most=6)
    axes.set(xlim=(left, right), ylim=(bottom, top), ylabel="Failure probability (%)")
    return figure


@mpl.rc_context(_SMALL)
def contour_plot(comparison: Comparison) -> Figure:
    figure, axes = _frame(comparison)
    shown = []
    for each in _series(comparison):
        centre = np.array([[each.row.scale, each.row.modulus]])
        shown.append(centre)
        if len(own := each.of(comparison.contours)):
            edge = own[["scale", "modulus"]].to_numpy()
            shown.append(edge.clip(centre / _FURTHEST, centre * _FURTHEST))
            axes.fill(*edge.T, color=each.line["color"], alpha=0.07, lw=0)
            # Small markers tie a contour to its centre where several cross.
            ends = [edge[:, 1].argmin(), edge[:, 1].argmax()]
            axes.plot(*edge.T, markevery=ends, ms=2.8, **each.line, **each.marker)
        axes.plot(*centre.T, ls="", ms=4.5, zorder=3, **each.marker)
    scales, moduli = map(_with_margin, np.vstack(shown).T)
    axes.set(xscale="log", yscale="log", ylabel="Weibull modulus m")
    axes.set(xlabel=fmt.with_unit("Characteristic strength σ₀", comparison.unit))
    mark_log_axis(axes.xaxis, *scales, most=6)
    mark_log_axis(axes.yaxis, *moduli)
    axes.set(xlim=scales, ylim=moduli)
    return figure


FIGURES: dict[str, Callable[[Comparison], Figure]] = {
    "01-weibull-plot": weibull_plot,
    "02-confidence-contours": contour_plot,
}


def figure_files(comparison: Comparison) -> dict[str, bytes]:
    """Return each figure in each format, by its file's name."""
    return {
        f"{name}.{form}": as_bytes(draw(comparison), form)
        for name, draw in FIGURES.items()
        for form in FORMATS
        if len(comparison.fitted)
    }


@mpl.rc_context(_SMALL)  # ticks are made as the figure is saved
def as_bytes(figure: Figure, form: str) -> bytes:
    buffer = io.BytesIO()
    save_figure(figure, buffer, form, _DOTS_PER_INCH)
    return buffer.getvalue()


def _with_margin(values: np.ndarray) -> tuple[float, float]:
    margin = max(1.002, (values.max() / values.min()) ** 0.04)
    return float(values.min() / margin), float(values.max() * margin)


def _frame(comparison: Comparison) -> tuple[Figure, Axes]:
    """The legend goes under the axes, where it hides no data."""
    series, numbers = list(_series(comparison)), list(comparison.table["group"])
    labels = _labels({each.row.group: numbers.index(each.row.group) + 1 for each in series})
    font = font_manager.FontProperties(size=_FONT_SIZE - 0.5)
    widest = max(TextToPath().get_text_width_height_descent(t, font, False)[0] for t in labels)
    columns = max(1, min(4, int((72 * _WIDTH - 4) / (widest + 33))))
    rows = math.ceil(len(labels) / columns)
    # A bare number, such as a temperature, needs its column's name.
    values = (value for each in comparison.record["levels"] for value in each.values())
    has_numbers = any(not any(map(str.isalpha, value)) for value in values)
    title = ", ".join(comparison.record["compare_by"]) if has_numbers else ""
    title = title[:_LONGEST_LABEL] if can_draw(title) else ""
    legend_lines = rows + 1 if title else rows
    figure = Figure(figsize=(_WIDTH, _HEIGHT + 0.135 * legend_lines), layout="constrained")
    axes = figure.subplots()
    axes.tick_params(labelsize=_FONT_SIZE, width=0.6, length=2.5, grid_linewidth=0.4)
    handles = [Line2D([], [], ms=4, **each.line, **each.marker) for each in series]
    legend = figure.legend(
        handles,
        ["label"] * len(labels),
        loc="outside lower center",
        ncols=math.ceil(len(labels) / rows),
        prop=font,
        title=title,
        title_fontproperties=font,
        handlelength=3,
        handletextpad=0.5,
        columnspacing=1,
        labelspacing=0.35,
        borderpad=0,
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)  # Matplotlib drops a label that starts with _ if it is given earlier
    if comparison.simulated:
        axes.set_title(comparison.simulated_mark, loc="right", fontsize=_FONT_SIZE - 1, pad=2)
    return figure, axes


def _labels(rows: dict[str, int]) -> list[str]:
    """A name that the font cannot draw, or that is cut short, is known by its row in the table."""
    labels = []
    for name, number in rows.items():
        text = " ".join(name.split())
        if not can_draw(text):
            text = f"Row {number} of the table"
        elif len(text) > _LONGEST_LABEL:
            text = f"{text[:20]}…{text[-18:]} (row {number})"
        labels.append(text)
    return labels
