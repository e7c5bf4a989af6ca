"""Where a panel stands in the notebook, and the copies of its result that an annex prints."""

import uuid
from typing import Any, NamedTuple

from IPython import get_ipython
from IPython.display import display, update_display


class Origin(NamedTuple):
    """The cell, the request and the browser page that the kernel is now answering."""

    cell: Any
    request: Any
    page: Any

    @classmethod
    def now(cls) -> "Origin":
        """All None outside a kernel."""
        kernel = getattr(get_ipython(), "kernel", None)
        message = (kernel.get_parent() if kernel else None) or {}
        header, cell = message.get("header", {}), message.get("metadata", {}).get("cellId")
        return cls(cell, header.get("msg_id"), header.get("session"))


class Copies:
    """The hidden outputs that hold a panel's result, one for each time it was displayed."""

    def __init__(self) -> None:
        self._origins: dict[str, Origin] = {}
        self._missed: set[str] = set()

    def __bool__(self) -> bool:
        return bool(self._origins)

    @property
    def outdated(self) -> bool:
        """Whether one missed an update: a page that was reloaded no longer knows its outputs."""
        return bool(self._missed & set(self._origins))

    def add(self, bundle: dict[str, Any]) -> None:
        """Store a copy under the running cell."""
        display_id = uuid.uuid4().hex
        display(bundle, raw=True, display_id=display_id)
        self._origins[display_id] = Origin.now()

    def update(self, bundle: dict[str, Any]) -> None:
        """Replace every copy."""
        page = Origin.now().page
        for display_id, origin in self._origins.items():
            update_display(bundle, raw=True, display_id=display_id)
            if page is not None and page != origin.page:
                self._missed.add(display_id)

    def forget_cleared(self) -> bool:
        """Running a cell again clears its outputs. Says whether any was there."""
        now, before = Origin.now(), len(self._origins)
        self._origins = {
            display_id: origin
            for display_id, origin in self._origins.items()
            if now.cell is None or origin.cell != now.cell or origin.request == now.request
        }
        return len(self._origins) < before
