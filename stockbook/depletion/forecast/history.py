"""Past seasons as recruitments with their predictors, followed by the season to come."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stockbook.core.language import Text, refusal, say, to_type
from stockbook.data.season_calendar import dates_of, month_number
from stockbook.data.seasons import Seasons
from stockbook.depletion.bayes.result import BayesDepletion
from stockbook.depletion.environment import on_a_time_line, read_before
from stockbook.depletion.forecast.model import Predictors

FEWEST_SEASONS = 3
FEWEST_TO_LINK = 6
_UNDER_WAY = 0.75  # of the usual length


class History(NamedTuple):
    """`logs` of N1 are by draw and season. `predictors` have one season more, and NaN if unknown.

    `usable` seasons have an N1 that their data determine. `typical` is the latest that is whole.
    """

    logs: np.ndarray
    predictors: Predictors
    usable: np.ndarray
    typical: int
    notes: list[Text]


def history_of(
    fit: BayesDepletion,
    draws: np.ndarray,
    series: pd.Series | None,
    lag: int,
    window: int,
    opening: Any,
) -> History:
    """From some `draws` of a fit, given by position."""
    seasons, labels = fit.seasons, np.array(fit.seasons.labels)
    usable = ~np.isin(labels, fit.weak)
    if usable.sum() < FEWEST_SEASONS:
        raise refusal(
            "A forecast needs {least} seasons whose recruitment is known, and this fit has {n}.",
            to_type(
                "Add seasons, or pool them with variant='hierarchical'.",
                "variant",
                "hierarchical",
                plain="Add seasons.",
                panel="Add seasons, or pool them by choosing a hierarchical q under {control}.",
            ),
            to_type(
                "You can also project the season under way, as in fit.project(...).",
                plain="You can also project the season under way.",
            ),
            least=FEWEST_SEASONS,
            n=int(usable.sum()),
        )
    lengths = np.array([one.catch.size for one in fit._series])
    whole = usable.copy()
    whole[-1] &= lengths[-1] >= min(_UNDER_WAY * np.median(lengths), lengths[:-1].min())
    times = _opening_times(seasons, opening)
    follows = np.diff(times) <= 1.5 * np.median(np.diff(times))
    left = np.where(whole & follows, fit._season_draws("escapement")[draws], np.nan)
    escapement = np.column_stack([np.full(len(draws), np.nan), left])

    environment = np.full(labels.size + 1, np.nan)
    if series is not None:
        values, openings, unit = on_a_time_line(series, seasons)
        coming = times[-1] if unit == "month" else openings[-1] + 1
        environment = read_before(values, np.append(openings, coming), lag, window)
    weak = say("Seasons {seasons} are too weakly depleted to be used.", seasons=list(fit.weak))
    return History(
        logs=np.log(fit._season_draws("N1")[draws]),
        predictors=Predictors(escapement, environment),
        usable=usable,
        typical=int(np.flatnonzero(whole)[-1]),
        notes=[weak] if fit.weak else [],
    )


def _opening_times(seasons: Seasons, opening: Any) -> np.ndarray:
    """When each season opens, then the next: in months, or else by their number or their order."""
    if "date" in seasons.steps or opening is not None:
        times = [int(month_number(seasons._whole_calendar(s).edges()[0])) for s in seasons.labels]
    else:
        numbers = [re.findall(r"\d+", label)[:1] for label in seasons.labels]
        times = [int(found[0]) for found in numbers if found]
        if len(times) < len(numbers) or min(np.diff(times)) <= 0:
            times = list(range(len(numbers)))
    if opening is None:
        return np.append(times, times[-1] + round(float(np.median(np.diff(times)))))
    coming = int(month_number(dates_of(pd.Series([str(opening)], name="opening")))[0])
    if coming <= times[-1]:
        raise refusal(
            "opening is {opening}, which is not after the last season's.",
            "Give the month in which the next season opens.",
            opening=str(opening),
        )
    return np.append(times, coming)
