"""A notebook's panel gets its place in the notebook's folder, and passes it on at the next run."""

import hashlib
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, wraps
from typing import Any, ParamSpec

import pandas as pd
from IPython import get_ipython

from stockbook.core.errors import DataError
from stockbook.core.language import say
from stockbook.core.result import Result
from stockbook.data.lengths import Lengths
from stockbook.data.seasons import Seasons
from stockbook.data.stock import Stock
from stockbook.panels.framework.calls import fingerprint
from stockbook.panels.framework.cells import Origin, comes_before, is_rerun, notebook_folder
from stockbook.panels.framework.keeping import Place, is_placed, placed
from stockbook.panels.framework.panel import Panel
from stockbook.panels.framework.saved_work import SavedWork
from stockbook.panels.framework.slow_panel import in_background

P = ParamSpec("P")

_SECONDS_BETWEEN_LOOKS = 2

# Settings outlast a correction of the data, but not an edit of the other arguments.
_DATA = Panel | Result | Stock | Seasons | Lengths | pd.DataFrame | pd.Series


@dataclass
class _Made:
    origin: Origin
    panel: Panel
    variables: dict[str, Any]  # the objects that it was given, by their names in the notebook


_made: dict[str, _Made] = {}
_watchers: list[Panel] = []


def notebook_panels() -> list[Panel]:
    """Those that the notebook now has, each after the panels that it follows."""
    return [made.panel for made in list(_made.values()) if not made.panel._keeper.is_stopped]


def watch_notebook(panel: Panel) -> None:
    """Refresh a panel whenever another of the notebook changes."""
    _watchers.append(panel)


def kept(factory: Callable[P, Panel]) -> Callable[P, Panel]:
    """Make a function's panels keep their work, by cell, in the folder of their notebook."""

    @wraps(factory)
    def make(*values: P.args, **keywords: P.kwargs) -> Panel:
        origin = Origin.now()
        if origin.cell is None or is_placed():
            return factory(*values, **keywords)
        _watch_cells_and_files()
        for earlier in _left_by(origin):
            earlier._retire()
        place = _place(_name(factory.__name__, origin), values, keywords)
        with placed(place):
            panel = factory(*values, **keywords)
        if place.folder and not panel._keeper.in_workbench:
            panel._widget.children += (SavedWork.of_notebook(panel, notebook_panels).box,)
        panel._after_change.append(lambda: _tell_watchers(panel))
        before = _made.pop(place.name, None)
        _made[place.name] = _Made(origin, panel, _variables(panel))
        if before:
            before.panel._hand_over(panel)
        _tell_watchers(panel)
        return panel

    return make


def _variables(panel: Panel) -> dict[str, Any]:
    return {name: given.value for given in panel._given if (name := given.variable())}


def _name(kind: str, origin: Origin) -> str:
    stem = f"{kind}-{hashlib.sha256(str(origin.cell).encode()).hexdigest()[:6]}"
    twins = [n for n, made in _made.items() if n.startswith(stem) and made.origin == origin]
    return f"{stem}-{len(twins) + 1}" if twins else stem


def _place(name: str, values: Any, keywords: Any) -> Place:
    def arguments(given: Any) -> Any:
        if isinstance(given, dict):
            return {str(key): arguments(given[key]) for key in sorted(given, key=str)}
        return "data" if isinstance(given, _DATA) else given

    stated = {key: value for key, value in keywords.items() if key != "run"}
    code = fingerprint(arguments(dict(enumerate(values)) | stated))[:8]
    try:
        return Place(notebook_folder(), name, code, recomputes=is_rerun())
    except DataError as error:
        return Place(None, name, code, trouble=error.text)


def _tell_watchers(changed: Panel) -> None:
    if changed not in _watchers:
        for watcher in (each for each in _watchers if not each._keeper.is_stopped):
            watcher._refresh()


def _left_by(origin: Origin) -> list[Panel]:
    """The panels of the running cell's earlier runs, and of cells just deleted."""
    return [
        made.panel
        for made in _made.values()
        if made.origin.cell in origin.deleted_cells
        or (made.origin.cell == origin.cell and made.origin.request != origin.request)
    ]


def _mark_if_left_behind(made: _Made, cell: Any) -> None:
    """A cell above the panel has given one of its variables other data. One below it may."""
    now = get_ipython().user_ns
    rebound = {name: was for name, was in made.variables.items() if now.get(name, was) is not was}
    if (rebound or made.panel._left_behind) and comes_before(cell, made.origin.cell):
        names = [
            name for name, was in rebound.items() if fingerprint(now[name]) != fingerprint(was)
        ]
        reason = say(
            "A cell above has changed “{names}”, which this panel was given. Run this cell again.",
            names=names,
        )
        if made.panel._left_behind != (reason if names else None):
            made.panel._left_behind = reason if names else None
            made.panel._refresh()


@cache
def _watch_cells_and_files() -> None:
    def after_cell(_: Any) -> None:
        origin = Origin.now()
        for panel in _left_by(origin):
            panel._retire()
            panel._hand_over(None)
        for made in (each for each in _made.values() if not each.panel._keeper.is_stopped):
            _mark_if_left_behind(made, origin.cell)

    def look_for_ever() -> None:
        while True:
            time.sleep(_SECONDS_BETWEEN_LOOKS)
            for panel in notebook_panels():
                panel._look_again()

    get_ipython().events.register("post_run_cell", after_cell)
    in_background(look_for_ever)
