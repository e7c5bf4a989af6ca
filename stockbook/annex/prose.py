"""Markdown cells and HTML outputs, read as Jupyter reads them and reduced to printable items."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup
from mistune import HTMLRenderer
from mistune.plugins.table import table_in_list
from nbconvert.filters.markdown_mistune import MarkdownWithMath

from stockbook.annex import pictures
from stockbook.annex.items import Grid, Heading, Inlines, Item, Prose, omission
from stockbook.annex.pandoc import Node, node, plain, printable, read_html, rewrite, walk, words
from stockbook.annex.typography import spaced
from stockbook.core.language import NO_BREAK_SPACE, habits, say

_INTERACTIVE = ["script", "iframe", "object", "embed", "video", "audio", "canvas"]
_KEPT_ATTRIBUTES = {"img": ("src", "alt", "width"), "ol": ("start",), "a": ("href",)}
_CELL_ATTRIBUTES = ("colspan", "rowspan", "align", "style")
_ALIGNMENTS = {"AlignLeft": "l", "AlignCenter": "c", "AlignRight": "r"}


class _Renderer(HTMLRenderer):
    """Marks equations in a way that `_cleaned` hands on to pandoc."""

    def inline_math(self, body: str) -> str:
        return f"<stockbook-math>{escape(body)}</stockbook-math>"

    def block_math(self, body: str) -> str:
        body = re.sub(r"\\tag\{([^{}]*)\}", r"\\qquad\\text{(\1)}", body)
        return f"<stockbook-math display>{escape(body)}</stockbook-math>"

    def latex_environment(self, name: str, body: str) -> str:
        return self.block_math(f"\\begin{{{name}}}{body}\\end{{{name}}}")

    def image(self, text: str, url: str, title: str | None = None) -> str:
        caption = BeautifulSoup(f"<p>{text}</p>", "html.parser").get_text()
        return f'<img src="{escape(url)}" alt="{escape(caption)}">'


@dataclass(frozen=True)
class Surroundings:
    """Where a cell's images are looked for."""

    folder: Path
    attachments: Mapping[str, Any] = field(default_factory=dict)


def from_markdown(source: str, around: Surroundings) -> list[Item]:
    """The items of a Markdown text, spaced as the annex's language requires."""
    reader = MarkdownWithMath(renderer=_Renderer(escape=False))
    table_in_list(reader)
    return from_html(reader.render(source), around, typeset=True)


def from_html(markup: str, around: Surroundings, *, typeset: bool = False) -> list[Item]:
    """The items of an HTML fragment. `typeset` gives its text the language's spacing."""
    page = BeautifulSoup(printable(markup), "html.parser")
    notes = [interactive_content()] if page.find(_INTERACTIVE) else []
    blocks = read_html(_cleaned(page, typeset))
    return [item for block in blocks for item in _items(block, around)] + notes


def interactive_content() -> Item:
    """The note that replaces a widget, a map or a video."""
    return omission(say("an interactive element, which can be seen in the notebook."))


def _cleaned(page: Any, typeset: bool) -> str:
    for tag in page.find_all([*_INTERACTIVE, "style", "head", "link", "base", "meta"]):
        tag.extract()
    for tag in page.find_all("svg"):
        drawing = str(tag).replace("viewbox=", "viewBox=").encode("utf-8")
        tag.replace_with(page.new_tag("img", src=pictures.data_address(drawing, "svg")))
    for tag in page.find_all("input", type="checkbox"):
        tag.replace_with("[x] " if tag.has_attr("checked") else "[ ] ")
    if typeset:
        for text in page.find_all(string=True):
            if not text.find_parent(["code", "pre", "stockbook-math"]):
                text.replace_with(type(text)(spaced(text)))
    for tag in page.find_all(True):
        if tag.name == "stockbook-math":
            mode = "; mode=display" if tag.has_attr("display") else ""
            # Pandoc would set a decimal comma as punctuation, with a space after it.
            formula = re.sub(r"(\d+)\{,\}(\d+)", r"\\text{\1,\2}", tag.get_text())
            formula = formula.replace("</", "< /")
            tag.name, tag.attrs, tag.string = "script", {"type": f"math/tex{mode}"}, formula
            continue
        kept = _CELL_ATTRIBUTES if tag.name in ("td", "th") else _KEPT_ATTRIBUTES.get(tag.name, ())
        tag.attrs = {key: value for key, value in tag.attrs.items() if key in kept}
        if tag.name == "a" and not tag.get("href", "").startswith(("http:", "https:", "mailto:")):
            tag.name, tag.attrs = "span", {}
        elif tag.name in ("summary", "figcaption"):
            tag.name = "p"
        elif tag.name in ("details", "figure", "main"):
            tag.name = "div"
    return str(page)


