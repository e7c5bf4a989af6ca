"""What a stock's report says of the columns that were read, and of the others."""

import pandas as pd

from stockbook.core.language import say, to_type, year_ranges
from stockbook.data.stock_reading.columns import Columns, Request, candidates
from stockbook.data.stock_reading.exports import estimated_rows
from stockbook.data.stock_reading.plausibility import follows_calendar
from stockbook.data.vocabulary import names_a_part, role_of
from stockbook.reading.report import Level
from stockbook.reading.sums import parts_of
from stockbook.reading.text_table import Table


def record_roles(table: Table, year: str, indices: list[str], cvs: dict[str, str]) -> None:
    """The years, indices and CVs of a table."""
    table.took(year, say("year"), "")
    for name in indices:
        table.took(name, say("abundance index"))
        if role_of(name) == "effort" or follows_calendar(table, year, name):
            doubt = say(
                "“{name}” was given as an index, but looks like {what}, which does not measure "
                "abundance.",
                name=name,
                what=say("an effort") if role_of(name) == "effort" else say("a date"),
            )
            table.record("check", doubt, "warning", name)
    for index, name in cvs.items():
        table.took(name, say("CV of “{index}”", index=index))


def record_columns(
    table: Table, columns: Columns, request: Request, unit: str, years: pd.Index
) -> None:
    """Every column of the table of catches."""
    record_roles(table, columns.year, columns.index, columns.cv)
    for name in columns.catch:
        table.took(name, say("catch"), unit)
    if columns.effort:
        table.took(columns.effort, say("effort"))
    errors = [name for name in columns.cv.values() if role_of(name) == "se"]
    if errors and request.cv is None:
        guess = say(
            "{names}: taken as standard errors of the log of the index, and used as CVs.",
            names=errors,
        )
        table.record("guess", guess, "warning")
    if (estimated := estimated_rows(table)).any():
        doubt = say(
            "FAO estimated all or part of the catch in {years}.",
            years=year_ranges(years[estimated]),
        )
        table.record("check", doubt, "note")
    unasked: Level = "warning" if request.index is None else "note"
    levels: dict[str | None, Level] = {"catch": "note", "effort": "note", "bound": "note"}
    levels |= {None: unasked, "index": unasked}
    levels |= dict.fromkeys(("cv", "se"), unasked if request.cv is None else "note")
    record_unused(table, levels)


def record_unused(table: Table, levels: dict[str | None, Level]) -> None:
    """Other columns of numbers, more loudly where the user did not choose to leave them out."""
    told = table.accounted_for
    unused = [n for n in candidates(table, *levels) if n not in told and not names_a_part(n)]
    for level in ("warning", "note"):
        if names := [name for name in unused if levels[role_of(name)] == level]:
            message = say(
                "these columns were not used: {names}.",
                to_type(
                    "Choose those to read with catch=, index= and cv=.",
                    ("catch", "index", "cv"),
                    panel="Choose those to read under {control}.",
                ),
                names=names,
            )
            table.record("left out", message, level)


def check_indices(table: Table, indices: dict[str, pd.Series]) -> None:
    """Indices that add up others, or count the rows."""
    frame = pd.DataFrame(indices).sort_index()
    for name in frame.sum().nlargest(3).index if len(frame) > 4 and len(indices) > 2 else ():
        if parts := parts_of(frame, name):
            doubt = say(
                "the index “{name}” is the sum of {parts}, so a fit to all of them counts the same "
                "data twice.",
                to_type(
                    "Keep either the sum or its parts in index=.",
                    "index",
                    panel="Keep either the sum or its parts under {control}.",
                ),
                name=name,
                parts=parts,
            )
            table.record("check", doubt, "warning")
    for name, values in frame.items():
        if values.count() > 4 and values.nunique() == 1:
            doubt = say(
                "the index “{name}” never changes, as the month of a survey would not.", name=name
            )
            table.record("check", doubt, "note")
        if values.count() > 7 and (values - values.index).nunique() == 1:
            doubt = say(
                "the index “{name}” rises by exactly 1 a year, as a count of rows does.", name=name
            )
            table.record("check", doubt, "warning")
