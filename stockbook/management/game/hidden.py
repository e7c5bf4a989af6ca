"""The stock behind a game: one future of the closed loop, in units that tell nothing of it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from stockbook.core.language import say
from stockbook.core.priors import LogUniform, Uniform
from stockbook.data.life_history import LifeHistory
from stockbook.data.stock import Stock
from stockbook.management.loop.aged import AgedStock
from stockbook.management.loop.assessor import Assessor
from stockbook.management.loop.conditions import Conditions
from stockbook.management.loop.run import QUANTITIES, Loop
from stockbook.management.loop.world import simulated_world
from stockbook.management.rules.base import Rule
from stockbook.management.situation import Situation

MOST_YEARS = 30
_CONDITIONS = Conditions(
    index_cv=0.2, catch_cv=0, implementation_cv=0, creep=0, unreported=0, poor_recruitment=0
)
# With shorter lives or wilder recruitment, luck would outweigh the player's decisions.
_FISH = AgedStock(
    LifeHistory(M=LogUniform(0.15, 0.4), steepness=Uniform(0.5, 0.85)),
    recruitment_sd=0.4,
    recruitment_correlation=0.3,
)
_LOG_MSY = np.log([2_000, 20_000])


@dataclass(frozen=True)
class _Player(Rule):
    """Sets each catch from the number of years played and the data so far."""

    decide: Callable[[int, Situation], float]

    def _limit(self, situation: Situation) -> np.ndarray:
        return np.array([self.decide(len(situation.years) - situation.past, situation)], float)


@dataclass(frozen=True)
class HiddenStock:
    """The seed fixes the fish, their past, and the luck of every year to come."""

    seed: int

    @property
    def msy(self) -> float:
        """In tonnes."""
        return float(self._loop.world.population.msy[0])

    def managed(self, decide: Callable[[Stock], float], years: int) -> tuple[Stock, pd.DataFrame]:
        """The data and the truth, after `decide` has set that many catches from the data."""
        seen: list[Stock] = []

        def limit(played: int, situation: Situation) -> float:
            if played <= years:
                seen.append(self._published(situation))
            return decide(seen[-1]) if played < years else 0.0

        truth = self.ruled(_Player(limit), years)
        return seen[-1], truth

    def ruled(self, rule: Rule, years: int) -> pd.DataFrame:
        """The truth from the first year of data. Its last row has only the biomass that is left."""
        world = self._loop.world
        assert world.past_status is not None
        status, catch = world.past_status[0], world.catch[0]
        future = self._loop.run(rule, _CONDITIONS, lambda share: None)[0][:, 0, : years + 1]
        future[1:, -1] = np.nan
        values = np.hstack([[status, catch / (status * self.msy), catch], future]).T
        rows = pd.Index(world.years[0] + np.arange(len(values)), name="year")
        return pd.DataFrame(values, rows, QUANTITIES)

    @cached_property
    def _loop(self) -> Loop:
        # The luck is always drawn for the longest game, so that a shorter one is its beginning.
        rng, years = np.random.default_rng([self.seed, 2]), MOST_YEARS + 1
        msy = float(np.exp(rng.uniform(*_LOG_MSY)))
        world = simulated_world(_FISH, _CONDITIONS, 1, years, rng, msy)
        assessor = Assessor(world, None, False, {}, self.seed, None)
        return Loop(world, assessor, years, every=1, by_effort=False, seed=self.seed)

    def _published(self, situation: Situation) -> Stock:
        """The loop's index is B/Bmsy with noise, so it is put on a base of 100."""
        index = 100 * situation.index[0] / situation.index[0, : situation.past].mean()
        catches, indices = (
            pd.Series([float(f"{value:.5g}") for value in values], situation.years)
            for values in (situation.catch[0], index)
        )
        name = say("Hidden stock {n}", n=self.seed)
        return Stock(catches, indices, name=str(name), simulated=True)
