"""A forecast of the next season, with its starting quota."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.blocks import Block, table
from stockbook.core.digest import ASKED, Digest
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, percent, probability, say, sentences
from stockbook.core.result import Result, median_and_interval, summary_frame
from stockbook.data.season_calendar import SEASON
from stockbook.data.season_units import amount
from stockbook.depletion.labels import quantity_labels, with_unit

_FORMS = {
    "none": say("None"),
    "beverton_holt": say("Beverton–Holt"),
    "ricker": say("Ricker"),
    "linear": say("Linear"),
    "quadratic": say("Window"),
}


@saveable("depletion.SeasonForecast")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SeasonForecast(Result):
    """The season after `last_season`.

    `quota`, in `catch_unit` like `limit`, keeps within `risk` the chance that escapement falls
    below the limit. `skill` is the share of the past mean's squared error that the links remove in
    `held_out` seasons, each forecast from those before it. `uses_links` is false if the forecast is
    that past mean. `points` has each season's N1, in `unit`, with the `escapement` before it and
    its `environment`. `curves` has the recruitment predicted along each, and `weights` the support
    for each form.
    """

    name: str
    last_season: str
    variable: str | None
    unit: str
    catch_unit: str
    limit: float | None
    limit_share: float | None
    risk: float
    quota: float
    skill: float
    uses_links: bool
    draws: dict[str, np.ndarray]
    points: pd.DataFrame
    held_out: pd.DataFrame
    curves: pd.DataFrame
    weights: pd.DataFrame

    def summary(self) -> pd.DataFrame:
        """Next season's N1 (and B1, its weight), the `quota` and the `skill`.

        `optimum` is the best value of the environment, if a window has most support.
        """
        rows: dict[str, Any] = {key: median_and_interval(v) for key, v in self.draws.items()}
        points = {"quota": self.quota, "skill": self.skill}
        return summary_frame(rows | {key: (v, np.nan, np.nan) for key, v in points.items()})

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        names = ("points", "held_out", "curves", "weights")
        return super().tables() | {name: getattr(self, name) for name in names}

    def _title(self) -> Text:
        return say(
            "{name}: forecast and starting quota after season {season}",
            name=self.name,
            season=self.last_season,
        )

    def _diagnosis(self) -> Text:
        return sentences([*self._advice(), self._outlook()])

    def _digests(self) -> list[Digest]:
        own = self._digest()
        if own.failed:
            return [own]
        quota, *later = self._advice()
        state = sentences([*later, self._outlook()])
        return [replace(own, rank=ASKED + 2, advice=str(quota), state=str(state))]

    def _advice(self) -> list[Text]:
        """The quota, then what to do about it later."""
        if self.limit is None:
            limit = say(
                "{share} of its level without fishing", share=percent(self.limit_share or 0)
            )
        else:
            limit = amount(self.limit, self.catch_unit)
        if self.quota > 0:
            quota = say(
                "Open the next season with a quota of {quota}, which keeps within {risk} the "
                "chance that escapement falls below {limit}.",
                quota=amount(self.quota, self.catch_unit),
                risk=percent(self.risk),
                limit=limit,
            )
            return [quota, say("Revise it once the season's own depletion shows.")]
        closed = say(
            "No starting quota is safe: even with no fishing, the chance that escapement falls "
            "below {limit} is above {risk}.",
            limit=limit,
            risk=percent(self.risk),
        )
        return [closed]

    def _outlook(self) -> Text:
        n1 = median_and_interval(self.draws["N1"])
        return say(
            "The season should begin with about {n1} ({low} to {high}), going by {basis}.",
            n1=amount(n1[0], self.unit),
            low=n1[1],
            high=n1[2],
            basis=say("the links between past seasons")
            if self.uses_links
            else say("the range of past recruitments"),
        )

    def _labels(self) -> dict[str, Text]:
        weight_unit = self.catch_unit if self.catch_unit != "n" else "t"
        return quantity_labels(self.unit, weight_unit) | {
            "optimum": say("Best value of “{x}”", x=self.variable),
            "quota": with_unit(say("Starting quota"), self.catch_unit),
            "skill": say("Skill on held-out seasons"),
        }

    def _body(self) -> list[Block]:
        blocks = super()._body()
        if len(self.weights) > 1:
            labels = {
                "stock_recruit": say("Link to escapement"),
                "response": say("Link to the environment"),
                "weight": say("Support"),
            }
            caption = say("Support for each link. {title}", title=self._title())
            shares = self.weights.map(lambda share: str(percent(share)))
            blocks.append(
                table(
                    shares,
                    caption,
                    labels=labels,
                    row_labels=_FORMS,
                    folded=True,
                    exact=self.weights,
                )
            )
        if len(self.held_out):
            labels = {
                "season": SEASON,
                "fitted": self._labels()["N1"],
                "estimate": say("Forecast"),
                "quota": self._labels()["quota"],
                "risk": say("Risk that it ran"),
            }
            caption = say("Seasons forecast from those before them. {title}", title=self._title())
            shown = self.held_out.drop(columns="past_mean")
            shown["risk"] = [str(probability(share)) for share in shown["risk"]]
            blocks.append(table(shown, caption, labels=labels, folded=True, exact=self.held_out))
        return blocks
