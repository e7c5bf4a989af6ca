"""A stored message made to name a panel's controls, where it says what to type."""

import ast
import re
from collections.abc import Mapping
from typing import Any

from stockbook.core.earlier.plain import LITERAL, in_plain_words, replacing
from stockbook.core.language import Text, all_of, any_of, number, quoted, say

_WEIGHT, _NUMBERS = say("weight", context="a choice"), say("numbers", context="a choice")
_CHOICES: dict[str, dict[Any, Text]] = {
    "decimal": {",": say("the comma"), ".": say("the point")},
    "dayfirst": {
        True: say("day first"),
        False: say("month first"),
    },
    "keep_totals": {True: say("“Keep”")},
    "position": {
        "lower": say("lower edges"),
        "middle": say("midpoints"),
    },
    "unit": {"n": _NUMBERS},
    "index_unit": {"n": _NUMBERS, "kg": _WEIGHT, "t": _WEIGHT},
    "first_step": {"peak": say("the peak")},
    "family": {
        "gamma": say("Gamma", context="a choice"),
        "lognormal": say("lognormal", context="a choice"),
    },
    "method": {
        "ml": say("maximum likelihood", context="a choice"),
        "bayes": say("the Bayesian method"),
    },
    "variances": {"separate": say("separate estimates")},
    "process_error": {"separate": say("a separate estimate")},
    "variant": {"hierarchical": say("a hierarchical q")},
    "effort": {
        "observed": say("the observed effort"),
        "derived": say("the derived effort"),
    },
}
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


def naming_controls(message: str, labels: Mapping[str, str], no_control: str) -> str:
    """A message in the current language, with no Python left in it.

    `labels` has the label of the control that sets each argument, by the argument's name.
    """
    controls = {name: quoted(label) for name, label in labels.items() if label}
    if "draws" in controls:  # its menu sets both
        message = re.sub(r"\bdraws (?:and|et) tune\b", "draws", message)
    text = replacing(_PHRASE, lambda found: _instruction(found, controls), message)
    text = replacing(_BARE_NAME, lambda found: str(controls.get(found[0], found[0])), text)
    return in_plain_words(text, failing_that=no_control)


def _instruction(found: re.Match[str], controls: Mapping[str, Text]) -> str:
    """What to do on screen. Settings that have no control are left for `in_plain_words`."""
    settings = {n: v for n, v in _settings(found["settings"]).items() if n in controls}
    if not settings:
        return found[0]
    joined = any_of if re.search(" (or|ou) ", found["settings"]) else all_of
    control = joined([controls[name] for name in settings])
    name, values = next(iter(settings.items()))
    if found["example"] or not values or len(settings) > 1:
        if found["verb"]:
            words = say("set {control}", control=control)
        elif found["means"] or found["example"]:
            words = say("under {control}", control=control)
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
        return say("choose none under {c}", c=control)
    value = any_of([_value_in_words(name, each) for each in values])
    what = say("{value} under {control}", value=value, control=control)
    if found["verb"]:
        verb = say("enter") if typed else say("choose")
    elif found["means"]:
        verb = say("by entering") if typed else say("by choosing")
    else:
        return what
    return say("{verb} {what}", verb=verb, what=what)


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
        return all_of([_value_in_words(name, each) for each in value])
    if known := _CHOICES.get(name, {}).get(value):
        return known
    return number(value, None) if isinstance(value, float) else quoted(value)
