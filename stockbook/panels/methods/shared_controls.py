"""Controls that several fitting panels share."""

from collections.abc import Sequence
from typing import Any

import ipywidgets as widgets

from stockbook.core.arguments import chosen_seed
from stockbook.core.language import Text, number, say
from stockbook.core.symbols import index_label
from stockbook.data.stock import Stock
from stockbook.panels.framework import controls
from stockbook.panels.framework.settings import Setting
from stockbook.panels.inputs.sources import AUTOMATIC
from stockbook.production.shapes import resolve_shape, shape_name

RESILIENCE = {
    "very low": say("Very low resilience"),
    "low": say("Low resilience"),
    "medium": say("Medium resilience"),
    "high": say("High resilience"),
}
_SAMPLER = {
    "draws": (say("Draws in each chain"), (4000, 10_000)),
    "target_accept": (say("Acceptance rate"), (0.99, 0.999)),
}


def shape_menu(shape: str | float, names: Sequence[str] = ("fox", "schaefer", "pella")) -> Any:
    """The named curves, and the user's own m if they gave one."""
    resolve_shape(shape)
    labels: dict[Any, Text] = {name: shape_name(name) for name in names}
    labels.setdefault(shape, say("Pella–Tomlinson, m = {m}", m=shape))
    return controls.menu(say("Production curve"), labels, shape)


def seed_field(seed: int | None) -> widgets.Text:
    """The seed, which is drawn now if None, so that the code can state it."""
    return controls.text(say("Random seed"), chosen_seed(seed))


class SamplerMenus:
    """What to raise when a fit has not converged, though it tried again by itself."""

    def __init__(self, options: dict[str, Any]) -> None:
        """Takes its arguments out of `options`."""
        self._given = {name: options.pop(name, None) for name in (*_SAMPLER, "tune")}
        self.menus = {}
        for name, (label, values) in _SAMPLER.items():
            own = self._given[name]
            labels: dict[Any, Any] = {None: AUTOMATIC} | {v: number(v, None) for v in values}
            labels.setdefault(own, number(own, None) if isinstance(own, int | float) else own)
            self.menus[name] = controls.menu(label, labels, own)
        self.box = controls.folded(say("Sampling"), self.menus.values())

    def arguments(self) -> dict[str, Any]:
        """Those of the fit. More draws bring more tuning, which has no menu."""
        chosen = self._given | {name: menu.value for name, menu in self.menus.items()}
        if chosen["draws"] != self._given["draws"]:
            chosen["tune"] = chosen["draws"] and chosen["draws"] // 4
        return chosen


class IndexTicks(controls.Ticks):
    """Which of a stock's indices to use. A choice lasts while the stock has the same indices."""

    def __init__(self, index: str | Sequence[str] | None) -> None:
        super().__init__(say("Abundance indices"))
        self._wanted = None if index is None else [index] if isinstance(index, str) else list(index)
        self._names: list[str] | None = None

    def controls(self) -> dict[str, Setting]:
        """The choice as a setting, which is None for all, and so suits any other stock too."""

        def write(names: list[str] | None) -> None:
            for name, box in self.boxes.items():
                box.value = names is None or name in names

        def read() -> list[str] | None:
            return None if len(self.value) == len(self.boxes) else list(self.value)

        return {"index": Setting(read, write, self.description)} if self._names else {}

    def chosen(self, stock: Stock) -> str | list[str] | None:
        """The `index` argument of a fit."""
        names = list(stock.index.columns)
        if names != self._names:
            wanted = self._wanted or names
            # At first a mistaken name is listed too, so that the fit refuses it in plain view.
            listed = [*names, *wanted] if self._names is None else names
            ticked = wanted if set(wanted) <= set(listed) else names
            self.offer({name: index_label(name) for name in listed}, ticked)
            controls.show(self, len(self.boxes) > 1)
            self._names = names
        if list(self.value) == names:
            return None
        return self.value[0] if len(self.value) == 1 else list(self.value)
