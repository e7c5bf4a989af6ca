"""A season's time steps, from numbers, months or dates."""

import re
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.language import Text, say, to_type
from stockbook.core.limits import FIRST_YEAR, LAST_YEAR
from stockbook.data.season_calendar import LONGEST_SEASON
from stockbook.data.vocabulary import detail_of, role_of
from stockbook.reading.column_names import phrase
from stockbook.reading.dates import month_number
from stockbook.reading.text_table import Table

TIME_STEPS = {
    "month": "months?|mois|mes(es)?",
    "week": "weeks?|semaines?|semanas?",
    "day": "days?|jours?|dias?",
}
SEASON_NAMES = (
    r"(fishing )?seasons?|(saisons?|campagnes?|temporadas?|campanh?as?|safras?)( de (peche|pesca))?"
)
STEP_NAMES = {
    "date": r"(dates?|fechas?)( .*)?|data",
    "step": r"(time )?steps?|pas( de temps)?|t|periode?",
    "calendar": "|".join(TIME_STEPS.values()),
}
_LAST_BEFORE_ONE = {"month": (12,), "week": (52, 53), "day": (28, 29, 30, 31, 365, 366)}


def season_steps(
    table: Table, columns: dict[str, str], time_step: str | None
) -> tuple[pd.DataFrame, str | None]:
    """Each row's `season`, and `step` or `date` or both, and the time step if the names show it.

    They are checked here, where a fault can still be traced to its cell.
    """
    frame = pd.DataFrame({"season": ["1"] * len(table.positions)})
    if "season" in columns:
        frame["season"] = _labels(table, columns["season"])
    if not (name := columns.get("step") or columns.get("date")):
        guess = say("there is no column of time, so the rows are taken as successive steps.")
        table.record("guess", guess, "warning")
        return frame.assign(step=frame.groupby("season").cumcount() + 1), None
    if "date" in columns:
        dates = _dates(table, columns["date"], frame["season"], time_step)
        frame["date"] = _checked_dates(table, columns["date"], dates)
    unit = None
    if "step" in columns:
        if (dates := _dates(table, name, frame["season"], time_step or _unit_in(name))) is not None:
            frame["date"] = _checked_dates(table, name, dates)
        else:
            unit = _add_numbered_steps(frame, table, columns)
    key = "step" if "step" in frame else "date"
    if (repeated := np.asarray(frame.duplicated(["season", key]))).any():
        raise table.error(name, repeated, _repeat_problem(table, frame[["season", key]], columns))
    if "date" in frame and "season" not in columns and np.ptp(frame["date"]).days > LONGEST_SEASON:
        doubt = say(
            "these dates span more than eighteen months, and are read as one season.",
            "If there are several, add a column named Season.",
        )
        table.record("guess", doubt, "warning")
    return frame, unit


def _labels(table: Table, name: str) -> Any:
    labels = table.carried_down(name)
    if pd.isna(table.text(name, verbatim=True)).any():
        guess = say("blank cells of “{name}” take the label above them.", name=name)
        table.record("guess", guess, column=name)
    return labels


def _unit_in(name: str) -> str | None:
    heading = phrase(name)
    return next((unit for unit, each in TIME_STEPS.items() if re.fullmatch(each, heading)), None)


def _dates(table: Table, name: str, seasons: pd.Series, unit: str | None) -> np.ndarray | None:
    """Where day and month could be either way round, the regularity of the steps decides."""
    usual, other = (table.dates(name, dayfirst=order) for order in (True, False))
    if usual is None or other is None or np.array_equal(usual, other, equal_nan=True):
        return usual
    day_first, month_first = (_regular_step(pd.Series(each), seasons) for each in (usual, other))
    # 1/1, 2/1, 3/1 are far more often the firsts of months than the first days of January.
    wanted = unit or ("month" if (pd.DatetimeIndex(other).day == 1).all() else None)
    if month_first is None or not (day_first is None or month_first == wanted != day_first):
        return table.dates(name)
    guess = say(
        "“{name}” was read with the month first, which gives regular steps.",
        to_type(
            "To confirm or correct that, give dayfirst=False or dayfirst=True.",
            "dayfirst",
            False,
            True,
            panel="To confirm or correct that, choose month first or day first under {control}.",
        ),
        name=name,
    )
    table.record("guess", guess, "warning", name)
    return other


def _regular_step(dates: pd.Series, seasons: pd.Series) -> str | None:
    """The step that most often parts a date from the next of its season, if it is a usual one."""
    gaps = dates.sort_values().groupby(seasons).diff().dt.days.dropna()
    usual = {"month": gaps.between(28, 31), "week": gaps == 7, "day": gaps == 1}
    return next((unit for unit, found in usual.items() if found.mean() > 0.5), None)


