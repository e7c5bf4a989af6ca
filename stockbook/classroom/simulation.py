"""One student's hidden stock, and the data that it gives."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from stockbook.core.language import Text, say
from stockbook.data.lengths import Lengths
from stockbook.depletion.simulation import Simulation, simulate_seasons
from stockbook.indices.hauls.simulation import simulate_hauls
from stockbook.lengths.simulation import SimulatedLengths, example_life, simulate
from stockbook.production.assessment.settings import SETTINGS
from stockbook.production.simulation import simulate_stock


class History(NamedTuple):
    """F/Fmsy at some years of the series, and the Kobe quadrant in which it must end."""

    story: Text
    effort: dict[int, float]
    is_overfished: bool


HISTORIES = {
    "red": History(
        say("Effort eased once, then rose again."),
        {0: 0.3, 8: 1.5, 13: 0.9, 19: 1.9, 24: 2.0},
        is_overfished=True,
    ),
    "yellow": History(
        say("Long overfishing has just ended."),
        {0: 0.3, 11: 2.0, 20: 2.3, 22: 0.6, 24: 0.55},
        is_overfished=True,
    ),
    "green": History(
        say("Overfished early, then rebuilt."),
        {0: 0.3, 6: 2.1, 11: 2.1, 14: 0.5, 24: 0.5},
        is_overfished=False,
    ),
    "orange": History(
        say("Rebuilt, then a new rush."),
        {0: 0.3, 4: 2.0, 8: 2.0, 11: 0.4, 21: 0.4, 23: 1.6, 24: 1.8},
        is_overfished=False,
    ),
}
RESILIENCE, FIRST_STATE = "medium", "lightly fished"
FIRST_YEAR, YEARS = 2001, 25

_HAULS = 4000
_SURVEY_YEARS = 18
# A stock that ends nearer than this factor to Bmsy has no status to find.
_CLEAR = 1.25


@dataclass(frozen=True)
class Case:
    """`truth` has `B_Bmsy`, `F_Fmsy`, `MSY` and the mid-year `abundance`, by year.

    The lengths and the season are of two other species, for the lessons on them.
    """

    history: str
    truth: pd.DataFrame
    catch: pd.Series
    survey: pd.Series
    hauls: pd.DataFrame
    lengths: Lengths
    length_truth: pd.DataFrame
    season: Simulation


def simulate_case(class_seed: int, number: int) -> Case:
    """The case of the student of this number. Any four in a row from 1, 5, 9… differ in status."""
    block, place = divmod(number - 1, len(HISTORIES))
    history = str(np.random.default_rng([class_seed, 0, block]).permutation([*HISTORIES])[place])
    rng = np.random.default_rng([class_seed, 1, number])
    truth, catch, survey = _stock(HISTORIES[history], rng)
    hauls = simulate_hauls(_HAULS, abundance=truth["abundance"], seed=_seed(rng))
    hauls["catch"] *= rng.uniform(5, 20)
    lengths, length_truth = _lengths(rng)
    season = simulate_seasons(
        N1=rng.uniform(2e7, 2e8),
        q=rng.uniform(1e-6, 3e-6),
        harvest=list(rng.uniform(0.18, 0.3, 10)),
        steps=10,
        cv_process=0,
        mortality=0.05,
        seed=_seed(rng),
    )
    return Case(history, truth, catch, survey, hauls, lengths, length_truth, season)


def _seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**63 - 1))


def _stock(history: History, rng: np.random.Generator) -> tuple[pd.DataFrame, pd.Series, pd.Series]:
    """Drawn again until the true status is clear. How well it can be estimated plays no part."""
    while True:
        turns, levels = np.array([*history.effort.items()]).T
        turns[1:-3] += rng.uniform(-1.4, 1.4, len(turns[1:-3]))
        levels *= rng.uniform(0.85, 1.15, len(levels))
        # One year more gives the biomass in the middle of the last.
        effort = np.interp(range(YEARS + 1), turns, levels) * rng.uniform(0.92, 1.08, YEARS + 1)
        stock, truth = simulate_stock(
            effort,
            K=np.exp(rng.uniform(np.log(2e4), np.log(3e5))),
            Fmsy=SETTINGS.medium[0] * rng.uniform(0.8, 1.4),
            alpha=rng.uniform(0.8, 1),
            sigma=0.2,
            first_year=FIRST_YEAR,
            seed=_seed(rng),
        )
        middle = np.sqrt(truth["B"] * truth["B"].shift(-1))
        survey = (stock.index.iloc[:, 0] * middle / truth["B"]).iloc[:-1]
        truth = truth.assign(abundance=middle).iloc[:-1]
        last = truth["B_Bmsy"].iloc[-1]
        if (1 / last if history.is_overfished else last) > _CLEAR:
            break
    surveyed = [*rng.choice(truth.index[:-1], _SURVEY_YEARS - 1, replace=False), truth.index[-1]]
    # The simulator's index is in percent of K, which would give the depletion away.
    survey = survey.where(survey.index.isin(surveyed)) * rng.lognormal(0, 0.7)
    return truth, stock.catch.iloc[:-1], survey


def _lengths(rng: np.random.Generator) -> SimulatedLengths:
    return simulate(
        example_life(),
        F=rng.uniform(0.15, 0.6),
        SL50=rng.uniform(28, 40),
        years=5,
        last_year=FIRST_YEAR + YEARS - 1,
        fish=1500,
        seed=_seed(rng),
    )
