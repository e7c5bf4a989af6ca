"""Rules that need no model: an index's trend, and ICES's rfb, rb and chr."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from stockbook.core.arguments import one_of, real_number, whole_number
from stockbook.core.language import Text, number, refusal, say, to_type
from stockbook.lengths.curves import fitted_lines
from stockbook.management.rules.base import SteadiedRule
from stockbook.management.situation import Situation

FEWEST_VALUES = 5
_TRIGGER = 1.4  # times the lowest index
_SLOW, _FAST = 0.2, 0.32  # von Bertalanffy's K

_RATIO = say("the mean of the last two index values over that of the three before")
_SAFEGUARD = say("It is cut further when the index is under 1.4 times its lowest past value.")
_UNLESS_LOW = say(", unless the index is that low")


def _values(situation: Situation, needed: int = FEWEST_VALUES) -> np.ndarray:
    values = situation.index_values
    if values.shape[1] < needed:
        raise refusal(
            "This rule needs {needed} years of an index, and there are {n}.",
            "Add years, or use ConstantCatch or ConstantEffort.",
            needed=needed,
            n=values.shape[1],
        )
    return values


def _ratio(situation: Situation) -> np.ndarray:
    values = _values(situation)
    return np.asarray(values[:, -2:].mean(axis=1) / values[:, -5:-2].mean(axis=1))


def _safeguard(situation: Situation) -> np.ndarray:
    """The lowest value is that of the years before any advice, so it cannot follow a stock down."""
    last = _values(situation, 1)[:, -1]
    lowest = np.nanmin(situation.index[:, : situation.past], axis=1)
    return np.asarray(np.minimum(last / (_TRIGGER * lowest), 1))


def _length_ratios(situation: Situation) -> np.ndarray:
    if not np.isfinite(situation.length_ratio).any():
        raise refusal(
            "This rule needs lengths.",
            to_type(
                "Give recommend the result of sb.lengths.indicators in length_ratio=, or give "
                "evaluate a life history in life_history=.",
                ("length_ratio", "life_history"),
            ),
            "The rb rule, Rb, needs none.",
        )
    return situation.length_ratio


@dataclass(frozen=True, kw_only=True)
class _ProductRule(SteadiedRule):
    """The catch is the product of the rule's factors, within ICES's bounds by default."""

    max_cut: float | None = 0.3
    max_rise: float | None = 0.2

    def _limit(self, situation: Situation) -> np.ndarray:
        factors = self._factors(situation)
        catch = np.prod(np.broadcast_arrays(*factors.values()), axis=0)
        safe = np.asarray(factors.get("b", 1.0) >= 1)
        return self._steadied(catch, situation.previous, safe)


def _each(situation: Situation, value: float) -> np.ndarray:
    return np.full(len(situation.catch), float(value))


@dataclass(frozen=True)
class IndexRule(_ProductRule):
    """Move the last advice with the index's trend, and by `multiplier`.

    With `trend="ratio"`, the trend is the mean of the last two values over that of the three
    before. With `"slope"`, it is 1 + `gain` × the slope of ln(index) over the last `years` values.
    `safeguard` adds the further cut of ICES's rules, when the index is near its lowest.
    """

    trend: str = "ratio"
    _: KW_ONLY
    gain: float = 0.4
    years: int = 5
    multiplier: float = 1.0
    safeguard: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        one_of("trend", self.trend, ("ratio", "slope"))
        real_number("gain", self.gain, above=0, at_most=20)
        whole_number("years", self.years, 2, 30)
        real_number("multiplier", self.multiplier, above=0, at_most=2)
        one_of("safeguard", self.safeguard, (True, False))

    def describe(self) -> Text:
        """The rule in plain words."""
        slope = say(
            "one plus {gain} times the index's yearly rate of change over its last {n} values",
            gain=number(self.gain, None),
            n=self.years,
        )
        rule = _scaled(_RATIO if self.trend == "ratio" else slope, self.multiplier)
        if self.safeguard:
            return self._with_bounds(rule, _SAFEGUARD, unless=_UNLESS_LOW)
        return self._with_bounds(rule)

    def _factors(self, situation: Situation) -> dict[str, np.ndarray]:
        if self.trend == "ratio":
            trend = _ratio(situation)
        else:
            logs = np.log(_values(situation, self.years)[:, -self.years :])
            years = situation.years[np.isfinite(situation.index[0])][-self.years :]
            slope = fitted_lines(years, logs, np.ones_like(logs))[2][:, 0]
            trend = np.maximum(1 + self.gain * slope, 0)
        low = {"b": _safeguard(situation)} if self.safeguard else {}
        return {"A": situation.previous, "r": trend, **low, "m": _each(situation, self.multiplier)}


def _scaled(by: Text, multiplier: float) -> Text:
    margin = say(", and by a precautionary {m}", m=number(multiplier, None))
    return say(
        "The last advice, or failing that the last catch, is multiplied by {by}{margin}.",
        by=by,
        margin=margin if multiplier != 1 else "",
    )


@dataclass(frozen=True, kw_only=True)
class Rb(_ProductRule):
    """ICES's rb rule, for a stock with an index and no lengths: A × r × b × `multiplier`."""

    multiplier: float = 0.5

    def __post_init__(self) -> None:
        super().__post_init__()
        real_number("multiplier", self.multiplier, above=0, at_most=2)

    def describe(self) -> Text:
        """The rule in plain words."""
        return self._with_bounds(_scaled(_RATIO, self.multiplier), _SAFEGUARD, unless=_UNLESS_LOW)

    def _factors(self, situation: Situation) -> dict[str, np.ndarray]:
        return {
            "A": situation.previous,
            "r": _ratio(situation),
            "b": _safeguard(situation),
            "m": _each(situation, self.multiplier),
        }


