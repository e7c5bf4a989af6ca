"""The Catch-MSY panel."""

from collections.abc import Mapping
from typing import Any

from stockbook import charts
from stockbook.core.arguments import real_number
from stockbook.core.language import Text, say
from stockbook.core.priors import Prior, given_priors
from stockbook.panels.framework import controls
from stockbook.panels.framework.calls import Call, Step
from stockbook.panels.framework.display import Page, page_of
from stockbook.panels.framework.panel import Panel
from stockbook.panels.framework.placing import kept
from stockbook.panels.framework.settings import Controls
from stockbook.panels.framework.slow_panel import SlowPanel
from stockbook.panels.methods.prior_cards import PriorCards
from stockbook.panels.methods.shared_controls import RESILIENCE, seed_field
from stockbook.production.catch_only import default_ranges
from stockbook.production.labels import quantity_labels
from stockbook.production.observations import checked_stock
from stockbook.production.shapes import check_one_growth_prior


class _CatchMsyPanel(SlowPanel):
    def __init__(self, stock: Any, priors: Any, run: bool, options: dict[str, Any]) -> None:
        super().__init__(
            say("Catch-MSY"),
            say("With catches alone, the answer rests on these ranges. Set them, then run."),
        )
        self._stock, self._options = self._follow(stock, "stock"), options
        self._priors = PriorCards(self, priors)
        check_one_growth_prior(self._priors.chosen, options["resilience"])
        self._resilience = controls.menu(
            say("Productivity"),
            {None: say("The range of r above"), **RESILIENCE},
            options.pop("resilience"),
            name="resilience",
        )
        self._class_shown: str | None = None
        self._noise = controls.slider(
            say("Process error, sigma"),
            real_number("sigma_process", options.pop("sigma_process"), at_least=0),
            controls.steps(0.3, 0.01),
        )
        self._seed = seed_field(options.pop("seed"))
        self._watch(resilience=self._resilience, sigma_process=self._noise, seed=self._seed)
        self._open(list(self._named.values()), above=[self._priors.box], run=run)

    def _controls(self) -> Controls:
        return self._named | {"priors": self._priors.setting}

    def _plan(self) -> Step:
        step, chosen = self._stock(), self._priors.chosen
        stock = checked_stock(step.value)
        # A class and a range of r say the same thing, so the one set last holds.
        if self._resilience.value not in (None, self._class_shown):
            chosen.pop("r", None)
        elif "r" in chosen:
            self._resilience.index = 0
        self._class_shown = resilience = self._resilience.value
        ranges = default_ranges(stock.catch.to_numpy(), resilience)
        final = say("B/K after the last catch")
        self._priors.show(
            ranges | given_priors(chosen, [*ranges, "M"]),
            [key for key in ranges if key not in chosen],
            quantity_labels(stock.unit) | {"final_depletion": final},
            stock.data_hash,
        )
        return Call(
            "fit",
            "catch_msy",
            step,
            priors=chosen or None,
            resilience=resilience,
            sigma_process=self._noise.value or None,
            seed=controls.typed_number(self._seed, whole=True),
            **self._options,
        )

    def _pages(self, result: Any) -> dict[Text, Page]:
        return {
            say("Viable stocks"): page_of(result, charts.joint, charts.prior_posterior),
            say("Biomass"): page_of(result, charts.biomass),
        }


@kept
def catch_msy(
    stock: Any,
    priors: Mapping[str, Prior | float] | None = None,
    *,
    resilience: str | None = None,
    sigma_process: float = 0.0,
    seed: int | None = 1,
    run: bool = False,
    **options: Any,
) -> Panel:
    """Edit the ranges of Catch-MSY and run it on a stock or its panel.

    The arguments are those of `sb.catch_msy`, and the result is its fit. `run` fits at once.
    """
    options |= {"resilience": resilience, "sigma_process": sigma_process, "seed": seed}
    return _CatchMsyPanel(stock, priors, run, options)
