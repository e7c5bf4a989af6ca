"""What an annex is made of, whatever its source and whatever its format."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from stockbook.annex.pandoc import Node, node, words
from stockbook.core.language import Text, say

Inlines = list[Node]

# A4 with side margins of 22.5 mm, in points. The files in templates/annex use the same page.
TEXT_WIDTH = 467.0
TEXT_HEIGHT = 707.0
TALLEST_PICTURE = 600.0


@dataclass(frozen=True)
class Heading:
    """A section's title. That of a result's card has no level until it is placed."""

    text: Inlines
    level: int | None = None
    new_page: bool = False


@dataclass(frozen=True)
class Prose:
    """A paragraph, list, quotation or piece of printed text, as a pandoc block."""

    block: Node


@dataclass(frozen=True)
class Remark:
    """A paragraph set apart. `tone` is "note", "pass", "warn", "fail", "advice" or "caveat".

    `about` names its stock. If it is printed only `once`, its `flag` stands for it afterwards.
    """

    text: str
    tone: str
    about: str = ""
    once: bool = False
    flag: str = ""


@dataclass(frozen=True)
class Grid:
    """A table. `align` has an "l", "c" or "r" by column; `widths` and `height` are in points.

    `role` is "inputs" or "detail" for the appendix, and "doubts" for the checks not passed by a
    result `about` some stock.
    """

    caption: Inlines
    header: list[Inlines]
    rows: list[list[Inlines]]
    align: str
    tones: Sequence[str]
    widths: Sequence[float] = ()
    height: float = 0.0
    number: int = 0
    continued: bool = False
    role: str = ""
    about: str = ""

    @property
    def is_short(self) -> bool:
        """Whether it is better moved whole to the next page than broken."""
        return self.height < 120


@dataclass(frozen=True)
class Picture:
    """A figure. `kind` is "svg", "png" or "jpeg", and its printed size is in points."""

    caption: Inlines
    content: bytes
    kind: str
    width: float
    height: float
    number: int = 0


Item = Heading | Prose | Remark | Grid | Picture


@dataclass(frozen=True)
class Document:
    """A whole annex, numbered and fitted to the page, with every label in its language."""

    language: str
    title: str
    label: str
    authors: str
    details: list[tuple[str, str]]
    items: list[Item] = field(repr=False)

    @property
    def footer(self) -> str:
        """What stands beside the page number."""
        whole = " · ".join(filter(None, [self.label, self.title]))
        return whole if len(whole) <= 90 else f"{whole[:89]}…"


def heading(text: Text | str, level: int = 1, *, new_page: bool = False) -> Heading:
    """A section's title, in plain text."""
    return Heading(words(text), level, new_page)


def paragraph(text: Text | str) -> Prose:
    """A paragraph of plain text."""
    return Prose(node("Para", words(text)))


def plain_grid(
    caption: Text, header: Sequence[Any], rows: Sequence[Sequence[Any]], align: str
) -> Grid:
    """A table of plain text, with no shading."""
    top, *cells = ([words(cell) for cell in row] for row in (header, *rows))
    return Grid(words(caption), top, cells, align, [""] * len(cells))


def caption_label(item: Grid | Picture) -> tuple[str, str]:
    """What comes before an item's number, and what comes between it and the caption."""
    if isinstance(item, Picture):
        return f"{say('Figure')}\u00a0", ". "
    ending = say(" (continued). ") if item.continued else ". "
    return f"{say('Table')}\u00a0", str(ending)


def omission(what: Text) -> Remark:
    """A visible note in place of something that cannot be printed."""
    return Remark(str(say("Not shown here: {what}", what=what)), "warn")
