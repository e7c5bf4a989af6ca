"""Several tables on one sheet, side by side or one below another, gathered stock by stock."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd

from stockbook.core.language import say
from stockbook.data.stock_reading.columns import candidates, year_candidates
from stockbook.data.stock_reading.rows import by_year, dated_rows
from stockbook.data.vocabulary import names_a_time, qualifier, role_of
from stockbook.reading.column_names import words, year_in
from stockbook.reading.grid import STORED
from stockbook.reading.layout import distinct_names
from stockbook.reading.margins import without_margins
from stockbook.reading.sheets import end_to_end
from stockbook.reading.text_table import Table

_NUMBERED = r"(?i)^(tableau|table|tabla|tabela|quadro|cuadro) ?\d+[a-z]?\b\W*"
_INTRODUCED = r"(?im)^(?:stock|species|esp[eè]ce|esp[eé]cie) ?: ?(.+)"
_PREFIXES = {"catch": "Catch", "index": "Index", "effort": "Effort"}


def title_name(table: Table) -> str:
    """The stock that a table's title names."""
    introduced = re.search(_INTRODUCED, table.titles)
    return introduced[1] if introduced else re.sub(_NUMBERED, "", table.title)


def _subject(table: Table) -> str:
    ignored = r"\d+|suite|continued|cont|fin|continuac(ao|ion)"
    return " ".join(w for w in qualifier(title_name(table)).split() if not re.fullmatch(ignored, w))


def side_by_side(table: Table) -> Table:
    """Columns that have their own column of years, joined to the others by year."""
    if sum(role_of(name) == "year" for name in table.names) < 2 or table.origins is not None:
        plain = table
    else:
        plain = _block(table, table.names)
    years = {name: found for name in table.names if (found := _years(table, name)) is not None}
    starts = list(years)[:1]
    for name in list(years)[1:]:
        at = table.names.index(name)
        between, after = table.names[table.names.index(starts[-1]) + 1 : at], table.names[at + 1 :]
        if not between or not after or after[0] in years:
            continue
        own = {word for word in words(name) if not names_a_time(word) and not word.isdigit()}
        related = name in table.after_gaps or own <= set(words(after[0]))
        same = years[name].dropna().equals(years[starts[0]][years[name].notna()])
        if same and years[starts[0]].dropna().duplicated().any():
            continue
        if related or same or role_of(name) == role_of(after[0]) == "index":
            starts.append(name)
    if len(starts) < 2:
        return plain
    cuts = [0, *(table.names.index(name) for name in starts[1:]), None]
    blocks = [_block(table, table.names[left:right]) for left, right in pairwise(cuts)]
    for at, name in enumerate(starts):
        whole = (
            blocks[at].cells[name].str.replace(rf"^{STORED}?(\d{{4}})[.,]\d+$", r"\1", regex=True)
        )
        blocks[at] = blocks[at].with_column(name, whole)
        if at:
            guess = say(
                "“{name}” was taken for the years of the columns after it, and is no index.",
                name=name,
            )
            table.record("column", guess, "note" if role_of(name) == "year" else "warning", name)
    return _joined(blocks, starts)


def _years(table: Table, name: str) -> pd.Series | None:
    """The whole years in a column that is named for time and mostly holds some."""
    if not names_a_time(name):
        return None
    cells = table.cells[name].str.replace(rf"^{STORED}|[.,]\d+$", "", regex=True)
    years = cells.map({cell: year_in(cell) or np.nan for cell in cells.unique()}).astype(float)
    return years if 2 * years.count() >= table.filled(name).sum() > 0 else None


def _block(table: Table, names: list[str]) -> Table:
    """Some columns, without their own totals and footnotes."""
    cells = table.cells[names].set_axis(range(len(names)), axis=1)
    cells = cells[(cells != "").any(axis=1)]
    cells, notes, log = without_margins(cells, names, table.place, totals="evident")
    table.log.update(dict.fromkeys(log))
    return table.holding(cells.set_axis(names, axis=1), footnotes=f"{table.footnotes}\n{notes}")


