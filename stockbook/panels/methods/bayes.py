"""The Bayesian production model's panel."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from stockbook import charts
from stockbook.annex.report import table
from stockbook.core.arguments import one_of, real_number
from stockbook.core.language import Text, listing, say
from stockbook.core.priors import LogNormal, Prior
from stockbook.core.symbols import index_label, symbol
from stockbook.data.stock import Stock
from stockbook.panels.framework import controls
from stockbook.panels.framework.calls import Call, Step, fingerprint
from stockbook.panels.framework.display import Page, page_of
from stockbook.panels.framework.panel import Panel
from stockbook.panels.framework.placing import kept
from stockbook.panels.framework.settings import Controls, Setting
from stockbook.panels.framework.slow_panel import SlowPanel
from stockbook.panels.methods.prior_cards import PriorCards
from stockbook.panels.methods.shared_controls import (
    RESILIENCE,
    IndexTicks,
    SamplerMenus,
    seed_field,
    shape_menu,
)
from stockbook.production import compare
from stockbook.production.bayes.extensions import extensions
from stockbook.production.bayes.priors import complete_priors
from stockbook.production.curves import r_over_fmsy
from stockbook.production.labels import quantity_labels
from stockbook.production.observations import checked_stock, observe
from stockbook.production.shapes import check_one_growth_prior, resolve_shape

_GROWTH = {"Fmsy": say("A prior on Fmsy"), "r": say("A prior on r"), **RESILIENCE}
_VARIANCES = {"equal": say("Equal"), "separate": say("Estimated separately")}
_MOST_PINNED = 5


def _variances(choice: Any) -> Text:
    return _VARIANCES.get(choice) or say("In the ratio {x}", x=choice)


class _BayesPanel(SlowPanel):
    def __init__(self, stock: Any, priors: Any, run: bool, options: dict[str, Any]) -> None:
        super().__init__(
            say("Bayesian production model"),
            say("Set the priors, then run. A computer's first run takes up to a minute longer."),
        )
        self._stock, self._options = self._follow(stock, "stock"), options
        self._priors = PriorCards(self, priors)
        self._index = IndexTicks(options.pop("index"))
        self._shape = shape_menu(options.pop("shape"))
        resilience = one_of("resilience", options.pop("resilience"), [None, *RESILIENCE])
        check_one_growth_prior(self._priors.chosen, resilience)
        growth = resilience or ("r" if "r" in self._priors.chosen else "Fmsy")
        self._growth = controls.menu(say("Productivity"), _GROWTH, growth)
        variances = options.pop("variances")
        labels = _VARIANCES | {variances: _variances(variances)}
        self._variances = controls.menu(say("Process and observation errors"), labels, variances)
        self._seed, self._sampler = seed_field(options.pop("seed")), SamplerMenus(options)
        self._pinned: dict[str, Any] = {}  # by fingerprint
        self._class_shown: str | None = None
        self._pin = controls.button(say("Pin this run"))
        self._unpin = controls.button(say("Unpin all"))
        self._on_click(self._pin, self._pin_current)
        self._on_click(self._unpin, self._unpin_all)
        self._watch(
            self._index,
            shape=self._shape,
            resilience=self._growth,
            variances=self._variances,
            seed=self._seed,
        )
        side = [self._index, *self._named.values()]
        self._watch(**self._sampler.menus)
        pins = controls.box([self._pin, self._unpin], "row")
        self._open(side, after=[pins, self._sampler.box], below=[self._priors.folded()], run=run)

    def _controls(self) -> Controls:
        pinned = Setting(lambda: list(self._pinned), self._read_pins, say("Pinned runs"))
        own = {"priors": self._priors.setting, "pinned": pinned}
        return self._named | self._index.controls() | own

    def _plan(self) -> Step:
        step = self._stock()
        stock = checked_stock(step.value)
        index = self._index.chosen(stock)
        priors, resilience = self._show_priors(stock, index)
        return Call(
            "fit",
            "bayes_production",
            step,
            shape=self._shape.value,
            index=index,
            priors=priors or None,
            resilience=resilience,
            variances=None if self._variances.value == "equal" else self._variances.value,
            seed=controls.typed_number(self._seed, whole=True),
            **self._sampler.arguments(),
            **self._options,
        )

    def _show_priors(self, stock: Stock, index: Any) -> tuple[dict[str, Prior], str | None]:
        fixed_cv = real_number("fixed_cv", self._options.get("fixed_cv", 0.0), at_least=0)
        seen, (shape, m) = observe(stock, index, fixed_cv), resolve_shape(self._shape.value)
        # Creep is an argument of the fit, not one of its priors, so it has no card.
        extra = extensions(stock, seen, self._options | {"creep": None})
        separate, growth = self._variances.value == "separate", self._growth.value
        chosen = self._priors.chosen

        def completed(priors: Any, resilience: str | None = None) -> Any:
            return complete_priors(
                stock,
                seen,
                priors,
                estimate_m=m is None,
                separate=separate,
                resilience=resilience,
                extensions=extra,
            )

        usual = completed(None)[0]
        if growth == "r" and "r" not in chosen:
            # r has no default, so it starts from what the default on Fmsy implies.
            ratio = r_over_fmsy(math.log(usual["K"].median), m or 1.5, shape == "fox")
            median = float(f"{usual['Fmsy'].quantile(0.5) * ratio:.2g}")
            chosen["r"] = LogNormal(median=median, sdlog=0.7)
        # Editing the card of a resilience class turns it into a prior of the user's own.
        if growth in RESILIENCE and growth == self._class_shown and "Fmsy" in chosen:
            growth = self._growth.value = "Fmsy"
        elif growth in RESILIENCE:
            chosen.pop("Fmsy", None)
        self._class_shown = resilience = growth if growth in RESILIENCE else None

        accepted = {*usual, "final_depletion"} - {"Fmsy"} | {growth}
        priors = self._priors.applying(accepted.__contains__)
        labels = quantity_labels(stock.unit, seen.names)
        shown, defaults = completed(priors, resilience)
        self._priors.show(shown, defaults, labels, stock.data_hash)
        return priors, resilience

    def _pages(self, result: Any) -> dict[Text, Page]:
        pages: dict[Text, Page] = {
            say("Prior and posterior"): page_of(result, charts.prior_posterior),
            say("Kobe"): page_of(result, charts.kobe),
            say("Fit"): page_of(result, charts.observed_fitted, charts.biomass),
        }
        pinned = {
            str(say("Pinned run {n}", n=number)): fit
            for number, fit in enumerate(self._pinned.values(), 1)
        }
        shown = self._pinned.get(self._fingerprint())
        if others := {name: fit for name, fit in pinned.items() if fit is not shown}:
            fits = others | {str(say("Current run")): result}
            pages[say("Comparison")] = [
                lambda: compare(fits),
                lambda: charts.comparison(compare(fits)),
                lambda: _changes(fits),
            ]
        return pages

    def _fingerprint(self) -> str:
        return fingerprint(self._current) if self._current and self._pinned else ""

    def _redraw(self) -> None:
        self._pin.disabled = not self._current or self._fingerprint() in self._pinned
        self._unpin.disabled = not self._pinned
        super()._redraw()

    def _pin_current(self) -> None:
        if self._current:
            latest = (fingerprint(self._current), self._current.value)
            self._set_pins(dict([*self._pinned.items(), latest][-_MOST_PINNED:]))

    def _unpin_all(self) -> None:
        self._set_pins({})

    def _set_pins(self, pinned: dict[str, Any]) -> None:
        """The fit itself is unchanged, so no panel that follows it need know."""
        self._pinned = pinned
        self._keeper.note_change(has_data=self.ready)
        self._keeper.keep_settings()
        self._redraw()
        self._keep()

    def _read_pins(self, fingerprints: list[str]) -> None:
        self._pinned = self._keeper.results(fingerprints)

    def _keep_results(self) -> None:
        self._keeper.keep_results(self._own(self._current) if self._current else [], self._pinned)


def _changes(fits: Mapping[str, Any]) -> Any:
    """What differs between runs, without which a comparison of them could not be read."""

    def described(fit: Any) -> dict[str, str]:
        return {
            str(say("Data")): f"{fit.stock.name} ({fit.record.data_hash})",
            str(say("Model")): str(fit._method()),
            str(say("Indices")): str(listing(map(index_label, fit.indices))),
            str(say("Errors")): str(_variances(fit.record.settings["variances"])),
            str(say("Random seed")): str(fit.record.seed),
            **{str(symbol(key)): str(prior) for key, prior in fit.priors.items()},
        }

    frame = pd.DataFrame({name: described(fit) for name, fit in fits.items()})
    caption = say("Settings that differ between runs")
    return table(frame[frame.nunique(axis=1, dropna=False) > 1], str(caption))


@kept
def bayes(
    stock: Any,
    priors: Mapping[str, Prior | float] | None = None,
    *,
    index: str | Sequence[str] | None = None,
    shape: str | float = "fox",
    resilience: str | None = None,
    variances: str | float = "equal",
    seed: int | None = 1,
    run: bool = False,
    **options: Any,
) -> Panel:
    """Edit priors, fit the state-space model to a stock or its panel, and compare runs.

    The arguments are those of `bayes_production`, and the result is its fit. `run` fits at once.
    """
    options |= {"index": index, "shape": shape, "resilience": resilience, "variances": variances}
    return _BayesPanel(stock, priors, run, options | {"seed": seed})
