"""A stock: yearly catches and the abundance indices that go with them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.arguments import one_of, whole_number
from stockbook.core.blocks import Block, table
from stockbook.core.checks import Check, Status
from stockbook.core.errors import CallError, DataError, warn
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, refusal, say, verbatim, year_ranges
from stockbook.core.limits import MAX_YEARS
from stockbook.core.record import Record, hash_tables, is_simulated, new_record
from stockbook.core.spreadsheets import write_csv, write_excel
from stockbook.core.symbols import index_label
from stockbook.data.inputs import Input, credit
from stockbook.data.series import given_cvs, indices_and_cvs, joined, yearly_series
from stockbook.reading.report import Report

CATCH = say("Catch")


@saveable("data.Stock")
@dataclass(frozen=True, init=False, eq=False, repr=False)
class Stock(Input):
    """Catches and indices, joined by year.

    `catch` and `effort` are series indexed by year. `index` is a series, a frame with one column
    an index, a standardised index (or its `.index` table, whose CV is then used), or a dict of
    these by name. `cv` gives yearly CVs in the same shape. Without an index, only catch-only
    methods apply.

    Every year from the first catch to the last needs a catch. An index may have gaps, and its
    zeros become gaps, listed in `zeros`. `reading` tells how its file was read.
    """

    catch: pd.Series
    index: pd.DataFrame
    cv: pd.DataFrame
    effort: pd.Series | None
    name: str
    unit: str
    species: str
    source: str
    simulated: bool
    zeros: dict[str, tuple[int, ...]]
    remarks: tuple[Text, ...]
    reading: Report = field(default_factory=Report)

    def __init__(
        self,
        catch: Any,
        index: Any = None,
        *,
        cv: Any = None,
        effort: Any = None,
        name: str = "Stock",
        unit: str = "t",
        species: str = "",
        source: str = "",
        simulated: bool = False,
        remarks: Sequence[Text | str] = (),
        reading: Report | None = None,
    ) -> None:
        indices, own_cv = indices_and_cvs(index)
        zeros = {
            key: tuple(values.index[values == 0].tolist())
            for key, values in indices.items()
            if (values == 0).any()
        }
        frame = joined({key: values.where(values > 0) for key, values in indices.items()})
        cvs = own_cv | given_cvs(cv, list(indices))
        self.__dict__.update(
            catch=_complete_catch(catch),
            index=frame,
            cv=joined(cvs).reindex(frame.index).dropna(axis=1, how="all"),
            effort=None if effort is None else yearly_series(effort, "Effort").rename("effort"),
            name=str(name),
            unit=str(unit),
            species=str(species),
            source=str(source),
            simulated=bool(simulated) or is_simulated(catch, index, effort),
            zeros=zeros,
            remarks=tuple(verbatim(r) for r in remarks),
            reading=reading or Report(),
        )
        for note in self._zero_notes():
            warn(note)

    @property
    def years(self) -> pd.Index:
        """The years with a catch, which are the years that models use."""
        return self.catch.index

    @property
    def notes(self) -> tuple[Text, ...]:
        """What a reader should know about these data, including what fits leave out."""
        observed = self.index.index[self.index.notna().to_numpy().any(axis=1)]
        outside = np.setdiff1d(observed, self.years)
        left_out = say(
            "Index values for {years} are left out of fits, because those years have no catch.",
            years=year_ranges(outside),
        )
        return (*self.remarks, *self._zero_notes(), *([left_out] if len(outside) else []))

    def select(
        self,
        index: str | Sequence[str] | None = None,
        *misplaced: Any,
        first_year: int | None = None,
        last_year: int | None = None,
    ) -> "Stock":
        """The same stock with only some of its indices or years."""
        if misplaced or isinstance(index, Real):
            raise _select_error([index, *misplaced])
        names = (
            [index] if isinstance(index, str) else self.index.columns if index is None else index
        )
        kept = list(dict.fromkeys(one_of("index", name, self.index.columns) for name in names))
        start, end = int(self.years[0]), int(self.years[-1])
        first = None if first_year is None else whole_number("first_year", first_year, start, end)
        last = (
            None if last_year is None else whole_number("last_year", last_year, first or start, end)
        )
        indices = self.index.loc[first:last, kept]
        zeros = {
            key: tuple(year for year in self.zeros.get(key, ()) if year in indices.index)
            for key in kept
        }
        return self._with(
            catch=self.catch.loc[first:last],
            index=indices,
            cv=self.cv.loc[first:last, [key for key in kept if key in self.cv]],
            effort=None if self.effort is None else self.effort.loc[first:last],
            zeros={key: years for key, years in zeros.items() if years},
        )

    def replace(self, **changes: Any) -> "Stock":
        """A new stock with some arguments changed. A new `index` drops the old one's CVs."""
        kept = [each.name for each in fields(self) if each.name not in ("index", "cv", "zeros")]
        for name in changes:
            one_of("replace", name, (*kept, "index", "cv"))
        arguments = {name: getattr(self, name) for name in kept}
        if "index" in changes:
            return Stock(**arguments | changes)
        arguments |= {"index": dict(self.index.items()), "cv": self.cv}
        return Stock(**arguments | changes)._with(zeros=self.zeros)

    def to_frame(self) -> pd.DataFrame:
        """One row a year: `catch`, `effort` if any, each index, and each CV as `<index>_cv`."""
        parts = [self.catch, self.effort, self.index, self.cv.add_suffix("_cv")]
        return pd.concat([pd.DataFrame(p) for p in parts if p is not None], axis=1, sort=True)

    def to_excel(
        self, path: str | PathLike[str], *, french: bool = False, overwrite: bool = False
    ) -> Path:
        """Write `to_frame()` to a workbook, with the notes and the report on the file's reading."""
        return write_excel(_Tables(self), path, french=french, overwrite=overwrite)

    def to_csv(
        self, path: str | PathLike[str], *, french: bool = False, overwrite: bool = False
    ) -> Path:
        """Write `to_frame()`. `french` gives semicolons and decimal commas."""
        return write_csv(_Tables(self), path, table="data", french=french, overwrite=overwrite)

    @property
    def data_hash(self) -> str:
        """A fingerprint of the numbers, as printed at the end of an annex."""
        return hash_tables(self.to_frame())

    def _records(self) -> list[Record]:
        return [new_record("Stock", {}, data_hash=self.data_hash, simulated=self.simulated)]

    def _zero_notes(self) -> list[Text]:
        return [
            say(
                "Index “{name}” is zero in {years}. Zero has no logarithm, so those years are "
                "treated as missing.",
                name=name,
                years=", ".join(map(str, years)),
            )
            for name, years in self.zeros.items()
        ]

    def _blocks(self) -> list[Block]:
        labels = {name: index_label(name) for name in self.index}
        labels |= {f"{name}_cv": say("CV {n}", n=index_label(name)) for name in self.cv}
        labels["catch"] = say("Catch ({unit})", unit=self.unit)
        labels["effort"] = say("Effort")
        caption = say("Input data: {name}, {years}", name=self.name, years=year_ranges(self.years))
        exact = self.to_frame()
        shown, long = exact.map(lambda value: float(f"{value:.7g}")), len(exact) > 12
        body = table(
            shown, caption, labels=labels, digits=None, folded=long, role="inputs", exact=exact
        )
        title = f"{self.name}, {self.species}" if self.species else self.name
        return self._card(title, body, [*credit(self.source), *self.notes], self.reading.warnings)


