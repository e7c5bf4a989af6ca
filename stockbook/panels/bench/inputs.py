"""The workbench's panels of data, which show what was read before anything is fitted."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from stockbook import charts
from stockbook.annex.report import table
from stockbook.core.blocks import paragraph
from stockbook.core.language import Text, say
from stockbook.data.lengths import Lengths
from stockbook.panels.framework.calls import Call, Part, Step
from stockbook.panels.framework.display import Page, Sheet, page_of
from stockbook.panels.framework.panel import Panel, Skipped, Waiting
from stockbook.panels.framework.settings import Controls
from stockbook.panels.inputs.data import DataPanel, example_stocks
from stockbook.panels.inputs.season_source import SeasonSource
from stockbook.panels.inputs.sources import reading_page
from stockbook.panels.methods.glm import HAULS, HaulSource
from stockbook.panels.methods.lengths import LengthSource

_FIRST_ROWS = 4


class _Input(Panel):
    def __init__(self, title: Text, purpose: Text, source: Callable[[Panel, None], Any]) -> None:
        super().__init__(title, purpose)
        self._source = source(self, None)
        self._open([self._source.box])

    def _controls(self) -> Controls:
        return dict(self._source.controls())

    def _plan(self) -> Step:
        return self._source.step()

    def _pages(self, result: Any) -> dict[Text, Page]:
        drawn: dict[Text, Page] = {}
        if isinstance(result, Lengths):
            drawn[say("Lengths")] = page_of(result, charts.length_distribution)
        return drawn | reading_page(result)


class _Hauls(_Input):
    def _plan(self) -> Step:
        return self._source.table("hauls")

    def _sheet(self, result: pd.DataFrame) -> Sheet:
        size = say(
            "{rows} rows were read, with these columns: {names}.",
            rows=len(result),
            names=list(map(str, result.columns)),
        )
        first = say("First rows")
        own = {"year": "year"}  # which `table` would otherwise translate
        preview = partial(table, result.head(_FIRST_ROWS), str(first), digits=None, labels=own)
        return Sheet([paragraph(size)], [], {first: [preview]} | reading_page(result))


def hauls() -> Panel:
    """A table of hauls or trips."""
    purpose = say("One row a haul or trip, zeros included, with its year and its catch or CPUE.")
    return _Hauls(HAULS, purpose, HaulSource)


def lengths() -> Panel:
    """Numbers of fish by length."""
    purpose = say("Numbers of fish by length class, or one row a fish.")
    return _Input(say("Lengths"), purpose, LengthSource)


def seasons() -> Panel:
    """Catches and an index within seasons."""
    purpose = say("One row a month, week or day, with the catch and an index or effort.")
    return _Input(say("Fishing seasons"), purpose, SeasonSource)


def catches() -> Panel:
    """The yearly catches that go with hauls. An example's must never be used by oversight."""

    def choose() -> Step:
        raise Waiting(say("Upload the stock's total catch by year, or choose the index alone."))

    def none() -> Step:
        raise Skipped(say("With no yearly catches, there is an index but no assessment."))

    entries = {"choose": (say("Choose…"), choose), "none": (say("None: the index alone"), none)}
    title = say("Yearly catches")
    return DataPanel(None, examples=entries | example_stocks(), title=title)


class WithIndex(Panel):
    """A stock with a new index, `beside` its own or in their place."""

    def __init__(self, stock: Panel, index: Panel, *, beside: bool) -> None:
        super().__init__(say("Series to assess"), say("What the next step is given."))
        self._stock, self._index = self._follow(stock, "stock"), self._follow(index, "index")
        self._beside = beside
        self._open([])

    def _plan(self) -> Step:
        stock, index = self._stock(), self._index()
        if not self._beside:
            return Call("stock", Part(stock, "replace"), index=index)
        own, name = stock.value, "GLM"
        while name in own.index:
            name += "+"
        indices = {key: Part(Part(stock, "index"), key, item=True) for key in own.index}
        return Call(
            "stock",
            Part(stock, "replace"),
            index=indices | {name: index},
            cv=None if own.cv.empty else Part(stock, "cv"),
            remarks=Part(stock, "notes") if own.zeros else None,
        )

    def _pages(self, result: Any) -> dict[Text, Page]:
        return {say("Series", context="plural"): page_of(result, charts.catch_index)}
