"""The pieces of a display, as plain text in the current language.

One list of blocks is drawn as a card in a notebook, printed in a console and, through the
notebook's stored output, typeset in an annex. No block ever holds markup.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.language import MISSING, Text, format_number, say


@dataclass(frozen=True)
class Title:
    """The name of a card."""

    text: str


@dataclass(frozen=True)
class Paragraph:
    """Running text. `tone` is "plain", "note", "pass", "warn" or "fail".

    `role` is "verdict" for the banner of the checks, and "simulated" for that of simulated data.
    `message` is the text as data, from which panels and annexes word it, and is not stored.
    """

    text: str
    tone: str = "plain"
    role: str = ""
    message: Text | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Table:
    """Formatted cells. `align` has an "l" or "r" by column, and `tones` is empty or one by row.

    A `folded` table starts closed in a notebook. An annex prints it in its appendix. `role` is
    "inputs", "priors" or "checks", and `subject` the title of the result that was checked.

    `values` has the cells before formatting, and is not stored. Among them a `Text` is stockbook's
    own wording, a plain string may be the user's, and a tuple is an estimate with its interval.
    """

    caption: str
    header: list[str]
    rows: list[list[str]]
    align: str
    tones: Sequence[str] = ()
    folded: bool = False
    role: str = ""
    subject: str = ""
    values: Sequence[Sequence[Any]] = field(default=(), compare=False, repr=False)


Block = Title | Paragraph | Table

YEAR = say("Year")
INTERVAL_LABELS = {
    "estimate": say("Estimate"),
    "lower": say("Lower 95%"),
    "upper": say("Upper 95%"),
}
SIMULATED = say("Simulated data: these figures describe no real stock.")


def paragraph(text: Text | str, tone: str = "plain", role: str = "") -> Paragraph:
    """A paragraph in the current language."""
    return Paragraph(str(text), tone, role, text if isinstance(text, Text) else None)


def simulated_banner(is_simulated: bool) -> list[Block]:
    """What every display of simulated data shows."""
    return [paragraph(SIMULATED, "warn", "simulated")] if is_simulated else []


def format_cell(value: Any, digits: int | None = 3) -> str:
    """Floats are rounded; integers, which are mostly years and counts, stay bare."""
    if value is None or value is pd.NA or value is pd.NaT:
        return MISSING
    if isinstance(value, bool | np.bool_):
        return str(say("yes") if value else say("no"))
    if isinstance(value, Real) and not isinstance(value, Integral):
        return MISSING if math.isnan(value) else format_number(float(value), digits)
    return str(value)


def table(
    frame: pd.DataFrame,
    caption: Text | str,
    *,
    labels: Mapping[Any, Text | str] | None = None,
    row_labels: Mapping[Any, Text | str] | None = None,
    digits: int | None = 3,
    tones: Sequence[str] = (),
    folded: bool = False,
    role: str = "",
    exact: pd.DataFrame | None = None,
) -> Table:
    """A data frame as a table. Named index levels become its first columns.

    `labels` translates column and index names, and `row_labels` the values of the index. If
    columns are already rounded or written out, `exact` has their numbers, for spreadsheets.
    """
    names = {"year": YEAR, **INTERVAL_LABELS, **(labels or {})}
    rename = row_labels or {}
    keys = [name for name in frame.index.names if name is not None]
    columns = [[rename.get(key, key) for key in frame.index.get_level_values(k)] for k in keys]
    align = "l" * len(keys)
    unrounded = list(columns)
    for name, values in frame.items():
        columns.append(values.tolist())
        unrounded.append(
            exact[name].tolist() if exact is not None and name in exact else columns[-1]
        )
        align += "r" if pd.api.types.is_numeric_dtype(values) or _are_figures(values) else "l"
    return Table(
        caption=str(caption),
        header=[str(names.get(name, name)) for name in (*keys, *frame.columns)],
        rows=[[format_cell(cell, digits) for cell in row] for row in zip(*columns, strict=True)],
        align=align,
        tones=list(tones),
        folded=folded,
        role=role,
        values=list(zip(*unrounded, strict=True)),
    )


def _are_figures(values: pd.Series) -> bool:
    return not any(character.isalpha() for value in values for character in format_cell(value))
