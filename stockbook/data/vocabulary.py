"""What a column's name says to a fisheries scientist, in French, English, Portuguese or Spanish."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from stockbook.reading import options
from stockbook.reading.column_names import AMOUNT_UNITS, BRACKETS, Vocabulary, folded, phrase, words

_SMALL_WORDS = {"d", "de", "des", "du", "en", "in", "l", "la", "le", "of", "total", "totale"}
_SMALL_WORDS |= {"totales", "annual", "annuelle", "annuelles", "t", "tonnes", "tons", "kg"}
_SMALL_WORDS |= {"da", "do", "das", "dos", "del", "em", "totais", "anual", "ton", "toneladas"}
_CATCHES = r"catch|catches|captur[ae]s?|prises?"
_LANDINGS = r"landings?|debarquements?|desembarques?|desembarcos?|descargas?|mises a terre"
_EFFORT = r"efforts?|esfuerzos?|esforcos?|(ال)?جهد"
_YEAR = r"years?|yr|annees?|anos?"

# Tried in order on the name's words. "Captures par unité d'effort" must not reach "catch".
_ROLES = {
    # "IA sup. 20 m" is a depth, "kg/30 min" a tow, and "Captures CI" those of Côte d'Ivoire.
    "bound": r"\b(lower|upper|lci|uci|lcl|ucl|sd|ecart type|variance)\b|^(low|high)\b|\b(low|high)$"
    r"|(?<!\d )\b(inf|sup|min|max)\b(?! (a )?(?!9[057]\b|2 5\b)\d)"
    r"|^(ic|ci)$|\b(ic|ci) \d|\d (ic|ci)$",
    "cv": r"\bcv\b|\bcoeff?icient?e? (of|de) varia(tion|cion|cao)\b",
    "se": r"\b(se|logse|erreur (type|standard)|(standard|std) error|erro padrao|error estandar)\b",
    "other": r"\b(upwelling|nao|amo|sst|temperatur[ea]s?|climat\w*|environ\w*|prix|prices?|precios?"
    r"|precos?|log|ln|primaire|primary|a?cumul\w*|accessoires?|afloramiento|timing)\b|\bby catch"
    rf"|effort index|indice ({_EFFORT})|(catch|landings?) value"
    r"|\b(valeur|value|valor) (catch|captur|landing|debarq|desembar)"
    r"|^(time|date|month|mois) (survey|index|indice|cpue|ia\b)"
    r"|(survey|index|indice|cpue|\bia) (time|date|month|mois)$",
    "index": r"cpue|survey|\b(index|indices?|ia|ai|pue|[ld]pue|ab[ou]ndanc(e|ia)|biomass?[ea]?"
    r"|rendements?|rendimi?entos?|catch rates?|(taux|tasa|taxa) de captur[ea]s?|(ال)?موشر"
    rf"|({_CATCHES}) (per|par|por) (?!an|year)\w+)\b|^(bt|i|obs i)$",
    "catch": rf"\b({_CATCHES}|{_LANDINGS}|yield|production|produccion|producao|removals?"
    r"|(ال)?(مصيد|انتاج))\b|^(ct|c|obs c)$",
    "effort": rf"\b({_EFFORT})\b",
    "year": rf"\b({_YEAR})\b|^(an|ans|(ال)?(سنة|عام))$",
    "stock": r"^((nom|name|code|asfis|fish) )?(stocks?|species|especes?|especies?|taxon|fishstock)"
    r"( (name|id|code|key label))?$",
}
# Columns that say how the rows of one year differ, and others that are never a series.
_DETAILS = {
    "period": r"mois|months?|mes(es)?|trimestres?|quarters?|semestres?|semaines?|weeks?|semanas?",
    "group": r"(pays|country|countries|pais(es)?|flag|pavillon|fleets?|flott(ill)?es?|flotas?"
    r"|frotas?|gears?|engins?|artes?|metiers?|pecheries?|fishery|pesquerias?|pescarias?|segments?"
    r"|sectors?|ports?|puertos?|portos?|regions?|regiao|zon[ea]s?|(fao )?(major )?(fishing )?areas?"
    r"|secteurs?|type peche)( (name|code|peche|pesca|type))?",
    "unit": r"(unit|unite|unidade?|measure)s?( name)?|catches lan?dings units?",
    "discards": r"(.* )?(discards?|rejets?|descartes?|rejeicoes)( .*)?",
}
_CODES = {"code", "id", "no", "num", "numero", "nom", "name", "station", "zone", "strate", "type"}
_CODES |= {"stratum", "navire", "vessel", "bateau", "licence", "rectangle", "secteur", "engin"}
_CODES |= {"gear", "classe", "class", "categorie", "category", "immatriculation", "campagne"}
_CODES |= {"commentaire", "commentaires", "comment", "comments", "notes", "remarques", "rect"}
_CODES |= {"codigo", "nome", "estacion", "estacao", "zona", "estrato", "buque", "navio", "barco"}
_CODES |= {"division", "subdivision", "subarea", "statrec", "square"}
_RATE = r"\b(kg|t|tonnes?|n) ?(/|par |per |por ) ?(?!an\b|ann|ano|y|mois|month|mes\b)"


def _meaningful(name: str) -> str:
    return " ".join(word for word in words(name) if word not in _SMALL_WORDS)


@lru_cache(maxsize=4096)
def role_of(name: str) -> str | None:
    """One of "year", "catch", "index", "effort", "cv", "se", "bound", "stock" or None."""
    spellings, text = (phrase(name), _meaningful(name)), folded(name)
    rate = re.search(rf"{_RATE}|({_CATCHES}) ?/ ?({_EFFORT})", text)
    for role, pattern in _ROLES.items():
        if any(re.search(pattern, spelling) for spelling in spellings):
            if role == "other":  # an upwelling index, the value of the catch, a log CPUE
                return None
            if role == "index" and {"ci", "ic"} & set(words(name)):  # an interval, or a country
                return None
            bracketed = re.search(r"[(\[](cv|se)\b", text)
            return bracketed[1] if bracketed else "index" if role == "catch" and rate else role
    # Without a unit, a "campagne" is as often a fishing season as a survey.
    survey = re.search(r"\b(campagnes?|campanh?as?|cruceros?|cruzeiros?)\b", text)
    return "index" if survey and rate else None


@lru_cache(maxsize=4096)
def detail_of(name: str) -> str | None:
    """One of "period", "group", "unit", "discards" or None."""
    return next(
        (key for key, each in _DETAILS.items() if re.fullmatch(each, _meaningful(name))), None
    )


def names_a_part(name: str) -> bool:
    """Whether a column tells the rows of one year apart, by period or by country, fleet or zone."""
    return detail_of(name) in ("period", "group")


def names_a_time(name: str) -> bool:
    """Whether a name such as `year_survey` or `timeI` may date the column beside it."""
    return any(re.fullmatch(rf"{_YEAR}|an|time|temps", word) for word in words(name))


def names_landings(name: str) -> bool:
    """Whether a catch column holds only what was landed."""
    return bool(re.search(_LANDINGS, phrase(name)))


def names_a_code(name: str) -> bool:
    """Whether a column holds labels, which may mix digits and letters."""
    return bool(_CODES & set(words(name)[:1] + words(name)[-1:])) and role_of(name) is None


def qualifier(name: str) -> str:
    """What a name says beyond its role and unit: `thiof` for `Captures de thiof (t)`."""
    rest = _meaningful(name)
    for role in ("cv", "se", "index", "catch", "effort"):
        rest = re.sub(_ROLES[role].replace("|survey|", "|"), " ", rest)
    return " ".join(rest.split())


def catch_unit(name: str) -> str | None:
    """The unit that a catch column's name gives."""
    text = folded(name).replace("_", " ")
    for unit, pattern in AMOUNT_UNITS.items():
        if re.search(rf"(?<![a-z0-9])({pattern})(?![a-z0-9])", text):
            scale = r"\b(10+|10\^?\d|mil[lh]\w+|miles|thousands?)\b"
            bracket = re.search(BRACKETS, name)
            scaled = unit != "1000 t" and re.search(scale, text)
            return (bracket[1] if bracket else name) if scaled else unit
    other = re.search(r"[(\[]([^)\]]*\b(lbs?|g|mill\w+|thousands?|x?10+)\b[^)\]]*)", name.lower())
    return other[1] if other else None


