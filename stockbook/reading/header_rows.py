"""Which rows of a grid are the header, and the names that they give."""

import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import pandas as pd

from stockbook.core.language import Text, say, to_type
from stockbook.reading.column_names import Vocabulary, has_years_across, is_unit
from stockbook.reading.grid import STORED, at_row, fault, shown
from stockbook.reading.numbers import MISSING_MARKS, is_figure
from stockbook.reading.options import Options
from stockbook.reading.report import Entry

_ROWS_SEARCHED = 100


@dataclass(frozen=True)
class Search:
    """What a reader expects of a grid.

    `stacked` tables are told apart. In a `yearly` one, a total with years across is a series like
    the others. `find_header` gives the header's position in a reader's own layouts.
    """

    stacked: bool = False
    yearly: bool = False
    find_header: Callable[[list[list[str]]], int | None] = lambda rows: None


@dataclass(frozen=True)
class Head:
    """The names, the last row of them as written, the first and last rows, and what is above."""

    names: list[str]
    written: list[str]
    first: int
    last: int
    titles: list[str]
    log: list[Entry]


def first_head(cells: pd.DataFrame, place: Text, options: Options, search: Search) -> Head:
    """The header of the first table in these cells."""
    top = cells.loc[options.header_row :].head(_ROWS_SEARCHED)
    if top.empty or (options.header_row and top.index[0] != options.header_row):
        raise fault(place, no_table(options))
    above = cells.loc[: top.index[0] - 1].tail(10)
    valued = [at for at, row in enumerate(above.to_numpy(object)) if any(map(is_figure, row))]
    top = pd.concat([above.iloc[valued[-1] + 1 if valued else 0 :], top])
    rows, numbers = top.to_numpy(object).tolist(), top.index.tolist()
    log = []
    if options.header_row is not None:
        at = numbers.index(options.header_row)
    else:
        own = search.find_header(rows)
        at = _header_position(rows, numbers, place) if own is None else own
        log = _skipped_rows(rows, numbers, at, place, options)
    first = at
    while at - first < 2 and _goes_on_below(rows, numbers, at):
        at += 1
    while at - first < 2 and _starts_above(rows, numbers, first, options.vocabulary, search):
        first -= 1
    names = reduce(
        lambda lower, upper: _joined(upper, lower, options.vocabulary),
        ([_tidy(cell) for cell in row] for row in reversed(rows[first : at + 1])),
    )
    units = at + 1 < len(rows) and _is_unit_row(rows[at + 1])
    if units:
        names = list(map(_with_unit, names, rows[at + 1]))
    message = say(
        "the column names are those of row {rows}, and any row above is a title.",
        rows=" + ".join(map(str, numbers[first : at + units + 1])),
    )
    log += [Entry("guess", place, message)] if numbers[at] else []
    titles = [" ".join(filter(None, row)).replace(STORED, "") for row in rows[:first]]
    return Head(names, rows[at], numbers[first], numbers[at + units], titles, log)


def later_head(
    cells: pd.DataFrame, before: Head, place: Text, options: Options, search: Search
) -> Head:
    """A table below another takes from it the names that it does not repeat."""
    title, below = cells.iloc[0].tolist(), cells.iloc[1:2].to_numpy(object).ravel().tolist()
    if sum(map(bool, title)) == 1 and any(map(is_figure, below)) and not has_years_across(below):
        return replace(before, last=int(cells.index[0]), titles=["".join(title)], log=[])
    head = first_head(cells, place, options, search)
    used = (cells.loc[head.last + 1 :] != "").any()
    inherited = zip(head.names, before.names, used, strict=True)
    return replace(head, names=[name or (old if use else "") for name, old, use in inherited])


def no_table(options: Options) -> Text:
    """Why there is nothing to read."""
    if options.header_row or options.last_row:
        return say(
            "there is no table between the rows given.",
            to_type(
                "Use the row numbers that a spreadsheet shows, in header_row= and last_row=.",
                ("header_row", "last_row"),
                panel="Use the row numbers that a spreadsheet shows, under {control}.",
            ),
        )
    return say("there is no data.", "A table needs a row of column names, then rows of values.")


def _is_value(cell: str) -> bool:
    return bool(cell) and (cell[0].isdigit() or cell.lower() in MISSING_MARKS or is_figure(cell))


def _is_unit_row(row: list[str]) -> bool:
    filled = [cell for cell in row if cell.lower() not in MISSING_MARKS]
    return all(map(is_unit, filled)) and "cv" not in map(str.lower, filled[1:])


def _is_surely_data(row: list[str]) -> bool:
    figures = [is_figure(cell) for cell in row if cell]
    return len(figures) > 1 and (figures[0] or sum(figures) > 1) and not has_years_across(row)


