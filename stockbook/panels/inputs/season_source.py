"""Where a panel's seasons come from, and which column of their file is which."""

from typing import Any

from stockbook.core.language import Text, say
from stockbook.data.season_reading.layouts import season_tables
from stockbook.data.vocabulary import checked_options
from stockbook.panels.framework import controls
from stockbook.panels.framework.calls import Call, File, Part, Step
from stockbook.panels.framework.panel import Panel
from stockbook.panels.inputs.sources import AUTOMATIC, Source, SourceWithForm, automatic_menu


def _simulated(function: str) -> Step:
    return Part(Call("simulation", f"depletion.{function}", seed=1), "seasons")


_EXAMPLES = {
    "season": (say("Example: one simulated season"), lambda: _simulated("simulate_seasons")),
    "octopus": (say("Example: 21 simulated seasons"), lambda: _simulated("example_seasons")),
}
_COLUMNS = {
    "season": say("Season"),
    "step": say("Month, week or day"),
    "index": say("Index"),
    "effort": say("Effort"),
    "mean_weight": say("Mean weight"),
}
_NUMBERS = {"n": say("Numbers", context="one count")}
_UNITS: dict[str, tuple[Text, controls.Labels]] = {
    "unit": (
        say("Unit of the catch"),
        {**_NUMBERS, "1000 n": say("Thousands"), "t": "t", "kg": "kg"},
    ),
    "mean_weight_unit": (say("Unit of the mean weight"), {"kg": "kg", "g": "g"}),
    "index_unit": (say("The index measures"), {**_NUMBERS, "kg": say("Weight")}),
}


class SeasonSource(SourceWithForm):
    """A `Source` of seasons, with the controls for a file's columns and units."""

    def __init__(self, panel: Panel, seasons: Any) -> None:
        source = Source(panel, say("Data"), "seasons", seasons, _EXAMPLES)
        self._menus = {key: automatic_menu(label) for key, label in _COLUMNS.items()}
        self._menus |= {key: automatic_menu(label, units) for key, (label, units) in _UNITS.items()}
        self._catch = controls.Ticks(say("Catch columns, added up"))
        self._table: Any = None
        form = controls.folded(say("Columns"), [self._catch, *self._menus.values()])
        super().__init__(source, self._menus | {"catch": self._catch}, form)

    def _read(self, file: File) -> Step:
        options = self.source.reading_options()
        if self._table != (file, options):
            names = season_tables(file.value, checked_options(options))[0].names
            for menu in (self._menus[key] for key in _COLUMNS):
                controls.offer(menu, controls.named(names, AUTOMATIC), menu.value)
            self._catch.offer(controls.named(names), self._catch.value)
            self._table = (file, options)
        chosen = {key: menu.value for key, menu in self._menus.items()}
        return self.source.read(
            "seasons", "read_seasons", file, catch=list(self._catch.value) or None, **chosen
        )
