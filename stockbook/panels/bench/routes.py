"""Which panels make up each step, for each kind of data."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

from stockbook.core.language import Text, say
from stockbook.core.methods import seats
from stockbook.panels.bench import inputs
from stockbook.panels.decisions.advice import AdvicePanel, RuleTestPanel
from stockbook.panels.decisions.projection import ProjectionPanel
from stockbook.panels.framework import controls
from stockbook.panels.framework.panel import Panel
from stockbook.panels.inputs.data import DataPanel
from stockbook.panels.methods.diagnostics import DiagnosticsPanel

STEPS = {
    "data": say("Data"),
    "index": say("Index"),
    "assessment": say("Assessment"),
    "diagnostics": say("Diagnostics"),
    "advice": say("Advice"),
    "annex": say("Annex"),
}
_KINDS = {
    "series": say("Yearly catches and indices"),
    "hauls": say("Hauls or trips, and yearly catches"),
    "lengths": say("Lengths"),
    "seasons": say("Catches within fishing seasons"),
}
_AS_THEY_ARE = say("The indices of your data are used as they are.")
_NO_INDEX = say("These data need no yearly abundance index.")
_NO_CATCH_LIMIT = say(
    "Lengths give no catch limit. To try a size limit or another effort, choose yield per recruit "
    "in the Assessment step."
)


class Maker(Protocol):
    """Gives the panel kept under `name`, which `factory` makes of the panels that it follows."""

    def __call__(self, name: str, factory: Callable[..., Panel], *leaders: Panel) -> Panel: ...


@dataclass
class Entry:
    """A panel in its step. Data that a later panel gives in another form are not `printed`."""

    step: str
    panel: Panel
    printed: bool = True


class Choices:
    """The few controls that decide which panels there are."""

    def __init__(self) -> None:
        methods = {seat.name: seat.label or seat.name for seat in seats("series", "assessment")}
        self._by_step: dict[str, dict[str, Any]] = {
            "data": {"data": controls.menu(say("Your data"), _KINDS)},
            "index": {
                "combine": controls.tick(
                    say("Combine the indices into one, or correct them for creep")
                )
            },
            "assessment": {"method": controls.menu(say("Method"), methods)},
            "advice": {
                "compare_rules": controls.tick(say("Compare harvest rules")),
                "try_a_tac": controls.tick(say("Try a TAC")),
            },
        }
        self.all = {name: each for step in self._by_step.values() for name, each in step.items()}

    def of(self, step: str) -> list[Any]:
        """Those that a step shows."""
        yearly = self.all["data"].value in ("series", "hauls")
        return list(self._by_step.get(step, {}).values()) if yearly or step == "data" else []

    def why_empty(self, step: str) -> Text:
        """What a step says when it has no panel."""
        if step == "advice":
            return _NO_CATCH_LIMIT
        return _AS_THEY_ARE if self.all["data"].value == "series" else _NO_INDEX

    def route(self, make: Maker) -> list[Entry]:
        """Every panel before the annex's, each after those that it follows."""
        kind = self.all["data"].value
        if kind in ("series", "hauls"):
            return self._yearly(make, self._series(make) if kind == "series" else self._hauls(make))
        data = make(kind, inputs.lengths if kind == "lengths" else inputs.seasons)
        [method] = seats(kind, "assessment")
        fit = make(method.name, method.factory, data)
        entries = [Entry("data", data), Entry("assessment", fit)]
        entries.append(Entry("diagnostics", make("diagnostics", DiagnosticsPanel, fit)))
        for seat in seats(kind, "advice"):
            entries.append(Entry("advice", make(seat.name, seat.factory, fit)))
        return entries

    def _series(self, make: Maker) -> list[Entry]:
        return [Entry("data", make("series", partial(DataPanel, None)))]

    def _hauls(self, make: Maker) -> list[Entry]:
        hauls, catches = make("hauls", inputs.hauls), make("catches", inputs.catches)
        [glm] = seats("hauls", "index")
        index = make(glm.name, glm.factory, hauls)
        stock = make("with glm", partial(inputs.WithIndex, beside=True), catches, index)
        return [
            Entry("data", hauls, printed=False),
            Entry("data", catches, printed=False),
            Entry("index", index),
            Entry("index", stock),
        ]

    def _yearly(self, make: Maker, entries: list[Entry]) -> list[Entry]:
        chosen, stock = {name: each.value for name, each in self.all.items()}, entries[-1].panel
        if chosen["combine"]:
            entries[-1].printed = False
            [combine] = seats("series", "index")
            index = make(combine.name, combine.factory, stock)
            stock = make("with combined", partial(inputs.WithIndex, beside=False), stock, index)
            entries += [Entry("index", index), Entry("index", stock)]
        [method] = [seat for seat in seats("series", "assessment") if seat.name == chosen["method"]]
        fit = make(method.name, method.factory, stock)
        checked = make("diagnostics", DiagnosticsPanel, fit)
        advice = make("advice", AdvicePanel, checked)
        entries += [
            Entry("assessment", fit),
            Entry("diagnostics", checked),
            Entry("advice", advice),
        ]
        if chosen["compare_rules"]:
            entries.append(Entry("advice", make("rules", RuleTestPanel, checked)))
        if chosen["try_a_tac"]:
            entries.append(Entry("advice", make("tac", _tac, checked, advice)))
        return entries


def _tac(fit: Panel, advice: Panel) -> Panel:
    return ProjectionPanel(fit, None, None, 5, {}, advice)
