"""Write messages and numbers in every language, and choose which is shown."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from numbers import Integral, Real
from string import Formatter
from typing import Any, NamedTuple

from stockbook.core import text as _text
from stockbook.core.catalogue import markup_of, translation, warn_translator
from stockbook.core.errors import DataError
from stockbook.core.habits import HABITS, LANGUAGES, NO_BREAK_SPACE, Habits
from stockbook.core.text import Controls, Name, Parts, Remedy, Text, get_language, verbatim

MISSING = "–"
_ARGUMENT = re.compile(r"\b\w{2,}=(?![a-z])")


def _known(language: str) -> str:
    if not isinstance(language, str) or language not in LANGUAGES:
        raise refusal(
            "language cannot be {value}.",
            "Choose among: {known}.",
            value=repr(language),
            known=list(map(repr, LANGUAGES)),
        )
    return language


def set_language(language: str) -> None:
    """Display everything in `"en"` or `"fr"`. Keys and column names do not change."""
    _text.chosen = _known(language)


@contextmanager
def using_language(language: str) -> Iterator[None]:
    """Display in one language for the length of a `with` block."""
    token = _text.override.set(_known(language))
    try:
        yield
    finally:
        _text.override.reset(token)


def habits(language: str | None = None) -> Habits:
    """Those of a language, by default the current one."""
    return HABITS[language or get_language()]


def format_number(value: float, digits: int | None = 3, language: str | None = None) -> str:
    """Round to `digits` significant digits, or with `None` show the number as it was given."""
    if math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    mantissa, exponent_text = f"{abs(value):.{(digits or 12) - 1}e}".split("e")
    exponent = int(exponent_text)
    if value == 0:
        text = "0"
    elif -4 <= exponent < 10:
        decimals = max(0, (digits or 12) - 1 - exponent)
        text = f"{float(f'{mantissa}e{exponent}'):,.{decimals}f}"
        if digits is None and "." in text:
            text = text.rstrip("0").rstrip(".")
    else:
        power = str(exponent).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
        text = f"{mantissa if digits else mantissa.rstrip('0').rstrip('.')}×10{power}"
    text = habits(language).figures(text)
    return f"−{text}" if value < 0 else text


def _in_each(words: Callable[[str], str]) -> Text:
    return Text({language: [words(language)] for language in LANGUAGES})


def number(value: float, digits: int | None = 3) -> Text:
    """A number in every language's format."""
    return _in_each(lambda language: format_number(float(value), digits, language))


def percent(share: float) -> Text:
    """A share of 1 as a whole percentage, never rounded to none or to all."""
    if not math.isfinite(share):
        return verbatim(MISSING)
    whole = str(round(100 * share)).replace("-", "−")
    if 0 < share < 1:
        whole = {"0": "<1", "100": ">99"}.get(whole, whole)
    return _in_each(lambda language: whole + habits(language).percent)


def probability(share: float) -> Text:
    """A share of random draws. A finite sample cannot show impossibility or certainty."""
    return percent(share if math.isnan(share) else min(max(share, 0.001), 0.999))


def joining(items: Iterable[Any], between: Text | str) -> Text:
    """Items one after the other, each written as `say` writes a value."""
    pieces = [each for item in items for each in (between, item)][1:]
    return Text({key: [p for each in pieces for p in _spell(each, key)] for key in LANGUAGES})


def listing(items: Iterable[Any], most: int = 12) -> Text:
    """Items separated by commas, cut after `most` with a count of the rest."""
    every = list(items)
    shown = joining(every[:most], ", ")
    if len(every) <= most:
        return shown
    return say("{shown} and {n} more", shown=shown, n=len(every) - most)


def sentences(parts: Iterable[Text]) -> Text:
    """Several messages as one paragraph."""
    return joining(parts, " ")


def quoted(words: Any) -> Text:
    """Between the language's quotation marks."""
    return say("“{text}”", text=words)


def all_of(items: Iterable[Any]) -> Text:
    """As in "a, b and c"."""
    *others, last = items
    return say("{a} and {b}", a=others, b=last) if others else listing([last])


def any_of(items: Iterable[Any]) -> Text:
    """As in "a, b or c"."""
    *others, last = items
    return say("{a} or {b}", a=others, b=last) if others else listing([last])


def year_ranges(years: Iterable[int]) -> str:
    """1990, 1991, 1992, 1995 as `1990–1992, 1995`."""
    runs: list[list[int]] = []
    for year in sorted(int(year) for year in years):
        if runs and year <= runs[-1][1] + 1:
            runs[-1][1] = year
        else:
            runs.append([year, year])
    return ", ".join(str(first) if first == last else f"{first}–{last}" for first, last in runs)


class ToType(NamedTuple):
    """The templates of a remedy that says what to type. `to_type` makes it."""

    words: str
    arguments: tuple[str, ...] = ()
    values: tuple[Any, ...] = ()
    plain: str | None = None
    panel: str = ""


