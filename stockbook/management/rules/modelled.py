"""Rules that read an assessment."""

from dataclasses import dataclass

import numpy as np

from stockbook.core.arguments import one_of, real_number, whole_number
from stockbook.core.language import Text, number, percent, say, sentences, verbatim
from stockbook.lengths.ages import bisect
from stockbook.management.projection import MOST_YEARS, chances, forward
from stockbook.management.rules.base import Rule, SteadiedRule
from stockbook.management.situation import Situation
from stockbook.production.curves import bmsy_over_k

_RESTART = 0.3  # of the mean past catch


def _share_of(share: float) -> Text:
    return verbatim("") if share == 1 else say("{x} of ", x=percent(share))


@dataclass(frozen=True, kw_only=True)
class HockeyStick(SteadiedRule):
    """Fish at `target` × Fmsy, less below `trigger` × Bmsy, and not at all below `limit` × Bmsy.

    Each draw of the assessment gives a catch, and the advice is their `fractile`, so that the less
    is known, the less is caught. `biomass` is that of the "next" year, which is the year advised,
    or of the "last" year of data. `max_rise` and `max_cut` bound the change from the last advice,
    as shares, but a cut is not bounded below the trigger. The defaults are SPiCT's guidelines.
    """

    target: float = 1.0
    trigger: float = 0.5
    limit: float = 0.3
    fractile: float = 0.35
    biomass: str = "next"

    _needs_model = True

    def __post_init__(self) -> None:
        super().__post_init__()
        real_number("target", self.target, above=0, at_most=5)
        real_number("trigger", self.trigger, above=0, at_most=5)
        real_number("limit", self.limit, at_least=0, at_most=self.trigger)
        real_number("fractile", self.fractile, above=0, below=1)
        one_of("biomass", self.biomass, ("next", "last"))

    def describe(self) -> Text:
        """The rule in plain words."""
        closed = say("Fishing stops below {x} of Bmsy.", x=percent(self.limit))
        shape = say(
            "Fishing mortality is set at {target}Fmsy, and falls in step with biomass below "
            "{trigger}Bmsy.",
            target=_share_of(self.target),
            trigger=_share_of(self.trigger),
        )
        margin = say(
            "The stock being uncertain, the catch is chosen to have a {risk} risk of being more "
            "than this allows.",
            risk=percent(self.fractile),
        )
        unless = say(", unless biomass is below {x} of Bmsy", x=percent(self.trigger))
        restart = say(
            "After a closure or a very low catch, the rise is counted from {x} of the mean past "
            "catch.",
            x=percent(_RESTART),
        )
        bounded = self._with_bounds(shape, *[closed] * bool(self.limit), margin, unless=unless)
        return bounded if self.max_rise is None else sentences([bounded, restart])

    def _limit(self, situation: Situation) -> np.ndarray:
        belief = situation.belief
        assert belief is not None
        depletion = belief[f"B_K_{self.biomass}"]
        status = depletion / bmsy_over_k(belief["m"])
        share = np.minimum(status / self.trigger, 1) * (status >= self.limit)
        rate = np.minimum(self.target * belief["Fmsy"] * share, 1)
        catch = np.quantile(rate * depletion * belief["K"], self.fractile, axis=1)
        if self.max_cut is None and self.max_rise is None:
            return np.asarray(catch)
        safe = (status >= self.trigger).mean(axis=1) >= 0.5
        return self._steadied(catch, self._base(situation, catch), safe)

    @staticmethod
    def _base(situation: Situation, catch: np.ndarray) -> np.ndarray:
        """A fishery that was closed, or nearly, starts again from a share of its past catches."""
        usual = situation.catch[:, : situation.past].mean(axis=1)
        return np.maximum(situation.previous, np.minimum(catch, _RESTART * usual))


@dataclass(frozen=True, kw_only=True)
class LargestCatch(Rule):
    """The rule of `advise`, with its `risk` and `years`. Where no catch will do, it is zero."""

    risk: float = 0.4
    years: int = 5

    _needs_model = True

    def __post_init__(self) -> None:
        real_number("risk", self.risk, above=0, below=1)
        whole_number("years", self.years, 1, MOST_YEARS)

    def describe(self) -> Text:
        """The rule in plain words."""
        return say(
            "The catch is the largest that, held for {years} years, leaves a {chance} chance that "
            "B ≥ Bmsy and F ≤ Fmsy. If none does, the fishery closes.",
            years=number(self.years, None),
            chance=percent(1 - self.risk),
        )

    def _limit(self, situation: Situation) -> np.ndarray:
        belief = situation.belief
        assert belief is not None
        # The rule's own errors: the same for every future, so that it depends on the data alone.
        scores = np.random.default_rng(0).normal(size=(self.years, 1, belief["K"].shape[1]))
        errors = scores * belief["sigma_process"]

        def will_do(catch: np.ndarray) -> np.ndarray:
            paths = forward(belief, errors, catch[:, None])
            green = chances({key: values[-1].T for key, values in paths.items()})["green"]
            return green >= 1 - self.risk

        top = 3 * np.quantile(belief["K"] * belief["Fmsy"], 0.5 + self.risk / 2, axis=1)
        return np.where(will_do(top / 1e4), bisect(will_do, top / 1e4, top, 12), 0.0)
