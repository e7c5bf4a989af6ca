"""A panel's work in its folder: its settings, its uploads and its results."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from stockbook.core.errors import DataError
from stockbook.core.folder import DATA, Folder, Settings
from stockbook.core.language import Text, say, sentences
from stockbook.core.result import Result
from stockbook.panels.framework.calls import Call, File, Step, fingerprint
from stockbook.panels.framework.settings import Controls, restore, settings_of

_CELL_CODE = "(cell)"
_NOT_KEPT = say("Your work is not being saved.")


@dataclass
class Place:
    """Where the next panel made keeps its work, and any that it makes inside itself.

    `code` identifies the arguments that a notebook's cell gave. A workbench's panels have none.
    A panel that `recomputes` takes no result from the folder.
    """

    folder: Folder | None = None
    name: str = ""
    code: str | None = None
    in_workbench: bool = False
    recomputes: bool = False
    trouble: Text | None = None
    _taken: list[str] = field(default_factory=list)

    def take_name(self) -> str:
        """A name in the folder that no other panel has."""
        self._taken.append(f"{self.name}-part{len(self._taken)}" if self._taken else self.name)
        return self._taken[-1]


_place: ContextVar[Place | None] = ContextVar("place", default=None)


@contextmanager
def placed(place: Place) -> Iterator[None]:
    """Panels made meanwhile keep their work there."""
    token = _place.set(place)
    try:
        yield
    finally:
        _place.reset(token)


def is_placed() -> bool:
    """Whether a panel made now has been given its place."""
    return _place.get() is not None


class Keeper:
    """One panel's link to its folder. With no folder it keeps nothing, and the panel still works.

    `wanted` has the saved settings that the controls do not show yet. They stay in the file until
    they can be shown, or the user chooses others. `trouble` says why the last write failed.
    """

    def __init__(self, controls: Callable[[], Controls]) -> None:
        place = _place.get() or Place()
        self.folder, self.name = place.folder, place.take_name()
        self.trouble = place.trouble and sentences([_NOT_KEPT, place.trouble])
        self.in_workbench, self._code, self._controls = place.in_workbench, place.code, controls
        self.recomputes, self.is_stopped = place.recomputes, False
        self.wanted: Settings = {}
        self.for_other_code: Settings = {}
        self.at_first: Settings = {}
        self.is_touched = place.in_workbench
        self._last: Settings = {}
        self._unkept: dict[str, File] = {}
        self._read: dict[str, File] = {}
        self.read()

    @contextmanager
    def _noting_trouble(self) -> Iterator[None]:
        try:
            yield
        except DataError as error:
            self.trouble = sentences([_NOT_KEPT, error.text])

    def stop(self) -> None:
        """Leave the folder to the panel that takes this one's place."""
        self.folder, self.is_stopped = None, True
        self._unkept |= self._read

    # Settings.

    def read(self) -> None:
        """Want the saved settings, unless the cell's code has been edited since."""
        with self._noting_trouble():
            saved = dict((self.folder and self.folder.settings(self.name)) or {})
            is_current = saved.pop(_CELL_CODE, None) == self._code
            self.wanted, self.for_other_code = (saved, {}) if is_current else ({}, saved)
            self.is_touched = self.in_workbench or bool(self.wanted)

    def restore(self, plan: Callable[[], Any]) -> list[str]:
        """Put the wanted settings in the controls. Returns those that a sound plan leaves unmet."""
        is_sound = False

        def adapt() -> None:
            nonlocal is_sound
            is_sound = False
            with suppress(Exception):  # the panel's next plan raises it again
                plan()
                is_sound = True

        adapt()
        self.at_first = self.at_first or settings_of(self._controls())
        unmet = restore(self.wanted, self._controls, adapt)
        self.wanted = self.wanted if unmet else {}
        return unmet if is_sound else []

    def note_change(self, *, has_data: bool) -> None:
        """The user has set a control, which overrules what was saved for it."""
        now = settings_of(self._controls())
        unchanged = {k: v for k, v in self.wanted.items() if now.get(k) == self._last.get(k)}
        self.wanted, self.for_other_code = {} if has_data else unchanged, {}
        self.is_touched = True

    def keep_settings(self) -> None:
        """A notebook's panel that nobody has touched follows its code, and has none to keep."""
        self._last = settings_of(self._controls())
        self.at_first = self.at_first or self._last
        if self.folder and self.is_touched and not self.folder.read_only:
            code = {} if self._code is None else {_CELL_CODE: self._code}
            with self._noting_trouble():
                self.folder.keep_settings(self.name, self._last | self.wanted | code)
                self.trouble = self.trouble if self._unkept else None

    def forget_settings(self) -> None:
        """Go back to following the cell's code."""
        if self.folder:
            with self._noting_trouble():
                self.folder.keep_settings(self.name, None)

    def read_again(self, plan: Callable[[], Any]) -> None:
        """Put the controls as they were at first, and want what the folder now has."""
        self.wanted = self.at_first
        self.restore(plan)
        self.wanted, self.is_touched = {}, False
        self.read()

    # Uploads.

    def uploads(self) -> list[str]:
        """The keys of the files uploaded to any panel of the folder, oldest first."""
        return [*(self.folder.uploads() if self.folder else ()), *self._unkept]

    def upload(self, key: str) -> File:
        """One of `uploads`. It is the same step for as long as its content is the same."""
        if key in self._unkept or self.folder is None:
            return self._unkept[key]
        content = self.folder.upload(key)
        if key not in self._read or self._read[key].content != content:
            self._read[key] = File(Path(key).name, content, self.folder.path / DATA / key)
        return self._read[key]

    def add_upload(self, name: str, content: bytes) -> str:
        """Its key. A file that cannot be written is still used, from memory."""
        if self.folder:
            with self._noting_trouble():
                return self.folder.add_upload(name, content)
        key = f"unsaved {len(self._unkept) + 1}/{name}"
        self._unkept[key] = File(name, content, None)
        return key

    # Results.

    @property
    def has_results(self) -> bool:
        """Whether the panel has had any, current or not."""
        return bool(self.folder and self.folder.has_results(self.name))

    def recall(self, steps: Sequence[Step]) -> None:
        """Give calls the results that were kept for the very same inputs."""
        if self.folder and self.has_results and not self.recomputes:
            for call in (s for s in steps if isinstance(s, Call) and not s.is_settled):
                if kept := self.folder.result(self.name, fingerprint(call)):
                    call.settle(*kept)

    def results(self, fingerprints: Sequence[str]) -> dict[str, Any]:
        """Those of these results that the folder has."""
        kept = {key: self.folder and self.folder.result(self.name, key) for key in fingerprints}
        return {key: outcome[0] for key, outcome in kept.items() if outcome}

    def keep_results(self, steps: Sequence[Step], pinned: Mapping[str, Any] | None = None) -> None:
        """Make those of these steps the panel's results in the folder, with any by fingerprint."""
        if self.folder:
            results: dict[str, Any] = {
                fingerprint(step): (step.value, step.warnings)
                for step in steps
                if isinstance(step, Call) and step.is_settled and isinstance(step.value, Result)
            }
            others = {key: (result, ()) for key, result in (pinned or {}).items()}
            with self._noting_trouble():
                self.folder.keep_results(self.name, others | results)

    def keep_shown(self, files: Mapping[str, bytes | None]) -> None:
        """Keep what the notebook's own copy of the result may miss."""
        if self.folder:
            with self._noting_trouble():
                self.folder.keep_shown(files)
