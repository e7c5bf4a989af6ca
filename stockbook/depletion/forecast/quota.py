"""The largest catch that a season of a given recruitment can bear."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stockbook.core.language import Text, say
from stockbook.data.season_units import NUMBERS
from stockbook.depletion.bayes.quantities import SeasonDraws
from stockbook.depletion.bayes.result import BayesDepletion
from stockbook.depletion.dynamics import next_numbers
from stockbook.depletion.forecast.history import History


class Bearing(NamedTuple):
    """By draw, the escapement that each of N1 `leaves`, and that each unit of catch `costs`.

    Escapement is linear in both, so the catch that just meets a limit has a closed form.
    """

    leaves: np.ndarray
    costs: np.ndarray

    def catch(self, n1: np.ndarray, limit: float | None, limit_share: float | None) -> np.ndarray:
        """The catch that would leave exactly the limit, by draw."""
        unfished = n1 * self.leaves
        return (unfished - (limit or unfished * (limit_share or 0))) / self.costs


def bearing(
    like: SeasonDraws,
    pattern: np.ndarray,
    alpha: np.ndarray,
    sigma: np.ndarray,
    rng: np.random.Generator,
) -> Bearing:
    """For a season with the rates of `like`, in which a unit of catch takes `pattern` by step."""
    leaves, costs = np.ones(alpha.size), np.zeros(alpha.size)
    for step, taken in enumerate(pattern):
        survival, shock = like.series.survival.at(step), rng.lognormal(0, sigma)
        leaves = next_numbers(leaves, 0.0, alpha, survival) * shock
        costs = -next_numbers(-costs, taken, 0.0, survival) * shock
    return Bearing(leaves, costs)


@dataclass(frozen=True)
class Quotas:
    """Quotas for a season that unfolds like the latest whole one, in the unit of its catch."""

    bearing: Bearing
    limits: tuple[float | None, float | None]
    risk: float
    note: Text

    @classmethod
    def of(
        cls,
        fit: BayesDepletion,
        history: History,
        draws: np.ndarray,
        limits: tuple[float | None, float | None],
        risk: float,
        rng: np.random.Generator,
    ) -> "Quotas":
        like, seasons = fit._by_season[history.typical], fit.seasons
        one = like.series
        converted = one.weights is not None and seasons.catch_unit != NUMBERS
        weights = one.weights if one.weights is not None and converted else np.ones(one.catch.size)
        lenders = [
            at for at in np.flatnonzero(history.usable).tolist() if fit._series[at].arrived > 0.98
        ]
        alpha = fit._season_draws("alpha_R")[
            draws, rng.choice(lenders or [history.typical], draws.size)
        ]
        sigma = like.sigma_process.ravel()[draws]
        note = say(
            "The quota supposes the length, mortality and timing of catches of season {season}.",
            season=one.label,
        )
        bears = bearing(like, one.catch / (one.catch @ weights), alpha, sigma, rng)
        return cls(bears, (limits[0] and limits[0] / weights[-1], limits[1]), risk, note)

    def quota(self, n1: np.ndarray) -> float:
        return max(float(np.quantile(self.bearing.catch(n1, *self.limits), self.risk)), 0.0)

    def risk_of(self, quota: float, n1: np.ndarray) -> float:
        """The chance that this quota is more than a recruitment of `n1` bears."""
        return float(np.mean(quota > np.maximum(self.bearing.catch(n1, *self.limits), 0)))