def _repeat_problem(table: Table, steps: pd.DataFrame, columns: dict[str, str]) -> Text:
    """Fleets or zones that share a step are not seasons, and must never be named as such."""
    for name in table.names:
        labels = pd.Series(table.text(name, verbatim=True)).ffill()
        parts_them = not steps.assign(label=labels).duplicated().any()
        if name in columns.values() or not parts_them or labels.nunique() > len(labels) / 2:
            continue
        if detail_of(name) == "group" or role_of(name) == "stock":
            return say(
                "repeats a step, for another “{name}”.",
                "Give each step one row, with the whole catch of one stock, and each index in a "
                "column of its own.",
                name=name,
            )
        if "season" not in columns and labels.str.contains(r"(?:19|20)\d\d").all():
            return say(
                "repeats a step.",
                to_type(
                    "If “{name}” holds the seasons, give season={given}.",
                    "season",
                    name,
                    panel="If “{name}” holds the seasons, choose {value} under {control}.",
                ),
                name=name,
                given=repr(name),
            )
    return say(
        "repeats a step of its season.",
        "Keep one row a step, with its whole catch.",
        to_type(
            "Several seasons need a column named Season, and Seasons.from_dates sums dated "
            "records.",
            plain="Several seasons need a column named Season.",
        ),
    )


def _checked_dates(table: Table, name: str, dates: np.ndarray | None) -> np.ndarray:
    if dates is None:
        dates = np.full(len(table.positions), "NaT", "datetime64[us]")
    years = np.asarray(pd.DatetimeIndex(dates).year, float)
    if (wrong := ~((years >= FIRST_YEAR) & (years <= LAST_YEAR))).any():
        problem = say(
            "is not a date.",
            to_type(
                "Write it as 2020-11-30 or nov-20, or name another column with step=.",
                "step",
                plain="Write it as 2020-11-30 or nov-20.",
                panel="Write it as 2020-11-30 or nov-20, or name another column under {control}.",
            ),
        )
        raise table.error(name, wrong, problem)
    return dates


def _add_numbered_steps(frame: pd.DataFrame, table: Table, columns: dict[str, str]) -> str | None:
    name = columns["step"]
    months = np.array([month_number(str(cell)) for cell in table.text(name)], float)
    by_name = bool(np.isfinite(months).any())
    steps = months if by_name else table.numbers(name)
    unit = "month" if by_name else _unit_in(name)
    if (wrong := ~((steps >= 0) & (steps % 1 == 0))).any():
        problem = say("is not a step.", "Number the steps 1, 2, 3…, or give months or dates.")
        raise table.error(name, wrong, problem)
    year = columns.get("year")
    if year and unit == "month" and "date" not in frame and ((steps >= 1) & (steps <= 12)).all():
        parts = pd.DataFrame({"year": table.numbers(year), "month": steps, "day": 1})
        frame["date"] = _checked_dates(table, year, pd.to_datetime(parts, errors="coerce").values)
        return unit
    if year and "season" not in columns and pd.Index(steps).has_duplicates:
        frame["season"] = _labels(table, year)
        guess = say("steps repeat, so each “{name}” is taken as a season.", name=year)
        table.record("guess", guess, "note", year)
    frame["step"] = steps
    if unit is None or frame.duplicated(["season", "step"]).any():
        return unit
    # November to June is 11, 12, 1, 2…, which sorting by number would turn inside out.
    before = frame.groupby("season")["step"].shift()
    turns = (frame["step"] == 1) & before.isin(_LAST_BEFORE_ONE[unit])
    turned = turns.groupby(frame["season"]).transform("any") | by_name
    follows = (frame["step"] == before + 1) | turns | before.isna()
    backwards = ((frame["step"] == before - 1) | before.isna()).groupby(frame["season"])
    astray = (turned & ~follows) | (~turns & (frame["step"] < before) & ~backwards.transform("all"))
    if astray.any():
        problem = say(
            "does not follow the row before.",
            "Put one row a step in the order of time, or give dates. Several seasons need a column "
            "named Season.",
        )
        raise table.error(name, np.asarray(astray), problem)
    if not turned.any():
        return unit
    frame["step"] = frame.groupby("season").cumcount() + 1
    remark = say(
        "“{name}” follows the calendar, so each season's steps were numbered from 1.", name=name
    )
    table.record("guess", remark, "warning", name)
    return unit
