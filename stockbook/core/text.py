"""A message in every language, with its cause and its remedies, and the language that is shown."""

import os
from collections.abc import Callable, Iterable, Mapping
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import groupby, takewhile
from typing import Any

from stockbook.core.habits import LANGUAGES, language_like

chosen = language_like(os.environ.get("STOCKBOOK_LANGUAGE"))
override: ContextVar[str | None] = ContextVar("language", default=None)


def get_language() -> str:
    """The language of display, `"en"` or `"fr"`."""
    return override.get() or chosen


class _Piece:
    """A part of a message that is worded differently where nobody types Python."""

    parts: "Parts"

    def __str__(self) -> str:
        return "".join(map(str, self.parts))


@dataclass(frozen=True)
class Name(_Piece):
    """The Python name of an argument, a parameter or a function."""

    parts: "Parts"


@dataclass(frozen=True)
class Controls(_Piece):
    """Stands for the controls that set a remedy's arguments. `parts` is "control" if all are
    needed, and "any_control" if one will do."""

    parts: "Parts"


@dataclass(frozen=True)
class Unmarked(_Piece):
    """A message saved before messages held their remedies. Only `core.earlier` can reword it."""

    parts: "Parts"


@dataclass(frozen=True)
class Remedy(_Piece):
    """What to do about a finding, in one language.

    If its words say what to type, `arguments` are those to set and `values` those on offer. `plain`
    then says what is left to do without typing, and `panel` what to do with their controls.
    """

    parts: "Parts"
    arguments: tuple[str, ...] = ()
    values: tuple[Any, ...] = ()
    plain: "Parts | None" = None
    panel: "Parts" = ()

    @property
    def words(self) -> str:
        """As a notebook shows it."""
        return str(self).strip()


Parts = tuple[str | _Piece, ...]
_PIECES = {kind.__name__: kind for kind in (Name, Controls, Unmarked, Remedy)}


class Text:
    """A message in every language, so a result can be displayed in any at any later time."""

    def __init__(self, parts: Mapping[str, Iterable[str | _Piece]]) -> None:
        self._parts = {language: _merged(each) for language, each in parts.items()}
        self._words = {key: "".join(map(str, each)) for key, each in self._parts.items()}

    def parts(self, language: str | None = None) -> Parts:
        """Its pieces in a language, by default the current one, or else in English."""
        return self._parts.get(language or get_language(), self._parts["en"])

    def words(self, language: str | None = None) -> str:
        """As a notebook shows it."""
        return self._words.get(language or get_language(), self._words["en"])

    def __str__(self) -> str:
        return self.words()

    def __repr__(self) -> str:
        return f"Text(en={self.en!r}, fr={self.fr!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Text) and (self.en, self.fr) == (other.en, other.fr)

    def __hash__(self) -> int:
        return hash(self.en)

    @property
    def en(self) -> str:
        """In English, which also serves as a key."""
        return self._words["en"]

    @property
    def fr(self) -> str:
        """In French. Saved files have these two, whatever other language they hold."""
        return self.words("fr")

    @property
    def cause(self) -> str:
        """What was found: all that comes before the first remedy."""
        found = takewhile(lambda part: not isinstance(part, Remedy), self.parts())
        return "".join(map(str, found)).strip()

    @property
    def remedies(self) -> tuple[Remedy, ...]:
        """What to do about it."""
        return tuple(part for part in self.parts() if isinstance(part, Remedy))

    def changed(self, change: Callable[[str], str]) -> "Text":
        """A label with the same change made in every language."""
        return Text({language: [change(words)] for language, words in self._words.items()})

    def stored(self) -> dict[str, Any]:
        """As JSON. Under "parts" is whatever the English and the French do not say alone."""
        parts = {
            language: _as_json(each)
            for language, each in self._parts.items()
            if language not in ("en", "fr") or any(isinstance(part, _Piece) for part in each)
        }
        return {"en": self.en, "fr": self.fr, "parts": parts}

    @classmethod
    def restored(cls, en: Any, fr: Any, parts: Mapping[str, Any] | None = None) -> "Text":
        """The inverse of `stored`. Earlier releases stored no parts."""
        whole: dict[str, Parts] = {"en": (str(en),), "fr": (str(fr),)}
        if parts is None and en != fr:  # a user's words are the same in both
            return cls({language: [Unmarked(each)] for language, each in whole.items()})
        return cls(whole | {key: _from_json(each) for key, each in dict(parts or {}).items()})


def verbatim(words: Any) -> Text:
    """Words that are the same in every language, such as a user's. A `Text` stays as it is."""
    return words if isinstance(words, Text) else Text(dict.fromkeys(LANGUAGES, (str(words),)))


def _merged(parts: Iterable[str | _Piece]) -> Parts:
    merged: list[str | _Piece] = []
    for is_string, run in groupby(filter(None, parts), lambda part: isinstance(part, str)):
        pieces = list(run)
        merged += ["".join(map(str, pieces))] if is_string else pieces
    return tuple(merged)


def _as_json(value: Any) -> Any:
    if isinstance(value, _Piece):
        return {"piece": type(value).__name__} | {k: _as_json(v) for k, v in vars(value).items()}
    return list(map(_as_json, value)) if isinstance(value, tuple) else value


def _from_json(value: Any) -> Any:
    if isinstance(value, dict):
        fields = {name: _from_json(each) for name, each in value.items() if name != "piece"}
        return _PIECES[value["piece"]](**fields)
    return tuple(map(_from_json, value)) if isinstance(value, list) else value
