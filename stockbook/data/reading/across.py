"""Tables with years across the columns, turned to have one row a year."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from stockbook.core.language import say
from stockbook.data.reading.grid import located
from stockbook.data.reading.headers import is_unit, role_of, year_in
from stockbook.data.reading.layout import distinct_names, has_years_across
from stockbook.data.reading.margins import SUMMARY
from stockbook.data.reading.table import Table


def with_years_down(table: Table, by: str | None) -> Table:
    """The table, turned if need be. Its rows' labels become the names of the columns."""
    names = table.names
    if not has_years_across(names):
        return table
    # A mistyped year stays among the years, to be reported as such.
    dated = [at for at, name in enumerate(names) if year_in(name) or name.isdigit()]
    span = names[dated[0] : dated[-1] + 1]
    headings = [
        name for name in span if not re.fullmatch(SUMMARY, name) and table.filled(name).any()
    ]
    headings = headings or span
    unused = [
        name
        for name in names[dated[-1] + 1 :]
        if table.is_numeric(name) and not re.fullmatch(SUMMARY, name)
    ]
    labels = _labels(table.cells[names[: dated[0]]], table.cells[headings])
    stock = by if by in labels else _stock_column(labels)
    stocks = labels.pop(stock) if stock else pd.Series("", labels.index)
    stock = "stock" if stock and stock != by else stock
    parts, origins = [], []
    for name, rows in labels.groupby(stocks, sort=False):
        series = [" ".join(filter(None, row)) or "values" for row in rows.to_numpy(object)]
        series = distinct_names(["year", stock or "stock", *series])[2:]
        part = table.cells.loc[rows.index, headings].T.set_axis(series, axis=1)
        part.insert(0, "year", [str(year_in(heading) or heading) for heading in headings])
        origin = {"year": table.header_row, **dict(zip(series, rows.index, strict=True))}
        if stock:
            part.insert(0, stock, name)
            origin[stock] = rows.index[0]
        parts.append(part)
        origins.append(pd.DataFrame(origin, part.index))
    notice = say(
        "these columns are not headed by a year, and were left out: {names}.",
        "ces colonnes n'ont pas une année pour titre, et ont été écartées : {names}.",
        names=unused,
    )
    return replace(
        table,
        cells=pd.concat(parts, ignore_index=True).fillna("").astype("str"),
        origins=pd.concat(origins, ignore_index=True).fillna(table.header_row),
        headings=tuple(headings * len(parts)),
        titles=" ".join([table.titles, *names[: dated[0]]]),
        notices=(*table.notices, *([located(table.place, notice)] if unused else [])),
        _parsed={},
    )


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
