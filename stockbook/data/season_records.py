"""Dated records or trips, summed into the steps of seasons."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stockbook.core.arguments import one_of, real_number, whole_number
from stockbook.core.language import Text, percent, refusal, say, to_type, year_ranges
from stockbook.core.record import is_simulated
from stockbook.data.logbook import (
    checked_table,
    column,
    known_numbers,
    numbers,
    refuse_rows,
    warned,
)
from stockbook.data.season_calendar import (
    LONGEST_SEASON,
    MAX_STEPS,
    TIME_STEPS,
    Calendar,
    dates_of,
    month_number,
    steps_since,
)
from stockbook.data.season_columns import RATES, index_columns, places, season_labels
from stockbook.data.season_units import ANIMALS, KILOGRAMS, checked_unit, unit_named
from stockbook.data.series import yearly_series


class _Span(NamedTuple):
    label: str
    first: pd.Timestamp
    last: pd.Timestamp


def dated_trips(
    trips: pd.DataFrame, departure: str, landing: str, effort: str | None
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The trips with their midpoint and effort, and the names of those two columns."""
    checked_table("trips", trips)
    left, back = dates_of(column(trips, departure)), dates_of(column(trips, landing))
    fault = say("is before the departure.", "Correct either date.")
    refuse_rows(column(trips, landing), back < left, fault)
    days = (back.normalize() - left.normalize()).days + 1
    records = trips.assign(trip_midpoint=left + (back - left) / 2, days_at_sea=days)
    return records, {"date": "trip_midpoint", "effort": effort or "days_at_sea"}


