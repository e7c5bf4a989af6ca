"""How a panel looks: its style sheet, and small pieces of its page."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

import ipywidgets as widgets
from altair.utils.schemapi import debug_mode

from stockbook.core.blocks import Block, paragraph
from stockbook.core.display import Passage, to_html
from stockbook.core.errors import DataError
from stockbook.core.language import Text, say
from stockbook.panels.framework.controls import show

_LINE = "1px solid var(--jp-border-color2,#ddd)"
_RULES = {
    "": f"flex-direction:column;gap:8px;border:{_LINE};border-radius:6px;padding:10px 12px;"
    "max-width:1100px",
    ".widget-box": "overflow:visible",
    ".jupyter-widgets": "margin:0;min-width:0",
    ".widget-html-content": "line-height:1.4;min-width:0",
    ".sb-heading": "font-size:1.25em;font-weight:700",
    ".sb-hint": "font-size:.92em;opacity:.75",
    ".sb-columns": "flex-wrap:wrap;gap:10px 18px;align-items:flex-start",
    ".sb-stack,.sb-side,.sb-main,.sb-group,.sb-ticks,.sb-prior": "flex-direction:column;gap:6px",
    ".sb-side": "flex:0 0 236px",
    ".sb-main": "flex:1 1 420px",
    ".sb-group,.sb-ticks": "gap:0",
    ".widget-box.sb-ticks": "max-height:190px;overflow:hidden auto",
    ".sb-wide .sb-ticks": "display:grid;grid-template-columns:repeat(auto-fill,minmax(150px,1fr))",
    ".sb-wide": "flex-direction:column;gap:8px",
    ".sb-row": "flex-wrap:wrap;gap:6px",
    ".sb-row>*": "flex:1 1 auto",
    ".widget-inline-hbox": "width:100%;height:auto;flex-wrap:wrap;flex-shrink:0;line-height:1.4",
    ".widget-inline-hbox>.widget-label,.sb-group>.widget-label": "flex:0 0 100%;width:100%;"
    "height:auto;margin:0 0 2px;text-align:left;white-space:normal;line-height:1.3;font-weight:600",
    "select,input[type=text]": "flex:1 1 0;width:0;min-width:0;height:28px",
    ".widget-checkbox label": "white-space:normal;height:auto;line-height:1.5",
    ".progress": "flex:1 1 100%;height:14px;margin:0",
    ".widget-readout": "min-width:56px",
    ".widget-button,.widget-upload": "width:auto;flex-shrink:0;border-radius:3px",
    # The upload button's own text ends with a count of files, which is always zero here.
    ".widget-upload": "font-size:0",
    ".widget-upload i,.widget-upload::after": "font-size:13px;line-height:inherit;"
    "vertical-align:top",
    ".widget-upload::after": "content:attr(title);margin-left:6px",
    ".lm-TabBar-tab": "flex:0 1 auto!important;min-width:0!important",
    ".widget-tab-contents": "padding:8px!important",
    ".jupyter-widget-Collapse-contents": "padding:8px",
    ".sb-cards": "display:grid;grid-template-columns:repeat(auto-fill,minmax(160px,1fr));gap:8px",
    ".sb-fields": "display:grid;grid-template-columns:repeat(auto-fill,minmax(236px,1fr));"
    "gap:6px 18px",
    ".sb-prior": f"border:{_LINE};border-radius:4px;padding:6px;gap:4px",
    ".sb-prior .sb-row>*": "flex:1 1 40%",
    ".sb-prior .widget-text .widget-label": "font-weight:400",
    ".sb-prior input[type=text]": "padding:2px 4px",
    ".sb-name": "min-height:2.8em;font-weight:700",
    ".sb-stale": "opacity:.3;filter:grayscale(1)",
    "img": "max-width:100%;height:auto",
    "figure": "margin:0;min-width:0",
    ".sb-pending": "opacity:.3;transition:opacity .2s .4s",
    ".sb-page": "display:flex;flex-wrap:wrap;gap:8px 12px;align-items:flex-start",
    ".sb-page>div": "flex:1 1 100%;min-width:0",
    ".sb-save": f"float:right;margin:0 0 2px 8px;padding:1px 8px;border:{_LINE};border-radius:3px;"
    "background:none;color:inherit;font:inherit;font-size:12px;cursor:pointer;position:relative;"
    "z-index:1",
    ".widget-html-content>.sb-save:last-child": "float:none;margin:4px 0 0",
    "details>div": "clear:right",
    ".sb-save:hover": "background:var(--jp-layout-color2,#eee)",
    ".sb-stale .sb-save": "visibility:hidden",
    "pre": "margin:0;white-space:pre-wrap;overflow-wrap:anywhere",
    "td": "font-variant-numeric:tabular-nums",
    "thead": f"border-bottom:{_LINE}",
    "a.sb-download": "display:inline-block;padding:8px 16px;border-radius:3px;color:#fff;"
    "background:#00704f;font-weight:600;text-decoration:none",
}
_STYLE = "".join(
    ",".join(f".stockbook-panel {each}" for each in selectors.split(",")) + f"{{{rule}}}"
    for selectors, rule in _RULES.items()
)


def heading_markup(title: Text | str, purpose: Text | str) -> str:
    """A panel's name and what to do with it. It carries the style sheet."""
    name = f'<div class="sb-heading">{escape(str(title))}</div>'
    return f"<style>{_STYLE}</style>{name}{hint(purpose)}"


def hint(text: Text | str) -> str:
    """Small print."""
    return f'<div class="sb-hint">{escape(str(text))}</div>'


def write(area: widgets.HTML, blocks: Sequence[Block]) -> None:
    """Show blocks in an area, which takes no room if there are none."""
    area.value = to_html(blocks) if blocks else ""
    show(area, blocks)


def explained(error: Exception) -> Text:
    """Any error in plain words."""
    if isinstance(error, DataError):
        return error.text
    return say(
        "stockbook could not do this ({kind}: {error}).",
        "Your settings are kept: try others, and please report this message.",
        kind=type(error).__name__,
        error=str(error)[:500],
    )


@dataclass
class Piece:
    """A chart or a card of a page, with its output. If it cannot be made, the reason why."""

    shown: Any
    bundle: dict[str, Any]

    @classmethod
    def of(cls, make: Callable[[], Any]) -> "Piece":
        # Checking each part of a chart against Vega-Lite's schema takes longer than drawing it.
        with debug_mode(False):
            try:
                shown = make()
                return cls(shown, dict(shown._repr_mimebundle_()))
            except Exception as error:  # the result stands, even if a chart cannot be drawn
                reason = Passage([paragraph(explained(error), "note")])
                return cls(reason, reason._repr_mimebundle_())
