"""What follows from the draws of one season's numbers."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stockbook.depletion.dynamics import log_variance, mid_step, smooth_log_change
from stockbook.depletion.labels import Names
from stockbook.depletion.series import Series

SEASONAL = ("N1", "R", "recruitment", "alpha_R", "exploitation", "escapement", "escapement_share")
IN_WEIGHT = ("B1", "escapement_weight")


@dataclass(frozen=True)
class SeasonDraws:
    """`ends` has the numbers at the end of each step, on a last axis after those of `draws`."""

    series: Series
    names: Names
    draws: Mapping[str, np.ndarray]
    ends: np.ndarray

    @property
    def n1(self) -> np.ndarray:
        """Numbers at the start of the season."""
        return self.draws[self.names.seasonal("N1", self.series.label)]

    @property
    def alpha(self) -> np.ndarray:
        """The second recruitment over the first."""
        return self.draws[self.names.seasonal("alpha_R", self.series.label)]

    @property
    def sigma(self) -> np.ndarray:
        """The standard deviation of the index's log error."""
        return np.sqrt(log_variance(self.draws[self.names.cv(self.series.label)]))

    @property
    def sigma_process(self) -> np.ndarray:
        """The standard deviation of the log error in numbers over one step."""
        return np.sqrt(log_variance(self.draws[self.names.cv_process(self.series.label)]))

    @cached_property
    def numbers(self) -> np.ndarray:
        """Numbers at the start of each step, then at the end of the last."""
        return np.concatenate([self.n1[..., None], self.ends], axis=-1)

    @cached_property
    def expected_change(self) -> np.ndarray:
        """The log change in numbers over each step, before process error."""
        recruits = (self.n1 * self.alpha)[..., None]
        starts = np.log(self.numbers[..., :-1])
        return smooth_log_change(starts, self.series.catch, recruits, self.series.survival)

    @cached_property
    def process_errors(self) -> np.ndarray:
        """What mortality, catch and recruits leave unexplained in each step."""
        return np.diff(np.log(self.numbers), axis=-1) - self.expected_change

    def fitted(self, index: int) -> np.ndarray:
        """The expected value of an index in each step."""
        q = self.draws[self.names.own_q(self.series.label, self.names.indices[index])]
        return q[..., None] * mid_step(self.numbers[..., :-1], self.ends)

    def residuals(self) -> np.ndarray:
        """Log residuals of the values observed, index after index."""
        logs = self.series.log_index
        parts = [
            (logs[:, index] - np.log(self.fitted(int(index))))[..., np.isfinite(logs[:, index])]
            for index in np.flatnonzero(self.series.counts)
        ]
        return np.concatenate(parts, axis=-1)

    @cached_property
    def unfished(self) -> np.ndarray:
        """What would be left at the end with no catch, under the same process errors."""
        recruits, survival, logs = self.n1 * self.alpha, self.series.survival, np.log(self.n1)
        for step in range(self.series.catch.size):
            change = smooth_log_change(logs, 0.0, recruits, survival.at(step))
            logs = logs + change + self.process_errors[..., step]
        return np.exp(logs)

    @property
    def recruited(self) -> np.ndarray:
        """N1, and the second recruits that arrived within the data."""
        return self.n1 * (1 + self.alpha * self.series.arrived)

    def derived(self) -> dict[str, np.ndarray]:
        """The season's quantities that have no prior, by key."""
        recruits, left = self.n1 * self.alpha, self.ends[..., -1]
        values = {
            "R": recruits,
            "recruitment": self.n1 + recruits,
            "exploitation": self.series.catch.sum() / self.recruited,
            "escapement": left,
            "escapement_share": left / self.unfished,
        }
        if (weights := self.series.weights) is not None:
            values |= {"B1": self.n1 * weights[0], "escapement_weight": left * weights[-1]}
        return {self.names.seasonal(name, self.series.label): v for name, v in values.items()}


def split_by_season(
    series: tuple[Series, ...], names: Names, draws: Mapping[str, np.ndarray]
) -> list[SeasonDraws]:
    """Each season's share of draws whose `N_end` runs through all of them."""
    edges = np.cumsum([one.catch.size for one in series])[:-1]
    ends = np.split(draws["N_end"], edges, axis=-1)
    return [SeasonDraws(one, names, draws, end) for one, end in zip(series, ends, strict=True)]
