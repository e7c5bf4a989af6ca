"""A delta-GLM's formula, chosen with menus and check boxes."""

import itertools
from collections.abc import Sequence
from typing import Any

import ipywidgets as widgets
import pandas as pd

from stockbook.core.language import say
from stockbook.indices.formulas.expressions import Node
from stockbook.indices.formulas.formula import read_formula
from stockbook.indices.glm.preparation import YEAR_NAMES
from stockbook.panels.framework import controls, look
from stockbook.panels.framework.panel import Panel, Waiting
from stockbook.reading.column_names import folded

_CHOOSE = say("Choose…")
_RESPONSE_NAMES = ("cpue", "pue", "ia", "catch", "capture", "poids", "weight")
_MOST_WHOLE_LEVELS = 24
_MOST_GUESSED_LEVELS = 12


def _quoted(column: Any) -> str:
    return Node("column", column).text(quoted=True)


def _is_number(values: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)


class FormulaTicks:
    """Terms are kept as they are written in a formula, so any formula can be the starting point."""

    def __init__(self, panel: Panel, formula: str | None, time: Any) -> None:
        self._given, self._given_time = formula, time
        self._columns: list[Any] | None = None
        self._labels: dict[str, Any] = {}
        self._made: dict[str, str] = {}
        self._extra: list[tuple[str, ...]] = []
        self.response = controls.menu(say("CPUE or catch"), {})
        self.effort = controls.menu(say("Divided by the effort"), {})
        self.time = controls.menu(say("Year column"), {})
        self.terms = controls.Ticks(say("Factors and covariates"))
        self.interactions = controls.Ticks(say("Interactions"))
        self._shown = widgets.HTML()
        self.columns = [self.response, self.effort, self.time]
        crossed = controls.folded(say("Add interactions"), [self.interactions])
        self.box = controls.box([self.terms, crossed, self._shown], "wide")
        panel._watch(*self.columns, self.terms, self.interactions)

    def controls(self) -> dict[str, Any]:
        """There are none until there is a table."""
        names = ("response", "effort", "time", "terms", "interactions")
        return {name: getattr(self, name) for name in names if self._columns is not None}

    def formula(self, hauls: pd.DataFrame, made: Sequence[str] = ()) -> str:
        """The formula ticked. Choices last while the columns, less those `made`, are the same."""
        if [name for name in hauls.columns if name not in made] != self._columns:
            self._start(hauls.drop(columns=list(made)))
            self._made = {}
        if list(made) != list(self._made.values()):
            self._offer_made(made)
        self._shown.value = ""
        if self.response.value is None or self.time.value is None:
            raise Waiting(say("Choose the column of CPUE or catch, and the column of years."))
        time = _quoted(self.time.value)
        taken = {form for name in (time, self.response.value) for form in (name, f"C({name})")}
        for key, box in self.terms.boxes.items():
            controls.show(box, key not in taken)
        ticked = [key for key in self.terms.value if key not in taken]
        fixed = [time, *(key for key in ticked if "|" not in key or key.startswith("`"))]
        terms = [*itertools.combinations(fixed, 2), *self._extra]
        offered = {frozenset(term): term for term in terms if set(term) <= set(fixed)}
        self.interactions.offer(
            {
                key: " × ".join(each.replace("`", "") for each in term)
                for key, term in offered.items()
            },
            self.interactions.value,
        )
        crossed = [":".join(offered[key]) for key in self.interactions.value]
        left = "/".join(filter(None, [self.response.value, self.effort.value]))
        formula = f"{left} ~ {' + '.join([time, *ticked, *crossed])}"
        self._shown.value = look.hint(formula)
        return formula

    def _offer_made(self, names: Sequence[str]) -> None:
        """A column of classes is made in order to be used, so it starts ticked."""
        made = {_quoted(name): name for name in names}
        ticked = [*self.terms.value, *(key for key in made if key not in self._made)]
        self.terms.offer(self._labels | made, ticked)
        self._made = made

    def _start(self, hauls: pd.DataFrame) -> None:
        columns = list(hauls.columns)
        numbers = [name for name in columns if _is_number(hauls[name])]
        years = [name for name in columns if folded(str(name)) in YEAR_NAMES]
        time = self._given_time if self._given_time in columns else next(iter(years), None)
        efforts = {_quoted(name): str(name) for name in numbers if name != time}
        responses = dict(efforts)
        labels: dict[str, Any] = {}
        for name in (name for name in columns if name != time):
            labels |= _term_labels(name, hauls[name])

        # The notebook's formula is for the notebook's data, and not for a table uploaded later.
        if self._given is not None and self._columns is None:
            response, ticked, self._extra = _terms_of(self._given, columns)
            ticked = [key for key in ticked if key not in (_quoted(time), f"C({_quoted(time)})")]
            labels = {key: labels.get(key, key) for key in ticked} | labels
            responses.setdefault(response, response)
        else:
            likely = (
                name
                for start in _RESPONSE_NAMES
                for name in numbers
                if folded(str(name)).split(" ")[0].removesuffix("s") == start
            )
            response, self._extra = next(map(_quoted, likely), ""), []
            ticked = [
                _quoted(name)
                for name in columns
                if name not in numbers and 1 < hauls[name].nunique() <= _MOST_GUESSED_LEVELS
            ]
        controls.offer(self.time, controls.named(columns, _CHOOSE), time)
        controls.offer(self.response, {None: _CHOOSE, **responses}, response)
        controls.offer(self.effort, {None: say("No: it is a CPUE"), **efforts}, None)
        self._labels = labels
        self.terms.offer(labels, ticked)
        self.interactions.offer({}, [])
        self.interactions.value = tuple(map(frozenset, self._extra))
        self._columns = columns


def _term_labels(name: Any, values: pd.Series) -> dict[str, Any]:
    """A column of few whole numbers, such as months, can be a factor as well as a line."""
    if not _is_number(values):
        return {_quoted(name): str(name)}
    labels = {_quoted(name): say("{n} (linear)", n=str(name))}
    if values.nunique() <= _MOST_WHOLE_LEVELS and (values.dropna() % 1 == 0).all():
        return {f"C({_quoted(name)})": say("{n} (factor)", n=str(name))} | labels
    return labels


def _terms_of(formula: str, columns: list[Any]) -> tuple[str, list[str], list[tuple[str, ...]]]:
    """A formula's response, its single and random terms, and its interactions."""
    read = read_formula("formula", formula, columns)

    def spelled(product: Any) -> tuple[str, ...]:
        return tuple(node.text(quoted=True) for node in product)

    terms = list(map(spelled, read.terms))
    singles = [term[0] for term in terms if len(term) == 1]
    # An interaction without its main effects has no boxes to hang on, so it gets one of its own.
    crossed = [term for term in terms if len(term) > 1 and set(term) <= set(singles)]
    singles += [":".join(term) for term in terms if len(term) > 1 and term not in crossed]
    singles += [
        f"({':'.join(spelled(slope)) or 1}|{':'.join(spelled(group))})"
        for slope, group in read.groups
    ]
    return read.response.text(quoted=True) if read.response else "", singles, crossed
