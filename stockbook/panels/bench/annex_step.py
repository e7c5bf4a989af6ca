"""The workbench's last step."""

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any

from stockbook.core.display import annex_payload
from stockbook.panels.bench.export import ExportPanel
from stockbook.panels.bench.routes import STEPS, Entry
from stockbook.panels.framework.panel import Panel


def sections(entries: Sequence[Entry]) -> list[tuple[str, list[Panel]]]:
    """Each step that has something to print, with its title."""
    printed = (e for e in entries if e.printed and e.panel._state != "skipped")
    return [
        (str(STEPS[step]), [entry.panel for entry in group])
        for step, group in groupby(printed, lambda entry: entry.step)
    ]


class AnnexPanel(ExportPanel):
    """It waits for every step that is needed. `look_again` catches up with the folder."""

    def __init__(self, entries: Sequence[Entry], look_again: Callable[[], bool]) -> None:
        self._entries, self._look_again_at_folder = entries, look_again
        super().__init__([entry.panel for entry in entries], None, "docx", False, {})

    def _start(self) -> None:
        if not self._look_again_at_folder():
            super()._start()

    def _contents(self) -> list[Any]:
        for panel in self._leaders:
            if panel._state != "skipped":
                self._step_of(panel)
        return [
            part for title, panels in sections(self._entries) for part in (f"# {title}", *panels)
        ]

    def whole(self) -> list[dict[str, Any]]:
        """The annex as the payloads of a notebook's output, with a note for what is not current."""
        payloads = self._annexed()
        for title, panels in sections(self._entries):
            payloads.append(annex_payload([{"type": "section", "text": title}], []))
            payloads += [panel._payload() for panel in panels]
        return payloads
