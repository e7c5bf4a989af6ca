"""What the inputs of an assessment share: stocks, seasons, lengths and life histories."""

from collections.abc import Collection, Iterable
from copy import copy
from typing import Any, Self

from stockbook.core.blocks import Block, Title, paragraph, simulated_banner
from stockbook.core.display import Displayable
from stockbook.core.language import Text, say


class Input(Displayable):
    """Frozen data, shown as one table with its notes."""

    simulated: bool

    def _with(self, **changes: Any) -> Self:
        """A copy with other fields, which are not checked again."""
        changed = copy(self)
        changed.__dict__.update(changes)
        return changed

    def _card(
        self, title: Text | str, body: Block, notes: Iterable[Text], doubts: Collection[Text] = ()
    ) -> list[Block]:
        """The notes that are among `doubts` show as warnings."""
        remarks = [paragraph(note, "warn" if note in doubts else "note") for note in notes]
        return [Title(str(title)), *simulated_banner(self.simulated), body, *remarks]


def titled(kind: Text, name: str) -> Text:
    """What the data are, and their name if they have one."""
    return say("{t}: {n}", t=kind, n=name) if name else kind


def credit(source: Text | str) -> list[Text]:
    """The note on where the data come from, if that is known."""
    return [say("Source: {s}", s=source)] if source else []
