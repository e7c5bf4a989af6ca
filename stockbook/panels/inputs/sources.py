"""Where a panel's data come from: an example, the notebook, a file beside it, or an upload."""

import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from stockbook.core.errors import DataError
from stockbook.core.files import as_path, open_for_reading
from stockbook.core.folder import DATA
from stockbook.core.language import Text, say, sentences
from stockbook.core.limits import MAX_FILE_BYTES
from stockbook.panels.framework import controls, look
from stockbook.panels.framework.calls import Call, File, Step
from stockbook.panels.framework.display import Page
from stockbook.panels.framework.panel import Panel
from stockbook.reading.options import Options
from stockbook.reading.report import reading_report
from stockbook.reading.sources import read_grids

AUTOMATIC = say("Automatic")
_TEXTS = (".csv", ".tsv", ".txt", ".gz")
_TABLES = (".xlsx", ".xlsm", ".xls", ".ods", *_TEXTS)
_MOST_FILES = 50
_USUAL_UPLOAD_BYTES = 10_000_000  # what Jupyter's connection carries, unless its server says more


def _files_here() -> list[str]:
    with suppress(OSError):
        names = (path.name for path in Path().iterdir() if path.suffix.lower() in _TABLES)
        return sorted(name for name in names if not name.startswith(("~$", ".")))[:_MOST_FILES]
    return []


