"""`play`: manage a hidden stock, with an assessment and its advice each year."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.arguments import chosen_seed, one_of, real_number, whole_number
from stockbook.core.checks import Check
from stockbook.core.errors import DataError
from stockbook.core.language import Text, refusal, say
from stockbook.core.record import new_record
from stockbook.core.result import INTERVAL_COLUMNS
from stockbook.data.stock import Stock
from stockbook.management.game.hidden import MOST_YEARS, HiddenStock
from stockbook.management.game.result import Game
from stockbook.management.recommending import recommend
from stockbook.management.rules.base import ConstantCatch, ConstantEffort
from stockbook.management.rules.empirical import IndexRule
from stockbook.production.assessment.fit import assess
from stockbook.production.labels import RATIOS
from stockbook.production.result import stacked

_RIVALS = {
    "index": IndexRule(),
    "constant_effort": ConstantEffort(),
    "constant_catch": ConstantCatch(),
}
LARGEST_CATCH = 1e9
_NO_STATUS = say("This year's assessment cannot be trusted, and gives no status.")


def play(
    catches: Sequence[float] = (), *, seed: int | None = None, years: int = 15, reveal: bool = False
) -> Game:
    """Manage a hidden simulated stock: the game as it stands after these catches.

    Args:
        catches: the catch set for each year so far, in tonnes. Zero closes the fishery.
        seed: picks the stock and its luck. One is drawn and recorded if none is given.
        years: the length of the game. The truth is revealed after the last.
        reveal: give up, and see the truth now.

    >>> import stockbook as sb
    >>> game = sb.management.play([3000], seed=1)
    >>> game.year, game.over, game.truth
    (2027, False, None)
    """
    years, seed = whole_number("years", years, 1, MOST_YEARS), chosen_seed(seed)
    limits = _checked(catches, years)
    over = one_of("reveal", reveal, (True, False)) or len(limits) == years
    hidden, remaining = HiddenStock(seed), iter(limits)
    stock, truth = hidden.managed(lambda _: next(remaining), len(limits))
    assessed = stock.years[-len(limits) - 1 :]
    meetings = [_meeting(_Data.of(stock.select(last_year=year)), seed) for year in assessed]
    latest = meetings[-1]
    estimates = {
        key: np.array([each.trajectory.loc[key].iloc[-1] for each in meetings]) for key in RATIOS
    }
    settings = {"catches": limits, "years": years, "reveal": bool(reveal)}
    return Game(
        record=new_record("play", settings, data_hash=stock.data_hash, simulated=True, seed=seed),
        findings=() if over else latest.doubts,
        stock=stock,
        years=years,
        decisions=pd.DataFrame(
            {"advised": [each.catch for each in meetings[:-1]], "limit": limits},
            assessed[1:],
            dtype=float,
        ),
        estimates=stacked(estimates, assessed),
        trajectory=latest.trajectory.copy(),
        status=latest.status,
        advice=latest.advice,
        advised=latest.catch,
        msy=hidden.msy if over else None,
        paths=_compared(hidden, truth, len(limits)) if over else None,
    )


def _checked(catches: Any, years: int) -> list[float]:
    given = np.ravel(np.array(catches, object)).tolist()
    if len(given) > years:
        raise refusal(
            "There are {n} catches for a game of {years} years.",
            "Give fewer, or raise years.",
            n=len(given),
            years=years,
        )
    return [real_number("catches", each, at_least=0, at_most=LARGEST_CATCH) for each in given]


def _compared(hidden: HiddenStock, own: pd.DataFrame, years: int) -> pd.DataFrame:
    """The truth by manager and year. A player who always takes the advice ties with it."""
    advised = hidden.managed(lambda stock: _meeting(_Data.of(stock), hidden.seed).catch, years)[1]
    rivals = {key: hidden.ruled(rule, years) for key, rule in _RIVALS.items()}
    return pd.concat({"player": own, "recommended": advised, **rivals}, names=["manager"])


@dataclass(frozen=True)
class _Data:
    """A stock as a key to the cache."""

    data_hash: str
    stock: Stock = field(compare=False)

    @classmethod
    def of(cls, stock: Stock) -> "_Data":
        return cls(stock.data_hash, stock)


@dataclass(frozen=True)
class _Meeting:
    """What a working group makes of a year's data. `trajectory` is NaN if it trusts no fit."""

    trajectory: pd.DataFrame
    status: Text
    doubts: tuple[Check, ...]
    advice: Text
    catch: float


# Every turn replays the game, and so would assess each earlier year again.
@lru_cache(maxsize=256)
def _meeting(data: _Data, seed: int) -> _Meeting:
    stock = data.stock
    try:
        # The other engine may stop for a minute to compile.
        fit = assess(stock, engine="fast", seed=seed)
    except DataError:
        fit = None
    advice = recommend(stock if fit is None else fit)
    if fit is None or fit.verdict == "fail":
        unknown = np.full((len(stock.years), len(INTERVAL_COLUMNS)), np.nan)
        trajectory, status = stacked(dict.fromkeys(RATIOS, unknown), stock.years), _NO_STATUS
    else:
        trajectory, status = fit.trajectory().loc[list(RATIOS)], fit._diagnosis()
    doubts = tuple(check for check in advice.findings if check.status != "pass")
    return _Meeting(trajectory, status, doubts, advice.sentence, advice.catch)
