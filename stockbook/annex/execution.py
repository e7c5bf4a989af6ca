"""A copy of a notebook run from top to bottom, by this interpreter."""

import os
import sys
from contextlib import suppress
from copy import deepcopy
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import ensure_event_loop
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError

from stockbook.core.language import refusal, say
from stockbook.core.progress import progress

NOTEBOOK_VARIABLE, RERUN_VARIABLE = "JPY_SESSION_NAME", "STOCKBOOK_RERUN"


class _ThisInterpreter(KernelSpecManager):
    """The kernel that a notebook names may be missing here, or may not have stockbook."""

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        # Failures come back as outputs, so the kernel's own log would only alarm.
        launch = ["-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=ERROR"]
        return KernelSpec(argv=[sys.executable, *launch], language="python")


def executed(notebook: Any, folder: Path, *, name: str = "", language: str | None = None) -> Any:
    """The notebook with fresh outputs, up to its first failure.

    With its file's `name`, its panels take the settings that they kept, and change none.
    `language` is that of a notebook which does not set its own.
    """
    copy = deepcopy(notebook)
    for cell in copy.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    environment = {**os.environ, **({"STOCKBOOK_LANGUAGE": language} if language else {})}
    environment[NOTEBOOK_VARIABLE] = str((folder / name).absolute()) if name else ""
    environment[RERUN_VARIABLE] = "1"
    # zmq warns about the Proactor loop, which is the default on Windows.
    ensure_event_loop(prefer_selector_loop=True)
    with progress(say("Running the notebook")) as report:
        client = NotebookClient(
            copy,
            km=AsyncKernelManager(kernel_spec_manager=_ThisInterpreter()),
            timeout=None,
            startup_timeout=180,
            resources={"metadata": {"path": str(folder)}},
            on_cell_start=lambda cell, cell_index: report(cell_index / len(copy.cells)),
        )
        try:
            # The failed cell keeps its error, which the reader of the notebook then reports.
            with suppress(CellExecutionError):
                client.execute(env=environment, cleanup_kc=True)
        except DeadKernelError as error:
            raise refusal(
                "Python stopped while running the notebook, so no annex was written.",
                "If memory ran out, close other programs and try again.",
            ) from error
    return copy
