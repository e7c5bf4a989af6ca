"""What all rules share, and the two that never look at the stock."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from stockbook.core.arguments import real_number
from stockbook.core.language import Text, number, percent, say, sentences
from stockbook.management.situation import RECENT_YEARS, Situation


@dataclass(frozen=True)
class Rule:
    """A way of turning what is known of a stock into next year's limit."""

    def describe(self) -> Text:
        """The rule in plain words."""
        raise NotImplementedError

    @property
    def _needs_model(self) -> bool:
        return False

    @property
    def _sets_effort(self) -> bool:
        """Whether the limit is a multiple of the effort of the last year before any advice."""
        return False

    def _limit(self, situation: Situation) -> np.ndarray:
        """By future. NaN where the rule has no answer."""
        raise NotImplementedError

    def _factors(self, situation: Situation) -> dict[str, np.ndarray]:
        """The working behind the limit, by future."""
        return {}


@dataclass(frozen=True, kw_only=True)
class SteadiedRule(Rule):
    """A rule whose catch moves from the last advice by at most `max_cut` and `max_rise`."""

    max_cut: float | None = None
    max_rise: float | None = None

    def __post_init__(self) -> None:
        if self.max_cut is not None:
            real_number("max_cut", self.max_cut, at_least=0, at_most=1)
        if self.max_rise is not None:
            real_number("max_rise", self.max_rise, at_least=0, at_most=5)

    def _steadied(self, catch: np.ndarray, base: np.ndarray, safe: np.ndarray) -> np.ndarray:
        """Nothing holds up a cut unless the stock is `safe`."""
        low = 0.0 if self.max_cut is None else (1 - self.max_cut) * base * safe
        high = np.inf if self.max_rise is None else (1 + self.max_rise) * base
        return np.asarray(np.clip(catch, low, high))

    def _with_bounds(self, *parts: Text, unless: Text | None = None) -> Text:
        bounds = []
        if self.max_rise == 0:
            bounds.append(say("The catch does not rise."))
        elif self.max_rise is not None:
            bounds.append(
                say("The catch rises by at most {x} at a time.", x=percent(self.max_rise))
            )
        if self.max_cut is not None:
            bounds.append(
                say("A cut is at most {x}{unless}.", x=percent(self.max_cut), unless=unless or "")
            )
        return sentences([*parts, *bounds])


@dataclass(frozen=True)
class ConstantCatch(Rule):
    """The same `catch` every year, times `multiplier`. By default, the last three years' mean."""

    catch: float | None = None
    _: KW_ONLY
    multiplier: float = 1.0

    def __post_init__(self) -> None:
        real_number("multiplier", self.multiplier, at_least=0)
        if self.catch is not None:
            real_number("catch", self.catch, at_least=0)

    def describe(self) -> Text:
        """The rule in plain words."""
        if self.catch is None:
            return say(
                "The catch is held at {share} of its mean over the last three years of data.",
                share=percent(self.multiplier),
            )
        return say(
            "The catch is held at {catch} a year.", catch=number(self.catch * self.multiplier, None)
        )

    def _limit(self, situation: Situation) -> np.ndarray:
        recent = situation.catch[:, : situation.past][:, -RECENT_YEARS:].mean(axis=1)
        return self.multiplier * (
            recent if self.catch is None else np.full_like(recent, self.catch)
        )


@dataclass(frozen=True)
class ConstantEffort(Rule):
    """The same effort every year: `multiplier` times that of the last year of data."""

    multiplier: float = 1.0

    _sets_effort = True

    def __post_init__(self) -> None:
        real_number("multiplier", self.multiplier, at_least=0, at_most=100)

    def describe(self) -> Text:
        """The rule in plain words."""
        return say(
            "Effort is held at {x} of that of the last year of data.", x=percent(self.multiplier)
        )

    def _limit(self, situation: Situation) -> np.ndarray:
        return np.full(len(situation.catch), float(self.multiplier))
