"""The delta-GLM panel."""

from functools import partial
from typing import Any

import pandas as pd

from stockbook import charts
from stockbook.core.arguments import instance_of
from stockbook.core.language import Text, say
from stockbook.panels.framework import controls
from stockbook.panels.framework.calls import Call, Given, Part, Step
from stockbook.panels.framework.display import Page, page_of
from stockbook.panels.framework.panel import Panel
from stockbook.panels.framework.placing import kept
from stockbook.panels.framework.settings import Controls
from stockbook.panels.framework.slow_panel import SlowPanel
from stockbook.panels.inputs.haul_classes import HaulClasses
from stockbook.panels.inputs.sources import Source, reading_page
from stockbook.panels.methods.formula_ticks import FormulaTicks

HAULS = say("Hauls or trips")
_EXAMPLES = {
    "trips": (
        say("Example: simulated trips"),
        partial(Call, "hauls", "indices.simulate_trips", seed=1),
    ),
    "hauls": (
        say("Example: simulated survey hauls"),
        partial(Call, "hauls", "indices.simulate_hauls", seed=1),
    ),
}
_AREAS: dict[str, Any] = {
    "none": (say("None", context="feminine"), partial(Given, "areas", None)),
    "guinea_strata": (
        say("Example: Guinea's strata"),
        partial(Call, "areas", "datasets.table", "guinea_strata"),
    ),
}
_FAMILIES = {"lognormal": say("Lognormal"), "gamma": say("Gamma")}
_SELECTIONS = {
    False: say("None: keep the terms ticked"),
    True: say("By AIC, among the terms ticked"),
    "interactions": say("By AIC, trying interactions too"),
}


class HaulSource(Source):
    """A `Source` of hauls or trips."""

    def __init__(self, panel: Panel, given: Any) -> None:
        super().__init__(panel, HAULS, "hauls", given, _EXAMPLES)


class _GlmPanel(SlowPanel):
    def __init__(self, hauls: Any, formula: Any, run: bool, options: dict[str, Any]) -> None:
        super().__init__(
            say("Delta-GLM"),
            say("Turn hauls or trips, one a row and zeros included, into an abundance index."),
        )
        self._hauls = HaulSource(self, hauls)
        self._classes = HaulClasses(self)
        self._areas = Source(
            self, say("Table with a column named area"), "areas", options.pop("areas"), _AREAS
        )
        self._formula = FormulaTicks(self, formula, options.pop("time"))
        self._family = controls.menu(
            say("Distribution of positive CPUE"), _FAMILIES, options.pop("family"), name="family"
        )
        self._select = controls.menu(
            say("Selection of terms"), _SELECTIONS, options.pop("select"), name="select"
        )
        self._presence = controls.text(
            say("Terms for presence"), options.pop("presence"), hint=say("The same")
        )
        self._options = options
        if options.get("method") == "bayes":
            options.setdefault("seed", 1)
        self._watch(family=self._family, select=self._select, presence=self._presence)
        strata = controls.folded(say("Areas of strata"), [self._areas.box])
        columns = controls.box(self._formula.columns, "fields")
        side = [self._family, self._select, self._presence, strata]
        above = [controls.box([self._hauls.box], "fields"), columns, self._classes.box]
        self._open([], after=side, above=[*above, self._formula.box], run=run)

    def _controls(self) -> Controls:
        areas = {f"areas {name}": each for name, each in self._areas.controls().items()}
        areas["areas"] = areas.pop("areas data")
        columns = self._classes.controls() | self._formula.controls()
        return self._hauls.controls() | columns | self._named | areas

    def _plan(self) -> Step:
        hauls, areas = self._hauls.table("hauls"), self._areas.table("areas")
        frame = instance_of("hauls", hauls.value, pd.DataFrame, 'sb.read_table("hauls.csv")')
        self._reading = {} if self._hauls.is_fixed else reading_page(frame)
        hauls, made = self._classes.added_to(hauls)
        formula: Any = self._formula.formula(hauls.value, made)
        presence: Any = self._presence.value.strip() or None
        model = {"time": self._formula.time.value, "family": self._family.value}
        self._selection: Call | None = None
        if self._select.value:
            self._selection = selection = Call(
                "selection",
                "step_aic",
                hauls,
                formula,
                presence=presence,
                interactions=self._select.value == "interactions",
                **model,
            )
            formula, presence = Part(selection, "formula"), Part(selection, "presence")
        return Call(
            "glm",
            "delta_glm",
            hauls,
            formula,
            presence=presence,
            areas=None if areas.value is None else areas,
            **model,
            **self._options,
        )

    def _pages(self, result: Any) -> dict[Text, Page]:
        pages: dict[Text, Page] = {
            say("Index"): page_of(result, charts.glm_index),
            say("Effects"): page_of(result, charts.glm_effects),
            say("Predictions"): page_of(result, charts.glm_predictions),
            say("Residuals"): page_of(result, charts.glm_residuals),
        }
        if selection := self._selection:
            pages[say("Selection")] = [
                lambda: selection.value,
                lambda: charts.glm_selection(selection.value),
            ]
        return pages | self._reading


@kept
def glm(
    hauls: Any = None,
    formula: str | None = None,
    *,
    presence: str | None = None,
    time: Any = None,
    family: str = "lognormal",
    areas: Any = None,
    select: bool | str = False,
    run: bool = False,
    **options: Any,
) -> Panel:
    """Choose a delta-GLM's terms and family, and see its deviance tables, residuals and index.

    Args:
        hauls: a table, a file's path, or an example: "trips" or "hauls".
        select: True lets `step_aic` choose among the terms, and "interactions" lets it add their
            interactions too.
        run: fit at once.

    Other arguments are those of `delta_glm`, and the result is its fit.
    """
    options |= {"presence": presence, "time": time, "family": family, "areas": areas}
    return _GlmPanel(hauls, formula, run, options | {"select": select})
