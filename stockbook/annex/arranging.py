"""The evidence made fit to read: each note once, details in an appendix, no heading twice."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from stockbook.annex.column_widths import fitted
from stockbook.annex.items import Grid, Heading, Item, Prose, Remark, heading
from stockbook.annex.pandoc import plain, words
from stockbook.core.language import say

_LONG_TABLE = 20
_MOST_COLUMNS = 10


class Told:
    """What has been printed. The same words about another stock are another note."""

    def __init__(self, items: Iterable[Item] = ()) -> None:
        self._names: dict[str, set[str]] = {}
        for item in items:
            self.add(item)

    def add(self, item: Item) -> None:
        """Count a remark as printed."""
        if isinstance(item, Remark) and item.tone != "advice":
            self._names.setdefault(item.text, set()).add(item.about)

    def has(self, text: str, about: str = "") -> bool:
        """Whether this was said of this stock, or of none in particular."""
        names = self._names.get(text, ())
        return any(about.startswith(name) or name.startswith(about) for name in names)


def said_once(items: Sequence[Item], front: Sequence[Item]) -> list[Item]:
    """The items, less what the first page or an earlier item has said.

    A result whose warning was given before keeps a few words of it in its heading.
    """
    told, tables = Told(front), [_cells(item) for item in front if isinstance(item, Grid)]
    kept: list[Item] = []
    for item in items:
        if isinstance(item, Remark) and item.once and told.has(item.text, item.about):
            if item.flag:
                at = max(i for i, each in enumerate(kept) if isinstance(each, Heading))
                title = f"{plain(kept[at].text)} ({item.flag})"  # type: ignore[union-attr]
                kept[at] = Heading(words(title))
            continue
        if isinstance(item, Prose) and told.has(plain(item.block)):
            continue
        if isinstance(item, Grid) and item.role == "doubts":
            new = [
                at for at, row in enumerate(item.rows) if not told.has(plain(row[-1]), item.about)
            ]
            if not new:
                continue
            item = with_rows(item, new)
            for row in item.rows:
                told.add(Remark(plain(row[-1]), "note", item.about))
        if not (isinstance(item, Grid) and _cells(item) in tables):
            told.add(item)
            kept.append(item)
    return kept


def _cells(grid: Grid) -> list[str]:
    return [plain(cell) for row in ([grid.caption], grid.header, *grid.rows) for cell in row]


def with_rows(grid: Grid, positions: Sequence[int]) -> Grid:
    """The table with only these rows."""
    rows, tones = ([each[at] for at in positions] for each in (grid.rows, grid.tones))
    return replace(grid, rows=rows, tones=tones)  # type: ignore[arg-type]


def with_appendix(items: Sequence[Item]) -> list[Item]:
    """Input tables, priors, passed checks and other details last. Each card points to its own."""
    first = 1 + sum(isinstance(item, Grid) and not _is_detail(item) for item in items)
    body: list[Item] = []
    appendix: list[Item] = []
    pointer: tuple[int, int] | None = None
    for item in items:
        if isinstance(item, Grid) and _is_detail(item):
            number = first + len(appendix)
            appendix.append(_in_columns(item) if item.role == "inputs" else item)
            if pointer is not None:
                del body[pointer[0]]
            pointer = (len(body), number if pointer is None else pointer[1])
            body.append(_pointer(pointer[1], number, item.role == "inputs"))
        else:
            pointer = None if isinstance(item, Heading) else pointer
            body.append(item)
    return [*body, heading(say("Appendix")), *appendix] if appendix else body


def _is_detail(grid: Grid) -> bool:
    return grid.role in ("inputs", "detail")


def _pointer(first: int, last: int, inputs: bool) -> Remark:
    tables = say("Table {n}", n=first)
    if last > first:
        tables = say("Tables {a}–{b}", a=first, b=last)
    what = say("The data") if inputs else say("Details")
    text = say("{what} are in the appendix, {tables}.", what=what, tables=tables)
    return Remark(str(text), "note")


def _in_columns(grid: Grid) -> Grid:
    """A long, narrow table set side by side with itself, so that it fills the page's width."""
    for count in range(min(3, _MOST_COLUMNS // len(grid.header)), 1, -1):
        if len(grid.rows) > _LONG_TABLE:
            depth = math.ceil(len(grid.rows) / count)
            padded = grid.rows + [[[]] * len(grid.header)] * count
            rows = [
                [cell for row in padded[top : count * depth : depth] for cell in row]
                for top in range(depth)
            ]
            header, align = grid.header * count, grid.align + f"r{grid.align[1:]}" * (count - 1)
            wide = replace(grid, header=header, rows=rows, align=align, tones=[""] * depth)
            if len(fitted(wide)) == 1:
                return wide
    return grid


def with_distinct_headings(items: Sequence[Item]) -> list[Item]:
    """A heading that was used before gains the name of its section, or else a number."""
    seen: set[str] = set()
    above: dict[int, str] = {}
    distinct = []
    for item in items:
        if isinstance(item, Heading):
            level, own = item.level or 1, plain(item.text)
            above = {depth: name for depth, name in above.items() if depth < level}
            sections = [name for name in above.values() if name != own][-1:]
            endings = ["", *(f" ({x})" for x in (*sections, *range(2, len(seen) + 3)))]
            ending = next(end for end in endings if (own + end).casefold() not in seen)
            seen.add((own + ending).casefold())
            above[level] = own
            item = replace(item, text=[*item.text, *words(ending)])
        distinct.append(item)
    return distinct