def _header_position(rows: list[list[str]], numbers: list[int], place: Text) -> int:
    """The row that names most of the columns in use, and that values follow."""
    valued = [any(map(_is_value, row)) for row in rows]
    end = next((at for at, row in enumerate(rows) if _is_surely_data(row)), len(rows))
    sample = rows[end:] or [row for row, has in zip(rows, valued, strict=True) if has] or rows
    in_use = np.array(sample, object).astype(bool).any(axis=0)
    best, best_score = None, 0
    for at, row in enumerate(rows[:end]):
        if at and _is_unit_row(row) and sum(map(bool, rows[at - 1])) > 1:
            continue
        across = has_years_across(row)
        labels = [bool(cell) and (across or not is_figure(cell)) for cell in row]
        score = int((in_use & np.array(labels)).sum())
        below = at + 1 + (at + 1 < len(rows) and _is_unit_row(rows[at + 1]))
        followed = below < len(rows) and any(map(is_figure, rows[below]))
        # A row with a value where a name should be is data, or part of a title.
        pure = across or not any(map(_is_value, row))
        score = 4 * score + 2 * pure + (followed or not any(valued))
        after_gap = at > 0 and numbers[at] > numbers[at - 1] + 1 and followed
        if any(labels) and (score > best_score or (score == best_score and after_gap)):
            best, best_score = at, score
        if across and followed and score == best_score:
            break
    if best is None or (any(map(is_figure, rows[best])) and not has_years_across(rows[best])):
        best = best or 0
        problem = say(
            "this row ({cells}) holds values, and no row of column names was found above it.",
            to_type(
                "Add one, or say which it is with header_row=.",
                "header_row",
                plain="Add one.",
                panel="Add one, or say which it is under {control}.",
            ),
            cells=[shown(cell) for cell in rows[best] if cell][:5],
        )
        raise fault(at_row(place, numbers[best]), problem)
    return best


def _goes_on_below(rows: list[list[str]], numbers: list[int], at: int) -> bool:
    """Whether the next row only tells apart the columns of figures under one name."""
    if at + 2 >= len(rows) or numbers[at + 1] > numbers[at] + 1 or has_years_across(rows[at]):
        return False
    upper, lower, values = rows[at], rows[at + 1], rows[at + 2 : at + 12]
    named = [column for column, cell in enumerate(lower) if cell]
    if any(map(_is_value, lower)) or _is_unit_row(lower) or all(upper[c] for c in named):
        return False
    return all(
        any(is_figure(row[column]) for row in values) for column in named if not upper[column]
    )


def _starts_above(
    rows: list[list[str]], numbers: list[int], at: int, vocabulary: Vocabulary, search: Search
) -> bool:
    """Whether the row above completes the names, and is no title."""
    if not at or numbers[at - 1] + 1 < numbers[at]:
        return False
    above, names = rows[at - 1], rows[at]
    groups, filled = list(filter(None, above)), list(filter(None, names))
    if any(upper.endswith(":") for upper in groups):
        return False
    first = next((c for c in range(len(names)) if any(row[c] for row in rows[at:])), 0)
    if search.yearly and not above[first] and not has_years_across(names):
        # "Captures" over "PA" and "PI" says what the names alone do not.
        under = [(upper, name) for upper, name in zip(above, names, strict=True) if upper]
        role = vocabulary.role
        if all(
            role(upper) and name and not role(name) and len(upper) < 30 for upper, name in under
        ):
            return True
    merged_down = bool(above[first] and not names[first])
    incomplete = merged_down or len(set(filled)) < len(filled) or has_years_across(names)
    return len(groups) > 1 and incomplete


def _joined(above: list[str], names: list[str], vocabulary: Vocabulary) -> list[str]:
    """A name in the upper row covers the columns after it, up to one of another kind."""
    if has_years_across(names):
        return [name or upper for upper, name in zip(above, names, strict=True)]
    joined, group = [], ""
    for upper, name in zip(above, names, strict=True):
        kinds = {vocabulary.role(group), vocabulary.role(name)} - {None, "cv", "se", "bound"}
        group = upper or ("" if len(kinds) > 1 else group)
        joined.append(f"{group} {name}".strip() if name else upper)
        group = group if name else ""
    return joined


def _tidy(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name.removeprefix(STORED)).split())


def _with_unit(name: str, unit: str) -> str:
    return name if unit.lower() in MISSING_MARKS else f"{name} ({unit.strip('()[]')})".strip()


def _skipped_rows(
    rows: list[list[str]], numbers: list[int], at: int, place: Text, options: Options
) -> list[Entry]:
    """Titles go without saying, but not rows that could have been data or the header."""
    width = sum(map(bool, rows[at]))
    wide = [row for row in rows[:at] if sum(map(bool, row)) >= width]
    terse = any(all(len(cell.split()) < 3 and ":" not in cell for cell in row) for row in wide)
    rival = terse and not any(map(options.vocabulary.role, rows[at]))
    if not rival and not any(is_figure(cell) for row in wide for cell in row):
        return []
    notice = say(
        "the column names were taken from row {row}, and the rows above it were left out.",
        to_type(
            "If that is wrong, name another row with header_row=.",
            "header_row",
            panel="If that is wrong, name another row under {control}.",
        ),
        row=numbers[at],
    )
    return [Entry("guess", place, notice, "warning")]
