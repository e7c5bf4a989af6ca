"""Where each stock is in a file: a sheet, some rows, or some columns."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
import pandas as pd

from stockbook.core.errors import DataError
from stockbook.core.language import say, to_type
from stockbook.core.limits import MAX_LEVELS
from stockbook.data.stock_reading.columns import (
    Request,
    candidates,
    named,
    one_column,
    year_candidates,
    year_column,
)
from stockbook.data.stock_reading.companions import Companion
from stockbook.data.stock_reading.exports import fishstat_rows, is_fishstat, with_series_across
from stockbook.data.stock_reading.several_tables import gathered, side_by_side, title_name
from stockbook.data.stock_reading.years_across import with_years_down
from stockbook.data.vocabulary import detail_of, qualifier, role_of
from stockbook.reading.column_names import folded, words
from stockbook.reading.options import Options
from stockbook.reading.report import Entry
from stockbook.reading.sheets import every_table, several_sheets
from stockbook.reading.sources import Source, default_name, place_of
from stockbook.reading.text_table import Table


@dataclass(frozen=True)
class Part:
    """One stock's share of a file. `catch` is set where its columns tell it from the others.

    `fault` is what keeps it from being read.
    """

    name: str
    table: Table
    catch: str | None = None
    fault: DataError | None = None


@dataclass(frozen=True)
class Sheets:
    """A file's tables of catches, and those that hold their indices and errors."""

    catches: list[Table]
    index: Table | None = None
    se: Table | None = None


def yearly_tables(
    source: Source | pd.DataFrame,
    options: Options,
    by: str | None,
    failures: dict[str, DataError] | None = None,
) -> list[Table]:
    """Every table of a source, with years down. Sheets at fault go to `failures`, if given."""
    found = every_table(source, options, failures=failures, stacked=True, yearly=True)
    tables = []
    for sheet, blocks in groupby(found, lambda table: table.sheet):
        try:
            tables += gathered([_years_down(block, by) for block in blocks])
        except DataError as error:
            if failures is None or (not tables and sheet == found[-1].sheet):
                raise
            failures[sheet] = error
    return tables


def _years_down(table: Table, by: str | None) -> Table:
    if is_fishstat(table):
        return fishstat_rows(table)
    return side_by_side(with_series_across(with_years_down(table, by), by))


def _label(source: Source | pd.DataFrame, table: Table, tables: list[Table], alone: bool) -> str:
    """What a table is called: by its title, its sheet or its file."""
    name = default_name(source) if alone else table.sheet or default_name(source)
    titles = [title_name(each) for each in tables if each.sheet == table.sheet]
    if len(titles) == 1:
        return name
    distinct = title_name(table) and titles.count(title_name(table)) == 1
    return title_name(table) if distinct else f"{name} ({table.header_row})"


def sort_sheets(source: Source | pd.DataFrame, tables: list[Table], request: Request) -> Sheets:
    """A sheet named like `cpue` or `se`, with no catch, goes with the only sheet of catches."""
    catches = [table for table in tables if _holds_catches(table, request)]
    if len(tables) == 1 or not catches:
        return Sheets(tables)
    others = [table for table in tables if not any(table is each for each in catches)]
    index = [table for table in others if role_of(table.sheet) == "index"]
    se = [table for table in others if role_of(table.sheet) in ("se", "cv")]
    sheets = Sheets(catches)
    if len(catches) == len(index) == 1 and not candidates(catches[0], "index"):
        sheets = Sheets(catches, index[0], se[0] if len(se) == 1 else None)
    if unused := [each for each in others if each is not sheets.index and each is not sheets.se]:
        notice = say(
            "these sheets or tables have no recognised catch column, and were not used: {names}.",
            names=[_label(source, each, tables, False) for each in unused],
        )
        for table in catches:
            table.log[Entry("left out", place_of(source), notice, "warning")] = None
    return sheets


def _holds_catches(table: Table, request: Request) -> bool:
    if request.catch is None:
        return bool(candidates(table, "catch")) or role_of(table.sheet) == "catch"
    try:
        return bool(named(table, "catch", request.catch))
    except ValueError:
        return False


