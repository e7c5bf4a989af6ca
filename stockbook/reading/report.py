"""The record of a read: what each column was taken for, what was left out, and each guess.

A reader writes to the `Table` that it works on, then keeps the report with what it builds:

    table.took("Poids (kg)", say("mean weight"), unit="kg")
    table.record("guess", say(...), level="warning", column="Poids (kg)")
    report = table.report()      # which also lists every column that was not taken
    report.announce()            # the warnings
    Stock(..., remarks=report.notes, reading=report)

Reports add up with `+`. That of a frame from `read_table` is `reading_report(frame)`.
"""

import json
from dataclasses import dataclass, replace
from typing import Any, Literal

import pandas as pd

from stockbook.core.blocks import Block, table
from stockbook.core.display import Displayable
from stockbook.core.errors import warn
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, say

Kind = Literal["column", "left out", "guess", "check"]
Level = Literal["record", "note", "warning"]

_KINDS = {
    "column": say("Column read"),
    "left out": say("Left out"),
    "guess": say("Guess"),
    "check": say("To check"),
}
_LABELS = {
    "kind": say("What"),
    "place": say("Where"),
    "column": say("Column"),
    "unit": say("Unit"),
    "message": say("Detail"),
}


@saveable("data.ReadingEntry")
@dataclass(frozen=True)
class Entry:
    """One row of a report.

    A "record" stays in the report. A "note" could change a result, so cards and annexes show it.
    A "warning" is a note that the user did not ask for, and is also raised as a `DataWarning`.
    """

    kind: Kind
    place: Text
    message: Text
    level: Level = "record"
    column: str = ""
    unit: str = ""

    @property
    def text(self) -> Text:
        """The entry as a sentence."""
        return say("{place}: {message}", place=self.place, message=self.message)


@saveable("data.ReadingReport")
@dataclass(frozen=True, repr=False)
class Report(Displayable):
    """How a file was read. It is empty for data that came from no file."""

    entries: tuple[Entry, ...] = ()

    def __add__(self, other: "Report") -> "Report":
        return Report(tuple(dict.fromkeys((*self.entries, *other.entries))))

    @property
    def notes(self) -> tuple[Text, ...]:
        """Whatever could change a result."""
        return tuple(dict.fromkeys(e.text for e in self.entries if e.level != "record"))

    @property
    def warnings(self) -> tuple[Text, ...]:
        """The notes that call for a look at the file."""
        return tuple(dict.fromkeys(e.text for e in self.entries if e.level == "warning"))

    def inherited(self) -> tuple[Entry, ...]:
        """The notes, for what is read in turn from these data. They have been warned of already."""
        return tuple(replace(e, level="note") for e in self.entries if e.level != "record")

    def announce(self) -> None:
        """Raise the warnings."""
        for text in self.warnings:
            warn(text)

    def to_frame(self) -> pd.DataFrame:
        """One row an entry: `kind`, `place`, `column`, `unit`, `message` and `level`."""
        names = [*_LABELS, "level"]
        rows = [[str(getattr(entry, name)) for name in names] for entry in self._by_kind()]
        return pd.DataFrame(rows, columns=names)

    def _by_kind(self) -> list[Entry]:
        return sorted(self.entries, key=lambda entry: list(_KINDS).index(entry.kind))

    def attach(self, frame: pd.DataFrame) -> None:
        """Keep the report with a frame. Its notes also follow the frames made from that one."""
        vars(frame)["_reading"] = self
        # pandas copies attrs at every step and writes them to Parquet, so they hold plain text.
        if noted := [vars(entry) for entry in self.entries if entry.level != "record"]:
            frame.attrs["reading"] = json.dumps(noted, ensure_ascii=False, default=Text.stored)

    def _blocks(self) -> list[Block]:
        frame = self.to_frame()
        tones = ["warn" if level == "warning" else "" for level in frame.pop("level")]
        frame["message"] = [entry.message for entry in self._by_kind()]
        frame["kind"] = [str(_KINDS[kind]) for kind in frame["kind"]]
        caption = say("How the file was read")
        if frame["place"].nunique() == 1:
            caption = say("{a}: {b}", a=caption, b=frame.pop("place").iloc[0])
        return [table(frame, caption, labels=_LABELS, tones=tones)]


def reading_report(data: Any) -> Report:
    """How a table, a stock or seasons were read: each column, what was left out, and each guess.

    It shows as a table, and `to_frame()` gives one. A frame made from the one that `read_table`
    returned keeps only the entries that could change a result.
    """
    if not isinstance(data, pd.DataFrame | pd.Series):
        return getattr(data, "reading", None) or Report()
    if isinstance(own := vars(data).get("_reading"), Report):
        return own
    try:
        return Report(
            tuple(
                Entry(**each | {key: Text.restored(**each[key]) for key in ("place", "message")})
                for each in json.loads(data.attrs.get("reading", "[]"))
            )
        )
    except (ValueError, TypeError, KeyError):  # the user's own attribute of that name
        return Report()
