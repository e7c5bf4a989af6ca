"""What a file's column of lengths means: its unit, and edges, midpoints or ranges."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from stockbook.core.language import number, say, to_type
from stockbook.data.length_classes import spacing, ticks
from stockbook.data.lengths import CENTIMETRES
from stockbook.reading.column_names import folded
from stockbook.reading.text_table import Table

_NUMBER, _UNIT = r"(\d+(?:[.,]\d+)?)", r" ?(?:[cm]m)?"
_RANGE = rf"^[\[\](]? ?{_NUMBER}{_UNIT} ?(?:[-–—;]|a|to|, ) ?<?{_NUMBER}{_UNIT} ?[\[\])]?{_UNIT}$"
_BEFORE, _AFTER = r">=?|≥|plus de", r"\+|et \+|et plus|and over"
_OPEN = rf"^(?={_BEFORE}|.*(?:{_AFTER})$)(?:{_BEFORE})? ?{_NUMBER}{_UNIT} ?(?:{_AFTER})?$"
_POSITIONS = {
    "lower": r"\b(lower|inf|inferieure?|inferior|min|from|debut|(cm|centimetre) below)\b",
    "middle": r"\b(mid\w*|cent(re|er|ro|rale?)s?|milieu|medio|mediane?)\b",
}
_UNITS = {"mm": r"\b(mm|mil+imet\w+)\b", "cm": r"\b(cm|centimet\w+)\b"}
# Few fish pass the first length in cm, and hardly any the second.
_LONG, _TOO_LONG = 150, 250


class Labels(NamedTuple):
    """Each row's `lower` edge or length in cm, and the classes' `width` if the labels tell it."""

    lower: np.ndarray
    width: float | None
    open_ended: bool


def position_in(name: str) -> str | None:
    """Whether a column's name says "lower" or "middle"."""
    text = folded(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", name))
    return next((key for key, pattern in _POSITIONS.items() if re.search(pattern, text)), None)


def class_labels(
    table: Table,
    name: str,
    position: str | None,
    unit: str | None,
    width: float | None,
    *,
    counted: bool,
) -> Labels:
    """Read the column `name`. `counted` says that its rows are classes, and not single fish."""
    cells = pd.Series(table.text(name)).map(folded, na_action="ignore").astype("str")
    ranges, opened = (_figures(cells, pattern) for pattern in (_RANGE, _OPEN))
    is_range, is_open = ~np.isnan(ranges[:, 0]), ~np.isnan(opened[:, 0])
    plain = table.numbers(name, strict=False)
    values = np.where(is_range, ranges[:, 0], np.where(is_open, opened[:, 0], plain))
    wrong = np.isnan(values) & (table.filled(name) | counted) | (values < 0)
    wrong |= is_open & (values < np.nanmax(values, initial=0))
    wrong |= is_range.any() & ~is_range & ~is_open & ~np.isnan(values)
    if wrong.any():
        problem = say(
            "is not a length like the others.",
            "Write 20, or 20-22, or for the last class 84+. If the spreadsheet made it a date, "
            "format the column as text.",
        )
        raise table.error(name, wrong, problem)
    unit = unit or _unit(table, name, values, " ".join(cells.dropna().head(3)))
    table.took(name, say("length"), unit)
    values = values * CENTIMETRES[unit]
    if is_range.any():
        spans = (ranges[:, 1] - ranges[:, 0]) * CENTIMETRES[unit]
        return Labels(values, _range_width(table, name, values, spans), bool(is_open.any()))
    step = width or (spacing(values[~is_open]) if counted else 0)
    if counted and step and _position(table, name, values[~is_open], step, position) == "middle":
        # Among midpoints, an open class may still be named by its edge.
        by_edge = is_open & (ticks(values - values.min()) % ticks(step) > 0)
        values = np.where(by_edge, values, values - step / 2)
    return Labels(values, None, bool(is_open.any()))


def _figures(cells: pd.Series, pattern: str) -> np.ndarray:
    levels = pd.Series(cells.dropna().unique(), dtype="str")
    found = {cell: match.groups() for cell in levels if (match := re.match(pattern, cell))}
    columns = range(re.compile(pattern).groups)
    return np.column_stack(
        [
            cells.map({c: float(g[at].replace(",", ".")) for c, g in found.items()}).to_numpy(float)
            for at in columns
        ]
    )


def _unit(table: Table, name: str, values: np.ndarray, cells: str) -> str:
    # A title may give the mesh in mm, so it counts only where it speaks of lengths.
    titled = re.findall(r"(?:taille|longueur|length|size)[^,;\n]*", folded(table.titles))
    about_fish = " ".join(part for part in titled if not re.search(r"mesh|maill|\d ?mm", part))
    for text in (name, cells, about_fish):
        spaced = re.sub(r"[\d_]", " ", folded(text))
        if len(found := [u for u, pattern in _UNITS.items() if re.search(pattern, spaced)]) == 1:
            return found[0]
    longest = float(np.nanmax(values, initial=0))
    if longest > _TOO_LONG:
        problem = say(
            "“{name}” has no unit, and reaches {longest}.",
            to_type(
                "Give unit='mm' or unit='cm'.",
                "unit",
                "mm",
                "cm",
                panel="Choose “mm” or “cm” under {control}.",
            ),
            name=name,
            longest=number(longest, None),
        )
        raise table.fault(problem)
    assumed = say(
        "“{name}” has no unit, and was read as cm.",
        to_type(
            "If it is in millimetres, give unit='mm'.",
            "unit",
            "mm",
            panel="If it is in millimetres, choose “mm” under {control}.",
        ),
        name=name,
    )
    table.record("guess", assumed, "warning" if longest > _LONG else "note", name)
    return "cm"


def _range_width(table: Table, name: str, lower: np.ndarray, spans: np.ndarray) -> float:
    """`20-21` then `22-23` are as wide as `20-22` then `22-24`."""
    known = ~np.isnan(spans)
    usual = float(np.median(spans[known]))
    if (odd := known & ~np.isclose(spans, usual)).any() or usual <= 0:
        problem = say("is not as wide as the other classes.", "Merge them into equal classes.")
        raise table.error(name, odd, problem)
    step = spacing(lower[~np.isnan(lower)])
    return step if 0 < step <= usual + 1 + 1e-9 else round(usual, 4)


def _position(table: Table, name: str, values: np.ndarray, step: float, given: str | None) -> str:
    if stated := given or position_in(name):
        return stated
    first = float(values.min())
    offset = ticks(first) % ticks(step)
    facts = {"name": name, "a": number(first, None), "b": number(round(first + step, 4), None)}
    if not offset:
        position = "lower"
        guess = say(
            "{a}, {b}… cm were read as the lower edges of classes.",
            to_type(
                "To confirm or correct that, give position='lower' or position='middle'.",
                "position",
                "lower",
                "middle",
                panel="To confirm or correct that, choose lower edges or midpoints under "
                "{control}.",
            ),
            **facts,
        )
    elif 2 * offset == ticks(step) and first % 1:
        position = "middle"
        guess = say(
            "{a}, {b}… cm were read as the midpoints of classes.",
            to_type(
                "To confirm or correct that, give position='middle' or position='lower'.",
                "position",
                "middle",
                "lower",
                panel="To confirm or correct that, choose midpoints or lower edges under "
                "{control}.",
            ),
            **facts,
        )
    else:
        problem = say(
            "in “{name}”, {a}, {b}… cm may be the lower edges of classes or their midpoints.",
            to_type(
                "Give position='lower' or position='middle'.",
                "position",
                "lower",
                "middle",
                panel="Choose lower edges or midpoints under {control}.",
            ),
            **facts,
        )
        raise table.fault(problem)
    table.record("guess", guess, "warning", name)
    return position