@dataclass(frozen=True, kw_only=True)
class Rfb(_ProductRule):
    """ICES's rfb rule, for slow growers with an index and lengths: A × r × f × b × m.

    Von Bertalanffy's `K` sets m: 0.95 below 0.2 a year, and 0.90 up to 0.32.
    """

    K: float

    def __post_init__(self) -> None:
        super().__post_init__()
        if real_number("K", self.K, above=0) > _FAST:
            raise refusal(
                "K is {k}, and the rfb rule is not safe above 0.32 a year.",
                "Use Chr.",
                k=number(self.K, None),
            )

    @property
    def _multiplier(self) -> float:
        return 0.95 if self.K < _SLOW else 0.9

    def describe(self) -> Text:
        """The rule in plain words."""
        by = say(
            "{ratio}, by the mean length in the catch over its value when F equals M", ratio=_RATIO
        )
        return self._with_bounds(_scaled(by, self._multiplier), _SAFEGUARD, unless=_UNLESS_LOW)

    def _factors(self, situation: Situation) -> dict[str, np.ndarray]:
        ratios = _length_ratios(situation)
        return {
            "A": situation.previous,
            "r": _ratio(situation),
            "f": ratios[:, np.isfinite(ratios).any(axis=0)][:, -1],
            "b": _safeguard(situation),
            "m": _each(situation, self._multiplier),
        }


@dataclass(frozen=True, kw_only=True)
class Chr(_ProductRule):
    """ICES's constant harvest rate rule: last index × `harvest_rate` × b × `multiplier`.

    By default the rate is the mean of catch over index in the past years when the mean length was
    above its value at F = M.
    """

    harvest_rate: float | None = None
    multiplier: float = 0.5

    def __post_init__(self) -> None:
        super().__post_init__()
        real_number("multiplier", self.multiplier, above=0, at_most=2)
        if self.harvest_rate is not None:
            real_number("harvest_rate", self.harvest_rate, above=0)

    def describe(self) -> Text:
        """The rule in plain words."""
        from_lengths = say(
            "the ratio of catch to index in the years when lengths showed light fishing"
        )
        rule = say(
            "The advice is the last index value, multiplied by {rate}, and by {m}.",
            rate=from_lengths if self.harvest_rate is None else number(self.harvest_rate, None),
            m=number(self.multiplier, None),
        )
        return self._with_bounds(rule, _SAFEGUARD, unless=_UNLESS_LOW)

    def _factors(self, situation: Situation) -> dict[str, np.ndarray]:
        if self.harvest_rate is None:
            past = np.s_[:, : situation.past]
            rates = (situation.catch / situation.index)[past]
            light = (_length_ratios(situation)[past] > 1) & np.isfinite(rates)
            count = light.sum(axis=1)
            rate = np.where(light, rates, 0).sum(axis=1) / np.where(count > 0, count, np.nan)
        else:
            rate = _each(situation, self.harvest_rate)
        return {
            "I": _values(situation, 1)[:, -1],
            "HR": rate,
            "b": _safeguard(situation),
            "m": _each(situation, self.multiplier),
        }
