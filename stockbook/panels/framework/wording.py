"""Messages that name a panel's controls, where a notebook's would say what to type."""

import ast
import re
from collections.abc import Mapping
from typing import Any

from stockbook.annex.plain import LITERAL, in_plain_words, replacing
from stockbook.core.language import Text, listing, number, say

_WEIGHT, _NUMBERS = say("weight", "le poids"), say("numbers", "l'effectif")
_CHOICES: dict[str, dict[Any, Text]] = {
    "decimal": {",": say("the comma", "la virgule"), ".": say("the point", "le point")},
    "dayfirst": {
        True: say("day first", "le jour d'abord"),
        False: say("month first", "le mois d'abord"),
    },
    "keep_totals": {True: say("“Keep”", "« Garder »")},
    "position": {
        "lower": say("lower edges", "les bornes inférieures"),
        "middle": say("midpoints", "les centres de classe"),
    },
    "unit": {"n": _NUMBERS},
    "index_unit": {"n": _NUMBERS, "kg": _WEIGHT, "t": _WEIGHT},
    "first_step": {"peak": say("the peak", "le maximum")},
    "family": {
        "gamma": say("Gamma", "la loi Gamma"),
        "lognormal": say("lognormal", "la loi log-normale"),
    },
    "method": {
        "ml": say("maximum likelihood", "le maximum de vraisemblance"),
        "bayes": say("the Bayesian method", "la méthode bayésienne"),
    },
    "variances": {"separate": say("separate estimates", "des estimations séparées")},
    "process_error": {"separate": say("a separate estimate", "une estimation à part")},
    "variant": {"hierarchical": say("a hierarchical q", "un q hiérarchique")},
    "effort": {
        "observed": say("the observed effort", "l'effort observé"),
        "derived": say("the derived effort", "l'effort déduit"),
    },
}
_NO_CONTROL = say(
    "This panel has no control for that: correct the data if they are at fault, or use a notebook.",
    "Ce panneau n'a pas de réglage pour cela : corrigez les données si elles sont en cause, ou "
    "passez par un notebook.",
)

_VERBS = "give|use|try|add|set|donnez|précisez|utilisez|essayez|ajoutez|fixez"
_MEANS = "with|in|par|avec|dans"
_EXAMPLE = ", as in|, comme dans"
_LINK = r"(?:, | \| | or | ou | and | et )"
_ONE = re.compile(rf"(?:(?P<name>[A-Za-z]\w*)=)?(?P<value>{LITERAL})?")
_SETTING = rf"[A-Za-z]\w*=(?:{LITERAL})?"
# As in: give unit="t" or "kg"; with catch=, index= and cv=; with stock.select(last_year=).
_PHRASE = re.compile(
    rf"(?:(?:\b(?P<verb>(?i:{_VERBS}))|\b(?P<means>{_MEANS})|(?P<example>{_EXAMPLE})) )?"
    rf"(?<![\w(])(?P<call>\w+\.\w+\()?"
    rf"(?P<settings>{_SETTING}(?:{_LINK}(?:{_SETTING}|(?=['\"])(?:{LITERAL})))*)"
    r"(?(call)(?:\.\.\.)?\)|(?![^()]*\)))"
)
_BARE_NAME = re.compile(
    r"(?:^|(?<=[.:] ))[A-Za-z]\w*(?= (?:is|cannot|must|vaut|ne peut|doit) )"
    r"|(?<![:,] )\b[A-Za-z]+_\w+\b(?!=)"
    r"|(?:(?<=[Rr]aise )|(?<=[Aa]ugmentez ))\w+\b(?!=)"
)


def naming_controls(message: str, labels: Mapping[str, str]) -> str:
    """A message in the current language, with no Python left in it.

    `labels` has the label of the control that sets each argument, by the argument's name.
    """
    controls = {name: _quoted(label) for name, label in labels.items() if label}
    if "draws" in controls:  # its menu sets both
        message = re.sub(r"\bdraws (?:and|et) tune\b", "draws", message)
    text = replacing(_PHRASE, lambda found: _instruction(found, controls), message)
    text = replacing(_BARE_NAME, lambda found: str(controls.get(found[0], found[0])), text)
    return in_plain_words(text, failing_that=str(_NO_CONTROL))


def _instruction(found: re.Match[str], controls: Mapping[str, Text]) -> str:
    """What to do on screen. Settings that have no control are left for `in_plain_words`."""
    settings = {n: v for n, v in _settings(found["settings"]).items() if n in controls}
    if not settings:
        return found[0]
    joined = _either if re.search(" (or|ou) ", found["settings"]) else _both
    control = joined([controls[name] for name in settings])
    name, values = next(iter(settings.items()))
    if found["example"] or not values or len(settings) > 1:
        if found["verb"]:
            words = say("set {control}", "réglez {control}", control=control)
        elif found["means"] or found["example"]:
            words = say("under {control}", "dans {control}", control=control)
        else:
            words = control
    else:
        words = _choice(name, values, control, found)
    text = str(words)
    if found["example"]:
        return f" {text}"
    return text[0].upper() + text[1:] if found["verb"] and found[0][0].isupper() else text


def _choice(name: str, values: list[Any], control: Text, found: re.Match[str]) -> Text:
    typed = name == "missing" or type(values[0]) in (int, float)
    if values == [[]]:
        return say("choose none under {c}", "ne choisissez rien dans {c}", c=control)
    value = _either([_value_in_words(name, each) for each in values])
    what = say("{value} under {control}", "{value} dans {control}", value=value, control=control)
    if found["verb"]:
        verb = say("enter", "saisissez") if typed else say("choose", "choisissez")
    elif found["means"]:
        verb = (
            say("by entering", "en saisissant") if typed else say("by choosing", "en choisissant")
        )
    else:
        return what
    return say("{verb} {what}", "{verb} {what}", verb=verb, what=what)


def _settings(typed: str) -> dict[str, list[Any]]:
    """The values offered for each name."""
    settings: dict[str, list[Any]] = {}
    values: list[Any] = []
    for each in _ONE.finditer(typed):
        if each["name"]:
            values = settings.setdefault(each["name"], [])
        if each["value"] and not each["value"].startswith(("[...", "{")):
            try:
                values.append(ast.literal_eval(each["value"]))
            except (SyntaxError, ValueError):
                values.append(each["value"])
    return settings


def _value_in_words(name: str, value: Any) -> Text:
    if isinstance(value, list):
        return _both([_value_in_words(name, each) for each in value])
    if known := _CHOICES.get(name, {}).get(value):
        return known
    return number(value, None) if isinstance(value, float) else _quoted(value)


def _quoted(text: Any) -> Text:
    return say("“{text}”", "« {text} »", text=text)


def _either(parts: list[Text]) -> Text:
    both = say("{a} or {b}", "{a} ou {b}", a=listing(parts[:-1]), b=parts[-1])
    return both if parts[1:] else parts[0]


def _both(parts: list[Text]) -> Text:
    both = say("{a} and {b}", "{a} et {b}", a=listing(parts[:-1]), b=parts[-1])
    return both if parts[1:] else parts[0]
