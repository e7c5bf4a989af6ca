"""Stock status: the Kobe plot, comparisons of fits, and projections."""

from collections.abc import Mapping
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from stockbook.charts import figure, layers
from stockbook.charts.figure import Figure
from stockbook.charts.production import drawable, require_status, star_note
from stockbook.charts.tooltips import INTERVAL, told
from stockbook.core.arguments import instance_of
from stockbook.core.blocks import YEAR
from stockbook.core.language import Text, probability, say
from stockbook.management.projection import Projection
from stockbook.production.diagnostics.comparison import Comparison
from stockbook.production.labels import B_BMSY, F_FMSY, QUADRANTS, RATIOS
from stockbook.production.result import ProductionFit

# The usual Kobe colours, pale enough to print, and each named in words as well.
_TINTS = {"green": "#b5e3d3", "orange": "#fadfa8", "yellow": "#fbf7c4", "red": "#efb596"}
_CLOUD = 400
_GREEN = say("Probability of being in the green")


def _ratio_axis(channel: Any, key: str, end: float) -> Any:
    scale = alt.Scale(domain=[0, end], nice=False)
    return channel(f"{key}:Q", title=str(RATIOS[key]), scale=scale).axis(grid=False, tickCount=5)


def kobe_frame(
    points: pd.DataFrame, names: Mapping[str, Text] = QUADRANTS
) -> tuple[Any, alt.X, alt.Y]:
    """The four quadrants, wide enough for `points`, and their axes."""
    right, top = (max(2.0, 1.12 * float(points[key].max())) for key in RATIOS)
    x, y = _ratio_axis(alt.X, "B_Bmsy", right), _ratio_axis(alt.Y, "F_Fmsy", top)
    corners = {"red": (0, top), "orange": (right, top), "yellow": (0, 0), "green": (right, 0)}
    frame = pd.DataFrame(
        [(*corners[key], 1, 1, str(names[key])) for key in corners],
        columns=[*RATIOS, "x2", "y2", "name"],
    )
    scale = alt.Scale(domain=list(frame["name"]), range=[_TINTS[key] for key in corners])
    legend = alt.Legend(
        columns=2, direction="horizontal", symbolType="square", symbolSize=160, labelLimit=0
    )
    fill = alt.Fill("name:N", title=None, scale=scale, legend=legend)
    background = figure.base(frame).mark_rect()
    background = background.encode(
        x=x, y=y, x2="x2:Q", y2="y2:Q", fill=fill, tooltip=told(("", "name"))
    )
    return background + layers.reference_line(1, "x") + layers.reference_line(1), x, y


