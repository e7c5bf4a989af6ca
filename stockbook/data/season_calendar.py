"""The time steps of a season, with or without dates."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.language import refusal, say, to_type
from stockbook.core.limits import FIRST_YEAR, LAST_YEAR
from stockbook.data.logbook import refuse_missing, refuse_rows

TIME_STEPS = ("month", "week", "day")
DAYS = {"year": 365.25, "month": 365.25 / 12, "week": 7.0, "day": 1.0}
MAX_STEPS = 750
MAX_SEASONS = 100
LONGEST_SEASON = 550  # days
STEP_LABELS = {"month": say("Month"), "week": say("Week"), "day": say("Day")}
STEP, SEASON = say("Step"), say("Season")


def dates_of(values: pd.Series) -> pd.DatetimeIndex:
    """Dates from dates, periods or ISO text. Text such as 01/02/2020 is too ambiguous to guess."""
    refuse_missing(values, values.isna().to_numpy())
    if isinstance(values.dtype, pd.PeriodDtype):
        parsed = values.dt.start_time
    elif pd.api.types.is_datetime64_any_dtype(values):
        parsed = values.dt.tz_localize(None)
    else:
        text = values.astype("str").str.strip()
        text = text.where(text.str.match(r"\d{4}-\d"))
        parsed = pd.to_datetime(text, format="ISO8601", errors="coerce", utc=True)
        parsed = parsed.dt.tz_localize(None)
    fault = say(
        "is not a date.",
        to_type(
            "Write it as 2020-11-30 or 2020-11, or read the file with sb.read_table.",
            plain="Write it as 2020-11-30 or 2020-11.",
        ),
    )
    refuse_rows(values, ~parsed.dt.year.between(FIRST_YEAR, LAST_YEAR).to_numpy(), fault)
    return pd.DatetimeIndex(parsed).as_unit("s")


def month_number(dates: Any) -> np.ndarray:
    """Months since January of year 0."""
    return np.asarray(dates.year * 12 + dates.month - 1)


def steps_since(start: pd.Timestamp, dates: pd.DatetimeIndex, time_step: str) -> np.ndarray:
    """How many whole steps after `start` each date falls. Weeks run from `start`."""
    if time_step == "month":
        return month_number(dates) - month_number(start)
    return np.asarray((dates - start).days // int(DAYS[time_step]))


@dataclass(frozen=True)
class Calendar:
    """`count` steps. The first has the number `first_step` and, if dated, begins on `start`."""

    count: int
    time_step: str | None
    start: pd.Timestamp | None = None
    first_step: int = 1

    @property
    def steps(self) -> np.ndarray:
        """The number of each step."""
        return self.first_step + np.arange(self.count)

    def edges(self) -> pd.DatetimeIndex:
        """The first day of each step, then the day after the last."""
        if self.start is None or self.time_step is None:
            raise refusal(
                "These seasons have no dates.", "Add a date column, or count in steps instead."
            )
        frequency = {"month": "MS", "week": "7D", "day": "D"}[self.time_step]
        return pd.date_range(self.start, periods=self.count + 1, freq=frequency, unit="s")

    def opened_earlier(self, steps: int) -> "Calendar":
        """The same steps, with some more before them."""
        start = self.start
        if start is not None:
            start -= pd.DateOffset(**{f"{self.time_step}s": steps})
        return Calendar(self.count + steps, self.time_step, start, self.first_step - steps)

    def step_in(self, unit: str) -> float:
        """The usual length of a step, in years, months, weeks or days."""
        if self.time_step is None:
            raise refusal(
                "The length of a step is unknown, so rates cannot be converted.",
                to_type(
                    'Give time_step="month", "week" or "day".', "time_step", "month", "week", "day"
                ),
            )
        return DAYS[self.time_step] / DAYS[unit]

    def calendar_months(self) -> np.ndarray:
        """The edges as month numbers, with the share of the month gone as their fraction."""
        edges = self.edges()
        return month_number(edges) + np.asarray((edges.day - 1) / edges.days_in_month)

    def elapsed(self, unit: str) -> np.ndarray:
        """The time from the start of the first step to each edge."""
        if self.start is None:
            return np.arange(self.count + 1) * self.step_in(unit)
        if unit == "month":
            months = self.calendar_months()
            return months - months[0]
        return np.asarray((self.edges() - self.start).days) / DAYS[unit]
