"""What databases export: FAO's FishStatJ, ICES's summaries, and one row a value."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from stockbook.core.language import say
from stockbook.core.limits import MAX_TURNED_CELLS
from stockbook.data.stock_reading.columns import Request, candidates, year_candidates
from stockbook.data.vocabulary import detail_of, names_a_part, role_of
from stockbook.reading.column_names import has_years_across, words, year_in
from stockbook.reading.grid import too_large
from stockbook.reading.layout import distinct_names
from stockbook.reading.text_table import Table

# FAO's flags, old and new. Any other leaves the value as it is.
_UNKNOWN, _ESTIMATED = ["...", "…", "..", ".", "O", "M", "Q", "L"], ["E", "F", "I", "P"]
_FLAGGED = r"^(?P<value>.*?) ?(?P<flag>[EFIPNOMQL]|\.{1,3}|…)?$"


def is_fishstat(table: Table) -> bool:
    """Whether the years are in brackets, or the flags or labels are FAO's."""
    marks = r"\[\d{4}\]|.*\bASFIS\b.*|.*\((Name|Nom|Nombre)\)|S \(2\)"
    return has_years_across(table.names) and any(re.fullmatch(marks, n) for n in table.names)


def fishstat_rows(table: Table) -> Table:
    """One row a year for each of the export's, with the values that FAO flags as unknown blank."""
    years = [name for name in table.names if year_in(name)]
    labels = table.names[: table.names.index(years[0])]
    cells = table.cells
    totals = np.any([cells[name].str.match(r"(?i)tota(l|ls|ux|les)\b") for name in labels[:2]], 0)
    if np.any(totals) and not np.all(totals):
        table.record("left out", say("rows of totals: {rows}.", rows=[*cells.index[totals]]))
        cells = cells[~totals]
    if len(cells) * len(years) > MAX_TURNED_CELLS:
        raise too_large(table.place, MAX_TURNED_CELLS, "cells")
    # A code beside a name, or a second name, only describes the same species.
    species = [name for name in labels if role_of(name) == "stock"]
    others = [name for name in labels if name not in species and "unit" not in words(name)[:1]]
    unit = next((name for name in labels if detail_of(name) == "unit"), None)
    described = cells[others].apply(" / ".join, axis=1) if others else ""
    rows = pd.DataFrame({"area": described}, cells.index)
    if species:
        rows["stock"] = cells[max(species, key=lambda name: cells[name].str.len().sum())]
    if unit:
        rows["unit"] = cells[unit]
    parts = []
    for name, after in zip(table.names, [*table.names[1:], ""], strict=True):
        if name in years:
            split = cells[name].str.extract(_FLAGGED).fillna("")
            flags = cells[after] if words(after) == ["s"] else split["flag"]
            values = split["value"].replace({"-": "0", "0 0": "0"}).mask(flags.isin(_UNKNOWN), "")
            parts.append(rows.assign(year=str(year_in(name)), catch=values, flag=flags, at=name))
    long = pd.concat(parts).rename(columns={"flag": "FAO status"})
    headings = tuple(long.pop("at"))
    origins = pd.DataFrame(dict.fromkeys(long, long.index))
    guess = say("read as a FishStatJ export, in which a value flagged as unknown is not a zero.")
    table.record("guess", guess)
    cells = long.astype("str").reset_index(drop=True)
    return table.holding(cells, origins=origins, headings=headings)


def estimated_rows(table: Table) -> np.ndarray:
    """The rows whose catch FAO estimated."""
    if "FAO status" not in table.names:
        return np.zeros(len(table.positions), bool)
    return np.asarray(table.written("FAO status").isin(_ESTIMATED))


def with_ices_choices(table: Table, request: Request) -> Request:
    """In an ICES summary, biomass and recruitment come out of a model, and are no indices."""
    names = {"".join(words(name)): name for name in reversed(table.names)}
    typical = any(re.match("fishstock|stockkey|assessmentkey|low|high", key) for key in names)
    catches = [names[key] for key in ("catches", "catch", "landings") if key in names]
    if not (typical and catches and "year" in names and {"ssb", "stocksize"} & set(names)):
        return request
    # Catches include discards, but may have been estimated for the last years only.
    catch = max(catches, key=lambda name: table.filled(name).sum())
    index = [name for name in candidates(table, "index") if "biomass" not in name.lower()]
    if "stocksizedescription" in names:
        described = " ".join(table.text(names["stocksizedescription"]).dropna()[:1])
        if re.search(r"(?i)index|survey|[cl]pue", described):
            index = [names.get("stocksize") or names["ssb"]]
    guess = say(
        "read as an ICES summary. Its biomass, recruitment and F are a model's estimates, and are "
        "not taken as an index unless the file describes them as one."
    )
    table.record("guess", guess, "warning" if request.index is None else "record")
    return replace(
        request,
        year=request.year or names["year"],
        catch=request.catch or catch,
        index=index if request.index is None else request.index,
    )


def with_series_across(table: Table, by: str | None) -> Table:
    """`Année; Variable; Valeur`, turned to have one column a variable."""
    if table.origins is not None or candidates(table, "catch", "index", "effort"):
        return table
    years = year_candidates(table)
    values = [n for n in candidates(table, None) if n not in years and not detail_of(n)]
    texts = [name for name in table.names if name != by and not table.is_numeric(name)]
    kinds = [n for n in texts if "catch" in map(role_of, table.cells[n].unique()[:50])]
    if not len(years) == len(values) == len(kinds) == 1:
        return table
    series = table.cells[kinds[0]]
    for unit in (table.cells[name] for name in texts if detail_of(name) == "unit"):
        series = series.where(unit == "", series + " (" + unit + ")")
    keys = [n for n in table.names if role_of(n) == "stock" or names_a_part(n)]
    keys = list(dict.fromkeys([*years, *keys, *([by] if by in table.names else [])]))
    rows = pd.DataFrame({"cell": table.cells[values[0]], "row": table.cells.index})
    rows.index = pd.MultiIndex.from_frame(table.cells[keys].assign(**{kinds[0]: series}))
    if rows.index.has_duplicates or series.nunique() > 50:
        return table
    names = distinct_names([*keys, *series.unique()])
    cells, origins = (rows[part].unstack()[series.unique()] for part in rows)
    first = origins.min(axis=1).to_numpy()
    origins = origins.reset_index().set_axis(names, axis=1).assign(**dict.fromkeys(keys, first))
    guess = say(
        "“{kind}” names the series whose values are in “{value}”. Columns left out: {rest}.",
        kind=kinds[0],
        value=values[0],
        rest=[name for name in table.names if name not in (*keys, *kinds, *values)] or "–",
    )
    table.record("guess", guess)
    cells = cells.fillna("").reset_index().set_axis(names, axis=1).astype("str")
    return table.holding(cells, origins=origins.fillna(table.header_row))