def _items(block: Node, around: Surroundings) -> list[Item]:
    """One block, followed by the tables and images that were inside it."""
    if block["t"] == "Div":
        return [item for inner in block["c"][1] for item in _items(inner, around)]
    lifted: list[Item] = []

    def lift(element: Node) -> list[Node] | None:
        if element["t"] == "Image":
            lifted.extend(_image(element, around))
            return []
        if element["t"] == "Table":
            position = len(lifted)
            lifted[position:position] = _table(rewrite(element["c"], lift))
            return []
        return None

    rest = rewrite([block], lift)
    if not rest or not _shows_something(rest):
        return lifted
    if rest[0]["t"] == "Header":
        return [Heading(rest[0]["c"][2], rest[0]["c"][0]), *lifted]
    return [Prose(node("Para", rest[0]["c"]) if rest[0]["t"] == "Plain" else rest[0]), *lifted]


def _shows_something(tree: Any) -> bool:
    unspoken = ("Math", "CodeBlock", "HorizontalRule")
    return bool(plain(tree).strip()) or any(element["t"] in unspoken for element in walk(tree))


def _image(element: Node, around: Surroundings) -> list[Item]:
    (_, _, pairs), caption, (address, _) = element["c"]
    width = re.fullmatch(r"(\d+)(px)?", dict(pairs).get("width", ""))
    # Jupyter captions a pasted image with its file's name.
    named_after_file = re.search(r"\.(png|jpe?g|gif|svg|webp)$", plain(caption), re.IGNORECASE)
    return pictures.from_address(
        address,
        [] if named_after_file else caption,
        folder=around.folder,
        attachments=around.attachments,
        pixels=float(width[1]) if width else None,
    )


def _inlines(blocks: Any) -> Inlines:
    joined: Inlines = []
    for element in walk(blocks):
        if element["t"] in ("Plain", "Para"):
            joined += [{"t": "Space"}, *element["c"]]
        elif element["t"] == "Header":
            joined += [{"t": "Space"}, *element["c"][2]]
        elif element["t"] == "CodeBlock":
            joined += words(f" {element['c'][1]}")
    return joined[1:]


def _spread(rows: list[Any], columns: int, *, repeat_across: bool) -> list[list[Inlines]]:
    """Rows with merged cells undone, so that each still reads alone on a new page."""
    grid: list[list[Inlines | None]] = [[None] * columns for _ in rows]
    for top, (_, cells) in enumerate(rows):
        for _, _, down, across, blocks in cells:
            left = grid[top].index(None)
            for row in grid[top : top + down]:
                for column in range(left, min(left + across, columns)):
                    row[column] = _inlines(blocks) if repeat_across or column == left else []
    return [[cell or [] for cell in row] for row in grid]


def _table(content: list[Any]) -> list[Item]:
    _, (_, caption), specifications, (_, head), bodies, (_, foot) = content
    count = len(specifications)
    body = [row for _, _, upper, lower in bodies for row in (*upper, *lower)] + foot
    levels = _spread(head, count, repeat_across=True)
    rows = _spread(body, count, repeat_across=False)
    header = [
        _inlines([node("Plain", row[at]) for row in levels if row[at]]) for at in range(count)
    ]
    align = "".join(
        _ALIGNMENTS.get(side["t"]) or _natural_side([plain(row[at]) for row in rows])
        for at, (side, _) in enumerate(specifications)
    )
    return [Grid(_inlines(caption), header, rows, align, [""] * len(rows))] if count else []


def _natural_side(cells: list[str]) -> str:
    marks = re.escape(habits().figures(".,%"))
    figure = rf"[-+−–\d.,% {NO_BREAK_SPACE}{marks}]*(e[-+]\d+)?|NaN|<NA>|-?inf"
    return "r" if all(re.fullmatch(figure, cell) for cell in cells) else "l"
