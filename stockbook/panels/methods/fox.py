"""The equilibrium fit's panel."""

from collections.abc import Sequence
from typing import Any

from stockbook import charts
from stockbook.core.arguments import whole_number
from stockbook.core.language import Text, say
from stockbook.core.limits import MAX_YEARS
from stockbook.panels.framework import controls
from stockbook.panels.framework.calls import Call, Step
from stockbook.panels.framework.display import Page, page_of
from stockbook.panels.framework.panel import Panel
from stockbook.panels.framework.placing import kept
from stockbook.panels.framework.settings import Controls
from stockbook.panels.methods.shared_controls import IndexTicks, shape_menu
from stockbook.production.observations import checked_stock


class _FoxPanel(Panel):
    def __init__(
        self, stock: Any, index: Any, shape: Any, lag: int, years: int, options: dict[str, Any]
    ) -> None:
        super().__init__(
            say("Equilibrium production model"),
            say("Move the sliders and see how much the diagnosis depends on them."),
        )
        self._stock, self._options = self._follow(stock, "stock"), options
        self._index, self._shape = IndexTicks(index), shape_menu(shape)
        self._lag = controls.whole_slider(
            say("Lag: years of effort averaged"), whole_number("lag", lag, 1, MAX_YEARS), 1, 10
        )
        self._years = controls.whole_slider(
            say("Reference years"), whole_number("reference_years", years, 1, MAX_YEARS), 1, 10
        )
        self._watch(self._index, shape=self._shape, lag=self._lag, reference_years=self._years)
        self._open([self._index, self._shape, self._lag, self._years])

    def _controls(self) -> Controls:
        return self._named | self._index.controls()

    def _plan(self) -> Step:
        stock = self._stock()
        return Call(
            "fit",
            "fit_production",
            stock,
            shape=self._shape.value,
            index=self._index.chosen(checked_stock(stock.value)),
            lag=self._lag.value,
            reference_years=self._years.value,
            **self._options,
        )

    def _pages(self, result: Any) -> dict[Text, Page]:
        return {
            say("Equilibrium curves"): page_of(result, charts.equilibrium),
            say("Fit"): page_of(result, charts.observed_fitted),
        }


@kept
def fox(
    stock: Any,
    *,
    index: str | Sequence[str] | None = None,
    shape: str | float = "fox",
    lag: int = 5,
    reference_years: int = 3,
    **options: Any,
) -> Panel:
    """The pseudo-equilibrium fit of a stock or of its panel, redrawn as the sliders move.

    The arguments are those of `fit_production`, and the result is its fit.
    """
    return _FoxPanel(stock, index, shape, lag, reference_years, options)
