"""Checks that turn what users give into numbers by year."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.language import Text, refusal, say, to_type
from stockbook.core.limits import FIRST_YEAR, LAST_YEAR


def _as_number(value: Any) -> float | None:
    """A float, NaN where missing, or None for anything that is not plainly a number."""
    if value is None or value is pd.NA:
        return np.nan
    if isinstance(value, bool) or not isinstance(value, Real | str):
        return None
    try:
        parsed = float(value)
    except ValueError:
        return None
    return None if np.isinf(parsed) else parsed


def _years(labels: pd.Index, what: Text | str) -> pd.Index:
    rows: dict[int, int] = {}
    dated = isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex)
    for row, label in enumerate(labels.year if dated else labels, start=1):
        year = _as_number(label)
        if year is None or not FIRST_YEAR <= year <= LAST_YEAR or year % 1:
            raise refusal(
                "{what}, row {row}: {label} is not a year from {first} to {last}.",
                to_type(
                    "Correct it, or index the series by year, as in table.set_index(...).",
                    plain="Correct it, or index the series by year.",
                ),
                what=what,
                row=row,
                label=str(label),
                first=FIRST_YEAR,
                last=LAST_YEAR,
            )
        if int(year) in rows:
            raise refusal(
                "{what}: the year {year} is in rows {first} and {row}.",
                "Keep one row a year.",
                what=what,
                year=int(year),
                first=rows[int(year)],
                row=row,
            )
        rows[int(year)] = row
    return pd.Index(list(rows), dtype="int64", name="year")


def yearly_series(values: Any, what: Text | str, *, signed: bool = False) -> pd.Series:
    """Floats by sorted, distinct years. Missing values stay; negative ones need `signed`."""
    if isinstance(values, Mapping):
        values = pd.Series(values)
    if not isinstance(values, pd.Series):
        raise refusal(
            "{what} must be a pandas Series indexed by year, such as "
            "table.set_index('year')['catch'], not a {found}.",
            what=what,
            found=type(values).__name__,
        )
    years = _years(values.index, what)
    numbers = [_as_number(value) for value in values]
    for row, (year, given, parsed) in enumerate(zip(years, values, numbers, strict=True), start=1):
        if parsed is None or (parsed < 0 and not signed):
            raise refusal(
                "{what}, row {row} (year {year}): “{value}” is {fault}.",
                "Correct it, or leave the cell empty if the value is unknown.",
                what=what,
                row=row,
                year=year,
                value=str(given),
                fault=say("not a number") if parsed is None else say("negative"),
            )
    return pd.Series(numbers, index=years, dtype=float).sort_index()
