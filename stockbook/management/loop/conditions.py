"""The errors and mishaps that a rule meets."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from stockbook.core.arguments import instance_of, one_of, real_number
from stockbook.core.language import Text, percent, refusal, say, verbatim

BASE = "base"
POOR_YEARS = 5
INDEX_CORRELATION = 0.25  # between an index's errors in successive years
_MOST_CASES = 10
_USUAL_CASES = {
    "creep": {"creep": 0.02},
    "unreported": {"unreported": 0.2},
    "poor_recruitment": {"poor_recruitment": 0.5},
}


@dataclass(frozen=True)
class Conditions:
    """All are shares, as `evaluate` describes them."""

    index_cv: float | None
    catch_cv: float
    implementation_cv: float
    creep: float
    unreported: float
    poor_recruitment: float

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            if (name, value) != ("index_cv", None):
                label = say("{n} (0.1 for 10%)", n=name)
                real_number(str(label), value, at_least=0, at_most=0.3 if name == "creep" else 1)

    def recruitment(self, years: int) -> np.ndarray:
        """By year, the share of the usual. The poor run starts a quarter of the way through."""
        since = np.arange(years) - years // 4
        return 1 - self.poor_recruitment * ((since >= 0) & (since < POOR_YEARS))

    def mishaps(self) -> list[Text]:
        """What goes wrong beyond random error, in words."""
        words = {
            "creep": say("fishing power creeps {x} a year", x=percent(self.creep)),
            "unreported": say("{x} more caught than reported", x=percent(self.unreported)),
            "poor_recruitment": say(
                "recruitment {x} lower for five years", x=percent(self.poor_recruitment)
            ),
        }
        return [text for name, text in words.items() if getattr(self, name)]


def cases_of(base: Conditions, robustness: Any) -> dict[str, tuple[Text, Conditions]]:
    """By key, each case's label and conditions. The base case is first."""
    cases = {BASE: (say("Base case"), base)}
    if robustness is False or robustness is None:
        return cases
    given = _USUAL_CASES if robustness is True else robustness
    example = 'robustness=True, robustness={"fast creep": {"creep": 0.05}}'
    instance_of("robustness", given, Mapping, example)  # type: ignore[type-abstract]
    if len(given) > _MOST_CASES or BASE in given:
        raise refusal(
            "Give at most {n} robustness cases, and call none of them “base”.", n=_MOST_CASES
        )
    for name, changes in given.items():
        for key in instance_of(f"robustness[{name!r}]", changes, Mapping, example):  # type: ignore[type-abstract]
            one_of("robustness", key, asdict(base))
        label = verbatim(str(name))
        if robustness is True:
            [words] = replace(Conditions(None, 0, 0, 0, 0, 0), **changes).mishaps()
            label = words.changed(str.capitalize)
        cases[str(name)] = (label, replace(base, **changes))
    return cases


def correlated(rng: np.random.Generator, shape: tuple[int, ...], correlation: Any) -> np.ndarray:
    """Standard normals that follow on from each other along the first axis."""
    scores = rng.normal(size=shape)
    for year in range(1, len(scores)):
        scores[year] = correlation * scores[year - 1] + np.sqrt(1 - correlation**2) * scores[year]
    return scores


def log_sd(cv: float) -> float:
    """The standard deviation of the logarithm."""
    return float(np.sqrt(np.log1p(cv**2)))


def unbiased(scores: np.ndarray, sd: Any) -> np.ndarray:
    """Lognormal factors with a mean of 1."""
    return np.asarray(np.exp(sd * scores - sd**2 / 2))
