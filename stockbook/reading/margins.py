"""The rows that people add around their data: totals, footnotes and repeated headers."""

import re
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from stockbook.core.language import Text, say
from stockbook.reading.column_names import SUPERSCRIPTS, folded
from stockbook.reading.grid import shown
from stockbook.reading.numbers import MISSING_MARKS, is_figure, parse_numbers
from stockbook.reading.report import Entry
from stockbook.reading.sums import has_three_digits, running_sums

_TOTAL = (
    r"(?:(?:sous|sub|grand)[- ]?|s[/.-])?"
    r"(?:total|totaux|totale?s|totais|somme|s[uo]ma|sum|ensemble|cumul)"
)
_MEAN = (
    r"(?:moyennes?|moy|mean|average|promedio|m[eé]diane?|min(?:imum)?|max(?:imum)?"
    r"|[eéÉ]cart[- ]type)"
)
TOTAL = rf"(?i){_TOTAL}(?:[ .:(].*)?|.* total"
SUMMARY = rf"{TOTAL}|{_MEAN}(?:[ .:(].*)?"
_NOTE = re.compile(
    r"(sources?|f(?:o|ue)ntes?|not[ea]s?|nb|n\.b\.?|remarques?|legende|unites?|units?)\b ?[:.\d]"
    r"|[*#†]+ ?[a-z(]|\(\w\) |(nd|na|n\.d\.|-) ?[:=]"
    r"|\(?\d+ (rows?|lignes?|records?|enregistrements?)\b"
)
_SUBTOTAL = r"(?i)(?:sous|sub|grand|s/)[- ]?tota.*|total g[eé]n[eé]ral|total geral"
_MOST_NOTES = 100
_ROWS_PROBED = 2000

# "evident" keeps the totals that only their sum betrays, for a reader that adds rows up itself.
Totals = Literal["kept", "evident", "dropped"]


class Margins(NamedTuple):
    """The rows of data, the text of the footnotes, and the report on what was set aside."""

    body: pd.DataFrame
    footnotes: str
    log: list[Entry]


def is_note(cell: str) -> bool:
    """Whether a cell starts as footnotes do."""
    raised = cell[0] in SUPERSCRIPTS and len(cell) > 3
    return (raised or bool(_NOTE.match(folded(cell)))) and cell.lower() not in MISSING_MARKS


def without_margins(
    body: pd.DataFrame, header: list[str], place: Text, *, totals: Totals, remedy: Text | str = ""
) -> Margins:
    """The rows of data. `remedy` ends the warning about totals."""
    figures = columns_of_figures(body)
    first = next(column for column, name in enumerate(header) if name)
    repeated = body[body[first] == header[first]]
    repeated = repeated[(repeated == header).all(axis=1)]
    comments = body[body[0].str.match(r"#+(?: |$)|[-=_`|+ ]{3,}$")]  # or ruled lines
    comments = comments.loc[[not any(map(is_figure, row)) for row in comments.to_numpy(object)]]
    if len(aside := repeated.index.union(comments.index)):
        body = body.drop(aside)
    notes = _footnotes(body, figures)
    text = "\n".join(" ".join(filter(None, row)) for row in body.loc[notes].to_numpy(object))
    doubtful = [row for row in notes if any(map(is_figure, body.loc[row]))]
    body = body.iloc[: len(body) - len(notes)]
    sums, suspects = [], list[int]()
    if totals != "kept" and not body.empty:
        sums = _totals(body, figures, proven=totals == "dropped")
        unlabelled, suspects = _unlabelled_totals(body.drop(sums) if sums else body, figures)
        sums = sorted([*sums, *unlabelled])
    log = []
    if plain := sorted({*aside, *notes} - set(doubtful)):
        message = say("footnotes, comments or repeated headers: rows {rows}.", rows=plain)
        log.append(Entry("left out", place, message))
    if sums or doubtful:
        message = say(
            "left out as totals or notes: rows {rows}.{remedy}",
            rows=[*(_quoted(body, row) for row in sums[:13]), *sums[13:], *doubtful],
            remedy=remedy if sums else "",
        )
        log.append(Entry("left out", place, message, "warning"))
    if suspects:
        message = say(
            "these rows were kept, but hold the sum of those above them: {rows}.",
            "If they are totals, remove them.",
            rows=suspects,
        )
        log.append(Entry("check", place, message, "warning"))
    return Margins(body.drop(sums) if sums else body, text, log)


def _quoted(body: pd.DataFrame, row: int) -> str:
    cells = list(filter(None, body.loc[row]))
    return f"{row} ({shown(next((c for c in cells if re.fullmatch(SUMMARY, c)), cells[0]))})"


def columns_of_figures(body: pd.DataFrame) -> set[int]:
    """Judged on the first rows, where footnotes weigh least."""
    columns = set()
    for column, cells in body.head(200).items():
        known = [cell for cell in cells.tolist() if cell.lower() not in MISSING_MARKS][:40]
        found = list(map(is_figure, known))
        if found and (2 * sum(found) > len(found) or all(found[:2])):
            columns.add(column)
    return columns


