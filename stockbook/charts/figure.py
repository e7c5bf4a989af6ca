"""What all charts share: colours, size, number formats, captions and offline display."""

import io
import json
from collections.abc import Sequence
from os import PathLike
from typing import Any

import altair as alt
import pandas as pd
import vl_convert

from stockbook.charts.hovering import picture_with_tooltips
from stockbook.charts.tooltips import EXACT, with_tooltips
from stockbook.core.arguments import one_of
from stockbook.core.bidi import RIGHT_TO_LEFT, isolated
from stockbook.core.blocks import SIMULATED, YEAR
from stockbook.core.checks import caveat
from stockbook.core.digest import identified
from stockbook.core.display import MIME_TYPE, annex_payload
from stockbook.core.files import as_path, write_atomically
from stockbook.core.language import Text, habits, say, sentences
from stockbook.core.record import is_simulated
from stockbook.core.result import Result

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
)
INK, GREY = "#222222", "#888888"
PALETTE = [BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK, GREY]
WIDTH, HEIGHT = 520, 240

_FORMATS = ("png", "svg", "pdf", "html", "json")
_FONT = "Liberation Sans, Arial, Helvetica, sans-serif"


class _Offline:
    """Shows as an SVG, because Altair's own renderers fetch scripts from the web."""

    def _repr_mimebundle_(self, *args: Any, **kwargs: Any) -> dict[str, Any]:
        svg, tips = with_tooltips(self.to_dict(validate=False))
        caption = self._get("description", "")  # type: ignore[attr-defined]
        payload = dict(self._get("usermeta", {}).get("stockbook") or annex_payload([], []))  # type: ignore[attr-defined]
        payload["blocks"] = [{"type": "figure", "caption": caption, "svg": svg}]
        return {
            "text/html": picture_with_tooltips(svg, caption, tips),
            "image/svg+xml": svg,
            "text/plain": caption,
            MIME_TYPE: payload,
        }

    def to_dict(self, *args: Any, **kwargs: Any) -> Any:
        """The Vega-Lite specification, from which every display and file is made."""
        spec = super().to_dict(*args, **kwargs)  # type: ignore[misc]
        bare = RIGHT_TO_LEFT.search(json.dumps(spec, ensure_ascii=False, default=str))
        return _with_names_isolated(spec) if bare else spec

    def save(
        self, fp: Any, format: str | None = None, *args: Any, overwrite: bool = True, **kwargs: Any
    ) -> None:
        """Altair's `save`, except that a failure leaves the earlier file as it was."""
        if not isinstance(fp, str | PathLike):
            super().save(fp, format, *args, **kwargs)  # type: ignore[misc]
            return
        target = as_path(fp)
        format = one_of("format", format or target.suffix.lower().lstrip("."), _FORMATS)
        stream = io.BytesIO() if format in ("png", "pdf") else io.StringIO()
        super().save(stream, format, *args, **kwargs)  # type: ignore[misc]
        content = stream.getvalue()
        if isinstance(content, str):
            content = content.encode(kwargs.get("encoding", "utf-8"))
        write_atomically(target, content, overwrite=overwrite)


def _with_names_isolated(spec: Any) -> Any:
    """Equal names stay equal, so data still match the scales that list them."""
    if isinstance(spec, dict):
        return {key: _with_names_isolated(value) for key, value in spec.items()}
    if isinstance(spec, list | tuple):
        return list(map(_with_names_isolated, spec))
    return isolated(spec) if isinstance(spec, str) else spec


class _Single(_Offline, alt.Chart): ...


class _Layers(_Offline, alt.LayerChart): ...


class _Column(_Offline, alt.VConcatChart): ...


class _Row(_Offline, alt.HConcatChart): ...


class _Grid(_Offline, alt.ConcatChart): ...


class _Facets(_Offline, alt.FacetChart): ...


_OFFLINE_CLASSES = (_Single, _Layers, _Column, _Row, _Grid, _Facets)

Figure = (
    alt.Chart
    | alt.LayerChart
    | alt.VConcatChart
    | alt.HConcatChart
    | alt.ConcatChart
    | alt.FacetChart
)


def to_svg(chart: Any) -> str:
    """Draw a chart without a browser or the network."""
    spec = chart.to_dict(validate=False)
    return vl_convert.vegalite_to_svg(json.dumps(spec), allowed_base_urls=[])


class _Leaf(alt.Chart):
    def __deepcopy__(self, memo: Any) -> "_Leaf":
        # Altair copies every layer at each `+`, which takes ten times as long as most fits.
        return self.copy(deep=False)

    def encode(self, *args: Any, **channels: Any) -> Any:
        # Altair hashes its whole schema to find the class of a channel given as a string.
        for name, given in channels.items():
            if isinstance(given, str):
                channels[name] = getattr(alt, name[0].upper() + name[1:])(given)
        return super().encode(*args, **channels)


