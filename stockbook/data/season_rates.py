"""Natural mortality and the arrival of recruits, as rules that suit any time step."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from stockbook.core.arguments import instance_of, one_of, real_number, whole_number
from stockbook.core.kinds import saveable
from stockbook.core.language import number, refusal
from stockbook.data.season_calendar import DAYS, MAX_STEPS, TIME_STEPS, Calendar, dates_of

SHARE_TOLERANCE = 0.011  # shares typed as 0.33, 0.33, 0.33 are meant to add up to 1


def _spread(amounts: np.ndarray, first: float, edges: np.ndarray) -> np.ndarray:
    """What falls between edges, if each amount is spread evenly over one unit, from `first` on."""
    totals = np.concatenate([[0], np.cumsum(amounts)])
    return np.diff(np.interp(edges, first + np.arange(totals.size), totals))


@saveable("data.Mortality")
@dataclass(frozen=True)
class Mortality:
    """Instantaneous natural mortality. Make one with `constant`, `logistic` or `values`."""

    kind: str
    rates: tuple[float, ...]
    per: str
    first_month: int = 11
    delay: float = 0.0

    @classmethod
    def constant(cls, rate: float, *, per: str) -> "Mortality":
        """The same rate throughout, `per` "year", "month", "week", "day" or "step"."""
        rates = (real_number("mortality", rate, at_least=0),)
        return cls("constant", rates, one_of("per", per, (*DAYS, "step")))

    @classmethod
    def logistic(
        cls,
        *,
        base: float = 0.05,
        rise: float = 0.5,
        midpoint: float = 10.0,
        first_month: int = 11,
        recruit_delay: float = 6.0,
    ) -> "Mortality":
        """In month t, `base` + `rise` / (1 + exp(`midpoint` − t)): Robert's (2008) octopus curve.

        t is 1 in the calendar month `first_month` nearest the season's start or, without dates,
        in the season's first month. Second recruits follow it `recruit_delay` months later.
        """
        rates = (
            real_number("base", base, at_least=0),
            real_number("rise", rise, at_least=0),
            real_number("midpoint", midpoint),
        )
        first = whole_number("first_month", first_month, 1, 12)
        return cls("logistic", rates, "month", first, real_number("recruit_delay", recruit_delay))

    @classmethod
    def values(cls, rates: Sequence[float], *, per: str) -> "Mortality":
        """One rate for each "month", "week", "day" or "step" from the start of every season."""
        listed = tuple(real_number("mortality", rate, at_least=0) for rate in np.ravel(rates))
        return cls("values", listed, one_of("per", per, (*TIME_STEPS, "step")))

    def _by_step(self, calendar: Calendar, *, recruits: bool = False) -> np.ndarray:
        if self.kind == "constant":
            length = 1.0 if self.per == "step" else calendar.step_in(self.per)
            return np.full(calendar.count, self.rates[0] * length)
        if self.kind == "logistic":
            return self._logistic_by_step(calendar, self.delay if recruits else 0.0)
        if self.per == "step":
            edges = np.arange(calendar.count + 1.0)
        else:
            edges = calendar.elapsed(self.per)
        # A last week may run a few days past the last month, whose rate then carries on.
        overrun = 0 if self.per == "step" else min(calendar.step_in(self.per), 1) * 0.99
        if not self.rates or edges[-1] > len(self.rates) + overrun + 1e-9:
            raise refusal(
                "{given} mortality values do not cover steps {first} to {last}.",
                "Give {needed} values, from the season's start.",
                given=len(self.rates),
                first=calendar.first_step,
                last=int(calendar.steps[-1]),
                needed=int(np.ceil(edges[-1] - 1e-9)),
            )
        return _spread(np.array([*self.rates, self.rates[-1]]), 0, edges)

    def _logistic_by_step(self, calendar: Calendar, delay: float) -> np.ndarray:
        if calendar.start is None:
            edges = calendar.elapsed("month")
        else:
            edges = calendar.calendar_months() - (self.first_month - 1)
            edges -= 12 * np.floor(edges[0] / 12 + 0.5)
        months = np.arange(np.floor(edges[0]), np.ceil(edges[-1])) + 1
        base, rise, midpoint = self.rates
        return _spread(base + rise * special.expit(months - delay - midpoint), months[0] - 1, edges)


@saveable("data.Arrival")
@dataclass(frozen=True)
class Arrival:
    """When the second recruitment arrives. Make one with `by_month`, `by_step` or `between`."""

    kind: str
    times: tuple[Any, ...]
    shares: tuple[float, ...]

    @classmethod
    def by_month(cls, shares: Mapping[int, float]) -> "Arrival":
        """Shares that add up to 1, by calendar month: `{3: 0.4, 4: 0.6}` is March and April."""
        return cls._from_shares("month", shares, 12)

    @classmethod
    def by_step(cls, shares: Mapping[int, float]) -> "Arrival":
        """Shares that add up to 1, by step number."""
        return cls._from_shares("step", shares, MAX_STEPS)

    @classmethod
    def between(cls, first: Any, last: Any) -> "Arrival":
        """Evenly from one date to another, both included, on the same days of every year."""
        dates = dates_of(pd.Series([str(first), str(last)], name="arrival")).normalize()
        whole_number("last − first", (dates[1] - dates[0]).days, 0, 364)
        return cls("dates", tuple(dates.strftime("%Y-%m-%d")), (1.0,))

    @classmethod
    def _from_shares(cls, kind: str, shares: Any, last: int) -> "Arrival":
        given = shares.to_dict() if isinstance(shares, pd.Series) else shares
        instance_of("shares", given, Mapping, "{3: 0.4, 4: 0.6}")  # type: ignore[type-abstract]
        values = [real_number("arrival", share, at_least=0) for share in given.values()]
        if abs(sum(values) - 1) > SHARE_TOLERANCE:
            raise refusal(
                "The shares of arrival add up to {total}.",
                "Divide them so that they make 1.",
                total=number(sum(values), None),
            )
        times = tuple(whole_number(kind, time, 1, last) for time in given)
        return cls(kind, times, tuple(values))

    def _by_step(self, calendar: Calendar) -> np.ndarray:
        if self.kind == "dates":
            return self._between_by_step(calendar.edges())
        shares = dict(zip(self.times, self.shares, strict=True))
        if self.kind != "month":
            steps = calendar.steps if self.kind == "step" else np.arange(calendar.count) + 1
            return np.array([shares.get(step, 0.0) for step in steps])
        # Only the first twelve months count, so that no month's recruits arrive twice.
        edges = calendar.calendar_months()
        first = int(edges[0])
        monthly = [shares.get(month % 12 + 1, 0.0) for month in range(first, first + 12)]
        return _spread(np.array(monthly), first, edges)

    def _between_by_step(self, edges: pd.DatetimeIndex) -> np.ndarray:
        first, last = map(pd.Timestamp, self.times)
        years = edges[0].year - last.year
        if last + pd.DateOffset(years=years) < edges[0]:
            years += 1
        first, last = (date + pd.DateOffset(years=years) for date in (first, last))
        return np.diff(np.clip(np.asarray((edges - first).days) / ((last - first).days + 1), 0, 1))


def as_mortality(name: str, given: Any) -> Mortality | None:
    """A rule from a rule, "logistic", a rate by step, or a list of them."""
    if given is None or isinstance(given, Mortality):
        return given
    if isinstance(given, str):
        one_of(name, given, ["logistic"])
        return Mortality.logistic()
    if isinstance(given, Real):
        return Mortality.constant(given, per="step")  # type: ignore[arg-type]
    if isinstance(given, Sequence | np.ndarray | pd.Series):
        return Mortality.values(list(given), per="step")
    return instance_of(name, given, Mortality, 'sb.depletion.Mortality.constant(0.2, per="month")')


def as_arrival(given: Any) -> Arrival | None:
    """A rule from a rule, or from a list of shares from each season's first step on."""
    if given is None:
        return None
    if isinstance(given, list | tuple | np.ndarray):
        return Arrival._from_shares("position", dict(enumerate(given, start=1)), MAX_STEPS)
    return instance_of("arrival", given, Arrival, "sb.depletion.Arrival.by_month({3: 0.4, 4: 0.6})")
