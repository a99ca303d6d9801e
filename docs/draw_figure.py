"""Redraws the manual's two pictures from the results of the bundled study. Needs Chromium."""

import shutil
from pathlib import Path

from playwright.sync_api import sync_playwright

from weaklink.report.figures.canvas import save_svg
from weaklink.report.figures.weibull import risk_plot
from weaklink.study.results import open_dataset

if __name__ == "__main__":
    docs, study = Path(__file__).parent, Path.cwd()
    figure = risk_plot(open_dataset(study / "results/v1/zns_disks"))
    with (docs / "risk.svg").open("wb") as file:
        save_svg(figure, file)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 900, "height": 838})
        page.goto((study / "reports/v1/simulated_sic.html").as_uri())
        page.screenshot(path=docs / "report.png")
