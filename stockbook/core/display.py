"""Blocks drawn as HTML and as text, and stored in the notebook for the annex."""

import textwrap
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import asdict, dataclass
from html import escape
from typing import Any

from stockbook.core.bidi import isolated
from stockbook.core.blocks import Block, Paragraph, Table, Title
from stockbook.core.calls import explain_methods
from stockbook.core.digest import Digest, identified
from stockbook.core.language import get_language
from stockbook.core.record import Record
from stockbook.core.wording import in_plain_words

MIME_TYPE = "application/vnd.stockbook+json"
PAYLOAD_VERSION = 1

_TONE_COLOURS = {"pass": "0,114,178", "warn": "230,159,0", "fail": "213,60,0"}


def _tint(tone: str) -> str:
    return f"background:rgba({_TONE_COLOURS[tone]},.13);" if tone in _TONE_COLOURS else ""


def _table_html(block: Table) -> str:
    def cells(tag: str, texts: Sequence[str]) -> str:
        return "".join(
            f'<{tag} style="padding:2px 10px;text-align:{"left" if side == "l" else "right"}">'
            f"{escape(text)}</{tag}>"
            for text, side in zip(texts, block.align, strict=True)
        )

    tones = block.tones or [""] * len(block.rows)
    body = "".join(
        f'<tr style="{_tint(tone)}">{cells("td", row)}</tr>'
        for row, tone in zip(block.rows, tones, strict=True)
    )
    return (
        f'<details{"" if block.folded else " open"} style="margin:6px 0">'
        f'<summary style="cursor:pointer;font-weight:600">{escape(block.caption)}</summary>'
        '<div style="overflow-x:auto">'
        '<table style="margin:4px 0;border-collapse:collapse;table-layout:auto">'
        f"<thead><tr>{cells('th', block.header)}</tr></thead><tbody>{body}</tbody></table>"
        "</div></details>"
    )


def _block_html(block: Block) -> str:
    if isinstance(block, Table):
        return _table_html(block)
    if isinstance(block, Title):
        style = "font-size:1.15em;font-weight:700;"
    elif block.tone in _TONE_COLOURS:
        edge = f"border-left:4px solid rgb({_TONE_COLOURS[block.tone]});"
        style = f"{_tint(block.tone)}{edge}padding:6px 10px;"
    else:
        style = "font-size:.9em;opacity:.8;" if block.tone == "note" else ""
    return f'<div style="margin:6px 0;{style}">{escape(block.text)}</div>'


def to_html(blocks: Sequence[Block]) -> str:
    """A card. Its classes and the spans keep Jupyter from reading `$x$` as mathematics."""
    inner = isolated("".join(map(_block_html, blocks))).replace("$", "<span>$</span>")
    return (
        '<div class="stockbook-card tex2jax_ignore mathjax_ignore" '
        f'style="max-width:56em;line-height:1.45">{inner}</div>'
    )


def _table_text(block: Table) -> str:
    lines = [block.header, *block.rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    rows = (
        "  ".join(
            cell.ljust(width) if side == "l" else cell.rjust(width)
            for cell, width, side in zip(line, widths, block.align, strict=True)
        ).rstrip()
        for line in lines
    )
    return "\n".join([block.caption, *rows])


def to_text(blocks: Sequence[Block]) -> str:
    """The same card for a console."""
    texts = (
        _table_text(block) if isinstance(block, Table) else textwrap.fill(block.text, 100)
        for block in blocks
    )
    return isolated("\n\n".join(texts))


def annex_payload(
    blocks: Sequence[dict[str, Any]], records: Sequence[Record], digests: Sequence[Digest] = ()
) -> dict[str, Any]:
    """What the annex reads from an output: typed blocks, their provenance, and their digests."""
    kept = ("function", "data_hash", "versions", "simulated")
    return {
        "version": PAYLOAD_VERSION,
        "has_roles": True,
        "language": get_language(),
        "blocks": list(blocks),
        "records": [
            # A seed is text, because the browser that saves a notebook rounds large numbers.
            {name: getattr(record, name) for name in kept}
            | {"seed": None if record.seed is None else str(record.seed)}
            for record in records
        ],
        "digests": [asdict(digest) for digest in digests],
    }


def stored_fields(block: Block) -> dict[str, Any]:
    """What a notebook keeps of a block. Under "plain" are its findings as an annex words them."""
    stored = {k: deepcopy(v) for k, v in vars(block).items() if k not in ("values", "message")}
    if isinstance(block, Paragraph) and block.message and block.tone != "plain":
        stored["plain"] = in_plain_words(block.message)
    if isinstance(block, Table) and block.role == "checks":
        stored["plain"] = [in_plain_words(row[-1]) for row in block.values]
    return stored


def mime_bundle(
    blocks: Sequence[Block], records: Sequence[Record] = (), digests: Sequence[Digest] = ()
) -> dict[str, Any]:
    """The output of a notebook cell that shows these blocks."""
    types = {Title: "title", Paragraph: "paragraph", Table: "table"}
    stored = [{"type": types[type(block)], **stored_fields(block)} for block in blocks]
    return {
        "text/plain": to_text(blocks),
        "text/html": to_html(blocks),
        MIME_TYPE: annex_payload(stored, records, digests),
    }


class Displayable:
    """Anything that shows itself as blocks."""

    def __init_subclass__(cls) -> None:
        # Users meet results without ever naming their classes, so `core.lazy` may not see them.
        super().__init_subclass__()
        explain_methods(cls)

    def _blocks(self) -> list[Block]:
        raise NotImplementedError

    def _records(self) -> list[Record]:
        return []

    def _digests(self) -> list[Digest]:
        own = identified(self)
        return [own] if own.family else []

    def __repr__(self) -> str:
        return to_text(self._blocks())

    def _repr_html_(self) -> str:
        return to_html(self._blocks())

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> dict[str, Any]:
        return mime_bundle(self._blocks(), self._records(), self._digests())


@dataclass(frozen=True, repr=False)
class Passage(Displayable):
    """Blocks that belong to no result."""

    _content: list[Block]

    def _blocks(self) -> list[Block]:
        return self._content