def to_type(
    words: str,
    argument: str | tuple[str, ...] = (),
    *values: Any,
    plain: str | None = "",
    panel: str = "",
) -> ToType:
    """For `say`: a remedy whose `words` tell how to set an `argument` to one of some `values`.

    An annex prints `plain` in its place, and so does a panel with no control for the argument. One
    that has a control shows `panel`, in which `{control}` is the control's label and `{value}` the
    values. With several arguments, `{any_control}` offers a choice among their controls. With
    `plain=None`, the words suit every reader.
    """
    arguments = (argument,) if isinstance(argument, str) else argument
    return ToType(words, arguments, tuple(map(_storable, values)), plain, panel)


def say(template: str, /, *remedies: str | ToType, context: Any = "", **values: Any) -> Text:
    """Fill a template, and those of the remedies that follow it, in every language.

    Floats get three significant digits, integers stay bare and lists are joined. Users' text
    must come in as a value, never inside a template. A Python name stands between backquotes,
    which are not shown. `context` parts two uses of the same English that translate differently.
    """
    given = [ToType(each) if isinstance(each, str) else each for each in remedies]
    lines = (*[template] * bool(template), *(each.words for each in given))
    versions = {}
    for language in LANGUAGES:
        templates = list(_translated(lines, language, context))
        parts = list(_filled(templates.pop(0), values, language)) if template else []
        for words, remedy in zip(templates, given, strict=True):
            parts += [" " * bool(parts), *_remedy(words, remedy, values, language, context)]
        versions[language] = parts
    return Text(versions)


def say_remedy(*remedies: str | ToType, context: Any = "", **values: Any) -> Text:
    """Remedies alone, for a finding that is written elsewhere."""
    return say("", *remedies, context=context, **values)


def refusal(cause: str, /, *remedies: str | ToType, context: Any = "", **values: Any) -> DataError:
    """The error whose message `say` would write."""
    return DataError(say(cause, *remedies, context=context, **values))


def _remedy(
    words: str, given: ToType, values: Mapping[str, Any], language: str, context: str
) -> Parts:
    def variant(template: str) -> Parts:
        if not template:
            return ()
        more: dict[str, Any] = {name: Controls((name,)) for name in ("control", "any_control")}
        if "{value}" in template:
            more["value"] = any_of(map(_offered, given.values))
        (own,) = _translated((template,), language, variant_context(given.words, context))
        return _filled(own, {**values, **more}, language)

    plain = None if given.plain is None else variant(given.plain)
    parts = _filled(words, values, language)
    # Further remedies that came in as a value, at its end, stand on their own.
    end = next((at for at, part in enumerate(parts) if isinstance(part, Remedy)), len(parts))
    own = Remedy(parts[:end], given.arguments, given.values, plain, variant(given.panel))
    return (own, *parts[end:]) if end else parts


def variant_context(words: str, context: str) -> str:
    """In the catalogue, a remedy's other wordings stand beside the words that they replace."""
    return f"{context} {words}".strip()


def _storable(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return tuple(map(_storable, value))
    value = value.item() if hasattr(value, "item") else value
    is_json = isinstance(value, str | int | None) or (
        isinstance(value, float) and math.isfinite(value)
    )
    return value if is_json else str(value)


def _offered(value: Any) -> Text:
    if isinstance(value, tuple):
        return all_of(map(_offered, value or [MISSING]))
    return number(value, None) if isinstance(value, float) else quoted(value)


@cache
def _translated(lines: tuple[str, ...], language: str, context: str) -> tuple[str, ...]:
    """A finding and its remedies are one entry, a line each, so a translator sees them together."""
    entry = translation("\n".join(lines), language, context)
    for mark in habits(language).unbroken:
        entry = entry.replace(mark, mark.replace(" ", NO_BREAK_SPACE))
    own = tuple(entry.split("\n")) if lines[1:] else (entry,)
    try:
        fits = len(own) == len(lines) and _markup(entry) == _markup("\n".join(lines))
    except ValueError:
        fits = False
    if not fits:  # a slip must not hide the message, nor one of its figures
        warn_translator(
            language,
            f"the entry “{lines[0]}” is shown in English. Keep its placeholders, its Python names "
            "and its number of lines.",
        )
    return own if fits else lines


def _markup(template: str) -> set[str | None]:
    fields = {name for _, pieces in _parsed(template) for _, name in pieces}
    return (fields | markup_of(template) | set(_ARGUMENT.findall(template))) - {None}


@cache
def _parsed(template: str) -> list[tuple[bool, list[tuple[str, str | None]]]]:
    """By stretch: whether it is between backquotes, and its words and placeholders."""
    return [
        (bool(at % 2), [(words, name) for words, name, _, _ in Formatter().parse(stretch)])
        for at, stretch in enumerate(template.split("`"))
    ]


def _filled(template: str, values: Mapping[str, Any], language: str) -> Parts:
    parts: list[Any] = []
    for is_name, pieces in _parsed(template):
        own: list[Any] = []
        for words, name in pieces:
            own += filter(None, [words, *(_spell(values[name], language) if name else ())])
        parts += [Name(tuple(own))] if is_name else own
    return tuple(parts)


def _spell(value: Any, language: str) -> Parts:
    if isinstance(value, Text):
        return value.parts(language)
    if isinstance(value, Controls):
        return (value,)
    if isinstance(value, Real) and not isinstance(value, Integral):  # years take no separator
        return (format_number(float(value), language=language),)
    if isinstance(value, list | tuple):
        return listing(value).parts(language)
    return (str(value),)
