"""This figure shows a part's risk against the dimension that is solved for."""

import itertools
from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure

from weaklink.decision.design import Design
from weaklink.report.figures.canvas import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    mark_log_axis,
    mark_risk_axis,
    new_figure,
)
from weaklink.report.results import StoredResults
from weaklink.report.words import describe_service


def dimension_plot(results: StoredResults, designs: Sequence[Design]) -> Figure:
    figure = new_figure(3.8)
    axes, first = figure.subplots(), designs[0]
    files = {
        "curves/dimension": results.brief_designs,
        "curves/life_dimension": results.lasting_designs,
    }
    table = pd.concat(results.table(name) for name, own in files.items() if own)
    table = table[table["target"] == first.target]
    curves = table.groupby(["load_case", "service_life"], sort=False)
    lines, labels = [], []
    for (case, curve), color in zip(curves, itertools.cycle((BLUE, ORANGE, GREEN, PURPLE))):
        own = [each for each in designs if (each.load_case, each.service_life) == case]
        lines += axes.plot(curve["value"], curve["risk"], color=color, lw=2)
        labels.append(describe_service(own[0])[:60])
        axes.plot(curve["value"], curve["guarded"], color=color, lw=1.2, ls="--")
        targets = [each.failure_probability for each in own]
        axes.plot([each.required for each in own], targets, "o", color=color, mec="white", ms=7)
    axes.set(xscale="log", xlabel=f"{first.solve_for.replace('_', ' ').capitalize()} (mm)")
    ends = table["value"].min(), table["value"].max()
    mark_log_axis(axes.xaxis, *ends)
    lowest = min(design.failure_probability for design in designs)
    axes.axhline(lowest, color=GREY, lw=1)
    mark_risk_axis(axes, lowest / 30)
    axes.set(xlim=ends)
    axes.legend(lines, labels, loc="best")
    return figure
