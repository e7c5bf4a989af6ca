"""The panel that combines indices."""

from collections.abc import Mapping, Sequence
from typing import Any

import ipywidgets as widgets

from stockbook import charts
from stockbook.core.arguments import instance_of, whole_number
from stockbook.core.language import Text, say
from stockbook.core.limits import MAX_YEARS
from stockbook.core.symbols import index_label
from stockbook.panels.framework import controls
from stockbook.panels.framework.calls import Call, Step
from stockbook.panels.framework.display import Page, page_of
from stockbook.panels.framework.panel import Panel
from stockbook.panels.framework.placing import kept
from stockbook.panels.framework.settings import Controls, Setting
from stockbook.panels.inputs.data import StockSource
from stockbook.panels.inputs.sources import AUTOMATIC

_RATES = controls.steps(0.1, 0.001)


class _CombinePanel(Panel):
    def __init__(
        self, indices: Any, reference: Any, creep: Any, smooth: Any, options: dict[str, Any]
    ) -> None:
        super().__init__(
            say("Combining indices"),
            say(
                "Correct each commercial series for its gain in fishing power (creep), then "
                "average all on the scale of a reference."
            ),
        )
        self._options, side = options, []
        self._indices: Any
        self._source: StockSource | None = None
        if indices is None:
            self._source = StockSource(self, "indices", "thiof")
            self._indices, side = self._source.step, [self._source.box]
        elif isinstance(indices, Mapping):
            parts = {key: self._follow(each, "index") for key, each in indices.items()}
            self._indices = lambda: {key: present() for key, present in parts.items()}
        else:
            self._indices = self._follow(indices, "indices")
        self._creep = dict(instance_of("creep", creep or {}, Mapping, '{"commercial": 0.02}'))  # type: ignore[type-abstract]
        self._reference = controls.menu(
            say("Reference series"),
            controls.named([reference] if reference else [], AUTOMATIC),
            reference,
        )
        spans = sorted({3, 5, 7, whole_number("smooth", smooth or 3, 1, MAX_YEARS)})
        self._smooth = controls.menu(
            say("Moving mean"),
            {None: say("None", context="feminine")} | {n: say("{n} years", n=n) for n in spans},
            smooth,
        )
        self._sliders: dict[str, widgets.SelectionSlider] = {}
        self._slider_box = controls.box([])
        self._adapted_to: Any = None
        self._watch(reference=self._reference, smooth=self._smooth)
        self._open([*side, self._reference, self._slider_box, self._smooth])

    def _controls(self) -> Controls:
        def write(rates: dict[str, float]) -> None:
            for name, slider in self._sliders.items():
                controls.move(slider, rates.get(name, 0.0))

        def read() -> dict[str, float]:
            return {name: slider.value for name, slider in self._sliders.items() if slider.value}

        creep = {"creep": Setting(read, write, say("Creep"))} if self._sliders else {}
        return (self._source.controls() if self._source else {}) | self._named | creep

    def _plan(self) -> Step:
        indices = self._indices()
        if indices != self._adapted_to:
            self._adapt(indices)
        return self._call(
            indices, reference=self._reference.value, smooth=self._smooth.value, **self._options
        )

    def _call(self, indices: Any, **options: Any) -> Call:
        return Call("combined", "combine_indices", indices, creep=self._creep or None, **options)

    def _adapt(self, indices: Any) -> None:
        """One slider a series. A first run gives their names, and the rates of named scenarios."""
        given = self._creep
        if self._adapted_to is not None:
            names = Call("combined", "combine_indices", indices).value.inputs.columns
            self._creep = given = {key: rate for key, rate in given.items() if key in names}
        trial = self._call(indices, **self._options).value
        names = list(trial.inputs.columns)
        anchors = [*names, *(self._options.get("merge") or {})]
        if self._adapted_to is None and self._reference.value:
            anchors.append(self._reference.value)
        labels = {None: AUTOMATIC} | {name: index_label(name) for name in anchors}
        controls.offer(self._reference, labels, self._reference.value)
        rates = {name: float(trial.rates.loc[name, "used"]) for name in given}
        self._sliders = {name: self._slider(name, rates.get(name, 0.0)) for name in names}
        self._slider_box.children = tuple(self._sliders.values())
        self._adapted_to = indices

    def _slider(self, name: str, rate: float) -> widgets.SelectionSlider:
        def moved(change: Any) -> None:
            with self._held():
                rates = self._creep | {name: change["new"]}
                self._creep = {key: each for key, each in rates.items() if each}
                self._changed()

        label = say("Creep, {n} (% a year)", n=index_label(name))
        slider = controls.slider(label, float(f"{rate:.4g}"), _RATES, scale=100)
        slider.observe(moved, "value")
        return slider

    def _pages(self, result: Any) -> dict[Text, Page]:
        pages: dict[Text, Page] = {say("Combined index"): page_of(result, charts.combined_index)}
        if self._creep:
            pages[say("Creep scenarios")] = page_of(result, charts.combined_scenarios)
        return pages


@kept
def combine(
    indices: Any = None,
    *,
    reference: str | None = None,
    creep: Mapping[str, float | str | Sequence[float]] | None = None,
    smooth: int | None = None,
    **options: Any,
) -> Panel:
    """Combine indices, with a slider for the creep of each.

    `indices` may also be a data panel, or a dict with panels among its values. Without it, the
    panel offers examples and an upload. The arguments are those of `combine_indices`, and the
    result is its index.
    """
    return _CombinePanel(indices, reference, creep, smooth, options)
