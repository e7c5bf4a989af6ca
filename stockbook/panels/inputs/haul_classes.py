"""Depth classes and seasons, made from a table of hauls by controls."""

import math
import re
from collections.abc import Collection
from typing import Any

import ipywidgets as widgets
import pandas as pd

from stockbook.core.language import Text, habits, refusal, say
from stockbook.panels.framework import controls, look
from stockbook.panels.framework.calls import Call, Part, Step
from stockbook.panels.framework.panel import Panel, Waiting
from stockbook.reading.column_names import folded

_NONE = say("None", context="feminine")
_RANGE = re.compile(r"(\d{1,2})(?:\s*[-–]\s*(\d{1,2}))?")


def _limits(field: widgets.Text) -> list[float]:
    """Where the comma is the decimal mark, it parts numbers only if a space follows it."""
    gaps = r",?[\s;]+" if habits().decimal == "," else r"[,\s;]+"
    parts = list(filter(None, re.split(gaps, field.value))) or [field.value]
    return [controls.typed_number(field, part=part) for part in parts]


def _months(field: widgets.Text) -> dict[str, list[int]]:
    """Seasons are named by their months. Those in no range make up one more."""
    seasons = {}
    for part in filter(None, map(str.strip, re.split("[;,]", field.value))):
        found = _RANGE.fullmatch(part)
        first, last = (int(found[1]), int(found[2] or found[1])) if found else (0, 0)
        if not (1 <= first <= 12 and 1 <= last <= 12):
            raise refusal(
                "{label}: “{typed}” cannot be read.",
                "Type each season's first and last month, as in 11-4; 5-10.",
                label=field.description,
                typed=part,
            )
        months = [(first - 1 + n) % 12 + 1 for n in range((last - first) % 12 + 1)]
        seasons[f"{first}-{last}"] = months
    rest = [month for month in range(1, 13) if all(month not in m for m in seasons.values())]
    return seasons | ({"+".join(map(str, rest)): rest} if rest else {})


def _counted(name: str, column: Step) -> Text:
    counts = [f"{level} ({n})" for level, n in column.value.value_counts(sort=False).items()]
    return say("Rows in {name}: {counts}", name=name, counts=counts)


def _name_for(column: Any, taken: Collection[Any]) -> str:
    # Python would normalise a keyword that is not plain ASCII, and then miss the column.
    stem = re.sub(r"\W+", "_", folded(str(column)), flags=re.ASCII).strip("_0123456789")
    name = f"{stem or 'x'}_classes"
    while name in taken:
        name += "_"
    return name


class HaulClasses:
    """The new columns have the same names in both languages, since saved formulas hold them."""

    def __init__(self, panel: Panel) -> None:
        self._number = controls.menu(say("Column to cut into classes"), {None: _NONE})
        self._limits = controls.text(
            say("Limits between classes"),
            hint="15 30 60",
            decimals=True,
        )
        self._month = controls.menu(say("Column of months or dates"), {None: _NONE})
        self._seasons = controls.text(say("Months of each season"), hint="11-4; 5-10")
        self._all = {
            "classes_of": self._number,
            "limits": self._limits,
            "months": self._month,
            "seasons": self._seasons,
        }
        self._counts = widgets.HTML()
        self.box = controls.folded(
            say("Make depth classes and seasons"),
            [controls.box(self._all.values(), "fields"), self._counts],
        )
        self._last: tuple[Any, tuple[Step, list[str]]] | None = None
        panel._watch(*self._all.values())

    def controls(self) -> dict[str, Any]:
        """By the name under which each is kept."""
        return self._all

    def added_to(self, hauls: Step) -> tuple[Step, list[str]]:
        """The table with its new columns, and their names."""
        frame = hauls.value
        numbers = [name for name, column in frame.items() if column.dtype.kind in "iuf"]
        dates = [n for n, c in frame.items() if pd.api.types.is_datetime64_any_dtype(c)]
        for menu, names in ((self._number, numbers), (self._month, [*numbers, *dates])):
            controls.offer(menu, controls.named(names, _NONE), menu.value)
        asked = (hauls, [control.value for control in self._all.values()])
        if self._last is None or self._last[0] != asked:
            self._counts.value = ""
            made = self._columns(hauls)
            self._counts.value = "".join(look.hint(_counted(*each)) for each in made.items())
            self._last = (
                asked,
                (Call("hauls", Part(hauls, "assign"), **made) if made else hauls, list(made)),
            )
        return self._last[1]

    def _columns(self, hauls: Step) -> dict[str, Step]:
        made: dict[str, Step] = {}
        for menu, field in ((self._number, self._limits), (self._month, self._seasons)):
            if (menu.value is None) != (not field.value.strip()):
                raise Waiting(
                    say(
                        "Fill in both “{a}” and “{b}”, or neither.",
                        a=menu.description,
                        b=field.description,
                    )
                )
        if (column := self._number.value) is not None:
            values, limits = hauls.value[column], _limits(self._limits)
            # An end is left open wherever there are hauls beyond it, so none is lost.
            limits = [-math.inf] * bool(values.min() < limits[0]) + limits
            limits += [math.inf] * bool(values.max() >= limits[-1])
            name = _name_for(column, hauls.value)
            made[name] = Call("classes", "indices.classes", Part(hauls, column, item=True), limits)
        if self._month.value is not None:
            months = Part(hauls, self._month.value, item=True)
            name = _name_for(self._month.value, [*hauls.value, *made])
            made[name] = Call("seasons", "indices.season_of", months, _months(self._seasons))
        return made
