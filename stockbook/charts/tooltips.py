"""What a chart says under the pointer, worked out from its own axes, legends and titles.

A layer tells its series and its two coordinates, with the year or season and the interval if its
rows have them. Where that would not do, its `tooltip` channel is `told` what to say. A mark with
`aria=False` is decoration, and says nothing.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import altair as alt

from stockbook.charts.spots import Spot, draw
from stockbook.core.blocks import YEAR
from stockbook.core.language import Text, format_number, percent, probability, say
from stockbook.data.season_calendar import SEASON, STEP

EXACT = "exact_"  # starts the name of a column that holds what was clipped to be drawn
INTERVAL = say("95% interval")

_TO = say("to")
_GAP = "\0"
_SERIES_CHANNELS = ("color", "fill", "stroke", "strokeDash", "shape")
_CONTEXT = {"year": YEAR, "season": SEASON, "step": STEP}
_KINDS_OF_VALUE = {
    "observed": say("observed"),
    "truth": say("true value"),
    "fitted": say("fitted"),
    "naive": say("no-change forecast"),
    "at": say("reference line"),
}
_NO_YEAR = ("year", 0)  # that of lengths which are not dated
_CHANCES = ("probability", "p_low")
_CROWD, _CELL = 100, 6  # a series of more points keeps one in each square of so many pixels


def told(*lines: tuple[Text | str, str] | tuple[Text | str, str, str]) -> list[alt.Tooltip]:
    """A layer's tooltip, from each line's label, field and number format. `a|b` is a range."""
    return [
        alt.Tooltip(field=name, type="nominal", title=str(title), format="".join(style))
        for label, names, *style in lines
        for name, title in zip(names.split("|"), (label, _TO), strict=False)
    ]


def with_tooltips(spec: dict[str, Any]) -> tuple[str, list[Any]]:
    """A chart as SVG, and its tooltips in the compact form that `hovering` reads.

    Each entry has the fixed parts of a text, then for each spot its box and the parts between.
    """
    layers = dict(_layers(spec, "", _Plot(), {}))
    svg, spots = draw(spec, layers)
    spelt, labelled = lru_cache(None)(_spelt), lru_cache(None)(_labelled)
    tips: dict[str, dict[tuple[Any, ...], list[Any]]] = {}
    for name, layer in layers.items():
        lines = layer.lines(spots[name][0].row) if spots[name] else []
        for row, box in _thinned(spots[name]):
            labels, texts = [], []
            for line in lines:
                values = [row.get(EXACT + key, row.get(key)) for key in line.fields]
                if None not in values and "" not in values:
                    labels.append(labelled(line.label))
                    texts.append(f" {_TO} ".join(spelt(_flat(v), line.style) for v in values))
            if texts:
                template = "\n".join([layer.plot.heading, *labels]).lstrip("\n")
                # Of neighbours that say the same, one is enough.
                alike = (name, box[0] // _CELL, box[3] // _CELL, *texts)
                tips.setdefault(template, {})[alike] = [*map(round, box), *texts]
    return svg, [[text.split(_GAP), *each.values()] for text, each in tips.items()]


@dataclass(frozen=True)
class _Line:
    """A line of a tooltip: one field, or two for a range."""

    label: str
    fields: tuple[str, ...]
    style: str = ""


@dataclass
class _Plot:
    """What a layer takes from the chart around it. `axes` has each one's title and format."""

    heading: str = ""
    facets: list[_Line] = field(default_factory=list)
    axes: dict[str, tuple[str, str]] = field(default_factory=dict)


@dataclass
class _Layer:
    plot: _Plot
    mark: str
    encoding: dict[str, Any]

    def lines(self, row: dict[str, Any]) -> list[_Line]:
        if "tooltip" in self.encoding:
            return [*self.plot.facets, *self._asked()]
        level_first = "yx" if self._channel("y").get("type") in ("nominal", "ordinal") else "xy"
        placed = [line for name in level_first for line in self._coordinate(name, row)]
        unsaid = row.keys() - {name for line in placed for name in line.fields}
        series = {
            each["field"]: _Line(_title(each), (each["field"],))
            for each in map(self._channel, reversed(_SERIES_CHANNELS))
            if each.get("field") in unsaid
        }
        context = [
            _Line(str(label), (name,), "d")
            for name, label in _CONTEXT.items()
            if name in unsaid
            and self.plot.heading != str(row[name])
            and (name, row[name]) != _NO_YEAR
        ]
        return [*self.plot.facets, *series.values(), *context, *placed]

    def _channel(self, name: str) -> dict[str, Any]:
        found = self.encoding.get(name, {})
        return found if "field" in found else {}

    def _asked(self) -> list[_Line]:
        asked, lines = self.encoding["tooltip"], list[_Line]()
        for each in asked if isinstance(asked, list) else [asked]:
            if lines and _title(each) == str(_TO):
                lines[-1] = replace(lines[-1], fields=(*lines[-1].fields, each["field"]))
            elif name := (each or {}).get("field"):
                label = _title(each) if "title" in each else name
                lines.append(_Line(label, (name,), str(each.get("format", ""))))
        return lines

    def _coordinate(self, channel: str, row: dict[str, Any]) -> list[_Line]:
        start, end = self._channel(channel), self._channel(f"{channel}2")
        if not start or start.get("axis", {}) is None:
            return []
        name, (label, style) = start["field"], self.plot.axes[channel]
        if name == "year":
            style = "d"
        elif name in _CHANCES:
            style = "chance"
        elif self.mark == "bar" and not end and not style.endswith("%"):
            style = "amount"
        centre = next((key for key in ("estimate", "index", "value") if key in row), "")
        if name in (centre, "lower") and {centre, "lower", "upper"} <= row.keys():
            interval = _Line(str(INTERVAL), ("lower", "upper"), style)
            return [_Line(label, (centre,), style), interval]
        if (kind := _KINDS_OF_VALUE.get(name)) and (name, channel) != ("fitted", "x"):
            label = f"{label}, {kind}" if label else str(kind)
        elif not label and "title" not in start:
            label = name  # as on the axis of a chart that the user made
        return [_Line(label, (name, end["field"]) if end else (name,), style)]


