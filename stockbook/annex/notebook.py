"""A notebook opened, checked for having run, and read as a document."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import nbformat

from stockbook.annex.assembly import assemble
from stockbook.annex.items import Document
from stockbook.annex.outputs import Contents, preformatted
from stockbook.annex.prose import Surroundings, from_markdown
from stockbook.core.display import MIME_TYPE
from stockbook.core.errors import warn
from stockbook.core.files import open_for_reading
from stockbook.core.language import LANGUAGES, Text, get_language, refusal, say, using_language

LEAVE_OUT_TAG = "no-annex"
OPTIONAL_TAG = "optional"

_OUT_OF_ORDER = say(
    "The notebook's cells were not run in order, so some results may be out of date.",
    "Restart the kernel, run all the cells and export again.",
)


def open_notebook(path: str | PathLike[str]) -> Any:
    """The notebook in a file."""
    with open_for_reading(path) as stream:
        content = stream.read()
    try:
        notebook = nbformat.reads(content.decode("utf-8-sig"), as_version=4)
        if all("source" in cell and "cell_type" in cell for cell in notebook.cells):
            return notebook
    except (ValueError, AttributeError, KeyError, TypeError, nbformat.ValidationError):
        pass
    raise refusal(
        "“{path}” is not a notebook, or is damaged.",
        "Give an .ipynb file that Jupyter opens.",
        path=path,
    )


def language_of(notebook: Any) -> str:
    """That of most of its results; failing those, the one its code or its metadata sets."""
    payloads = [
        output.get("data", {}).get(MIME_TYPE)
        for cell in notebook.cells
        for output in cell.get("outputs", [])
    ]
    shown = Counter(str(each.get("language")) for each in payloads if isinstance(each, Mapping))
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    candidates = [
        *(language for language, _ in shown.most_common()),
        *reversed(re.findall(r"""^[^#\n]*set_language\(\s*["'](\w+)""", code, re.MULTILINE)),
        notebook.metadata.get("stockbook", {}).get("language"),
    ]
    return next((each for each in candidates if each in LANGUAGES), get_language())


def read_document(
    notebook: Any, folder: Path, name: str, overrides: Mapping[str, str] | None = None
) -> Document:
    """The annex of a notebook that has been run. `name` is its title if it states none."""
    _refuse_failures(notebook)
    _refuse_cells_not_run(notebook)
    cautions = [] if _ran_in_order(notebook) else [_OUT_OF_ORDER]
    for caution in cautions:
        warn(caution)
    with using_language(language_of(notebook)):
        contents = Contents()
        for position, cell in enumerate(notebook.cells):
            if _has_tag(cell, OPTIONAL_TAG) and not _leads_to_output(
                notebook.cells[position + 1 :]
            ):
                continue
            around = Surroundings(folder, cell.get("attachments", {}))
            if _has_tag(cell, LEAVE_OUT_TAG):
                # What the cell computed may be quoted elsewhere, so its provenance stays.
                hidden = Contents(records=contents.records, title_fields=contents.title_fields)
                stored = [
                    out for out in cell.get("outputs", []) if MIME_TYPE in out.get("data", {})
                ]
                hidden.add_outputs(stored, around)
            elif cell.cell_type == "markdown":
                contents.items += from_markdown(cell.source, around)
            elif cell.cell_type == "code":
                contents.add_outputs(cell.get("outputs", []), around)
            else:
                contents.items += preformatted(cell.source)
        return assemble(contents, overrides=overrides or {}, default_title=name, cautions=cautions)


def _has_tag(cell: Any, tag: str) -> bool:
    return tag in cell.get("metadata", {}).get("tags", ())


def _leads_to_output(following: Sequence[Any]) -> bool:
    """Whether the next code cell shows anything, so that the step was taken."""
    outputs: list[Any] = next((cell.outputs for cell in following if cell.cell_type == "code"), [])
    stored = [
        output["data"].get(MIME_TYPE, {"blocks": True}) for output in outputs if "data" in output
    ]
    return any(each.get("blocks") for each in stored) or any(
        o.get("name") == "stdout" for o in outputs
    )


def _statements(cell: Any) -> list[str]:
    lines = map(str.strip, cell.source.splitlines()) if cell.cell_type == "code" else ()
    return [line for line in lines if line and not line.startswith("#")]


def _described(position: int, cell: Any) -> Text:
    return say(
        "Cell {position}, which begins “{start}”,",
        position=position,
        start="".join(_statements(cell)[:1])[:60],
    )


def _refuse_failures(notebook: Any) -> None:
    for position, cell in enumerate(notebook.cells, 1):
        for output in cell.get("outputs", []):
            if output["output_type"] == "error":
                raise refusal(
                    "{cell} failed, so no annex was written.",
                    "Correct it and run the notebook again. Its error was: {error}",
                    cell=_described(position, cell),
                    error=f"{output['ename']}: {output['evalue']}"[:1000],
                )


def _refuse_cells_not_run(notebook: Any) -> None:
    for position, cell in enumerate(notebook.cells, 1):
        needed = _statements(cell) and not _has_tag(cell, LEAVE_OUT_TAG)
        if needed and cell.get("execution_count") is None:
            raise refusal(
                "{cell} has not been run, so no annex was written.",
                "Choose Run > Run All Cells and save, or use “stockbook annex” with --execute.",
                cell=_described(position, cell),
            )


def _ran_in_order(notebook: Any) -> bool:
    counts = [cell.get("execution_count") for cell in notebook.cells if _statements(cell)]
    run = [count for count in counts if count is not None]
    return run == sorted(run)
