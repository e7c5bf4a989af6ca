"""What users give as catches, indices and CVs, turned into checked series by year."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.arguments import one_of, whole_number
from stockbook.core.language import Text, refusal, say, to_type
from stockbook.core.limits import FIRST_YEAR, LAST_YEAR, MAX_INDICES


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


def _by_name(given: Any) -> dict[str, Any]:
    """Split whatever holds indices into one item an index."""
    if given is None:
        return {}
    if isinstance(given, pd.Series):
        return {given.name if isinstance(given.name, str) else "index": given}
    several = isinstance(given, pd.DataFrame) and not _is_index_table(given)
    if several or (isinstance(given, Mapping) and not _is_year_mapping(given)):
        named = {str(name): values for name, values in given.items()}
        if len(named) < len(given.keys()) or {"catch", "effort", "year"} & set(named):
            raise refusal(
                "Indices need distinct names other than catch, effort and year, but these are "
                "{names}.",
                "Keep only the index columns, indexed by year.",
                names=[str(name) for name in given],
            )
        return named
    return {"index": given}


def _is_year_mapping(given: Mapping[Any, Any]) -> bool:
    return bool(given) and all(map(pd.api.types.is_scalar, given.values()))


def _is_index_table(frame: pd.DataFrame) -> bool:
    return "index" in frame.columns and bool({"cv", "lower"} & set(frame.columns))


def indices_and_cvs(index: Any) -> tuple[dict[str, pd.Series], dict[str, pd.Series]]:
    """Each index by name, and the CVs that came with any of them."""
    indices, cvs = {}, {}
    named = _by_name(index)
    whole_number(str(say("The number of indices")), len(named), 0, MAX_INDICES)
    for name, given in named.items():
        values = given.index if hasattr(given, "record") else given
        if isinstance(values, pd.DataFrame) and "index" in values.columns:
            if "cv" in values.columns:
                cvs[name] = yearly_series(values["cv"], f"CV ({name})")
            values = values["index"]
        indices[name] = yearly_series(values, say("Index “{n}”", n=name))
    return indices, cvs


def given_cvs(cv: Any, names: list[str]) -> dict[str, pd.Series]:
    """CVs given apart, under the names of their indices."""
    if isinstance(cv, pd.DataFrame):
        named = {str(name): values for name, values in cv.items()}
    else:
        named = _by_name(cv)
    if len(named) == len(names) == 1:
        named = dict(zip(names, named.values(), strict=True))
    return {one_of("cv", key, names): yearly_series(v, f"CV ({key})") for key, v in named.items()}


def joined(columns: dict[str, pd.Series]) -> pd.DataFrame:
    """Series as columns, joined by year."""
    if not columns:
        return pd.DataFrame(index=pd.Index([], dtype="int64", name="year"))
    return pd.concat(columns, axis=1, sort=True)
