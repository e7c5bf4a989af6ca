"""The words, units and years in a column's name."""

import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from stockbook.core.limits import FIRST_YEAR, LAST_YEAR

BRACKETS = r"[(\[]([^)\]]*)[)\]]"
SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁽⁾ᵃᵇᶜᵈᵉᶠᵖ"
FOOTNOTE_MARK = rf" ?(?:[*†‡{SUPERSCRIPTS}]+|\((?:[0-9]{{1,2}}|[a-fpA-FP]|prov\.?|est\.?)\)|\[\w\])"
_DIGITS = r"[-+−\x01]?[.,]?\d[\d\s.,/:%eE+-]*"
_TONNES = r"t|tonnes?|tons?|toneladas?"
AMOUNT_UNITS = {
    "1000 t": r"(x ?)?(1 ?000|'000|000|10\^?3|milliers de|thousands?( of)?|(miles|milhares) de|mil)"
    rf" ?({_TONNES})|kt",
    "t": rf"mt|tm|{_TONNES}",
    "kg": r"kgs?|kilos?|[kq]u?ilogram(me|o|a)?s?",
    "n": r"nombres?|numbers?|individuo?s|individuals|numeros?",
}
_UNITS = "|".join([*AMOUNT_UNITS.values(), "g|m|[cm]m|km2?|h|min|j|%|jours?|days?|heures?|hours?"])


class Vocabulary(NamedTuple):
    """What the caller's field knows of names, which helps to tell a header from a title.

    `role` gives a name's role, if any. Of these, the reader itself knows only "year".
    """

    role: Callable[[str], str | None] = lambda name: None
    names_a_code: Callable[[str], bool] = lambda name: False


def folded(text: str) -> str:
    """Lower case, without accents, with single spaces."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text.replace("’", "'"))
        text = "".join(each for each in letters if not unicodedata.combining(each))
    return " ".join(text.lower().split())


def words(name: str) -> list[str]:
    """The words of a name, without what is in brackets: `IA_Art2 (kg/h)` has ia, art and 2."""
    bare = re.sub(rf"{BRACKETS}|[{SUPERSCRIPTS}]", " ", name[:200])
    return re.findall(r"[^\W\d_]+|\d+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare)))


def phrase(name: str) -> str:
    """The words of a name with a space between them, for a pattern to match."""
    return " ".join(words(name))


def is_unit(cell: str) -> bool:
    """Whether a cell holds only a unit, as in a row of them under the header."""
    simple = rf"{_UNITS}|dias?|horas?|ans?|years?|annee|cv"
    pattern = rf"{BRACKETS}|(en |in |em )?({simple})( ?(/|par |per |por ).+)?"
    return bool(re.fullmatch(pattern, folded(cell)))


def unit_in(name: str) -> str:
    """What a name gives in brackets."""
    return found[1] if (found := re.search(BRACKETS, name)) else ""


@lru_cache(maxsize=4096)
def year_in(cell: str) -> int | None:
    """The year in a heading such as 1995, 2014*, [2016] or R's X1995; the first of 2001/02."""
    match = re.fullmatch(
        rf"[X\[]?(\d{{4}})(?:\.0|\]| ?[-–/] ?(\d\d|\d{{4}}))?"
        rf"(?:{FOOTNOTE_MARK}| ?\(\w{{1,5}}\.?\))?",
        cell,
    )
    if not match or (match[2] and not str(int(match[1]) + 1).endswith(match[2])):
        return None
    return int(match[1]) if FIRST_YEAR <= int(match[1]) <= LAST_YEAR else None


def has_years_across(row: list[str]) -> bool:
    """Whether a row is mostly a run of years, as no row of measurements is."""
    figures = [cell for cell in row if re.fullmatch(_DIGITS, cell) or year_in(cell)]
    years = [year for cell in figures if (year := year_in(cell))]
    steps = [later - earlier for earlier, later in pairwise(years)]
    regular = max((steps.count(step) for step in (1, -1, 2, 5)), default=0)
    return len(years) >= max(2, 0.7 * len(figures)) and 2 * regular >= len(steps)
