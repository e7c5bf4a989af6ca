"""Files handed to the browser. Nothing is written on the server, so it works on Binder."""

import re
import textwrap
from collections.abc import Callable
from html import escape
from typing import Any

import anywidget

from stockbook.core.language import Text

_RESERVED_ON_WINDOWS = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


def file_name(wanted: str, extension: str) -> str:
    """Users' text as a name that every system accepts."""
    words = re.sub(r"\W+", " ", wanted).strip()
    stem = next(iter(textwrap.wrap(words, 60)), "stockbook").replace(" ", "-")
    return f"{stem}{'-1' if _RESERVED_ON_WINDOWS.fullmatch(stem) else ''}.{extension}"


def save_button(key: str, label: str, purpose: Text) -> str:
    """Markup for a button that asks the `Downloader` of its box for a file."""
    return (
        f'<button type="button" class="sb-save" data-save="{escape(key)}" '
        f'title="{escape(str(purpose))}">↓ {escape(label)}</button>'
    )


class Downloader(anywidget.AnyWidget):
    """An invisible widget. A page that shows it saves what it is sent, once.

    `make` gives the name and content for the key of a `save_button` in the same box, or None.
    """

    _esm = """
    export default () => {
      const page = Math.random().toString(36);
      let views = 0;
      return {
        initialize({ model }) {
          model.on("msg:custom", ({ name, asker }, [content]) => {
            if (asker ? asker !== page : !views) return;
            const link = document.createElement("a");
            link.href = URL.createObjectURL(new Blob([content]));
            link.download = name;
            link.click();
            setTimeout(() => URL.revokeObjectURL(link.href), 60000);
          });
        },
        render({ model, el }) {
          const ask = ({ target }) => {
            const key = target.closest?.("[data-save]")?.dataset.save;
            if (key && el.parentElement?.contains(target)) model.send({ key, asker: page });
          };
          el.style.display = "none";
          document.addEventListener("click", ask);
          views += 1;
          return () => {
            views -= 1;
            document.removeEventListener("click", ask);
          };
        },
      };
    };
    """

    def __init__(self, make: Callable[[str], tuple[str, bytes] | None] = lambda key: None) -> None:
        super().__init__()
        self._make = make
        self.on_msg(self._asked)

    def offer(self, name: str, content: bytes) -> None:
        """Make the browser download a file."""
        self.send({"name": name}, [content])

    def _asked(self, _: Any, request: dict[str, str], buffers: Any) -> None:
        if made := self._make(request["key"]):
            self.send({"name": made[0], "asker": request["asker"]}, [made[1]])
