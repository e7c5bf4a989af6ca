"""Finding the tables in a grid: where each starts and ends, and its rows of data."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from stockbook.core.language import say, say_remedy, to_type
from stockbook.reading.column_names import folded, has_years_across
from stockbook.reading.grid import Grid, at_row, fault, shown
from stockbook.reading.header_rows import Head, Search, first_head, later_head, no_table
from stockbook.reading.margins import Totals, without_margins
from stockbook.reading.options import Options
from stockbook.reading.report import Entry
from stockbook.reading.stacked_tables import later_tables
from stockbook.reading.text_table import Table

_SIMULATED = r"simulated data|donnees simulees|dados simulados|datos simulados"


_KEEP_TOTALS = say_remedy(
    to_type(
        " If those rows are data, give keep_totals=True.",
        "keep_totals",
        True,
        panel=" If those rows are data, choose “Keep” under {control}.",
    )
)


def find_tables(grid: Grid, options: Options, search: Search) -> list[Table]:
    """Each table without its titles, totals and footnotes."""
    cells = grid.cells.loc[: options.last_row]
    head = first_head(cells, grid.place, options, search)
    body = cells.loc[head.last + 1 :]
    starts = []
    if search.stacked and len(body):
        starts = later_tables(body, head.written, options.vocabulary)
    tables: list[Table] = []
    for at, (start, end) in enumerate(pairwise([0, *starts, None])):
        body = cells.loc[start : end and end - 1]
        if at:
            head = later_head(body, head, grid.place, replace(options, header_row=None), search)
        if len(body := body.loc[head.last + 1 :]) or not starts:
            tables.append(_table(grid, head, body, options, search))
    if not tables:
        raise fault(grid.place, no_table(options))
    simulated = any(table.simulated for table in tables)
    return [replace(table, simulated=simulated) for table in tables]


def _table(grid: Grid, head: Head, body: pd.DataFrame, options: Options, search: Search) -> Table:
    header = head.names
    totals: Totals = "evident" if search.yearly else "dropped"
    # Of tables side by side, one may have its total beside another's data.
    beside = sum(options.vocabulary.role(name) == "year" for name in header) > 1
    if options.keep_totals or (search.yearly and (beside or has_years_across(header))):
        totals = "kept"
    remedy = _KEEP_TOTALS if search.stacked and not search.yearly else ""
    body, notes, log = without_margins(body, head.written, grid.place, totals=totals, remedy=remedy)
    if body.empty:
        raise fault(grid.place, no_table(options))
    if options.last_row and grid.cells.index[-1] > options.last_row:
        log.append(Entry("left out", grid.place, say("the rows after the last row given.")))
    if grid.separator:
        header = _aligned(header, body, grid, head)
        log += _short_rows(header, body, grid)
    body, copies = _unmerged(body, grid)
    used = [column for column in body if header[column] or (body[column] != "").any()]
    names = dict(zip(used, distinct_names([header[c] or _letters(c) for c in used]), strict=True))
    body = body[used].rename(columns=names)
    remarks = [*head.titles, notes, *(body[n].iloc[0] for n in body if n.endswith("notes"))]
    table = Table(
        grid.place,
        body,
        options,
        grid.sheet,
        grid.separator,
        titles="\n".join(head.titles),
        footnotes=notes,
        header_row=head.first,
        simulated=bool(re.search(_SIMULATED, folded(" ".join(remarks)))),
        log=dict.fromkeys([*grid.log, *head.log, *log]),
        copies={names[column]: rows for column, rows in copies.items()},
        after_gaps=tuple(names[right] for left, right in pairwise(used) if right > left + 1),
    )
    for name, rows in table.copies.items():
        message = say(
            "in “{name}”, merged cells gave their value to rows {rows}.", name=name, rows=rows
        )
        label = options.vocabulary.role(name) == "year" or options.vocabulary.names_a_code(name)
        measure = table.is_numeric(name) and not label  # which a sum would count twice
        table.record("guess", message, "warning" if measure else "record", name)
    return table


def _unmerged(body: pd.DataFrame, grid: Grid) -> tuple[pd.DataFrame, dict[int, list[int]]]:
    """Cells merged down a column all get its value. Also gives the rows filled, by column."""
    numbers = body.index.to_numpy()
    filled: dict[int, np.ndarray] = {}
    copies: dict[int, list[int]] = {}
    for top, bottom, column, _ in sorted(grid.merges):
        start, end = numbers.searchsorted([top, bottom + 1])
        if end - start > 1 and numbers[start] == top and column in body:
            if column not in filled:
                filled[column] = np.array(body[column], object)
            # LibreOffice can keep values hidden under a merge, and overlapping merges are damage.
            if filled[column][start] and top > copies.get(column, [0])[-1]:
                filled[column][start:end] = filled[column][start]
                copies.setdefault(column, []).extend(numbers[start + 1 : end].tolist())
    body = body.copy() if copies else body
    for column in copies:
        body[column] = pd.array(filled[column], "str")
    return body, copies


def _aligned(header: list[str], body: pd.DataFrame, grid: Grid, head: Head) -> list[str]:
    """A text row with more cells than the header has been split in the wrong places."""
    width = int(grid.widths.loc[head.first : head.last].max())
    beyond = (body.iloc[:, width:] != "").any(axis=1)
    if not beyond.any():
        return header
    counted = body[0].tolist() == [str(count + 1) for count in range(len(body))]
    if counted and (grid.widths[body.index] == width + 1).all() and grid.separator != ",":
        return ["", *header[:-1]]  # R's write.table gives its row names no heading
    row = beyond.idxmax()
    problem = say(
        "there are {found} cells ({cells}) for {width} column names.",
        "A decimal comma or a name may have been split in two: save the file as xlsx, or with "
        "semicolons.",
        to_type(
            "Otherwise give separator= or header_row=.",
            ("separator", "header_row"),
            panel="Otherwise set {any_control}.",
        ),
        found=int(grid.widths[row]),
        cells=" | ".join(map(shown, body.loc[row].iloc[: min(grid.widths[row], 12)])),
        width=width,
    )
    raise fault(at_row(grid.place, row), problem)


def _short_rows(header: list[str], body: pd.DataFrame, grid: Grid) -> list[Entry]:
    named = max((column for column, name in enumerate(header) if name), default=0) + 1
    short = body.index[np.asarray(grid.widths[body.index]) < named].tolist()
    if short and grid.separator == " ":
        problem = say(
            "there are fewer values than column names, and spaces do not show which is missing.",
            "Write NA for a missing value, and names without spaces.",
        )
        raise fault(at_row(grid.place, short[0]), problem)
    notice = say(
        "some rows have fewer cells than the header, so their last columns are taken as missing.",
        "Check rows {rows}.",
        rows=short,
    )
    return [Entry("guess", grid.place, notice, "warning")] if short else []


def _letters(column: int) -> str:
    """The name of a column without one: its letters in a spreadsheet."""
    letters, column = "", column + 1
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"column_{letters}"


def distinct_names(names: list[str]) -> list[str]:
    """A repeated name gets a number, so that no column hides another."""
    distinct: dict[str, None] = {}
    for name in names:
        unique, count = name, 1
        while unique in distinct:
            count += 1
            unique = f"{name} ({count})"
        distinct[unique] = None
    return list(distinct)
