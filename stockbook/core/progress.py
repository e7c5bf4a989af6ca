"""Progress of long work: a text bar, or a listener such as a panel."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from tqdm import tqdm

from stockbook.core.language import Text

Listener = Callable[[Text, float], None]

_listener: ContextVar[Listener | None] = ContextVar("progress", default=None)


@contextmanager
def reporting_to(listener: Listener) -> Iterator[None]:
    """Send progress to `listener(label, share_done)` instead of the text bar."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def _ignore(label: Text, share: float) -> None:
    """Work nested in other work stays quiet, so that one bar shows at a time."""


@contextmanager
def progress(label: Text, *, delay: float = 1.0) -> Iterator[Callable[[float], None]]:
    """Yield a function to call with the share done. The bar appears after `delay` seconds."""
    listener = _listener.get()
    with reporting_to(_ignore):
        if listener is not None:
            listener(label, 0.0)
            yield lambda share: listener(label, share)
            return
        layout = "{desc} {bar:20} {percentage:3.0f}% {elapsed}"
        with tqdm(
            desc=str(label),
            total=1000,
            bar_format=layout,
            delay=delay,
            leave=False,
            miniters=0,
            file=sys.stderr,
        ) as bar:
            yield lambda share: bar.update(min(1000, round(1000 * share)) - bar.n)
