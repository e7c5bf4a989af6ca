"""The depletion panel."""

from collections.abc import Mapping
from typing import Any

from stockbook import charts
from stockbook.core.arguments import instance_of, real_number
from stockbook.core.language import Text, say
from stockbook.core.priors import Prior
from stockbook.core.symbols import index_label
from stockbook.data.seasons import Seasons
from stockbook.depletion.bayes.priors import complete_priors, has_equal_errors
from stockbook.depletion.labels import (
    METHOD_LABELS,
    VARIANT_LABELS,
    Names,
    key_labels,
    keyed,
    quantity_labels,
)
from stockbook.depletion.series import Series, recruiting_seasons
from stockbook.panels.framework import controls
from stockbook.panels.framework.calls import Call, Part, Step
from stockbook.panels.framework.display import Page, page_of
from stockbook.panels.framework.panel import Panel
from stockbook.panels.framework.placing import kept
from stockbook.panels.framework.settings import Controls
from stockbook.panels.framework.slow_panel import SlowPanel
from stockbook.panels.inputs.season_source import SeasonSource
from stockbook.panels.inputs.sources import AUTOMATIC
from stockbook.panels.methods.prior_cards import PriorCards
from stockbook.panels.methods.shared_controls import SamplerMenus, seed_field

_PROCESS_ERRORS = {"separate": say("Estimated apart"), "equal": say("As large as the index's")}
_OPENINGS = {None: say("The first step"), "peak": say("The peak of the index")}
_METHODS = {**METHOD_LABELS, "bayes": say("Bayesian", context="feminine")}
_MOST_LIVE_CURVES = 4
_ALL = say("All")


