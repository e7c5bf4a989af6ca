"""A chart drawn as SVG, with the place where each row of its data fell.

The SVG alone does not tell which row is which point of a line. So each mark is given a probe, an
empty mark whose description lists its rows and positions, and which is cut out again afterwards.
"""

import json
import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import vl_convert

_ROW = "stockbook_row"
_LISTED = (f"datum.{_ROW}", "x", "y", "x2", "y2", "width", "height")
_PROBE_OR_GROUP = re.compile(
    r'<g class="mark-rect role-probe"[^>]*><path aria-label="(?P<listed>[^"]*)"[^>]*/></g>'
    r'|<g\b(?:[^>]*? transform="translate\((?P<x>[^,]+),(?P<y>[^)]+)\)")?[^>]*(?<!/)>|</g>'
)


class Spot(NamedTuple):
    """A row, and the box that it takes in the picture. A point's box has no size."""

    row: dict[str, Any]
    box: tuple[float, float, float, float]


def draw(spec: dict[str, Any], names: Collection[str]) -> tuple[str, dict[str, list[Spot]]]:
    """The SVG of a Vega-Lite specification, and the spots of the marks of these Vega names."""
    vega = vl_convert.vegalite_to_vega(json.dumps(spec))
    sets = (source.get("values") for source in vega.get("data", ()))
    rows = [row for each in sets if isinstance(each, list) for row in each if isinstance(row, dict)]
    for number, row in enumerate(rows):
        row[_ROW] = number
    _add_probes(vega, names)

    spots: dict[str, list[Spot]] = defaultdict(list)
    origins = [(0.0, 0.0)]

    def read(found: re.Match[str]) -> str:
        left, top = origins[-1]
        if found["listed"] is not None:
            name, *listed = found["listed"].split(";")
            spots[name] += (Spot(rows[at], box) for at, box in _boxes(listed, left, top))
            return ""
        if found[0] == "</g>":
            origins.pop()
        else:
            origins.append((left + float(found["x"] or 0), top + float(found["y"] or 0)))
        return found[0]

    svg = vl_convert.vega_to_svg(json.dumps(vega), allowed_base_urls=[])
    return _PROBE_OR_GROUP.sub(read, svg), spots


def _add_probes(group: dict[str, Any], names: Collection[str]) -> None:
    for mark in list(group.get("marks", ())):
        if mark["type"] == "group":
            _add_probes(mark, names)
        elif (name := mark.get("name")) in names:
            items = f"data('{name}') || []"  # a mark with no rows has no list
            lists = [f"join(pluck({items}, '{field}'))" for field in _LISTED]
            parts = [f"'{name}'", "item.mark.group.width", "item.mark.group.height", *lists]
            update = {"description": {"signal": " + ';' + ".join(parts)}}
            group["marks"].append({"type": "rect", "role": "probe", "encode": {"update": update}})


def _boxes(
    listed: list[str], left: float, top: float
) -> Iterator[tuple[int, tuple[float, float, float, float]]]:
    """Row numbers, with the part of their boxes that is inside the plot."""
    widest, tallest, *columns = listed
    for row, x, y, x2, y2, width, height in zip(*(c.split(",") for c in columns), strict=True):
        across, down = _span(x, x2, width, widest), _span(y, y2, height, tallest)
        if row and across and down:
            yield int(row), (left + across[0], top + down[0], left + across[1], top + down[1])


def _span(start: str, end: str, size: str, room: str) -> tuple[float, float] | None:
    first, limit = float(start or "nan"), float(room) if room[:1].isdigit() else math.inf
    last = float(end) if end else first + float(size or 0)
    low, high = sorted((first, last))
    if math.isnan(first + last) or high < -1 or low > limit + 1:
        return None
    return max(low, 0), min(high, limit)
