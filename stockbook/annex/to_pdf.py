"""An annex as an A4 PDF, set by Typst."""

import json
import re
import tempfile
from pathlib import Path

import typst
import vl_convert

from stockbook.annex import pandoc
from stockbook.annex.column_widths import text_width
from stockbook.annex.items import (
    Document,
    Grid,
    Heading,
    Inlines,
    Item,
    Picture,
    Remark,
    caption_label,
)
from stockbook.annex.pandoc import Node, attributes, node, rewrite, words
from stockbook.core.language import refusal
from stockbook.shipped import layout

_SIDES = {"l": "left", "c": "center", "r": "right"}
_WIDEST_GAP, _MOST_FLOATS = 110, 12
# Pandoc still writes these symbols under names that Typst has dropped.
_RENAMED = {
    "sect": "inter",
    "plus.circle": "plus.o",
    "minus.circle": "minus.o",
    "times.circle": "times.o",
    "dot.circle": "dot.o",
}
_STRING_OR_RENAMED = re.compile("|".join([r'"(?:[^"\\]|\\.)*"', *(rf"\b{n}\b" for n in _RENAMED)]))


def write(document: Document) -> bytes:
    """The PDF. Typst is given a folder of its own, and can read nothing else."""
    front = {
        "language": document.language,
        "title": document.title,
        "label": document.label,
        "authors": document.authors,
        "details": document.details,
        "footer": document.footer,
    }
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        blocks = [block for item in document.items for block in _blocks(item, folder)]
        body = pandoc.write(rewrite(blocks, _as_literal), "typst").decode("utf-8")
        body = _STRING_OR_RENAMED.sub(lambda found: _RENAMED.get(found[0], found[0]), body)
        source = folder / "annex.typ"
        source.write_text(f"{layout('annex.typ')}\n{body}", encoding="utf-8")
        try:
            return _without_gaps(source, json.dumps(front))
        except typst.TypstError as error:
            raise refusal(
                "The PDF could not be typeset ({reason}).",
                "Simplify the equation or image in question, or export to Word.",
                reason=error,
            ) from error


def _without_gaps(source: Path, front: str) -> bytes:
    """A figure that leaves a gap floats to the next page, and the text after it fills the gap.

    Each one moves all that follows, so they are found one at a time.
    """
    plan = source.with_name("floating.json")
    floating: list[str] = []
    plan.write_text("[]", encoding="utf-8")
    compiler = typst.Compiler(str(source), root=str(source.parent), sys_inputs={"front": front})
    for _ in range(_MOST_FLOATS):
        gaps = json.loads(compiler.query("<gap>", field="value"))
        wide = [file for file, gap in gaps if gap > _WIDEST_GAP and file not in floating]
        if not wide:
            break
        floating.append(wide[0])
        plan.write_text(json.dumps(floating), encoding="utf-8")
    return bytes(compiler.compile())  # type: ignore[arg-type]


def _code(source: str) -> Node:
    return node("RawInline", "typst", source)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _as_literal(element: Node) -> list[Node] | None:
    """Text as Typst strings, in which no character has a meaning."""
    if element["t"] == "Str":
        # Typst lets a word that is too long run over its neighbours.
        function = "unbroken-word" if text_width(element["c"]) > 150 else ""
        literal = _quoted(element["c"])
        return [_code(f"#{function}({literal});" if function else f"#{literal};")]
    if element["t"] == "Code":
        return [_code(f"#raw({_quoted(element['c'][1])});")]
    if element["t"] == "CodeBlock":
        return [node("RawBlock", "typst", f"#raw(block: true, {_quoted(element['c'][1])})")]
    if element["t"] == "Quoted":
        return rewrite([node("Str", "“"), *element["c"][1], node("Str", "”")], _as_literal)
    if element["t"] == "HorizontalRule":
        return [node("RawBlock", "typst", "#line(length: 100%, stroke: 0.4pt)")]
    return None


def _blocks(item: Item, folder: Path) -> list[Node]:
    if isinstance(item, Heading):
        return [node("RawBlock", "typst", "#pagebreak(weak: true)")] * item.new_page + [
            _block(item, folder)
        ]
    marks = [] if isinstance(item, Picture) else [node("RawBlock", "typst", "#ended")]
    return [_block(item, folder), *marks]


def _block(item: Item, folder: Path) -> Node:
    if isinstance(item, Heading):
        return node("Header", item.level, attributes(), item.text)
    if isinstance(item, Remark):
        return node("Para", [_code(f'#remark("{item.tone}")['), *words(item.text), _code("]")])
    if isinstance(item, Grid):
        return node("Para", _table(item))
    if isinstance(item, Picture):
        call = f'#annex-figure("{_saved(item, folder)}", {item.width:.1f}pt, ['
        return node("Para", [_code(call), *_caption(item), _code("])")])
    return item.block


def _saved(figure: Picture, folder: Path) -> str:
    content, kind = figure.content, figure.kind
    if kind == "svg":
        # vl-convert carries the font that charts were measured in, which this computer may lack.
        content, kind = vl_convert.svg_to_pdf(content.decode("utf-8")), "pdf"
    name = f"figure-{figure.number}.{kind}"
    (folder / name).write_bytes(content)
    return name


def _caption(item: Grid | Picture) -> Inlines:
    before, after = caption_label(item)
    return [_code(f"#strong({_quoted(f'{before}{item.number}{after}')});"), *item.caption]


def _table(grid: Grid) -> Inlines:
    def cells(row: list[Inlines]) -> Inlines:
        return [piece for cell in row for piece in (_code("["), *cell, _code("],"))]

    widths = "".join(f"{width:.1f}pt," for width in grid.widths)
    sides = "".join(f"{_SIDES[side]}," for side in grid.align)
    tones = "".join(f'"{tone}",' for tone in grid.tones)
    return [
        _code(f"#annex-table(({widths}), ({sides}), ({tones}), {json.dumps(grid.is_short)}, ["),
        *_caption(grid),
        _code("], ("),
        *cells(grid.header if any(grid.header) else []),
        _code("), ("),
        *(piece for row in grid.rows for piece in cells(row)),
        _code("))"),
    ]
