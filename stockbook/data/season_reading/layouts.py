"""Seasons laid out as reports print them, turned to have one row a step."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import pandas as pd

from stockbook.core.language import say, to_type
from stockbook.core.limits import MAX_TURNED_CELLS
from stockbook.data.season_reading.steps import SEASON_NAMES, STEP_NAMES
from stockbook.data.vocabulary import role_of
from stockbook.reading.column_names import folded, phrase
from stockbook.reading.dates import is_split_year, month_number, parse_date
from stockbook.reading.grid import at_row, fault, shown, too_large
from stockbook.reading.layout import distinct_names
from stockbook.reading.margins import SUMMARY
from stockbook.reading.numbers import is_figure
from stockbook.reading.options import Options
from stockbook.reading.sheets import every_table, several_sheets
from stockbook.reading.sources import Source, place_of
from stockbook.reading.text_table import Table

_YEARS = r"(?:19|20)\d\d(?: ?[-/] ?(?:19|20)?\d\d)?"
_SEASON_LABEL = rf"((saison|season|campagne) ?)?{_YEARS}|(saison|season|campagne) ?\d+"
_IN_NAME = re.compile(rf"(?<!\d){_YEARS}(?!\d)")


class _Cell(NamedTuple):
    season: str
    step: str
    series: str
    text: str
    row: int
    heading: str


def season_tables(source: Source | pd.DataFrame, options: Options) -> list[Table]:
    """One table, or one a sheet where each sheet is named after a season."""
    tables = every_table(source, options, find_header=_header_over_series)
    # Sheets under other names may be fleets or zones, which are not successive seasons.
    if tables[1:] and not all(_is_season(table.sheet) for table in tables):
        raise several_sheets(place_of(source), tables)
    return [_with_steps_down(table) for table in tables]


def _is_season(label: str) -> bool:
    """2001, 2001-02 or Saison 3, but not 2001-11, which is a month."""
    is_month = any(parse_date(label)) and not is_split_year(label)
    return bool(re.fullmatch(_SEASON_LABEL, folded(label))) and not is_month


def _is_time(cell: str) -> bool:
    return is_figure(cell) or bool(month_number(cell)) or _is_season(cell)


def _names_steps(name: str) -> bool:
    return any(re.fullmatch(pattern, phrase(name)) for pattern in STEP_NAMES.values())


def _names_a_series(name: str) -> bool:
    return role_of(name) in ("catch", "index", "effort")


def _header_over_series(rows: list[list[str]]) -> int | None:
    """The row of steps or seasons that stands over rows labelled as catches and indices."""
    for at, row in enumerate(rows):
        if any(map(_names_steps, row[:2])) and sum(map(_is_time, row)) > 2:
            return at
        if any(map(_names_a_series, row)):
            if sum(map(is_figure, row)) > 1:
                return at - 1 if at and sum(map(_is_time, rows[at - 1])) > 1 else None
            if sum(map(bool, row)) > 2:
                return None
    return None


def _with_steps_down(table: Table) -> Table:
    catches = [name for name in table.names if role_of(name) == "catch"]
    steps = list(filter(_names_steps, table.names))
    if len(catches) > 1 and all(map(_IN_NAME.search, catches)) and len(steps) == 1:
        return _assembled(table, _from_named_columns(table, steps[0]), steps[0])
    first = next((at for at, name in enumerate(table.names) if _is_time(name)), 0)
    labels = table.names[:first] if first <= 2 else []
    series = [name for name in labels if any(map(_names_a_series, table.cells[name].unique()))]
    if len(series) != 1:
        return table
    other = next((name for name in labels if name not in series), None)
    cells = _from_rows(table, labels, series[0], other)
    seasons_down = other is None or _holds_seasons(table, other)
    if seasons_down and not all(map(_is_season, table.names[first:][:2])):
        step = next(filter(_names_steps, labels), "step")
        return _assembled(table, cells, step, labelled=other is not None)
    if other and not seasons_down and _names_steps(other):
        turned = (cell._replace(season=cell.step, step=cell.season) for cell in cells)
        return _assembled(table, turned, other)
    problem = say(
        "the steps of each season cannot be told.",
        "Put months, weeks or days across the columns beside a column named Season, or seasons "
        "across the columns beside one named Month, Week or Day.",
        to_type("For yearly data, use read_stock."),
    )
    raise table.fault(problem)


def _holds_seasons(table: Table, name: str) -> bool:
    """A corner cell that says "Mois" may head the row of months, over a column of seasons."""
    named = re.fullmatch(SEASON_NAMES, phrase(name))
    return bool(named) or all(_is_season(cell) for cell in table.cells[name] if cell)


def _from_rows(table: Table, labels: list[str], series: str, other: str | None) -> Iterator[_Cell]:
    """One row a series, with steps across the columns and `other` naming the season."""
    headings = [name for name in table.names[len(labels) :] if not re.fullmatch(SUMMARY, name)]
    # A column of remarks is neither a time nor holds a figure.
    headings = [
        name for name in headings if _is_time(name) or any(map(is_figure, table.cells[name]))
    ]
    if dropped := [name for name in table.names[len(labels) :] if name not in headings]:
        notice = say(
            "these columns hold totals or remarks, and were left out: {names}.", names=dropped
        )
        table.record("left out", notice)
    if strays := [name for name in headings if not _is_time(name)]:
        problem = say(
            "“{name}” is neither a step nor a season, or it is repeated.",
            "Correct it, or remove its column.",
            name=strays[0],
        )
        raise fault(at_row(table.place, table.header_row), problem)
    names = table.carried_down(series)
    seasons = table.carried_down(other) if other else [""] * len(names)
    for heading in headings:
        for season, name, (row, text) in zip(
            seasons, names, table.cells[heading].items(), strict=True
        ):
            yield _Cell(season, heading, name, text, row, heading)


def _from_named_columns(table: Table, step: str) -> Iterator[_Cell]:
    """Columns such as `Captures 2001` and `IA 2001`. One with no year serves every season."""
    found = {name: _IN_NAME.search(name) for name in table.names if name != step}
    seasons = list(dict.fromkeys(match[0] for match in found.values() if match))
    for name, match in found.items():
        series = " ".join(_IN_NAME.sub(" ", name).replace("_", " ").split()) if match else name
        for season in [match[0]] if match else seasons:
            for at, (row, text) in zip(table.cells[step], table.cells[name].items(), strict=True):
                yield _Cell(season, at, series, text, row, name if match else "")


def _assembled(table: Table, found: Iterator[_Cell], step: str, *, labelled: bool = True) -> Table:
    cells = pd.DataFrame(islice(found, MAX_TURNED_CELLS + 1), columns=_Cell._fields)
    if len(cells) > MAX_TURNED_CELLS:
        raise too_large(table.place, MAX_TURNED_CELLS, "cells")
    # "IA" in one season and "ia" in the next are one series, not two with a q each.
    spelling = cells["series"].map(folded).str.rstrip(".")
    cells["series"] = cells["series"].groupby(spelling).transform("first")
    if (repeated := cells.duplicated(["season", "step", "series"])).any():
        twice = cells[repeated].iloc[0]
        problem = say(
            "“{series}” is given twice for the same step.",
            "Keep one, or name each season.",
            series=shown(twice["series"]),
        )
        raise fault(at_row(table.place, twice["row"]), problem)
    # Seasons of unequal length leave blanks at either end, which are not steps.
    steps = cells[["season", "step"]].drop_duplicates().set_index(["season", "step"])
    own = cells[~cells["text"].isin(["", "-"]) & (cells["heading"] != "")]
    steps["heading"] = own.groupby(["season", "step"])["heading"].first()
    by_season = steps["heading"].groupby(level="season")
    inside = by_season.ffill().notna() & by_season.bfill().notna()
    if not inside.all():
        notice = say(
            "blank steps at either end of a season are taken as outside it: {steps}.",
            steps=[" ".join(each).strip() for each in steps.index[~inside]],
        )
        table.record("left out", notice, "note")
    steps = steps[inside]
    steps["heading"] = steps["heading"].fillna(cells.groupby(["season", "step"])["heading"].max())
    order = pd.Index(cells["season"].unique()).get_indexer(steps.index.get_level_values("season"))
    steps = steps.iloc[order.argsort(kind="stable")]

    series = list(cells["series"].unique())
    names = distinct_names(["season", step, *series])
    wide = cells.pivot(index=["season", "step"], columns="series").reindex(steps.index)
    texts = wide["text"][series].fillna("").reset_index().set_axis(names, axis=1).astype("str")
    rows = wide["row"][series].reset_index(drop=True).set_axis(names[2:], axis=1)
    origins = rows.assign(**dict.fromkeys(names[:2], rows.min(axis=1)))
    return table.holding(
        texts if labelled else texts.drop(columns=names[0]),
        origins=origins.fillna(table.header_row),
        headings=tuple(steps["heading"]),
    )
