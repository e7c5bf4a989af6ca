"""The blocks that stockbook stored in an output, as items that know where they belong."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from stockbook.annex import pictures
from stockbook.annex.arranging import with_rows
from stockbook.annex.items import Grid, Heading, Item, Remark, heading, paragraph
from stockbook.annex.pandoc import words
from stockbook.core.checks import ALL_PASS
from stockbook.core.language import say

Stored = Mapping[str, Any]

_TONES = ("note", "pass", "warn", "fail")
_SIMULATED = say("simulated data")
_VERDICTS = {"fail": say("failed checks: not for advice"), "warn": say("read with caution")}
_PLACES = {"inputs": "inputs", "priors": "detail"}


def items_of(blocks: Sequence[Stored], about: str) -> list[Item]:
    """The items of one output, whose stock is named `about`."""
    items: list[Item] = []
    for block in blocks:
        in_card = any(isinstance(item, Heading) for item in items)
        match block["type"]:
            case "title":
                items.append(Heading(words(block["text"])))
            case "section":
                items.append(heading(block["text"]))
            case "paragraph" if block["tone"] in _TONES:
                items += _remark(block, about, in_card)
            case "paragraph":
                items.append(paragraph(block["text"]))
            case "figure":
                items += pictures.own_chart(block["svg"], words(block["caption"]))
            case "table":
                placed = _placed(block, about) if in_card else [stored_table(block)]
                items += [_flagged(grid, items) for grid in placed]
            case _:
                raise ValueError(block["type"])
    return items


def _remark(block: Stored, about: str, in_card: bool) -> list[Item]:
    text, tone, role = block["text"], block["tone"], block["role"]
    if not role:
        return [Remark(block.get("plain", text), tone, about, once=True)]
    flag = _SIMULATED if role == "simulated" else _VERDICTS.get(tone)
    # That all checks pass is told by their table, in the appendix.
    return [Remark(text, tone, once=in_card, flag=str(flag))] if flag else []


def stored_table(block: Stored) -> Grid:
    """A table as it was stored."""
    header, *rows = (
        [words(cell) for cell, _ in zip(row, block["align"], strict=True)]
        for row in (block["header"], *block["rows"])
    )
    tones = [tone if tone in _TONES[1:] else "" for tone in block["tones"]]
    align = "".join("l" if side == "l" else "r" for side in block["align"])
    return Grid(words(block["caption"]), header, rows, align, tones or [""] * len(rows))


def _flagged(grid: Grid, card: Sequence[Item]) -> Grid:
    """A table that leaves for the appendix takes along that it is simulated, or not for advice."""
    flags = [each.flag for each in card if isinstance(each, Remark) and each.flag]
    flags = [flag for flag in flags if flag != str(_VERDICTS["warn"])]
    if not flags or grid.role not in ("inputs", "detail"):
        return grid
    return replace(grid, caption=[*grid.caption, *words(f" ({', '.join(flags)})")])


def _placed(block: Stored, about: str) -> list[Grid]:
    if block["role"] == "checks" and block["subject"]:
        return _checks(block, about)
    role = _PLACES.get(block["role"], "detail" if block.get("folded") else "")
    return [replace(stored_table(block), role=role)]


def _checks(block: Stored, about: str) -> list[Grid]:
    """Warnings and failures stay with their result."""
    rows = [[*row[:-1], plain] for row, plain in zip(block["rows"], block["plain"], strict=True)]
    grid = replace(stored_table({**block, "rows": rows}), about=about)
    doubts = [at for at, tone in enumerate(grid.tones) if tone]
    passed = [at for at, tone in enumerate(grid.tones) if not tone]
    opening = say("Checks passed.") if doubts else ALL_PASS
    caption = words(f"{opening} {block['subject']}")
    parts = [
        replace(with_rows(grid, doubts), role="doubts"),
        replace(with_rows(grid, passed), role="detail", caption=caption),
    ]
    return [part for part in parts if part.rows]
