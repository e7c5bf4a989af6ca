"""A workbench's assessment as a notebook of plain code."""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from html import escape
from itertools import count, groupby
from pathlib import Path
from typing import Any
from urllib.parse import quote

import nbformat
from jupyter_core.paths import jupyter_runtime_dir

from stockbook import charts
from stockbook.core.files import write_atomically
from stockbook.core.folder import CODE, Folder
from stockbook.core.language import get_language, say
from stockbook.panels.bench.routes import STEPS, Entry
from stockbook.panels.framework.calls import Call, Script, Step, lineage
from stockbook.panels.framework.downloads import file_name

_INTRODUCTION = say(
    "This is the code of your assessment, with the same seeds. Choose *Run > Run All Cells*, then "
    "change what you like: the workbench is not affected."
)


def cells(entries: Sequence[Entry], title: Step, folder: Path | None) -> Iterator[tuple[str, str]]:
    """The kind and the source of each cell, to be run from `folder`. Only current steps are in."""
    script = Script(folder)
    start = ["import stockbook as sb", "", f'sb.set_language("{get_language()}")']
    yield "code", "\n".join([*start, *script.lines(title), f"display({script.name_of(title)})"])
    for step, group in groupby((e for e in entries if e.panel.ready), lambda entry: entry.step):
        sources = list(filter(None, (_source(entry, script) for entry in group)))
        if sources:
            yield "markdown", f"## {STEPS[step]}"
            yield from (("code", source) for source in sources)


def _source(entry: Entry, script: Script) -> str:
    last, shown = entry.panel._finished(), entry.panel._shown()
    lines = script.lines(last)
    if entry.printed and shown:
        names = {id(step.value): script.name_of(step) for step in lineage(last)}
        pages = entry.panel._sheet(last.value).pages.values()
        drawn = (_chart_call(piece, names) for page in pages for piece in page)
        lines += [f"display({each})" for each in (script.name_of(shown), *drawn) if each]
    return "\n".join(lines)


def _chart_call(piece: Any, names: dict[int, str]) -> str | None:
    """A chart that a panel draws straight from its steps can be written out."""
    if not isinstance(piece, partial) or piece.func.__name__ not in charts.__all__:
        return None
    given = [
        json.dumps(each) if isinstance(each, list) else names.get(id(each)) for each in piece.args
    ]
    return (
        f"sb.charts.{piece.func.__name__}({', '.join(filter(None, given))})" if all(given) else None
    )


def write_notebook(entries: Sequence[Entry], title: Call, folder: Folder) -> Path:
    """Write it in the folder, under a name that no earlier one has."""
    place, new = folder.path / CODE, nbformat.v4
    written = [new.new_markdown_cell(str(_INTRODUCTION), metadata={"tags": ["no-annex"]})]
    for kind, source in cells(entries, title, place):
        written.append((new.new_code_cell if kind == "code" else new.new_markdown_cell)(source))
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    content = nbformat.writes(new.new_notebook(cells=written, metadata={"kernelspec": kernel}))
    first = place / file_name(folder.path.name, "ipynb")
    paths = (first.with_stem(f"{first.stem}-{n}") if n > 1 else first for n in count(1))
    with folder.writing():
        place.mkdir(exist_ok=True)
        path = next(path for path in paths if not path.exists())
        return write_atomically(path, content.encode(), overwrite=False)


def link_to(path: Path) -> str:
    """Markup that opens a notebook in the JupyterLab that serves it, or nothing if none does."""
    servers = []
    for file in Path(jupyter_runtime_dir()).glob("jpserver-*.json"):
        with suppress(OSError, ValueError, KeyError):
            server = json.loads(file.read_bytes())
            is_ours = str(server["pid"]) == os.environ.get("JPY_PARENT_PID")
            inside = path.resolve().relative_to(Path(server["root_dir"]).resolve()).as_posix()
            servers.append((is_ours, file.stat().st_mtime, server["base_url"], inside))
    if not servers:
        return ""
    *_, base, inside = max(servers)
    # JupyterLab opens it among its own tabs. Voilà has none, and follows the address.
    command = (
        'data-commandlinker-command="docmanager:open" '
        f'data-commandlinker-args="{escape(json.dumps({"path": inside}))}"'
    )
    label = say("Open {name}", name=path.name)
    return (
        f'<a class="sb-download" target="_blank" href="{escape(base)}lab/tree/{quote(inside)}" '
        f"{'' if 'VOILA_REQUEST_URL' in os.environ else command}>{escape(str(label))}</a>"
    )
