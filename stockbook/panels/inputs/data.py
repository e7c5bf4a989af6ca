"""The data panel."""

from functools import partial
from typing import Any

from stockbook import charts
from stockbook.core.errors import DataError
from stockbook.core.language import Text, say, say_remedy, sentences
from stockbook.data import datasets
from stockbook.data.stock_reading.reader import guess_columns
from stockbook.panels.framework import controls
from stockbook.panels.framework.calls import Call, File, Part, Step
from stockbook.panels.framework.display import Page, page_of
from stockbook.panels.framework.panel import Panel, Waiting
from stockbook.panels.framework.placing import kept
from stockbook.panels.framework.settings import Controls
from stockbook.panels.inputs.sources import AUTOMATIC, Source, SourceWithForm, reading_page
from stockbook.production.observations import checked_stock


def example_stocks() -> dict[str, Any]:
    """The shipped stocks, as a `Source` lists them."""
    return {
        name: (say("Example: {name}", name=name), partial(Call, "stock", "datasets.load", name))
        for name in datasets.names()
    }


class StockSource(SourceWithForm):
    """A `Source` of stocks, with the controls that say which column of a file is which."""

    def __init__(self, panel: Panel, name: str, given: Any, examples: Any = None) -> None:
        source = Source(panel, say("Data"), name, given, examples or example_stocks())
        self.stock = controls.menu(say("Stock"), {})
        self.year = controls.menu(say("Year column"), {})
        self.catch = controls.Ticks(say("Catch columns, added up"))
        self.index = controls.Ticks(say("Index columns"))
        self.name = controls.text(say("Name of the stock"), hint=AUTOMATIC)
        self.unit = controls.text(say("Unit of the catch"), hint=AUTOMATIC)
        self.optional = {
            "effort": controls.menu(say("Effort"), {}),
            "cv": controls.menu(say("CV of the index"), {}),
            "add_up": controls.menu(say("Rows added up"), {}),
        }
        usual = {
            key: getattr(self, key) for key in ("stock", "year", "catch", "index", "name", "unit")
        }
        more = controls.folded(say("Other columns"), self.optional.values())
        self._guessed_for: Any = None
        self._columns: Any = None
        super().__init__(source, usual | self.optional, controls.box([*usual.values(), more]))

    def step(self) -> Step:
        """The form is hidden until it has the columns of the file chosen."""
        controls.show(self._form, False)
        step = self.source.step()
        return self._read(step) if isinstance(step, File) else step

    def _read(self, file: File) -> Step:
        options = self.source.reading_options()
        if self._guessed_for != (file, options, self.stock.value):
            self._guess(file, options)
        controls.show(self._form, True)
        catch = list(self.catch.value)
        if not catch:
            raise Waiting(self._why_no_catch(file, options))
        return self.source.read(
            "stock",
            "read_stock",
            file,
            stock=self.stock.value,
            year=self.year.value,
            catch=catch[0] if len(catch) == 1 else catch,
            index=list(self.index.value),
            name=self.name.value.strip() or None,
            unit=self.unit.value.strip() or None,
            **{key: menu.value for key, menu in self.optional.items()},
        )

    def _why_no_catch(self, file: File, options: dict[str, Any]) -> Text:
        """The reader's doubt may be whether the columns are parts, or a total and its parts."""
        tick = say_remedy("Tick the column of catches.")
        try:
            Call("stock", "read_stock", file, stock=self.stock.value, **options).value  # noqa: B018
        except DataError as error:
            return sentences([error.text, tick])
        return tick

    def _guess(self, file: File, options: dict[str, Any]) -> None:
        guess = guess_columns(file.value, stock=self.stock.value, **options)
        controls.offer(self.stock, controls.named(guess.stocks), self.stock.value)
        controls.show(self.stock, guess.stocks)
        self._guessed_for = (file, dict(options), self.stock.value)
        # A corrected copy of a file keeps the choices made for it.
        if self._columns == (file.name, guess.columns):
            return
        self._columns = (file.name, guess.columns)
        controls.offer(self.year, controls.named(guess.columns, AUTOMATIC), guess.year)
        others = controls.named(name for name in guess.columns if name != guess.year)
        self.catch.offer(others, [guess.catch])
        self.index.offer(others, guess.index)
        for menu in self.optional.values():
            controls.offer(
                menu, {None: AUTOMATIC, (): say("None", context="feminine"), **others}, None
            )
        self.name.value = self.unit.value = ""


class DataPanel(Panel):
    """A stock's yearly series."""

    def __init__(
        self, stock: Any, index: Any = None, examples: Any = None, title: Text | None = None
    ) -> None:
        super().__init__(
            title or say("Data"),
            say(
                "Choose an example, or upload a table with one row a year: the catch and any "
                "abundance indices."
            ),
        )
        self._stock = StockSource(self, "stock", stock, examples)
        self._index = None if index is None else self._follow(index, "index")
        self._open([self._stock.box])

    def _controls(self) -> Controls:
        return self._stock.controls()

    def _plan(self) -> Step:
        stock = self._stock.step()
        checked_stock(stock.value)
        if self._index is None:
            return stock
        return Call("stock", Part(stock, "replace"), index=self._index())

    def _pages(self, result: Any) -> dict[Text, Page]:
        return {
            say("Series", context="plural"): page_of(result, charts.catch_index)
        } | reading_page(result)


@kept
def data(stock: Any = None, *, index: Any = None) -> Panel:
    """Choose an example or upload a file, say which column is which, and see the series.

    Args:
        stock: a `Stock`, an example's name or a file's path.
        index: a standardised or combined index, or its panel, to replace the stock's own.

    The result is a `Stock`.
    """
    return DataPanel(stock, index)
