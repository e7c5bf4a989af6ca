"""Checked columns of a table with one row a haul, trip, landing or sample."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.arguments import instance_of
from stockbook.core.errors import DataError, warn
from stockbook.core.language import Text, listing, number, refusal, say, to_type
from stockbook.core.limits import FIRST_YEAR, LAST_YEAR, MAX_LEVELS

# A table already in memory may be longer than a file is allowed to be.
MAX_TABLE_ROWS = 5_000_000


def checked_table(name: str, frame: Any) -> pd.DataFrame:
    """`frame`, if it is a data frame of a usable length."""
    instance_of(name, frame, pd.DataFrame, 'sb.read_table("file.csv")')
    if not 0 < len(frame) <= MAX_TABLE_ROWS:
        raise refusal(
            "{name} has {n} rows.",
            "Give a table of 1 to {most} rows.",
            name=name,
            n=len(frame),
            most=number(MAX_TABLE_ROWS),
        )
    return frame


def unknown_column(name: Any, columns: Iterable[Any]) -> DataError:
    """The error for a column that is not there, with the closest names first."""
    wanted = folded(str(name))
    closest = sorted(
        map(str, columns),
        key=lambda each: -difflib.SequenceMatcher(None, wanted, folded(each)).ratio(),
    )
    return refusal(
        "There is no column “{name}”.",
        "Choose among: {columns}.",
        name=str(name),
        columns=listing(closest, most=20),
    )


def column(frame: pd.DataFrame, name: Any) -> pd.Series:
    """The one column of that name."""
    if not pd.api.types.is_hashable(name) or name not in frame.columns:
        raise unknown_column(name, frame.columns)
    values = frame[name]
    if isinstance(values, pd.DataFrame):
        raise refusal("Several columns are named “{name}”.", "Rename all but one.", name=str(name))
    return values


def refuse_rows(values: pd.Series, faulty: np.ndarray, fault: Text) -> None:
    """Raise an error naming the first faulty row, if there is one. `fault` ends with a remedy."""
    if faulty.any():
        row = int(np.argmax(faulty))
        raise refusal(
            "Column “{name}”, row {row} ({n} in all): “{value}” {fault}",
            name="" if values.name is None else str(values.name),
            row=row + 1,
            n=int(faulty.sum()),
            value=label_of(values.iloc[row]),
            fault=fault,
        )


def numbers(values: pd.Series, *, signed: bool = False) -> np.ndarray:
    """Floats, NaN where missing or infinite. Text is an error, as are negatives unless `signed`."""
    if pd.api.types.is_numeric_dtype(values):
        parsed = values.to_numpy(dtype=float, na_value=np.nan)
    else:
        text = values.astype("str").str.strip()
        parsed = pd.to_numeric(text, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
        fault = say(
            "is not a number.", "Correct it, or leave the cell empty if the value is unknown."
        )
        refuse_rows(values, np.isnan(parsed) & (text.notna() & (text != "")).to_numpy(), fault)
    parsed = np.where(np.isinf(parsed), np.nan, parsed)
    if not signed:
        fault = say("is negative.", "Correct it, or leave the cell empty if the value is unknown.")
        refuse_rows(values, parsed < 0, fault)
    return parsed


def known_numbers(values: pd.Series) -> np.ndarray:
    """Floats that are neither negative nor missing."""
    parsed = numbers(values)
    refuse_missing(values, np.isnan(parsed))
    return parsed


def refuse_missing(values: pd.Series, missing: np.ndarray) -> None:
    """Raise an error naming the first row where a needed value is missing."""
    refuse_rows(values, missing, say("is a missing value.", "Fill it in, or remove the row."))


def years_of(values: pd.Series) -> np.ndarray:
    """Years as floats, NaN where missing."""
    years = numbers(values, signed=True)
    fault = say(
        "is not a year from {first} to {last}.", "Correct it.", first=FIRST_YEAR, last=LAST_YEAR
    )
    refuse_rows(values, (years < FIRST_YEAR) | (years > LAST_YEAR) | (years % 1 > 0), fault)
    return years


def known_years(values: pd.Series) -> np.ndarray:
    """Whole years, none of them missing."""
    years = years_of(values)
    refuse_missing(values, np.isnan(years))
    return years.astype(np.int64)


def label_of(value: Any) -> str:
    """A level as text, the same for 3 and 3.0."""
    whole = isinstance(value, float | np.floating) and float(value).is_integer()
    return str(int(value) if whole else value)


def folded(text: str) -> str:
    """Text without case, accents or spaces."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(c for c in letters if not unicodedata.combining(c) and not c.isspace())


def _natural_order(value: Any) -> list[tuple[float, str]]:
    """A key that puts 5-10m before 10-15m."""
    if isinstance(value, Real):
        return [(float(value), "")]
    pieces = re.findall(r"([0-9]+)|([^0-9]+)", str(value))
    return [(float(digits) if digits else np.inf, text) for digits, text in pieces]


def factor(values: pd.Series) -> tuple[np.ndarray, tuple[str, ...]]:
    """Each row's level as a position, or −1 where missing or blank, and the levels in order."""
    in_order = isinstance(values.dtype, pd.CategoricalDtype)
    codes, found = pd.factorize(values, sort=in_order)
    if len(found) > MAX_LEVELS:
        raise refusal(
            "“{name}” has {n} levels, and the limit is {most}.",
            "Group them into classes.",
            name=str(values.name),
            n=len(found),
            most=MAX_LEVELS,
        )
    ordered = found if in_order else sorted(found, key=_natural_order)
    levels = tuple(dict.fromkeys(text for text in map(label_of, ordered) if text.strip()))
    position = {level: place for place, level in enumerate(levels)}
    places = [position.get(label_of(value), -1) for value in found]
    return np.array([*places, -1], dtype=np.int32)[codes], levels


def levels_of(values: pd.Series) -> pd.Categorical:
    """A factor as text levels in their natural order."""
    codes, levels = factor(values)
    return pd.Categorical.from_codes(codes, categories=pd.Index(levels, dtype="str"))


def known_labels(values: pd.Series) -> Any:
    """A factor as text, none of it missing."""
    levels = levels_of(values)
    refuse_missing(values, levels.isna())
    return levels.astype("str")


def look_alikes(name: Any, levels: Iterable[str]) -> list[Text]:
    """A note if some levels differ only by case, accents or spaces."""
    groups: dict[str, list[str]] = {}
    for level in dict.fromkeys(levels):
        groups.setdefault(folded(level), []).append(f"“{level}”")
    alike = [" / ".join(group) for group in groups.values() if len(group) > 1]
    note = say(
        "Some levels of “{name}” look alike, but are kept apart: {alike}.",
        to_type(
            "If they mean the same, spell them the same, for instance with "
            ".str.strip().str.upper().",
            plain="If they mean the same, spell them the same.",
        ),
        name=str(name),
        alike=alike,
    )
    return [note] if alike else []


def warned(notes: Sequence[Text]) -> tuple[Text, ...]:
    """Warn of each note, and return them for the result to keep."""
    for note in notes:
        warn(note)
    return tuple(notes)
