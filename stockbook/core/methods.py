"""The table of methods, which diagnostics, batches, digests and the workbench all read.

A row gives its function and its panel as "module:name", and they are imported on first use, as
public names are. So any folder may read the table, and reading it imports no model.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pkgutil import resolve_name
from typing import Any

from stockbook.core.language import Text, say
from stockbook.core.record import Record


@dataclass(frozen=True)
class Seat:
    """A method's panel, and where it stands in the workbench.

    Args:
        name: that under which an assessment's folder keeps the panel, so it never changes.
        data: what the route starts from: "series", "hauls", "lengths" or "seasons".
        step: "index", "assessment" or "advice".
        label, place: its line in the menu of methods for yearly series.
        options: given to the panel.
    """

    name: str
    panel: str
    data: str = "series"
    step: str = "assessment"
    label: Text | None = None
    place: int = 0
    options: Mapping[str, Any] = field(default_factory=dict)

    @property
    def factory(self) -> Callable[..., Any]:
        """Makes the panel, given the one that it follows."""
        return partial(resolve_name(self.panel), **self.options)


@dataclass(frozen=True)
class Method:
    """A row of the table.

    Args:
        function: its name is the one that the records of its results hold.
        family: the data that it assesses, "stock" or "seasons", if an annex sums it up.
        fixed: the arguments that choose this method, if its function has several.
        label: its name in a comparison. With one, it may be asked for by its key in a batch.
        takes_seed: whether a batch gives it its seed.
        rank: among a stock's fits, that of highest rank gives an annex its advice. Under 10.
    """

    function: str
    family: str = ""
    fixed: Mapping[str, Any] = field(default_factory=dict)
    label: Text | None = None
    takes_seed: bool = True
    rank: int = 0
    seat: Seat | None = None

    @property
    def fit(self) -> Callable[..., Any]:
        """The function itself."""
        return resolve_name(self.function)

    def made(self, record: Record) -> bool:
        """Whether this is the record of one of its results."""
        is_chosen = all(record.settings.get(key) == value for key, value in self.fixed.items())
        return self.function.endswith(f":{record.function}") and is_chosen


METHODS = {
    "equilibrium": Method(
        "stockbook.production.classical:fit_production",
        family="stock",
        fixed={"method": "equilibrium"},
        label=say("Equilibrium"),
        takes_seed=False,
        rank=1,
        seat=Seat(
            "fox", "stockbook.panels:fox", label=say("Equilibrium production model"), place=4
        ),
    ),
    "dynamic": Method(
        "stockbook.production.classical:fit_production",
        family="stock",
        fixed={"method": "dynamic"},
        label=say("Dynamic"),
        rank=3,
    ),
    "catch_msy": Method(
        "stockbook.production.catch_only:catch_msy",
        family="stock",
        label=say("Catch-MSY"),
        rank=2,
        seat=Seat(
            "catch_msy", "stockbook.panels:catch_msy", label=say("Catch-MSY: no index"), place=2
        ),
    ),
    "bayes": Method(
        "stockbook.production.bayes.fit:bayes_production",
        family="stock",
        label=say("Bayesian"),
        rank=4,
        seat=Seat(
            "bayes", "stockbook.panels:bayes", label=say("Bayesian production model"), place=3
        ),
    ),
    "assess": Method(
        "stockbook.production.assessment.fit:assess",
        family="stock",
        label=say("Assessment"),
        rank=5,
        seat=Seat(
            "assess",
            "stockbook.panels:assess",
            label=say("Recommended"),
            place=1,
            # A panel that follows its sliders cannot wait minutes for NUTS unless it is asked to.
            options={"engine": "fast"},
        ),
    ),
    "ensemble": Method("stockbook.production.ensembles:ensemble", family="stock", rank=6),
    # The panels of depletion and of lengths have their own menus, so one row seats each.
    "depletion": Method(
        "stockbook.depletion:fit_depletion",
        family="seasons",
        seat=Seat("fit to seasons", "stockbook.panels:depletion", data="seasons"),
    ),
    "bayes_depletion": Method("stockbook.depletion:bayes_depletion", family="seasons"),
    "recruitment": Method("stockbook.depletion:relate_recruitment", family="seasons"),
    "simulation": Method("stockbook.depletion:simulate_seasons", family="seasons"),
    "simulation_study": Method("stockbook.depletion:simulation_study", family="seasons"),
    "forecast": Method(
        "stockbook.depletion:forecast_season",
        family="seasons",
        seat=Seat(
            "next season",
            "stockbook.panels.decisions.advice:ForecastPanel",
            data="seasons",
            step="advice",
        ),
    ),
    "lengths": Method(
        "stockbook.lengths:yield_per_recruit",
        seat=Seat("fit to lengths", "stockbook.panels:lengths", data="lengths"),
    ),
    "glm": Method(
        "stockbook.indices:delta_glm",
        seat=Seat("glm", "stockbook.panels:glm", data="hauls", step="index"),
    ),
    "combine": Method(
        "stockbook.indices:combine_indices",
        seat=Seat("combine", "stockbook.panels:combine", step="index"),
    ),
}


def method_of(record: Record) -> Method | None:
    """The method that made a result, if it has a row."""
    return next((method for method in METHODS.values() if method.made(record)), None)


def seats(data: str, step: str) -> list[Seat]:
    """The panels for one step of a route, in the order of its menu."""
    every = [method.seat for method in METHODS.values() if method.seat]
    found = [seat for seat in every if (seat.data, seat.step) == (data, step)]
    return sorted(found, key=lambda seat: seat.place)
