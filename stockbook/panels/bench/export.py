"""The export panel. The annex goes straight to the browser, and no file is written."""

import base64
import os
from collections.abc import Sequence
from html import escape
from os import PathLike
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from stockbook.annex.report import title_block
from stockbook.annex.title import TitleBlock
from stockbook.core.blocks import paragraph
from stockbook.core.display import annex_payload, to_html
from stockbook.core.language import Text, number, refusal, say, to_type
from stockbook.panels.framework import controls
from stockbook.panels.framework.calls import Call, Given, Part, Step
from stockbook.panels.framework.cells import notebook_path
from stockbook.panels.framework.downloads import file_name
from stockbook.panels.framework.panel import Panel
from stockbook.panels.framework.placing import kept, notebook_panels, watch_notebook
from stockbook.panels.framework.slow_panel import SlowPanel

_FORMATS = {"docx": say("Word"), "pdf": say("PDF"), "html": say("Web page (HTML)")}
_FIELDS = {
    "title": say("Title"),
    "working_group": say("Working group"),
    "stock": say("Stock"),
    "authors": say("Authors"),
    "date": say("Date"),
    "annex_number": say("Annex number"),
}


def _this_notebook() -> str:
    path = notebook_path()
    if path is None or not path.is_file():
        raise refusal(
            "The file of this notebook was not found.",
            to_type(
                "Give export the panels or results to put in the annex, or the file, as in "
                'notebook="gamba.ipynb".',
                "notebook",
                "gamba.ipynb",
                plain="Give export the panels or results to put in the annex, or the file.",
            ),
        )
    return path.name if path.parent == Path.cwd() else str(path)


class ExportPanel(SlowPanel):
    """The annex of `items`, or else of a notebook."""

    def __init__(
        self, items: Sequence[Any], notebook: Any, format: str, run: bool, given: dict[str, Any]
    ) -> None:
        if items and notebook is not None:
            raise refusal("Give export either results or a notebook, not both.")
        purpose = say("Fill in the title, prepare the annex, then download it.")
        if not items:
            purpose = say(
                "The annex is made from the notebook as last saved: save it first (Ctrl+S)."
            )
        super().__init__(say("Export the annex"), purpose, say("Prepare"))
        self._items, self._notebook = items, notebook
        self._leaders = [item for item in items if isinstance(item, Panel)]
        self._leaders += [inner for outer in self._leaders for inner in outer._hosted()]
        if not items and notebook is None:
            watch_notebook(self)
        self._fields = {key: controls.text(_FIELDS[key], given.get(key)) for key in _FIELDS}
        self._fields["date"].placeholder = str(say("Today"))
        self._format = controls.menu(say("Format"), _FORMATS, format, name="format")
        self._link = widgets.HTML()
        self._display.box = controls.box([self._link])
        self._watch(**self._fields, format=self._format)
        self._open([self._format], above=[controls.box(self._fields.values(), "fields")], run=run)

    def _filled(self) -> dict[str, str]:
        return {key: text for key, field in self._fields.items() if (text := field.value.strip())}

    def _reworded(self, message: Text) -> str:
        """Whoever gives it the wrong things to export is writing its cell."""
        return str(message)

    def _contents(self) -> list[Any]:
        """A panel is taken from among the leaders, where its successor has its place."""
        leaders = iter(self._leaders)
        contents = [next(leaders) if isinstance(item, Panel) else item for item in self._items]
        for item in contents:
            if isinstance(item, Panel):
                self._step_of(item)
        return contents

    def _title_call(self) -> Call:
        return Call("title", "report.title_block", **self._filled())

    def _annex_call(self) -> Call:
        if self._items:
            items = list(map(_as_step, self._contents()))
            return Call("annex", "report.from_results", items, title=self._title_call())
        notebook = os.fspath(self._notebook or _this_notebook())
        return Call("annex", "report.from_notebook", notebook, title=self._title_call())

    def _plan(self) -> Step:
        return Call("content", Part(self._annex_call(), "to_bytes"), self._format.value)

    def _redraw(self) -> None:
        self._link.value = "" if self._current is None else self._download(self._current)
        controls.show(self._display.box, True)
        self._display.box.remove_class("sb-stale")

    def _draw(self) -> None:
        """The link is all that it shows."""

    def _annexed(self) -> list[dict[str, Any]]:
        """In the notebook's own annex, this panel stands for its title fields."""
        return [annex_payload([{"type": "title_block", "fields": self._filled()}], [])]

    def _still(self) -> str:
        return to_html(title_block(**self._filled())._blocks())

    def _download(self, step: Step) -> str:
        filled = self._filled()
        stem = filled.get("stock") or filled.get("title") or str(say("annex"))
        name = file_name(stem, self._format.value)
        label = say(
            "Download {name} ({size} kB)",
            name=name,
            size=number(round(len(step.value) / 1000), None),
        )
        address = f"data:application/octet-stream;base64,{base64.b64encode(step.value).decode()}"
        cautions = self._warnings(step, [])
        titles = [p._title for p in notebook_panels() if p._copies.misleading and p is not self]
        if titles and not self._items:
            earlier = say(
                "This annex shows these panels as they were before the page was reloaded: "
                "{titles}.",
                "Run their cells again, save, and prepare it again.",
                titles=titles,
            )
            cautions.append(paragraph(earlier, "fail"))
        return (
            f'<a class="sb-download" download="{escape(name)}" href="{address}">'
            f"{escape(str(label))}</a>{to_html(cautions) if cautions else ''}"
        )


def _as_step(item: Any) -> Any:
    if isinstance(item, str):
        return item
    return Given("panel" if isinstance(item, Panel) else "result", item)


@kept
def export(
    *results: Any,
    notebook: str | PathLike[str] | None = None,
    title: str | TitleBlock = "",
    format: str = "docx",
    run: bool = False,
    **fields: Any,
) -> Panel:
    """Fill in a title block, choose a format and download the annex.

    Args:
        results: panels, and whatever `report.from_results` takes. With none, the annex is that
            of the saved `notebook`, by default the one that the panel is in.
        title: the title, or a whole `report.title_block`, whose other fields may also be given.
        run: prepare the download at once.

    The result is the content of the file, as bytes.
    """
    head = title if isinstance(title, TitleBlock) else title_block(title=title)
    blocks = [
        each for each in (*results, head, title_block(**fields)) if isinstance(each, TitleBlock)
    ]
    given = {key: value for block in blocks for key, value in block._fields.items()}
    return ExportPanel(results, notebook, format, run, given)
