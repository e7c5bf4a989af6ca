"""From chosen columns to a `Stock`, with errors that point at the file's own cells."""

import re

import numpy as np
import pandas as pd

from stockbook.core.errors import DataError
from stockbook.core.language import say, to_type, year_ranges
from stockbook.data.stock import Stock
from stockbook.data.stock_reading.columns import Columns, Request
from stockbook.data.stock_reading.companions import Companion, se_columns
from stockbook.data.stock_reading.reporting import (
    check_indices,
    record_columns,
    record_roles,
    record_unused,
)
from stockbook.data.stock_reading.rows import by_year, dated_rows, one_a_year
from stockbook.data.vocabulary import catch_unit, detail_of, qualifier, role_of, unit_in_title
from stockbook.reading.column_names import FOOTNOTE_MARK
from stockbook.reading.grid import fault
from stockbook.reading.text_table import Table, if_unknown

_LARGEST_CV = 5


def amounts(table: Table, name: str, *, needed: bool = False) -> np.ndarray:
    """Numbers that cannot be negative. Where every one is `needed`, none may be called missing."""
    values = table.numbers(name, needed=needed)
    if (negative := values < 0).any():
        codes = [*table.options.missing, *(f"{code:.15g}" for code in np.unique(values[negative]))]
        unknown = "" if needed else if_unknown(codes, str)
        problem = say("is negative.", "Correct it.{unknown}", unknown=unknown)
        raise table.error(name, negative, problem)
    if role_of(name) in ("catch", "effort"):
        _refuse_merged(table, name)
    table.record_missing(name)
    return values


def _refuse_merged(table: Table, name: str) -> None:
    if copies := table.copies.get(name):
        rows = [table.row_number(name, row) for row in range(len(table.positions))]
        if (merged := np.isin(rows, copies)).any():
            problem = say(
                "is merged with the cell above, and would count twice.",
                "Unmerge them, and give each row its share.",
            )
            raise table.error(name, merged, problem)


def _catches(table: Table, name: str, years: pd.Index) -> np.ndarray:
    """A catch printed as `<1` is taken as half of that, where the difference cannot matter."""
    _refuse_merged(table, name)
    known = table.numbers(name, strict=False)
    sound = years[known >= 0]
    inner = (years > sound.min()) & (years < sound.max()) & ~years.isin(sound)
    needed = bool((inner & table.filled(name)).any())
    if (below := np.asarray(table.written(name).str.match(r"< ?\d"))).any():
        bare = table.with_column(name, table.cells[name].str.lstrip("< "))
        values = amounts(bare, name, needed=needed)
        if values[below].max() <= 0.02 * np.nanmax(values):
            guess = say("was taken as half of that bound. Cells so read: {n}.", n=int(below.sum()))
            table.record_cell(name, below, guess, "warning")
            return np.where(below, values / 2, values)
    return amounts(table, name, needed=needed)


def _cvs(table: Table, name: str) -> np.ndarray:
    values = amounts(table, name)
    # A cell that shows 20% already holds 0.2.
    if "%" in name and np.nanmax(values, initial=0) > _LARGEST_CV / 2:
        values = values / 100
        table.record("guess", say("percentages were divided by 100."), column=name)
    if (large := values > _LARGEST_CV).any():
        problem = say(
            "is too large for a CV or a standard error of the logarithm.",
            "Write 20% as 0.2, and divide a plain standard error by its index.",
            to_type(
                "To do without CVs, give cv=[].",
                "cv",
                [],
                panel="To do without CVs, choose none under {control}.",
            ),
        )
        raise table.error(name, large, problem)
    return values


