"""The simulator: fish a known stock, then try to assess it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from stockbook import charts
from stockbook.annex.report import table
from stockbook.core.arguments import one_of, real_number
from stockbook.core.blocks import paragraph
from stockbook.core.language import Text, say
from stockbook.panels.framework import controls
from stockbook.panels.framework.calls import Call, Part, Step
from stockbook.panels.framework.display import Page, Sheet, page_of
from stockbook.panels.framework.panel import Panel, Waiting
from stockbook.panels.framework.placing import kept
from stockbook.panels.framework.settings import Controls, Setting
from stockbook.panels.framework.slow_panel import SlowPanel
from stockbook.panels.methods.shared_controls import seed_field, shape_menu
from stockbook.production.labels import quantity_labels

_HISTORIES = {
    "rising": (say("Effort keeps rising"), controls.steps(2.5, 0.1, 0.2)),
    "recovery": (
        say("Effort rises, then is cut"),
        [*controls.steps(2.6, 0.2, 0.2), 2.6, 2.6, *[0.5] * 10],
    ),
    "steady": (say("Steady effort"), [1.0] * 24),
    "unfished": (say("Unfished: you decide"), []),
}
_METHODS: dict[str, tuple[Text, str, dict[str, Any]]] = {
    "equilibrium": (say("Equilibrium", context="state"), "fit_production", {"reference_years": 1}),
    "dynamic": (say("Dynamic"), "fit_production", {"method": "dynamic", "replicates": 200}),
    "bayes": (say("Bayesian", context="feminine"), "bayes_production", {"seed": 1}),
    "catch_msy": (say("Catch-MSY"), "catch_msy", {"seed": 1}),
}
_STOCK_SLIDERS = {
    "K": (say("Carrying capacity, K (t)"), controls.steps(2e5, 5e3, 5e3)),
    "Fmsy": (say("Fmsy"), controls.steps(0.32, 0.01, 0.05)),
    "sigma_process": (say("Process error"), controls.steps(0.3, 0.01)),
    "sigma": (say("Observation error"), controls.steps(0.6, 0.01)),
}


class _Assessment(SlowPanel):
    def __init__(self, simulator: "_Simulator", method: str, run: bool) -> None:
        super().__init__(
            say("Assessment of the simulated stock"),
            say("The method sees only the catches and the index. Does it find the truth?"),
            say("Assess"),
        )
        self._simulator, self._stock = simulator, self._follow(simulator, "stock")
        labels = {key: label for key, (label, *_) in _METHODS.items()}
        self._method = controls.menu(say("Method"), labels, method)
        self._shape = shape_menu("fox")
        self._watch(method=self._method, shape=self._shape)
        self._open([self._method, self._shape], run=run)

    def _plan(self) -> Step:
        _, function, options = _METHODS[self._method.value]
        controls.show(self._shape, function != "catch_msy")
        shape = None if function == "catch_msy" else self._shape.value
        return Call("fit", function, self._stock(), shape=shape, **options)

    def _pages(self, result: Any) -> dict[Text, Page]:
        truth = self._simulator.truth
        compared = result.summary().loc[["MSY", "B_Bmsy", "F_Fmsy"]]
        compared.insert(0, "truth", truth.iloc[-1])
        labels = quantity_labels(result.stock.unit) | {"truth": say("Truth")}
        caption = say("Simulated stock: the truth in the last year, and its estimate")
        return {
            say("Against the truth"): [
                lambda: table(
                    compared, str(caption), labels={k: str(v) for k, v in labels.items()}
                ),
                lambda: charts.biomass(result, truth=truth),
            ]
        }


class _Simulator(Panel):
    def __init__(self, effort: Any, method: str, run: bool, options: dict[str, Any]) -> None:
        super().__init__(
            say("Simulator"), say("Fish a stock whose true state is known, then try to assess it.")
        )
        one_of("method", method, _METHODS)
        self._histories = dict(_HISTORIES)
        if not isinstance(effort, str):
            own = say("From the notebook", context="a choice"), np.ravel(effort).tolist()
            self._histories, effort = {"given": own} | self._histories, "given"
        labels = {key: label for key, (label, _) in self._histories.items()}
        self._history = controls.menu(say("History of the fishery"), labels, effort, name="effort")
        self._added: list[list[float]] = []
        self._effort = controls.slider(
            say("Next effort (1 = effort at MSY)"), 1.0, controls.steps(3, 0.1)
        )
        self._years = controls.whole_slider(say("For how many years"), 5, 1, 10)
        self._fish = controls.button(say("Fish"), main=True)
        self._undo = controls.button(say("Undo"))
        self._on_click(
            self._fish, lambda: self._set([*self._added, [self._effort.value] * self._years.value])
        )
        self._on_click(self._undo, lambda: self._set(self._added[:-1]))
        self._history.observe(lambda change: self._set([]), "value")
        self._sliders = {
            key: controls.slider(label, real_number(key, options.pop(key), at_least=0), stops)
            for key, (label, stops) in _STOCK_SLIDERS.items()
        }
        self._shape = shape_menu(options.pop("shape"), ("fox", "schaefer"))
        self._seed, self._options = seed_field(options.pop("seed")), options
        biology = [*self._sliders.values(), self._shape, self._seed]
        self._watch(**self._sliders, shape=self._shape, seed=self._seed)
        buttons = controls.box([self._fish, self._undo], "row")
        true_stock = controls.folded(say("The true stock"), biology)
        self._open([self._history, self._effort, self._years, buttons, true_stock])
        self.assessment: Panel = _Assessment(self, method, run)
        self._widget.children += (self.assessment._widget,)
        self.assessment._host = self

    @property
    def truth(self) -> pd.DataFrame:
        """The true `B`, `B_Bmsy`, `F_Fmsy` and `MSY` by year."""
        return self._finished().inputs[0].value[1]

    def _controls(self) -> Controls:
        def write(added: list[list[float]]) -> None:
            self._added = [list(map(float, years)) for years in added]

        fished = Setting(lambda: self._added, write, say("Years fished"))
        return {"history": self._history, "fished": fished} | self._named

    def _set(self, added: list[list[float]]) -> None:
        self._added = added
        self._changed()

    def _plan(self) -> Step:
        self._undo.disabled = not self._added
        past = self._histories[self._history.value][1]
        effort = [*past, *(each for years in self._added for each in years)]
        if not effort:
            raise Waiting(say("Nobody has fished yet.", "Set an effort, then press Fish."))
        simulation = Call(
            "simulation",
            "production.simulate_stock",
            effort,
            **{key: slider.value for key, slider in self._sliders.items()},
            shape=self._shape.value,
            seed=controls.typed_number(self._seed, whole=True),
            **self._options,
        )
        return Part(simulation, 0)

    def _sheet(self, result: Any) -> Sheet:
        sheet = super()._sheet(result)
        landed = say(
            "{years} years fished. The catch of {year} was {catch} t, and the total is {total} t.",
            years=len(result.years),
            year=result.years[-1],
            catch=result.catch.iloc[-1],
            total=result.catch.sum(),
        )
        sheet.blocks.append(paragraph(landed))
        return sheet

    def _pages(self, result: Any) -> dict[Text, Page]:
        return {say("What is observed"): page_of(result, charts.catch_index)}

    def _annexed(self) -> list[dict[str, Any]]:
        return super()._annexed() + (self.assessment._annexed() if self.assessment.ready else [])

    def _still(self) -> str:
        return super()._still() + (self.assessment._still() if self.assessment.ready else "")

    def _view(self) -> dict[str, Any]:
        self.assessment._draw()
        return super()._view()


@kept
def simulator(
    effort: str | Sequence[float] = "rising",
    *,
    K: float = 50_000.0,
    Fmsy: float = 0.2,
    shape: str | float = "fox",
    sigma_process: float = 0.05,
    sigma: float = 0.15,
    seed: int | None = 1,
    method: str = "equilibrium",
    run: bool = False,
    **options: Any,
) -> Panel:
    """Fish a simulated stock year by year, then assess it and compare with the truth.

    Args:
        effort: the fishing so far, as F/Fmsy by year, or "rising", "recovery", "steady" or
            "unfished".
        method: of the assessment: "equilibrium", "dynamic", "bayes" or "catch_msy".
        run: assess at once.

    Other arguments are those of `production.simulate_stock`. The result is the `Stock`, `truth`
    its real state, and `assessment` the panel whose result is the fit.
    """
    options |= {"K": K, "Fmsy": Fmsy, "sigma_process": sigma_process, "sigma": sigma}
    return _Simulator(effort, method, run, options | {"shape": shape, "seed": seed})