class _DepletionPanel(SlowPanel):
    """The regressions are quick, and follow the controls without waiting for Run."""

    def __init__(self, seasons: Any, priors: Any, run: bool, options: dict[str, Any]) -> None:
        super().__init__(
            say("Depletion model"),
            say(
                "Estimate the stock at the start of a season from how fast its index falls. A "
                "table needs one row a month, week or day, with the catch and an index or effort."
            ),
        )
        self._source = SeasonSource(self, seasons)
        self._opening = controls.menu(say("Start from"), _OPENINGS)
        self._data: Any = None
        season, index = options.pop("season"), options.pop("index")
        season = None if season is None else str(season)
        self._season = controls.menu(
            say("Season"), controls.named(filter(None, [season]), _ALL), season
        )
        self._index = controls.menu(
            say("Index"), controls.named(filter(None, [index]), AUTOMATIC), index
        )
        self._method = controls.menu(say("Method"), _METHODS, options.pop("method"), name="method")
        self._first_method = self._method.value
        self._mortality = controls.text(
            say("Natural mortality by step"),
            controls.written(options.pop("mortality"), digits=15),
            hint=say("That of the data"),
            decimals=True,
        )
        self._ricker = controls.tick(say("Ricker's correction"), options.pop("ricker"))
        self._variant = controls.menu(
            say("Link between seasons"), VARIANT_LABELS, options.pop("variant"), name="variant"
        )
        equal = has_equal_errors(options.pop("process_error", None), priors)
        self._process_error = controls.menu(
            say("Process error"), _PROCESS_ERRORS, "equal" if equal else "separate"
        )
        self._seed, self._priors = seed_field(options.pop("seed")), PriorCards(self, priors)
        self._sampler, self._options = SamplerMenus(options), options
        self._watch(
            only_season=self._season,
            only_index=self._index,
            first_step=self._opening,
            mortality=self._mortality,
            method=self._method,
            ricker=self._ricker,
            variant=self._variant,
            process_error=self._process_error,
            seed=self._seed,
        )
        side = [self._source.box, *self._named.values()]
        self._watch(**self._sampler.menus)
        self._open(
            side,
            after=[self._sampler.box],
            below=[self._priors.folded()],
            run=run and self._is_bayesian,
        )

    @property
    def _is_bayesian(self) -> bool:
        return bool(self._method.value == "bayes")

    def _is_slow(self, step: Step) -> bool:
        return self._is_bayesian and super()._is_slow(step)

    def _controls(self) -> Controls:
        return self._source.controls() | self._named | {"priors": self._priors.setting}

    def _show_method(self) -> None:
        bayesian = [self._variant, self._process_error, self._seed, self._priors.box, self._buttons]
        for widget in (*bayesian, self._sampler.box):
            controls.show(widget, self._is_bayesian)
        controls.show(self._ricker, not self._is_bayesian)

    def _plan(self) -> Step:
        self._show_method()
        step = self._source.step()
        seasons = instance_of("seasons", step.value, Seasons, 'sb.read_seasons("season.xlsx")')
        if step is not self._data:
            self._offer(self._season, controls.named(seasons.labels, _ALL))
            indices = {name: index_label(name) for name in seasons.index}
            self._offer(self._index, {None: AUTOMATIC, **indices})
            self._data = step
        if self._season.value is not None:
            step = Call("seasons", Part(step, "select"), self._season.value)
        if self._opening.value is not None:
            step = Call("seasons", Part(step, "select"), index=self._index.value, first_step="peak")
        if (rate := controls.typed_number(self._mortality, optional=True)) is not None:
            step = Call("seasons", Part(step, "replace"), mortality=rate)
        # Other arguments belong to the function that the panel was opened on.
        same = self._is_bayesian == (self._first_method == "bayes")
        options = {"index": self._index.value, **(self._options if same else {})}
        if not self._is_bayesian:
            ricker = self._ricker.value or None
            return Call(
                "fit", "fit_depletion", step, method=self._method.value, ricker=ricker, **options
            )
        return Call(
            "fit",
            "bayes_depletion",
            step,
            variant=self._variant.value,
            process_error=self._process_error.value,
            priors=self._show_priors(step.value.select(index=self._index.value)) or None,
            seed=controls.typed_number(self._seed, whole=True),
            **self._sampler.arguments(),
            **options,
        )

    def _offer(self, menu: Any, labels: dict[Any, Any]) -> None:
        if self._data is None and menu.value not in labels:
            labels[menu.value] = menu.value  # a mistaken name, for the fit to refuse in plain view
        controls.offer(menu, labels, menu.value)
        controls.show(menu, len(labels) > 2)

    def _show_priors(self, seasons: Seasons) -> dict[str, Prior]:
        """One card a parameter for all seasons at once, and one for any single season's prior."""
        equal_errors = self._process_error.value == "equal"
        names = Names.of(seasons, self._variant.value, equal_errors)
        if names.pooled and len(names.seasons) == 1:
            names = Names.of(seasons, "independent", equal_errors)
        series = [Series.of(seasons, label) for label in names.seasons]
        recruiting = recruiting_seasons(seasons, series)
        first, size = names.seasons[0], "h" if names.variant == "informed" else "N1"
        keys = {size: names.seasonal(size, first)}
        if recruiting:
            keys["alpha_R"] = names.seasonal("alpha_R", recruiting[0])
        for index in names.indices:
            keys[keyed("q", index) if names.indices[1:] else "q"] = names.q(first, index)
        keys["cv"] = names.cv(first)
        keys |= {} if equal_errors else {"cv_process": names.cv_process(first)}
        keys["q_spread"] = "q_spread"
        usual = complete_priors(series, names, None, set(recruiting))[0]
        shown = {key: usual[own] for key, own in keys.items() if own in usual}
        priors = self._priors.applying(lambda key: key in shown or key in usual)
        complete_priors(series, names, priors, set(recruiting))

        defaults = [key for key in shown if not {key, key.partition("[")[0]} & set(priors)]
        labels = key_labels([*shown, *priors], quantity_labels(seasons.unit, None, equal_errors))
        for key in defaults:
            if keys[key] != key and key.startswith(("N1", "q")):
                labels[key] = say(
                    "{name}, scaled to each season: here {season}", name=labels[key], season=first
                )
        shown = {key: priors.get(key.partition("[")[0], prior) for key, prior in shown.items()}
        self._priors.show(shown | priors, defaults, labels, seasons.data_hash)
        return priors

    def _pages(self, result: Any) -> dict[Text, Page]:
        pages: dict[Text, Page] = {}
        if len(result.seasons.labels) > 1:
            pages[say("By season")] = page_of(
                result, charts.depletion_recruitment, charts.depletion_exploitation
            )
        # A regression is redrawn at every change, and a grid of many seasons takes over a second.
        if self._is_bayesian or len(result.seasons.labels) <= _MOST_LIVE_CURVES:
            pages[say("Depletion")] = page_of(result, charts.depletion_curve)
        if self._is_bayesian:
            if result.seasons.unit == "n":
                pages[say("Numbers")] = page_of(result, charts.depletion_numbers)
            if result.seasons._weight_unit:
                pages[say("Biomass")] = [lambda: charts.depletion_numbers(result, weight=True)]
            pages[say("Prior and posterior")] = page_of(result, charts.prior_posterior)
        return pages


@kept
def depletion(
    seasons: Any = None,
    priors: Mapping[str, Prior | float] | None = None,
    *,
    method: str | None = None,
    season: Any = None,
    index: str | None = None,
    mortality: float | None = None,
    ricker: bool = False,
    variant: str | None = None,
    seed: int | None = 1,
    run: bool = False,
    **options: Any,
) -> Panel:
    """Fit a depletion model to an example or to uploaded seasons.

    Args:
        seasons: a `Seasons`, a file's path, or an example: "season" or "octopus".
        method: "leslie", "delury" or "bayes". By default "bayes" if `priors` or a `variant` is
            given, and otherwise "leslie".
        season: the only one to fit.
        mortality: a rate by step, in place of the seasons' own.
        run: make a Bayesian fit at once. The regressions need no Run.

    Other arguments are those of `fit_depletion` or `bayes_depletion`, and the result is its fit.
    """
    options |= {
        "method": method or ("bayes" if priors or variant else "leslie"),
        "season": season,
        "index": None if index is None else instance_of("index", index, str, '"index"'),
        "mortality": None if mortality is None else real_number("mortality", mortality, at_least=0),
        "ricker": ricker,
        "variant": variant or "independent",
        "seed": seed,
    }
    return _DepletionPanel(seasons, priors, run, options)
