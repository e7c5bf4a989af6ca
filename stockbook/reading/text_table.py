"""A table whose cells are still text, and their conversion, one column at a time."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.errors import DataError
from stockbook.core.language import Text, number, quoted, say, say_remedy, to_type
from stockbook.reading.column_names import folded, unit_in, words
from stockbook.reading.dates import is_split_year, parse_date
from stockbook.reading.grid import STORED, at_row, fault, shown
from stockbook.reading.numbers import MARKED, MISSING_MARKS, Numbers, mark_is_decimal, parse_numbers
from stockbook.reading.options import Options
from stockbook.reading.report import Entry, Kind, Level, Report

_TEXT_REMEDY = say_remedy(
    to_type(
        " A column of labels is kept as written if read_table is given its name in text=.", "text"
    )
)


def if_unknown(marks: list[str], spelling: Callable[[str], str] = repr) -> Text:
    """The offer to read some cells as missing. `spelling` says how a lone mark is typed."""
    return say_remedy(
        to_type(
            " If it stands for an unknown value, give missing={marks}.",
            "missing",
            marks if marks[1:] else marks[0],
            panel=" If it stands for an unknown value, enter {value} under {control}.",
        ),
        marks=repr(marks) if marks[1:] else spelling(marks[0]),
    )


@dataclass(frozen=True)
class Column:
    """Each distinct cell is parsed once. `codes` says which one stands on each row.

    `marked` cells are numbers with a footnote mark.
    """

    codes: np.ndarray
    levels: pd.Index
    missing: np.ndarray
    numbers: Numbers
    marked: np.ndarray

    def mostly(self, chosen: np.ndarray) -> bool:
        """Whether the chosen levels fill at least half the rows that have a value."""
        return bool(2 * chosen[self.codes].sum() >= (~self.missing)[self.codes].sum() > 0)

    @property
    def numeric(self) -> np.ndarray:
        return ~np.isnan(self.numbers.values) & ~self.missing


@dataclass(frozen=True)
class Table:
    """Named columns of text, indexed by the spreadsheet's row numbers.

    `kept` holds the positions of the rows in use, and `hidden` the columns that are not; all still
    testify to the file's decimal mark. In a table turned from years across the columns, `origins`
    gives each cell's row and `headings` each row's column. `log` gathers the report, and is shared
    with the tables made from this one. `copies` has the rows that merged cells filled, and
    `after_gaps` the columns that follow a blank one.
    """

    place: Text
    cells: pd.DataFrame
    options: Options
    sheet: str = ""
    separator: str = ""
    titles: str = ""
    footnotes: str = ""
    header_row: int = 0
    simulated: bool = False
    log: dict[Entry, None] = field(default_factory=dict)
    kept: np.ndarray | None = None
    hidden: frozenset[str] = frozenset()
    origins: pd.DataFrame | None = None
    headings: tuple[str, ...] = ()
    copies: Mapping[str, list[int]] = field(default_factory=dict)
    after_gaps: tuple[str, ...] = ()
    _parsed: dict[str, Column] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        """The names of the columns in use."""
        return [name for name in self.cells.columns if name not in self.hidden]

    @property
    def title(self) -> str:
        """The title nearest to the header."""
        return self.titles.rpartition("\n")[2]

    @property
    def positions(self) -> np.ndarray:
        """The rows in use."""
        return np.arange(len(self.cells)) if self.kept is None else self.kept

    @property
    def accounted_for(self) -> set[str]:
        """The columns that the report gives as read or as left out."""
        return {entry.column for entry in self.log if entry.kind in ("column", "left out")}

    def written(self, name: str) -> pd.Series:
        """A column's cells in the rows in use."""
        return self.cells[name].iloc[self.positions]

    def only(self, chosen: np.ndarray) -> "Table":
        """The same table with fewer rows in use."""
        return replace(self, kept=self.positions[chosen])

    def holding(self, cells: pd.DataFrame, **changes: Any) -> "Table":
        """The same table with other cells."""
        return replace(self, cells=cells, _parsed={}, **changes)

    def with_column(self, name: str, cells: Any) -> "Table":
        """The same table with one column replaced or added."""
        return self.holding(self.cells.assign(**{name: cells}))

    def record(self, kind: Kind, message: Text, level: Level = "record", column: str = "") -> None:
        """Add to the report."""
        self.log[Entry(kind, self.place, message, level, column)] = None

    def record_cell(self, name: str, rows: np.ndarray, guess: Text, level: Level) -> None:
        """Add a guess about the first of the cells that `rows` marks."""
        self.log[Entry("guess", *self._about(name, rows, guess), level, name)] = None

    def took(self, name: str, role: Text, unit: str | None = None) -> None:
        """Record what a column was taken for. Its unit is by default the one in its name."""
        unit = unit_in(name) if unit is None else unit
        self.log[Entry("column", self.place, role, column=name, unit=unit)] = None

    def report(self) -> Report:
        """What was recorded, and every column that nothing accounts for."""
        told, unused = self.accounted_for, say("not used.")
        rest = [
            Entry("left out", self.place, unused, column=n) for n in self.names if n not in told
        ]
        return Report((*self.log, *rest))

    def find(self, argument: str, wanted: str) -> str:
        """The column that a user means, whatever the case, the accents and the unit."""
        for spelling in (str, folded, words):
            found = [name for name in self.names if spelling(name) == spelling(wanted)]
            if len(found) == 1:
                return found[0]
        # The lower half of a header on two rows.
        if len(found := [name for name in self.names if name.endswith(f" {wanted}")]) == 1:
            return found[0]
        problem = say(
            "there is no column “{wanted}”.",
            to_type(
                "Name another with {argument}=, among: {names}.",
                argument,
                *self.names,
                panel="Name another under {control}, among: {names}.",
            ),
            wanted=wanted,
            argument=argument,
            names=self.names,
        )
        raise self.fault(problem)

    def row_number(self, name: str, row: int) -> int:
        """The spreadsheet's number for the `row`th row in use."""
        numbers = self.cells.index if self.origins is None else self.origins[name].array
        return int(numbers[self.positions[row]])

    def fault(self, problem: Text) -> DataError:
        """An error about the table as a whole."""
        return fault(self.place, problem)

    def error(self, name: str, rows: np.ndarray, problem: Text) -> DataError:
        """An error about the first of the cells that `rows` marks."""
        return fault(*self._about(name, rows, problem))

    def _about(self, name: str, rows: np.ndarray, problem: Text) -> tuple[Text, Text]:
        row = int(np.argmax(rows))
        cell = shown(self.written(name).iloc[row])
        where = say(
            "{row}, column “{name}”",
            row=at_row(self.place, self.row_number(name, row)),
            name=self.headings[self.positions[row]] if self.headings else name,
        )
        subject = quoted(cell) if cell else say("a blank")
        return where, say("{a} {b}", a=subject, b=problem)

    def column(self, name: str) -> Column:
        """A column's distinct cells, parsed."""
        if name not in self._parsed:
            for large in [n for n, each in self._parsed.items() if len(each.levels) > 100_000]:
                del self._parsed[large]  # keeping these would double the memory in use
            codes, levels = pd.factorize(self.cells[name])
            marks = [*MISSING_MARKS, *map(str.lower, self.options.missing)]
            numbers = parse_numbers(levels)
            codes_for_missing = parse_numbers(pd.Index(marks[len(MISSING_MARKS) :], dtype="str"))
            missing = np.asarray(levels.str.lower().isin(marks))
            missing |= np.isin(numbers.values, codes_for_missing.values)
            marked = np.zeros(len(levels), bool)
            odd = np.flatnonzero(np.isnan(numbers.values) & ~missing)
            odd = odd[np.asarray(levels[odd].str.contains(r"[0-9].*[^0-9A-Za-z]$"))]
            if bare := {int(at): found[1] for at in odd if (found := MARKED.fullmatch(levels[at]))}:
                marked[list(bare)] = True
                cells = [bare.get(at, cell) for at, cell in enumerate(levels)]
                numbers = parse_numbers(pd.Index(cells, dtype="str"))
            self._parsed[name] = Column(codes, levels, missing, numbers, marked)
        return self._parsed[name]

    def by_row(self, name: str, by_level: Any) -> Any:
        """From one value a distinct cell to one a row in use."""
        return by_level[self.column(name).codes[self.positions]]

    def filled(self, name: str) -> np.ndarray:
        """Which rows hold a value."""
        return np.asarray(self.by_row(name, ~self.column(name).missing))

    def record_missing(self, name: str) -> None:
        """Record how many cells were taken as unknown, and how they were written."""
        if (blank := ~self.filled(name)).any():
            cells = self.written(name)[blank].unique()
            message = say(
                "cells with no value: {n} ({marks}).",
                n=int(blank.sum()),
                marks=[quoted(shown(c)) if c else say("blank") for c in cells],
            )
            self.record("guess", message, column=name)

    def is_numeric(self, name: str) -> bool:
        """Whether most of a column's values are numbers."""
        column = self.column(name)
        return column.mostly(column.numeric)

    def numbers(
        self, name: str, *, strict: bool = True, may_be_text: bool = False, needed: bool = False
    ) -> np.ndarray:
        """Floats, NaN where missing. Anything else is an error, or NaN if not `strict`.

        Where every value is `needed`, the error does not offer to call one missing.
        """
        column = self.column(name)
        if strict and (wrong := self.by_row(name, ~column.numeric & ~column.missing)).any():
            raise self.error(name, wrong, self._not_a_number(name, wrong, may_be_text, needed))
        if strict and (noted := self.by_row(name, column.marked)).any():
            guess = say(
                "was read without its footnote mark. Cells so read: {n}.", n=int(noted.sum())
            )
            self.record_cell(name, noted, guess, "warning")
        values = np.where(column.missing, np.nan, column.numbers.values)
        if column.numbers.doubtful.any():
            for mark in ".,":
                marked = np.asarray(column.levels.str.contains(mark, regex=False))
                doubtful = column.numbers.doubtful & marked & ~column.missing
                rows = self.by_row(name, doubtful)
                if not rows.any():
                    continue
                if not self._is_decimal(mark, name, rows):
                    values[doubtful] = np.round(1000 * values[doubtful])
                value = number(self.by_row(name, values)[rows][0], None)
                if strict:
                    self.record_cell(name, rows, say("was read as {value}.", value=value), "record")
        return np.asarray(self.by_row(name, values))

    def _not_a_number(self, name: str, wrong: np.ndarray, may_be_text: bool, needed: bool) -> Text:
        strays = self.written(name)[wrong].unique().tolist()
        if shown(strays[0]).startswith("="):
            return say(
                "is a formula with no result.", "Open the file in a spreadsheet and save it again."
            )
        # A cell with a digit holds a value, which calling it missing would delete.
        plain = len(strays) < 6 and not any(re.match(r"(?!#).*\d", each) for each in strays)
        other = say_remedy(
            to_type(
                " Only marks for an unknown value belong in missing=.",
                "missing",
                panel=" Only marks for an unknown value belong under {control}.",
            )
        )
        return say(
            "is not a number.",
            "Correct it.{unknown}{text}",
            unknown=""
            if needed
            else if_unknown([*self.options.missing, *strays])
            if plain
            else other,
            text=_TEXT_REMEDY if may_be_text else "",
        )

    def _is_decimal(self, mark: str, name: str, rows: np.ndarray) -> bool:
        own, stated = self.column(name).numbers, self.options.decimal
        if stated == mark or (stated and mark not in own.decimal):
            return stated == mark
        if stated is None:
            if mark in own.decimal - own.thousands:
                return True
            if own.decimal or own.thousands:
                verdict = mark_is_decimal(mark, [own])
            else:
                others = [self.column(n).numbers for n in self.cells if self.is_numeric(n)]
                verdict = mark_is_decimal(mark, others)
                # 987 beside 1,234, or a year of 1,998, belies the other columns.
                whole = own.values[~own.doubtful]
                if verdict and (
                    self.options.vocabulary.role(name) == "year"
                    or ((whole >= 100) & (whole < 1000)).any()
                ):
                    verdict = None
                silent = not any(each.decimal or each.thousands for each in others)
                if silent and mark == "." and self.separator == ",":
                    return True  # the form in which every program writes CSV
            if verdict is not None:
                return verdict
        problem = say(
            "can be read with “{mark}” as a decimal mark or between thousands.",
            to_type(
                "Write all decimals with one mark, and say which with decimal=',' or decimal='.'.",
                "decimal",
                ",",
                ".",
                plain="Write all decimals with one mark.",
                panel="Write all decimals with one mark, and say which by choosing the comma "
                "or the point under {control}.",
            ),
            mark=mark,
        )
        raise self.error(name, rows, problem)

    def dates(
        self, name: str, *, order_matters: bool = True, dayfirst: bool | None = None
    ) -> np.ndarray | None:
        """Dates, NaT where missing, or None if the column does not mostly hold dates.

        `dayfirst` settles the order where neither the user nor the dates do, and the caller then
        records its own reason.
        """
        column = self.column(name)
        known = column.levels[~column.missing]
        if self.holds_day_counts(name):
            counts = say("numbers were read as a spreadsheet's counts of days.")
            self.record("guess", counts, column=name)
            seconds = np.round(86_400 * self.numbers(name)).astype("timedelta64[s]")
            return np.datetime64("1899-12-30", "us") + seconds
        sample = known[:: max(1, len(known) // 50)]
        if not any(any(parse_date(cell)) for cell in sample) or all(map(is_split_year, known)):
            return None
        readings = np.array(list(map(parse_date, column.levels)), "datetime64[us]")
        readings[column.missing] = np.datetime64("NaT", "us")
        valid = ~np.isnat(readings)
        if not column.mostly(valid.any(axis=1)):
            return None
        day_first = self.options.dayfirst
        if day_first is None:
            lead = valid[:, 0].sum() - valid[:, 1].sum()
            day_first = lead > 0 or (lead == 0 and dayfirst is not False)
        chosen = readings[:, 0 if day_first else 1]
        if (wrong := self.by_row(name, np.isnat(chosen) & ~column.missing)).any():
            problem = say(
                "is not a date like the others.",
                to_type(
                    "Correct it, or check dayfirst=.{other}",
                    "dayfirst",
                    plain="Correct it.",
                    panel="Correct it, or check {control}.",
                ),
                other=_TEXT_REMEDY,
            )
            raise self.error(name, wrong, problem)
        unproven = (valid[:, 0] == valid[:, 1]).all() and self.options.dayfirst is None
        differ = self.by_row(name, valid[:, 0] & (readings[:, 0] != readings[:, 1]))
        if order_matters and unproven and differ.any() and dayfirst is None:
            assumed = say(
                "was read with the day first.",
                to_type(
                    "To confirm or correct that, give dayfirst=True or dayfirst=False.",
                    "dayfirst",
                    True,
                    False,
                    panel="To confirm or correct that, choose day first or month first under "
                    "{control}.",
                ),
            )
            # Spreadsheets that write semicolons write the day first.
            self.record_cell(
                name, differ, assumed, "record" if self.separator == ";" else "warning"
            )
        return np.asarray(self.by_row(name, chosen))

    def holds_day_counts(self, name: str) -> bool:
        """Whether these are dates that lost their format: Excel's counts of days, 1927 to 2100."""
        column = self.column(name)
        days = column.numbers.values[~column.missing]
        return "date" in words(name) and len(days) > 0 and all((days > 10_000) & (days < 73_000))

    def text(self, name: str, *, verbatim: bool = False) -> Any:
        """Text. With `verbatim`, only a blank is missing, so `NA` can be Namibia."""
        column = self.column(name)
        levels = pd.Series(
            [unicodedata.normalize("NFC", cell.removeprefix(STORED)) for cell in column.levels],
            dtype="str",
        ).str.replace("[\u00a0\u202f]", " ", regex=True)
        return self.by_row(name, levels.mask(levels == "" if verbatim else column.missing).array)

    def carried_down(self, name: str) -> Any:
        """Labels, which merged cells and reports give only on the first row of each block."""
        written = pd.Series(self.text(name, verbatim=True))
        blank = np.asarray(written.isna())
        if blank.any() and (blank[0] or written.dropna().duplicated().any()):
            problem = say("leaves the row without a label.", "Fill in this column on every row.")
            raise self.error(name, blank, problem)
        return written.ffill().array
