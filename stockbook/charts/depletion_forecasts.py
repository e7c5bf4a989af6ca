"""Charts of the links between seasons, and of the forecast that they give."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from stockbook.charts import figure, layers
from stockbook.charts.depletion_seasons import cut_short, intervals, side_by_side
from stockbook.charts.figure import Figure
from stockbook.core.arguments import instance_of
from stockbook.core.language import say
from stockbook.core.result import INTERVAL_COLUMNS, median_and_interval
from stockbook.depletion.forecast.result import SeasonForecast


def _checked(forecast: Any) -> SeasonForecast:
    return instance_of("forecast", forecast, SeasonForecast, "sb.depletion.forecast_season(fit)")


def depletion_forecast(forecast: SeasonForecast) -> Figure:
    """Each season's recruitment beside its forecast from earlier ones, then the next's."""
    fitted, coming = _checked(forecast).points, "+1"
    ahead = pd.DataFrame([median_and_interval(forecast.draws["N1"])], [coming], INTERVAL_COLUMNS)
    series = {
        str(say("Estimate")): fitted[[*INTERVAL_COLUMNS, "weak"]],
        str(say("Forecast")): pd.concat([forecast.held_out[INTERVAL_COLUMNS], ahead]).assign(
            weak=False
        ),
    }
    rows, top = cut_short(pd.concat(series, names=["series", "season"]).reset_index())
    y = layers.value_axis(forecast._labels()["N1"], top).axis(format="~s")
    chart = side_by_side(rows, y, [*fitted.index, coming], list(series))
    caption = say(
        "{title}. Recruitment as estimated, and as forecast from earlier seasons only, with 95% "
        "intervals. +1 is the next season.",
        title=forecast._title(),
    )
    return figure.finish(chart.properties(width=figure.WIDTH), caption, forecast)


def depletion_links(forecast: SeasonForecast) -> Figure:
    """Recruitment against the escapement before it and against the environment, with their fit."""
    points, labels, curves = _checked(forecast).points, forecast._labels(), forecast.curves
    before = say("{name}, season before", name=labels["escapement"])
    titles = {"escapement": str(before), "environment": str(forecast.variable)}
    rows, top = cut_short(points.reset_index(), curves["estimate"].to_numpy(float))
    y = layers.value_axis(labels["N1"], top).axis(format="~s")
    charts = []
    for key, title in titles.items():
        known = rows[np.isfinite(rows[key])].rename(columns={key: "value"})
        if key == "environment" and known.empty:
            continue
        x = alt.X("value:Q", title=title).scale(zero=key == "escapement")
        x = x.axis(grid=False, tickCount=5, format="~s" if key == "escapement" else "~g")
        chart = intervals(known, y, x=x, color=alt.value(figure.INK))
        if key in curves.index.unique("predictor"):
            chart = layers.band_and_line(curves.loc[key].reset_index(), x, y, top=top) + chart
        charts.append(chart)
    curve = say(
        " The line and its band are the recruitment predicted, all else being at its median."
    )
    caption = say(
        "{title}. One point a season, with 95% intervals.{curve}",
        title=forecast._title(),
        curve=curve if len(curves) else "",
    )
    return figure.finish(layers.panels(charts, height=190), caption, forecast)
