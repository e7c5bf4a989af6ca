"""What a harvest rule can see, and how its catch becomes an effort."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.arguments import real_number
from stockbook.core.language import refusal
from stockbook.data.series import yearly_series
from stockbook.lengths.lbi import Indicators
from stockbook.production.reference_points import Draws, yearly_status

RECENT_YEARS = 3


@dataclass(frozen=True)
class Situation:
    """The data up to the year before the advice, by future and year. A real stock is one future.

    `index` has the same gaps in every future. The first `past` years come before any advice.
    `previous` is the last catch advised, or at first the last catch. `belief` is what an
    assessment holds, by future and draw, with the keys that `belief_of` gives.
    """

    years: np.ndarray
    catch: np.ndarray
    index: np.ndarray
    length_ratio: np.ndarray
    previous: np.ndarray
    past: int
    belief: Draws | None = None

    @property
    def index_values(self) -> np.ndarray:
        """The index without its gaps."""
        return self.index[:, np.isfinite(self.index[0])]

    def effort_for(self, catch: np.ndarray) -> np.ndarray:
        """The multiple of last year's effort that takes `catch`. NaN after a year with no catch.

        Effort is taken as proportional to F. With no assessment, the stock is taken as steady.
        """
        one_unit = self.catch_per_effort()
        return np.asarray(catch / np.where(self.catch[:, -1] > 0, one_unit, np.nan))

    def catch_per_effort(self) -> np.ndarray:
        """The median catch that last year's effort would take."""
        if (belief := self.belief) is None:
            return self.catch[:, -1]
        return np.asarray(np.median(belief["F_last"] * belief["B_K_next"] * belief["K"], axis=1))


def belief_of(draws: Draws, catch: np.ndarray) -> dict[str, np.ndarray]:
    """What rules need of a fit's draws."""
    kept = {key: draws[key] for key in ("K", "Fmsy", "m", "sigma_process", "B_K_next")}
    last_f = yearly_status(draws, catch)["F"][:, -1]
    return kept | {"B_K_last": draws["B_K"][:, -1], "F_last": last_f}


def index_levels(logs: np.ndarray) -> np.ndarray:
    """Each series' level, from logarithms by year and series: a fit of year and series effects.

    It is NaN for a series that no shared year links to the most recent one.
    """
    seen = np.isfinite(logs)
    levels = np.full(seen.shape[1], np.nan)
    if not seen.any():
        return levels
    latest = seen[np.flatnonzero(seen.any(axis=1))[-1]]
    linked = np.arange(len(levels)) == np.argmax(latest * seen.sum(axis=0))
    for _ in levels:
        linked = seen[seen[:, linked].any(axis=1)].any(axis=0)
    year, series = np.nonzero(seen[:, linked])
    design = np.hstack([np.eye(len(seen))[year], np.eye(linked.sum())[series]])
    effects = np.linalg.lstsq(design, logs[:, linked][year, series], rcond=None)[0][len(seen) :]
    # The first series keeps its unit, in which a harvest rate may be given.
    levels[linked] = effects - effects[0]
    return levels


def one_index(logs: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """The geometric mean of the series along the last axis, once brought to one level."""
    level = logs - levels
    count = np.isfinite(level).sum(axis=-1)
    return np.asarray(np.exp(np.nansum(level, axis=-1) / np.where(count > 0, count, np.nan)))


def length_ratios(given: Any, years: pd.Index) -> np.ndarray:
    """By year, mean length over its value at F = M. A single number is the last year's."""
    if given is None:
        return np.full(len(years), np.nan)
    if isinstance(given, Indicators):
        given = given.by_year("Lmean_LFM")["estimate"]
        given = given.get(0, given)  # lengths with no year are filed under year 0
    if isinstance(given, Real):
        given = {years[-1]: given}
    series = pd.Series(given) if isinstance(given, Mapping) else given
    ratios = yearly_series(series, "length_ratio").dropna()
    for value in ratios:
        real_number("length_ratio", value, above=0, below=5)
    if not ratios.index.isin(years).any():
        raise refusal(
            "The ratio of lengths has no year in common with the catches.", "Check its years."
        )
    return np.asarray(ratios.reindex(years), float)
