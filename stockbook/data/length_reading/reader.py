"""`read_lengths`: which columns hold the lengths, the numbers, and where the fish come from."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.arguments import one_of, whole_number
from stockbook.core.language import say, to_type
from stockbook.core.limits import FIRST_YEAR, LAST_YEAR
from stockbook.data.length_reading.labels import class_labels, position_in
from stockbook.data.lengths import Lengths, looks_like_classes
from stockbook.data.vocabulary import checked_options, detail_of, role_of
from stockbook.reading.column_names import folded, phrase, unit_in, words, year_in
from stockbook.reading.dates import month_number, parse_date
from stockbook.reading.grid import STORED
from stockbook.reading.margins import TOTAL
from stockbook.reading.options import as_names
from stockbook.reading.report import Report
from stockbook.reading.sheets import every_table, several_sheets
from stockbook.reading.sources import Source, place_of
from stockbook.reading.text_table import Table

_NAMES = {
    "length": r"\b(lengths?|len|longueurs?|long|tailles?|sizes?|class(es?)?|tallas?|longitud"
    r"|comprimentos?|l|lt|lf|lj|ls|tl|fl|sl|ml|mid\w*|lower|centres?|borne)\b|^[cm]m$",
    "count": r"\b(counts?|n|nb|nbre?|nombres?|numbers?|effectifs?|eff|freq\w*|frecuencias?"
    r"|individus|individuals|catch(es)?|captures?)\b|^(fish|poissons)$",
    "month": r"^(mois|months?|mes)$",
    "date": r"\b(dates?|fecha|data)\b",
    "fleet": r"\b(fleets?|flott(ill)?es?|flotas?|frotas?|gears?|engins?|artes?|metiers?)\b",
}
_NOT_A_NUMBER_OF_FISH = r"\b(poids|weights?|peso|kg|g|t|tonnes?|id|code|ages?|cumul\w*)\b|°|%"
_ROLES = {
    "length": say("length"),
    "count": say("number of fish"),
    "year": say("year"),
    "month": say("month"),
    "date": say("date"),
    "fleet": say("fleet"),
    "species": say("species"),
}


def read_lengths(
    source: Source | pd.DataFrame,
    *,
    length: str | None = None,
    count: str | Sequence[str] | None = None,
    year: str | int | None = None,
    month: str | None = None,
    fleet: str | None = None,
    species: str | None = None,
    position: str | None = None,
    unit: str | None = None,
    width: float | None = None,
    measured: float | Mapping[int, float] | None = None,
    name: str | None = None,
    **options: Any,
) -> Lengths:
    """Read lengths: one row a fish, one row a class, or classes down and years or months across.

    Classes may be lower edges, midpoints or ranges such as `20-22`, and the last may be `84+`.
    The arguments are needed only when an error or a warning asks for one:

    - `length`, `count`, `year`, `month`, `fleet`: column names. Several `count` columns become
      fleets, and `count=[]` makes each row one fish. `year` may be the year itself.
    - `species`: the one to keep, if the file has several.
    - `position`: "lower" or "middle". `unit`: "cm" or "mm".
    - `width`, `measured`, `name`: as in `Lengths`. The rest are the options of `read_table`.

    >>> from io import BytesIO
    >>> lengths = read_lengths(BytesIO(b"Taille (mm);2020;2021\\n200-220;5;7\\n220-240;9;1"))
    >>> lengths.years, lengths.counts().to_dict()
    ([2020, 2021], {20.0: 12.0, 22.0: 10.0})
    """
    one_of("position", position, ("lower", "middle", None))
    one_of("unit", unit, ("cm", "mm", None))
    tables = every_table(source, checked_options(options), find_header=_header_of_periods)
    if len(tables) > 1 and not all(year_in(table.sheet) for table in tables):
        raise several_sheets(place_of(source), tables)
    frames, report, open_ended = [], Report(), False
    for whole in tables:
        table = _one_species(whole, species)
        column = _length_column(table, length)
        keys = _keys(table, year_in(table.sheet), year, month, fleet)
        counts = _count_columns(table, count, column)
        labels = class_labels(table, column, position, unit, width, counted=bool(counts))
        rows = pd.DataFrame({"length": labels.lower} | keys)
        frames.append(_with_counts(table, rows, counts, column) if counts else rows)
        report, open_ended = report + table.report(), open_ended or labels.open_ended
    frame = pd.concat(frames, ignore_index=True)
    lengths = Lengths(
        frame,
        width=width or labels.width,
        measured=measured,
        open_ended=open_ended,
        name=_file_name(source) if name is None else name,
        simulated=any(table.simulated for table in tables),
        reading=report,
    )
    report.announce()
    return lengths


def _file_name(source: Any) -> str:
    if isinstance(source, pd.DataFrame):
        return ""
    return Path(str(getattr(source, "name", source if isinstance(source, str) else ""))).stem


def _named(role: str, name: str) -> bool:
    if role == "year":
        return role_of(name) == "year" and "age" not in words(name) and not _period(name)
    return bool(re.search(_NAMES[role], phrase(name)))


def _period(heading: str) -> dict[str, int]:
    """The year, the month or both that a heading names."""
    heading = heading.removeprefix(STORED)
    if month := month_number(heading):
        return {"month": month}
    if date := parse_date(heading).day_first:
        return {"year": date.year, "month": date.month}
    years = [year for word in [heading, *words(heading)] if (year := year_in(word))]
    plain = len(words(heading)) < 2 or year_in(heading) or _named("count", heading)
    return {"year": years[0]} if years and (plain or words(heading)[0] in ("y", "an")) else {}


def _header_of_periods(rows: list[list[str]]) -> int | None:
    """A header of dates, or of years with gaps, looks like a row of data."""
    for at, row in enumerate(rows):
        first, *others = [cell for cell in row if cell] or [""]
        if _named("length", first) and len(first) < 60 and any(map(_period, others)):
            return at
    return None


def _only(table: Table, role: str, found: list[str]) -> str | None:
    if len(found) > 1:
        problem = say(
            "several columns could hold the {role}: {names}.",
            to_type(
                "Choose one, as in {key}={first}.",
                role,
                *found,
                plain="Choose one.",
                panel="Choose one under {control}.",
            ),
            role=_ROLES[role],
            key=role,
            names=found,
            first=repr(found[0]),
        )
        raise table.fault(problem)
    return found[0] if found else None


def _one_species(table: Table, wanted: str | None) -> Table:
    column = next((name for name in table.names if role_of(name) == "stock"), None)
    if column is None:
        one_of("species", wanted, [None])
        return table
    labels = np.asarray(table.carried_down(column), str)
    table.took(column, _ROLES["species"])
    levels = list(dict.fromkeys(labels.tolist()))
    if wanted is None and len(levels) == 1:
        return table
    return table.only(labels == one_of("species", wanted, levels))


def _length_column(table: Table, given: str | None) -> str:
    if given is not None:
        return table.find("length", given)
    found = [
        name
        for name in table.names
        if (_named("length", name) or folded(unit_in(name)) in ("cm", "mm"))
        and not _named("count", name)
    ]
    # Beside its upper edge or its midpoint, a class's lower edge says all.
    for position in ("lower", "middle"):
        found = [name for name in found if position_in(name) == position] or found
    if not found and any(map(_period, table.names[1:])):
        found = table.names[:1]
    if column := _only(table, "length", found):
        return column
    problem = say(
        "no column is named like a length.",
        to_type(
            "Name it with length=, among: {names}.",
            "length",
            *table.names,
            panel="Name it under {control}, among: {names}.",
        ),
        names=table.names,
    )
    raise table.fault(problem)


def _keys(
    table: Table, sheet_year: int | None, year: Any, month: str | None, fleet: str | None
) -> dict[str, Any]:
    """Each row's year, month and fleet, as far as the table gives them."""

    def column(role: str, given: str | None) -> str | None:
        if given is not None:
            found: str | None = table.find(role, given)
        else:
            found = _only(table, role, [n for n in table.names if _named(role, n)])
        if found:
            table.took(found, _ROLES[role])
        return found

    keys: dict[str, Any] = {"year": sheet_year} if sheet_year else {}
    dated = next((name for name in table.names if _named("date", name)), None)
    if dated and (dates := table.dates(dated)) is not None:
        table.took(dated, _ROLES["date"])
        if (blank := ~table.filled(dated)).any():
            raise table.error(dated, blank, say("is missing.", "Fill it in."))
        keys |= {"year": pd.DatetimeIndex(dates).year, "month": pd.DatetimeIndex(dates).month}
    if not isinstance(year, str | None):
        keys["year"] = whole_number("year", year, FIRST_YEAR, LAST_YEAR)
    elif name := column("year", year):
        keys["year"] = _parsed(table, name, year_in, _ROLES["year"])
    if name := column("month", month):
        keys["month"] = _parsed(table, name, _month, _ROLES["month"])
    if name := column("fleet", fleet):
        keys["fleet"] = table.carried_down(name)
    return keys


