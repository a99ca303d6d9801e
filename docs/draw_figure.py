"""Redraws the README's figure from the results of the bundled study."""

from pathlib import Path

from weaklink.report.figures.canvas import save_svg
from weaklink.report.figures.weibull import risk_plot
from weaklink.study.results import open_dataset

if __name__ == "__main__":
    docs = Path(__file__).parent
    figure = risk_plot(open_dataset(docs.parent / "results/v1/zns_disks"))
    figure.set_figheight(3.2)
    with (docs / "risk.svg").open("wb") as file:
        save_svg(figure, file)
