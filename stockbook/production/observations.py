"""A stock's indices and covariate, lined up by year as a likelihood needs them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.arguments import instance_of
from stockbook.core.language import Text, refusal, say, to_type, year_ranges
from stockbook.data.series import yearly_series
from stockbook.data.stock import Stock

FEWEST_YEARS = 5

IndexChoice = str | Sequence[str] | None


@dataclass(frozen=True)
class Observations:
    """`year` and `series` are positions in the stock's years and in `names`."""

    names: tuple[str, ...]
    year: np.ndarray
    series: np.ndarray
    log_index: np.ndarray
    known_variance: np.ndarray
    notes: tuple[Text, ...]

    @property
    def first_years(self) -> np.ndarray:
        """By index, the position of its first year."""
        return self.year[np.unique(self.series, return_index=True)[1]]

    def labels(self, stock: Stock) -> pd.MultiIndex:
        """The index name and calendar year of each observation."""
        names = [self.names[position] for position in self.series]
        return pd.MultiIndex.from_arrays([names, stock.years[self.year]], names=["index", "year"])


def checked_stock(stock: Stock) -> Stock:
    """`stock`, if it is one."""
    return instance_of("stock", stock, Stock, "sb.read_stock(file), sb.datasets.load(name)")


def by_index(parameter: str, names: Sequence[str]) -> list[str]:
    """`q` for one index, and `q[survey]`, `q[commercial]` for several."""
    return [parameter] if len(names) == 1 else [f"{parameter}[{name}]" for name in names]


def require_years(stock: Stock, count: int, needed: int = FEWEST_YEARS) -> None:
    """Refuse to fit a curve through a handful of points."""
    if count < needed:
        raise refusal(
            "{name} has {count} usable years with both a catch and an index, and this model needs "
            "{needed}.",
            "Add years, or use `catch_msy`, which needs no index.",
            name=stock.name,
            count=count,
            needed=needed,
        )


def observe(stock: Stock, index: IndexChoice, fixed_cv: float = 0.0) -> Observations:
    """The chosen indices in the years with a catch, and notes on whatever that leaves out."""
    chosen = checked_stock(stock) if index is None else checked_stock(stock).select(index)
    notes = list(chosen.notes)
    indices = _in_years(chosen.index, chosen.years)
    if empty := [name for name, values in indices.items() if np.isnan(values).all()]:
        notes.append(say("Left out, having no value in a year with a catch: {names}.", names=empty))
    names = tuple(name for name in indices if name not in empty)
    values = np.reshape([indices[name] for name in names], (len(names), len(chosen.years)))
    series, year = np.nonzero(~np.isnan(values))
    require_years(stock, len(np.unique(year)))
    cvs, patchy = np.zeros(len(year)), []
    stated = _in_years(chosen.cv, chosen.years)
    for position, name in enumerate(names):
        own = series == position
        given = stated[name][year[own]] if name in stated else np.empty(0)
        known = ~np.isnan(given)
        if known.any():
            cvs[own] = np.where(known, given, given[known].mean())
            patchy += [name] * (not known.all())
    if patchy:
        notes.append(
            say("Years without a CV were given their index's mean CV: {names}.", names=patchy)
        )
    return Observations(
        names=names,
        year=year,
        series=series,
        log_index=np.log(values[series, year]),
        known_variance=np.log1p(cvs**2) + np.log1p(fixed_cv**2),
        notes=tuple(notes),
    )


def _in_years(frame: pd.DataFrame, years: pd.Index) -> dict[str, np.ndarray]:
    """Each column over these years, several times faster than by `reindex`."""
    # A year that the frame lacks is at -1, which is this row of NaN.
    padded = np.vstack([frame.to_numpy(dtype=float), np.full(frame.shape[1], np.nan)])
    return dict(zip(frame.columns, padded[frame.index.get_indexer(years)].T, strict=True))


COVARIATE = say("Covariate")


def lagged_covariate(covariate: Any, lag: int) -> pd.Series:
    """The covariate under the year it is taken to act on, `lag` years after it was measured."""
    values = yearly_series(covariate, COVARIATE, signed=True).dropna()
    return values.set_axis(values.index + lag)


def covariate_for(covariate: Any, lag: int, years: pd.Index) -> pd.Series:
    """The value that acts on each of `years`, none of which may lack one."""
    values = lagged_covariate(covariate, lag).reindex(years)
    if values.isna().any():
        raise refusal(
            "The covariate is missing for {years}.",
            to_type(
                "Complete it, or shorten the series, as in stock.select(first_year=, last_year=).",
                ("first_year", "last_year"),
                plain="Complete it, or shorten the series.",
            ),
            years=year_ranges(years[values.isna()] - lag),
        )
    return values
