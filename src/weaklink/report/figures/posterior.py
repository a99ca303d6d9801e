"""This figure shows the joint posterior of the modulus and the scale, with its marginals."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from weaklink import _format as fmt
from weaklink.report.figures.canvas import (
    BLUE,
    GREY,
    LINE_STYLES,
    figure_with_margins,
    mark_log_axis,
)
from weaklink.report.results import DatasetResults

_SHARES = (0.99, 0.9, 0.5)
_DRAWS_SHOWN = 500


def posterior_plot(results: DatasetResults) -> Figure:
    figure = figure_with_margins(4.8, left=0.8, bottom=0.85)
    grid = figure.add_gridspec(
        2, 2, width_ratios=(5, 1), height_ratios=(1, 4), wspace=0.03, hspace=0.04
    )
    main = figure.add_subplot(grid[1, 0], xscale="log")
    above, beside = (
        figure.add_subplot(grid[0, 0], sharex=main),
        figure.add_subplot(grid[1, 1], sharey=main),
    )
    joint = results.table("curves/joint").pivot_table("density", "modulus", "scale")
    scale, modulus, draws = joint.columns.to_numpy(), joint.index.to_numpy(), results.draws()
    step = max(1, draws["scale"].size // _DRAWS_SHOWN)
    main.plot(
        draws["scale"][::step], draws["modulus"][::step], ".", ms=2, color=GREY, label="PyMC draws"
    )
    _draw_contours(main, joint)
    for estimator, marker in (("mle", "o"), ("lsq", "s")):
        fit = results.estimates(estimator)
        if (
            fit
            and modulus[0] < fit["modulus"] < modulus[-1]
            and scale[0] < fit["scale"] < scale[-1]
        ):
            color, label = (LINE_STYLES[estimator][key] for key in ("color", "label"))
            main.plot(
                fit["scale"], fit["modulus"], marker, color=color, mec="white", ms=7, label=label
            )
    marginals = dict(list(results.table("curves/marginals").groupby("parameter")))

    edges = np.geomspace(scale[0], scale[-1], 41)
    above.stairs(
        _density(draws["scale"], edges, np.log(edges)), edges, fill=True, color=GREY, alpha=0.4
    )
    above.plot(marginals["scale"]["value"], marginals["scale"]["density"], color=BLUE)
    edges = np.linspace(modulus[0], modulus[-1], 41)
    histogram = _density(draws["modulus"], edges, edges)
    beside.stairs(histogram, edges, fill=True, color=GREY, alpha=0.4, orientation="horizontal")
    curve = marginals["modulus"]
    beside.plot(curve["density"] / curve["value"], curve["value"], color=BLUE)
    above.set_axis_off()
    beside.set_axis_off()

    mark_log_axis(main.xaxis, scale[0], scale[-1])
    main.set(xlim=scale[[0, -1]], ylim=modulus[[0, -1]])
    main.set(xlabel=fmt.with_unit("Scale σ₀", results.unit), ylabel="Weibull modulus m")
    figure.legend(loc="lower center", ncols=4)
    return figure


def _draw_contours(axes: Axes, joint: pd.DataFrame) -> None:
    """Outline the smallest regions, as drawn, that hold each share of the posterior."""
    scale, modulus = joint.columns.to_numpy(), joint.index.to_numpy()
    density = joint.to_numpy() / modulus[:, None]
    mass = density * np.outer(np.gradient(modulus), np.gradient(np.log(scale)))
    order = np.argsort(-density, axis=None)
    inside = np.cumsum(mass.ravel()[order])
    levels = {
        float(density.ravel()[order][np.searchsorted(inside, share)]): fmt.percent(share)
        for share in _SHARES
        if share < inside[-1]
    }
    if levels:
        lines = axes.contour(scale, modulus, density, list(levels), colors=BLUE, linewidths=1.2)
        axes.clabel(lines, fmt=levels, fontsize=8)
        axes.plot([], [], color=BLUE, label="Quadrature")


def _density(values: np.ndarray, edges: np.ndarray, coordinate: np.ndarray) -> np.ndarray:
    density: np.ndarray = np.histogram(values, edges)[0] / values.size / np.diff(coordinate)
    return density
