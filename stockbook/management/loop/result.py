"""How rules fared."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stockbook.core.arguments import one_of, whole_number
from stockbook.core.blocks import Block, Table, paragraph, table
from stockbook.core.checks import banner
from stockbook.core.digest import Digest
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, number, percent, probability, say, year_ranges
from stockbook.core.result import Result, median_and_interval
from stockbook.management.loop.conditions import BASE
from stockbook.management.loop.run import QUANTITIES
from stockbook.management.projection import LOW
from stockbook.production.reference_points import quadrant_shares
from stockbook.production.result import stacked

ACCEPTED_RISK = 0.1
LABELS = {
    "rule": say("Rule"),
    "case": say("Case"),
    "p_green": say("P(green)"),
    "p_low": say("P(B < 0.3 Bmsy), worst year"),
    "p_ever_low": say("P(B < 0.3 Bmsy), at least once"),
    "catch": say("Mean catch / MSY"),
    "variation": say("Yearly change in catch"),
    "rebuild": say("Years to rebuild"),
}


def performance(truth: np.ndarray, msy: np.ndarray, span: int) -> dict[str, float]:
    """The scores over the last `span` years of a truth by quantity, future and year."""
    status, fishing, catch = truth[..., -span:]
    changes, total = np.abs(np.diff(catch)).sum(1), (catch[:, 1:] + catch[:, :-1]).sum(1) / 2
    rebuilt = truth[0][truth[0][:, 0] < 1] >= 1
    waits = np.where(rebuilt.any(axis=1), rebuilt.argmax(axis=1), np.inf)
    return {
        "p_green": quadrant_shares(status, fishing.round(9))["green"].mean(),
        "p_low": (status < LOW).mean(axis=0).max(),
        "p_ever_low": (status < LOW).any(axis=1).mean(),
        "catch": (catch.mean(axis=1) / msy).mean(),
        "variation": (changes / np.where(total > 0, total, 1)).mean(),
        "rebuild": np.sort(waits)[len(waits) // 2] if len(waits) else np.nan,
    }


@saveable("management.Evaluation")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Evaluation(Result):
    """Rules tested in closed loop. `rules` and `cases` have their labels by key.

    `truth` runs by case, rule, quantity, future and year, and `msy` by future. `name` is the
    stock's, and empty if there was no fit.
    """

    name: str
    unit: str
    years: pd.Index
    rules: dict[str, Text]
    descriptions: dict[str, Text]
    cases: dict[str, Text]
    truth: np.ndarray
    msy: np.ndarray

    def summary(self, *, last: int | None = None, case: str = BASE) -> pd.DataFrame:
        """By rule, over all years or the `last` few.

        `p_green` is the share of years with B ≥ Bmsy and F ≤ Fmsy. `p_low` is the chance that
        B < 0.3 Bmsy in the worst year, and `p_ever_low` in any year. `catch` is the mean over MSY,
        and `variation` its mean yearly change. `rebuild` is the median number of years to reach
        Bmsy among futures that start below it, and is infinite if most never do.
        """
        span = len(self.years) if last is None else whole_number("last", last, 1, len(self.years))
        rows = {rule: performance(self._of(rule, case), self.msy, span) for rule in self.rules}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("rule")

    def robustness(self, *, last: int | None = None) -> pd.DataFrame:
        """The summary by case and rule."""
        frames = {case: self.summary(last=last, case=case) for case in self.cases}
        return pd.concat(frames, names=["case"])

    def paths(self, rule: str, *, case: str = BASE) -> pd.DataFrame:
        """The true `B_Bmsy`, `F_Fmsy` and `catch` by future and year."""
        rows = pd.MultiIndex.from_product([range(len(self.msy)), self.years])
        values = self._of(rule, case).reshape(len(QUANTITIES), -1).T
        return pd.DataFrame(values, rows.set_names(["future", "year"]), QUANTITIES, copy=True)

    def trajectories(self, *, case: str = BASE) -> pd.DataFrame:
        """Medians and 95% intervals by rule, quantity and year."""
        frames = {}
        for rule in self.rules:
            bands = map(median_and_interval, self._of(rule, case))
            frames[rule] = stacked(dict(zip(QUANTITIES, bands, strict=True)), self.years)
        return pd.concat(frames, names=["rule"])

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        words = pd.Series(self.descriptions).map(str).rename_axis("rule").to_frame("description")
        return super().tables() | {
            "second_half": self.robustness(last=self._late),
            "robustness": self.robustness(),
            "trajectories": self.trajectories(),
            "rules": words,
        }

    @property
    def _late(self) -> int:
        """The years on which rules are judged, since none can undo the past at once."""
        return max(len(self.years) // 2, 1)

    def _of(self, rule: str, case: str) -> np.ndarray:
        row = list(self.cases).index(one_of("case", case, self.cases))
        return np.asarray(self.truth[row, list(self.rules).index(one_of("rule", rule, self.rules))])

    def _title(self) -> Text:
        return say(
            "{name}: harvest rules tested by simulation", name=self.name or say("Simulated stocks")
        )

    def _digests(self) -> list[Digest]:
        return [self._digest()]

    def _diagnosis(self) -> Text:
        late = self.robustness(last=self._late)
        risks = late["p_low"].groupby("rule", sort=False).max()
        safe = late.loc[BASE].loc[risks.index[risks < ACCEPTED_RISK], "catch"]
        goal = say(
            "the risk of falling below 0.3 Bmsy under {risk} in each year of {years}{cases}",
            risk=percent(ACCEPTED_RISK),
            years=year_ranges(self.years[-self._late :]),
            cases=say(", in every case") if len(self.cases) > 1 else "",
        )
        if safe.empty:
            return say(
                "No rule keeps {goal}. The least risky is “{rule}”, at {risk}.",
                goal=goal,
                rule=self.rules[risks.idxmin()],
                risk=probability(risks.min()),
            )
        return say(
            "Of the rules that keep {goal}, “{rule}” catches most: {catch} of MSY in those years, "
            "for a risk of at most {risk}.",
            goal=goal,
            rule=self.rules[safe.idxmax()],
            catch=percent(safe.max()),
            risk=percent(max(np.ceil(round(100 * risks[safe.idxmax()], 9)), 1) / 100),
        )

    def _table(self, frame: pd.DataFrame, span: int) -> Table:
        never = say("over {n}", n=len(self.years) - 1)
        formats = {
            "catch": percent,
            "variation": percent,
            "rebuild": lambda wait: never if np.isinf(wait) else number(wait, None),
        }
        shown = pd.DataFrame({k: frame[k].map(formats.get(k, probability)) for k in frame})
        for level, names in (("rule", self.rules), ("case", self.cases)):
            if level in shown.index.names:
                shown = shown.rename({key: str(name) for key, name in names.items()}, level=level)
        caption = say(
            "{title}. Performance over {years}",
            title=self._title(),
            years=year_ranges(self.years[-span:]),
        )
        return table(shown, caption, labels=LABELS, exact=frame)

    def _body(self) -> list[Block]:
        late = self.robustness(last=self._late).drop(columns=["rebuild", "variation"])
        blocks: list[Block] = [
            self._table(self.summary().drop(columns="p_ever_low"), len(self.years)),
            self._table(late if len(self.cases) > 1 else late.loc[BASE], self._late),
        ]
        return blocks + [
            paragraph(say("{rule}: {words}", rule=self.rules[key], words=words))
            for key, words in self.descriptions.items()
        ]

    def _blocks(self) -> list[Block]:
        """The checks are the fit's, and their passing must not read as praise of the rules."""
        passed = banner(())
        return [block for block in super()._blocks() if block != passed]

    def _checks_blocks(self) -> list[Block]:
        return self._doubt_blocks()
