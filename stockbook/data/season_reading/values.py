"""From chosen columns to the catches, indices and mean weights of each step, with their units."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from stockbook.core.language import say, to_type
from stockbook.data.season_columns import RATES
from stockbook.data.season_reading.columns import ROLES, Columns
from stockbook.data.season_units import ANIMALS, KILOGRAMS, NUMBERS, unit_named
from stockbook.data.stock_reading.values import amounts
from stockbook.data.vocabulary import detail_of, names_landings, qualifier, role_of, unit_in_title
from stockbook.reading.column_names import phrase, unit_in
from stockbook.reading.text_table import Table

_IN_WEIGHT = r"\b(poids|weights?|pesos?|biomass\w*|tonnages?)\b"


class Units(NamedTuple):
    """The arguments of `Seasons`. None leaves a unit to the file."""

    unit: str | None
    mean_weight_unit: str | None
    index_unit: str | dict[str, str] | None


def season_values(
    table: Table, columns: Columns, given: Units, mean_weight: float | None
) -> tuple[pd.DataFrame, list[str], Units]:
    """The figures by row, the names of the indices among them, and their units."""
    single = columns.single
    catches = {name: _complete(table, name) for name in columns.catches}
    frame = pd.DataFrame({"catch": np.sum(list(catches.values()), axis=0)})
    has_weights = mean_weight is not None or "mean_weight" in single
    unit = given.unit or _catch_unit(table, columns.catches, frame["catch"], has_weights)
    for name in columns.catches:
        table.took(name, ROLES["catch"], unit)
    for key, name in single.items():
        table.took(name, ROLES[key])
        if key in RATES:
            frame[key] = _complete(table, name)
    if "effort" in single:
        frame["effort"] = _whole_effort(table, single["effort"], catches, frame["catch"])

    for name in columns.used:
        table.record_missing(name)

    weight_unit = given.mean_weight_unit
    if mean_weight is not None:
        frame["mean_weight"] = mean_weight
    elif "mean_weight" in single:
        weight_unit = weight_unit or _mean_weight_unit(table, single["mean_weight"], unit)
        if weight_unit:
            frame["mean_weight"] = amounts(table, single["mean_weight"])
    elif "count" in single and unit in KILOGRAMS:
        count = amounts(table, single["count"]) * ANIMALS[str(unit_named(single["count"]))]
        frame["mean_weight"] = frame["catch"] * KILOGRAMS[unit] / np.where(count > 0, count, np.nan)
        weight_unit = "kg"

    names = columns.indices
    keys = ["index"] if len(names) == 1 and not qualifier(names[0]) else names
    index_units = {}
    for key, name in zip(keys, names, strict=True):
        frame[key] = amounts(table, name)
        table.took(name, ROLES["index"])
        stated = given.index_unit
        stated = stated.get(name, stated.get(key)) if isinstance(stated, dict) else stated
        index_units[key] = stated or _index_unit(table, name, unit, "mean_weight" in frame)
    return frame, keys, Units(unit, weight_unit or "kg", index_units)


def _complete(table: Table, name: str) -> np.ndarray:
    values = amounts(table, name)
    if np.isnan(values).any():
        problem = say(
            "stands where a value is needed.", "Give an estimate, or 0 if there was none."
        )
        raise table.error(name, np.isnan(values), problem)
    return values


def _stated_units(table: Table, names: list[str]) -> set[str]:
    """In the catches' names, or else in a column of units, or else in a title or a footnote."""
    if units := set(filter(None, map(unit_named, names))):
        return units
    for name in table.names:
        written = set(pd.Series(table.text(name)).dropna()) if detail_of(name) == "unit" else ()
        if units := set(filter(None, map(unit_named, written))):
            table.took(name, say("the unit of the catch"))
            return units
    if not (unit := unit_named(f"({unit_in_title(table.titles) or ''})")):
        return set()
    guess = say("the unit of the catch, {unit}, is taken from a title or a footnote.", unit=unit)
    table.record("guess", guess, "note")
    return {unit}


