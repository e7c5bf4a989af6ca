"""Which columns hold a stock's years, catches, indices and CVs."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.errors import DataError
from stockbook.core.language import Text, say, say_remedy, to_type
from stockbook.data.stock_reading.plausibility import (
    any_proportional,
    figures,
    follows_calendar,
    total_among,
)
from stockbook.data.vocabulary import catch_unit, detail_of, names_a_part, qualifier, role_of
from stockbook.reading.column_names import words, year_in
from stockbook.reading.options import as_names
from stockbook.reading.sums import parts_of
from stockbook.reading.text_table import Table

CATCH = say("the catch")
EFFORT = say("the effort")


@dataclass(frozen=True)
class Request:
    """The arguments of `read_stock` that are no reading options. `None` leaves it to the file."""

    year: Any = None
    catch: Any = None
    index: Any = None
    cv: Any = None
    effort: Any = None
    add_up: Any = None
    by: str | None = None
    index_file: Any = None
    se_file: Any = None
    unit: str | None = None


@dataclass(frozen=True)
class Columns:
    """The columns to read. `cv` maps an index to its column."""

    year: str
    catch: list[str]
    index: list[str]
    cv: dict[str, str]
    effort: str | None
    add_up: list[str]

    @property
    def used(self) -> list[str]:
        """All of them."""
        effort = [self.effort] if self.effort else []
        return [self.year, *self.catch, *self.index, *self.cv.values(), *effort, *self.add_up]


def candidates(table: Table, *roles: str | None) -> list[str]:
    """The columns with values whose names suggest one of these roles."""
    return [
        name
        for name in table.names
        if role_of(name) in roles
        and table.filled(name).any()
        and (role_of(name) in ("year", "stock") or _may_be_a_series(table, name))
    ]


def _may_be_a_series(table: Table, name: str) -> bool:
    cells = table.cells[name]
    if not table.is_numeric(name):
        # With a role, 12 t on every row is to be reported, but a column of sources is not.
        figured = cells.str.match(r"[-+<>~≈=#\x01]? ?[0-9…]")
        return role_of(name) is not None and bool(figured.any())
    row_names = name.startswith(("column_", "Unnamed")) or name in ("index", "X", "id", "N°")
    counts = ([str(first + row) for row in range(len(cells))] for first in (0, 1))
    return not (row_names and cells.tolist() in counts)


def year_candidates(table: Table) -> list[str]:
    """Those named so or, failing that, a first column of years or a column of dates."""
    if named := candidates(table, "year"):
        # The year of an assessment is the same on every row, and is never the one to offer.
        return sorted(named, key=lambda n: (len(table.column(n).levels) < 2, len(words(n))))
    first = table.names[0]
    if role_of(first) is None and np.mean([bool(year_in(c)) for c in table.cells[first]]) > 0.8:
        return [first]
    dated = [name for name in table.names if words(name) == ["date"]]
    months = (name for name in table.names if detail_of(name) == "period")
    return dated or [name for name in months if table.dates(name, order_matters=False) is not None]


def one_column(table: Table, argument: str, found: list[str], what: Text) -> str:
    """The only candidate, or an error that names the argument to choose with."""
    if len(found) == 1:
        return found[0]
    if not found:
        problem = say(
            "no column is recognised as {what}.",
            to_type(
                "Name it with {argument}=, among: {names}.",
                argument,
                *table.names,
                panel="Name it under {control}, among: {names}.",
            ),
            what=what,
            argument=argument,
            names=table.names,
        )
        raise table.fault(problem)
    problem = say(
        "several columns could be {what}: {found}.",
        to_type(
            "Choose one, as in {argument}={first}.",
            argument,
            *found,
            plain="Choose one.",
            panel="Choose one under {control}.",
        ),
        what=what,
        found=found,
        argument=argument,
        first=repr(found[0]),
    )
    raise table.fault(problem)


def named(table: Table, argument: str, given: Any) -> list[str]:
    """The columns that an argument names."""
    return list(dict.fromkeys(table.find(argument, name) for name in as_names(given)))


def year_column(table: Table, given: Any) -> str:
    """The column of years."""
    found = named(table, "year", given) or year_candidates(table)
    return one_column(table, "year", found, say("the year"))


def choose_columns(table: Table, request: Request, *, only_catches: bool = False) -> Columns:
    """What was asked for, and what the headers leave in no doubt.

    Where the indices are in another table, `only_catches` lets a column of any name be the catch.
    """
    year = year_column(table, request.year)
    catch, index, cv, effort, add_up = (
        named(table, argument, getattr(request, argument))
        for argument in ("catch", "index", "cv", "effort", "add_up")
    )
    taken = [year, *catch, *index, *cv, *effort, *add_up]
    if len(set(taken)) < len(taken):
        problem = say(
            "the column “{name}” is given two roles.",
            to_type(
                "Check year=, catch= and index=.",
                ("year", "catch", "index"),
                panel="Check {control}.",
            ),
            name=max(taken, key=taken.count),
        )
        raise table.fault(problem)

    def free(*roles: str | None) -> list[str]:
        return [n for n in candidates(table, *roles) if n not in taken and not names_a_part(n)]

    numbers = figures(table, [*catch, *free("catch", None)])
    possible = free("catch", None) if only_catches else free("catch")
    catch = _checked_catches(table, numbers, catch) or [_only_catch(table, numbers, possible)]
    taken += [*catch, *_accounted_for(table, numbers, catch)]
    if effort or (request.effort is None and (effort := free("effort"))):
        effort = [one_column(table, "effort", effort, EFFORT)]
    errors = free("cv", "se")
    if request.index is None:
        with_errors = {qualifier(name) for name in errors}
        index = [n for n in free("index", None) if role_of(n) or qualifier(n) in with_errors]
        taken += index
        index = without_calendars(table, year, index)
        others = [
            n for n in free(None) if not detail_of(n) and not follows_calendar(table, year, n)
        ]
        if others and len(index) != 1:
            raise _which_indices(table, index, others)
    if request.cv is None:
        cvs = _paired(table, index, errors, chosen=request.index is not None)
    elif cv and len(cv) != len(index):
        problem = say(
            "each index needs its own column of CVs, in this order: {names}.",
            to_type(
                "Give one for each in cv=, or choose none and name each column after its "
                "index, as in “CV survey”.",
                "cv",
                plain="Choose none and name each column after its index, as in “CV survey”.",
                panel="Give one for each under {control}, or choose none and name each column "
                "after its index, as in “CV survey”.",
            ),
            names=index,
        )
        raise table.fault(problem)
    else:
        cvs = dict(zip(index, cv, strict=False))
    return Columns(year, catch, index, cvs, effort[0] if effort else None, add_up)


def without_calendars(table: Table, year: str, indices: list[str]) -> list[str]:
    """Those that are not, like `year_survey`, the time of another."""
    calendars = [name for name in indices if follows_calendar(table, year, name)]
    for name in calendars:
        why = say(
            "“{name}” follows the calendar, so it was left out: it is a date, and no index.",
            name=name,
        )
        table.record("left out", why, "warning", name)
    return [name for name in indices if name not in calendars]


def whole_catch(table: Table) -> str | None:
    """The only catch column, or the one that includes all the others."""
    catches = candidates(table, "catch")
    _, parts = total_among(figures(table, candidates(table, "catch", None)), catches) or ("", [])
    rest = [name for name in catches if name not in parts]
    return rest[0] if len(rest) == 1 else None


def _only_catch(table: Table, numbers: pd.DataFrame, found: list[str]) -> str:
    if not found and (summed := total_among(numbers, list(numbers))):
        found = [*summed[1], summed[0]]
    elif not found and table.headings and role_of(table.title) == "catch":
        found = list(numbers) if len(numbers.columns) > 1 else []
    if len(found) < 2:
        return one_column(table, "catch", found, CATCH)
    remedy = say_remedy(
        to_type(
            "Name the right one in catch=.",
            "catch",
            *found,
            panel="Name the right one under {control}.",
        )
    )
    if total_among(numbers, found):
        remedy = _without_parts(numbers, found)
    elif _may_add_up(numbers, found):
        remedy = say_remedy(
            to_type(
                "If they are parts of one stock's catch, add them up with catch={all}.",
                "catch",
                found,
                panel="If they are parts of one stock's catch, add them up by choosing {value} "
                "under {control}.",
            ),
            to_type(
                "Otherwise name one in catch=.",
                "catch",
                panel="Otherwise name one under {control}.",
            ),
            to_type("For several stocks at once, use read_stocks."),
            all=repr(found),
        )
    problem = say(
        "several columns could be the catch: {found}. {remedy}", found=found, remedy=remedy
    )
    raise table.fault(problem)


def _may_add_up(numbers: pd.DataFrame, names: list[str]) -> bool:
    one_unit = len(set(map(catch_unit, names)) - {None}) < 2
    distinct = len(set(map(qualifier, names))) == len(names)
    return one_unit and distinct and not any_proportional(numbers.filter(names))


def _without_parts(numbers: pd.DataFrame, names: list[str]) -> Text:
    """The choice that counts every catch once."""
    first = None
    while found := total_among(numbers, names):
        first, names = first or found, [name for name in names if name not in found[1]]
    assert first is not None
    if numbers[first[1]].notna().any(axis=1).sum() > numbers[first[0]].count():
        # The total is given for some years only, and its parts say the same for more.
        names = [*first[1], *(name for name in names if name != first[0])]
    return say(
        "“{total}” already includes {parts}.",
        to_type(
            "Give catch={rest}.",
            "catch",
            names if names[1:] else names[0],
            panel="Choose {value} under {control}.",
        ),
        total=first[0],
        parts=first[1],
        rest=repr(names if names[1:] else names[0]),
    )


def _checked_catches(table: Table, numbers: pd.DataFrame, catches: list[str]) -> list[str]:
    if total_among(numbers, catches):
        problem = say(
            "adding these columns would count some catches twice. {remedy}",
            remedy=_without_parts(numbers, catches),
        )
        raise table.fault(problem)
    return catches


def _accounted_for(table: Table, numbers: pd.DataFrame, catches: list[str]) -> list[str]:
    """The parts of the catch, or its total, which leave no doubt by being left out."""
    if not set(catches) < set(numbers) or len(numbers) < 2:
        return []
    whole = numbers[catches].sum(axis=1).to_numpy()
    others = numbers.drop(columns=catches)
    found = [
        name for name in others if catches[1:] and np.allclose(others[name], whole, rtol=0.005)
    ]
    found += [part for name in catches for part in parts_of(numbers, name) if part in others]
    for name in found:
        table.record("left out", say("already counted in the catch."), column=name)
    return found


def _paired(table: Table, indices: list[str], errors: list[str], *, chosen: bool) -> dict[str, str]:
    """Each index's CV: the column that bears its name, or the only one beside the only index."""
    pairs = {}
    every_index = set(indices) | set(candidates(table, "index"))
    for index in indices:
        found = [name for name in errors if set(words(name)) > set(words(index))]
        found = [name for name in found if qualifier(name) == qualifier(index)]
        if not found and (qualifier(index) or len(every_index) == 1):
            found = [name for name in errors if qualifier(name) == qualifier(index)]
        if not found and len(every_index) == 1 and not (chosen and candidates(table, None)):
            found = [name for name in errors if not qualifier(name)]
        found = [name for name in found if _subject_of(name) != "catch"]
        found = [name for name in found if role_of(name) == "cv"] or found
        if found:
            pairs[index] = one_column(table, "cv", found, say("the CV"))
    return pairs


def _subject_of(error: str) -> str | None:
    """The role of the series that a column of CVs or standard errors is named after."""
    return role_of(" ".join(word for word in words(error) if role_of(word) not in ("cv", "se")))


def _which_indices(table: Table, recognised: list[str], others: list[str]) -> DataError:
    example = say_remedy(
        to_type(
            " To leave them out, give index={names}.",
            "index",
            recognised,
            panel=" To leave them out, choose {value} under {control}.",
        ),
        names=repr(recognised),
    )
    problem = say(
        "the names do not say whether these columns are indices: {others}.",
        to_type(
            "List the indices in index=.{example}",
            "index",
            panel="List the indices under {control}.",
        ),
        to_type(
            "To read the catch alone, give index=[].",
            "index",
            [],
            panel="To read the catch alone, choose none under {control}.",
        ),
        others=others,
        example=example if recognised else "",
    )
    return table.fault(problem)
