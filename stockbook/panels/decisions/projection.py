"""The projection panel."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from stockbook import charts
from stockbook.core.arguments import real_number, whole_number
from stockbook.core.blocks import Block, paragraph
from stockbook.core.errors import DataError
from stockbook.core.language import Text, number, probability, say, sentences
from stockbook.management.projection import (
    MOST_YEARS,
    catch_key,
    catches_and_paths,
    interim_catches,
)
from stockbook.management.recommending import recommend
from stockbook.panels.decisions.advice import (
    chosen_rule,
    interim_field,
    rule_menu,
    sound_biomass_fit,
)
from stockbook.panels.framework import controls
from stockbook.panels.framework.calls import Call, Step
from stockbook.panels.framework.display import Page, Sheet, page_of
from stockbook.panels.framework.panel import Panel
from stockbook.panels.framework.placing import kept
from stockbook.panels.framework.settings import Controls, Setting
from stockbook.production.result import checked_biomass_fit

_SHARES_OF_LAST_CATCH = (0.0, 0.5, 0.75, 1.0, 1.25)


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")


class ProjectionPanel(Panel):
    """With a panel of `advice`, it takes that one's interim catch, and gives no advice itself."""

    def __init__(
        self,
        fit: Any,
        tac: Any,
        catch: Any,
        years: int,
        options: dict[str, Any],
        advice: Panel | None = None,
    ) -> None:
        super().__init__(
            say("Projections"),
            say("Set a total allowable catch (TAC), and compare its risk with other catches."),
        )
        self._fit, self._options = self._follow(fit, "fit"), options
        self._advised = advice and self._follow(advice, "advice")
        self._first_tac = None if tac is None else real_number("tac", tac, at_least=0)
        constant, paths = catches_and_paths(catch, None)
        self._catches = None if catch is None else constant
        self._listed = [np.ravel(path).tolist() for path in paths.values()]
        self._paths = options.pop("paths", None)
        catches_and_paths(None, self._paths)
        # The field holds the last interim year, which is the one still in doubt.
        *self._settled, interim = interim_catches(options.pop("interim_catch", None)) or [None]  # type: ignore[list-item]
        self._data: str | None = None
        self._tac = controls.slider(say("TAC"), 0.0, [])
        self._years = controls.whole_slider(
            say("Years ahead"), whole_number("years", years, 1, MOST_YEARS), 1, 15
        )
        self._steps = controls.whole_slider(say("Years to reach the TAC"), 1, 1, 5)
        self._interim = interim_field(interim)
        self._rule = rule_menu()
        own = {} if advice else {"interim_catch": self._interim, "rule": self._rule}
        self._watch(self._tac, steps=self._steps, years=self._years, **own)
        self._open([self._tac, *self._named.values()])

    def _controls(self) -> Controls:
        # A TAC that was set for other data is restored only if the user then says so.
        data = Setting(lambda: self._data, lambda _: None, self._tac.description)
        return self._named | ({"catch": self._tac, "for_data": data} if self._data else {})

    def _plan(self) -> Step:
        step = sound_biomass_fit(self._fit()) if self._advised else self._fit()
        fit = self._projected = checked_biomass_fit(step.value)
        catch = fit.stock.catch
        last = float(catch[catch > 0].iloc[-1])
        if self._data != fit.stock.data_hash:
            if self._data is not None:  # tonnages given for one stock mean nothing for another
                self._first_tac = self._catches = self._paths = None
                self._listed, self._settled, self._interim.value = [], [], ""
            self._data = fit.stock.data_hash
            tac = _rounded(last) if self._first_tac is None else self._first_tac
            top = 1.5 * max(float(catch.max()), tac)
            stops = controls.steps(top, 10 ** math.floor(math.log10(top / 40)))
            controls.offer(self._tac, controls.slider_labels(stops, tac), tac)
            self._tac.description = controls.plain(say("TAC ({u})", u=fit.stock.unit))
        others = self._catches
        if others is None:
            others = [_rounded(share * last) for share in _SHARES_OF_LAST_CATCH]
        levels = sorted({self._tac.value, *others})
        ramp = np.linspace(catch.iloc[-1], self._tac.value, self._steps.value + 1)[1:]
        stepped = [float(f"{value:.5g}") for value in ramp[: self._years.value]]
        self._chosen = stepped if self._steps.value > 1 else [self._tac.value]
        interim = controls.typed_number(self._interim, optional=True)
        if self._advised:
            interim = self._advised().keywords.get("interim_catch")  # type: ignore[attr-defined]
        extras = {
            "paths": self._paths,
            "interim_catch": self._settled + [interim] * (interim is not None),
        }
        return Call(
            "future",
            "production.project",
            step,
            catch=[*levels, *self._listed, *[stepped] * (self._steps.value > 1)],
            years=self._years.value,
            **{name: value for name, value in extras.items() if value},
            **self._options,
        )

    def _sheet(self, result: Any) -> Sheet:
        sheet = super()._sheet(result)
        if result.verdict != "fail":
            odds = result.summary().loc[catch_key(self._chosen)]
            by_steps = say(" reached in {n} years", n=self._steps.value)
            finding = say(
                "With a TAC of {tac} {unit}{how}, the probability of being in the green (B ≥ Bmsy "
                "and F ≤ Fmsy) in {year} is {green}, and that of collapse is {collapse}.",
                how=by_steps if self._steps.value > 1 else "",
                tac=number(self._tac.value, None),
                unit=result.unit,
                year=result.kobe_matrix().columns[-1],
                green=probability(odds["p_green"]),
                collapse=probability(odds["p_collapse"]),
            )
            sheet.blocks.append(paragraph(finding))
        if not self._advised:
            sheet.blocks.append(self._advice(result))
        return sheet

    def _advice(self, result: Any) -> Block:
        rule = chosen_rule(self._rule)
        try:
            advice = recommend(
                self._projected,
                rule.value if rule else None,
                interim_catch=result.record.settings["interim_catch"],
                seed=result.record.seed,
            )
        except DataError as error:
            return paragraph(error.text, "warn")
        lead = say("Advice.")
        return paragraph(sentences([lead, advice.sentence, advice.rule]))

    def _pages(self, result: Any) -> dict[Text, Page]:
        return {
            say("Kobe II matrix"): page_of(result, charts.kobe_matrix),
            say("Trajectories"): page_of(result, charts.projection),
        }


@kept
def projection(
    fit: Any,
    *,
    tac: float | None = None,
    catch: float | Sequence[float] | None = None,
    years: int = 5,
    **options: Any,
) -> Panel:
    """Project a fit, or its panel, under a TAC set by a slider, with the Kobe II matrix.

    The TAC can be reached in equal steps, after an interim year. A rule's advice stands beside it.

    Args:
        tac: where the slider starts. By default, at about the last catch.
        catch: the catches to compare it with. By default, 0 to 125% of the last catch.

    Other arguments are those of `production.project`, and the result is its projection.
    """
    return ProjectionPanel(fit, tac, catch, years, options)
