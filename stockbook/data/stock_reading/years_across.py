"""Tables with years across the columns, turned to have one row a year."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from stockbook.core.language import say
from stockbook.core.limits import MAX_LEVELS, MAX_ROWS
from stockbook.data.vocabulary import role_of
from stockbook.reading.column_names import has_years_across, is_unit, year_in
from stockbook.reading.grid import at_row, fault, too_large
from stockbook.reading.layout import distinct_names
from stockbook.reading.margins import SUMMARY
from stockbook.reading.text_table import Table


def with_years_down(table: Table, by: str | None) -> Table:
    """The table, turned if need be. Its rows' labels become the names of the columns."""
    if not has_years_across(table.names):
        return table
    if merged := [name for name in table.copies if year_in(name)]:
        problem = say(
            "a value under {year} is merged with the cell above, and would count twice.",
            "Unmerge them, and give each row its share.",
            year=merged[0],
        )
        raise fault(at_row(table.place, table.copies[merged[0]][0]), problem)
    label_names = table.names[: _span(table.names).start]
    parts, origins, headings = [], [], []
    unused: list[str] = []
    for block in _blocks(table, label_names):
        span = _span(block.names)
        kept = [name for name in block.names[span] if not re.fullmatch(SUMMARY, name)]
        kept = [name for name in kept if block.filled(name).any()] or kept
        after = [name for name in block.names[span.stop :] if not re.fullmatch(SUMMARY, name)]
        unused += filter(block.is_numeric, after)
        labels = _labels(block.cells[label_names], block.cells[kept])
        for part, origin in _turned(block, labels, kept, by):
            parts.append(part)
            origins.append(origin)
            headings += kept
    if unused:
        notice = say(
            "these columns are not headed by a year, and were left out: {names}.", names=unused
        )
        table.record("left out", notice, "warning")
    return table.holding(
        pd.concat(parts, ignore_index=True).fillna("").astype("str"),
        origins=pd.concat(origins, ignore_index=True).fillna(table.header_row),
        headings=tuple(headings),
        titles="\n".join([*label_names, table.titles]),
    )


def _span(names: list[str]) -> slice:
    """From the first year to the last. A mistyped year stays in, to be reported as such."""
    dated = [at for at, name in enumerate(names) if year_in(name) or name.isdigit()]
    return slice(dated[0], dated[-1] + 1)


def _blocks(table: Table, label_names: list[str]) -> Iterator[Table]:
    """A table too wide for its page goes on below, under a new row of years."""
    if len(table.cells) > MAX_LEVELS:
        raise too_large(table.place, MAX_LEVELS, "rows")
    count = len(label_names)
    headers = {table.header_row: table.names}
    for number, row in zip(table.cells.index, table.cells.to_numpy(object).tolist(), strict=True):
        own = zip(row, label_names, strict=False)
        unlabelled = all(cell in ("", name) or role_of(cell) == "year" for cell, name in own)
        years = [cell for cell in row[count:] if cell]
        if unlabelled and (has_years_across(years) or (len(years) == 1 and year_in(years[0]))):
            headers[number] = distinct_names([*label_names, *(c or "?" for c in row[count:])])
    for first, end in pairwise([*headers, MAX_ROWS + 1]):
        cells = table.cells.loc[first + 1 : end - 1].set_axis(headers[first], axis=1)
        if cells.empty:
            raise fault(at_row(table.place, first), say("no values follow these years."))
        yield table.holding(cells, header_row=first)


def _turned(
    block: Table, labels: pd.DataFrame, headings: list[str], by: str | None
) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
    """For each stock, its cells with one row a year, and the row that each came from."""
    column = by if by in labels else _stock_column(labels)
    stocks = labels.pop(column) if column else pd.Series("", labels.index)
    stock = by if by and column == by else "stock"
    for name, rows in labels.groupby(stocks, sort=False):
        series = [" ".join(filter(None, row)) or "values" for row in rows.to_numpy(object)]
        series = distinct_names(["year", stock, *series])[2:]
        part = block.cells.loc[rows.index, headings].T.set_axis(series, axis=1)
        part.insert(0, "year", list(map(_year_cell, headings)))
        origin = {"year": block.header_row, **dict(zip(series, rows.index, strict=True))}
        if column:
            part.insert(0, stock, name)
            origin[stock] = rows.index[0]
        yield part, pd.DataFrame(origin, part.index)


def _year_cell(heading: str) -> str:
    """2001/02 stays as written, so that the year it is given is recorded."""
    return heading if re.search("[-–/]", heading) else str(year_in(heading) or heading)


def _labels(labels: pd.DataFrame, values: pd.DataFrame) -> pd.DataFrame:
    """What describes each row of values, with section headings and merged cells carried down."""
    labels = labels.copy()
    has_values = np.asarray((values != "").any(axis=1))
    if labels.shape[1] == 1 and not has_values.all():
        own = labels.iloc[:, 0]
        sections = own.mask(has_values).ffill().fillna("")
        # A heading says what its rows do not. Otherwise it is a series that was left blank.
        apt = sections.map(role_of).isna() != own.map(role_of).isna()
        labels.insert(0, "column_section", sections.where(apt, ""), allow_duplicates=True)
    elif labels.shape[1] > 1:
        first = labels.iloc[:, 0]
        labels.iloc[:, 0] = first.mask(first == "").ffill().fillna("")
    labels = labels[has_values] if has_values.any() else labels
    for name, cells in labels.iloc[:, 1:].items():
        if all(is_unit(cell) and not role_of(cell) for cell in cells if cell):
            labels[name] = [cell and f"({cell.strip('()[]')})" for cell in cells]
    return labels


def _stock_column(labels: pd.DataFrame) -> str | None:
    """The label that names stocks, if another names their series."""
    with_roles = [name for name in labels if any(map(role_of, labels[name]))]
    for name in labels:
        unnamed = name.startswith("column_") and name == labels.columns[0]
        apt = role_of(name) == "stock" or unnamed
        if apt and set(with_roles) - {name} and name not in with_roles and all(labels[name]):
            return str(name)
    return None