def kobe(fit: ProductionFit | Comparison) -> Figure:
    """A fit's path and the uncertainty of its status, or the status of each fit of a comparison."""
    if isinstance(fit, Comparison):
        return _shared_kobe(fit)
    estimates = require_status(fit).trajectory()["estimate"]
    path = estimates.unstack("quantity")[list(RATIOS)].reset_index()
    draws = pd.DataFrame(dict(zip(RATIOS, fit._status_draws(), strict=True)))
    reach = draws.quantile([0.95]).clip(upper=3 * path[list(RATIOS)].max(), axis=1)
    chances = fit.kobe()
    names = {
        key: say("{name}: {p}", name=name, p=probability(chances[key]))
        for key, name in QUADRANTS.items()
    }
    background, x, y = kobe_frame(pd.concat([path, reach]), names)
    cloud = figure.base(draws.iloc[:: max(1, len(draws) // _CLOUD)].round(4))
    cloud = cloud.mark_circle(size=12, opacity=0.3, color=figure.BLUE, clip=True, aria=False)
    cloud = cloud.encode(x=x, y=y)
    caption = say(
        "{title}. Kobe plot: the path from {first} to {last}, with the uncertainty of current "
        "status (blue points) and the probability of each quadrant.",
        title=fit._title(),
        first=path["year"].iloc[0],
        last=path["year"].iloc[-1],
    )
    chart = (background + cloud + layers.dated_path(path, x, y)).properties(width=390, height=290)
    return figure.finish(chart, caption, fit)


def _shared_kobe(fits: Comparison) -> Figure:
    drawn = drawable(fits)
    rows = [fit.summary().loc[list(RATIOS)].to_numpy().ravel() for fit in drawn.values()]
    frame = pd.DataFrame(rows, columns=["B_Bmsy", "left", "right", "F_Fmsy", "low", "high"])
    frame = figure.clipped(frame, list(frame), None, 1e3).assign(
        number=range(1, len(drawn) + 1),
        name=[f"{number}. {name}" for number, name in enumerate(drawn, start=1)],
        usable=[f.verdict != "fail" for f in drawn.values()],
    )
    background, x, y = kobe_frame(frame)
    base = figure.base(frame)
    tooltip = told(
        ("", "name"),
        *((B_BMSY, "B_Bmsy"), (INTERVAL, "left|right")),
        *((F_FMSY, "F_Fmsy"), (INTERVAL, "low|high")),
    )
    whiskers = base.mark_rule(color=figure.GREY, opacity=0.7, clip=True).encode(tooltip=tooltip)
    # Names would collide, so points carry numbers, and a key stands beside the plot.
    solid = alt.condition("datum.usable", alt.value(figure.INK), alt.value("white"))
    ink = alt.condition("datum.usable", alt.value("white"), alt.value(figure.INK))
    plot = alt.layer(
        background,
        whiskers.encode(x="left:Q", x2="right:Q", y=y),
        whiskers.encode(y="low:Q", y2="high:Q", x=x),
        base.mark_point(size=240, color=figure.INK, strokeWidth=1, opacity=1).encode(
            x=x, y=y, fill=solid, tooltip=tooltip
        ),
        base.mark_text(fontSize=10, fontWeight="bold").encode(x=x, y=y, text="number:N", color=ink),
    )
    key = base.mark_text(align="left", color=figure.INK, limit=200).encode(
        y=alt.Y("number:O", axis=None), text="name:N", x=alt.value(0)
    )
    chart = alt.hconcat(
        plot.properties(width=380, height=320), key.properties(width=120, height=15 * len(frame))
    )
    caption = say(
        "{title}. Kobe plot of current status, with 95% intervals.{star}",
        title=fits._title(),
        star=star_note(fits, drawn),
    )
    return figure.finish(chart, caption, fits)


def overlaid(paths: dict[str, pd.DataFrame]) -> Any:
    """B/Bmsy and F/Fmsy of several trajectories, one line each."""
    charts = []
    for key, title in RATIOS.items():
        frame = layers.yearly_series((name, path.loc[key]) for name, path in paths.items())
        x = figure.year_axis(frame["year"])
        lines = layers.labelled_lines(frame, x, layers.value_axis(title), list(paths))
        charts.append(lines + layers.reference_line(1))
    return layers.panels(charts, height=200)


def comparison(fits: Comparison) -> Figure:
    """The trajectories of compared fits, overlaid."""
    drawn = drawable(fits)
    caption = say(
        "{title}. Biomass and fishing mortality over their levels at MSY.{star}",
        title=fits._title(),
        star=star_note(fits, drawn),
    )
    return figure.finish(
        overlaid({name: fit.trajectory() for name, fit in drawn.items()}), caption, fits
    )


def _checked_projection(future: Any) -> Projection:
    return instance_of("future", future, Projection, "sb.production.project(fit)")


def projection(future: Projection) -> Figure:
    """B/Bmsy in the past and under each scenario, and the chance of being green."""
    past = _checked_projection(future).history.loc["B_Bmsy"]
    names = {key: str(label) for key, label in future.labels.items()}
    ahead = pd.concat(
        pd.concat([past.tail(1), future.trajectories.xs((key, "B_Bmsy"))]).assign(series=name)
        for key, name in names.items()
    ).reset_index()
    past = past.tail(25).reset_index()
    top = layers.ceiling(pd.concat([past, ahead]), 1.0)
    x, y = figure.year_axis([*past["year"], *ahead["year"]]), layers.value_axis(B_BMSY, top)
    chart = layers.band_and_line(past, x, y, figure.GREY, top) + layers.reference_line(1)
    if len(names) <= 3:  # more bands than this hide each other
        bands = figure.base(ahead).mark_area(opacity=0.15, clip=True)
        fill = layers.series_fill(list(names.values()))
        chart += bands.encode(x=x, y="lower:Q", y2="upper:Q", fill=fill)
    chart += layers.labelled_lines(ahead, x, y, list(names.values()))
    caption = say(
        "{title}. Median B/Bmsy, past (grey) and by scenario. Shading, where drawn, is a 95% "
        "interval.",
        title=future._title(),
    )
    return figure.finish(chart, caption, future)


def kobe_matrix(future: Projection) -> Figure:
    """The Kobe II matrix as a coloured grid."""
    frame = _checked_projection(future).probabilities["green"].reset_index()
    frame["scenario"] = [str(future.labels[key]) for key in frame["scenario"]]
    frame["text"] = [str(probability(share)) for share in frame["green"]]
    base = figure.base(frame).encode(
        x=alt.X("year:O", title=str(YEAR)).axis(labelAngle=0, labelOverlap=True),
        y=alt.Y("scenario:N", title=None, sort=None).axis(labelLimit=220),
    )
    scale = alt.Scale(
        domain=[0, 0.5, 1], range=["#e8925a", "#fdf9dd", "#6db6de"], interpolate="rgb"
    )
    chart = base.mark_rect(stroke="white").encode(
        color=alt.Color("green:Q", scale=scale, legend=None),
        tooltip=told(("", "scenario"), (YEAR, "year", "d"), (_GREEN, "text")),
    )
    years = frame["year"].nunique()
    if years <= 12:
        chart += base.mark_text(color=figure.INK).encode(text="text:N")
    caption = say(
        "{name}: Kobe II matrix, the probability that B ≥ Bmsy and F ≤ Fmsy, from low (orange) to "
        "high (blue).",
        name=future.name,
    )
    size = {"width": int(np.clip(60 * years, 200, 440)), "height": 26 * len(future.labels)}
    return figure.finish(chart.properties(**size), caption, future)
