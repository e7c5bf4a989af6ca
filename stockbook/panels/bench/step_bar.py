"""The row of steps, each with its state."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import ipywidgets as widgets

from stockbook.core.language import Text, say
from stockbook.panels.bench.routes import STEPS
from stockbook.panels.framework import controls
from stockbook.panels.framework.panel import State

# A step is in the first of these states that any of its panels is in.
STATES: dict[State, tuple[str, Text, str]] = {
    "working": ("…", say("running"), "#0072b2"),
    "failing": ("✗", say("failing"), "#c03000"),
    "outdated": ("↻", say("out of date"), "#9a6700"),
    "to do": ("○", say("to do"), "#666"),
    "caution": ("✓", say("done, with a warning"), "#9a6700"),
    "done": ("✓", say("done"), "#00704f"),
    "skipped": ("–", say("not needed"), "#888"),
}
_RULES = {
    ".stockbook-panel": "border:none;border-radius:0;padding:0;gap:6px",
    ".stockbook-panel+.stockbook-panel": "border-top:1px solid #ddd;padding-top:8px",
    ".stockbook-panel .sb-heading": "font-size:1.1em;float:left;margin-right:10px;line-height:1.2",
    ".sb-stack>.stockbook-panel:only-child .sb-heading": "display:none",
    ".sb-top .sb-hint": "color:#9a6700;opacity:1",
    ".jupyter-widget-Collapse .sb-fields": "grid-template-columns:repeat(4,1fr)",
    ".sb-top": "flex-wrap:wrap;gap:6px;align-items:center",
    ".sb-top>:first-child": "flex:1 1 160px",
    ".sb-top .widget-dropdown": "width:170px",
    ".sb-steps": "gap:4px",
    ".sb-steps .widget-button": "flex:1 1 0;height:42px;line-height:18px;font-weight:700;"
    "padding:0 2px;background:var(--jp-layout-color2,#eee);border-bottom:3px solid transparent",
    ".sb-steps .widget-button::after": "content:attr(title);display:block;font-weight:400;"
    "font-size:12px;color:var(--sb-state)",
    ".sb-steps .widget-button.sb-open": "background:rgba(0,114,178,.13);border-color:#0072b2",
    ".sb-choices": "gap:6px 18px;flex-wrap:wrap",
    ".sb-choices .widget-inline-hbox": "width:auto;flex-wrap:nowrap;align-items:center",
    ".sb-choices .widget-dropdown>.widget-label": "flex:0 0 auto;width:auto;margin-right:8px",
    ".sb-choices select": "flex:0 0 300px;width:300px",
} | {
    f".sb-is-{state.replace(' ', '-')}": f"--sb-state:{colour}"
    for state, (*_, colour) in STATES.items()
}
STYLE = "".join(f".stockbook-panel.sb-bench {where}{{{rule}}}" for where, rule in _RULES.items())


def overall(states: Iterable[State]) -> State:
    """The state of a step whose panels are in these."""
    return min(states, key=list(STATES).index, default="skipped")


def in_words(state: State) -> str:
    """A sign and a word, so that colour is not all that tells."""
    sign, label, _ = STATES[state]
    return f"{sign} {label}"


class StepBar:
    """`opened` is called with the step that is clicked."""

    def __init__(self, opened: Callable[[str], Any]) -> None:
        self.buttons = {
            step: widgets.Button(description=f"{number}. {label}")
            for number, (step, label) in enumerate(STEPS.items(), 1)
        }
        for step, button in self.buttons.items():
            button.on_click(lambda _, step=step: opened(step))
        self.box = controls.box(self.buttons.values(), "steps")

    def show(self, states: Mapping[str, State], open_step: str) -> None:
        """Mark each step with its state, and the one that is open."""
        for step, button in self.buttons.items():
            button.tooltip = in_words(states[step])
            marks = [f"sb-is-{states[step].replace(' ', '-')}", *["sb-open"] * (step == open_step)]
            button._dom_classes = tuple(marks)
