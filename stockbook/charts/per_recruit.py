"""Yield per recruit against effort, size at first capture and time."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from stockbook.charts import figure, layers
from stockbook.charts.figure import Figure
from stockbook.charts.tooltips import told
from stockbook.core.arguments import instance_of, one_of
from stockbook.core.language import format_number, refusal, say, to_type
from stockbook.core.result import INTERVAL_COLUMNS
from stockbook.lengths.per_recruit.result import EFFORT, FIRST_CAPTURE, YieldPerRecruit

_BANDS = ["#f7fbff", "#deebf7", "#c6dbef", "#9ecae1", "#6baed6", "#4292c6", "#2171b5", "#08519c"]


def _checked(fit: Any) -> YieldPerRecruit:
    return instance_of("fit", fit, YieldPerRecruit, "sb.lengths.yield_per_recruit(cohorts)")


def yield_curve(fit: YieldPerRecruit) -> Figure:
    """Yield per recruit, and the SPR or else the biomass, against the multiplier of effort."""
    curve, labels = _checked(fit).curve.reset_index(), fit._labels()
    x = alt.X("effort:Q", title=str(EFFORT))
    second = "SPR" if "SPR" in curve else "B_R"
    left, right = (
        layers.band_from_zero(layers.as_estimate(curve, name), x, labels[name])
        for name in ("Y_R", second)
    )
    efforts = fit.estimates["estimate"]
    points = pd.DataFrame({"effort": efforts[["mf_01", "mf_max"]]})
    points["name"] = [str(labels[name]) for name in ("F_01", "F_max")]
    points["estimate"] = np.interp(points["effort"], curve["effort"], curve["Y_R"])
    marks = figure.base(points[points["effort"] <= curve["effort"].max()]).encode(
        x=x, y="estimate:Q"
    )
    left += marks.mark_circle(color=figure.INK, size=45, opacity=1).encode(
        tooltip=told(("", "name"), (EFFORT, "effort"), (labels["Y_R"], "estimate"))
    )
    left += marks.mark_text(color=figure.INK, dy=-11).encode(text="name:N")
    if second == "SPR":
        right += layers.reference_line(fit.target_spr)
    caption = say(
        "Yield and stock per recruit against effort, at the present sizes, with 95% intervals. "
        "Present effort is 1."
    )
    charts = [each + layers.reference_line(1, "x") for each in (left, right)]
    return figure.finish(layers.panels(charts, height=200), caption, fit)


def _finer(wide: pd.DataFrame, rows: int, columns: int) -> pd.DataFrame:
    """The same surface on a finer grid, so that its bands read as contours."""
    for count in (rows, columns):
        steps = np.linspace(wide.index[0], wide.index[-1], count)
        values = [np.interp(steps, wide.index, column) for column in wide.to_numpy().T]
        wide = pd.DataFrame(values, wide.columns, pd.Index(steps, name=wide.index.name))
    return wide


def yield_isopleths(fit: YieldPerRecruit, quantity: str = "Y_R") -> Figure:
    """Bands of equal yield per recruit, or "SPR", by effort and size at first capture."""
    _checked(fit)
    if fit.isopleths is None:
        raise refusal("A table by age has no sizes.", "Use `yield_per_recruit` or beverton_holt.")
    wide = _finer(fit.isopleths[one_of("quantity", quantity, fit.isopleths)].unstack(), 120, 240)
    shares = [0.4, 0.6, 0.7, 0.8, 0.87, 0.93, 0.97]
    levels = np.arange(1, 8) / 10 if quantity == "SPR" else np.multiply(shares, wide.max().max())
    levels = np.unique([float(f"{level:.3g}") for level in levels])
    names = [
        f"< {format_number(levels[0], None)}",
        *(f"≥ {format_number(v, None)}" for v in levels),
    ]
    efforts, half = wide.columns.to_numpy(), (wide.index[1] - wide.index[0]) / 2
    runs = []
    for size, bands in zip(wide.index, np.digitize(wide, levels), strict=True):
        starts = np.flatnonzero(np.diff(bands, prepend=-1))
        for start, end in zip(starts, [*starts[1:], -1], strict=True):
            runs.append(
                (efforts[start], efforts[end], size - half, size + half, names[bands[start]])
            )
    label = fit._labels()[quantity]
    x = alt.X("effort:Q", title=str(EFFORT)).axis(grid=False)
    y = alt.Y("size:Q", title=str(FIRST_CAPTURE)).axis(grid=False)
    y = y.scale(domain=[wide.index[0], wide.index[-1]], nice=False, zero=False)
    scale = alt.Scale(domain=names, range=_BANDS[: len(names)])
    cells = figure.base(pd.DataFrame(runs, columns=["effort", "to", "size", "up", "band"]))
    chart = cells.mark_rect(clip=True, strokeWidth=1).encode(
        x=x,
        x2="to:Q",
        y=y,
        y2="up:Q",
        fill=alt.Fill("band:N", title=str(label), scale=scale).legend(columns=8, titleLimit=400),
        stroke=alt.Stroke("band:N", scale=scale, legend=None),
    ) + layers.reference_line(1, "x")
    caption = say("{label}, by effort and size at first capture. Present effort is 1.", label=label)
    if fit.sizes is not None and (sizes := [size for size in fit.sizes.index if size]):
        tried = figure.base(pd.DataFrame({"effort": fit.effort, "size": sizes}))
        style: dict[str, Any] = {"fill": "white", "stroke": figure.INK, "opacity": 1, "size": 70}
        chart += tried.mark_point(clip=True, **style).encode(x=x, y=y)
        caption = say("{c} Circles mark the sizes tried.", c=caption)
    return figure.finish(chart.properties(height=280), caption, fit)


def yield_transition(fit: YieldPerRecruit) -> Figure:
    """The change in yield in each year after a new size or effort: the loss, then any gain."""
    _checked(fit)
    if fit.transition is None:
        raise refusal(
            "No change was tried.",
            to_type(
                "Give first_capture= or effort=.",
                ("first_capture", "effort"),
                panel="Set {any_control}.",
            ),
        )
    rows = fit.transition.set_axis(INTERVAL_COLUMNS, axis=1).reset_index()
    x = alt.X("years_after:Q", title=str(say("Year after the change")))
    y = alt.Y("estimate:Q", title=str(say("Change in yield (%)")))
    chart = layers.band_and_line(rows, x.scale(zero=False, nice=False), y)
    chart += layers.reference_line(0)
    caption = say("Change in yield with {change}, and its 95% interval.", change=fit._change())
    return figure.finish(chart, caption, fit)
