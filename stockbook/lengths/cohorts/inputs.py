"""Tables by age and by year, checked."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.language import Text, refusal, say, year_ranges
from stockbook.data import logbook

_MOST_AGES = 100


def keyed_table(name: str, given: Any, key: str) -> pd.DataFrame:
    """Numbers indexed by `key`, from a series, a dict, or a table with that column or index."""
    if isinstance(given, Mapping | list | tuple | np.ndarray):
        given = pd.Series(given)
    frame = logbook.checked_table(
        name, given.to_frame(name) if isinstance(given, pd.Series) else given
    )
    keys = logbook.column(frame, key) if key in frame else frame.index.to_series(name=key)
    steps = logbook.known_numbers(keys)
    fault = say("is repeated, or is not a whole number.", "Correct it.")
    logbook.refuse_rows(keys, pd.Index(steps).duplicated() | (steps % 1 > 0), fault)
    columns = {
        str(each): logbook.known_numbers(logbook.column(frame, each))
        for each in frame.columns.drop(key, errors="ignore")
    }
    checked = pd.DataFrame(columns, pd.Index(steps.astype(np.int64), name=key)).sort_index()
    jumps = np.flatnonzero(np.diff(checked.index) > 1)
    if len(jumps):
        raise refusal(
            "{name} has no row for {key} {missing}.",
            "Give every row, with 0 if need be.",
            name=name,
            key=key,
            missing=int(checked.index[jumps[0]]) + 1,
        )
    return checked


def catch_at_age(given: Any) -> pd.DataFrame:
    """One row an age, one column a fleet."""
    catch = keyed_table("catch", given, "age")
    if len(catch) < 3 or catch.index[-1] > _MOST_AGES or not catch.iloc[-1].sum() > 0:
        raise refusal(
            "The catch needs at least 3 ages, none above {most}, and fish at the last.",
            "Index it by age, and remove the oldest ages if they are empty.",
            most=_MOST_AGES,
        )
    return catch


def looking_back(name: str, by_year: pd.DataFrame, ages: int) -> tuple[pd.DataFrame, list[Text]]:
    """One row an age, the latest year first. Years before the first are taken to be like it."""
    years = np.arange(by_year.index[-1], by_year.index[-1] - ages, -1)
    note = say(
        "{name}: the values of {first} are assumed for {years}.",
        name=name,
        first=int(by_year.index[0]),
        years=year_ranges(years[years < by_year.index[0]]),
    )
    rows = by_year.loc[np.maximum(years, by_year.index[0])].set_axis(pd.Index(years, name="year"))
    return rows, [note] if len(by_year) < ages else []


def effort_by_fleet(given: Any, catch: pd.DataFrame) -> pd.DataFrame:
    """Effort by year, with the catch's columns."""
    effort = keyed_table("effort", given, "year")
    logbook.years_of(effort.index.to_series())
    if effort.shape[1] == catch.shape[1] == 1:
        effort.columns = catch.columns
    for fleet in effort:
        logbook.column(catch, fleet)
    effort = pd.DataFrame({fleet: logbook.column(effort, fleet) for fleet in catch})
    known = (catch.any() & (effort.iloc[-1] > 0)) | ~(catch.any() | effort.any())
    if odd := list(known.index[~known]):
        raise refusal(
            "In {year}, {fleets} has a catch without effort, or effort in some year and no catch, "
            "so its catchability is unknown.",
            "Correct it, or merge it with another.",
            year=int(effort.index[-1]),
            fleets=odd,
        )
    return effort
