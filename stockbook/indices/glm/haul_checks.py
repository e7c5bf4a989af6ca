"""Checks on what the hauls themselves say. Each is listed only if it finds something."""

from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.checks import Check
from stockbook.core.language import Text, percent, say, sentences, to_type, verbatim
from stockbook.data import logbook, oddities
from stockbook.indices.formulas.columns import Columns
from stockbook.indices.formulas.expressions import Node
from stockbook.indices.formulas.sample import Sample
from stockbook.reading.report import reading_report

# Marks the entry by which `fill_absences` tells a later fit of its doubt.
FILLING = verbatim("fill_absences")

_MANY_BLANKS = 0.05
_MANY_REPEATS = 0.3


def haul_checks(
    columns: Columns,
    sample: Sample,
    catch: Any,
    cpue: np.ndarray,
    described: np.ndarray,
    totals: oddities.Totals,
) -> list[Check]:
    """`described` marks the rows that lack nothing, except perhaps their catch."""
    kept = described & ~np.isnan(cpue)
    doubts = [e.message for e in reading_report(columns.hauls).entries if e.place == FILLING]
    found = {
        "totals": (say("Rows of totals"), oddities.totals_notes(totals, left_out=True)),
        "blank_zeros": (say("Blanks or zeros"), _blank_zeros(columns, catch, cpue, described)),
        "numbers_as_levels": (say("Numbers read as text"), _measures(columns)),
        "levels": (say("Spelling of levels"), _spelling(columns, kept)),
        "repeated_catches": (say("Repeated catches"), doubts + _repeats(sample, catch)),
    }
    return [
        Check(name, label, "warn", len(faults), sentences(faults))
        for name, (label, faults) in found.items()
        if faults
    ]


def reading_notes(hauls: pd.DataFrame) -> list[Text]:
    """What in the reading of the file could change a fit.

    Columns that the formula does not name count too, since its own may be computed from them.
    """
    entries = reading_report(hauls).entries
    return [entry.text for entry in entries if entry.level != "record" and entry.place != FILLING]


def _blank_zeros(
    columns: Columns, catch: Any, cpue: np.ndarray, described: np.ndarray
) -> list[Text]:
    """Habits change, so a year can have blanks for zeros while the others have zeros."""
    codes, levels = columns.factors[columns.time]
    n, blanks, zeros = (
        np.bincount(codes[described & rows], minlength=len(levels))
        for rows in (True, np.isnan(cpue), cpue == 0)
    )
    doubtful = (zeros == 0) & (blanks >= np.maximum(2, _MANY_BLANKS * n))
    if not zeros.any() and blanks.sum() >= max(3, _MANY_BLANKS * n.sum()):
        doubtful = blanks > 0
    elif blanks[doubtful].sum() < 3:
        return []
    fault = say(
        "“{name}” is never zero in {times}, but is blank in {blanks} of {n} rows there, which are "
        "left out.",
        "If a blank or a dash means that nothing was caught, write 0: otherwise the index is too "
        "high.",
        name=str(catch),
        times=[levels[place] for place in np.flatnonzero(doubtful)],
        blanks=int(blanks[doubtful].sum()),
        n=int(n[doubtful].sum()),
    )
    return [fault]


def _measures(columns: Columns) -> list[Text]:
    return [
        say(
            "“{name}” holds numbers written as text, such as “{example}”, so it is fitted as {n} "
            "unrelated levels.",
            to_type(
                "Write plain numbers, in one unit, or C({code}) if they are classes.",
                plain="Write plain numbers, in one unit.",
            ),
            name=str(name),
            example=levels[len(levels) // 2],
            n=len(levels),
            code=Node("column", name).text(quoted=True),
        )
        for name, (_, levels) in columns.factors.items()
        if name not in columns.chosen and oddities.unit_of_measures(levels) is not None
    ]


def _spelling(columns: Columns, kept: np.ndarray) -> list[Text]:
    faults: list[Text] = []
    for name, (codes, levels) in columns.factors.items():
        faults += logbook.look_alikes(name, levels)
        faults += oddities.misspelt_levels(name, codes[kept], levels)
    return faults


def _repeats(sample: Sample, catch: Any) -> list[Text]:
    """A table with a row a length class repeats each haul's weight.

    Rounded catches repeat too, but as often between unlike hauls as between like ones.
    """
    values, distinct = pd.factorize(sample.positive_cpue)
    pairs = sample.positive_cell.astype(np.int64) * len(distinct) + values
    n, hauls = len(pairs), len(pd.unique(pairs))
    chance = np.sum((np.bincount(values) / n) ** 2)
    in_a_row = np.sum(pairs[1:] == pairs[:-1]) / n
    scattered = 1 - hauls / n if len(distinct) >= max(20, 0.8 * hauls) else 0
    share = max(in_a_row, scattered)
    if share < max(_MANY_REPEATS, 5 * chance):
        return []
    fault = say(
        "{share} of the positive rows repeat another's “{name}” and all its factors. If a haul "
        "takes several rows, such as one a length class, it counts several times and the intervals "
        "are too narrow.",
        "Keep one row a haul.",
        share=percent(share),
        name=str(catch),
    )
    return [fault]
