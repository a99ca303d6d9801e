"""Executes a notebook template with papermill, in this process.

A kernel of its own would cost each report more than its figures do. The working folder and the
streams change meanwhile, so the process must do nothing else.
"""

import contextlib
from pathlib import Path
from typing import Any

import jupytext
import papermill
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from nbformat import NotebookNode
from nbformat.v4 import new_output
from papermill.engines import Engine, papermill_engines
from papermill.translators import PythonTranslator, papermill_translators
from traitlets.config import Config


class _InProcess(Engine):  # type: ignore[misc]
    @classmethod
    def execute_managed_notebook(cls, nb_man: Any, kernel_name: str, **_: Any) -> None:
        # The shell only receives what is displayed, and keeps no history in the user's home.
        InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))
        names: dict[str, Any] = {}
        for index, cell in enumerate(nb_man.nb.cells):
            nb_man.cell_start(cell, index)
            if cell.cell_type == "code":
                cell.execution_count, cell.outputs = index + 1, _outputs_of(cell.source, names)
            nb_man.cell_complete(cell, index)


class _Unformatted(PythonTranslator):  # type: ignore[misc]
    """Else the parameters go through Black wherever that is installed, which takes long."""

    @classmethod
    def codify(cls, parameters: dict[str, Any], comment: str = "Parameters") -> str:
        return super(PythonTranslator, cls).codify(parameters, comment)


papermill_engines.register("weaklink", _InProcess)
papermill_translators.register("python3", _Unformatted)


def _outputs_of(source: str, names: dict[str, Any]) -> list[NotebookNode]:
    with capture_output() as captured:
        exec(compile(source, "<cell>", "exec"), names)
    streams = {"stdout": captured.stdout, "stderr": captured.stderr}
    return [
        *(
            new_output("display_data", each.data, metadata=each.metadata)
            for each in captured.outputs
        ),
        *(new_output("stream", name=name, text=text) for name, text in streams.items() if text),
    ]


def execute(template: Path, parameters: dict[str, Any], folder: Path) -> NotebookNode:
    notebook = jupytext.reads(template.read_text(encoding="utf-8"), fmt="py:percent")
    notebook.metadata["kernelspec"] = {
        "name": "python3",
        "display_name": "Python 3",
        "language": "python",
    }
    with contextlib.chdir(folder):
        executed: NotebookNode = papermill.execute_notebook(
            notebook, None, parameters, engine_name="weaklink", progress_bar=False
        )
    executed.metadata.papermill.input_path = template.name
    return executed
