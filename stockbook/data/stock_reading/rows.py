"""Each row's year, and one value a year from rows by country, fleet or month."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from stockbook.core.errors import DataError
from stockbook.core.language import say, say_remedy, to_type, year_ranges
from stockbook.core.limits import FIRST_YEAR, LAST_YEAR, MAX_INDICES
from stockbook.data.stock_reading.columns import Columns
from stockbook.data.vocabulary import detail_of, names_a_part
from stockbook.reading.column_names import folded, words, year_in
from stockbook.reading.dates import month_number
from stockbook.reading.margins import SUMMARY
from stockbook.reading.sums import parts_of
from stockbook.reading.text_table import Table


class Series(NamedTuple):
    """A stock's numbers, indexed by year. `ratios` are catches over effort."""

    catches: pd.DataFrame
    indices: dict[str, pd.Series]
    cvs: dict[str, pd.Series]
    effort: pd.Series | None
    ratios: dict[str, pd.Series]


def dated_rows(table: Table, year: str, names: Sequence[str]) -> tuple[Table, pd.Index]:
    """The rows that have a year or a value, and their years."""
    table = table.only(np.any([table.filled(name) for name in (year, *names)], axis=0))
    cells = table.written(year)
    years = np.array(list(map(year_in, cells)), float)
    unread = np.isnan(years)
    if unread.any() and (dates := table.dates(year, order_matters=False)) is not None:
        years = np.array(pd.DatetimeIndex(dates).year, float)
    elif unread.any():
        years[unread] = table.only(unread).numbers(year, strict=False)
    if not unread.all() and (split := np.asarray(cells.str.match(r"\d{4} ?[-–/] ?\d+$"))).any():
        guess = say("and the like were given the first of their two years.")
        table.record_cell(year, split, guess, "note")
    if (blank := np.asarray(cells == "")).any() and (parts := [*filter(names_a_part, table.names)]):
        # A wrong guess would repeat a country or a month within the year, which is an error.
        carried = pd.Series(years).ffill().to_numpy()
        keys = table.cells[parts].iloc[table.positions].assign(**{year: carried})
        if blank.mean() > 0.4 and not keys.duplicated().any():
            years[blank] = carried[blank]
            table.record_cell(year, blank, say("was given the year above."), "record")
    if (wrong := ~((years >= FIRST_YEAR) & (years <= LAST_YEAR) & (years % 1 == 0))).any():
        row = int(wrong.argmax())
        closes = row and wrong[row:].all() and table.origins is None and table.kept is not None
        closes = closes and table.positions[-1] + 1 == len(table.cells)
        ending = say_remedy(
            to_type(
                " If the data stop above it, give last_row={row}.",
                "last_row",
                table.row_number(year, row) - 1,
                panel=" If the data stop above it, enter {value} under {control}.",
            ),
            row=table.row_number(year, row) - 1,
        )
        problem = say(
            "is not a year from {first} to {last}.",
            "Correct it.{ending}",
            first=FIRST_YEAR,
            last=LAST_YEAR,
            ending=ending if closes and cells.iloc[row][:1].isalpha() else "",
        )
        raise table.error(year, wrong, problem)
    return table, pd.Index(years.astype("int64"), name="year")


def by_year(table: Table, year: str, names: Sequence[str]) -> tuple[Table, pd.Index]:
    """The same, where no year may come twice."""
    table, years = dated_rows(table, year, names)
    if years.has_duplicates:
        raise _repeated_year(table, year, years, years.duplicated())
    return table, years


def _repeated_year(
    table: Table, year: str, years: pd.Index, repeated: np.ndarray, key: str = ""
) -> DataError:
    """`key` is a column that would tell the rows apart."""
    remedy = say_remedy(
        to_type(
            " If “{name}” names stocks, rename it “Stock”, or use read_stocks with by={key}.",
            "by",
            key,
            plain=" If “{name}” names stocks, rename it “Stock”.",
        ),
        to_type(
            "If it names parts of one stock's catch, give add_up={key}.",
            "add_up",
            key,
            panel="If it names parts of one stock's catch, choose {value} under {control}.",
        ),
        name=key,
        key=repr(key),
    )
    problem = say(
        "repeats the year in row {row}.",
        "Keep one row a year.{remedy}",
        row=table.row_number(year, int(np.argmax(years == years[repeated][0]))),
        remedy=remedy if key else "",
    )
    return table.error(year, repeated, problem)