def _footnotes(body: pd.DataFrame, figures: set[int]) -> list[int]:
    """The last rows, as far up as they read like sentences and not like records."""
    tail = body.tail(_MOST_NOTES)
    notes: list[int] = []
    for at in range(len(tail) - 1, 0, -1):
        row = tail.iloc[at].tolist()
        column, first = next((column, cell) for column, cell in enumerate(row) if cell)
        values = [
            cell for cell in row if is_figure(cell) or (cell and cell.lower() in MISSING_MARKS)
        ]
        after_gap = tail.index[at] > tail.index[at - 1] + 1
        if is_note(first):
            closes = column in figures or len(values) < len(figures) or after_gap or not values
            closes &= not re.fullmatch(r"#[A-Z/0]+[!?]", first)
        elif values or (first[0].isdigit() and len(first.split()) < 4):
            closes = False
        elif column in figures:
            closes = True
        else:
            unique = (body[column] == first).sum() == 1
            sentence = len(first.split()) > 3 or ":" in first
            alone = sum(map(bool, row)) == 1 and len(row) > 1
            closes = unique and (alone or bool(figures)) and (after_gap or sentence)
        if not closes:
            break
        notes.insert(0, int(tail.index[at]))
    return notes


def _totals(body: pd.DataFrame, figures: set[int], *, proven: bool) -> list[int]:
    """A label such as `Total` or `Moyenne` can also be a fleet or a size, so it needs support."""
    labelled = np.zeros(len(body), bool)
    certain, total_once = labelled.copy(), labelled.copy()
    for column, cells in body.items():
        # Cells that start with a digit sort first, and are most of a large table.
        levels = pd.Index(cells[(cells >= "A") | cells.str.endswith(("l", "L"))].unique())
        if not len(labels := levels[levels.str.fullmatch(SUMMARY)]):
            continue
        rows = np.asarray(cells.isin(labels))
        if column in figures:
            certain |= rows
        else:
            if (cells != "").mean() > 0.5:
                certain |= _supported(body, column, labels, figures, proven=proven)
            # A remark at the end of a record ("total estimé") is no label.
            before = [each for each in body if each < column and each in figures]
            rows = rows & np.asarray((body[before] == "").all(axis=1))
            totals = rows & np.asarray(cells.isin(labels[labels.str.fullmatch(TOTAL)]))
            total_once |= totals & (totals.sum() == 1)
        labelled |= rows
    if labelled.any() and not labelled.all():
        blank = np.asarray(body == "")
        always_filled = ~blank[~labelled].any(axis=0)
        certain |= labelled & blank[:, always_filled].any(axis=1)
        closing = np.logical_and.accumulate(labelled[::-1])[::-1]
        if (closing & total_once).any():
            certain |= closing
    return list(body.index[certain].tolist())


def _values(cells: pd.Series) -> np.ndarray:
    codes, levels = pd.factorize(cells)
    return np.asarray(parse_numbers(levels).values[codes])


def _supported(
    body: pd.DataFrame, column: Any, labels: pd.Index, figures: set[int], *, proven: bool
) -> np.ndarray:
    """The rows whose label is beyond doubt, or that lack what records have, or add them up."""
    cells = body[column]
    records = ~np.asarray(cells.isin(labels))
    if 2 * records.sum() <= len(records):
        return np.zeros(len(body), bool)
    found = np.array(cells.isin(labels[labels.str.fullmatch(_SUBTOTAL)]))
    blank = np.asarray(body == "")
    lacking = np.asarray(blank[:, ~blank[records].any(axis=0)].any(axis=1))
    for _, rows in cells[~records].groupby(cells.str.replace(r"[\d ]+", "", regex=True)):
        if lacking[own := np.asarray(body.index.isin(rows.index))].all():
            found |= own
    totals = np.asarray(cells.isin(labels[labels.str.fullmatch(TOTAL)])) & ~found
    for figure in figures if proven and totals.any() else ():
        values = np.nan_to_num(_values(body[figure]))
        whole = values[records].sum()
        # Twice the whole, where a grand total follows the others.
        if whole and np.isclose(values[totals].sum(), [whole, 2 * whole], rtol=2e-3).any():
            return np.asarray(found | totals)
        found[[at for at in running_sums(values, totals) if totals[at]]] = True
    return found


def _unlabelled_totals(body: pd.DataFrame, figures: set[int]) -> tuple[list[int], list[int]]:
    """Rows that add up those above: the ones that a label sets apart too, and the others."""
    if len(body) < 4:
        return [], []
    first = next((column for column in body if body[column].iloc[0]), 0)
    keys = body[[column for column in body if column == first or column not in figures]]
    blank = np.asarray(keys == "")
    suspect = np.asarray(blank[:, blank.mean(axis=0) < 0.4].any(axis=1))
    doubtful: list[int] = []
    for column in sorted(figures):
        head = body[column].head(_ROWS_PROBED)
        if not suspect[-1] and not running_sums(_values(head), suspect):
            continue
        values = _values(body[column])
        found = np.zeros(len(body), bool)
        found[running_sums(values, suspect)] = True
        unnamed = found.any() and (blank == found[:, None]).all(axis=0).any()
        if unnamed and (found.sum() > 1 or (found[-1] and blank[-1, keys.columns == first].all())):
            return body.index[found].tolist(), []
        for _, cells in keys.items() if found.sum() > 1 else ():
            if ((cells == cells[found].iloc[0]) == found).all():  # such as "Toutes zones"
                return body.index[found].tolist(), []
        doubtful = doubtful or body.index[found & has_three_digits(values)].tolist()
    return [], doubtful
