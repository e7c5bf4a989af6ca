"""The lengths of the fish caught, counted in equal classes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.arguments import instance_of, one_of, real_number
from stockbook.core.blocks import Block, table
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, number, refusal, say, to_type, verbatim
from stockbook.core.record import Record, hash_tables, is_simulated, new_record
from stockbook.core.saving import save
from stockbook.data import logbook
from stockbook.data.inputs import Input, titled
from stockbook.data.length_classes import class_width, floored, grid, ticks
from stockbook.data.length_raising import KEYS, key_columns, raised_rows
from stockbook.data.life_history import LifeHistory
from stockbook.reading.report import Report, reading_report

CENTIMETRES = {"cm": 1.0, "mm": 0.1}
LENGTH = say("Length (cm)")
_KILOGRAMS = {"t": 1000.0, "kg": 1.0}


@saveable("data.Lengths")
@dataclass(frozen=True, init=False, eq=False, repr=False)
class Lengths(Input):
    """Numbers of fish by length class, and by `year`, `month` and `fleet` if the table has them.

    `frame` has `length`, the lower edge of a class, and `count`. Without `count` a row is one
    fish, and `width` (1 cm unless given) makes the classes. `position="middle"` says that lengths
    are midpoints. Lengths in `unit="mm"` become cm, and `width` is always in cm. If the counts
    are already raised, `measured` is the number of fish behind them, in all or by year.
    `open_ended` says that the last class holds all longer fish too.

    >>> Lengths(pd.DataFrame({"length": [20, 22, 26], "count": [5, 8, 1]})).counts().tolist()
    [5.0, 8.0, 0.0, 1.0]
    """

    rows: pd.DataFrame
    width: float
    name: str
    open_ended: bool
    is_catch: bool
    simulated: bool
    notes: tuple[Text, ...]
    reading: Report

    def __init__(
        self,
        frame: pd.DataFrame,
        *,
        width: float | None = None,
        position: str = "lower",
        unit: str = "cm",
        measured: float | Mapping[int, float] | None = None,
        open_ended: bool = False,
        name: str = "",
        simulated: bool = False,
        remarks: Sequence[Text | str] = (),
        reading: Report | None = None,
    ) -> None:
        logbook.checked_table("frame", frame)
        width = None if width is None else real_number("width", width, at_least=0.01, below=1e3)
        middle = one_of("position", position, ("lower", "middle")) == "middle"
        scale = CENTIMETRES[one_of("unit", unit, CENTIMETRES)]
        rows, notes = _usable_rows(frame, scale, guessing=reading is None)
        reading = reading or reading_report(frame)
        lengths = rows["length"].to_numpy()
        if "count" in frame:
            width = class_width(lengths, rows["count"].to_numpy(), width)
            rows["length"] = floored(lengths - middle * width / 2, 1e-4)
        else:
            width = width or 1.0
            rows["length"] = floored(lengths, width)
        if rows["length"].min() < 0:
            raise refusal("As midpoints, these lengths start below zero.", "They are lower edges.")
        if "measured" not in rows or measured is not None:
            rows["measured"] = _measured(rows, measured)
        self.__dict__.update(
            rows=_totalled(rows),
            width=width,
            name=str(name),
            open_ended=bool(open_ended),
            is_catch=False,
            reading=reading,
            simulated=bool(simulated) or is_simulated(frame),
            notes=(*reading.notes, *map(verbatim, remarks), *logbook.warned(notes)),
        )
        self.counts()  # refuses too many classes

    @property
    def years(self) -> list[int]:
        """The years in which fish were counted. Empty if the table has no year."""
        return sorted(set(self.rows["year"].tolist())) if "year" in self.rows else []

    def counts(self, by: str | None = None) -> Any:
        """Numbers by lower edge, empty classes included. With `by`, one column a level of it."""
        edges = grid(self.rows["length"].min(), self.rows["length"].max(), self.width)
        if by is None:
            totals = self.rows.groupby("length")["count"].sum()
        else:
            grouped = self.rows.groupby(["length", one_of("by", by, _keys(self.rows))])
            totals = grouped["count"].sum().unstack(fill_value=0.0)
        return totals.reindex(pd.Index(edges, name="length"), fill_value=0.0)

    def to_frame(self) -> pd.DataFrame:
        """One row a class and sample: its keys, then `length`, `count` and `measured`."""
        frame = self.rows.copy()
        frame.attrs = {"simulated": True} if self.simulated else {}
        return frame

    def select(self, *, year: Any = None, month: Any = None, fleet: Any = None) -> "Lengths":
        """Only some years, months or fleets: one of each, or a list."""
        rows = self.rows
        for key, wanted in zip(KEYS, (year, month, fleet), strict=True):
            if wanted is not None:
                levels = sorted(set(logbook.column(self.rows, key).tolist()))
                several = isinstance(wanted, Iterable) and not isinstance(wanted, str)
                chosen = [one_of(key, each, levels) for each in (wanted if several else [wanted])]
                rows = rows[rows[key].isin(chosen)]
        still_open = self.open_ended and rows["length"].max() == self.rows["length"].max()
        return self._with(rows=_totalled(rows), open_ended=bool(still_open))

    def regroup(self, width: float) -> "Lengths":
        """The same fish in classes of `width` cm, a multiple of the present width."""
        width = real_number("width", width, at_least=self.width, below=1e3)
        if ticks(width) % ticks(self.width):
            raise refusal(
                "Classes of {old} cm cannot be split into classes of {new} cm.",
                "Choose a multiple of {old}.",
                old=number(self.width, None),
                new=number(width, None),
            )
        lengths = self.rows["length"].to_numpy()
        origin = lengths[0] - floored(lengths[:1], self.width)[0]
        rows = self.rows.assign(length=floored(lengths, width, origin))
        return self._with(rows=_totalled(rows), width=width)

    def raised(
        self, catch: Any, life: LifeHistory, *, unit: str = "t", borrow: bool = False
    ) -> "Lengths":
        """The numbers caught: each sample scaled until it weighs its stratum's catch.

        `catch` is a table with `catch` and any of `year`, `month` and `fleet`, a series by one of
        them, or a single weight. `life` gives `a` and `b`. A stratum with a catch and no sample is
        an error, unless it may `borrow` the nearest samples.
        """
        simulated = self.simulated or is_simulated(catch, life)
        if isinstance(catch, Real):
            catch = pd.DataFrame({"catch": [real_number("catch", catch, above=0)]})
        elif isinstance(catch, pd.Series):
            named = catch.rename_axis([name or "year" for name in catch.index.names])
            catch = named.rename("catch").reset_index()
        weights = self._weights(life) / _KILOGRAMS[one_of("unit", unit, _KILOGRAMS)]
        rows, notes = raised_rows(self.rows, weights, logbook.checked_table("catch", catch), borrow)
        return self._with(
            rows=_totalled(rows),
            is_catch=True,
            simulated=simulated,
            notes=(*self.notes, *logbook.warned(notes)),
        )

    def weight(self, life: LifeHistory) -> float:
        """The weight of all the fish in kilograms, each taken at the middle of its class."""
        return float(self.rows["count"] @ self._weights(life))

    def summary(self) -> pd.DataFrame:
        """By year: the fish `measured`, their `count`, and their range and mean length."""
        rows = self.rows.assign(middle=self.rows["length"] + self.width / 2)
        rows["total"] = rows["middle"] * rows["count"]
        groups = rows.groupby("year" if self.years else np.zeros(len(rows), int))
        frame = groups[["measured", "count"]].sum(min_count=1)
        frame["smallest"] = groups["middle"].min()
        frame["mean"] = groups["total"].sum() / frame["count"]
        frame["largest"] = groups["middle"].max()
        return frame

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> Path:
        """Write them to a file that `stockbook.load` opens."""
        return save(self, path, overwrite=overwrite)

    @property
    def data_hash(self) -> str:
        """A fingerprint of the numbers, as printed at the end of an annex."""
        return hash_tables(self.rows)

    def _weights(self, life: LifeHistory) -> np.ndarray:
        instance_of("life", life, LifeHistory, "sb.LifeHistory(a=1e-5, b=3)")
        return life.weight(self.rows["length"].to_numpy() + self.width / 2)

    def _records(self) -> list[Record]:
        return [new_record("Lengths", {}, data_hash=self.data_hash, simulated=self.simulated)]

    def _blocks(self) -> list[Block]:
        title = titled(say("Lengths"), self.name)
        labels = {
            "measured": say("Fish measured"),
            "count": say("Raised number"),
            "smallest": say("Smallest (cm)"),
            "mean": say("Mean (cm)"),
            "largest": say("Largest (cm)"),
        }
        shown = self.summary()
        if np.allclose(shown["measured"], shown["count"]):
            shown = shown.drop(columns="count")
        shown["measured"] = shown["measured"].round().astype("Int64")
        caption = say(
            "{title}, in classes of {width} cm", title=title, width=number(self.width, None)
        )
        body = table(shown, caption, labels=labels, digits=4, folded=len(shown) > 12)
        return self._card(title, body, self.notes)


def _usable_rows(
    frame: pd.DataFrame, scale: float, guessing: bool
) -> tuple[pd.DataFrame, list[Text]]:
    """The checked columns. A fish with no length is left out, and counted in a note."""
    column = logbook.column(frame, "length")
    lengths = logbook.numbers(column) * scale
    fault = say(
        "is longer than any fish.",
        to_type(
            'Correct it, or give unit="mm".',
            "unit",
            "mm",
            plain="Correct it.",
            panel="Correct it, or choose “mm” under {control}.",
        ),
    )
    logbook.refuse_rows(column, lengths > 2000, fault)
    rows = pd.DataFrame(key_columns(frame) | {"length": lengths, "count": 1.0})
    known = {"length", "count", "measured", *KEYS}
    others = [name for name in frame if name not in known]
    notes = logbook.look_alikes("fleet", rows["fleet"]) if "fleet" in rows else []
    if "count" in frame:
        logbook.refuse_missing(column, np.isnan(lengths))
        rows["count"] = logbook.known_numbers(logbook.column(frame, "count"))
        if "measured" in frame:
            rows["measured"] = logbook.numbers(logbook.column(frame, "measured"))
    elif guessing and others and not rows.duplicated().any() and looks_like_classes(lengths):
        raise refusal(
            "Each length appears once, so the rows look like classes, but no column is named "
            "“count”.",
            "Rename the one that holds the numbers, among: {others}.",
            others=others,
        )
    elif (unknown := ~(lengths > 0)).any():
        note = say(
            "{n} of {total} fish have no length, and are left out.",
            n=int(unknown.sum()),
            total=len(rows),
        )
        notes.append(note)
        rows = rows[~unknown]
    _refuse_empty(rows)
    return rows, notes


def looks_like_classes(lengths: np.ndarray) -> bool:
    """Whether lengths mostly rise by one step from row to row, as those of single fish do not."""
    gaps = np.diff(lengths[np.isfinite(lengths)])
    return len(gaps) > 3 and bool(
        np.isclose(gaps, np.median(gaps)).mean() > 0.7 and np.median(gaps)
    )


def _measured(rows: pd.DataFrame, measured: Any) -> Any:
    """The fish behind each count. Counts with decimals are raised, from an unknown number."""
    counts = rows["count"]
    if measured is None:
        return counts if (counts % 1 == 0).all() else np.nan
    if isinstance(measured, Mapping | pd.Series) and "year" in rows:
        years = rows["year"].unique().tolist()
        fish = {y: real_number(f"measured[{y}]", measured.get(y), at_least=1) for y in years}
        return rows["year"].map(fish) * counts / counts.groupby(rows["year"]).transform("sum")
    return real_number("measured", measured, at_least=1) * counts / counts.sum()


def _refuse_empty(rows: pd.DataFrame) -> None:
    if not rows["count"].sum() > 0:
        raise refusal(
            "There are no fish here.", "Check the counts, and any years, months or fleets chosen."
        )


def _keys(rows: pd.DataFrame) -> list[str]:
    return [key for key in KEYS if key in rows]


def _totalled(rows: pd.DataFrame) -> pd.DataFrame:
    _refuse_empty(rows)
    keys = [*_keys(rows), "length"]
    filled = rows[rows["count"] > 0]
    return filled.groupby(keys, as_index=False)[["count", "measured"]].sum(min_count=1)
