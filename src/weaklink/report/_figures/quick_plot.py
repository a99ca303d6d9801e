"""The Weibull plot of `weaklink fit`: the specimens and one line."""

import numpy as np
from matplotlib.figure import Figure

from weaklink.report import _format as fmt
from weaklink.report._figures.canvas import LINE_STYLES, new_figure
from weaklink.report._figures.weibull_plot import draw_specimens
from weaklink.report._results import DatasetResults


def quick_plot(results: DatasetResults, modulus: float, scale: float) -> Figure:
    figure = new_figure()
    axes = figure.subplots()
    stress = draw_specimens(axes, results)
    axes.plot(stress, modulus * np.log(stress / scale), **LINE_STYLES["mle"])
    title = f"Modulus {fmt.number(modulus)}, scale {fmt.quantity(scale, results.unit)}"
    axes.legend(loc="upper left", title=title, alignment="left")
    return figure
