"""What the results of length-based methods share: estimates, and the inputs that drive them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.arguments import one_of
from stockbook.core.blocks import Block, paragraph, table
from stockbook.core.language import Text, say, to_type
from stockbook.core.record import Record, is_simulated, new_record
from stockbook.core.result import Result
from stockbook.core.symbols import symbol
from stockbook.data import life_history
from stockbook.data.lengths import Lengths
from stockbook.data.life_history import LifeHistory

INPUT_LABELS = life_history.LABELS | {
    "sampling": say("Sampling"),
    "scatter": say("Scatter about the line"),
    "recruitment": say("Varying recruitment"),
    "recruits": say("Recruits assumed"),
    "terminal_exploitation": say("Terminal F/Z"),
    "terminal_F": say("Terminal F"),
    "F": say("F (per year)"),
}
LABELS = {
    "quantity": say("Quantity"),
    "Z": say("Total mortality Z (per year)"),
    "F": say("Fishing mortality F (per year)"),
    "F_M": say("F/M"),
    "E": say("Exploitation rate F/Z"),
    "SL50": say("Length at 50% selection (cm)"),
    "SL75": say("Length at 75% selection (cm)"),
    "SL95": say("Length at 95% selection (cm)"),
    "Lmean": say("Mean length (cm)"),
    "SPR": say("Spawning potential ratio, SPR"),
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LengthResult(Result):
    """Estimates at the central life history, with intervals that carry its uncertainty.

    `inputs` names the values of `life` that were used, and `main` the quantity that matters most.
    """

    name: str
    life: LifeHistory
    inputs: tuple[str, ...]
    main: str
    estimates: pd.DataFrame
    swings: pd.DataFrame

    def summary(self) -> pd.DataFrame:
        """Each quantity's `estimate`, and the `lower` and `upper` ends of its 95% interval."""
        return self.estimates.copy()

    def drivers(self, quantity: str | None = None) -> pd.DataFrame:
        """By input, the strongest first: the quantity when that input alone is low, and high.

        A prior goes to the ends of its 95% range. A value given as exact is moved by an ordinary
        error, and is not `in_interval`.
        """
        chosen = one_of("quantity", quantity or self.main, self.estimates.index)
        rows = self.swings.xs(chosen, level="quantity")
        low, high = rows["low"].to_numpy(), rows["high"].to_numpy()
        with np.errstate(invalid="ignore"):
            swing = np.where(low == high, 0.0, np.abs(high - low))
        return rows.assign(swing=swing).sort_values("swing", ascending=False, kind="stable")

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        return super().tables() | {"drivers": self.drivers(), "life_history": self.life.summary()}

    def _method(self) -> Text:
        raise NotImplementedError

    def _estimates_blocks(self) -> list[Block]:
        """The summary, and the method's own tables."""
        return super()._body()

    def _title(self) -> Text:
        method = self._method()
        return say("{m}: {n}", m=method, n=self.name) if self.name else method

    def _labels(self) -> Mapping[str, Text]:
        return LABELS

    def _figure(self, quantity: str, scale: float = 1.0) -> Text:
        estimate, lower, upper = self.estimates.loc[quantity] * scale
        return say("{e} (95% interval {low} to {high})", e=estimate, low=lower, high=upper)

    def _body(self) -> list[Block]:
        drivers = self.drivers()
        labels = {
            "input": say("Input"),
            "input_low": say("Low value"),
            "input_high": say("High value"),
            "low": say("Result if low"),
            "high": say("Result if high"),
            "in_interval": say("In the interval"),
        }
        caption = say("What drives the result: {quantity}", quantity=self._labels()[self.main])
        shown = drivers.drop(columns="swing")
        source = say("Source: {s}", s=self.life.source)
        return [
            *([] if self.verdict == "fail" else self._driver_blocks(drivers)),
            *self._estimates_blocks(),
            table(shown, caption, labels=labels, row_labels=INPUT_LABELS, folded=True),
            self.life.table(self.inputs, folded=True),
            *([paragraph(source, "note")] if self.life.source else []),
        ]

    def _driver_blocks(self, drivers: pd.DataFrame) -> list[Block]:
        drivers = drivers[drivers["swing"] > 1e-9]
        if drivers.empty:
            return []
        first = drivers.iloc[0]
        strongest = say(
            "The result depends most on “{name}”, which alone moves “{what}” from {low} to {high}.",
            name=INPUT_LABELS[drivers.index[0]],
            what=self._labels()[self.main],
            low=first["low"],
            high=first["high"],
        )
        weighty = drivers[~drivers["in_interval"] & (drivers["swing"] >= first["swing"] / 4)]
        exact = say(
            "Taken as exact: {names}. The intervals leave out any error there, and are too narrow.",
            to_type(
                "Give a prior for each, as in sb.LogNormal(median=..., cv=0.1).",
                plain="Give a prior for each.",
            ),
            names=[symbol(name) for name in weighty.index],
        )
        return [paragraph(strongest), *([paragraph(exact, "warn")] if len(weighty) else [])]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class YearlyResult(LengthResult):
    """A method applied to each year. The summary, the drivers and the checks are of the last."""

    yearly: pd.DataFrame

    def by_year(self, quantity: str | None = None) -> pd.DataFrame:
        """Every estimate by year, or one quantity with its interval."""
        if quantity is None:
            return self.yearly["estimate"].unstack()[self.estimates.index].rename_axis(columns=None)
        return self.yearly.xs(one_of("quantity", quantity, self.estimates.index), level="quantity")

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        return super().tables() | {"by_year": self.by_year(), "intervals": self.yearly.copy()}

    def _years(self) -> list[int]:
        return [year for year in self.yearly.index.unique("year").tolist() if year]

    def _title(self) -> Text:
        title, years = super()._title(), self._years()
        return say("{t}, {y}", t=title, y=years[-1]) if years else title


def record_of(
    function: str, lengths: Lengths, life: LifeHistory, seed: int, **settings: Any
) -> Record:
    """The record of a method applied to lengths."""
    return new_record(
        f"lengths.{function}",
        settings,
        data_hash=lengths.data_hash,
        simulated=is_simulated(lengths, life),
        seed=seed,
    )