def clipped(frame: pd.DataFrame, columns: Sequence[str], low: Any, high: Any) -> pd.DataFrame:
    """A frame with these columns cut to fit a plot. Tooltips still give their true values."""
    exact = {EXACT + name: frame[name].clip(-1e300, 1e300) for name in columns}
    return frame.assign(**exact, **{name: frame[name].clip(low, high) for name in columns})


def data(frame: pd.DataFrame) -> Any:
    """A frame as inline chart data. Altair does not copy a tuple."""
    rows = frame.to_json(orient="records", date_format="iso", double_precision=15)
    return {"values": tuple(json.loads(rows))}


def base(frame: pd.DataFrame) -> alt.Chart:
    """A chart of a frame's rows, free of Altair's row limit, transformers and row validation.

    Column names must be the chart's own, never users' text, and encodings must state their type.
    """
    chart = _Leaf()
    chart.data = data(frame)
    return chart


def year_axis(years: Sequence[int] | pd.Index | pd.Series, field: str = "year") -> alt.X:
    """Whole years with no thousands separator."""
    first, last = int(min(years)), int(max(years))
    return alt.X(
        f"{field}:Q",
        title=str(YEAR),
        scale=alt.Scale(domain=[first - 0.6, last + 0.6], nice=False, zero=False),
        axis=alt.Axis(
            format="d",
            labelSeparation=8,
            labelOverlap=True,
            labelFlush=False,
            tickMinStep=1,
            tickCount=min(10, last - first + 1),
            grid=False,
        ),
    )


def series_colour(names: Sequence[str], field: str = "series") -> alt.Color:
    """One colour by name, in the order given."""
    colours = [PALETTE[position % len(PALETTE)] for position in range(len(names))]
    return alt.Color(f"{field}:N", title=None, scale=alt.Scale(domain=list(names), range=colours))


def series_dash(names: Sequence[str], field: str = "series") -> alt.StrokeDash:
    """One dash pattern by name, so that lines survive a black-and-white printer."""
    return alt.StrokeDash(f"{field}:N", title=None, scale=alt.Scale(domain=list(names)))


def finish(chart: Any, caption: Text, *sources: Any) -> Figure:
    """Style a chart, caption it and make it display offline.

    `sources` are the results, stocks, seasons or frames drawn. If one is simulated or fails a
    check, the chart itself says so, since a figure gets copied without its text.
    """
    results = [source for source in sources if isinstance(source, Result)]
    findings = [check for result in results for check in result.findings]
    flags, remarks = [], []
    if is_simulated(*sources):
        flags.append(say("Simulated data"))
        remarks.append(SIMULATED)
    if any(check.status == "fail" for check in findings):
        flags.append(say("Failed checks: not for advice"))
        remarks.append(caveat(findings))
    elif any(check.status == "warn" for check in findings):
        flags.append(say("Some checks warn: read with caution"))

    styled = chart.copy(deep=False)
    offline = next(cls for cls in _OFFLINE_CLASSES if isinstance(chart, cls.__bases__[1]))
    object.__setattr__(styled, "__class__", offline)
    styled.description = str(sentences([caption, *remarks]))
    digests = [digest for source in sources if (digest := identified(source, "chart")).family]
    styled.usermeta = {"stockbook": annex_payload([], [each.record for each in results], digests)}
    styled.usermeta["remarks"] = str(sentences(remarks))
    styled.config = _config()
    if flags:
        styled.title = {
            "text": " · ".join(map(str, flags)),
            "anchor": "end",
            "color": VERMILION,
            "fontSize": 11,
            "fontWeight": "normal",
        }
    return styled


def _number_locale() -> dict[str, Any]:
    own = habits()
    marks = {"decimal": own.decimal, "thousands": own.thousands}
    percent = {} if own.percent == "%" else {"percent": own.percent}
    return {**marks, "grouping": [3], "currency": ["", ""], **percent}


def _config() -> dict[str, Any]:
    text = {"labelFontSize": 11, "titleFontSize": 12, "titleFontWeight": "normal"}
    return {
        "font": _FONT,
        "background": "white",
        "locale": {"number": _number_locale()},
        "view": {"continuousWidth": WIDTH, "continuousHeight": HEIGHT, "stroke": None},
        "axis": {**text, "gridColor": "#ececec", "domainColor": GREY, "tickColor": GREY},
        # Vega measures a label again to hold it to a limit, and measuring is most of its work.
        "axisQuantitative": {"labelLimit": 0},
        "legend": {**text, "orient": "bottom", "labelLimit": 320, "symbolOpacity": 1},
        "header": text,
        "title": {"fontSize": 12},
        "range": {"category": PALETTE},
        "mark": {"color": BLUE},
    }