class _Tables:
    """A stock as spreadsheets show results."""

    findings: tuple[Check, ...] = ()
    verdict: Status = "pass"

    def __init__(self, stock: Stock) -> None:
        self.stock, self.record, self.notes = stock, stock._records()[0], stock.notes

    def tables(self) -> dict[str, pd.DataFrame]:
        data = self.stock.to_frame().rename(columns={"catch": f"catch ({self.stock.unit})"})
        reading = self.stock.reading.to_frame()
        return {"data": data} | ({"reading": reading} if len(reading) else {})

    def _title(self) -> Text:
        return verbatim(self.stock.name)

    def _supported_diagnosis(self) -> list[Text]:
        return []


def _select_error(given: list[Any]) -> DataError:
    names = [each for each in given if isinstance(each, str)]
    years = zip(("first", "last"), (each for each in given if isinstance(each, Real)), strict=False)
    call = [repr(names)] * bool(names) + [f"{end}_year={year}" for end, year in years]
    problem = say(
        "select takes a list of indices, and years by name.",
        "Write select({call}).",
        call=", ".join(call),
    )
    return CallError(problem)


def _complete_catch(catch: Any) -> pd.Series:
    known = yearly_series(catch, CATCH).dropna()
    if not (known > 0).any():
        raise refusal(
            "There is no catch above zero.", "Check that the right column was given as the catch."
        )
    first, last = int(known.index[0]), int(known.index[-1])
    if missing := sorted(set(range(first, last + 1)) - set(known.index)):
        raise refusal(
            "The catch is missing for {years}.",
            "Give an estimate, or 0 if nothing was caught, or start the series after the gap.",
            years=year_ranges(missing),
        )
    whole_number(str(say("The number of years")), len(known), 1, MAX_YEARS)
    return known.rename("catch")
