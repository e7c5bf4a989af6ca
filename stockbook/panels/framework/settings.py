"""A panel's controls as plain JSON values, and such values put back into its controls."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import ipywidgets as widgets
import numpy as np

from stockbook.core.folder import Settings
from stockbook.core.language import Text
from stockbook.panels.framework.controls import Decimals, Ticks, move

Controls = Mapping[str, Any]

# A file's sheet can be chosen only after the file, its columns only after the sheet, and so on.
_MOST_ROUNDS = 8


class Setting:
    """A choice that no single widget holds. `write` raises if it is given nonsense.

    `holds` says whether a saved value is in force, where that takes more than equality.
    """

    def __init__(
        self,
        read: Callable[[], Any],
        write: Callable[[Any], Any],
        description: Text | str = "",
        holds: Callable[[Any], bool] | None = None,
    ) -> None:
        self._read, self._write, self.description = read, write, str(description)
        self.holds = holds

    @property
    def value(self) -> Any:
        """The choice, as plain values."""
        return self._read()

    @value.setter
    def value(self, value: Any) -> None:
        self._write(value)


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, frozenset):
        return sorted(map(_plain, value), key=str)
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    return value if isinstance(value, str | int | float | None) else str(value)


def _value(control: Any) -> Any:
    return control.neutral if isinstance(control, Decimals) else _plain(control.value)


def settings_of(controls: Controls) -> Settings:
    """What the controls now say."""
    return {name: _value(control) for name, control in controls.items()}


def _put(control: Any, value: Any) -> None:
    """A menu takes only what it offers, so a settings file can name no other file or function."""
    if isinstance(control, Ticks):
        for key, box in control.boxes.items():
            box.value = _plain(key) in value
    elif isinstance(control, widgets.SelectionSlider):
        move(control, value)
    elif isinstance(control, widgets.Dropdown):
        control.index = [_plain(key) for _, key in control.options].index(value)
    elif isinstance(control, Decimals):
        control.neutral = value
    else:
        control.value = value


def _unmet(wanted: Settings, controls: Controls) -> list[str]:
    def is_met(name: str) -> bool:
        present, value = _value(controls[name]), wanted[name]
        if holds := getattr(controls[name], "holds", None):
            with suppress(Exception):
                return bool(holds(value))
        if isinstance(controls[name], Ticks) and isinstance(value, list):
            return sorted(present, key=str) == sorted(value, key=str)
        return bool(present == value)

    return [name for name in wanted if name not in controls or not is_met(name)]


def restore(
    wanted: Settings, controls: Callable[[], Controls], adapt: Callable[[], Any]
) -> list[str]:
    """Set controls as a user would, letting the panel `adapt` them to each choice made.

    Returns the names of the settings that could not be made.
    """
    for _ in range(_MOST_ROUNDS):
        before = settings_of(present := controls())
        for name in _unmet(wanted, present):
            with suppress(Exception):  # it is reported as unmet
                _put(present[name], wanted[name])
        if settings_of(controls()) == before:
            break
        adapt()
    return _unmet(wanted, controls())
