"""Layers that many charts are made of."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from stockbook.charts import figure
from stockbook.charts.axes import by_time
from stockbook.core.language import Text

_HALF_WIDTH = 240


def value_axis(title: Text | str, top: float | None = None, field: str = "estimate") -> alt.Y:
    """A vertical axis from zero, cut at `top` so that a wide band cannot flatten the line."""
    scale = alt.Scale(domain=[0, top], nice=False) if top else alt.Scale()
    return alt.Y(f"{field}:Q", title=str(title), scale=scale)


def ceiling(frame: pd.DataFrame, *shown: Any) -> float:
    """The top of the bands, but at most 2.5 times the highest estimate or other value `shown`."""
    values = np.concatenate([np.ravel(each) for each in (frame["estimate"], *shown)])
    highest = float(np.max(values[np.isfinite(values)], initial=0.0)) or 1.0
    return 1.05 * max(highest, min(2.5 * highest, float(np.nan_to_num(frame["upper"].max()))))


def lower_end(axis: Any) -> Any:
    """The same axis, for the `lower` end of an interval."""
    lower = axis.copy()
    lower["shorthand"] = "lower:Q"
    return lower


def as_estimate(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """With the column `name`, its `_lower` and its `_upper` as `estimate`, `lower` and `upper`."""
    ends = {name: "estimate", f"{name}_lower": "lower", f"{name}_upper": "upper"}
    return frame.rename(columns=ends)


def band_and_line(
    frame: pd.DataFrame, x: alt.X, y: alt.Y, colour: str = figure.BLUE, top: float = np.inf
) -> Any:
    """`estimate` as a line over its 95% band."""
    chart = figure.base(figure.clipped(frame, ["upper"], None, 2 * top)).encode(x=x)
    band = chart.mark_area(opacity=0.2, color=colour, clip=True)
    line = chart.mark_line(color=colour, strokeWidth=2, clip=True)
    return band.encode(y=lower_end(y), y2="upper:Q") + line.encode(y=y)


def band_from_zero(frame: pd.DataFrame, x: alt.X, title: Text | str, *shown: Any) -> Any:
    """`band_and_line`, on an axis from zero that also has room for the values `shown`."""
    top = ceiling(frame, *shown)
    return band_and_line(frame, x, value_axis(title, top), top=top)


def reference_line(value: float, channel: str = "y") -> alt.Chart:
    """A dashed line across the chart."""
    line = figure.base(pd.DataFrame({"at": [value]}))
    return line.mark_rule(color=figure.INK, strokeDash=[4, 3], clip=True).encode(
        **{channel: "at:Q"}
    )


def dots(frame: pd.DataFrame, x: alt.X, field: str = "observed") -> alt.Chart:
    """Observations."""
    chart = figure.base(frame).mark_circle(color=figure.INK, size=32, opacity=1, clip=True)
    return chart.encode(x=x, y=f"{field}:Q")


def dated_path(frame: pd.DataFrame, x: alt.X, y: alt.Y) -> Any:
    """Points joined in order of `year`, with the first and last labelled."""
    path = figure.base(frame).encode(x=x, y=y, order="year:Q")
    ends = figure.base(frame.iloc[[0, -1]]).encode(x=x, y=y)
    last = figure.base(frame.iloc[[-1]]).encode(x=x, y=y)
    text: dict[str, Any] = {"dy": -12, "fontWeight": "bold", "fontSize": 12, "aria": False}
    return alt.layer(
        path.mark_line(color=figure.INK, strokeWidth=1, opacity=0.7, clip=True, aria=False),
        path.mark_circle(color=figure.INK, size=22, opacity=1, clip=True),
        last.mark_point(
            shape="diamond", size=110, fill="white", color=figure.INK, opacity=1, aria=False
        ),
        ends.mark_text(stroke="white", strokeWidth=3, opacity=0.8, **text).encode(text="year:N"),
        ends.mark_text(color=figure.INK, **text).encode(text="year:N"),
    )


def colour_key(names: Sequence[str], colours: Sequence[str]) -> alt.Color:
    """Each `series` in the colour given for it."""
    return figure.series_colour(names).scale(domain=list(names), range=list(colours))


def shape_key(names: Sequence[str]) -> alt.Shape:
    """One shape by name, so that points survive a black-and-white printer."""
    return alt.Shape("series:N", title=None, scale=alt.Scale(domain=list(names)))


def series_fill(names: Sequence[str]) -> alt.Fill:
    """The colours of `figure.series_colour`, for marks that add nothing to its legend."""
    return alt.Fill("series:N", scale=figure.series_colour(names)["scale"], legend=None)


def labelled_lines(frame: pd.DataFrame, x: alt.X, y: alt.Y, names: Sequence[str]) -> alt.Chart:
    """One line a `series`, told apart by colour and dash."""
    legend = alt.Legend(columns=1 if max(map(len, names)) > 32 else 2 if len(names) > 4 else 4)
    return (
        figure.base(frame)
        .mark_line(strokeWidth=2, clip=True)
        .encode(
            x=x,
            y=y,
            color=figure.series_colour(names).legend(legend),
            strokeDash=figure.series_dash(names).legend(legend),
        )
    )


def panels(charts: Sequence[Any], *, columns: int = 2, height: int = 150) -> Any:
    """Small charts in rows. A single one gets the full size."""
    if len(charts) == 1:
        return alt.vconcat(charts[0])
    width = {1: figure.WIDTH, 2: _HALF_WIDTH, 3: 150}[columns]
    columns = 2 if (len(charts), columns) == (4, 3) else columns  # a square, not three and one
    sized = [chart.properties(width=width, height=height) for chart in charts]
    return alt.concat(*sized, columns=columns)


def every_year(frame: pd.DataFrame) -> pd.DataFrame:
    """A frame by year with a row for each gap, so that lines break there."""
    years = pd.RangeIndex(frame.index.min(), frame.index.max() + 1, name="year")
    return frame.reindex(years).reset_index()


def yearly_series(frames: Iterable[tuple[str, pd.DataFrame]]) -> pd.DataFrame:
    """Frames by year, one under the other, each with its gaps and its name as `series`."""
    return pd.concat(every_year(frame).assign(series=name) for name, frame in frames)


def stacked_series(frame: pd.DataFrame) -> tuple[pd.DataFrame, alt.X, list[str]]:
    """Columns as `series` and `value`, with the time axis and the names in order."""
    names = [str(name) for name in frame.columns]
    wide, axis = by_time(frame.set_axis(range(len(names)), axis=1))
    long = wide.melt(wide.columns[-1], var_name="series")
    return long.assign(series=[names[place] for place in long["series"]]), axis, names


def series_lines(
    frame: pd.DataFrame, title: Any, intervals: Mapping[str, pd.DataFrame] | None = None
) -> Any:
    """One line a column, told apart by colour and dash. Dots show the years that stand alone.

    `intervals` has the `lower` and `upper` of some columns, for their tooltips.
    """
    long, axis, names = stacked_series(frame)
    for name, ends in (intervals or {}).items():
        for end in ends:
            long.loc[long["series"] == name, end] = by_time(ends)[0][end].to_numpy()
    legend = alt.Legend(columns=max(1, figure.WIDTH // (40 + 6 * max(map(len, names)))))
    colour = figure.series_colour(names)
    shared = figure.base(long).encode(x=axis, y=alt.Y("value:Q", title=str(title)))
    lines = shared.mark_line().encode(
        color=colour.legend(legend), strokeDash=figure.series_dash(names).legend(legend)
    )
    return alt.layer(lines, shared.mark_circle(size=22, opacity=1).encode(fill=series_fill(names)))