def _flat(value: Any) -> Any:
    return value if isinstance(value, int | float) and not isinstance(value, bool) else str(value)


def _spelt(value: Any, style: str) -> str:
    """Estimates keep three digits, as in tables. Counts and catches keep all their units."""
    if isinstance(value, str):
        return value
    if abs(value) > 1e280:
        return format_number(math.copysign(math.inf, value))
    if style == "d":
        return f"{value:.0f}"
    if style == "chance":
        return str(probability(value))
    if style.endswith("%"):
        tenths = say("{n}%", n=format_number(round(100 * value, 1), None))
        return str(tenths if 0.001 <= abs(value) < 0.1 else percent(value))
    if value == round(value) or (style == "amount" and abs(value) >= 100):
        return format_number(round(value), None)
    return format_number(value)


def _thinned(spots: list[Spot]) -> list[Spot]:
    series = {str(spot.row.get("series")) for spot in spots}
    if len(spots) <= _CROWD * len(series):
        return spots
    cells = {(str(s.row.get("series")), s.box[0] // _CELL, s.box[3] // _CELL): s for s in spots}
    return list(cells.values())


def _labelled(label: str) -> str:
    return str(say("{a}: {b}", a=label, b=_GAP)) if label else _GAP


def _title(holder: Any) -> str:
    title = holder.get("title") if isinstance(holder, dict) else None
    title = title.get("text") if isinstance(title, dict) else title
    return " ".join(title) if isinstance(title, list) else str(title or "")


def _layers(
    spec: dict[str, Any], prefix: str, plot: _Plot, inherited: dict[str, Any]
) -> Iterator[tuple[str, _Layer]]:
    """Each layer, by the name that Vega-Lite gives its marks."""
    if "transform" in spec:  # what is drawn is no longer what the rows hold
        return
    # The whole chart's title is for warnings, and a title in the margin is a key.
    if prefix and not (isinstance(spec.get("title"), dict) and "anchor" in spec["title"]):
        plot.heading = _title(spec) or plot.heading
    prefix = f"{spec['name']}_" if "name" in spec else prefix
    encoding = inherited | spec.get("encoding", {})
    for place, part in enumerate(spec.get("layer", ())):
        yield from _layers(part, f"{prefix}layer_{place}_", plot, encoding)
    for kind in ("concat", "hconcat", "vconcat"):
        for place, part in enumerate(spec.get(kind, ())):
            yield from _layers(part, f"{prefix}concat_{place}_", _Plot(plot.heading), {})
    if name := spec.get("facet", {}).get("field"):
        panel = _Plot(facets=[_Line(_title(spec["facet"]), (name,))])
        yield from _layers(spec["spec"], f"{prefix}child_", panel, {})
    mark = spec.get("mark", "text")
    mark = mark if isinstance(mark, dict) else {"type": mark}
    if mark["type"] != "text":
        _note_axes(plot, encoding)
        if mark.get("aria", True):
            name = f"{prefix}{'layer_0_' if mark.get('point') else ''}marks"
            yield name, _Layer(plot, mark["type"], encoding)
    # Vega would work out its own tooltip for every mark, which a picture cannot show.
    spec.get("encoding", {}).pop("tooltip", None)


def _note_axes(plot: _Plot, encoding: dict[str, Any]) -> None:
    """Layers share their axes, so a title or format that one gives holds for all."""
    for channel in "xy":
        given = encoding.get(channel, {})
        axis, (title, style) = given.get("axis") or {}, plot.axes.get(channel, ("", ""))
        style = style or str(axis.get("format", ""))
        plot.axes[channel] = title or _title(given) or _title(axis), style