def split_stocks(
    source: Source | pd.DataFrame,
    tables: list[Table],
    by: str | None,
    *,
    by_columns: bool,
    other_sheets: bool = False,
) -> list[Part]:
    """One part a stock. Only with `by_columns` are several catch columns several stocks."""
    parts: list[Part] = []
    alone = len({table.sheet for table in tables}) == 1 and not other_sheets
    for table in tables:
        name = _label(source, table, tables, alone)
        try:
            found = _by_rows(table, by) or (_by_columns(table, name) if by_columns else [])
        except DataError as error:
            found = [Part(name, table, fault=error)]
        parts += found or [Part(name, table)]
    names = Counter(_spelling(part.name) for part in parts)
    for at, part in enumerate(parts):
        if names[_spelling(part.name)] == 1:
            continue
        twins = [each for each in parts if _spelling(each.name) == _spelling(part.name)]
        problem = say(
            "these names look like the same stock: {names}.",
            "Spell each stock one way, and keep it in one table.",
            names=[each.name for each in twins],
        )
        apart = len({each.table.sheet for each in twins}) > 1
        whole = several_sheets(place_of(source), tables)
        parts[at] = replace(part, fault=whole if apart else part.table.fault(problem))
    return parts


def _spelling(name: str) -> str:
    return re.sub(r"[\s._-]+", " ", folded(name)).strip()


def _by_rows(table: Table, by: str | None) -> list[Part]:
    found = named(table, "by", by) or candidates(table, "stock")
    if not found:
        return []
    # CMSY's and most other files have a Stock column; a species beside it only describes it.
    found = [name for name in found if "stock" in "".join(words(name))] or found
    found = [name for name in found if not table.is_numeric(name)] or found
    column = one_column(table, "by", found, say("the stock"))
    labels = pd.Series(table.text(column, verbatim=True))
    codes, names = pd.factorize(labels.ffill())
    faults = {}
    try:
        table.carried_down(column)
    except DataError as error:  # a row with no label may belong to the stock above or below
        neighbours = pd.concat([labels.ffill()[labels.isna()], labels.bfill()[labels.isna()]])
        faults = dict.fromkeys(neighbours, error)
    if len(names) > MAX_LEVELS:
        problem = say(
            "the column “{name}” has over {most} stocks.",
            to_type("Check by=, or split the file.", "by", plain="Split the file."),
            name=column,
            most=MAX_LEVELS,
        )
        raise table.fault(problem)
    table.took(column, say("names of the stocks"))
    rest = replace(table, hidden=frozenset([column]))
    return [Part(n, rest.only(codes == at), fault=faults.get(n)) for at, n in enumerate(names)]


def _by_columns(table: Table, file_or_sheet: str) -> list[Part]:
    catches = candidates(table, "catch")
    if not catches and "catch" in map(role_of, (table.titles, table.sheet, file_or_sheet)):
        years = year_candidates(table)
        stocks = [name for name in candidates(table, None) if name not in years and qualifier(name)]
        return [Part(name, _narrowed(table, [name]), name) for name in stocks]
    if len(catches) < 2 or not all(map(qualifier, catches)):
        return []
    own = set(map(qualifier, catches))
    strays = [n for n in candidates(table, None, "index", "effort") if qualifier(n) not in own]
    if strays := [
        name for name in strays if name not in year_candidates(table) and not detail_of(name)
    ]:
        notice = say(
            "these columns bear the name of no stock, and were not used: {names}.", names=strays
        )
        table.record("left out", notice, "warning")
    return [
        Part(
            _as_written(catch),
            _narrowed(table, [n for n in table.names if qualifier(n) == qualifier(catch)]),
            catch,
        )
        for catch in catches
    ]


def _narrowed(table: Table, names: list[str]) -> Table:
    """Without the other stocks' columns, which still testify to the decimal mark."""
    kept = {*year_candidates(table), *filter(detail_of, table.names), *names}
    return replace(table, hidden=frozenset(table.names) - kept)


def _as_written(catch: str) -> str:
    """The stock in a catch column's name, with its capitals and accents."""
    own = set(qualifier(catch).split())
    spans = [m.span() for m in re.finditer(r"[^\W_]+", catch) if own & set(words(m[0]))]
    return catch[spans[0][0] : spans[-1][1]] if spans else catch


def companion(table: Table, part: Part, parts: list[Part], year: str | None) -> Companion:
    """The series of a separate table that belong to this stock."""
    table = replace(table, log=dict(table.log))
    rows = _by_rows(table, None)
    if faults := [each.fault for each in rows if each.fault and each.name == part.name]:
        raise faults[0]
    if len(rows) == len(parts) == 1:
        table = rows[0].table
    elif rows:
        own = [each.table for each in rows if folded(each.name) == folded(part.name)]
        table = own[0] if own else rows[0].table.only(np.zeros(0, int))
    same_year = [name for name in table.names if year and words(name) == words(year)]
    column = year_column(table, same_year)
    names = [name for name in candidates(table, None, "index", "cv", "se") if name != column]
    if len(parts) > 1 and not rows:
        names = [name for name in names if qualifier(name) == qualifier(part.name)]
        table = replace(table, hidden=frozenset(table.names) - {column, *names})
    if not names:
        table.record("check", say("there is no series for “{name}”.", name=part.name), "warning")
    return Companion(table, column, names)
