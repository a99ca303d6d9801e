"""Runs a notebook template on stored results, and renders it as one HTML file."""

import os
from pathlib import Path
from typing import Any

import nbformat

from weaklink._format import marked_title
from weaklink.report.page import figures_in, render_page
from weaklink.study.bundled import WORKFLOW
from weaklink.study.files import write_bytes, write_text
from weaklink.study.notebook import execute


def run(
    *,
    notebook: Path,
    page: Path,
    figures: Path,
    simulated: bool = False,
    template: str,
    title: str,
    results: str,
    **parameters: Any,
) -> None:
    # The path is relative to the notebook, so that it still runs after the study is moved.
    parameters["folder"] = Path(os.path.relpath(results, notebook.parent)).as_posix()
    executed = execute(WORKFLOW / "notebooks" / f"{template}.py", parameters, notebook.parent)
    figures.mkdir(parents=True, exist_ok=True)
    for name, svg in figures_in(executed, simulated=simulated).items():
        write_bytes(figures / name, svg)
    write_text(notebook, nbformat.writes(executed))
    write_text(page, render_page(executed, marked_title(title, simulated)))
