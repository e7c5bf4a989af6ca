"""Each column as the numbers, dates, truth values or text that it holds, and what is odd in it."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.errors import DataError
from stockbook.core.language import Text, say, sentences, to_type
from stockbook.reading.column_names import has_years_across, unit_in
from stockbook.reading.grid import shown
from stockbook.reading.margins import SUMMARY
from stockbook.reading.numbers import is_number
from stockbook.reading.text_table import Table

_TRUTH = {"true": True, "vrai": True, "false": False, "faux": False}
_WITH_UNIT = r"^(?P<number>[-+−]?[0-9][0-9.,\s]*?)\s?(?P<unit>[^\W\d_][^\W_]{0,7}(?:/\w+)?|°C?)\.?$"
_UNITS = r"[kcm]?m2?|[km]?g|t|h|min|mn|s|j|°c?|nm|ft|kw|cv|ch|tjb|kn|nds|fm|(kg|t)/\w+"
_UNITS += r"|(m[eè]tre|meter|metro|heure|hour|hora|jour|day|d[ií]a|tonne|kilo|brasse|minute)s?"
_FEW_LEVELS = 8
_TYPES = {
    "i": say("whole numbers"),
    "f": say("numbers", context="figures"),
    "M": say("dates"),
    "b": say("true or false"),
    "O": say("text"),
}


def typed_frame(table: Table, text: Collection[str]) -> pd.DataFrame:
    """Every column, with those in `text` as written. One error tells of all that cannot be read."""
    columns, errors, labels = {}, [], []
    for name in table.names:
        try:
            verbatim = name in text or _holds_flags(table, name)
            values, unit = (
                (table.text(name, verbatim=True), "") if verbatim else _typed(table, name)
            )
        except DataError as error:
            if _mixes_labels(table, name):
                labels.append(name)
            else:
                errors.append(error.text)
            continue
        columns[name] = values
        table.took(name, _TYPES.get(values.dtype.kind, _TYPES["O"]), unit or unit_in(name))
        _check_blanks(table, name, values)
    if labels:
        errors.insert(0, _labels_error(table, labels, text))
    if errors:
        raise DataError(sentences(errors[:5]))
    return pd.DataFrame(columns)


def _typed(table: Table, name: str) -> tuple[Any, str]:
    """The values, and the unit that was written after each."""
    column = table.column(name)
    known = column.levels[~column.missing]
    is_code = table.options.vocabulary.names_a_code(name)
    all_numbers = column.numeric.sum() == len(known) and not (is_code and column.marked.any())
    numeric = all_numbers or (table.is_numeric(name) and not is_code)
    if numeric and _are_labels(table, name, known, is_code=is_code):
        return table.text(name), ""
    if numeric and not table.holds_day_counts(name):
        return _whole_if_possible(table.numbers(name, may_be_text=True)), ""
    if known.str.lower().isin(_TRUTH).all():
        truths = pd.array([_TRUTH.get(cell.lower()) for cell in column.levels], "boolean")
        return table.by_row(name, truths if column.missing.any() else truths.to_numpy(bool)), ""
    if is_code:
        return table.text(name), ""
    if (dates := table.dates(name)) is not None:
        return dates, ""
    return _measures(table, name, known) or (table.text(name), "")


def _whole_if_possible(values: np.ndarray) -> np.ndarray:
    whole = (values % 1 == 0) & (np.abs(values) < 2**53)
    return values.astype("int64") if whole.all() else values


def _holds_flags(table: Table, name: str) -> bool:
    """Beside each year of an export, where "..." says that the 0 before it is unknown."""
    return bool(re.fullmatch(r"S( \(\d+\))?", name)) and has_years_across(table.names)


def _are_labels(table: Table, name: str, known: pd.Index, *, is_code: bool) -> bool:
    """Whether reading these cells as numbers would change them, or make two of them one."""
    column = table.column(name)
    if table.options.keep_totals and known.str.fullmatch(SUMMARY).any():
        return True
    if column.numeric.sum() == len(known) and known.str.fullmatch(r"[0-9]{16,}").any():
        return True  # identifiers, which a float would round
    # No program writes a number as 24E5, which is an ICES rectangle.
    doubtful = known[known.str.fullmatch(r"[0-9]{2,}[eE][0-9]+" + "|[0-9][eE][0-9]+" * is_code)]
    certain = is_code or bool(known.str.fullmatch(r"[0-9]+[A-Za-z][0-9]+").all())
    if not len(doubtful) and (is_code or len(known) <= min(30, len(column.codes) / 4)):
        longer = known[known.str.fullmatch(r"[0-9]+[.,][0-9]*[1-9]0+")]
        twins = [cell for cell in longer if cell.rstrip("0") in known.str.lstrip("\x01")]
        doubtful = pd.Index([each for cell in twins for each in (cell.rstrip("0"), cell)])
    if not len(doubtful):
        return False
    kept = say(
        "“{name}” holds codes such as {cells}, and was kept as text.",
        name=name,
        cells=list(doubtful[:4]),
    )
    changed = say(
        "in “{name}”, {cells} were read as numbers.",
        to_type(
            "If they are codes, start each with a letter, or give text={text}.",
            "text",
            name,
            plain="If they are codes, start each with a letter.",
            panel="If they are codes, start each with a letter, or choose {value} under {control}.",
        ),
        name=name,
        cells=list(doubtful[:4]),
        text=repr(name),
    )
    table.record("guess", kept if certain else changed, "record" if certain else "warning", name)
    return certain


def _measures(table: Table, name: str, known: pd.Index) -> tuple[np.ndarray, str] | None:
    """Numbers written as `92 m`. A few of them, such as mesh sizes, may well be classes."""
    if len(known) < 2 or not known.str.match(r"[-+−\x01]?[0-9]").mean() > 0.8:
        return None
    split = known.to_series().str.extract(_WITH_UNIT).dropna()
    split = split[split["unit"].str.lower().str.fullmatch(_UNITS)]
    units = split["unit"].str.lower().unique().tolist()
    if 2 * len(split) < len(known) or not all(map(is_number, split["number"])):
        return None
    rest = known.difference(split.index)
    classes = len(known) <= _FEW_LEVELS and 2 * len(known) <= len(table.cells)
    if len(units) > 1 or classes or not all(map(is_number, rest)):
        doubt = say(
            "“{name}” holds numbers with a unit ({cells}), and was kept as text.",
            "If they are measures and not classes, write bare numbers, all in one unit.",
            name=name,
            cells=[*split.groupby("unit").head(2).index[:4], *map(shown, rest[:2])],
        )
        table.record("check", doubt, "note" if classes else "warning", name)
        return None
    cells = table.cells[name].map(split["number"]).fillna(table.cells[name]).astype("str")
    values = table.with_column(name, cells).numbers(name)
    guess = say(
        "“{name}” was read as numbers, without the unit “{unit}” written after them.",
        name=name,
        unit=units[0],
    )
    table.record("guess", guess, "warning", name)
    return _whole_if_possible(values), split["unit"].iloc[0]


def _mixes_labels(table: Table, name: str) -> bool:
    """Whether a few whole numbers come back again and again, beside labels such as 2A or Nuit."""
    column = table.column(name)
    strays = column.levels[~column.numeric & ~column.missing]
    numbers = column.numbers.values[column.numeric]
    few = 2 * len(numbers) <= len(column.codes) and len(numbers) <= 30 and not (numbers % 1).any()
    labels = strays.str.fullmatch(r"[0-9]*[^\W\d][\w ]*") & ~strays.str.fullmatch(rf"\d+({_UNITS})")
    measured = table.options.vocabulary.role(name) or unit_in(name)
    return bool(few and len(strays) and labels.all() and not measured)


def _labels_error(table: Table, names: list[str], text: Collection[str]) -> Text:
    def example(name: str) -> Text:
        row = int(np.argmax(table.filled(name) & ~table.by_row(name, table.column(name).numeric)))
        return say(
            "“{name}” (row {row}: “{cell}”)",
            name=name,
            row=table.row_number(name, row),
            cell=shown(table.cells[name].iloc[row]),
        )

    problem = say(
        "a cell is not a number, unlike most of its column, in {names}.",
        to_type(
            "If these are labels, start each with a letter, or give text={text}.",
            "text",
            [*text, *names],
            plain="If these are labels, start each with a letter.",
            panel="If these are labels, start each with a letter, or choose {value} under "
            "{control}.",
        ),
        to_type(
            "Otherwise correct the cells, or list the marks for an unknown value in missing=.",
            "missing",
            plain="Otherwise correct the cells.",
            panel="Otherwise correct the cells, or list the marks for an unknown value under "
            "{control}.",
        ),
        names=list(map(example, names)),
        text=repr([*text, *names]),
    )
    return table.fault(problem).text


def _check_blanks(table: Table, name: str, values: Any) -> None:
    """Many blanks may be zeros that nobody typed, or labels that were written once."""
    blank, role = ~table.filled(name), table.options.vocabulary.role
    table.record_missing(name)
    if len(blank) < 20 or blank.mean() < 0.1 or blank.all():
        return
    years = [each for each in table.names if role(each) == "year"]
    yearly = any(table.cells[each].is_unique for each in years)
    if role(name) in ("catch", "index") and values.dtype.kind == "f":
        if yearly or (values == 0).any():
            return
        doubt = say(
            "“{name}” is never zero, but has no value in {n} of {rows} rows.",
            "If those stand for nothing caught, write 0 there: leaving them out inflates every "
            "mean.",
            name=name,
            n=int(blank.sum()),
            rows=len(blank),
        )
    elif blank.mean() > 0.5 and not blank[0] and (name in years or name == table.names[0]):
        doubt = say(
            "“{name}” is blank on most rows, as merged cells are once saved as CSV.",
            "If a blank means “as above”, fill it in.",
            name=name,
        )
    else:
        return
    table.record("check", doubt, "warning", name)
