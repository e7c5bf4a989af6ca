"""What stockbook raises and warns about."""

import inspect
import re
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from stockbook.core.bidi import isolated
from stockbook.core.text import Remedy, Text, verbatim

_PACKAGE = str(Path(__file__).parents[1])
_listener: ContextVar[Callable[[Text], None] | None] = ContextVar("warnings", default=None)


class _Finding(Exception):
    """An error or a warning, which keeps its message as data."""

    def __init__(self, text: Any = "", *others: Any) -> None:
        super().__init__(text, *others)
        self.text: Text = text

    @property
    def cause(self) -> str:
        """What was found."""
        return verbatim(self.text).cause

    @property
    def remedies(self) -> tuple[Remedy, ...]:
        """Each has its `words`, and may have the `arguments` to set and the `values` on offer."""
        return verbatim(self.text).remedies


class DataError(_Finding, ValueError):
    """The data or an argument cannot be used. The message names the cause and the remedy."""

    def _render_traceback_(self) -> list[str]:
        # Jupyter shows this in place of a traceback, which would bury the remedy.
        return [isolated(f"DataError: {self.text}")]


class CallError(DataError, TypeError):
    """A call whose arguments do not fit the function. It is a `TypeError` too, as in Python."""


class DataWarning(_Finding, UserWarning):
    """The data were usable, but not all of them as given."""


def warn(text: Text) -> None:
    """Issue a `DataWarning` that points at the user's line, however deep the call is."""
    if listener := _listener.get():
        listener(text)
        return
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warning = DataWarning(text)
    warning.args = (str(text),)  # it may be printed after the language has changed
    warnings.warn(warning, stacklevel=level)


@contextmanager
def warnings_to(listener: Callable[[Text], None]) -> Iterator[None]:
    """Send this thread's `DataWarning`s to `listener` instead of showing them."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


class _InOneThread(threading.local):
    """Stands for a filter's pattern, and matches nothing unless a thread sets its own `match`."""

    pattern = "(?!)"
    match = re.compile(pattern).match


@contextmanager
def ignoring_warnings(category: type[Warning] = Warning) -> Iterator[None]:
    """Silence a library in this thread alone.

    `warnings.catch_warnings` would silence every thread, and for good if two of them overlap.
    """
    message: Any = _InOneThread()
    message.match = re.compile("").match
    filters: Any = warnings.filters
    filters.insert(0, entry := ("ignore", message, category, None, 0))
    try:
        yield
    finally:
        del message.match  # a library may have copied the filters
        with suppress(ValueError):
            filters.remove(entry)