def unit_in_title(title: str) -> str | None:
    """The unit in a title or a footnote such as `Captures de thiof (kg)` or `Unité : kg`."""
    subject = rf"\b(?:{_CATCHES}|{_LANDINGS}|(?:unit|unite|unidade?)s? ?:)"
    weights = (
        r"(?:valeurs|values|valores|donnees|data|chiffres|figures|poids|weights|pesos|quantit)"
    )
    general = rf"(?:^[^a-z]*(?:[a-f]\)? |notes? ?: ?|nb ?: ?)?|\b{weights}[^,;:]*)\b(?:en|in|em) "
    # What follows an index or an effort is its unit, and not the catch's.
    other = rf"(?:[,;.]| et| and| [ye]) ?(?:l'|les? |the )?(?:{_ROLES['index']}|{_EFFORT})"
    for line in map(folded, title.splitlines()):
        line = re.split(other, line)[0]
        stated = re.search(rf"(?:{subject}|{general})([^(]*(?:\([^)]*\))?)", line)
        if stated is None or "/" in stated[1]:
            continue
        about = stated[0] if re.search(subject, line) else line
        if role_of(about) in ("catch", None) and (unit := catch_unit(stated[1])):
            return unit
    return None


def checked_options(given: Mapping[str, Any]) -> options.Options:
    """A reader's keyword arguments, with this vocabulary."""
    return replace(options.checked_options(given), vocabulary=Vocabulary(role_of, names_a_code))
