"""One season as plain arrays, and a quick linear look at what its index says."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from stockbook.core.language import Text, say
from stockbook.data.season_calendar import DAYS
from stockbook.data.season_columns import places
from stockbook.data.seasons import Seasons
from stockbook.depletion.dynamics import Survival

_USUAL_MONTHLY_M = 0.15  # of an animal that lives a year


def survival_of(steps: pd.DataFrame) -> Survival:
    """From the columns M, M_recruits and arrival. Recruits die like the others by default."""
    m = steps["M"].to_numpy() if "M" in steps else np.zeros(len(steps))
    m_recruits = steps["M_recruits"].to_numpy() if "M_recruits" in steps else m
    return Survival.from_rates(m, m_recruits, arrival_of(steps))


def arrival_of(steps: pd.DataFrame) -> np.ndarray:
    """The share of the second recruitment that arrives in each step."""
    return steps["arrival"].to_numpy() if "arrival" in steps else np.zeros(len(steps))


def _months_in_a_step(seasons: Seasons) -> float:
    """A step of unknown length is a week, or up to a month if its mortality suggests one."""
    if seasons.time_step:
        return DAYS[seasons.time_step] / DAYS["month"]
    implied = seasons.steps["M"].mean() / _USUAL_MONTHLY_M if "M" in seasons.steps else 0.0
    return float(np.clip(implied, DAYS["week"] / DAYS["month"], 1))


def recruiting_seasons(seasons: Seasons, series: Iterable["Series"]) -> list[str]:
    """Those with a second recruitment. The last may be under way, its recruits still to come."""
    awaiting = seasons.labels[-1] if seasons._awaits_recruits() else None
    return [one.label for one in series if one.arrived > 0 or one.label == awaiting]


def zero_index_notes(seasons: Seasons) -> list[Text]:
    """A note if a method that takes logarithms has zeros to leave out."""
    zeros = (seasons.index == 0).any(axis=1)
    note = say(
        "Zero has no logarithm, so the index is treated as missing in {places}.",
        places=places(zeros.index[zeros]),
    )
    return [note] if zeros.any() else []


class Outline(NamedTuple):
    """A linearised fit that needs no prior.

    `level` is ln(q·N) at each edge of a step, for the index that has most values, and `shifts`
    turn it into each index's. `slope` estimates that index's q, and may be negative. `covariance`
    is that of the first level and the slope.
    """

    level: np.ndarray
    shifts: np.ndarray
    slope: float
    covariance: np.ndarray
    freedom: int
    sigma: float
    alpha: float

    @property
    def slope_error(self) -> float:
        """The standard error of the slope."""
        return float(np.sqrt(self.covariance[1, 1]))


@dataclass(frozen=True)
class Series:
    """`log_index` is by step and index, NaN where missing.

    `arrived` is the share of the second recruitment within the data. `alpha_range` bounds alpha_R.
    `months` is the length of a step, and `weights` the weight of an animal in each, if known.
    """

    label: str
    catch: np.ndarray
    survival: Survival
    log_index: np.ndarray
    arrived: float
    months: float
    weights: np.ndarray | None
    alpha_range: tuple[float, float] = (0.0, 0.0)

    @classmethod
    def of(cls, seasons: Seasons, label: str) -> "Series":
        """One of the seasons."""
        steps, index = seasons.steps.loc[label], seasons.index.loc[label].to_numpy()
        logs = np.log(np.where(index > 0, index, np.nan))
        arrived = float(arrival_of(steps).sum())
        months, weights = _months_in_a_step(seasons), seasons._weights(label)
        catch = steps["catch"].to_numpy()
        return cls(label, catch, survival_of(steps), logs, arrived, months, weights)

    @cached_property
    def counts(self) -> np.ndarray:
        """The number of values of each index."""
        return np.isfinite(self.log_index).sum(axis=0)

    @property
    def main(self) -> int:
        """The index with most values."""
        return int(np.argmax(self.counts))

    @cached_property
    def outline(self) -> Outline:
        """With process error as large as observation error."""
        return self.outline_at(1.0)

    def outline_at(self, ratio: float) -> Outline:
        """Least squares on both kinds of error, the log change in q·N being linear in q.

        `ratio` is the standard deviation of process error over that of observation error.
        """
        alpha = None if self.survival.recruited.any() else 0.0
        outline = self._least_squares(alpha, ratio)
        allowed = float(np.clip(outline.alpha, *self.alpha_range))
        kept = alpha == 0 or allowed == outline.alpha
        return outline if kept else self._least_squares(allowed, ratio)

    @cached_property
    def rough_index(self) -> np.ndarray:
        """The main index, carried across its gaps."""
        seen = np.flatnonzero(np.isfinite(self.log_index[:, self.main]))
        return np.exp(np.interp(np.arange(self.catch.size), seen, self.log_index[seen, self.main]))

    def _least_squares(self, alpha: float | None, ratio: float) -> Outline:
        size, rough = self.catch.size, self.rough_index
        step, which = np.nonzero(np.isfinite(self.log_index))
        others = [i for i in np.flatnonzero(self.counts) if i != self.main]
        effort, arriving = self.catch / rough, self.survival.recruited * rough[0] / rough
        starts, ends = np.eye(size, size + 1), np.eye(size, size + 1, 1)
        drivers = np.column_stack([effort / effort.sum(), *([-arriving] if alpha is None else [])])
        observed = [(starts + ends)[step] / 2, which[:, None] == others, 0 * drivers[step]]
        changes = np.hstack([ends - starts, np.zeros((size, len(others))), drivers])
        design = np.vstack([np.hstack(observed), changes / ratio])
        drift = np.log(self.survival.present) + (alpha or 0.0) * arriving
        target = np.concatenate([self.log_index[step, which], drift / ratio])
        # The tiny ridge only matters for a season with fewer values than unknowns.
        covariance = np.linalg.inv(design.T @ design + 1e-9 * np.eye(design.shape[1]))
        solution = covariance @ (design.T @ target)
        freedom = design.shape[0] - design.shape[1]
        squares = float(np.sum((target - design @ solution) ** 2))
        sigma = max(np.sqrt(squares / freedom), 1e-6) if freedom > 0 else np.inf
        shifts, at = np.zeros(self.counts.size), size + 1 + len(others)
        shifts[others] = solution[size + 1 : at]
        scales = sigma * np.array([1, 1 / effort.sum()])
        return Outline(
            level=solution[: size + 1],
            shifts=shifts,
            slope=solution[at] / effort.sum(),
            covariance=covariance[np.ix_([0, at], [0, at])] * np.outer(scales, scales),
            freedom=freedom,
            sigma=sigma,
            alpha=solution[-1] if alpha is None else alpha,
        )

    def safe_q(self) -> float:
        """A q of the main index to start from, small enough that no catch exhausts the stock."""
        effort = self.catch / self.rough_index
        highest = min(0.5 / effort.max(), 3 / effort.sum())
        return float(np.clip(self.outline.slope, min(0.3 / effort.sum(), highest), highest))