def _month(label: str) -> int | None:
    whole = re.fullmatch(r"0?([1-9]|1[0-2])(\.0)?", label)
    return int(whole[1]) if whole else month_number(label) or _period(label).get("month")


def _parsed(table: Table, name: str, parse: Any, role: Any) -> np.ndarray:
    labels = pd.Series(table.carried_down(name))
    values = labels.map({label: parse(label) or np.nan for label in labels.unique()})
    if values.isna().any():
        problem = say("is not a {role}.", "Correct it.", role=role)
        raise table.error(name, values.isna().to_numpy(), problem)
    return values.to_numpy(np.int64)


def _count_columns(table: Table, given: Any, length: str) -> list[str]:
    """The columns that hold numbers of fish. None does if a row is one fish."""
    if given is not None:
        return [table.find("count", name) for name in as_names(given)]
    taken = {entry.column for entry in table.log if entry.kind == "column"}
    others = [name for name in table.names if name != length and name not in taken]
    if periods := [name for name in others if _period(name) and not re.fullmatch(TOTAL, name)]:
        for name in others:
            if name not in periods and table.is_numeric(name) and not re.fullmatch(TOTAL, name):
                message = say(
                    "“{name}” holds numbers but names no year or month, and was left out.",
                    name=name,
                )
                table.record("left out", message, "warning", name)
        return periods
    numeric = [
        name
        for name in others
        if table.is_numeric(name)
        and not re.search(_NOT_A_NUMBER_OF_FISH, folded(name).replace("_", " "))
        and not (_named("length", name) and not _named("count", name))
        and detail_of(name) is None
        and not _numbers_the_rows(table, name)
    ]
    if column := _only(table, "count", [name for name in numeric if _named("count", name)]):
        return [column]
    if numeric and (
        not table.is_numeric(length) or looks_like_classes(table.numbers(length, strict=False))
    ):
        problem = say(
            "the rows look like length classes.",
            to_type(
                "Say which columns hold the numbers of fish, as in count={names}.",
                "count",
                plain="Say which columns hold the numbers of fish.",
                panel="Say which columns hold the numbers of fish under {control}.",
            ),
            to_type(
                "If each row is one fish, give count=[].",
                "count",
                [],
                panel="If each row is one fish, choose none under {control}.",
            ),
            names=repr([name for name in numeric if not re.fullmatch(TOTAL, name)] or numeric),
        )
        raise table.fault(problem)
    return []


