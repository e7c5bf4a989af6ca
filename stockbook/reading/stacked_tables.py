"""Where another table starts below the first."""

import numpy as np
import pandas as pd

from stockbook.core.limits import MAX_LEVELS
from stockbook.reading.column_names import Vocabulary, has_years_across, year_in
from stockbook.reading.margins import columns_of_figures, is_note
from stockbook.reading.numbers import MISSING_MARKS, is_figure


def later_tables(body: pd.DataFrame, header: list[str], vocabulary: Vocabulary) -> list[int]:
    """The first row of each, which is that of its title if it has one."""
    if has_years_across(header):
        return _titled_years(body, header) if len(body) <= MAX_LEVELS else []
    figures = sorted(columns_of_figures(body))
    bare = body
    for column in figures:
        bare = bare[~bare[column].str.match(r"[-+−\x01]?[.,]?[0-9]")]
    positions = body.index.get_indexer(bare.index) if figures else np.zeros(0, int)
    starts: list[int] = []
    for run in np.split(positions, np.flatnonzero(np.diff(positions) > 1) + 1)[: 5 * MAX_LEVELS]:
        if not len(run) or run[-1] + 1 == len(body) or len(run) > 20:
            continue
        *rows, below = body.iloc[run[0] : run[-1] + 2].to_numpy(object).tolist()
        # Sections need no header of their own, if the first of them is named too.
        sections = run[0] == 0 or (starts and starts[0] == body.index[0])
        if sections and len(rows) == 1 and _is_title(rows[0]) and any(rows[0][c] for c in figures):
            starts.append(int(body.index[run[0]]))
            continue
        numbers = body.index[max(run[0] - 1, 0) : run[-1] + 1].tolist()
        apart = numbers[-1] - numbers[0] > 1
        heads = [_is_header(row, below, header, vocabulary, apart=apart) for row in rows]
        if run[0] and any(heads):
            starts.append(numbers[1 + _footnote_count(rows[: heads.index(True)], numbers)])
    return [] if starts == [body.index[0]] else starts


def _is_title(row: list[str]) -> bool:
    filled = [cell for cell in row if cell.lower() not in MISSING_MARKS]
    return len(filled) == 1 and filled[0][0].isalpha() and not is_figure(filled[0])


def _is_header(
    row: list[str], below: list[str], first: list[str], vocabulary: Vocabulary, *, apart: bool
) -> bool:
    names = {at: cell for at, cell in enumerate(row) if cell.lower() not in MISSING_MARKS}
    if len(names) < 2 or any(map(is_figure, row)) or is_note(next(iter(names.values()))):
        return False
    over_figures = [name for at, name in names.items() if is_figure(below[at])]
    familiar = any(name in first or vocabulary.role(name) for name in over_figures)
    return row == first or (len(over_figures) > 1 and (apart or familiar))


def _footnote_count(rows: list[list[str]], numbers: list[int]) -> int:
    """How many of the rows between two tables belong to the upper one."""
    gaps = np.flatnonzero(np.diff(numbers[: len(rows) + 2]) > 1)
    count = int(gaps[0]) if len(gaps) else 0
    while count < len(rows) and is_note(next(filter(None, rows[count]))):
        count += 1
    return count


def _titled_years(body: pd.DataFrame, header: list[str]) -> list[int]:
    """Without a title, another row of years only carries the same table on."""
    rows = body.to_numpy(object).tolist()
    labels = next(at for at, name in enumerate(header) if year_in(name))
    return [
        int(body.index[at - 1])
        for at, row in enumerate(rows)
        if at > 1
        and _is_title(rows[at - 1])
        and all(cell in ("", name) for cell, name in zip(row, header[:labels], strict=False))
        and has_years_across(row)
    ]
