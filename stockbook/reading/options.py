"""The arguments that settle how a file is read, shared by every reader."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from stockbook.core.arguments import one_of, whole_number
from stockbook.core.language import refusal
from stockbook.core.limits import MAX_ROWS
from stockbook.reading.column_names import Vocabulary


@dataclass(frozen=True)
class Options:
    """See `read_table`. `None` leaves the matter to the file."""

    sheet: str | None = None
    header_row: int | None = None
    last_row: int | None = None
    decimal: str | None = None
    separator: str | None = None
    encoding: str | None = None
    dayfirst: bool | None = None
    missing: Any = ()
    keep_totals: bool = False
    vocabulary: Vocabulary = field(default_factory=Vocabulary)


def checked_options(given: Mapping[str, Any]) -> Options:
    """`Options` from a reader's keyword arguments."""
    for name in given:
        one_of("option", name, [each.name for each in fields(Options)][:-1])
    options = Options(**{**given, "missing": as_names(given.get("missing"))})
    one_of("decimal", options.decimal, [",", ".", None])
    one_of("separator", options.separator, [",", ";", "\t", "|", " ", None])
    one_of("keep_totals", options.keep_totals, [True, False])
    one_of("dayfirst", options.dayfirst, [True, False, None])
    if options.header_row is not None:
        whole_number("header_row", options.header_row, 1, MAX_ROWS)
    if options.last_row is not None:
        whole_number("last_row", options.last_row, (options.header_row or 1) + 1, MAX_ROWS)
    try:
        "a".encode(options.encoding or "utf-8")
    except (LookupError, TypeError, ValueError):
        raise refusal(
            "`encoding` cannot be {value}.",
            "Try 'utf-8', 'cp1252' or, for Arabic, 'cp1256'.",
            value=repr(options.encoding),
        ) from None
    return options


def as_names(given: Any) -> list[str]:
    """None, one name or several, as a list."""
    if given is None:
        return []
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return [str(name) for name in (given if several else [given])]
