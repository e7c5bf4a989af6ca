"""Panels that turn a fit into advice, and test the rules that give it."""

from typing import Any

import ipywidgets as widgets

from stockbook import charts
from stockbook.core.language import Text, say
from stockbook.depletion.bayes.result import BayesDepletion
from stockbook.depletion.forecast.history import FEWEST_SEASONS
from stockbook.management.recommending import DEFAULT_RULE
from stockbook.panels.framework import controls
from stockbook.panels.framework.calls import Call, Step
from stockbook.panels.framework.display import Page, page_of
from stockbook.panels.framework.panel import Panel, Skipped, Waiting
from stockbook.panels.framework.settings import Controls, Setting
from stockbook.panels.framework.slow_panel import SlowPanel
from stockbook.production.result import BiomassFit


def _changed_fields(rule: Any) -> dict[str, Any]:
    return {key: value for key, value in vars(rule).items() if value != getattr(type(rule)(), key)}


_RULES: dict[str, tuple[Text, str, dict[str, Any]]] = {
    "recommended": (say("Recommended"), "HockeyStick", _changed_fields(DEFAULT_RULE)),
    "hockey": (say("Standard hockey stick"), "HockeyStick", {}),
    "trend": (say("Trend of the index"), "IndexRule", {}),
    "catch": (say("Constant catch"), "ConstantCatch", {}),
    "effort": (say("Constant effort"), "ConstantEffort", {}),
}
_LABELS = {key: label for key, (label, *_) in _RULES.items()}
_OPTIONAL = say("optional")


def rule_menu() -> widgets.Dropdown:
    """The harvest rules that need nothing but the fit."""
    return controls.menu(say("Rule for the advice"), _LABELS)


def _rule(key: str) -> Call:
    _, name, arguments = _RULES[key]
    return Call(f"{key}_rule", f"management.{name}", **arguments)


def chosen_rule(menu: widgets.Dropdown) -> Call | None:
    """The `rule` of `recommend`. None lets it choose one that suits the fit."""
    return None if menu.value == "recommended" else _rule(menu.value)


def interim_field(catch: float | None = None) -> widgets.Text:
    """The catch of the year that falls between the data and the advice."""
    label = say("Catch of the year under way")
    return controls.text(label, controls.written(catch, digits=12), hint=_OPTIONAL, decimals=True)


class AdvicePanel(Panel):
    """`recommend`."""

    def __init__(self, fit: Panel) -> None:
        super().__init__(say("Advice"), say("Next year's catch and effort under a harvest rule."))
        self._fit = self._follow(fit, "fit")
        self._rule, self._interim = rule_menu(), interim_field()
        self._previous = controls.text(say("Catch last advised"), hint=_OPTIONAL, decimals=True)
        self._for_stock: str | None = None
        self._watch(rule=self._rule, interim_catch=self._interim, previous_advice=self._previous)
        self._open(list(self._named.values()))

    def _has_tonnages(self) -> bool:
        return bool(self._interim.value.strip() or self._previous.value.strip())

    def _controls(self) -> Controls:
        def write(stock: str) -> None:
            self._for_stock = str(stock)

        given = {"for_stock": Setting(lambda: self._for_stock, write)}
        return self._named | (given if self._has_tonnages() else {})

    def _changed(self, change: Any = None) -> None:
        if not self._updating:
            self._for_stock = None
        super()._changed()

    def _plan(self) -> Step:
        fit = self._fit()
        # A year under way is that of one stock, whose data end in one year.
        stock = f"{fit.value.stock.name}, {fit.value.stock.years[-1]}"
        if self._has_tonnages() and self._for_stock not in (None, stock):
            controls.show(self._go_on, True)
            raise Waiting(
                say(
                    "The catches typed here were given for “{stock}”.",
                    "Check them, then go on.",
                    stock=self._for_stock,
                )
            )
        self._for_stock = stock
        return Call(
            "advice",
            "management.recommend",
            fit,
            rule=chosen_rule(self._rule),
            interim_catch=controls.typed_number(self._interim, optional=True),
            previous_advice=controls.typed_number(self._previous, optional=True),
        )


class RuleTestPanel(SlowPanel):
    """`evaluate`."""

    def __init__(self, fit: Panel) -> None:
        super().__init__(
            say("Harvest rules compared"),
            say("Each rule manages 500 simulated futures of this stock."),
        )
        self._fit = self._follow(fit, "fit")
        self._rules = controls.Ticks(say("Rules"))
        self._rules.offer(_LABELS, list(_LABELS))
        self._years = controls.whole_slider(say("Years"), 20, 6, 30)
        self._robustness = controls.tick(
            say("Also with creep, unreported catch and poor recruitment")
        )
        self._watch(rules=self._rules, years=self._years, robustness=self._robustness)
        self._open(list(self._named.values()))

    def _plan(self) -> Step:
        fit = sound_biomass_fit(self._fit())
        if not self._rules.value:
            raise Waiting(say("Tick at least one rule."))
        return Call(
            "tested",
            "management.evaluate",
            fit,
            {str(_LABELS[key]): _rule(key) for key in self._rules.value},
            years=self._years.value,
            robustness=self._robustness.value or None,
        )

    def _pages(self, result: Any) -> dict[Text, Page]:
        return {
            say("Catch and risk"): page_of(result, charts.trade_off),
            say("Trajectories"): page_of(result, charts.rule_paths),
        }


def sound_biomass_fit(fit: Step) -> Step:
    """The step, if futures can be drawn from its fit."""
    if not isinstance(fit.value, BiomassFit) or fit.value.verdict == "fail":
        raise Skipped(
            say("Futures can be simulated only from a fit that follows biomass and fails no check.")
        )
    return fit


class ForecastPanel(SlowPanel):
    """`forecast_season`."""

    def __init__(self, fit: Panel) -> None:
        super().__init__(
            say("Next season"),
            say("The quota with which to open the next season, from past recruitments."),
        )
        self._fit = self._follow(fit, "fit")
        self._limit = controls.slider(
            say("Least escapement (% of unfished)"), 0.4, controls.steps(0.8, 0.05, 0.1), scale=100
        )
        self._risk = controls.slider(say("Risk accepted (%)"), 0.05, [0.01, 0.1, 0.2], scale=100)
        self._watch(limit_share=self._limit, risk=self._risk)
        self._open(list(self._named.values()))

    def _plan(self) -> Step:
        fit = self._fit()
        if (
            not isinstance(fit.value, BayesDepletion)
            or len(fit.value.seasons.labels) < FEWEST_SEASONS
        ):
            raise Skipped(
                say(
                    "A quota for the next season needs the Bayesian method, and {n} seasons.",
                    n=FEWEST_SEASONS,
                )
            )
        return Call(
            "forecast",
            "depletion.forecast_season",
            fit,
            limit_share=self._limit.value,
            risk=self._risk.value,
        )

    def _pages(self, result: Any) -> dict[Text, Page]:
        return {say("Forecast"): page_of(result, charts.depletion_forecast)}
