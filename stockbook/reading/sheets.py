"""The tables of a source, and the choice among a workbook's sheets."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.errors import DataError
from stockbook.core.language import Text, say, to_type
from stockbook.reading.grid import Grid, fault
from stockbook.reading.header_rows import Search
from stockbook.reading.layout import distinct_names, find_tables
from stockbook.reading.numbers import is_figure
from stockbook.reading.options import Options
from stockbook.reading.report import Entry, reading_report
from stockbook.reading.sources import Source, frame_grid, place_of, read_grids
from stockbook.reading.text_table import Table


def only_table(source: Source | pd.DataFrame, options: Options) -> Table:
    """The table of a source that must hold just one. Like tables, one below another, are one."""
    tables = every_table(source, options, stacked=True)
    first = tables[0]
    if len(sheets := {table.sheet: table for table in tables}) > 1:
        raise several_sheets(place_of(source), list(sheets.values()))
    if all(table.names == first.names for table in tables):
        return _with_titles(tables) if tables[1:] else _checked_alone(first)
    several = say(
        "there are several tables, in rows {spans}.",
        to_type(
            "Put each on its own sheet, or give the first and last rows of one, as in {calls}.",
            ("header_row", "last_row"),
            plain="Put each on its own sheet, or give the first and last rows of one.",
            panel="Put each on its own sheet, or give the first and last rows of one under "
            "{control}.",
        ),
        spans=[f"{table.header_row}–{table.cells.index[-1]}" for table in tables],
        calls=" | ".join(
            f"header_row={table.header_row}, last_row={table.cells.index[-1]}"
            for table in tables[:5]
        ),
    )
    raise first.fault(several)


def _checked_alone(table: Table) -> Table:
    if twins := [name for name in table.after_gaps if name.removesuffix(" (2)") in table.names[:1]]:
        doubt = say(
            "another table seems to start at “{name}”, and its rows may not match those beside "
            "them.",
            "If so, put it on its own sheet.",
            name=twins[0],
        )
        table.record("check", doubt, "warning")
    return table


def _with_titles(tables: list[Table]) -> Table:
    """One table, with a column for the titles if they differ."""
    whole, titles = end_to_end(tables), [table.title for table in tables]
    if not set(titles) - {titles[0], ""}:
        return whole
    name = distinct_names([*whole.names, "block"])[-1]
    guess = say(
        "tables with the same columns were joined, and “{name}” holds their titles: {titles}.",
        name=name,
        titles=titles,
    )
    whole.record("guess", guess, "warning")
    column = pd.array(np.repeat(titles, [len(table.cells) for table in tables]), "str")
    return whole.with_column(name, column)


def end_to_end(tables: list[Table]) -> Table:
    """A table that goes on in others, as over several pages."""
    guess = say(
        "the table goes on under the headers of rows {rows}.",
        rows=[table.header_row for table in tables[1:]],
    )
    whole = tables[0].holding(
        pd.concat([table.cells for table in tables]).fillna("").astype("str"),
        log={entry: None for table in tables for entry in table.log},
        footnotes="\n".join(table.footnotes for table in tables),
        copies={
            name: [row for table in tables for row in table.copies.get(name, [])]
            for name in {name for table in tables for name in table.copies}
        },
    )
    whole.record("guess", guess)
    return whole


def several_sheets(place: Text, tables: Sequence[Table]) -> DataError:
    """The request to choose."""
    problem = say(
        "several sheets hold a table: {sheets}.",
        to_type(
            "Choose one, as in sheet={first}.",
            "sheet",
            *(table.sheet for table in tables),
            plain="Choose one.",
            panel="Choose one under {control}.",
        ),
        sheets=[table.sheet for table in tables],
        first=repr(tables[0].sheet),
    )
    return fault(place, problem)


def every_table(
    source: Source | pd.DataFrame,
    options: Options,
    *,
    failures: dict[str, DataError] | None = None,
    **search: Any,
) -> list[Table]:
    """The tables of each sheet, leaving out blank sheets and those that only explain the others.

    A sheet that cannot be read is an error, unless there are `failures` to add it to. `search`
    has the fields of `Search`.
    """
    if isinstance(source, pd.DataFrame):
        grid = replace(frame_grid(source), log=reading_report(source).inherited())
        # Text in a frame is in Python's own convention unless it shows otherwise.
        return [
            replace(table, separator=",", simulated=bool(source.attrs.get("simulated")))
            for table in find_tables(grid, replace(options, header_row=0), Search(**search))
        ]
    every = read_grids(source, options)
    written = [grid for grid in every if len(grid.cells)]
    grids = list(filter(_holds_figures, written)) or written or every[:1]
    if not grids:
        problem = say(
            "every sheet is hidden.",
            to_type("Name one with sheet=.", "sheet", panel="Name one under {control}."),
        )
        raise fault(place_of(source), problem)
    why = say("this sheet holds no table of figures.")
    read = {grid.sheet for grid in grids}
    skipped = [Entry("left out", grid.place, why) for grid in written if grid.sheet not in read]
    tables = []
    for grid in (replace(grid, log=(*grid.log, *skipped)) for grid in grids):
        try:
            tables += find_tables(grid, options, Search(**search))
        except DataError as error:
            if failures is None or len(failures) + 1 == len(grids):
                raise
            failures[grid.sheet] = error
    return tables


def _holds_figures(grid: Grid) -> bool:
    """Whether some column has two figures, or some row has, beside other cells."""
    rows = [row for row in grid.cells.head(200).to_numpy(object) if sum(map(bool, row)) > 1]
    return sum(is_figure(cell) for row in rows[:120] for cell in row[:50]) > 1
