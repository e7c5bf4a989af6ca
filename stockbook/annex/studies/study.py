"""What a template needs from a published study."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from stockbook.core.blocks import Block, Table, Title, format_cell, paragraph, table
from stockbook.core.display import Displayable, Passage
from stockbook.core.language import Text, refusal, say
from stockbook.production.labels import quantity_labels


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Study(Displayable):
    """A study's choices, and its other data. For a stock with no study, all are empty.

    `priors` are those of its Bayesian Fox model, and `ranges` those of Catch-MSY. `index`,
    `reference` and `creep` say how it used the indices. `trips`, with their `formula`, and
    `lengths`, with their `life` history and the `sizes` at first capture to try, are simulated.
    `truth` is the simulation behind simulated seasons.
    """

    source: str = ""
    priors: dict[str, Any] = field(default_factory=dict)
    ranges: dict[str, Any] = field(default_factory=dict)
    index: str | None = None
    reference: str | None = None
    creep: dict[str, float] = field(default_factory=dict)
    landings: pd.DataFrame | None = None
    trips: pd.DataFrame | None = None
    formula: str = ""
    neighbours: dict[str, Any] = field(default_factory=dict)
    lengths: Any = None
    life: Any = None
    sizes: list[float] | None = None
    truth: Any = None
    _comments: Mapping[str, Callable[[Any], list[Block]]] = field(default_factory=dict)

    def beside(self, *results: Any) -> Displayable:
        """What the study printed, or what it takes to read these results, method by method."""
        if not all(hasattr(result, "record") for result in results):
            raise refusal(
                "Give the results to set beside the study's, such as those of sb.fit_fox."
            )
        comments = [(self._comments.get(each.record.function), each) for each in results]
        return Passage([block for comment, each in comments if comment for block in comment(each)])

    def _blocks(self) -> list[Block]:
        none = say("No study of these data is known.")
        return [paragraph(self.source or none)]


def titled(fit: Any) -> Title:
    """The head of a comparison with one method's published figures."""
    text = say("{t}, beside the study", t=fit._title())
    return Title(str(text))


def beside_published(estimates: pd.DataFrame, published: Mapping[str, float], who: str) -> Table:
    """Rows of a summary, after the published value of each."""
    frame = estimates.loc[list(published)]
    frame.insert(0, "published", pd.Series(published).map(as_printed))
    labels = quantity_labels("t") | {"published": say("Published")}
    caption = say("The figures of {who}, and the estimates made here", who=who)
    return table(frame, caption, labels=labels, row_labels=labels)


def as_printed(value: float | None) -> str:
    """A published figure, which is never rounded again."""
    return format_cell(value if value is None else float(value), None)


def paragraphs(*texts: Text) -> list[Block]:
    """Running text."""
    return [paragraph(text) for text in texts]
