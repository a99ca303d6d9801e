"""This figure sets the Weibull moduli of all datasets side by side."""

import numpy as np
from matplotlib.figure import Figure

from weaklink.report.figures.canvas import BLUE, mark_log_axis, new_figure
from weaklink.report.results import DatasetResults


def modulus_plot(datasets: list[DatasetResults]) -> Figure:
    figure = new_figure(0.8 + 0.3 * len(datasets))
    axes = figure.subplots()
    fits = [results.fit("mle").loc["modulus"] for results in datasets]
    estimate, lower, upper = (
        np.array([f[key] for f in fits]) for key in ("estimate", "lower", "upper")
    )
    left = np.nanmin(np.fmax(lower, estimate / 20)) / 1.15
    right = np.nanmax(np.fmin(upper, estimate * 20)) * 1.15
    rows = np.arange(len(datasets))
    axes.hlines(rows, np.clip(lower, left, right), np.clip(upper, left, right), color=BLUE)
    axes.plot(estimate, rows, "o", color=BLUE)
    axes.set_yticks(rows, [_short(results) for results in datasets])
    axes.set(xscale="log", xlabel="Weibull modulus m")
    mark_log_axis(axes.xaxis, left, right)
    axes.set(xlim=(left, right), ylim=(len(datasets) - 0.4, -0.6))
    return figure


def _short(results: DatasetResults) -> str:
    """Cut in the middle, since titles differ at their ends and may end in '(simulated)'."""
    title = " ".join(results.title.split())
    return title if len(title) <= 46 else f"{title[:26]}…{title[-19:]}"