def _upload_hint() -> Text:
    most = int(os.environ.get("STOCKBOOK_UPLOAD_BYTES", _USUAL_UPLOAD_BYTES))
    limit = say("Excel, ODS or CSV, up to {n} MB.", n=most // 10**6)
    larger = say("Put a larger file beside the notebook and run this cell again.")
    return sentences([limit, larger]) if most == _USUAL_UPLOAD_BYTES else limit


def automatic_menu(label: Text, labels: controls.Labels | None = None) -> widgets.Dropdown:
    """A menu that starts by leaving the choice to the reader."""
    return controls.menu(label, {None: AUTOMATIC, **(labels or {})})


def reading_page(data: Any) -> dict[Text, Page]:
    """The tab that tells how data were read, if they came from a file."""
    report = reading_report(data)
    return {say("Reading"): [lambda: report]} if report.entries else {}


class Source:
    """A menu of data, an upload button, and the options of `read_table`.

    `examples` has a label and a step by name. `given` is an example's name, a path, an object or
    a panel. With nothing given, the first example is chosen. In a workbench, a panel given is the
    only choice, and a file chosen is first copied into the folder.
    """

    def __init__(
        self,
        panel: Panel,
        label: Text,
        name: str,
        given: Any,
        examples: Mapping[str, tuple[Text | str, Callable[[], Step]]],
    ) -> None:
        self._panel, self._keeper = panel, panel._keeper
        self._stamp: Any = None
        panel._outside.append(self._is_changed_on_disk)
        self.is_fixed = self._keeper.in_workbench and isinstance(given, Panel)
        self._labels: dict[Any, Text | str] = {}
        self._makers: dict[Any, Callable[[], Step]] = {}
        self._made: dict[Any, Step] = {}
        self._file: File | None = None
        self._last_read: tuple[Any, Call] | None = None
        chosen: Any = ("example", next(iter(examples)) if given is None else given)
        if isinstance(given, str | PathLike):
            if given not in examples:
                chosen = self._add_path(os.fspath(given))
        elif given is not None:
            chosen = ("given", name)
            self._labels[chosen] = say("From the notebook")
            self._makers[chosen] = panel._follow(given, name)
        for key, (shown, make) in examples.items():
            self._labels["example", key], self._makers["example", key] = shown, make
        for path in _files_here():
            self._add_path(path)

        self.menu = controls.menu(label, self._labels, chosen)
        self.upload = controls.upload_button(say("Upload a file"), _TABLES, self._uploaded)
        self.options = _option_controls()
        self._reading = controls.folded(
            say("Reading options"),
            [control for key, control in self.options.items() if key != "sheet"],
        )
        self.box = controls.box(
            [
                self.menu,
                self.upload,
                widgets.HTML(look.hint(_upload_hint())),
                self.options["sheet"],
                self._reading,
            ]
        )
        controls.show(self.box, not self.is_fixed)
        panel._watch(self.menu, *self.options.values())

    def controls(self) -> dict[str, Any]:
        """Those in force."""
        if self.is_fixed:
            return {}
        return {"data": self.menu} | (self.options if self.is_file else {})

    @property
    def is_file(self) -> bool:
        """Whether the data chosen are in a file."""
        return self.menu.value[0] in ("path", "upload")

    def step(self) -> Step:
        """The data chosen, which is the same step until they change. A `File` is yet to be read."""
        key = self.menu.value
        if key[0] == "path" and self._keeper.in_workbench:
            file = self._makers[key]()
            key = "upload", self._keeper.add_upload(Path(key[1]).name, file.value.getvalue())
        self._offer(key)
        controls.show(self._reading, self.is_file)
        controls.show(self.options["sheet"], False)
        self._is_changed_on_disk()
        if key[0] == "upload":
            self._made[key] = self._keeper.upload(key[1])
        elif key[0] == "given" or key not in self._made:
            self._made[key] = self._makers[key]()
        step = self._made[key]
        if isinstance(step, File):
            if step is not self._file:
                self._reset_options(step)
            controls.show(self.options["sheet"], len(self.options["sheet"].options) > 2)
        return step

    def _stamp_now(self) -> Any:
        """Only a panel with a folder follows its file. One that has gone was read in time."""
        (kind, name), folder = self.menu.value, self._keeper.folder
        if folder and self.is_file:
            with suppress(OSError, DataError):
                status = (as_path(name) if kind == "path" else folder.path / DATA / name).stat()
                return name, status.st_size, status.st_mtime_ns
        return None

    def _is_changed_on_disk(self) -> bool:
        """If so, what was read from the file is forgotten."""
        stamp = self._stamp_now()
        if changed := stamp not in (None, self._stamp):
            self._stamp = stamp
            self._made.pop(self.menu.value, None)
        return changed

    def read(self, name: str, reader: str, file: File, /, **arguments: Any) -> Call:
        """The call that reads the file, which is the same step until its arguments change."""
        arguments |= self.reading_options()
        if self._last_read is None or self._last_read[0] != (reader, file, arguments):
            self._last_read = (reader, file, arguments), Call(name, reader, file, **arguments)
        return self._last_read[1]

    def table(self, name: str) -> Step:
        """The data chosen, with a file read as a plain table."""
        step = self.step()
        return self.read(name, "read_table", step) if isinstance(step, File) else step

    def reading_options(self) -> dict[str, Any]:
        """The arguments of `read_table` that the user has set."""
        values = {key: control.value for key, control in self.options.items()}
        for key in ("header_row", "last_row"):
            values[key] = controls.typed_number(self.options[key], whole=True, optional=True)
        values["missing"] = values["missing"].split() or None
        values["text"] = controls.typed_names(self.options["text"]) or None
        return {key: value for key, value in values.items() if value is not None}

    def _add_path(self, path: str) -> tuple[str, str]:
        def read() -> File:
            with open_for_reading(path) as stream:
                return File(path, stream.read(MAX_FILE_BYTES + 1), Path(path))

        self._labels["path", path] = say("File: {name}", name=path)
        self._makers["path", path] = read
        return "path", path

    def _offer(self, chosen: tuple[str, str]) -> None:
        """The latest upload comes first. One that was chosen stays, even if it has been deleted."""
        keys = self._keeper.uploads()
        keys += [chosen[1]] * (chosen[0] == "upload" and chosen[1] not in keys)
        names, uploads = [Path(key).name for key in keys], {}
        for position, (key, name) in enumerate(zip(keys, names, strict=True)):
            label = say("Uploaded: {name}", name=name)
            if names.count(name) > 1:
                version = names[: position + 1].count(name)
                label = say("Version {n} of {name}", n=version, name=name)
            uploads["upload", key] = label
        labels = dict(reversed(uploads.items())) | self._labels
        if [(str(label), key) for key, label in labels.items()] != list(self.menu.options):
            controls.offer(self.menu, labels, chosen)
        self.menu.value = chosen

    def _uploaded(self, name: str, content: bytes) -> None:
        with self._panel._held():
            with self._panel._quietly():
                self._offer(("upload", self._keeper.add_upload(name, content)))
            self._panel._changed()

    def _reset_options(self, file: File) -> None:
        """Options suit one file, and are kept only for a corrected copy of it."""
        same_name, self._file = self._file and self._file.name == file.name, file
        sheets = []
        if not file.name.lower().endswith(_TEXTS):
            with suppress(DataError):  # reading the data will raise it again
                sheets = [grid.sheet for grid in read_grids(file.value, Options())]
        sheet = self.options["sheet"]
        controls.offer(sheet, controls.named(sheets, AUTOMATIC), sheet.value)
        for control in () if same_name else self.options.values():
            if isinstance(control, widgets.Text):
                control.value = ""
            else:
                control.index = 0


class SourceWithForm:
    """A `Source`, above a `form` of the `answers` that the reader of its files may need."""

    def __init__(self, source: Source, answers: dict[str, Any], form: widgets.Widget) -> None:
        self.source, self._answers, self._form = source, answers, form
        self.box = controls.box([source.box, form])
        source._panel._watch(*answers.values())

    def controls(self) -> dict[str, Any]:
        """Those in force."""
        return self.source.controls() | (self._answers if self.source.is_file else {})

    def step(self) -> Step:
        """The data chosen, which are the same step until they change."""
        step = self.source.step()
        controls.show(self._form, isinstance(step, File))
        return self._read(step) if isinstance(step, File) else step

    def _read(self, file: File) -> Step:
        raise NotImplementedError


def _option_controls() -> dict[str, Any]:
    marks = {",": say("Comma"), ".": say("Point")}
    separators: controls.Labels = {
        ";": say("Semicolon"),
        ",": marks[","],
        "\t": say("Tab"),
        " ": say("Space"),
        "|": "|",
    }
    orders = {True: say("Day first"), False: say("Month first")}
    encodings = controls.named(["utf-8", "cp1252", "cp1256", "cp850", "mac_roman"])

    return {
        "sheet": automatic_menu(say("Sheet")),
        "header_row": controls.text(say("Row of titles"), hint=AUTOMATIC),
        "last_row": controls.text(say("Last row"), hint=AUTOMATIC),
        "decimal": automatic_menu(say("Decimal mark"), marks),
        "separator": automatic_menu(say("Separator"), separators),
        "encoding": automatic_menu(say("Encoding"), encodings),
        "dayfirst": automatic_menu(say("Dates"), orders),
        "keep_totals": automatic_menu(say("Totals"), {True: say("Keep")}),
        "text": controls.text(say("Columns of labels"), hint="a; b"),
        "missing": controls.text(say("Marks for unknown"), hint="-999 ?"),
    }
