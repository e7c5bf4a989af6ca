"""The yearly series that a pseudo-equilibrium fit regresses: index against averaged effort."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stockbook.core.arguments import one_of, whole_number
from stockbook.core.language import Text, refusal, say, to_type, year_ranges
from stockbook.core.symbols import index_label
from stockbook.data.stock import Stock
from stockbook.indices.combining import combine_indices
from stockbook.production.observations import IndexChoice, observe, require_years


@dataclass(frozen=True)
class EffortSeries:
    """`frame` has catch, index, effort, multiplier and averaged, in the years with an index.

    Yield is `yield_scale` × index × multiplier.
    """

    frame: pd.DataFrame
    yield_scale: float
    indices: tuple[str, ...]
    notes: tuple[Text, ...]


def lagged_mean(values: pd.Series, lag: int) -> pd.Series:
    """The mean over `lag` calendar years, weighted lag, lag − 1, …, 1, of the years that exist."""
    ages = values.index.to_numpy()[:, None] - values.index.to_numpy()
    weights = np.where((ages >= 0) & (ages < lag), lag - ages, 0)
    return pd.Series(weights @ values.to_numpy() / weights.sum(axis=1), values.index)


def _one_index(stock: Stock, index: IndexChoice) -> tuple[pd.Series, tuple[str, ...], list[Text]]:
    seen = observe(stock, index)
    frame = stock.index.reindex(stock.years)[list(seen.names)]
    if len(seen.names) == 1:
        return frame.iloc[:, 0], seen.names, list(seen.notes)
    combined = combine_indices(frame, reference=str(frame.count().idxmax()))
    note = say(
        "The index is the mean of {names}, rescaled over shared years.",
        to_type("Choose one with index=.", "index", panel="Choose one under {control}."),
        names=[index_label(name) for name in seen.names],
    )
    doubts = [check.message for check in combined.findings if check.status != "pass"]
    return combined.index["index"].reindex(stock.years), seen.names, [*seen.notes, note, *doubts]


def effort_series(
    stock: Stock, index: IndexChoice, effort: str, lag: int, reference_years: int
) -> EffortSeries:
    """Effort, "derived" as catch over index or "observed", as a multiple of current effort."""
    values, names, notes = _one_index(stock, index)
    if one_of("effort", effort, ("derived", "observed")) == "derived":
        efforts = (stock.catch / values).dropna()
        notes.append(
            say(
                "Effort is derived as catch / index, so the index stands on both sides of the "
                "regression, and R² and its p-value flatter the fit."
            )
        )
    elif stock.effort is None:
        raise refusal(
            "The stock has no observed effort.",
            to_type(
                'Add an effort to its data, or use effort="derived".',
                "effort",
                "derived",
                plain="Add an effort to its data.",
                panel="Add an effort to its data, or choose the derived effort under {control}.",
            ),
        )
    else:
        efforts = stock.effort.reindex(stock.years).dropna()
    frame = pd.DataFrame({"catch": stock.catch, "index": values, "effort": efforts}).dropna()
    require_years(stock, len(frame))
    if len(skipped := stock.years.difference(frame.index)):
        notes.append(
            say(
                "Left out of the regression, having no index or no effort: {years}.",
                years=year_ranges(skipped),
            )
        )
    current = (
        frame["effort"].tail(whole_number("reference_years", reference_years, 1, len(frame))).mean()
    )
    if not current > 0:
        raise refusal(
            "Effort is zero in the reference years, so it has no multiplier.",
            "Raise `reference_years`, or end the series before the closure.",
        )
    frame["multiplier"] = frame["effort"] / current
    frame["averaged"] = lagged_mean(efforts / current, whole_number("lag", lag, 1, 30))
    # Exactly current effort where effort is derived; otherwise it also reconciles the units.
    scale = frame["catch"].sum() / (frame["index"] * frame["multiplier"]).sum()
    return EffortSeries(frame, float(scale), names, tuple(notes))
