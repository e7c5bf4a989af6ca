"""The results of cohort analyses."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from stockbook.core.blocks import INTERVAL_LABELS, Block, table
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, say
from stockbook.data.lengths import LENGTH, Lengths
from stockbook.lengths.cohorts import problem
from stockbook.lengths.result import LABELS, LengthResult

AGE = say("Age (years)")
_LABELS = LABELS | {
    "N1": say("Recruits entering the first class"),
    "F": say("Mean F of recruited fish (per year)"),
    "biomass": say("Mean biomass (kg)"),
    "yield": say("Yield (kg)"),
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Cohorts(LengthResult):
    """`classes` has, by length or age, the `catch`, and `N` and `F` with their intervals."""

    classes: pd.DataFrame

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        return super().tables() | {"classes": self.classes.copy()}

    def _problem(self) -> problem.Problem:
        raise NotImplementedError

    def _labels(self) -> Mapping[str, Text]:
        return _LABELS

    def _diagnosis(self) -> Text:
        return say(
            "The mean fishing mortality of recruited fish is {F} a year, or {ratio} times M.",
            F=self._figure("F"),
            ratio=self.estimates.loc["F_M", "estimate"],
        )

    def _estimates_blocks(self) -> list[Block]:
        labels = {
            "length": LENGTH,
            "age": AGE,
            "catch": say("Catch (numbers)"),
            "N": say("Number at the start"),
            "F_lower": INTERVAL_LABELS["lower"],
            "F_upper": INTERVAL_LABELS["upper"],
        }
        shown = self.classes[["catch", "N", "F", "F_lower", "F_upper"]]
        caption = say("Numbers and F by class")
        by_class = table(shown, caption, labels=labels, folded=len(shown) > 15)
        return [*super()._estimates_blocks(), by_class]


@saveable("lengths.LengthCohorts")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LengthCohorts(Cohorts):
    """The result of `cohort_analysis`. The last of `classes` is the plus group."""

    lengths: Lengths

    def _problem(self) -> problem.Problem:
        return problem.by_length(self.lengths, self.life, **self.record.settings)

    def _method(self) -> Text:
        return say("Length cohort analysis")


@saveable("lengths.AgeCohorts")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AgeCohorts(Cohorts):
    """The result of `age_cohorts` and `rectified_cohorts`. `catch` is by age and fleet."""

    catch: pd.DataFrame

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result. `fleets` has each fleet's part of F."""
        shares = self.catch.div(self.catch.sum(axis=1), axis=0).fillna(0)
        return super().tables() | {"fleets": shares.mul(self.classes["F"], axis=0)}

    def _problem(self) -> problem.Problem:
        return problem.by_age(self.catch, **self.record.settings)

    def _method(self) -> Text:
        return {
            "exact": say("Cohort analysis by age"),
            "pope": say("Pope's cohort analysis"),
            "rectified": say("Rectified pseudo-cohort"),
        }[self.record.settings["method"]]
