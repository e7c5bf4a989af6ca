"""The largest constant catch that meets a chosen risk, and a paragraph of advice."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.arguments import real_number
from stockbook.core.blocks import Block
from stockbook.core.digest import ASKED, Digest
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, number, percent, say, sentences
from stockbook.core.result import Result, single_values
from stockbook.lengths.ages import bisect
from stockbook.management.projection import Future, assumptions, chances, rounded_down
from stockbook.production.reference_points import Draws
from stockbook.production.result import BiomassFit


@saveable("production.Advice")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Advice(Result):
    """`tac` is NaN if a check of the fit fails, or if even closing the fishery misses the goal.

    `diagnosis()` is the paragraph of advice.
    """

    name: str
    unit: str
    tac: float
    year: int
    figures: pd.DataFrame
    paragraph: Text

    _made_from_a_fit = True

    def summary(self) -> pd.DataFrame:
        """`TAC`, its `p_green` in the target year, `MSY`, `last_catch` and largest `effort`."""
        return self.figures.copy()

    def _title(self) -> Text:
        return say("{name}: advice", name=self.name)

    def _labels(self) -> Mapping[str, Text]:
        return {
            "TAC": say("Largest TAC ({unit})", unit=self.unit),
            "p_green": say("P(green) in {year}", year=self.year),
            "MSY": say("MSY ({unit})", unit=self.unit),
            "last_catch": say("Last catch ({unit})", unit=self.unit),
            "effort": say("Largest effort multiplier"),
        }

    def _supported_diagnosis(self) -> list[Text]:
        return [self.paragraph]

    def _checks_blocks(self) -> list[Block]:
        return []

    def _digests(self) -> list[Digest]:
        own = self._digest()
        if own.failed:
            return [own]
        return [replace(own, rank=ASKED, advice=str(self._in_one_sentence()), trusts_fit=True)]

    def _in_one_sentence(self) -> Text:
        goal = _goal(1 - self.record.settings["risk"], self.year)
        if math.isnan(self.tac):
            return say(
                "Even closing the fishery does not give {goal}, so the stock needs a longer "
                "rebuilding plan.",
                goal=goal,
            )
        return say(
            "The catch should be at most {tac} {unit} a year, the most that gives {goal}.",
            tac=number(self.tac, None),
            unit=self.unit,
            goal=goal,
        )


def _goal(wanted: float, year: int) -> Text:
    return say(
        "a {wanted} chance that B ≥ Bmsy and F ≤ Fmsy in {year}", wanted=percent(wanted), year=year
    )


def _largest(run: Callable[[float], Draws], top: float, wanted: float) -> tuple[float, float]:
    """The level, rounded down to three digits, and its probability of green. NaN if none does."""

    def green(level: Any) -> float:
        return float(chances(run(float(level)))["green"][-1])

    if green(0.0) < wanted:
        return math.nan, green(0.0)
    edge = bisect(lambda x: np.array(green(x) >= wanted), np.array(top / 1e12), np.array(top), 25)
    level = rounded_down(float(edge) * (1 - 1e-6))
    return (level, chance) if (chance := green(level)) >= wanted else (0.0, green(0.0))


def advise(
    fit: BiomassFit,
    *,
    risk: float = 0.4,
    years: int = 5,
    interim_catch: float | Sequence[float] | None = None,
    seed: int | None = None,
) -> Advice:
    """The largest constant catch with at most `risk` of not being green after `years` years.

    Green is B ≥ Bmsy and F ≤ Fmsy. The largest constant effort is given too. Advice is hedged if a
    check of the fit warns, and withheld if one fails, so pass the fit from `diagnose` or
    `with_checks` to have those count too. `interim_catch` is as in `project`.
    """
    future = Future(fit, years, seed, interim_catch)
    wanted = 1 - real_number("risk", risk, above=0, below=1)
    tac = green = effort = math.nan
    if fit.verdict != "fail":
        top = 10 * float(np.max(future.draws["K"] * future.draws["Fmsy"]))
        tac, green = _largest(lambda level: future.run(catch=level), top, wanted)
        if fit._catch[-1] > 0:
            effort = _largest(lambda x: future.run(fishing=x * future.last_f), 1e6, wanted)[0]
    figures = {"TAC": tac, "p_green": green, "MSY": fit.summary().loc["MSY", "estimate"]}
    figures |= {"last_catch": fit._catch[-1], "effort": effort}
    settings = {"risk": risk, "years": years, "interim_catch": future.interim}
    return Advice(
        record=fit._record_for("advise", settings, future.seed),
        findings=fit.findings,
        notes=future.interim_notes(fit.stock.unit),
        name=fit.stock.name,
        unit=fit.stock.unit,
        tac=tac,
        year=int(future.years[-1]),
        figures=single_values(figures),
        paragraph=_paragraph(fit, figures, wanted, future.managed),
    )


def _paragraph(
    fit: BiomassFit, figures: Mapping[str, float], wanted: float, years: pd.Index
) -> Text:
    if fit.verdict == "fail":
        return say("No catch limit is given until those checks are dealt with.")
    goal = _goal(wanted, years[-1])
    if math.isnan(figures["TAC"]):
        rebuild = say(
            "No catch gives {goal}: even with the fishery closed, the chance is {green}. The stock "
            "needs a longer rebuilding plan.",
            goal=goal,
            green=percent(figures["p_green"]),
        )
        return sentences([fit._diagnosis(), rebuild])
    limit = say(
        "{lead} constant catch from {first} that gives {goal} is {tac} {unit}, against {last} "
        "{unit} caught in {last_year}.",
        lead=say("The largest")
        if fit.verdict == "pass"
        else say("As an indication only, the largest"),
        first=years[0],
        goal=goal,
        tac=number(figures["TAC"], None),
        unit=fit.stock.unit,
        last=figures["last_catch"],
        last_year=fit.stock.years[-1],
    )
    above = say(
        "That is more than MSY: it runs the stock down, and cannot be kept up after {year}.",
        year=years[-1],
    )
    effort = say(
        "Managed by effort, the same goal allows {effort} times the effort of {last_year}.",
        effort=number(figures["effort"], None),
        last_year=fit.stock.years[-1],
    )
    parts = [fit._diagnosis(), limit, *[above] * int(figures["TAC"] > figures["MSY"])]
    return sentences([*parts, *[effort] * math.isfinite(figures["effort"]), *assumptions(fit)])
