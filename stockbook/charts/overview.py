"""A stock at a glance: catch, B/Bmsy, F/Fmsy and the Kobe plot, in one row."""

from collections.abc import Mapping
from typing import Any

import altair as alt
import pandas as pd
from altair.utils.schemapi import debug_mode

from stockbook.charts import figure, layers
from stockbook.charts.figure import Figure
from stockbook.charts.status import kobe_frame
from stockbook.core.language import Text, say
from stockbook.core.result import INTERVAL_COLUMNS
from stockbook.production.labels import RATIOS

_HEIGHT = 112


def overview(history: Mapping[str, Any], title: str) -> Figure:
    """The charts of `management.headlines`. With no status, the catch and the indices."""
    has_status = "cloud" in history
    width = 118 if has_status else 270
    # Checking each piece against Vega-Lite's schema takes longer than drawing it.
    with debug_mode(False):
        charts = [_catch(history, width)]
        if has_status:
            paths = {key: _frame(history[key], *INTERVAL_COLUMNS) for key in RATIOS}
            charts += [_ratio(paths[key], label) for key, label in RATIOS.items()]
            charts.append(_kobe(paths, history["cloud"]))
        elif history["indices"]:
            charts.append(_indices(history["indices"]))
        sized = [chart.properties(width=width, height=_HEIGHT) for chart in charts]
        row = figure.finish(alt.hconcat(*sized, spacing=10), _caption(history, title))
        row.config["axis"] |= {"labelFontSize": 10, "titleFontSize": 10, "titlePadding": 2}
        row.config["legend"] |= {"labelFontSize": 10, "offset": 4}
        row.config["title"] = {"fontSize": 11, "offset": 6, "frame": "group"}
    return row


def _caption(history: Mapping[str, Any], title: str) -> Text:
    if "cloud" not in history:
        return say("{title}. The data.", title=title)
    return say(
        "{title}. Dashed lines are the levels at MSY, and bands 95% intervals. The Kobe plot shows "
        "the path to the last year (diamond), and that year's uncertainty (blue).",
        title=title,
    )


def _frame(rows: list[Any], *columns: str) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=["year", *columns], dtype=float).astype({"year": int})


def _years(years: pd.Series) -> alt.X:
    return (
        figure.year_axis(years).title(None).axis(format="d", tickCount=3, tickMinStep=1, grid=False)
    )


def _values(top: float | None = None) -> alt.Y:
    return layers.value_axis("", top).title(None).axis(tickCount=4)


def _catch(history: Mapping[str, Any], width: int) -> Any:
    frame, msy = _frame(history["catch"], "estimate"), history.get("MSY")
    size = min(0.8 * width / (len(frame) + 0.2), 20)
    bars = figure.base(frame).mark_bar(size=size, color=figure.SKY)
    chart = bars.encode(x=_years(frame["year"]), y=_values())
    if msy and msy < 3 * frame["estimate"].max():
        chart += layers.reference_line(msy)
    return chart.properties(title=str(say("Catch ({u})", u=history["unit"])))


def _ratio(path: pd.DataFrame, label: Text) -> Any:
    top = layers.ceiling(path, 1.0)
    rows = layers.every_year(path.set_index("year"))
    chart = layers.band_and_line(rows, _years(path["year"]), _values(top), top=top)
    return (chart + layers.reference_line(1)).properties(title=str(label))


def _kobe(paths: Mapping[str, pd.DataFrame], cloud: list[Any]) -> Any:
    estimates = {key: path.set_index("year")["estimate"] for key, path in paths.items()}
    path = pd.DataFrame(estimates).dropna().reset_index()
    draws = pd.DataFrame(cloud, columns=list(RATIOS), dtype=float)
    reach = draws.quantile([0.9]).clip(upper=2 * path[list(RATIOS)].max(), axis=1)
    background, x, y = kobe_frame(pd.concat([path, reach]))
    points = figure.base(draws).mark_circle(size=7, opacity=0.3, color=figure.BLUE, clip=True)
    line = figure.base(path).mark_line(color=figure.INK, strokeWidth=1, clip=True)
    last = figure.base(path.tail(1)).mark_point(
        shape="diamond", size=70, fill="white", color=figure.INK, opacity=1
    )
    drawn = [points.encode(x=x, y=y), line.encode(x=x, y=y, order="year:Q"), last.encode(x=x, y=y)]
    return alt.layer(background, *drawn).properties(title=str(say("Kobe")))


def _indices(indices: Mapping[str, Any]) -> Any:
    frame = layers.yearly_series(
        (name, _frame(rows, "estimate").set_index("year")) for name, rows in indices.items()
    )
    chart = figure.base(frame).mark_line(point={"size": 14}, strokeWidth=1.5)
    title = say("Index over its mean")
    return chart.encode(
        x=_years(frame["year"]), y=_values(), color=figure.series_colour(list(indices))
    ).properties(title=str(title))
