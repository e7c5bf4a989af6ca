"""The area where a panel draws its result."""

import re
import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import vl_convert

from stockbook.charts.hovering import picture
from stockbook.core.blocks import Block, Paragraph, Table, paragraph
from stockbook.core.checks import STATUS_LABELS
from stockbook.core.display import MIME_TYPE, mime_bundle, to_html
from stockbook.core.language import Text, say
from stockbook.core.record import Record
from stockbook.core.result import Result
from stockbook.core.spreadsheets import Sheets, result_sheets, table_sheets, workbook_bytes
from stockbook.panels.framework.controls import box, show
from stockbook.panels.framework.downloads import Downloader, file_name, save_button
from stockbook.panels.framework.look import Piece, explained, hint, write

Page = Sequence[Callable[[], Any]]

_TABLES, _CHECKS, _CODE = say("Tables"), say("Checks"), say("Code")
_DRAWING = say("Drawing…")
_OUTDATED = say("Out of date.")
_SAVE_TABLE = say("Download this table for Excel")
_ALL = say("All the figures (Excel)")
_SAVE_ALL = say("Download every table of this result, including those not shown")
_SAVE_CHART = say("Download this chart as an image")


def page_of(result: Any, *charts: Callable[[Any], Any]) -> list[Callable[[], Any]]:
    """A page with each of these charts of one result."""
    return [partial(chart, result) for chart in charts]


@dataclass
class Sheet:
    """What a panel has to show: a result's blocks, then charts and tables by tab."""

    blocks: list[Block]
    records: list[Record] = field(default_factory=list)
    pages: Mapping[Text, Page] = field(default_factory=dict)
    result: Any = None