def _joined(tables: list[Table], years: list[str]) -> Table:
    """By year. A column that comes again for other years is the same column."""
    cells: dict[str, pd.Series] = {}
    origins: dict[str, pd.Series] = {}
    copies: dict[str, list[int]] = {}
    for table, year in zip(tables, years, strict=True):
        rows, index = by_year(table, year, table.names)
        for name in table.names:
            values = rows.written(name).set_axis(index)
            numbers = pd.Series([rows.row_number(name, at) for at in range(len(index))], index)
            key = years[0] if name == year else re.sub(r" \(\d\)$", "", name)
            if key in cells and name != year and index.isin(cells[key].index).any():
                key = distinct_names([*cells, key])[-1]
            cells[key] = cells[key].combine_first(values) if key in cells else values
            origins[key] = origins[key].combine_first(numbers) if key in origins else numbers
            copies[key] = [*copies.get(key, []), *table.copies.get(name, [])]
    return tables[0].holding(
        pd.DataFrame(cells).sort_index().fillna("").astype("str").reset_index(drop=True),
        origins=pd.DataFrame(origins).sort_index().fillna(tables[0].header_row),
        headings=(),
        copies=copies,
        log={entry: None for table in tables for entry in table.log},
        footnotes="\n".join(table.footnotes for table in tables),
    )


def gathered(tables: list[Table]) -> list[Table]:
    """Of one sheet's tables, those that go on from another, or hold its indices, join it."""
    if len(tables) == 1:
        return tables
    tables = list(map(_named_by_title, tables))
    groups: list[list[Table]] = []
    for table in filter(_has_catches, tables):
        if groups and _goes_on(groups[-1], table):
            groups[-1].append(table)
        else:
            groups.append([table])
    if not groups:
        return [end_to_end(tables)] if all(_are_pages(tables[0], t) for t in tables) else tables
    alone = []
    for table in (each for each in tables if not _has_catches(each)):
        homes = [group for group in groups if _subject(group[0]) == _subject(table) != ""]
        if not homes and (len(groups) == 1 or not _subject(table)):
            homes = [g for g in groups if g[0].header_row < table.header_row][-1:] or groups[:1]
        if len(homes) == 1 and all(map(_is_plain, [*homes[0], table])):
            homes[0].append(table)
        else:
            alone.append(table)
    return [*map(_as_one, groups), *alone]


def _has_catches(table: Table) -> bool:
    return bool(candidates(table, "catch"))


def _is_plain(table: Table) -> bool:
    """Whether it has one row a year."""
    years = year_candidates(table)
    return len(years) == 1 and table.cells[years[0]].is_unique and not candidates(table, "stock")


def _named_by_title(table: Table) -> Table:
    """Under the title "Captures", the columns "Thiof" and "Pagre" hold catches."""
    prefix = _PREFIXES.get(role_of(table.title) or "")
    if not prefix or candidates(table, *_PREFIXES):
        return table
    names = {n: f"{prefix} {n}" for n in candidates(table, None) if n not in year_candidates(table)}
    return table.holding(
        table.cells.rename(columns=names),
        origins=None if table.origins is None else table.origins.rename(columns=names),
        copies={names.get(name, name): rows for name, rows in table.copies.items()},
    )


def _are_pages(first: Table, table: Table) -> bool:
    same = table.names == first.names and _subject(table) in ("", _subject(first))
    return same and table.origins is None and first.origins is None


def _goes_on(group: list[Table], table: Table) -> bool:
    if not all(map(_is_plain, [*group, table])):
        return _are_pages(group[0], table)
    if _subject(table) not in ("", _subject(group[0])):
        return False
    *earlier, own = (dated_rows(t, year_candidates(t)[0], [])[1] for t in (*group, table))
    same = candidates(table, "catch") == candidates(group[0], "catch")
    return same and not any(own.isin(years).any() for years in earlier)


def _as_one(group: list[Table]) -> Table:
    if len(group) == 1:
        return group[0]
    if not all(map(_is_plain, group)):
        return end_to_end(group)
    whole = _joined(group, [year_candidates(table)[0] for table in group])
    guess = say(
        "the tables that start at rows {rows} were joined by year, as those of one stock.",
        rows=[table.header_row for table in group],
    )
    whole.record("guess", guess, "warning")
    return whole
