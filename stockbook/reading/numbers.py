"""Numbers as people write them, and the marks for a missing value."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stockbook.reading.column_names import FOOTNOTE_MARK
from stockbook.reading.dates import parse_date
from stockbook.reading.grid import STORED

_MISSING = {"na", "n/a", "n.a.", "n.a", "<na>", "#n/a", "nan", "null", "nd", "n/d", "n.d.", "n.d"}
_MISSING |= {"s/d", "s.d.", "s/i"}  # sem dados, sin información
MISSING_MARKS = frozenset({"", "-", "--", "–", "—", ".", "..", "...", "…", "?", *_MISSING})

_SPACES = " \u00a0\u202f\u2009\u2007'’"
_OTHER = {".": ",", ",": "."}
_PLAIN = rf"[-+]?[0-9]+|{STORED}-?[0-9].*"
# 1,234 is a little over one in Dakar and over a thousand in Banjul.
_TWO_READINGS = r"[-+−]?[1-9][0-9]{0,2}[.,][0-9]{3}"


def _pattern(mark: str) -> str:
    groups = rf"(?:[{_SPACES}][0-9]{{3}})+|(?:[{_OTHER[mark]}][0-9]{{3}})+"
    whole = rf"(?:[1-9][0-9]{{0,2}}(?:{groups})|[0-9]+)"
    digits = rf"(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)"
    return rf"[-+−–]?{digits}(?:[eE][-+]?[0-9]{{1,3}})?(?:[{_SPACES}]?%)?"


_WITH_MARK = {mark: _pattern(mark) for mark in _OTHER}
_ANY_NUMBER = re.compile("|".join([_PLAIN, *_WITH_MARK.values()]))
# 10³ is a thousand, and no footnote.
MARKED = re.compile(rf"(?!10[⁰¹²³⁴-⁹])({'|'.join(_WITH_MARK.values())})(?:{FOOTNOTE_MARK})")


def is_number(cell: str) -> bool:
    """Whether one cell is a number under some convention, with or without a footnote mark."""
    repeated_name = cell.endswith((" (2)", " (3)"))
    return bool(_ANY_NUMBER.fullmatch(cell) or (MARKED.fullmatch(cell) and not repeated_name))


def is_figure(cell: str) -> bool:
    """Whether a cell is a number or a date."""
    return bool(cell) and (is_number(cell) or any(parse_date(cell)))


@dataclass(frozen=True)
class Numbers:
    """Distinct cells as numbers.

    `values` is NaN for what is not a number. It reads the mark of a `doubtful` cell as a decimal
    mark. `decimal` and `thousands` hold the marks that other cells prove to have those uses.
    """

    values: np.ndarray
    doubtful: np.ndarray
    decimal: frozenset[str]
    thousands: frozenset[str]


def parse_numbers(cells: pd.Index) -> Numbers:
    """Each cell is read by its own marks, so a decimal comma may first appear on any row."""
    values = np.full(len(cells), np.nan)
    # Excel's two ways of forcing a number to stay text: '12 and ="12".
    cells = cells.str.replace(r"""^'|^="(.*)"$""", r"\1", regex=True)
    plain = np.asarray(cells.str.fullmatch(_PLAIN))
    values[plain] = cells[plain].str.removeprefix(STORED).astype(float)
    doubtful = np.zeros(len(cells), bool)
    decimal, thousands = set(), set()
    if not plain.all():
        doubtful = np.asarray(cells.str.fullmatch(_TWO_READINGS))
        for mark, other in _OTHER.items():
            here = np.isnan(values) & np.asarray(cells.str.fullmatch(_WITH_MARK[mark]))
            here &= ~(doubtful & np.asarray(cells.str.contains(other, regex=False)))
            values[here] = _floats(cells[here], mark)
            certain = cells[here & ~doubtful]
            decimal |= {mark} if certain.str.contains(mark, regex=False).any() else set()
            thousands |= {other} if certain.str.contains(other, regex=False).any() else set()
    values[np.abs(values) > 1e300] = np.nan  # which would overflow in a sum
    return Numbers(values, doubtful, frozenset(decimal), frozenset(thousands))


def _floats(cells: pd.Index, mark: str) -> np.ndarray:
    bare = cells.str.replace(f"[{_SPACES}{_OTHER[mark]}%]", "", regex=True)
    bare = bare.str.replace(mark, ".", regex=False).str.replace("^[−–]", "-", regex=True)
    values = np.array(bare.astype(float))
    percent = np.asarray(cells.str.endswith("%"))
    values[percent] = [float(f"{value / 100:.15g}") for value in values[percent]]
    return values


def mark_is_decimal(mark: str, evidence: list[Numbers]) -> bool | None:
    """What these columns prove about the mark in `1,234`: nothing, unless they all agree."""
    decimal = set[str]().union(*(each.decimal for each in evidence))
    thousands = set[str]().union(*(each.thousands for each in evidence))
    if mark in thousands:
        return None if mark in decimal else False
    if _OTHER[mark] in thousands or decimal == {mark}:
        return True
    return None
