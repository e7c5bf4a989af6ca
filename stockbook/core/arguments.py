"""Checks on arguments, each raising a `DataError` that says what is accepted."""

import math
import secrets
from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any, TypeVar

from stockbook.core.errors import DataError
from stockbook.core.language import (
    all_of,
    listing,
    number,
    refusal,
    say,
    say_remedy,
    sentences,
    to_type,
)

T = TypeVar("T")


def closest(word: Any, choices: Iterable[Any]) -> str | None:
    """The choice of which `word` looks like a misspelling or an abbreviation, if there is one."""
    if not isinstance(word, str):
        return None
    spellings = {each.casefold(): each for each in sorted(c for c in choices if isinstance(c, str))}
    typed = word.casefold()
    near = get_close_matches(typed, spellings, n=1, cutoff=0.7) or [
        each for each in spellings if typed in each.split("_") or each in typed.split("_")
    ]
    return spellings[near[0]] if len(near) == 1 else None


def one_of(name: str, value: T, choices: Iterable[Any]) -> T:
    """`value`, if it is among `choices`."""
    accepted = list(choices)
    if any(isinstance(value, str | Real | None) and value == each for each in accepted):
        return value
    parts = [
        say(
            "`{name}` cannot be {value}.",
            to_type("Choose among: {choices}.", name, *accepted, plain=None),
            name=name,
            value=repr(value),
            choices=listing(map(repr, accepted), most=40),
        )
    ]
    if meant := closest(value, accepted):
        parts.append(say_remedy("Did you mean {x}?", x=repr(meant)))
    raise DataError(sentences(parts))


def whole_number(name: str, value: Any, low: int, high: int) -> int:
    """`value` as an `int`, if it is whole and within the limits, both included."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise refusal(
            "`{name}` is {value}.",
            "Give a whole number from {low} to {high}.",
            name=name,
            value=repr(value),
            low=low,
            high=high,
        )
    return int(value)


def real_number(
    name: str,
    value: Any,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
) -> float:
    """`value` as a `float`, if it is finite and within the limits given."""
    if (
        isinstance(value, Real)
        and not isinstance(value, bool)
        and math.isfinite(given := float(value))
        and (above is None or given > above)
        and (at_least is None or given >= at_least)
        and (below is None or given < below)
        and (at_most is None or given <= at_most)
    ):
        return given
    limits = {">": above, "≥": at_least, "<": below, "≤": at_most}
    wanted = [
        say("{sign} {limit}", sign=sign, limit=number(limit, None))
        for sign, limit in limits.items()
        if limit is not None
    ]
    raise refusal(
        "`{name}` is {value}.",
        "Give a number{wanted}.",
        name=name,
        value=repr(value),
        wanted=say(" {limits}", limits=all_of(wanted)) if wanted else "",
    )


def instance_of(name: str, value: Any, cls: type[T], example: str) -> T:
    """`value`, if it is a `cls`. `example` is a call that makes one."""
    if not isinstance(value, cls):
        raise refusal(
            "`{name}` must be a {wanted}, not a {found}.",
            to_type("Make one with {example}."),
            name=name,
            wanted=cls.__name__,
            found=type(value).__name__,
            example=example,
        )
    return value


def chosen_seed(seed: int | None) -> int:
    """The user's seed, or a new one that the result will record."""
    if seed is None:
        return secrets.randbelow(1_000_000)
    return whole_number("seed", seed, 0, 2**63 - 1)