def _catch_unit(table: Table, names: list[str], catch: pd.Series, has_weights: bool) -> str:
    units = _stated_units(table, names)
    if len(units) > 1:
        problem = say(
            "the catches are in different units: {units}.",
            "Convert them to one.",
            units=sorted(units),
        )
        raise table.fault(problem)
    if units:
        return units.pop()
    if re.search(_IN_WEIGHT, phrase(names[0])):
        problem = say(
            "“{name}” is a weight with no unit.",
            to_type(
                'Give unit="t" or unit="kg".',
                "unit",
                "t",
                "kg",
                panel="Choose “t” or “kg” under {control}.",
            ),
            name=names[0],
        )
        raise table.fault(problem)
    # Numbers raised from samples have decimals too, but are large.
    fractional = (catch % 1 > 0).any() and catch.median() < 10_000
    guess = say(
        "“{name}” has no known unit, and is taken as numbers of animals.",
        to_type(
            'If it is a weight, give unit="t" or unit="kg".',
            "unit",
            "t",
            "kg",
            panel="If it is a weight, choose “t” or “kg” under {control}.",
        ),
        to_type(
            'If not, give unit="n".', "unit", "n", panel="If not, choose numbers under {control}."
        ),
        name=names[0],
    )
    doubtful = has_weights or fractional or names_landings(names[0]) or unit_in(names[0])
    table.record("guess", guess, "warning" if doubtful else "record", names[0])
    return NUMBERS


def _mean_weight_unit(table: Table, name: str, catch_unit: str) -> str | None:
    """Grams and kilograms cannot be told apart: 35 is a squid in the one, a tuna in the other."""
    if (unit := unit_named(name)) in KILOGRAMS:
        return unit
    problem = say(
        "“{name}” cannot be used without its unit.",
        to_type(
            'Give mean_weight_unit="kg" or "g".',
            "mean_weight_unit",
            "kg",
            "g",
            panel="Choose “kg” or “g” under {control}.",
        ),
        name=name,
    )
    if catch_unit not in ANIMALS:
        raise table.fault(problem)
    table.record("left out", problem, "warning", name)
    return None


def _index_unit(table: Table, name: str, catch_unit: str, has_weights: bool) -> str:
    if unit := unit_named(name) or ("kg" if re.search(_IN_WEIGHT, phrase(name)) else None):
        return unit
    if has_weights:
        if catch_unit in ANIMALS:
            what = say("numbers", context="what an index measures")
            instead, other = say("weight", context="a choice"), "kg"
        else:
            what = say("weight", context="what an index measures")
            instead, other = say("numbers", context="a choice"), "n"
        guess = say(
            "“{name}” has no unit, and is taken to measure {what}, like the catch.",
            to_type(
                "If it does not, give index_unit={other}.",
                "index_unit",
                other,
                panel="If it does not, choose {instead} under {control}.",
            ),
            name=name,
            what=what,
            instead=instead,
            other=f'"{other}"',
        )
        table.record("guess", guess, "warning", name)
    return catch_unit


def _whole_effort(
    table: Table, name: str, catches: dict[str, np.ndarray], total: pd.Series
) -> np.ndarray:
    """The effort that the whole catch would have taken, at the catch rate of the fleet timed."""
    effort, fleet = amounts(table, name), qualifier(name)
    own = [each for each in table.names if fleet and each != name and qualifier(each) == fleet]
    own = [each for each in own if role_of(each) == "catch" and [each] != list(catches)]
    if len(own) != 1:
        return effort
    guess = say(
        "“{name}” is the effort of “{catch}” alone, so it is raised to the whole catch.",
        name=name,
        catch=own[0],
    )
    table.record("guess", guess, "note", name)
    part, whole = amounts(table, own[0]), total.to_numpy()
    return np.where(whole > 0, effort * whole / np.where(part > 0, part, np.nan), effort)
