"""The units of a season's catch, and the mean weights that turn a weight into numbers."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stockbook.core.arguments import instance_of, one_of
from stockbook.core.language import Text, refusal, say, to_type, verbatim
from stockbook.data.season_columns import places
from stockbook.data.vocabulary import catch_unit
from stockbook.reading.column_names import folded, unit_in

NUMBERS = "n"
ANIMALS = {NUMBERS: 1.0, "1000 n": 1e3, "million n": 1e6}
KILOGRAMS = {"g": 1e-3, "kg": 1.0, "t": 1e3, "1000 t": 1e6, "lb": 0.45359237}

_HEAVIEST = 300  # kg
ODD_WEIGHT = 30  # times the median, which growth cannot explain and a change of unit does
_WEIGHT_WORDS = r"\b(t|kt|mt|tm|ton\w*|kgs?|kilo\w*|lbs?|pounds?|livres?|g|gr|gram\w*)\b"
_SCALE = "mil|thousand"
_SPELLINGS = {
    "g": r"g|gr|gram(me|o|a)?s?",
    "lb": r"lbs?|pounds?|livres?",
    "t": r"(x ?)?(1 ?000|10\^?3|milliers de|thousands?( of)?) ?kgs?",
    "1000 t": r"(10\^?6|millions?( de| of)?) ?kgs?",
}
_COUNT_WORDS = {
    "million n": r"\b(millions?|millones|milhoes|x? ?10\^?6|x? ?1 ?000 ?000)\b",
    "1000 n": r"\b(milliers?|thousands?|miles|milhares|x? ?10\^?3|x? ?1 ?000|000s?)\b",
    NUMBERS: r"\b(n|nb|nbre|no|num|nombres?|numbers?|numeros?|ind|individu\w*|effectifs?|pieces?"
    r"|animals|animaux|counts?)\b",
}


def unit_named(name: str) -> str | None:
    """The unit in a name such as `Captures (milliers)`, or above the line in `CPUE (kg/h)`."""
    name = re.sub(r"(?i)^[a-z]_t$|\bbase \d+", "", name)  # C_t is a catch at the time t
    bracket = folded(unit_in(name))
    for text in filter(None, (bracket, folded(name).replace("_", " "))):
        text = re.split(r"/| (?:par|per|por) ", text)[0].strip()
        if re.search(_WEIGHT_WORDS, text) or catch_unit(text) in KILOGRAMS:
            bare = re.sub(rf"^((?!{_SCALE})\D)*? (?=\S+$)", "", text)  # "catch in g" is in g
            spelt = (unit for unit, pattern in _SPELLINGS.items() if re.fullmatch(pattern, bare))
            return next(spelt, None) or catch_unit(f"({text})") or text
        for unit, pattern in _COUNT_WORDS.items():
            if re.search(pattern, text):
                return unit
    return None


def checked_unit(name: str, given: Any) -> str | None:
    """One of the known units, from any usual way of writing it. Other weights keep their text."""
    if given is None or given in [*ANIMALS, *KILOGRAMS]:
        return given  # type: ignore[no-any-return]
    found = unit_named(f"({instance_of(name, given, str, repr('t'))})")
    return found or one_of(name, given, [*ANIMALS, *KILOGRAMS])


def unit_label(unit: str) -> Text:
    """A unit after a figure."""
    return say("animals") if unit == NUMBERS else verbatim(unit)


def amount(value: float, unit: str) -> Text:
    """A figure with its unit."""
    return say("{value} {unit}", value=float(value), unit=unit_label(unit))


class Converted(NamedTuple):
    """`rows` in the `unit` to model. `doubts` are the notes that call for a warning."""

    rows: pd.DataFrame
    unit: str
    notes: list[Text]
    doubts: list[Text]


def converted(
    rows: pd.DataFrame,
    indices: list[str],
    unit: str | None,
    mean_weight_unit: str,
    index_unit: str | Mapping[str, str] | None,
) -> Converted:
    """Catch and indices in numbers, if they are or if a `mean_weight` allows, which ends in kg."""
    rows, notes, doubts = rows.copy(), list[Text](), list[Text]()
    own = unit or NUMBERS
    units = _index_units(indices, index_unit, own)
    if own in ANIMALS:
        rows["catch"] *= ANIMALS[own]
    weighed = [name for name in indices if units[name] not in ANIMALS]
    if "mean_weight" in rows:
        scale = KILOGRAMS[one_of("mean_weight_unit", mean_weight_unit, KILOGRAMS)]
        needed = rows[weighed].gt(0).any(axis=1) | ((rows["catch"] > 0) & (own not in ANIMALS))
        weights = _completed(rows.pop("mean_weight") * scale, needed, rows["catch"] > 0, doubts)
        rows = rows if weights is None else rows.assign(mean_weight=weights)
    if "mean_weight" not in rows:
        unlike = [name for name in indices if (name in weighed) == (own in ANIMALS)]
        return Converted(
            rows, NUMBERS if own in ANIMALS else own, [], doubts + _unconverted(own, unlike)
        )
    if own not in ANIMALS:
        rows["catch"] *= KILOGRAMS[one_of("unit", own, KILOGRAMS)] / rows["mean_weight"]
    for name in weighed:
        rows[name] *= KILOGRAMS.get(units[name], 1.0) / rows["mean_weight"]
    if changed := [say("the catch")] * (own not in ANIMALS) + weighed:
        note = say(
            "Turned from weight into numbers, with mean weights of {low} to {high} kg: {what}.",
            low=rows["mean_weight"].min(),
            high=rows["mean_weight"].max(),
            what=[_index_in_words(each) for each in changed],
        )
        notes.append(note)
    if unit is None:
        doubt = say(
            "The catch has no unit, and is taken as numbers of animals.",
            to_type(
                'If it is a weight, give unit="t" or unit="kg".',
                "unit",
                "t",
                "kg",
                panel="If it is a weight, choose “t” or “kg” under {control}.",
            ),
            to_type(
                'If not, give unit="n".',
                "unit",
                "n",
                panel="If not, choose numbers under {control}.",
            ),
            context="catch",
        )
        doubts.append(doubt)
    return Converted(rows, NUMBERS, notes, doubts)


def _index_in_words(name: Text | str) -> Text:
    if isinstance(name, Text):
        return name
    if name == "index":
        return say("the index")
    return say("the index “{name}”", name=name)


def _index_units(indices: list[str], given: Any, default: str) -> dict[str, str]:
    by_name = given if isinstance(given, Mapping) else dict.fromkeys(indices, given)
    for name in by_name:
        one_of("index_unit", name, indices)
    return {name: checked_unit("index_unit", by_name.get(name)) or default for name in indices}


def _unconverted(unit: str, unlike: list[str]) -> list[Text]:
    in_weight = say(
        "The catch is a weight ({unit}) with no mean weight, so abundances are weights too, and "
        "growth is ignored.",
        "A column of mean weights gives numbers.",
        unit=unit,
    )
    mixed = say(
        "Of the catch and {names}, one is in weight and the other in numbers, so growth distorts "
        "the decline.",
        "Add a column of mean weights.",
        names=[_index_in_words(name) for name in unlike],
    )
    return [in_weight] * (unit not in ANIMALS) + [mixed] * bool(unlike)


def _completed(
    weights: pd.Series, needed: pd.Series, fished: pd.Series, doubts: list[Text]
) -> pd.Series | None:
    """A mean weight in every step, or None if a season has none and nothing needs one."""
    weights = weights.where(weights > 0)
    _check_plausible(weights)
    by_season = weights.groupby(level="season", sort=False)
    inside = by_season.transform(lambda part: part.interpolate(limit_area="inside"))
    if (lacking := inside.isna() & needed).any():
        raise refusal(
            "There is a weight but no mean weight in {places}.",
            "Give an estimate, for instance from the same month of other seasons.",
            places=places(weights.index[lacking]),
        )
    filled = inside.groupby(level="season", sort=False).transform(lambda part: part.ffill().bfill())
    if filled.isna().any():
        doubt = say(
            "Seasons {seasons} have no mean weight, so results are in numbers only.",
            seasons=list(filled.index[filled.isna()].unique("season")),
        )
        doubts.append(doubt)
        return None
    if (guessed := weights.isna() & (needed | fished)).any():
        doubt = say(
            "The mean weight is missing, and taken from the neighbouring steps, in {places}.",
            places=places(weights.index[guessed]),
        )
        doubts.append(doubt)
    return filled


def _check_plausible(weights: pd.Series) -> None:
    odd = (weights > _HEAVIEST) | (np.abs(np.log(weights / weights.median())) > np.log(ODD_WEIGHT))
    if odd.any():
        raise refusal(
            "A mean weight of {weight} kg cannot be right, in {places}.",
            to_type(
                'Write all mean weights in one unit, and name it with mean_weight_unit="g" or '
                '"kg".',
                "mean_weight_unit",
                "g",
                "kg",
                plain="Write all mean weights in one unit.",
                panel="Write all mean weights in one unit, and name it by choosing “g” or “kg” "
                "under {control}.",
            ),
            weight=weights[odd].iloc[0],
            places=places(weights.index[odd]),
        )
