"""Executes a notebook template with papermill, in a kernel of this environment."""

import tempfile
import threading
from pathlib import Path
from typing import Any

import jupytext
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbformat import NotebookNode

_READING = threading.Lock()  # nbformat's validator is shared, and not safe across threads


class _PrivateKernel(AsyncKernelManager):
    """Ignores the user's Jupyter kernels, and talks through sockets that no other job can take."""

    def __init__(self, **options: Any) -> None:
        self._sockets = tempfile.TemporaryDirectory(prefix="weaklink-")
        super().__init__(
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),
            transport="ipc",
            ip=str(Path(self._sockets.name) / "kernel"),
            **options,
        )


def execute(template: Path, parameters: dict[str, Any], folder: Path) -> NotebookNode:
    with _READING:
        notebook = jupytext.reads(template.read_text(encoding="utf-8"), fmt="py:percent")
    notebook.metadata["kernelspec"] = {
        "name": "python3",
        "display_name": "Python 3",
        "language": "python",
    }
    executed: NotebookNode = papermill.execute_notebook(
        notebook,
        None,
        parameters,
        progress_bar=False,
        start_timeout=600,
        shutdown_kernel="immediate",  # a graceful one is slower, and may print an interrupt
        kernel_manager_class=_PrivateKernel,
        # papermill's own `cwd` would change the folder of every thread in this process.
        resources={"metadata": {"path": str(folder.resolve())}},
        extra_arguments=["--HistoryManager.enabled=False"],
    )
    executed.metadata.papermill.input_path = template.name
    return executed