class Display:
    """Findings, above tabs of charts, tables and code. A tab is drawn when it is opened.

    `held` is the panel's lock and language, for what a click draws later. `reword` gives a message
    as it is shown on screen.
    """

    def __init__(self, held: Callable[[], Any], reword: Callable[[Text], str]) -> None:
        self._held, self._reword = held, reword
        self._findings, self._notes, self._tabs = widgets.HTML(), widgets.HTML(), widgets.Tab()
        self._areas: dict[str, widgets.HTML] = {}
        self._waiting: set[str] = set()  # pages of the current sheet that are not on screen
        self._downloader = Downloader(self._file)
        self.box = box([self._findings, self._tabs, self._notes, self._downloader])
        self._tabs.observe(self._opened, "selected_index")
        self.clear()

    def clear(self) -> None:
        """Show nothing."""
        self._start(Sheet([]))
        show(self.box, False)

    def fade(self) -> None:
        """Grey out a result that no longer goes with the settings, and withdraw its downloads."""
        self.box.add_class("sb-stale")
        self._files.clear()
        while self._waiting:
            self._areas[self._waiting.pop()].value = hint(_OUTDATED)

    def draw(self, sheet: Sheet, code: str) -> None:
        """Show a sheet's findings, then its open tab."""
        self._start(sheet)
        findings, tables, notes = _sorted(sheet.blocks)
        write(self._findings, self._reworded(findings))
        write(self._notes, self._reworded(notes))

        checks = [each for each in tables if each.role == "checks"]
        others = [each for each in tables if each not in checks]
        contents = dict.fromkeys(self._pages, hint(_DRAWING))
        for title, group in ((_TABLES, others), (_CHECKS, checks)):
            if group:
                unfolded: list[Block] = [replace(each, folded=False) for each in group]
                contents[str(title)] = self._card(unfolded, sheet.result, sheet.blocks)
        if others and isinstance(sheet.result, Result):
            contents[str(_TABLES)] += self._button(
                partial(_everything, sheet.result), _ALL, _SAVE_ALL
            )
        contents[str(_CODE)] = f"<pre>{escape(code)}</pre>"

        opened = self._lay_out(list(contents))
        self.box.remove_class("sb-stale")
        show(self.box, True)
        for name, content in contents.items():
            if name == opened and name in self._pages and self._areas[name].value:
                # The old charts stay until the new are ready, or the page would jump.
                self._areas[name].add_class("sb-pending")
            else:
                self._areas[name].value = content
        self._waiting = set(self._pages)
        self._opened()

    def outputs(self) -> list[dict[str, Any]]:
        """The whole of the sheet last drawn, as payloads for the annex."""
        with self._held():
            bundles = [piece.bundle for name in self._pages for piece in self._pieces(name)]
            card = mime_bundle(self._sheet.blocks, self._sheet.records)
            return [bundle[MIME_TYPE] for bundle in (card, *bundles)]

    def still(self) -> str:
        """The last sheet's findings, first tab and folded tables, with no script or style sheet."""
        with self._held():
            findings, tables, notes = _sorted(self._sheet.blocks)
            parts = [to_html(self._reworded(findings))] if findings else []
            for piece in self._pieces(next(iter(self._pages))) if self._pages else ():
                if svg := piece.bundle.get("image/svg+xml"):
                    parts.append(picture(svg, piece.bundle["text/plain"]))
                else:
                    parts.append(to_html(self._reworded(piece.shown._blocks())))
            if rest := [*(replace(each, folded=True) for each in tables), *notes]:
                parts.append(to_html(self._reworded(rest)))
            return "".join(parts)

    def _start(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._pages = {str(title): page for title, page in sheet.pages.items()}
        self._drawn: dict[str, list[Piece]] = {}
        self._waiting = set()
        self._files: dict[str, Callable[[], tuple[str, bytes]]] = {}

    def _lay_out(self, names: list[str]) -> str:
        """Give each name a tab. The open one, which is returned, stays open if it can."""
        for name in names:
            if name not in self._areas:
                self._areas[name] = widgets.HTML()
        if tuple(names) != self._tabs.titles:
            opened = self._open_tab()
            self._tabs.children = [self._areas[name] for name in names]
            self._tabs.titles = tuple(names)
            self._tabs.selected_index = names.index(opened) if opened in names else 0
        return self._open_tab()

    def _open_tab(self) -> str:
        return next(iter(self._tabs.titles[self._tabs.selected_index or 0 :]), "")

    def _opened(self, change: Any = None) -> None:
        with self._held():
            if (name := self._open_tab()) in self._waiting:
                shown = "".join(map(self._html, self._pieces(name)))
                self._waiting.remove(name)
                with self._areas[name].hold_sync():
                    self._areas[name].value = f'<div class="sb-page">{shown}</div>'
                    self._areas[name].remove_class("sb-pending")

    def _pieces(self, name: str) -> list[Piece]:
        if name not in self._drawn:
            self._drawn[name] = list(map(Piece.of, self._pages[name]))
        return self._drawn[name]

    def _html(self, piece: Piece) -> str:
        if "image/svg+xml" not in piece.bundle:
            blocks = piece.shown._blocks()
            return f"<div>{self._card(blocks, piece.shown, blocks)}</div>"
        svg, caption = piece.bundle["image/svg+xml"], piece.bundle["text/plain"]
        button = self._button(partial(_png, svg, caption), "PNG", _SAVE_CHART)
        # Charts share a row as long as none has to shrink by more than 30%.
        width = float(re.findall(r'width="([^"]*)"', svg)[0])
        room = f"flex:{width:.0f} 1 {0.7 * width:.0f}px;max-width:{max(width, 320):.0f}px"
        return f'<figure style="{room}">{piece.bundle["text/html"]}{button}{hint(caption)}</figure>'

    def _card(self, blocks: Sequence[Block], source: Any, context: Sequence[Block]) -> str:
        parts = []
        for block, shown in zip(blocks, self._reworded(blocks), strict=True):
            if isinstance(block, Table):
                make = partial(self._workbook, block, source, context)
                parts.append(self._button(make, "Excel", _SAVE_TABLE))
            parts.append(to_html([shown]))
        return "".join(parts)

    def _reworded(self, blocks: Sequence[Block]) -> list[Block]:
        return [_reworded(block, self._reword) for block in blocks]

    def _button(
        self, make: Callable[[], tuple[str, bytes]], label: Text | str, purpose: Text
    ) -> str:
        key = uuid.uuid4().hex  # a button left from an earlier sheet must find nothing
        self._files[key] = make
        return save_button(key, str(label), purpose)

    def _workbook(self, table: Table, source: Any, context: Sequence[Block]) -> tuple[str, bytes]:
        records = [*self._sheet.records, *getattr(source, "_records", list)()]
        verdicts: list[Any] = [
            getattr(each, "verdict", "pass") for each in (source, self._sheet.result)
        ]
        verdict = max(verdicts, key=list(STATUS_LABELS).index)
        sheets = table_sheets(table, context, any(each.simulated for each in records), verdict)
        return _excel(table.caption, sheets)

    def _file(self, key: str) -> tuple[str, bytes] | None:
        with self._held():
            try:
                return self._files[key]() if key in self._files else None
            except Exception as error:  # an error in a callback would reach only the log
                notes = [paragraph(explained(error), "fail"), *_sorted(self._sheet.blocks)[2]]
                write(self._notes, self._reworded(notes))
                return None


def _sorted(blocks: Sequence[Block]) -> tuple[list[Block], list[Table], list[Block]]:
    """Findings, tables and notes."""
    texts: list[Block] = [each for each in blocks if not isinstance(each, Table)]
    notes = [each for each in texts if getattr(each, "tone", "") == "note"]
    tables = [each for each in blocks if isinstance(each, Table)]
    return [each for each in texts if each not in notes], tables, notes


def _reworded(block: Block, reword: Callable[[Text], str]) -> Block:
    if isinstance(block, Paragraph) and block.message:
        return replace(block, text=reword(block.message))
    if not isinstance(block, Table) or not block.values:
        return block
    rows = [
        [reword(raw) if isinstance(raw, Text) else cell for cell, raw in zip(*row, strict=True)]
        for row in zip(block.rows, block.values, strict=True)
    ]
    return replace(block, rows=rows)


def _everything(result: Result) -> tuple[str, bytes]:
    return _excel(str(result._title()), result_sheets(result))


def _excel(title: str, sheets: Sheets) -> tuple[str, bytes]:
    name = file_name(title, "xlsx")
    return name, workbook_bytes(sheets, Path(name))


def _png(svg: str, caption: str) -> tuple[str, bytes]:
    return file_name(caption, "png"), vl_convert.svg_to_png(svg, scale=3)
