"""Gathered items made into a document: the answer, the evidence, an appendix and a record."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

from stockbook import __version__
from stockbook.annex.arranging import Told, said_once, with_appendix, with_distinct_headings
from stockbook.annex.column_widths import fitted, height_of, text_width
from stockbook.annex.consistency import inconsistencies
from stockbook.annex.items import (
    TEXT_HEIGHT,
    TEXT_WIDTH,
    Document,
    Grid,
    Heading,
    Item,
    Picture,
    Remark,
    heading,
    paragraph,
    plain_grid,
)
from stockbook.annex.outputs import Contents
from stockbook.annex.pandoc import plain, printable, words
from stockbook.annex.summary import first_page
from stockbook.annex.title import annex_label, details
from stockbook.core.digest import Digest
from stockbook.core.errors import warn
from stockbook.core.language import MISSING, Text, get_language, say, sentences

_MOST_BLANK = 110.0


def assemble(
    contents: Contents,
    *,
    overrides: Mapping[str, str],
    default_title: str = "",
    cautions: Sequence[Text] = (),
) -> Document:
    """The annex in the current language. `overrides` replace fields of the title block."""
    items, own = list(contents.items), dict(contents.title_fields)
    opening = _opening_title(items)
    if opening and own.setdefault("title", opening).split() == opening.split():
        del items[0]
    untitled = default_title or str(say("Stock assessment"))
    fields = on_one_line({"title": untitled, **own, **overrides})
    mismatches = inconsistencies(contents.digests, fields)
    for text in mismatches:
        warn(text)
    alarms = [Remark(str(text), "fail") for text in (*mismatches, *cautions)]
    room = room_below(fields) - height_of(*alarms)
    sheet = first_page(contents.digests, fields.get("stock", ""), room)
    front = [*alarms, *sheet.items]
    if sheet.overflow:
        front.append(heading(say("Further caveats")))
        front += [Remark(text, "caveat") for text in sheet.overflow]
    evidence = said_once(_captioned(items, fields["title"]), front)
    evidence = _levelled(evidence) + _reading_notes(contents.digests, [*front, *evidence])
    items = with_appendix(front + evidence) + closing_record(contents.records)
    # A first page that is nearly full is left to itself. Otherwise the evidence fills it.
    after = len(alarms) + len(sheet.items)
    is_full = room - _MOST_BLANK < height_of(*sheet.items) <= room
    if sheet.items and is_full and isinstance(following := items[after], Heading):
        items[after] = replace(following, new_page=True)
    return document(fields, items)


def document(fields: Mapping[str, str], items: Sequence[Item]) -> Document:
    """These items under a title block, numbered."""
    return Document(
        language=get_language(),
        title=fields["title"],
        label=annex_label(fields),
        authors=fields.get("authors", ""),
        details=details(fields),
        items=_numbered(with_distinct_headings(items)),
    )


def on_one_line(fields: Mapping[str, Any]) -> dict[str, str]:
    """The fields of a title block, fit to print."""
    return {key: " ".join(printable(str(v)).split("\n")) for key, v in fields.items()}


def room_below(fields: Mapping[str, str]) -> float:
    """The points that the title block leaves on the first page."""
    title_lines = math.ceil(2.4 * text_width(fields["title"]) / TEXT_WIDTH)
    return TEXT_HEIGHT - 50 - 25 * title_lines - 15 * len(details(fields))


def _reading_notes(digests: Sequence[Digest], printed: Sequence[Item]) -> list[Item]:
    """What could change a result must be printed, even where no card shows it."""
    told = Told(printed)
    notes = dict.fromkeys((d.name, n) for d in digests for n in d.reading_notes)
    missing = [
        Remark(str(say("{name}. {note}", name=name, note=note)), "note")
        for name, note in notes
        if not told.has(note, name)
    ]
    return [heading(say("How the data were read")), *missing] if missing else []


def _opening_title(items: list[Item]) -> str:
    """The text of a notebook's only first-level heading, if it comes first."""
    tops = [item for item in items if isinstance(item, Heading) and item.level == 1]
    return plain(tops[0].text) if len(tops) == 1 and tops[0] is items[0] else ""


def _levelled(items: list[Item]) -> list[Item]:
    """Sections start at level 1, and a result's card is one level below its section."""
    levels = [item.level for item in items if isinstance(item, Heading) and item.level]
    shift, section = min(levels, default=1) - 1, 0
    placed = []
    for item in items:
        if isinstance(item, Heading):
            section = item.level - shift if item.level else section
            item = replace(item, level=section if item.level else min(section + 1, 6))
        placed.append(item)
    return placed


def _captioned(items: list[Item], title: str) -> list[Item]:
    """A table or figure with no caption takes the title of its section, never that of a card."""
    section, captioned = words(title), []
    for item in items:
        if isinstance(item, Heading) and item.level:
            section = item.text
        elif isinstance(item, Grid | Picture) and not item.caption:
            item = replace(item, caption=section)
        captioned.append(item)
    return captioned


def _numbered(items: list[Item]) -> list[Item]:
    tables, figures = count(1), count(1)
    numbered: list[Item] = []
    for item in items:
        if isinstance(item, Grid):
            numbered += fitted(replace(item, number=next(tables)))
        else:
            numbered.append(
                replace(item, number=next(figures)) if isinstance(item, Picture) else item
            )
    return numbered


def closing_record(records: Sequence[Mapping[str, Any]]) -> list[Item]:
    """The seeds, data hashes and versions of every computation."""
    items: list[Item] = [heading(say("Reproducibility"))]
    lines = [_software(records)] if records else []
    lines.append(say("Annex written by stockbook {version}.", version=__version__))
    if records:
        items.append(_record_table(records))
    return [*items, paragraph(sentences(lines))]


def _record_table(records: Sequence[Mapping[str, Any]]) -> Grid:
    rows = dict.fromkeys(
        (
            record["function"],
            MISSING if record["seed"] is None else str(record["seed"]),
            record["data_hash"],
            str(say("simulated") if record["simulated"] else ""),
        )
        for record in records
    )
    header = [say("Computation"), say("Random seed"), say("Data hash")]
    if any(row[3] for row in rows):
        header.append(say("Data"))
    caption = say("The computations behind this annex. The hash changes with any input value.")
    return plain_grid(caption, header, [row[: len(header)] for row in rows], "l" * len(header))


def _software(records: Sequence[Mapping[str, Any]]) -> Text:
    used = {pair for record in records for pair in record["versions"].items()}
    ordered = sorted(used, key=lambda pair: (pair[0] != "stockbook", pair[0] != "python", pair))
    versions = ", ".join(f"{name} {version}" for name, version in ordered)
    return say("Computed with {versions}.", versions=versions)
