"""Gathered items made into a document: titled, levelled, numbered and closed by a record."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

from stockbook import __version__
from stockbook.annex.fitting import fitted
from stockbook.annex.items import Document, Grid, Heading, Item, Picture, Prose, Remark
from stockbook.annex.outputs import Contents
from stockbook.annex.pandoc import node, plain, printable, words
from stockbook.annex.title import annex_label, details
from stockbook.core.language import MISSING, Text, get_language, say


def assemble(
    contents: Contents,
    *,
    overrides: Mapping[str, str],
    default_title: str = "",
    cautions: Sequence[Text] = (),
) -> Document:
    """The annex in the current language. `overrides` replace fields of the title block."""
    items, own = list(contents.items), dict(contents.title_fields)
    heading = _opening_title(items)
    if heading and own.setdefault("title", heading).split() == heading.split():
        del items[0]
    untitled = default_title or str(say("Stock assessment", "Évaluation de stock"))
    given = {"title": untitled, **own, **overrides}
    fields = {key: " ".join(printable(str(v)).split("\n")) for key, v in given.items()}
    items = _levelled(_captioned(items, fields["title"])) + _closing_record(
        contents.records, cautions
    )
    return Document(
        language=get_language(),
        title=fields["title"],
        label=annex_label(fields),
        authors=fields.get("authors", ""),
        details=details(fields),
        items=_numbered(items),
    )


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


def _closing_record(records: Sequence[Mapping[str, Any]], cautions: Sequence[Text]) -> list[Item]:
    items: list[Item] = [Heading(words(str(say("Reproducibility", "Reproductibilité"))), 1)]
    items += [Remark(str(caution), "warn") for caution in cautions]
    lines = [_software(records)] if records else []
    lines.append(
        say(
            "Annex written by stockbook {version}.",
            "Annexe produite par stockbook {version}.",
            version=__version__,
        )
    )
    if records:
        items.append(_record_table(records))
    return [*items, Prose(node("Para", words(" ".join(map(str, lines)))))]


def _record_table(records: Sequence[Mapping[str, Any]]) -> Grid:
    rows = dict.fromkeys(
        (
            record["function"],
            MISSING if record["seed"] is None else str(record["seed"]),
            record["data_hash"],
            str(say("simulated", "simulées") if record["simulated"] else ""),
        )
        for record in records
    )
    header = [
        say("Computation", "Calcul"),
        say("Random seed", "Graine aléatoire"),
        say("Data hash", "Empreinte des données"),
    ]
    if any(row[3] for row in rows):
        header.append(say("Data", "Données"))
    caption = say(
        "The computations behind this annex. The hash changes with any input value.",
        "Calculs à l'origine de cette annexe. L'empreinte change avec toute valeur d'entrée.",
    )
    return Grid(
        caption=words(str(caption)),
        header=[words(str(label)) for label in header],
        rows=[[words(cell) for cell in row[: len(header)]] for row in rows],
        align="llll"[: len(header)],
        tones=[""] * len(rows),
    )


def _software(records: Sequence[Mapping[str, Any]]) -> Text:
    used = {pair for record in records for pair in record["versions"].items()}
    ordered = sorted(used, key=lambda pair: (pair[0] != "stockbook", pair[0] != "python", pair))
    versions = ", ".join(f"{name} {version}" for name, version in ordered)
    return say("Computed with {versions}.", "Calculs faits avec {versions}.", versions=versions)
