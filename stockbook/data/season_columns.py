"""Checks that turn a table into consecutive steps by season."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.arguments import whole_number
from stockbook.core.language import Text, listing, refusal, say, to_type, year_ranges
from stockbook.core.limits import MAX_INDICES
from stockbook.data.logbook import (
    column,
    known_numbers,
    label_of,
    numbers,
    refuse_missing,
    refuse_rows,
)
from stockbook.data.season_calendar import MAX_SEASONS, MAX_STEPS, Calendar, dates_of, steps_since

RATES = ("M", "M_recruits", "arrival")
RESERVED = ("season", "step", "date", "catch", "effort", "catch_weight", "mean_weight", *RATES)
_INDEX_NAME = re.compile(r"(?!.*_(cv|se|sd|lower|upper)$)index(\d+|_.+)?")
_MAX_STEP_NUMBER = 1_000_000


def season_labels(frame: pd.DataFrame) -> np.ndarray:
    """Each row's season as text, "1" where the table has no such column."""
    if "season" not in frame.columns:
        return np.full(len(frame), "1", dtype=object)
    given = column(frame, "season")
    labels = np.array([label_of(value).strip() for value in given], dtype=object)
    refuse_missing(given, given.isna().to_numpy() | (labels == ""))
    whole_number(str(say("The number of seasons")), len(set(labels)), 1, MAX_SEASONS)
    return labels


def places(rows: pd.Index) -> Text:
    """Some (season, step) pairs in words."""
    steps: dict[str, list[int]] = {}
    for season, step in rows:
        steps.setdefault(season, []).append(step)
    return listing(
        say("season {s} (step {t})", s=season, t=year_ranges(numbered))
        for season, numbered in steps.items()
    )


def index_columns(frame: pd.DataFrame, indices: str | Sequence[str] | None) -> list[Any]:
    """The columns named, or else those like `index`, `index2` or `index_survey`."""
    if indices is None:
        found = [name for name in frame if _INDEX_NAME.fullmatch(str(name))]
    else:
        found = list(dict.fromkeys([indices] if isinstance(indices, str) else indices))
    if any(name in RESERVED for name in found) or not (found or "effort" in frame.columns):
        raise refusal(
            "A season needs an index.",
            to_type(
                "Give a column named index or effort, or name the index columns with "
                "indices=[...], other than {reserved}.",
                "indices",
                plain="Give a column named index or effort.",
            ),
            reserved=RESERVED,
        )
    whole_number(str(say("The number of indices")), len(found), 0, MAX_INDICES)
    return found


def ordered_steps(
    frame: pd.DataFrame, indices: list[Any], time_step: str | None
) -> tuple[pd.DataFrame, str | None]:
    """The checked columns, indexed by season and step, and the time step if dates show it."""
    rows = pd.DataFrame({"season": pd.array(season_labels(frame), dtype="str")})
    steps = column(frame, "step") if "step" in frame or "date" not in frame else None
    if "date" in frame.columns:
        rows["date"] = dates_of(column(frame, "date")).normalize()
    elif steps is not None and _holds_dates(steps):
        rows["date"] = dates_of(steps).normalize()
    if "date" in rows:
        time_step = time_step or _time_step_of(rows)
    numbered = steps is not None and not _holds_dates(steps)
    rows["step"] = _step_numbers(steps) if numbered else _steps_from_dates(rows, str(time_step))

    catch = column(frame, "catch")
    rows["catch"] = numbers(catch)
    fault = say("is a missing catch.", "Give an estimate, or 0 if the fishery was closed.")
    refuse_rows(catch, rows["catch"].isna().to_numpy(), fault)
    for name in (*indices, *(each for each in ("effort", "mean_weight") if each in frame.columns)):
        rows[str(name)] = numbers(column(frame, name))
    for name in RATES:
        if name in frame.columns:
            rows[name] = known_numbers(column(frame, name))

    fault = say(
        "repeats a step of its season.",
        to_type(
            "Keep one row a step or add a season column, or sum records with Seasons.from_dates.",
            plain="Keep one row a step or add a season column.",
        ),
    )
    repeated = rows.duplicated(["season", "step"]).to_numpy()
    refuse_rows(column(frame, "date") if steps is None else steps, repeated, fault)
    seasons = [
        _consecutive(str(label), part.sort_values("step"), time_step)
        for label, part in rows.groupby("season", sort=False)
    ]
    if "date" in rows:
        seasons.sort(key=lambda part: part["date"].iloc[0])
    return pd.concat(seasons).set_index(["season", "step"]), time_step


def _holds_dates(steps: pd.Series) -> bool:
    if pd.api.types.is_numeric_dtype(steps):
        return False
    return bool(steps.astype("str").str.match(r"\s*\d{4}-\d").any())


def _step_numbers(steps: pd.Series) -> np.ndarray:
    parsed = known_numbers(steps)
    fault = say("is not a step number.", "Number the steps of each season 1, 2, 3…")
    refuse_rows(steps, (parsed % 1 > 0) | (parsed > _MAX_STEP_NUMBER), fault)
    return parsed.astype(np.int64)


def _time_step_of(rows: pd.DataFrame) -> str:
    gaps = rows.sort_values("date").groupby("season")["date"].diff().dt.days
    shortest = gaps[gaps > 0].min()
    return "day" if shortest < 7 else "week" if shortest < 28 else "month"


def _steps_from_dates(rows: pd.DataFrame, time_step: str) -> np.ndarray:
    steps = np.zeros(len(rows), dtype=np.int64)
    for _, dates in rows.groupby("season")["date"]:
        steps[dates.index] = 1 + steps_since(dates.min(), pd.DatetimeIndex(dates), time_step)
    return steps


def _consecutive(season: str, rows: pd.DataFrame, time_step: str | None) -> pd.DataFrame:
    first, last = int(rows["step"].iloc[0]), int(rows["step"].iloc[-1])
    length = say("The number of steps of season {s}", s=season)
    whole_number(str(length), last - first + 1, 1, MAX_STEPS)
    if missing := sorted(set(range(first, last + 1)) - set(rows["step"])):
        raise refusal(
            "Season {season} has no row for step {steps}.",
            "Add it with a catch of 0 if the fishery was closed, or with an estimate. Several "
            "seasons need a season column.",
            season=season,
            steps=year_ranges(missing),
        )
    if not (rows["catch"] > 0).any():
        raise refusal(
            "Season {season} has no catch above zero.",
            "Remove it, or check the catch column.",
            season=season,
        )
    if "date" not in rows:
        return rows
    dates = pd.DatetimeIndex(rows["date"])
    if (astray := steps_since(dates[0], dates, str(time_step)) != np.arange(len(rows))).any():
        raise refusal(
            "In season {season}, the date {date} is not one step after the one before.",
            "Correct it, or check the length of a step, which is “{time_step}”.",
            season=season,
            date=f"{dates[astray][0]:%Y-%m-%d}",
            time_step=repr(time_step),
        )
    start = dates[0].replace(day=1) if time_step == "month" else dates[0]
    return rows.assign(date=Calendar(len(rows), time_step, start).edges()[:-1])