def steps_from_dates(
    records: pd.DataFrame,
    *,
    date: str = "date",
    catch: str = "catch",
    effort: str = "effort",
    indices: str | Sequence[str] | None = None,
    dates: pd.DataFrame | None = None,
    time_step: str = "month",
    mean_weight: Any = None,
    unit: str | None = None,
    mean_weight_unit: str | None = None,
    annual_totals: Any = None,
    remarks: Sequence[Text | str] = (),
    **others: Any,
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """A table with one row a step, and the arguments with which `Seasons` reads it."""
    checked_table("records", records)
    one_of("time_step", time_step, TIME_STEPS)
    days = dates_of(column(records, date)).normalize()
    names = index_columns(records.assign(effort=0), indices)
    given = known_numbers(column(records, catch))
    unit, weight_unit = _units(catch, unit, mean_weight, mean_weight_unit)
    weights = _mean_weights(records, days, given, mean_weight)
    # Up to a constant, which `Seasons` applies when it knows the units.
    counted, weighed = (given, given * weights) if unit in ANIMALS else (given / weights, given)
    raising, notes = _raising_factors(days, given, annual_totals)
    notes += _unused_rates(records) + _unused_weights(records, mean_weight)

    rows = pd.DataFrame({"catch": counted * raising, "weight": weighed * raising})
    if effort in records.columns or effort != "effort" or not names:
        spent = numbers(column(records, effort))
        rows["timed_catch"] = np.where(spent > 0, counted, 0)
        rows["timed_effort"] = np.where(spent > 0, spent, 0)
        if untimed := int(np.sum(~(spent > 0) & (given > 0))):
            notes.append(
                say("Records with a catch but no effort count in the catch only: {n}.", n=untimed)
            )
    values = pd.DataFrame({name: numbers(column(records, name)) for name in names}, rows.index)
    members = _members(records, days, dates)
    parts = [
        _summed(span, time_step, days[inside], rows[inside], values[inside])
        for span, inside in members.items()
        if given[inside].any()
    ]
    notes += _coverage_notes(members, given)
    frame = pd.concat(parts)
    if (absent := frame.pop("records") == 0).any():
        note = say(
            "Steps with no record are taken as closed: {places}.",
            "If fishing went on, add an estimate of their catch.",
            places=places(frame.index[absent]),
        )
        notes.append(note)
    frame.attrs = {"simulated": is_simulated(records)}
    arguments: dict[str, Any] = {"indices": names or None, "time_step": time_step, "unit": unit}
    weight = frame.pop("weight")
    if weight_unit:
        frame["mean_weight"], arguments["mean_weight_unit"] = weight / frame["catch"], weight_unit
        frame["catch"] = frame["catch"] if unit in ANIMALS else weight
    return frame, arguments | others | {"remarks": (*remarks, *warned(notes))}


def _units(catch: Any, unit: Any, mean_weight: Any, given: Any) -> tuple[str | None, str | None]:
    """Those of the catch and of the mean weight. With neither, the one is divided by the other."""
    unit, given = checked_unit("unit", unit), checked_unit("mean_weight_unit", given)
    in_name = unit_named(str(catch))
    if mean_weight is None:
        return unit or in_name, None
    weight_unit = given or (unit_named(mean_weight) if isinstance(mean_weight, str) else None)
    if not (unit or given) and (in_name == weight_unit or not (in_name and weight_unit)):
        return None, None
    unit = one_of("unit", unit or in_name, [*KILOGRAMS, *ANIMALS])
    return unit, weight_unit or ("kg" if unit in ANIMALS else unit)


def _unused_weights(records: pd.DataFrame, mean_weight: Any) -> list[Text]:
    note = say(
        "The column “mean_weight” is not used.",
        to_type(
            'To use it, give mean_weight="mean_weight".',
            "mean_weight",
            "mean_weight",
            panel="To use it, choose “mean_weight” under {control}.",
        ),
    )
    return [note] if mean_weight is None and "mean_weight" in records.columns else []


def _unused_rates(records: pd.DataFrame) -> list[Text]:
    unused = [name for name in RATES if name in records.columns]
    note = say(
        "The columns {names} cannot be summed over records, and are not used.",
        "Give the arguments mortality and arrival instead.",
        names=unused,
    )
    return [note] if unused else []


def _mean_weights(
    records: pd.DataFrame, days: pd.DatetimeIndex, catch: np.ndarray, given: Any
) -> np.ndarray:
    if given is None or isinstance(given, Real):
        return np.full(
            len(days), 1.0 if given is None else real_number("mean_weight", given, above=0)
        )
    if isinstance(given, Mapping | pd.Series):
        series = pd.Series(given).rename("mean_weight")
        keys, months = series.index.to_series(name="mean_weight"), month_number(days)
        if pd.api.types.is_integer_dtype(keys):
            keyed = np.array([whole_number("month", k, 1, 12) - 1 for k in keys])
            months = months % 12
        else:
            keyed = month_number(dates_of(keys))
        weights = pd.Series(numbers(series)).groupby(keyed).mean().reindex(months).to_numpy()
    else:
        weights = numbers(column(records, given))
    if (unknown := ~(weights > 0) & (catch > 0)).any():
        raise refusal(
            "There is a catch but no mean weight in {months}, first in row {row}.",
            "Give one, for instance from the neighbouring dates.",
            months=sorted(set(days[unknown].strftime("%Y-%m"))),
            row=int(np.argmax(unknown)) + 1,
        )
    return np.where(weights > 0, weights, 1.0)


def _raising_factors(
    days: pd.DatetimeIndex, catch: np.ndarray, annual_totals: Any
) -> tuple[np.ndarray, list[Text]]:
    if annual_totals is None:
        return np.ones(len(days)), []
    totals = yearly_series(annual_totals, "annual_totals")
    sampled = pd.Series(catch).groupby(days.year).sum()
    sampled = sampled[sampled > 0]
    factors = totals.reindex(sampled.index) / sampled
    if (faulty := ~(factors >= 1 - 1e-9)).any():
        raise refusal(
            "The annual total of {years} is missing, or below the catch of these records.",
            "Give the whole fishery's catch, in the same unit as the records.",
            years=year_ranges(factors.index[faulty]),
        )
    first, last = days.min(), days.max()
    partial = {day.year for day, month in ((first, 1), (last, 12)) if day.month != month}
    note = say(
        "The records cover only part of {years}, and the whole annual total is spread over that "
        "part.",
        "If fishing went on in the other months, reduce the total.",
        years=year_ranges(partial),
    )
    return factors.reindex(days.year, fill_value=1.0).to_numpy(), [note] if partial else []


def season_spans(dates: pd.DataFrame) -> list[_Span]:
    """Each season's label, first day and last day. A month counts whole."""
    checked_table("dates", dates)
    ends = [name for name in dates.columns if name != "season"]
    if len(ends) != 2:
        raise refusal(
            "The table of season dates has the columns {names}.",
            "Keep season, then the first date and the last date.",
            names=list(map(str, dates.columns)),
        )
    closing = column(dates, ends[1])
    first, last = dates_of(column(dates, ends[0])).normalize(), dates_of(closing).normalize()
    # A spreadsheet stores a month as its first day.
    months = closing.astype("str").str.fullmatch(r"\s*\d{4}-\d\d?\s*").to_numpy()
    months = months | bool((first.day == 1).all() and (last.day == 1).all())
    last = last.where(~months, last + pd.offsets.MonthEnd(0))
    numbered = dates if "season" in dates else dates.assign(season=range(1, len(dates) + 1))
    labels = season_labels(numbered)
    order = np.argsort(first, kind="stable")
    faulty = np.asarray(last < first) | pd.Series(labels).duplicated().to_numpy()
    faulty[order[:-1]] |= last[order[:-1]] >= first[order[1:]]
    fault = say(
        "ends a season that is repeated, ends before it starts, or overlaps the next.",
        "Correct it.",
    )
    refuse_rows(closing, faulty, fault)
    return [_Span(labels[row], first[row], last[row]) for row in order]


def span_calendar(span: _Span, time_step: str) -> Calendar:
    """The steps that cover a season."""
    start = span.first.replace(day=1) if time_step == "month" else span.first
    count = int(steps_since(start, pd.DatetimeIndex([span.last]), time_step)[0]) + 1
    length = say("The number of steps of a season")
    return Calendar(whole_number(str(length), count, 1, MAX_STEPS), time_step, start)


def _members(
    records: pd.DataFrame, days: pd.DatetimeIndex, dates: pd.DataFrame | None
) -> dict[_Span, np.ndarray]:
    """The records of each season. One that runs past the last record is under way, and is cut."""
    if dates is not None:
        return {
            span._replace(last=min(span.last, days.max())): (days >= span.first)
            & (days <= span.last)
            for span in season_spans(dates)
        }
    labels = season_labels(records)
    masks = {label: labels == label for label in dict.fromkeys(labels)}
    spans = {_Span(k, days[mask].min(), days[mask].max()): mask for k, mask in masks.items()}
    if any((span.last - span.first).days > LONGEST_SEASON for span in spans):
        raise refusal(
            "These records span more than eighteen months.",
            "Cut them into seasons with a table of dates, or a season column.",
        )
    return spans


def _summed(
    span: _Span, time_step: str, days: pd.DatetimeIndex, rows: pd.DataFrame, values: pd.DataFrame
) -> pd.DataFrame:
    calendar = span_calendar(span, time_step)
    edges = calendar.edges()
    steps = 1 + steps_since(edges[0], days, time_step)
    sums = rows.assign(records=1).groupby(steps).sum().reindex(calendar.steps, fill_value=0)
    frame = sums[["catch", "weight", "records"]].assign(date=edges[:-1])
    if "timed_effort" in sums:
        # The effort that the whole catch would have taken, at the catch rate of timed records.
        raising = (sums["catch"] / sums["timed_catch"]).where(sums["catch"] > 0, 1.0)
        frame["effort"] = (sums["timed_effort"] * raising).replace(np.inf, np.nan)
    frame = frame.join(values.groupby(steps).mean())
    return pd.concat({span.label: frame}, names=["season", "step"])


def _coverage_notes(members: Mapping[_Span, np.ndarray], catch: np.ndarray) -> list[Text]:
    empty = [span.label for span, inside in members.items() if not catch[inside].any()]
    if len(empty) == len(members):
        raise refusal("No catch falls within a season.", "Check the dates and the catch column.")
    outside = ~np.any(list(members.values()), axis=0)
    left_out = say(
        "Records outside every season are left out: {n}, with {share} of the catch.",
        n=int(outside.sum()),
        share=percent(catch[outside].sum() / catch.sum()),
    )
    unfished = say("Seasons with no catch are left out: {seasons}.", seasons=empty)
    return [left_out] * bool(outside.any()) + [unfished] * bool(empty)
