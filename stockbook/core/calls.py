"""A mistaken call to a public name becomes a `CallError` that shows the right call.

Nothing is checked before a call. Only when it raises `TypeError` are its arguments looked at, so
a `TypeError` with another cause passes through as it is.
"""

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from inspect import Parameter
from typing import Any, TypeVar

from stockbook.core.arguments import closest
from stockbook.core.errors import CallError
from stockbook.core.language import Text, listing, say, say_remedy, sentences
from stockbook.core.signatures import Accepted, accepted_by

T = TypeVar("T")

_LONGEST_VALUE = 60
_public_functions: dict[Any, Any] = {}


def explaining(value: T, namespace: str) -> T:
    """The public form of a function or class, found in the module `namespace`. Always the same.

    A class is changed in place. A function is wrapped, and the wrapper is pickled by its public
    name, so that the package's own calls and pickles go on using the function itself.
    """
    if inspect.isclass(value) and not issubclass(value, BaseException):
        for cls in value.__mro__:
            if cls.__module__.startswith("stockbook."):
                explain_methods(cls)
    elif inspect.isfunction(value) and not explains(value):
        wrapper = _wrapped(value)
        wrapper.__module__ = namespace
        return _public_functions.setdefault(value, wrapper)
    return value


def explain_methods(cls: type) -> None:
    """Wrap the constructor and the public methods that a class defines."""
    for name, member in list(vars(cls).items()):
        function = member.__func__ if isinstance(member, classmethod | staticmethod) else member
        public = name == "__init__" or not name.startswith("_")
        if public and inspect.isfunction(function) and not explains(function):
            wrapper = _wrapped(function, method=not isinstance(member, staticmethod))
            setattr(cls, name, wrapper if function is member else type(member)(wrapper))


def explains(function: Any) -> bool:
    """Whether a function already explains mistaken calls."""
    return hasattr(function, "_explains_calls")


def _wrapped(function: Callable[..., Any], *, method: bool = False) -> Any:
    @wraps(function)
    def call(*values: Any, **keywords: Any) -> Any:
        try:
            return function(*values, **keywords)
        except CallError:
            raise
        except TypeError as error:
            if text := _mistake(function, method, values, keywords, str(error)):
                raise CallError(text) from None
            raise

    vars(call)["_explains_calls"] = True
    return call


def _mistake(
    function: Any, method: bool, values: Sequence[Any], keywords: Mapping[str, Any], error: str
) -> Text | None:
    accepted, name, owner = accepted_by(function), function.__name__, None
    if method and values:
        owner, values = values[0], values[1:]
        del accepted.parameters[next(iter(accepted.parameters))]
        if name == "__init__":
            name = type(owner).__name__
    refused = [key for key in keywords if f"unexpected keyword argument '{key}'" in error]
    try:
        accepted.signature.bind(*values, **keywords)
    except TypeError:
        pass
    else:
        if not refused:
            return None
    # Where the likeliest guess could mislead, a class gives its own advice.
    advise = getattr(owner, "_advise_call", None) if function.__name__ == "__init__" else None
    if advise and (advice := advise(values, keywords)):
        return advice
    return _Call(name, accepted, values, keywords).explanation(refused)


class _Call:
    """A call that failed, and the nearest one that would not."""

    def __init__(
        self, name: str, accepted: Accepted, values: Sequence[Any], keywords: Mapping[str, Any]
    ) -> None:
        self.name, self.accepted = name, accepted
        places = [each.name for each in accepted.named() if each.kind < each.VAR_POSITIONAL]
        self.placed = dict(zip(places, values, strict=False))
        kinds = {each.kind for each in accepted.parameters.values()}
        self.extra = [] if Parameter.VAR_POSITIONAL in kinds else list(values[len(places) :])
        self.takes_any = Parameter.VAR_KEYWORD in kinds
        self.keywords = dict(keywords)
        self.sure = True

    def explanation(self, refused: Sequence[str]) -> Text:
        faults = [*self._twice(), *self._unknown(refused), *self._unnamed()]
        faults += self._missing() if self.sure else []
        required = [each for each in self.accepted.named() if each.default is each.empty]
        if self.sure:
            arguments = [_shown(name, value) for name, value in self.placed.items()]
            arguments += [f"{key}={_shown(key, value)}" for key, value in self.keywords.items()]
            call = f"{self.name}({', '.join(arguments)})"
            faults.append(say_remedy("Try {call}.", call=call))
        else:
            arguments = [p.name + ("=..." if p.kind is p.KEYWORD_ONLY else "") for p in required]
            call = f"{self.name}({', '.join(arguments)})"
            faults.append(say("At its simplest: {call}.", call=call))
        if options := [each.name for each in self.accepted.named() if each not in required]:
            faults.append(
                say(
                    "Its options, each given as name=value, are: {names}.",
                    names=listing(options, most=40),
                )
            )
        return sentences(faults)

    def _free(self) -> list[str]:
        names = (each.name for each in self.accepted.named())
        return [name for name in names if name not in self.placed and name not in self.keywords]

    def _twice(self) -> list[Text]:
        twice = [key for key in self.keywords if key in self.placed]
        self.sure &= not twice
        return [
            say(
                "{name} was given {key} twice: by its place, and by its name.",
                name=self.name,
                key=key,
            )
            for key in twice
        ]

    def _unknown(self, refused: Sequence[str]) -> list[Text]:
        known = {p.name for p in self.accepted.named() if p.kind is not p.POSITIONAL_ONLY}
        faults = []
        for key in list(self.keywords):
            if key in refused or not (key in known or self.takes_any):
                faults.append(say("{f} has no argument {x}.", f=self.name, x=key))
                if meant := closest(key, known.intersection(self._free()) - {key}):
                    self.keywords[meant] = self.keywords.pop(key)
                    faults.append(say_remedy("Did you mean {x}?", x=meant))
                else:
                    self.sure = False
        return faults

    def _unnamed(self) -> list[Text]:
        if not self.extra:
            return []
        # In select(2005, 2010), the first year has landed in the place of an option too.
        for name in reversed(list(self.placed)):
            required = self.accepted.parameters[name].default is Parameter.empty
            if required or self.accepted.suits(name, self.placed[name]):
                break
            self.extra.insert(0, self.placed.pop(name))
        shown = [_shown(type(value).__name__, value) for value in self.extra]
        if not self._free():
            self.sure = False
            text = say(
                "{name} was given too many arguments: remove {values}.",
                name=self.name,
                values=shown,
            )
            return [text]
        for value in self.extra:
            if meant := next((n for n in self._free() if self.accepted.suits(n, value)), None):
                self.keywords[meant] = value
            else:
                self.sure = False
        text = say(
            "{name} cannot tell what to do with {values}: put each argument's name before it.",
            name=self.name,
            values=shown,
        )
        return [text]

    def _missing(self) -> list[Text]:
        parameters = self.accepted.parameters
        missing = [name for name in self._free() if parameters[name].default is Parameter.empty]
        if not missing:
            return []
        self.sure = False
        return [say("{f} needs {names}.", f=self.name, names=missing)]


def _shown(name: str, value: Any) -> str:
    """A short value as it is typed, and any other by the name of its argument."""
    if isinstance(value, str | int | float | list | tuple | dict | None):
        text = repr(value)
        if len(text) <= _LONGEST_VALUE and "\n" not in text:
            return text
    return name
