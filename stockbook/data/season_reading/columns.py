"""Which columns hold the seasons, steps, catches, indices, effort and mean weights."""

import re
from dataclasses import dataclass
from typing import Any

import pandas as pd

from stockbook.core.errors import DataError
from stockbook.core.language import say, to_type
from stockbook.data.season_reading.steps import SEASON_NAMES, STEP_NAMES
from stockbook.data.season_units import ANIMALS, KILOGRAMS, unit_named
from stockbook.data.stock_reading.columns import CATCH, EFFORT, candidates, named, one_column
from stockbook.data.vocabulary import qualifier
from stockbook.reading.column_names import phrase, words
from stockbook.reading.sums import parts_of
from stockbook.reading.text_table import Table

ROLES = {
    "season": say("the season"),
    "step": say("the time step"),
    "date": say("the date"),
    "year": say("the year"),
    "catch": CATCH,
    "count": say("the catch in numbers"),
    "index": say("an abundance index"),
    "effort": EFFORT,
    "mean_weight": say("the mean weight"),
    "M": say("natural mortality"),
    "M_recruits": say("the mortality of recruits"),
    "arrival": say("the share of recruits arriving"),
}
_MORTALITY = r"m|(natural )?mortality|mortalite( naturelle)?|mortalidade?( natural)?"
_MEAN = r"mean|average|avg|moy|moyen(ne)?s?|medios?|promedio|individu([ae]l)?|ind|unit(aire)?|body"
_WEIGHT = r"weights?|wt|w|poids|pds|p|pesos?|masse?s?"
_OF_MANY = r"(par|per|por) (?!ind|anim|poulpe|piece)"
_NAMES = {
    "season": SEASON_NAMES,
    **STEP_NAMES,
    "mean_weight": rf"(?!.*\b({_OF_MANY}|(sd|se|cv|min|max|ecart)\b))"
    rf"((?=.*\b({_MEAN})\b).*\b({_WEIGHT})\b.*|(pm|[pw]moy|mbw|wbar|meanw(eigh)?t?)( k?g)?)",
    "M": _MORTALITY,
    "M_recruits": rf"({_MORTALITY}) (of |des )?(recruits?|recrues?)|recruits? mortality",
    "arrival": r"arrivals?|arrivees?( des recrues)?|lambda",
}
_EFFORT_LIKE = (
    r"\b(jours? (de )?(mer|peche)|(fishing|sea|boat) days|days (at sea|fished)|dias de (pesca|mar)"
    r"|heures|hours|horas|sorties|marees|trips|viajes|viagens|boats|vessels|navires|bateaux"
    r"|pirogues|barcos|pots|traps|casiers|hauls|tows|traits)\b"
)


@dataclass(frozen=True)
class Columns:
    """`single` has the one column of each other role. The `catches` are to be added up."""

    catches: list[str]
    indices: list[str]
    single: dict[str, str]

    @property
    def used(self) -> list[str]:
        """Every column that is read."""
        return [*self.catches, *self.indices, *self.single.values()]


def choose_columns(table: Table, given: dict[str, Any]) -> Columns:
    """What was asked for, and what the headers and the figures leave in no doubt."""
    chosen = {key: named(table, key, value) for key, value in given.items() if value is not None}
    free = [name for name in table.names if not any(name in each for each in chosen.values())]
    found = {
        key: [name for name in free if re.fullmatch(pattern, phrase(name))]
        for key, pattern in _NAMES.items()
    }
    free = [name for name in free if name not in found["mean_weight"]]
    found["mean_weight"] = [name for name in found["mean_weight"] if table.filled(name).any()]
    for role in ("catch", "index", "effort", "year"):
        found[role] = [name for name in candidates(table, role) if name in free]
    # Dates say more than a month or a day beside them, and a step named by the user says all.
    calendar = found.pop("calendar")
    found["step"] = found["step"] or ([] if found["date"] else calendar)
    found |= ({"date": []} if "step" in chosen else {}) | chosen
    found["year"] = [name for name in found["year"] if len(words(name)) == 1]
    if "catch" not in chosen or not found["catch"]:
        found |= _catches(table, found)
    rest = [name for name in table.names if not any(name in each for each in found.values())]
    if not (found["date"] or found["step"]) and rest:
        one_column(table, "step", [], ROLES["step"])
    if not (found["index"] or found["effort"]):
        found["effort"] = [_effort_like(table, rest)]
    catches, indices = found.pop("catch"), found.pop("index")
    for key in ("season", "step", "date", "effort", "mean_weight"):
        if found[key]:
            one_column(table, "step" if key == "date" else key, found[key], ROLES[key])
    return Columns(catches, indices, {key: each[0] for key, each in found.items() if each})


def _catches(table: Table, found: dict[str, list[str]]) -> dict[str, list[str]]:
    """Of several catch columns: the same catch in two units, or the total of the others."""
    names = found["catch"]
    if len(names) < 2:
        return {"catch": [one_column(table, "catch", names, CATCH)]}
    weighed = [name for name in names if unit_named(name) in KILOGRAMS]
    counted = [name for name in names if unit_named(name) in ANIMALS]
    if weighed and counted:
        if len(names) > 2 or _subject(weighed[0]) != _subject(counted[0]):
            one_column(table, "catch", names, CATCH)
        return {"catch": counted} if found["mean_weight"] else {"catch": weighed, "count": counted}
    values = pd.DataFrame({name: table.numbers(name, strict=False) for name in names})
    for name in names:
        if len(parts_of(values, name)) == len(names) - 1:
            for other in names:
                if other != name:
                    table.record("left out", say("is part of “{name}”.", name=name), column=other)
            return {"catch": [name]}
    raise _several_catches(table, names)


def _subject(name: str) -> list[str]:
    return [word for word in qualifier(name).split() if not unit_named(word) and word != "poids"]


def _several_catches(table: Table, names: list[str]) -> DataError:
    totals = [name for name in names if re.search(r"\btotal", phrase(name))]
    problem = say(
        "several columns could be the catch: {names}. The model needs all that is taken from "
        "the stock, counted once.",
        to_type(
            "Name the one column that holds it all in catch=.",
            "catch",
            panel="Name the one column that holds it all under {control}.",
        ),
        to_type(
            "If none does, add them up in a new column, or with sb.read_seasons(file, "
            "catch={all}).",
            plain="If none does, add them up in a new column.",
        ),
        names=names,
        all=repr(totals[0] if len(totals) == 1 else names),
    )
    return table.fault(problem)


def _effort_like(table: Table, rest: list[str]) -> str:
    """With no index, a column such as `Jours de mer` is the effort, and never an index."""
    figures = [name for name in rest if table.is_numeric(name)]
    likely = [
        name
        for name in figures
        if re.search(_EFFORT_LIKE, phrase(name)) and not re.search(r"/|\b(par|per|por)\b", name)
    ]
    if not likely:
        problem = say(
            "no column is recognised as an index or the effort.",
            to_type(
                "Name a measure of fishing with effort=, or a measure of abundance with index=, "
                "among: {names}.",
                ("effort", "index"),
                panel="Name a measure of fishing under `effort`, or a measure of abundance under "
                "`index`, among: {names}.",
            ),
            names=figures or table.names,
        )
        raise table.fault(problem)
    name = one_column(table, "effort", likely, EFFORT)
    table.record("guess", say("“{name}” is taken as the effort.", name=name), "note", name)
    return name
