"""`read_stock` and `read_stocks`."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from stockbook.core.errors import DataError, warn
from stockbook.core.language import say, to_type
from stockbook.data.stock import Stock
from stockbook.data.stock_reading.columns import (
    Request,
    candidates,
    choose_columns,
    named,
    whole_catch,
    without_calendars,
    year_candidates,
)
from stockbook.data.stock_reading.exports import with_ices_choices
from stockbook.data.stock_reading.parts import (
    Part,
    companion,
    sort_sheets,
    split_stocks,
    yearly_tables,
)
from stockbook.data.stock_reading.values import build_stock
from stockbook.data.vocabulary import checked_options, role_of
from stockbook.reading.column_names import folded
from stockbook.reading.grid import fault
from stockbook.reading.options import Options
from stockbook.reading.sheets import several_sheets
from stockbook.reading.sources import Source, place_of
from stockbook.reading.text_table import Table

Names = str | Sequence[str] | None


def read_stock(
    source: Source | pd.DataFrame,
    *,
    year: str | None = None,
    catch: Names = None,
    index: Names = None,
    cv: Names = None,
    effort: Names = None,
    stock: str | None = None,
    by: str | None = None,
    add_up: Names = None,
    index_file: Source | pd.DataFrame | None = None,
    se_file: Source | pd.DataFrame | None = None,
    name: str | None = None,
    unit: str | None = None,
    **options: Any,
) -> Stock:
    """Read yearly catches and indices from a file or a frame, with years down or across.

    Columns are found by their names in French, English, Portuguese or Spanish, and
    `stock.reading` tells what was decided. Where there is a doubt, an error asks for an argument:

    - `year`, `catch`, `index`, `cv`, `effort`: names of columns. Several catch columns are added
      up. An empty list reads none.
    - `stock`: which of the file's stocks to read, and `by`: the column that names them.
    - `add_up`: the columns whose rows are parts of a year's catch, beyond those named like a
      country, a fleet or a month.
    - `index_file`, `se_file`: JABBA's cpue and se files, when `source` is its catch file.
    - `name`, `unit`: labels, by default from the file. No value is converted.
    - `sheet`, `decimal`, `missing` and the other options of `read_table`.

    >>> from io import BytesIO
    >>> upload = BytesIO("Année;Captures (kg);IA\\n2001;1 250;0,8\\n2002;990;nd".encode())
    >>> stock = read_stock(upload, name="Thiof")
    >>> stock.catch.tolist(), stock.unit
    ([1250.0, 990.0], 'kg')
    """
    request = Request(year, catch, index, cv, effort, add_up, by, index_file, se_file, unit)
    failures = None if stock is None else dict[str, DataError]()
    parts, build = _open(source, request, checked_options(options), failures)
    chosen = [part for part in parts if stock is None or folded(part.name) == folded(str(stock))]
    faults = [part.fault for part in chosen if part.fault]
    faults += [
        error for sheet, error in (failures or {}).items() if folded(sheet) == folded(str(stock))
    ]
    if faults and (stock is not None or len(faults) == len(parts)):
        raise faults[0]
    if len(chosen) != 1:
        problem = say(
            "the stocks here are {names}.",
            to_type(
                "Choose one, as in stock={first}, or read them all with read_stocks.",
                "stock",
                *(part.name for part in parts),
                plain="Choose one.",
                panel="Choose one under {control}.",
            ),
            names=[part.name for part in parts],
            first=repr(parts[0].name),
        )
        raise fault(place_of(source), problem)
    read = build(chosen[0], chosen[0].name if name is None else str(name))
    read.reading.announce()
    return read


def read_stocks(
    source: Source | pd.DataFrame,
    *,
    year: str | None = None,
    catch: Names = None,
    index: Names = None,
    cv: Names = None,
    effort: Names = None,
    by: str | None = None,
    add_up: Names = None,
    index_file: Source | pd.DataFrame | None = None,
    se_file: Source | pd.DataFrame | None = None,
    unit: str | None = None,
    **options: Any,
) -> dict[str, Stock]:
    """Read every stock of a file, by name. The arguments are those of `read_stock`.

    Stocks may have a sheet each, be named in a column (as in CMSY's `Stock, yr, ct, bt`), or be
    named in the headers (`Captures thiof`, `IA thiof`). A stock that cannot be read is left out,
    with a warning that names it and its fault.
    """
    request = Request(year, catch, index, cv, effort, add_up, by, index_file, se_file, unit)
    return stocks_and_failures(source, request, checked_options(options))[0]


def stocks_and_failures(
    source: Source | pd.DataFrame, request: Request, options: Options | None = None
) -> tuple[dict[str, Stock], dict[str, DataError]]:
    """The stocks of a file, and why each of the others was left out."""
    failures: dict[str, DataError] = {}
    parts, build = _open(source, request, options or Options(), failures)
    stocks = {}
    for part in parts:
        try:
            stocks[part.name] = build(part, part.name)
        except DataError as error:
            failures[part.name] = error
    if not stocks:
        raise next(iter(failures.values()))
    counts = Counter(text for stock in stocks.values() for text in stock.reading.warnings)
    for text, count in counts.items():
        names = [name for name, stock in stocks.items() if text in stock.reading.warnings]
        warn(text if count == len(stocks) else say("{text} ({names})", names=names, text=text))
    for name, failure in failures.items():
        warn(say("“{name}” was left out. {fault}", name=name, fault=failure.text))
    return stocks, failures


def _open(
    source: Source | pd.DataFrame,
    request: Request,
    options: Options,
    failures: dict[str, DataError] | None,
) -> tuple[list[Part], Callable[[Part, str], Stock]]:
    """The stocks that a file holds, and a function that reads one under a name.

    `failures` is given where several stocks are expected, and gets the sheets at fault.
    """
    tables = yearly_tables(source, options, request.by, failures)
    for sheet, error in (failures or {}).items():
        if role_of(sheet) in ("index", "se", "cv"):  # which every stock may need
            raise error
    sheets = sort_sheets(source, tables, request)
    by_columns = failures is not None and request.catch is None
    parts = split_stocks(
        source, sheets.catches, request.by, by_columns=by_columns, other_sheets=bool(failures)
    )
    indices = _separate_table(request.index_file, options) or sheets.index
    errors = _separate_table(request.se_file, options) or sheets.se

    def build(part: Part, name: str) -> Stock:
        if part.fault:
            raise part.fault
        table = replace(part.table, log=dict(part.table.log))
        given = with_ices_choices(table, replace(request, catch=part.catch or request.catch))
        series = companion(indices, part, parts, request.year) if indices else None
        se = companion(errors, part, parts, request.year) if errors else None
        asked = replace(given, cv=[]) if se else given
        if series:
            asked = replace(asked, index=[], cv=[])
            own = [each for each in series.names if role_of(each) not in ("cv", "se")]
            if not se and (beside := [each for each in series.names if each not in own]):
                se = replace(series, names=beside)
            if request.index is None:
                series = replace(series, names=without_calendars(series.table, series.year, own))
            else:
                series = replace(series, names=named(series.table, "index", request.index))
        return build_stock(
            table,
            choose_columns(table, asked, only_catches=series is not None),
            given,
            name=name,
            index_file=series,
            se_file=se if request.cv != [] else None,
        )

    return parts, build


def _separate_table(source: Source | pd.DataFrame | None, options: Options) -> Table | None:
    """A sheet or rows chosen for the catches say nothing about another file."""
    if source is None:
        return None
    options = replace(options, sheet=None, header_row=None, last_row=None)
    tables = yearly_tables(source, options, None)
    if len(tables) > 1:
        raise several_sheets(place_of(source), tables)
    return tables[0]


@dataclass(frozen=True)
class ColumnGuess:
    """What an upload form offers, and the arguments of `read_stock` that it selects at first.

    `stocks` is empty for a file of one stock. A doubtful choice is None, or left out of `index`.
    """

    stocks: list[str]
    columns: list[str]
    year: str | None
    catch: str | None
    index: list[str]


def guess_columns(
    source: Source | pd.DataFrame, *, stock: str | None = None, **options: Any
) -> ColumnGuess:
    """The choices for one stock, by default the first. Doubt about a column raises no error."""
    failures: dict[str, DataError] = {}
    tables = yearly_tables(source, checked_options(options), None, failures)
    sheets = sort_sheets(source, tables, Request())
    parts = split_stocks(
        source, sheets.catches, None, by_columns=False, other_sheets=bool(failures)
    )
    table = next((part for part in parts if part.name == stock), parts[0]).table
    years, catches = year_candidates(table), candidates(table, "catch")
    known = with_ices_choices(table, Request())
    catch = known.catch or whole_catch(table)
    try:
        asked = Request(years[:1], catch or catches[:1], known.index, effort=[])
        indices = choose_columns(table, asked).index
    except DataError:
        indices = candidates(table, "index")
        indices = without_calendars(table, years[0], indices) if years else indices
    stocks = [*(part.name for part in parts), *failures]
    apart = [] if sheets.index is None else candidates(sheets.index, None, "index")
    return ColumnGuess(
        stocks=stocks if len(stocks) > 1 else [],
        columns=[*table.names, *apart],
        year=years[0] if len(years) == 1 else known.year,
        catch=catch,
        index=apart or indices,
    )
