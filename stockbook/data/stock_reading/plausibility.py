"""What the numbers in a stock's columns say, whatever their names do."""

from contextlib import suppress
from itertools import combinations

import numpy as np
import pandas as pd

from stockbook.core.errors import DataError
from stockbook.core.limits import FIRST_YEAR
from stockbook.data.vocabulary import names_landings, qualifier
from stockbook.reading.column_names import words, year_in
from stockbook.reading.sums import parts_of
from stockbook.reading.text_table import Table


def figures(table: Table, names: list[str]) -> pd.DataFrame:
    """What can be read of these columns. A fault is reported when a column is read in earnest."""
    found = {}
    for name in names:
        with suppress(DataError):
            found[name] = table.numbers(name, strict=False)
    return pd.DataFrame(found)


def total_among(numbers: pd.DataFrame, names: list[str]) -> tuple[str, list[str]] | None:
    """The one of `names` that includes others of them, and the columns that it includes."""
    names = [name for name in names if name in numbers]
    for name in numbers[names].sum().nlargest(4).index if names[1:] else ():
        parts = parts_of(numbers, name) if len(numbers) > 1 else []
        parts += [
            other
            for other in names
            if other not in (name, *parts)
            and _includes_by_name(name, other)
            and (numbers[other] > 1.001 * numbers[name]).mean() <= 0.2
        ]
        if set(parts) & set(names):
            return name, parts
    return None


def _includes_by_name(name: str, other: str) -> bool:
    """Total catches include those of a fleet, and catches include landings."""
    total = [any(word.startswith("tota") for word in words(each)) for each in (name, other)]
    if total == [True, False]:
        return set(qualifier(name).split()) <= set(qualifier(other).split())
    landed = names_landings(other) and not names_landings(name)
    return landed and qualifier(name) == qualifier(other)


def any_proportional(numbers: pd.DataFrame) -> bool:
    """Whether two columns are the same series, in the same unit or a thousand times apart."""
    for first, second in combinations(numbers.columns[:30], 2):
        ratios = (numbers[first] / numbers[second].where(numbers[second] > 0)).dropna()
        if len(ratios) and any(
            np.allclose(ratios, scale, rtol=0.01, atol=0) for scale in (1e-3, 1, 1e3)
        ):
            return True
    return False


def follows_calendar(table: Table, year: str, name: str) -> bool:
    """Whether a column holds the years again: 1995.75, 1996 for 1995, or 19951003."""
    if not (table.by_row(name, table.column(name).numbers.values) > FIRST_YEAR).any():
        return False
    values = figures(table, [name]).get(name, np.nan)
    years = np.array(list(map(year_in, table.written(year))), float)
    for scale in (1, 100, 10_000):
        gaps = pd.Series(values / scale - years).dropna()
        if len(gaps) > 2 and (gaps.abs() < 2).all():
            return True
    return False
