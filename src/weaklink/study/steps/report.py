"""Runs a notebook template on stored results, and renders it as one HTML file."""

import os
from pathlib import Path
from typing import Any

import nbformat

from weaklink._format import marked_title
from weaklink.report.page import page_of, picture_files, take_body
from weaklink.study.bundled import WORKFLOW
from weaklink.study.files import Folder
from weaklink.study.notebook import execute


def render_report(
    *,
    template: str,
    title: str,
    results: str,
    reports: str,
    simulated: bool = False,
    **parameters: Any,
) -> dict[str, Any]:
    # The path is relative to the notebook, so that it still runs after the study is moved.
    parameters["folder"] = Path(os.path.relpath(results, reports)).as_posix()
    executed = execute(WORKFLOW / "notebooks" / f"{template}.py", parameters, Path(reports))
    body = take_body(executed)
    return {
        "figures": Folder(picture_files(body.pictures, simulated=simulated)),
        "notebook": nbformat.writes(executed),
        "page": page_of(body, marked_title(title, simulated)),
    }