def one_a_year(table: Table, columns: Columns, rows: pd.DataFrame) -> Series:
    """`rows` has the numbers of each row in use, indexed by its year."""
    labels = _labels(table, columns, rows.index)
    periods = [name for name in labels if detail_of(name) == "period" or _is_date(name, columns)]
    groups = [name for name in labels if name not in periods]
    fleets = np.array([" ".join(row) for row in labels[groups].to_numpy(object)], object)
    catches, effort = rows[columns.catch], rows.get(columns.effort)
    if labels.columns.empty:
        indices = {name: rows[name] for name in columns.index}
        ratios = {} if effort is None else {"index": _ratio(catches, effort)}
        return Series(catches, indices, {i: rows[n] for i, n in columns.cv.items()}, effort, ratios)

    counted = ~_totals(table, labels, catches.sum(axis=1, min_count=1), periods)
    indices, cvs = {}, {}
    for name in columns.index:
        for key, own in _by_fleet(name, rows[name], fleets).items():
            values = rows[name][own].groupby("year")
            indices[key] = values.mean()
            if averaged := (values.nunique() > 1).any():
                guess = say("“{name}” is the plain mean of each year's rows, with no CV.", name=key)
                table.record("guess", guess, "warning", name)
            if name in columns.cv and not averaged:
                cvs[key] = rows[columns.cv[name]][own].groupby("year").mean()
    _check_parts(table, labels[counted], catches[counted], len(indices) > len(columns.index))
    ratios = {}
    if effort is not None:
        # A canoe's day and a trawler's do not add up, so each fleet has its own rate.
        for fleet in (levels := pd.unique(fleets[counted]))[: MAX_INDICES + 1]:
            own = counted & (fleets == fleet) & effort.notna() & catches.notna().any(axis=1)
            if own.any():
                sums = (each[own].groupby("year").sum() for each in (catches, effort))
                ratios[fleet if len(levels) > 1 else "index"] = _ratio(*sums)
        whole = effort[counted].notna().groupby("year").all()
        effort = effort[counted].groupby("year").sum().where(whole) if len(levels) == 1 else None
    return Series(catches[counted].groupby("year").sum(min_count=1), indices, cvs, effort, ratios)


def _ratio(catches: pd.DataFrame, effort: pd.Series) -> pd.Series:
    return catches.sum(axis=1, min_count=1) / effort.where(effort > 0)


def _is_date(name: str, columns: Columns) -> bool:
    return name == columns.year or words(name) == ["date"]


def _labels(table: Table, columns: Columns, years: pd.Index) -> pd.DataFrame:
    """The columns that tell the rows of one year apart, if any year has several."""
    if not years.has_duplicates:
        return pd.DataFrame(index=years)

    def written(name: str) -> np.ndarray:
        return np.asarray(pd.Series(table.text(name, verbatim=True)).ffill().fillna(""))

    def repeats(keys: list[str]) -> np.ndarray:
        return pd.MultiIndex.from_arrays([years, *map(written, keys)]).duplicated()

    free = [name for name in table.names if name not in columns.used]
    dates = [n for n in table.names if _is_date(n, columns) and n not in columns.add_up]
    dates = [name for name in dates if table.dates(name, order_matters=False) is not None]
    keys = [*columns.add_up, *filter(names_a_part, free), *dates]
    keys = [name for name in keys if len(set(written(name))) > 1]
    if (repeated := repeats(keys)).any():
        others = [n for n in free if not repeats([*keys, n]).any() and not table.is_numeric(n)]
        # A remark on one of two rows also tells them apart.
        others = [name for name in others if 2 * len(set(written(name))) <= len(years)]
        key = others[0] if others and not keys else ""
        raise _repeated_year(table, columns.year, years, repeated, key)
    for name in keys:
        if name != columns.year:
            table.took(name, say("parts of the year's catch"))
    return pd.DataFrame({name: written(name) for name in keys}, years)


