"""A user's function as a rule."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.arguments import one_of, real_number
from stockbook.core.language import Text, refusal, say, to_type, verbatim
from stockbook.management.rules.base import Rule
from stockbook.management.situation import Situation
from stockbook.production.curves import bmsy_over_k


class Known:
    """One future of a situation, as a user's function sees it."""

    def __init__(self, situation: Situation, future: int, years: pd.Index) -> None:
        self._situation, self._future, self._years = situation, future, years
        self.year = int(situation.years[-1])
        self.previous = float(situation.previous[future])

    @property
    def catch(self) -> pd.Series:
        """The reported catch by year."""
        return self._series(self._situation.catch)

    @property
    def index(self) -> pd.Series:
        """The index in the years that have one."""
        return self._series(self._situation.index)

    @property
    def length_ratio(self) -> pd.Series:
        """Mean length over its value at F = M, in the years that have one."""
        return self._series(self._situation.length_ratio)

    @property
    def draws(self) -> pd.DataFrame:
        """The assessment's `B` and `B_Bmsy` in the year advised, with `Fmsy` and `MSY`."""
        if self._situation.belief is None:
            raise refusal(
                "This function reads an assessment.",
                to_type("Give it as OwnRule(function, model=True)."),
            )
        own = {key: values[self._future] for key, values in self._situation.belief.items()}
        biomass, bmsy = own["K"] * own["B_K_next"], own["K"] * bmsy_over_k(own["m"])
        return pd.DataFrame(
            {"B": biomass, "B_Bmsy": biomass / bmsy, "Fmsy": own["Fmsy"], "MSY": own["Fmsy"] * bmsy}
        )

    def _series(self, values: np.ndarray) -> pd.Series:
        own = values[self._future]
        known = np.isfinite(own)
        return pd.Series(own[known], self._years if known.all() else self._years[known])


@dataclass(frozen=True, repr=False)
class OwnRule(Rule):
    """Your own `function(data)`, which returns the catch. A bare function is taken as one too.

    `data` has the series `catch`, `index` and `length_ratio` up to the last `year` of data, and the
    `previous` advice. With `model=True` it has the assessment's `draws` of `B`, `B_Bmsy`, `Fmsy`
    and `MSY`. With `effort=True` the function returns a multiple of the effort of the last year
    before any advice. `description` is the rule in your words, for reports.
    """

    function: Callable[[Any], float]
    _: KW_ONLY
    model: bool = False
    effort: bool = False
    description: str = ""

    def __post_init__(self) -> None:
        one_of("model", self.model, (True, False))
        one_of("effort", self.effort, (True, False))
        if not callable(self.function):
            raise refusal(
                "{x} is not a rule.",
                to_type("Give one such as sb.management.HockeyStick(), or a function of the data."),
                x=repr(self.function)[:60],
            )

    def __repr__(self) -> str:
        return f"OwnRule({getattr(self.function, '__name__', type(self.function).__name__)})"

    def describe(self) -> Text:
        """The rule in plain words."""
        if self.description:
            return verbatim(str(self.description))
        return say("A rule written by the authors.")

    @property
    def _needs_model(self) -> bool:
        return self.model

    @property
    def _sets_effort(self) -> bool:
        return self.effort

    def _limit(self, situation: Situation) -> np.ndarray:
        years = pd.Index(situation.years, name="year")
        name = say("What {rule} gives after {year}", rule=repr(self), year=years[-1])
        answers = (self.function(Known(situation, i, years)) for i in range(len(situation.catch)))
        return np.array([real_number(str(name), answer, at_least=0) for answer in answers])


def as_rule(rule: Rule | Callable[[Any], float]) -> Rule:
    """A rule, or a function made into one."""
    if isinstance(rule, type) and issubclass(rule, Rule):
        raise refusal("The rule {name} lacks its brackets.", "Write {name}().", name=rule.__name__)
    return rule if isinstance(rule, Rule) else OwnRule(rule)  # type: ignore[arg-type]
