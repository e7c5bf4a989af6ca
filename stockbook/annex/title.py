"""The title block of an annex."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from stockbook.annex.typography import long_date
from stockbook.core.blocks import Block, Paragraph, Title
from stockbook.core.display import MIME_TYPE, Displayable, annex_payload
from stockbook.core.language import say


@dataclass(frozen=True, repr=False)
class TitleBlock(Displayable):
    """What `title_block` makes. It holds only the fields that were given."""

    _fields: dict[str, str]

    def _blocks(self) -> list[Block]:
        heading = " · ".join(filter(None, [annex_label(self._fields), self._fields.get("title")]))
        return [Title(heading), *(Paragraph(" ".join(line)) for line in details(self._fields))]

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> dict[str, Any]:
        stored = annex_payload([{"type": "title_block", "fields": self._fields}], [])
        return super()._repr_mimebundle_() | {MIME_TYPE: stored}


def annex_label(fields: Mapping[str, str]) -> str:
    """The word "Annex", and its number if it has one."""
    return f"{say('Annex')} {fields.get('annex_number', '')}".strip()


def details(fields: Mapping[str, str]) -> list[tuple[str, str]]:
    """The lines under the title, as label and value. The date is today's unless one was given."""
    values = {**fields, "date": _spelled(fields.get("date", datetime.date.today().isoformat()))}
    labels = {
        "working_group": say("Working group:"),
        "stock": say("Stock:"),
        "authors": say("Prepared by:"),
        "date": say("Date:"),
    }
    return [(str(label), values[key]) for key, label in labels.items() if key in values]


def _spelled(date: str) -> str:
    try:
        return long_date(datetime.datetime.strptime(date, "%Y-%m-%d"))
    except ValueError:
        return date