def _totals(table: Table, labels: pd.DataFrame, catch: pd.Series, periods: list[str]) -> np.ndarray:
    """The rows that are totals of others in their year, by their label or by their numbers."""
    found = np.zeros(len(catch), bool)
    for name, cells in labels.items():
        wide = catch[~found].groupby(["year", cells[~found].to_numpy()]).sum(min_count=1).unstack()
        totals = [level for level in wide if re.fullmatch(SUMMARY, level)]
        rest = wide.drop(columns=totals)
        for level in rest.sum().nlargest(3).index if len(wide) > 2 else ():
            # March may be January plus February by chance, but not a thirteenth month.
            dated = name in periods and (month_number(level) or re.search(r"\d", level))
            possible = (not dated or len(rest.columns) == 13) and rest[level].nunique() > 1
            totals += [level] if possible and parts_of(rest, level) else []
        if not totals:
            continue
        parts = wide.drop(columns=totals).sum(axis=1, min_count=1).dropna()
        found |= np.asarray(cells.isin(totals)) & catch.index.isin(parts.index)
        differ = parts.index[(wide[totals[0]][parts.index] - parts).abs() > 0.01 * parts]
        gap = say(" They differ from that sum in {years}.", years=year_ranges(differ))
        message = say(
            "the catches of {levels} in “{name}” were left out, as the total of other rows.{gap}",
            levels=totals,
            name=name,
            gap=gap if len(differ) else "",
        )
        table.record("left out", message, "warning")
    return found


def _by_fleet(name: str, values: pd.Series, fleets: np.ndarray) -> dict[str, np.ndarray]:
    """The rows of each series in one column: one a fleet, unless they all repeat one index."""
    known = np.asarray(values.notna())
    years = values[known].groupby("year")
    shared = (years.nunique() <= 1).all() and (years.size() > 1).any()
    if len(levels := pd.unique(fleets[known])) < 2 or shared:
        return {name: known}
    return {f"{name} {level}": known & (fleets == level) for level in levels[: MAX_INDICES + 1]}


def _check_parts(table: Table, labels: pd.DataFrame, catches: pd.DataFrame, split: bool) -> None:
    """Say what was added up, and where a part is missing or seems to be the whole."""
    known = np.asarray(catches.notna().any(axis=1))
    labels, years = labels[known], catches[known].sum(axis=1).groupby("year")
    counts = years.size()
    message = say(
        "each year's catch is the sum of its rows, over {names}.",
        names=[f"{name} ({cells.nunique()})" for name, cells in labels.items()],
    )
    table.record("guess", message, "warning")
    if len(short := counts.index[counts < counts.max()]):
        doubt = say(
            "{years}: fewer than the {n} rows with a catch that other years have.",
            "What is missing counts as zero, so check that these years are complete.",
            years=year_ranges(short),
            n=int(counts.max()),
        )
        table.record("check", doubt, "warning")
    if (counts > 1).sum() > 1 and (years.nunique() == 1).all():
        doubt = say(
            "all the rows of a year have the same catch.",
            "If that is the year's total, keep it on one row only, or it is counted several times.",
        )
        if split:
            raise table.fault(doubt)
        table.record("check", doubt, "warning")
    for name, cells in labels.items():
        spelled = pd.DataFrame({"as": cells.map(folded), "is": cells}).drop_duplicates()
        if len(twins := spelled["is"][spelled["as"].duplicated(keep=False)]):
            doubt = say(
                "in “{name}”, {levels} were counted as different parts.",
                name=name,
                levels=twins.tolist(),
            )
            table.record("check", doubt, "warning")
