"""Every source becomes a grid of text, whose rows keep the numbers a spreadsheet shows."""

import datetime as dt
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stockbook.core.errors import DataError
from stockbook.core.language import Text, number, say
from stockbook.core.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS
from stockbook.reading.column_names import SUPERSCRIPTS
from stockbook.reading.report import Entry

# Starts a number that a workbook stored as one, whose point is therefore a decimal point.
STORED = "\x01"
_PADDING = " \t\r\n\u00a0\u202f\u2009\u2007\u200b\u200e\u200f\u061c\u202a\u202b\u202c\ufeff\x1a\0"
_BATCH_CELLS = 500_000
_ARABIC = "٠١٢٣٤٥٦٧٨٩۰۱۲۳۴۵۶۷۸۹"
_TO_WESTERN = str.maketrans(f"{_ARABIC}٫٬٪،", f"{'0123456789' * 2}. %,")
_RAISE = str.maketrans("0123456789()abcdefp", SUPERSCRIPTS)

Row = tuple[int, Sequence[str]]


class Merge(NamedTuple):
    """Merged cells. Rows count from 1, and columns from 0."""

    top: int
    bottom: int
    left: int
    right: int


class Sheet(NamedTuple):
    """A workbook's sheet. `merges` is complete once the rows have been read."""

    name: str
    hidden: bool
    rows: Iterable[Row]
    merges: list[Merge]


@dataclass(frozen=True)
class Grid:
    """Trimmed cells, without blank rows. `widths` counts the fields written on each row."""

    place: Text
    cells: pd.DataFrame
    widths: pd.Series
    sheet: str = ""
    separator: str = ""
    merges: Sequence[Merge] = ()
    log: tuple[Entry, ...] = ()


def fault(place: Text, problem: Text) -> DataError:
    """An error that starts by saying where it is."""
    return DataError(located(place, problem))


def located(place: Text, message: Text) -> Text:
    """A message that starts by saying where it applies."""
    return say("{place}: {message}", place=place, message=message)


def at_row(place: Text, row: int) -> Text:
    """A place, narrowed to a row."""
    return say("{place}, row {row}", place=place, row=int(row))


def in_sheet(place: Text, sheet: str) -> Text:
    """A place, narrowed to a sheet."""
    return say("{place}, sheet “{sheet}”", place=place, sheet=sheet)


def shown(cell: str) -> str:
    """A cell as a message quotes it."""
    text = cell.removeprefix(STORED)
    return text if len(text) <= 60 else f"{text[:60]}…"


def too_large(place: Text, limit: int, what: str) -> DataError:
    """The refusal of more than `limit` of something."""
    units = {
        "bytes": say("bytes"),
        "unpacked": say("bytes once unpacked"),
        "line": say("bytes on one line"),
        "rows": say("rows"),
        "columns": say("columns"),
        "cells": say("cells"),
    }
    problem = say(
        "over the limit of {limit} {unit}.",
        "Copy only the rows and columns you need into a new CSV file.",
        limit=number(limit, None),
        unit=units[what],
    )
    return fault(place, problem)


def cell_text(value: Any) -> str:
    """A workbook's or a frame's value as text that reads back to the same value."""
    if isinstance(value, str):
        return value
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, (float, np.floating)):
        if value.is_integer() and abs(float(value)) < 1e15:
            return str(int(value))
        return "" if value != value else f"{STORED}{float(value)!r}"
    if isinstance(value, dt.datetime):
        return value.isoformat(" ", "seconds")[:19].removesuffix(" 00:00:00")
    return str(value)


def raised(text: str) -> str:
    """Text in superscript, so that 760 with a note 1 does not become 7601."""
    return text.translate(_RAISE)


def build_grid(rows: Iterable[Row], place: Text, *, sheet: str = "", separator: str = "") -> Grid:
    """Pack rows a batch at a time, since Python's own strings take ten times the room."""
    numbers: list[int] = []
    widths: list[int] = []
    batch: list[str] = []
    frames, packed, widest = [], 0, 0
    for position, row in rows:
        if position > MAX_ROWS:
            raise too_large(place, MAX_ROWS, "rows")
        if not any(row):
            continue
        if len(row) > widest:
            row = _within_columns(row, at_row(place, position))
            widest = max(widest, len(row))
        batch += row
        numbers.append(position)
        widths.append(len(row))
        if widest * len(numbers) > MAX_CELLS:
            raise too_large(place, MAX_CELLS, "cells")
        if len(batch) > _BATCH_CELLS:
            frames.append(_packed(batch, widths[packed:]))
            batch, packed = [], len(widths)
    if batch:
        frames.append(_packed(batch, widths[packed:]))
    cells = pd.concat(frames).fillna("") if frames else pd.DataFrame()
    cells.index = pd.Index(numbers, dtype="int64")
    used = np.asarray((cells != "").any(axis=1))
    fields = pd.Series(widths, cells.index, dtype="int64")
    if not used.all():
        cells, fields = cells[used], fields[used]
    log = []
    for column in cells:
        if (arabic := cells[column].str.contains(f"[{_ARABIC}]")).any():
            cells.loc[arabic, column] = cells.loc[arabic, column].map(_in_western_digits)
            log = [Entry("guess", place, say("Arabic-Indic digits were read."))]
    return Grid(place, cells, fields, sheet, separator, log=tuple(log))


def _in_western_digits(cell: str) -> str:
    """Figures only: a label stays as written. The Arabic decimal mark can mean nothing else."""
    if re.search(r"[^\W\d]", cell):
        return cell
    text = cell.translate(_TO_WESTERN)
    certain = "٫" in cell and re.fullmatch(r"-?[0-9 ]+\.[0-9]+", text)
    return STORED + text.replace(" ", "") if certain else text


def _within_columns(row: Sequence[str], place: Text) -> Sequence[str]:
    if len(row) <= MAX_COLUMNS:
        return row
    if any(row[MAX_COLUMNS:]):
        raise too_large(place, MAX_COLUMNS, "columns")
    return row[: max(column for column in range(MAX_COLUMNS) if row[column]) + 1]


def _packed(batch: list[str], widths: list[int]) -> pd.DataFrame:
    trimmed = pd.Series([*batch, ""], dtype="str").str.strip(_PADDING).array
    lengths = np.array(widths)
    starts = lengths.cumsum() - lengths
    return pd.DataFrame(
        {
            column: trimmed.take(np.where(column < lengths, starts + column, len(batch)))
            for column in range(max(widths))
        }
    )
