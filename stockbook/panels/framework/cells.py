"""The notebook that the kernel serves, its folder of work, and the cell that is running."""

import json
import os
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from IPython import get_ipython

from stockbook.annex.execution import NOTEBOOK_VARIABLE, RERUN_VARIABLE
from stockbook.core.display import MIME_TYPE
from stockbook.core.folder import SETTINGS, Folder

_cell_by_request: dict[Any, str] = {}


def is_rerun() -> bool:
    """Whether a copy of the notebook is being run for its annex, with nobody at the controls."""
    return bool(os.environ.get(RERUN_VARIABLE))


def notebook_path() -> Path | None:
    """Jupyter's server and VS Code each name the notebook, and other clients do not."""
    variables = getattr(get_ipython(), "user_ns", {})
    named = Path(os.environ.get(NOTEBOOK_VARIABLE) or variables.get("__vsc_ipynb_file__", ""))
    if named.suffix != ".ipynb":
        return None
    return named if named.is_absolute() and named.parent.is_dir() else Path(named.name).absolute()


def from_notebook(path: Path) -> str | None:
    """A path as the notebook would link to it, if it can."""
    if notebook := notebook_path():
        with suppress(ValueError):  # on another drive
            return Path(os.path.relpath(path, notebook.parent)).as_posix()
    return None


def _saved_cells() -> list[dict[str, Any]]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        return list(json.loads((notebook_path() or Path()).read_bytes())["cells"])
    return []


def comes_before(cell: Any, other: Any) -> bool:
    """Whether one cell stands above another in the notebook as last saved."""
    order = [each.get("id") for each in _saved_cells()]
    return cell in order and other in order and order.index(cell) < order.index(other)


@cache
def notebook_folder() -> Folder | None:
    """Where the notebook's panels keep their work. One that was renamed copies its old folder."""
    if (notebook := notebook_path()) is None:
        return None
    folder = Folder(notebook.with_suffix(".assessment"), read_only=is_rerun())
    if not folder.path.exists() and (earlier := _folder_in_outputs(notebook.parent)):
        if is_rerun():
            return earlier
        folder.copy_from(earlier)
    return folder


def _folder_in_outputs(parent: Path) -> Folder | None:
    outputs = (output for cell in _saved_cells() for output in cell.get("outputs", ()))
    for output in outputs:
        with suppress(KeyError, TypeError):
            path = parent / Path(output["data"][MIME_TYPE]["kept"]["folder"]).name
            if path.suffix == ".assessment" and (path / SETTINGS).is_file():
                return Folder(path, read_only=True)
    return None


class Origin(NamedTuple):
    """The cell, the request and the browser page that the kernel is now answering."""

    cell: Any
    request: Any
    page: Any
    deleted_cells: Any = ()

    @classmethod
    def now(cls) -> "Origin":
        """All None outside a kernel."""
        kernel = getattr(get_ipython(), "kernel", None)
        message = (kernel.get_parent() if kernel else None) or {}
        header, about = message.get("header", {}), message.get("metadata", {})
        request, cell = header.get("msg_id"), about.get("cellId")
        if cell is None and (code := message.get("content", {}).get("code")):
            cell = _cell_by_request.get(request) or _cell_by_request.setdefault(
                request, _find(code)
            )
        return cls(cell, request, header.get("session"), about.get("deletedCells", ()))


def _find(code: str) -> str:
    """For a client that does not say which cell it runs. Cells that are alike are taken in turn."""
    alike = [str(c.get("id", code)) for c in _saved_cells() if "".join(c.get("source", "")) == code]
    unused = (cell for cell in alike if cell not in _cell_by_request.values())
    return next(unused, alike[-1] if alike else code)
