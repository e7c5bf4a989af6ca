"""The copies of a panel's result that its notebook stores, for a later reader and for the annex."""

import hashlib
import html
import json
import re
import textwrap
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote

from IPython.display import display, update_display

from stockbook.core.blocks import Title, paragraph
from stockbook.core.display import MIME_TYPE, mime_bundle, to_html
from stockbook.core.folder import SHOWN
from stockbook.core.language import Text, say
from stockbook.panels.framework.cells import Origin, from_notebook, notebook_path
from stockbook.panels.framework.keeping import Keeper

_OUTPUT = ".jp-OutputArea-child"
# A widget whose kernel has gone shows an error, and the copy that follows it then takes its place.
_ONE_OF_THE_TWO = (
    f"<style>{_OUTPUT}:has(.stockbook-panel) + {_OUTPUT}:has(.sb-last),"
    f"{_OUTPUT}:not(:has(.stockbook-panel)):has(+ {_OUTPUT} .sb-last){{display:none}}</style>"
)
_LAST_RESULT = say("This is the panel's last result. To use it again, choose Run > Run All Cells.")
_REPLACED = say(
    "This panel has been replaced by a newer one, and its changes are no longer kept. Run this "
    "cell again."
)
_RELOADED = say(
    "The page was reloaded. Your work is kept and annexes are right, but the notebook's own file "
    "shows an earlier result: run this cell again before you send it to anyone."
)
_RELOADED_AND_UNKEPT = say(
    "The page was reloaded, so the notebook no longer records this panel's changes, and its annex "
    "would show an earlier result. Run this cell again. The Code tab has your settings."
)
_NO_BANNER = b'<svg xmlns="http://www.w3.org/2000/svg" width="1" height="1"/>'


class Copies:
    """The outputs that hold a panel's result, one for each time it was displayed.

    A page that was reloaded no longer updates them, and a notebook may not have been saved. So each
    names two files of the folder: the latest payload, which an annex reads in its place, and an
    image, which is blank until the result changes and then tells the new one.
    """

    def __init__(self, keeper: Keeper) -> None:
        self._keeper, self._token = keeper, uuid.uuid4().hex
        self._revision, self._marker = 0, ""
        self._origins: dict[str, Origin] = {}
        self._missed: set[str] = set()
        self._last: tuple[str, dict[str, Any]] | None = None

    @property
    def misleading(self) -> bool:
        """Whether one missed an update that the folder does not hold either."""
        is_kept = self._keeper.folder is not None and self._keeper.trouble is None
        return bool(self._missed & set(self._origins)) and not is_kept

    @property
    def notice(self) -> Text | None:
        """What the live panel must say of its copies."""
        if self._keeper.is_stopped:
            return _REPLACED
        if self._missed & set(self._origins):
            return _RELOADED_AND_UNKEPT if self.misleading else _RELOADED
        return None

    def any_left(self) -> bool:
        """Running a cell again clears its outputs."""
        now = Origin.now()
        self._origins = {
            display_id: origin
            for display_id, origin in self._origins.items()
            if now.cell is None or origin.cell != now.cell or origin.request == now.request
        }
        return bool(self._origins)

    def add(self, title: Text, still: str, payload: dict[str, Any]) -> None:
        """Store a copy under the running cell."""
        self.any_left()
        display_id = uuid.uuid4().hex
        self._origins[display_id] = Origin.now()
        self._keep(still, payload)
        display(self._bundle(title, still, payload), raw=True, display_id=display_id)

    def update(self, title: Text, still: str, payload: dict[str, Any]) -> None:
        """Replace every copy."""
        if (still, payload) == self._last:
            return
        page = Origin.now().page
        self._missed |= {
            i for i, origin in self._origins.items() if page not in (None, origin.page)
        }
        self._keep(still, payload)
        for display_id in self._origins:
            update_display(self._bundle(title, still, payload), raw=True, display_id=display_id)

    def retire(self, title: Text) -> None:
        """A copy that stands under another cell must not pass for the successor's result."""
        if self.any_left():
            note = mime_bundle([paragraph(_REPLACED, "warn")])
            self.update(title, note["text/html"], note[MIME_TYPE])

    def _identity(self) -> dict[str, Any]:
        return {"panel": self._keeper.name, "token": self._token, "revision": self._revision}

    def _keep(self, still: str, payload: dict[str, Any]) -> None:
        self._last, self._revision = (still, payload), self._revision + 1
        folder, name, notebook = self._keeper.folder, self._keeper.name, notebook_path()
        digest = hashlib.sha256(still.encode(errors="replace")).hexdigest()[:8]
        before, self._marker = self._marker, f"{name}.{digest}.svg"
        markers = folder.shown(name, ".svg") if folder else []
        if notebook is None and not markers:
            return
        files: dict[str, bytes | None] = dict.fromkeys(markers, _banner(still))
        with suppress(OSError):  # only a copy that is saved, or is about to be, can be reopened
            saved = (notebook or Path()).read_bytes()
            files |= {m: None for m in markers if m != before and quote(m).encode() not in saved}
        latest = json.dumps(self._identity() | {"payload": payload}).encode()
        self._keeper.keep_shown(files | {self._marker: _NO_BANNER, f"{name}.json": latest})

    def _bundle(self, title: Text, still: str, payload: dict[str, Any]) -> dict[str, Any]:
        banner, folder = "", self._keeper.folder
        if folder and (address := from_notebook(folder.path)):
            payload = payload | {"kept": self._identity() | {"folder": address}}
            source = quote(f"{address}/{SHOWN}/{self._marker}")
            banner = f'<img alt="" src="{source}">'
        head = to_html([Title(str(title)), paragraph(_LAST_RESULT, "note")])
        return {
            "text/plain": f"<{title}>",
            "text/html": f'<div class="sb-last">{_ONE_OF_THE_TWO}{head}{banner}{still}</div>',
            MIME_TYPE: payload,
        }


def _banner(still: str) -> bytes:
    """An image, since it is the only file that a notebook's output can show from outside."""
    findings = re.split("<img|<svg|<details", still)[0].replace("</div>", "\n")
    paragraphs = [
        str(say("The last result is newer than this notebook:")),
        *html.unescape(re.sub("<[^>]*>", "", findings)).splitlines(),
        str(say("What follows is out of date.")),
    ]
    lines = [line for text in paragraphs for line in textwrap.wrap(text, 105)]
    rows = "".join(
        f'<text x="12" y="{24 + 20 * row}"{bold}>{html.escape(line)}</text>'
        for row, line in enumerate(lines)
        for bold in [' font-weight="bold"' if row in (0, len(lines) - 1) else ""]
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="780" height="{20 * len(lines) + 16}" '
        'font-family="Arial,sans-serif" font-size="14">'
        f'<rect width="100%" height="100%" fill="#fcf3de" stroke="#e69f00"/>{rows}</svg>'
    ).encode()
