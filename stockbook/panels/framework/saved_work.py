"""The controls that take a folder's work away as a zip, and bring other work in its place."""

from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets as widgets

from stockbook.core.blocks import Block, paragraph
from stockbook.core.errors import warnings_to
from stockbook.core.folder import Folder
from stockbook.core.language import Text, say
from stockbook.core.packing import Files, earlier_states, files_of, packed, replace, unpacked
from stockbook.panels.framework import controls, look
from stockbook.panels.framework.downloads import Downloader, file_name
from stockbook.panels.framework.panel import Panel

SAVED_WORK = say("Saved work")


class SavedWork:
    """`reload` makes the panels show the folder again, once its content has been replaced."""

    def __init__(self, panel: Panel, folder: Folder, reload: Callable[[], Any]) -> None:
        self._panel, self._folder, self._reload = panel, folder, reload
        self._downloader, self._said = Downloader(), widgets.HTML()
        self.download = self.button(say("Download the zip"), self._pack)
        self.upload = controls.upload_button(say("Open a zip"), [".zip"], self._uploaded)
        self.earlier = controls.menu(say("Go back to"), {})
        self.earlier.observe(self._go_back, "value")
        self.box = controls.box([self._said, self._downloader])
        self._list_earlier()
        self.clear()

    def button(self, label: Text, action: Callable[[], Text | None]) -> widgets.Button:
        """A button whose outcome, or error, is told under these controls."""
        button = controls.button(label)
        button.on_click(lambda _: self.do(action))
        return button

    def clear(self) -> None:
        """Say nothing."""
        look.write(self._said, [])

    def do(self, action: Callable[[], Text | None]) -> None:
        """Tell what an action returns, warns of or raises."""
        with self._panel._held():
            told: list[Block] = []
            try:
                with warnings_to(lambda text: told.append(paragraph(text, "warn"))):
                    if outcome := action():
                        told.insert(0, paragraph(outcome, "pass"))
            except Exception as error:
                told = [paragraph(look.explained(error), "fail")]
            look.write(self._said, told)

    def _pack(self) -> None:
        self._downloader.offer(file_name(self._folder.path.name, "zip"), packed(self._folder))

    def _uploaded(self, name: str, content: bytes) -> None:
        self.do(lambda: self.put_in_place(unpacked(content, name)))

    def _go_back(self, change: Any) -> None:
        if change["new"]:
            self.do(lambda: self.put_in_place(files_of(change["new"])))

    def put_in_place(self, files: Files) -> Text | None:
        """Make these files the assessment, and say where the last one went."""
        aside = replace(self._folder, files)
        self._reload()
        self._list_earlier()
        if aside is None:
            return None
        return say(
            "The work that was here is kept as “{name}”, in the menu “Go back to”.", name=aside.name
        )

    def _list_earlier(self) -> None:
        states = {path: path.name for path in earlier_states(self._folder)}
        controls.offer(self.earlier, {None: say("Earlier work…"), **states}, None)
        controls.show(self.earlier, states)

    @classmethod
    def of_notebook(cls, panel: Panel, panels: Callable[[], Sequence[Panel]]) -> "SavedWork":
        """The folded foot of a notebook's panel. The zip holds the work of all its `panels`."""
        keeper = panel._keeper
        assert keeper.folder is not None

        def reload() -> None:
            for each in panels():
                each._read_again()

        def restore() -> None:
            keeper.wanted, keeper.for_other_code = keeper.for_other_code, {}
            keeper.is_touched = True
            panel._refresh()

        work = cls(panel, keeper.folder, reload)
        again = work.button(say("Start again"), lambda: panel._read_again(forget=True))
        earlier = work.button(say("Restore the settings made before this cell was edited"), restore)
        where = say(
            "Every change is kept in the folder “{name}”, beside the notebook. On Binder, download "
            "it before you leave. “Start again” sets this panel back to what its cell says.",
            name=keeper.folder.path.name,
        )
        buttons = controls.box([work.download, work.upload, again], "row")
        folded = controls.folded(
            SAVED_WORK, [widgets.HTML(look.hint(where)), buttons, work.earlier]
        )

        def show_state() -> None:
            controls.show(earlier, keeper.for_other_code)
            own = say("Saved work: your settings, not the cell's, are in force")
            is_touched = any(each._keeper.is_touched for each in (panel, *panel._hosted()))
            folded.titles = (str(own if is_touched else SAVED_WORK),)

        show_state()
        panel._after_change.append(show_state)
        work.box.children = (earlier, folded, *work.box.children)
        return work
