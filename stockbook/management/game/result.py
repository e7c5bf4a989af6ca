"""A game as it stands, and once it is over, its truth and scores."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stockbook.core.blocks import Block, paragraph, table
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, number, percent, say, sentences, year_ranges
from stockbook.core.result import Result
from stockbook.data.stock import Stock
from stockbook.management.loop.result import LABELS, performance
from stockbook.management.projection import LOW
from stockbook.production.labels import RATIOS

MANAGERS = {
    "player": say("You"),
    "recommended": say("Recommended rule"),
    "index": say("Index rule"),
    "constant_effort": say("Constant effort"),
    "constant_catch": say("Constant catch"),
}
_LABELS = {
    "manager": say("Manager"),
    "catch": LABELS["catch"],
    "green": say("Years in the green"),
    "lowest": say("Lowest B/Bmsy"),
    "final": say("Final B/Bmsy"),
    "variation": LABELS["variation"],
    "advised": say("Advised (t)"),
    "limit": say("Set (t)"),
    "caught": say("Caught (t)"),
    "index": say("Index"),
    "B_Bmsy": say("Estimated B/Bmsy"),
    "F_Fmsy": say("Estimated F/Fmsy"),
    "true_B_Bmsy": say("True B/Bmsy"),
    "true_F_Fmsy": say("True F/Fmsy"),
}
_COLLAPSED = 0.1  # of Bmsy, or of the index's past mean
_SHORT = 0.99  # of the catch that was set
_KEY = say(
    "A year is green if B ≥ Bmsy and F ≤ Fmsy. Every manager met the same stock, recruitment and "
    "errors of the index. The recommended rule takes each year's advice. The index rule follows "
    "the index's trend, within −30% and +20% a year. Constant effort is that of the last year "
    "before the game, and constant catch the mean of the last three. One game owes much to luck: "
    "rules are judged on hundreds."
)


@saveable("management.Game")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Game(Result):
    """A hidden stock after the catches set so far, in a game of `years` years.

    `stock` has the data. `status`, `trajectory` and `advice` are what the latest assessment makes
    of them, and `advised` is its catch for `year`. `estimates` has each year's status as it was
    first estimated. `msy` and `paths`, the truth by manager and year, are None until it is `over`.
    """

    stock: Stock
    years: int
    decisions: pd.DataFrame
    estimates: pd.DataFrame
    trajectory: pd.DataFrame
    status: Text
    advice: Text
    advised: float
    msy: float | None
    paths: pd.DataFrame | None

    @property
    def year(self) -> int:
        """The first year that has not been fished."""
        return int(self.stock.years[-1]) + 1

    @property
    def over(self) -> bool:
        """Whether the truth is revealed."""
        return self.paths is not None

    @property
    def truth(self) -> pd.DataFrame | None:
        """The true `B_Bmsy` at the start of each year, `F_Fmsy` and `catch`, once it is over."""
        if self.paths is None:
            return None
        truth = self.paths.loc["player"].copy()
        truth.attrs["simulated"] = True
        return truth

    @property
    def scores(self) -> pd.DataFrame | None:
        """By manager, once a game of a year or more is over.

        `catch` is the mean over MSY, and `variation` its mean yearly change, from the last catch
        before the game. `green` counts years. `lowest` and `final` are the B/Bmsy left by a year.
        """
        if self.paths is None or self.decisions.empty:
            return None
        rows = {key: self._score(self.paths.loc[key]) for key in MANAGERS}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("manager")

    def summary(self) -> pd.DataFrame:
        """By year: the catch `advised`, the `limit` set, what was `caught`, and the `index`.

        `B_Bmsy` and `F_Fmsy` are as first estimated, beside their true values once it is over.
        """
        estimated = self.estimates["estimate"].unstack("quantity")
        seen = {"caught": self.stock.catch, "index": self.stock.index.iloc[:, 0]}
        frame = self.decisions.reindex(estimated.index).assign(**seen)
        for key in RATIOS:
            frame[key] = estimated[key]
            if (truth := self.truth) is not None:
                frame[f"true_{key}"] = truth[key]
        return frame

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        own = {
            "data": self.stock.to_frame(),
            "estimates": self.estimates,
            "scores": self.scores,
            "paths": self.paths,
        }
        return super().tables() | {k: v.copy() for k, v in own.items() if v is not None}

    def _score(self, path: pd.DataFrame) -> dict[str, float]:
        played, msy = len(self.decisions), np.array([self.msy])
        fished, left = path.to_numpy().T[:, None, :-1], path["B_Bmsy"].iloc[-played:]
        usual = performance(fished, msy, played)
        return {
            "catch": usual["catch"],
            "green": round(usual["p_green"] * played),
            "lowest": left.min(),
            "final": left.iloc[-1],
            "variation": performance(fished, msy, played + 1)["variation"],
        }

    def _title(self) -> Text:
        if self.over:
            return say("{name}: the truth", name=self.stock.name)
        return say(
            "{name}: year {n} of {years}",
            name=self.stock.name,
            n=len(self.decisions) + 1,
            years=self.years,
        )

    def _diagnosis(self) -> Text:
        return sentences(self._statements())

    def _statements(self) -> list[Text]:
        return self._outcome() if self.over else [self.status, self.advice]

    def _outcome(self) -> list[Text]:
        truth, first = self.truth, self.year - len(self.decisions)
        assert truth is not None
        start = say(
            "The true MSY is {msy} t. You took the stock over at {b} Bmsy",
            msy=self.msy,
            b=number(truth.loc[first, "B_Bmsy"], 2),
        )
        if (scores := self.scores) is None:
            return [say("{s}, and played no year.", s=start)]
        return [
            say(
                "{start}, and left it at {b} Bmsy. You caught {own} of MSY a year, where the "
                "recommended rule would have caught {rule} and left {left} Bmsy.",
                start=start,
                b=number(scores.loc["player", "final"], 2),
                own=percent(scores.loc["player", "catch"]),
                rule=percent(scores.loc["recommended", "catch"]),
                left=number(scores.loc["recommended", "final"], 2),
            )
        ]

    def _shortfall(self) -> list[Text]:
        """Last year's during the game, and all of them after it."""
        log = self.summary().iloc[0 if self.over else -1 :]
        short = log[log["caught"] < _SHORT * log["limit"]]
        if short.empty:
            return []
        return [
            say(
                "In {years} the fleet could not find the {limit} t that you allowed. Fishing as "
                "hard as it could, it caught {caught} t.",
                years=year_ranges(short.index),
                limit=short["limit"].sum(),
                caught=short["caught"].sum(),
            )
        ]

    def _collapse(self) -> list[Text]:
        """During the game, only the index may tell of it."""
        played = len(self.decisions)
        if (truth := self.truth) is None:
            index = self.stock.index.iloc[:, 0]
            share = index.iloc[-1] / index.iloc[: len(index) - played].mean()
            sign = say(
                "The index is down to {share} of its mean before the game: the stock may have "
                "collapsed. A catch of 0 closes the fishery.",
                share=percent(share),
            )
            return [sign] * bool(share < _COLLAPSED)
        status = truth["B_Bmsy"].iloc[-played - 1 :]
        levels = {
            _COLLAPSED: say("The stock had collapsed"),
            LOW: say("The stock was dangerously low"),
        }
        return [
            say(
                "{state}, under {level} Bmsy, at the start of {years}.",
                state=state,
                level=number(level, None),
                years=year_ranges(status.index[status < level]),
            )
            for level, state in levels.items()
            if status.min() < level
        ][:1]

    def _score_blocks(self) -> list[Block]:
        if (scores := self.scores) is None:
            return []
        shown = scores.assign(**scores[["catch", "variation"]].map(percent))
        caption = say(
            "{name} (simulated): scores over {years}",
            name=self.stock.name,
            years=year_ranges(self.decisions.index),
        )
        scored = table(shown, caption, labels=_LABELS, row_labels=MANAGERS, digits=2, exact=scores)
        return [scored, paragraph(_KEY, "note")]

    def _blocks(self) -> list[Block]:
        blocks = self._heading()
        blocks += [paragraph(text, "fail") for text in (*self._shortfall(), *self._collapse())]
        blocks += map(paragraph, self._statements())
        blocks += [paragraph(check.message, "note") for check in self.findings]
        blocks += self._score_blocks()
        caption = say(
            "{name} (simulated), year by year. Each estimate is the one made at the time",
            name=self.stock.name,
        )
        return [*blocks, table(self.summary(), caption, labels=_LABELS)]