def _numbers_the_rows(table: Table, name: str) -> bool:
    values = table.numbers(name, strict=False)
    return len(values) > 5 and bool((np.diff(values) == 1).all())


def _with_counts(table: Table, rows: pd.DataFrame, columns: list[str], length: str) -> pd.DataFrame:
    """One row a class and column."""
    _refuse_totals(table, [name for name in table.names if name != length and name not in columns])
    kinds = {tuple(_period(name)) for name in columns}
    parts = []
    for name in columns:
        table.took(name, _ROLES["count"])
        counts = table.numbers(name)
        if (counts < 0).any():
            raise table.error(name, counts < 0, say("is negative."))
        if np.isnan(counts).any():
            table.record("guess", say("cells with no number were counted as no fish."), "note")
        own = _period(name) if len(kinds) == 1 else {}
        apart = {"fleet": name} if len(columns) > 1 and not own and "fleet" not in rows else {}
        parts.append(rows.assign(count=np.nan_to_num(counts), **own, **apart))
    if len(kinds) > 1:
        problem = say(
            "the columns {names} mix different periods, so fish may be counted twice.",
            to_type(
                "List those to keep with count=[...].",
                "count",
                panel="List those to keep under {control}.",
            ),
            names=columns,
        )
        raise table.fault(problem)
    return pd.concat(parts, ignore_index=True)


def _refuse_totals(table: Table, names: list[str]) -> None:
    for name in names:
        totals = pd.Series(table.text(name)).str.fullmatch(TOTAL).to_numpy(bool, na_value=False)
        if totals.any() and not totals.all():
            problem = say("marks a total, whose fish would be counted twice.", "Remove those rows.")
            raise table.error(name, totals, problem)
