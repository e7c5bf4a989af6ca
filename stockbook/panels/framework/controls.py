"""Labelled widgets. None clips a starting value, and none reads users' text as markup."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import ipywidgets as widgets
import traitlets

from stockbook.core.arguments import one_of, real_number
from stockbook.core.language import Text, format_number, habits, refusal, say

Labels = Mapping[Any, Text | str]


def plain(label: Text | str) -> str:
    """Jupyter typesets mathematics in descriptions, so its delimiters are escaped."""
    shown = str(label).replace("\\", "\\\u200b")
    return shown.replace("$", r"\$") if shown.count("$") > 1 else shown


def box(children: Iterable[widgets.Widget], kind: str = "stack") -> widgets.Box:
    """Widgets laid out by the style sheet's `sb-<kind>` class."""
    return widgets.Box(tuple(children)).add_class(f"sb-{kind}")


def folded(title: Text, children: Iterable[widgets.Widget]) -> widgets.Accordion:
    """Controls that are seldom needed."""
    return widgets.Accordion([box(children)], titles=[str(title)])


def show(widget: widgets.Widget, visible: Any) -> None:
    """Show or hide."""
    widget.layout.display = None if visible else "none"


def button(label: Text, *, main: bool = False) -> widgets.Button:
    """A button, coloured if it is the panel's main one."""
    return widgets.Button(description=str(label), button_style="primary" if main else "")


def upload_button(
    label: Text, extensions: Sequence[str], received: Callable[[str, bytes], Any]
) -> widgets.FileUpload:
    """A button that hands over a file's name and content, and keeps neither."""
    upload = widgets.FileUpload(
        accept=",".join(extensions), description=str(label), tooltip=str(label)
    )

    def arrived(change: Any) -> None:
        for sent in change["new"]:
            upload.value = ()
            received(sent["name"], bytes(sent["content"]))

    upload.observe(arrived, "value")
    return upload


class Decimals(widgets.Text):
    """A field of numbers, whose `neutral` form means the same in every language."""

    @property
    def neutral(self) -> str:
        """With a point for the decimal mark, and no comma that could pass for one."""
        pointed = re.sub(rf"{re.escape(habits().decimal)}(?=\d)", ".", self.value)
        return re.sub(r",(?=\d)", "; ", pointed)

    @neutral.setter
    def neutral(self, typed: str) -> None:
        self.value = typed.replace(".", habits().decimal)


def text(
    label: Text, value: Any = "", *, hint: Text | str = "", decimals: bool = False
) -> widgets.Text:
    """A line of text, read on Enter or on leaving it."""
    return (Decimals if decimals else widgets.Text)(
        "" if value is None else str(value),
        description=plain(label),
        placeholder=str(hint),
        continuous_update=False,
    )


def tick(label: Text | str, value: bool = False) -> widgets.Checkbox:
    """A check box."""
    return widgets.Checkbox(bool(value), description=plain(label), indent=False)


def menu(label: Text, labels: Labels, value: Any = None, *, name: str = "") -> widgets.Dropdown:
    """One of `labels`' keys. With the `name` of an argument, `value` must be among them."""
    if name:
        one_of(name, value, labels)
    dropdown = widgets.Dropdown(description=plain(label))
    offer(dropdown, labels, value)
    return dropdown


def offer(selector: Any, labels: Labels, value: Any) -> None:
    """Replace the choices, and select `value` or else the first."""
    selector.options = [(str(label), key) for key, label in labels.items()]
    if labels:
        selector.index = list(labels).index(value) if value in labels else 0


def named(names: Iterable[Any], nothing: Text | None = None) -> dict[Any, Text | str]:
    """Labels for users' own names, after an entry for None if `nothing` describes one."""
    return ({} if nothing is None else {None: nothing}) | {name: str(name) for name in names}


def whole_slider(label: Text, value: int, low: int, high: int) -> widgets.IntSlider:
    """A slider over whole numbers."""
    return widgets.IntSlider(value, min(low, value), max(high, value), description=plain(label))


def steps(last: float, step: float, first: float = 0.0) -> list[float]:
    """Round values for a slider."""
    return [float(f"{first + n * step:.10g}") for n in range(round((last - first) / step) + 1)]


def slider_labels(values: Iterable[float], value: float, scale: float = 1.0) -> dict[float, str]:
    """The stops of a slider, with `value` among them, as the language writes them."""
    stops = sorted({*values, value})
    return {stop: format_number(float(f"{stop * scale:.6g}"), None) for stop in stops}


def slider(
    label: Text, value: float, values: Iterable[float], *, scale: float = 1.0
) -> widgets.SelectionSlider:
    """A slider over decimals, which it shows multiplied by `scale`."""
    options = [(shown, stop) for stop, shown in slider_labels(values, value, scale).items()]
    made = widgets.SelectionSlider(options=options, value=value, description=plain(label))
    made.scale = scale
    return made


def move(slider: widgets.SelectionSlider, value: float) -> None:
    """Set a slider, and give it a stop there if it has none."""
    labels = {stop: shown for shown, stop in slider.options}
    labels = slider_labels([], real_number(slider.description, value), slider.scale) | labels
    offer(slider, dict(sorted(labels.items())), value)


def written(value: float | None, *, digits: int = 6) -> str:
    """A number as it would be typed."""
    typed = "" if value is None else re.sub(r"e\+?(-?)0*", r"e\1", f"{value:.{digits}g}")
    return typed.replace(".", habits().decimal)


def typed_number(
    field: widgets.Text, *, whole: bool = False, optional: bool = False, part: str = ""
) -> Any:
    """The number in a field, or a `part` of it. A point will do for any language's mark."""
    typed = "".join((part or field.value).split())
    if optional and not typed:
        return None
    try:
        return (int if whole else float)(typed.replace(habits().decimal, "."))
    except ValueError:
        raise refusal(
            "{label}: “{typed}” cannot be read.",
            "Type a number such as {example}.",
            label=field.description,
            typed=part or field.value,
            example="12" if whole else say("0.25 or 12000"),
        ) from None


def typed_names(field: widgets.Text) -> list[str]:
    """The names in a text field, which semicolons separate."""
    return list(filter(None, map(str.strip, field.value.split(";"))))


class Ticks(widgets.Box):
    """Any number of choices, as check boxes. `value` has the keys that are ticked."""

    value = traitlets.Tuple()

    def __init__(self, label: Text) -> None:
        self.description = plain(label)
        self._list = box([], "ticks")
        self.boxes: dict[Any, widgets.Checkbox] = {}
        super().__init__([widgets.Label(self.description), self._list])
        self.add_class("sb-group")
        show(self, False)

    def offer(self, labels: Labels, ticked: Sequence[Any]) -> None:
        """Replace the choices. With none, the group is hidden."""
        kept, self.boxes = self.boxes, {}
        for key, label in labels.items():
            each = self.boxes[key] = kept.pop(key, None) or tick(label)
            each.unobserve_all("value")
            each.value = key in ticked
            each.observe(self._gather, "value")
        self._list.children = tuple(self.boxes.values())
        for each in kept.values():
            each.close()
        show(self, labels)
        self._gather()

    def _gather(self, change: Any = None) -> None:
        self.value = tuple(key for key, each in self.boxes.items() if each.value)
