"""Where a panel's seasons come from, and which column of their file is which."""

from typing import Any

from stockbook.core.language import Text, say
from stockbook.data.season_reading.layouts import season_tables
from stockbook.data.vocabulary import checked_options
from stockbook.panels.framework import controls
from stockbook.panels.framework.calls import Call, File, Part, Step
from stockbook.panels.framework.panel import Panel
from stockbook.panels.inputs.sources import AUTOMATIC, Source


def _simulated(function: str) -> Step:
    return Part(Call("simulation", f"depletion.{function}", seed=1), "seasons")


_EXAMPLES = {
    "season": (
        say("Example: one simulated season"),
        lambda: _simulated("simulate_seasons"),
    ),
    "octopus": (
        say("Example: 21 simulated seasons"),
        lambda: _simulated("example_seasons"),
    ),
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
    "mean_weight_unit": (
        say("Unit of the mean weight"),
        {"kg": "kg", "g": "g"},
    ),
    "index_unit": (
        say("The index measures"),
        {**_NUMBERS, "kg": say("Weight")},
    ),
}


class SeasonSource:
    """A `Source` of seasons, with the controls for a file's columns and units."""

    def __init__(self, panel: Panel, seasons: Any) -> None:
        self._source = Source(panel, say("Data"), "seasons", seasons, _EXAMPLES)
        self._columns = {
            key: controls.menu(label, {None: AUTOMATIC}) for key, label in _COLUMNS.items()
        }
        self._units = {
            key: controls.menu(label, {None: AUTOMATIC, **units})
            for key, (label, units) in _UNITS.items()
        }
        self._catch = controls.Ticks(say("Catch columns, added up"))
        mapped = [self._catch, *self._columns.values(), *self._units.values()]
        self._mapping = controls.folded(say("Columns"), mapped)
        self._table: Any = None
        self.box = controls.box([self._source.box, self._mapping])
        panel._watch(*mapped)

    def controls(self) -> dict[str, Any]:
        """Those in force."""
        return self._source.controls() | (
            self._columns | self._units | {"catch": self._catch} if self._source.is_file else {}
        )

    def step(self) -> Step:
        """The seasons chosen, which are the same step until they change."""
        file = self._source.step()
        controls.show(self._mapping, isinstance(file, File))
        if not isinstance(file, File):
            return file
        options = self._source.reading_options()
        if self._table != (file, options):
            names = season_tables(file.value, checked_options(options))[0].names
            for menu in self._columns.values():
                controls.offer(menu, controls.named(names, AUTOMATIC), menu.value)
            self._catch.offer(controls.named(names), self._catch.value)
            self._table = (file, options)
        chosen = {key: menu.value for key, menu in (self._columns | self._units).items()}
        return self._source.read(
            "seasons", "read_seasons", file, catch=list(self._catch.value) or None, **chosen
        )