def _unit(table: Table, catches: list[str]) -> str:
    units = list(dict.fromkeys(filter(None, map(catch_unit, catches))))
    for column in (name for name in table.names if detail_of(name) == "unit" and not units):
        written = list(dict.fromkeys(table.text(column).dropna()))
        units = list(dict.fromkeys(filter(None, map(catch_unit, written))))
        table.took(column, say("unit of the catch"))
        catches = written if units[1:] else catches
    if len(units) > 1:
        problem = say(
            "catches in different units cannot be added: {names}.",
            "Convert them first.",
            names=catches,
        )
        raise table.fault(problem)
    stated = unit_in_title("\n".join([table.titles, *_footnotes_on(table, catches)]))
    if units and stated not in (None, units[0]):
        doubt = say(
            "the catch is in {unit} by its column, but in {stated} by a title or a footnote.",
            to_type(
                "Correct one of them, or state the unit with unit=.",
                "unit",
                plain="Correct one of them.",
                panel="Correct one of them, or state the unit under {control}.",
            ),
            unit=units[0],
            stated=stated,
        )
        table.record("check", doubt, "warning")
    if units:
        return units[0]
    found = say("the unit of the catch, {unit}, comes from a title or a footnote.", unit=stated)
    assumed = say("no unit is given for the catch, which is taken to be in tonnes.")
    table.record("guess", found if stated else assumed)
    return stated or "t"


def _footnotes_on(table: Table, catches: list[str]) -> list[str]:
    """All but those that only another column's name calls for."""
    lines = []
    for line in table.footnotes.splitlines():
        mark = re.match(FOOTNOTE_MARK, line)
        callers = [name for name in table.names if mark and mark[0] in name]
        if not callers or set(callers) & set(catches):
            lines.append(line)
    return lines


def _total_catch(table: Table, catches: pd.DataFrame) -> pd.Series:
    partial = catches.index[catches.isna().any(axis=1) & catches.notna().any(axis=1)]
    if len(partial):
        guess = say(
            "the catch adds up {names}. Their missing values count as zero in {years}.",
            names=list(catches.columns),
            years=year_ranges(partial),
        )
        table.record("guess", guess, "warning")
    total = catches.sum(axis=1, min_count=1)
    if len(outside := total.index[total.isna()]):
        table.record("left out", say("years with no catch: {y}.", y=year_ranges(outside)))
    return total


def build_stock(
    table: Table,
    columns: Columns,
    request: Request,
    *,
    name: str,
    index_file: Companion | None,
    se_file: Companion | None,
) -> Stock:
    """The stock in these columns, with the report on its reading. It raises no warning of that."""
    measures = [*columns.index, *filter(None, [columns.effort])]
    table, years = dated_rows(table, columns.year, [*columns.catch, *measures])
    rows = {column: _catches(table, column, years) for column in columns.catch}
    rows |= {column: amounts(table, column) for column in measures}
    rows |= {column: _cvs(table, column) for column in columns.cv.values()}
    catches, indices, cvs, effort, ratios = one_a_year(table, columns, pd.DataFrame(rows, years))
    catch = _total_catch(table, catches)
    unit = _unit(table, columns.catch) if request.unit is None else request.unit
    record_columns(table, columns, request, unit, years)
    if index_file:
        own, index_years = by_year(index_file.table, index_file.year, index_file.names)
        indices = {n: pd.Series(amounts(own, n), index_years) for n in index_file.names}
        record_roles(own, index_file.year, index_file.names, {})
    if se_file:
        pairs = se_columns(se_file, index_file, indices, request)
        own, se_years = by_year(se_file.table, se_file.year, se_file.names)
        cvs = {index: pd.Series(_cvs(own, se), se_years) for index, se in pairs.items()}
        record_roles(own, se_file.year, [], pairs)
    companions = [each.table for each in (index_file, se_file) if each]
    for companion in companions:
        record_unused(companion, dict.fromkeys(("index", "cv", "se", "bound", None), "note"))
    check_indices(table, indices)
    if not indices and ratios and request.index is None:
        indices = ratios
        table.record("guess", say("the index is the catch divided by the effort."), "warning")
    keys = {column: column for column in indices}
    if len(keys) == 1 and qualifier(only := next(iter(keys))) in ("", qualifier(name)):
        keys[only] = "index"
    report = sum((each.report() for each in companions), table.report())
    try:
        return Stock(
            catch,
            {keys[column]: values for column, values in indices.items()},
            cv={keys[column]: values for column, values in cvs.items()},
            effort=effort,
            name=name,
            unit=unit,
            simulated=table.simulated or bool(index_file and index_file.table.simulated),
            remarks=report.notes,
            reading=report,
        )
    except DataError as error:
        raise fault(say("{place} ({name})", place=table.place, name=name), error.text) from None
