"""Column widths that fit the page, and the splitting of tables that cannot."""

import math
import unicodedata
from dataclasses import dataclass, replace

from stockbook.annex.items import TEXT_WIDTH, Grid, Heading, Item, Picture, Prose, Remark
from stockbook.annex.pandoc import plain

_FONT_SIZE = 9.0
_LINE_HEIGHT, _ROW_PADDING = 11.0, 4.0
# The cell's margins, and a little for the difference between fonts.
_PADDING = 11.0
_LONGEST_WORD = 150.0
_NARROWEST_PROSE = 62.0
_ROOMY = 16.0
# Neighbours share the space between them. Measured on first pages, it is about 0.9.
_SHARED_GAPS = 0.94
_REMARK_SIZES = {"note": 9.0, "caveat": 9.5, "advice": 13.0, "fail": 12.0}


@dataclass(frozen=True)
class _Column:
    least: float
    unwrapped_body: float
    unwrapped: float


def text_width(text: str) -> float:
    """A slight overestimate, in points, of text in a table's serif font."""
    return _FONT_SIZE * sum(map(_character_width, text))


def _character_width(character: str) -> float:
    if character in " \u00a0.,:;'|!ijl":
        return 0.28
    if character in "ftr()[]-/I":
        return 0.36
    if character in "MWmw%@&—…" or unicodedata.east_asian_width(character) in "WF":
        return 1.0 if character not in "mw" else 0.79
    return 0.73 if character.isupper() else 0.51 if character.isalnum() else 0.6


def _measured(heading: str, cells: list[str]) -> _Column:
    bold = 1.1
    longest_word = max(
        [bold * text_width(word) for word in heading.split(" ")]
        + [text_width(word) for cell in cells for word in cell.split(" ")]
    )
    body = max(map(text_width, cells), default=0.0)
    least = max(min(longest_word, _LONGEST_WORD), min(body, _NARROWEST_PROSE))
    widths = (least, max(least, body), max(least, body, bold * text_width(heading)))
    return _Column(*(width + _PADDING for width in widths))


def _widths(columns: list[_Column]) -> list[float]:
    """Room goes first to keeping cells on one line, then headings, then to white space."""
    widths = [column.least for column in columns]
    for wanted in (
        [min(column.unwrapped_body, TEXT_WIDTH / 4) for column in columns],
        [column.unwrapped_body for column in columns],
        [column.unwrapped for column in columns],
        [column.unwrapped + _ROOMY for column in columns],
    ):
        lacking = [max(0.0, goal - width) for goal, width in zip(wanted, widths, strict=True)]
        share = min(1.0, max(0.0, TEXT_WIDTH - sum(widths)) / (sum(lacking) or 1.0))
        widths = [width + share * lack for width, lack in zip(widths, lacking, strict=True)]
    return widths


def _key_count(grid: Grid, columns: list[_Column]) -> int:
    """How many columns name a row: the first, and the text columns that directly follow it."""
    count = 1
    while (
        count < min(3, len(columns) - 1)
        and grid.align[count] == "l"
        and sum(column.least for column in columns[: count + 1]) < 0.4 * TEXT_WIDTH
    ):
        count += 1
    return count


def _groups(columns: list[_Column], keys: int, room: float) -> list[list[int]]:
    groups: list[list[int]] = [[]]
    for position in range(keys, len(columns)):
        if groups[-1] and sum(columns[at].least for at in (*groups[-1], position)) > room:
            groups.append([])
        groups[-1].append(position)
    return groups


def _parts(grid: Grid, columns: list[_Column]) -> list[list[int]]:
    """The columns of each part: as few parts as fit, as even as they can be."""
    keys = _key_count(grid, columns)
    room = TEXT_WIDTH - sum(column.least for column in columns[:keys])
    count = len(_groups(columns, keys, room))
    while count > 1 and room > 5 and len(_groups(columns, keys, room - 5)) == count:
        room -= 5
    return [[*range(keys), *group] for group in _groups(columns, keys, room)]


def fitted(grid: Grid) -> list[Grid]:
    """The table with its widths, in several parts that repeat its first columns if need be."""
    texts = [[plain(cell) for cell in row] for row in (grid.header, *grid.rows)]
    columns = [_measured(heading, cells) for heading, *cells in zip(*texts, strict=True)]
    parts: list[Grid] = []
    for kept in _parts(grid, columns) if columns else []:
        widths = _widths([columns[at] for at in kept])
        lines = sum(
            max(
                math.ceil(text_width(row[at]) / (width - _PADDING + 1)) or 1
                for at, width in zip(kept, widths, strict=True)
            )
            for row in texts
        )
        parts.append(
            replace(
                grid,
                header=[grid.header[at] for at in kept],
                rows=[[row[at] for at in kept] for row in grid.rows],
                align="".join(grid.align[at] for at in kept),
                widths=widths,
                height=lines * _LINE_HEIGHT + len(texts) * _ROW_PADDING,
                continued=bool(parts),
            )
        )
    return parts


def height_of(*items: Item) -> float:
    """A slight overestimate, in points, of the room that these take down a page in any format."""
    return _SHARED_GAPS * sum(map(_height, items))


def _height(item: Item) -> float:
    match item:
        case Heading():
            return 22 + _text_height(plain(item.text), 15)
        case Prose():
            return 6 + _text_height(plain(item.block), 11)
        case Remark():
            gap = 4 if item.tone in ("note", "caveat") else 16
            return gap + _text_height(item.text, _REMARK_SIZES.get(item.tone, 11))
        case Picture():
            return 20 + item.height + _text_height(f"Figure 1. {plain(item.caption)}", 9.5)
    caption = 20 + _text_height(f"Tableau 1. {plain(item.caption)}", 9.5)
    return sum(caption + part.height for part in fitted(item))


def _text_height(text: str, size: float) -> float:
    return 1.22 * size * math.ceil(text_width(text) * size / _FONT_SIZE / TEXT_WIDTH)
