"""A message for those who will never type Python: the readers of an annex, the users of a panel."""

from collections.abc import Mapping

from stockbook.core.earlier import controls, plain
from stockbook.core.language import all_of, any_of, quoted, say, verbatim
from stockbook.core.symbols import IN_WORDS
from stockbook.core.text import Controls, Name, Parts, Remedy, Text, Unmarked

_NO_CONTROL = say(
    "This panel has no control for that: correct the data if they are at fault, or use a notebook."
)


def in_plain_words(message: Text | str) -> str:
    """In the current language, with names put into words, and without what there is to type."""
    message = verbatim(message)
    if _is_unmarked(message):
        return plain.in_plain_words(str(message))
    return _worded(message.parts(), {}).rstrip()


def naming_controls(message: Text | str, labels: Mapping[str, str]) -> str:
    """Likewise, but with what to do on screen. `labels` has each argument's control, if any."""
    message = verbatim(message)
    if _is_unmarked(message):
        return controls.naming_controls(str(message), labels, str(_NO_CONTROL))
    words = _worded(message.parts(), labels).rstrip()
    remedies = message.remedies
    is_stuck = remedies and not any(_worded((each,), labels) for each in remedies)
    return f"{words} {_NO_CONTROL}".lstrip() if is_stuck else words


def _is_unmarked(message: Text) -> bool:
    return any(isinstance(part, Unmarked) for part in message.parts())


def _worded(parts: Parts, labels: Mapping[str, str], arguments: tuple[str, ...] = ()) -> str:
    words = ""
    for part in parts:
        if isinstance(part, Name):
            name = str(part)
            own = quoted(labels[name]) if name in labels else IN_WORDS.get(name)
            words += str(own or _worded(part.parts, labels))
        elif isinstance(part, Controls):
            joined = any_of if str(part) == "any_control" else all_of
            words += str(joined(quoted(labels[name]) for name in arguments))
        elif isinstance(part, Remedy):
            remedy = _remedy(part, labels)
            words = words + remedy if remedy else words.rstrip()
        else:
            words += str(part)
    return words


def _remedy(remedy: Remedy, labels: Mapping[str, str]) -> str:
    settable = tuple(name for name in remedy.arguments if name in labels)
    if settable and remedy.panel:
        return _worded(remedy.panel, labels, settable)
    return _worded(remedy.parts if remedy.plain is None else remedy.plain, labels)
