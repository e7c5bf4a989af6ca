"""Charts of what happens within fishing seasons."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from stockbook.charts import figure, layers
from stockbook.charts.figure import Figure
from stockbook.charts.tooltips import told
from stockbook.core.arguments import instance_of, one_of
from stockbook.core.language import Text, say
from stockbook.core.symbols import index_label
from stockbook.data.season_calendar import STEP, STEP_LABELS
from stockbook.data.season_units import NUMBERS
from stockbook.data.seasons import Seasons
from stockbook.depletion.bayes.projection import SeasonProjection
from stockbook.depletion.bayes.result import BayesDepletion
from stockbook.depletion.classical import DepletionFit
from stockbook.depletion.labels import with_unit


def _abundance(unit: str) -> Text:
    biomass = with_unit(say("Biomass"), unit)
    return say("Numbers", context="one count") if unit == NUMBERS else biomass


def _season_panels(charts: dict[str, Any]) -> Any:
    if len(charts) > 1:
        charts = {
            label: chart.properties(title=str(say("Season {s}", s=label)))
            for label, chart in charts.items()
        }
    few = len(charts) <= 4
    return layers.panels(list(charts.values()), columns=2 if few else 3, height=130 if few else 60)


def _count_axis(**options: Any) -> alt.Axis:
    return alt.Axis(format="~s", tickCount=4, **options)


def _curve_rows(source: Any, seasons: Seasons, label: str, index: str) -> pd.DataFrame:
    catch = seasons.steps.loc[label, "catch"]
    rows = pd.DataFrame({"observed": seasons.index.loc[label, index]})
    if isinstance(source, DepletionFit):
        own_share = 0.5 if source.record.settings["ricker"] else 1.0
        points = source.points.loc[label]
        removed = catch.cumsum() - own_share * catch
        x = points["cumulative"] if source.method == "delury" else removed
        return rows.assign(cumulative=x, estimate=points["estimate"]).reset_index()
    rows["cumulative"] = catch.cumsum() - catch / 2
    return rows.reset_index()


def depletion_curve(
    source: Seasons | DepletionFit | BayesDepletion, *, season: Any = None, index: str | None = None
) -> Figure:
    """An index against cumulative catch (effort for DeLury), with the fit if `source` is one.

    `season` is one label or several, and by default all. `index` is by default the first.
    """
    is_fit = isinstance(source, DepletionFit | BayesDepletion)
    given = source.seasons if isinstance(source, DepletionFit | BayesDepletion) else source
    seasons = instance_of("source", given, Seasons, "sb.Seasons(frame)").select(season)
    names = seasons.index.columns
    name = names[0] if index is None else one_of("index", index, names)
    by_effort = isinstance(source, DepletionFit) and source.method == "delury"
    across = (
        say("Cumulative effort") if by_effort else with_unit(say("Cumulative catch"), seasons.unit)
    )
    x = alt.X("cumulative:Q", title=str(across), axis=_count_axis(grid=False))
    fitted = source.fitted().sort_index() if isinstance(source, BayesDepletion) else None

    charts = {}
    for label in seasons.labels:
        rows = _curve_rows(source, seasons, label, name)
        if fitted is not None and (name, label) in fitted.index:
            rows = rows.join(fitted.loc[name, label].drop(columns="observed"), on="step")
        rows = rows[rows["observed"].notna()]
        y = layers.value_axis(index_label(name)).axis(tickCount=4)
        chart = layers.dots(rows, x).encode(
            y=layers.value_axis(index_label(name), field="observed")
        )
        if "lower" in rows:
            chart = layers.band_and_line(rows, x, y) + chart
        elif "estimate" in rows:
            chart = figure.base(rows).mark_line().encode(x=x, y=y, order="step:Q") + chart
        charts[label] = chart
    caption = say(
        "{title}. Index by step (dots) as removals mount{fit}.",
        title=source._title() if not isinstance(source, Seasons) else source.name,
        fit=say(", and its fit (line)") if is_fit else "",
    )
    return figure.finish(_season_panels(charts), caption, source)


def _step_axis(steps: pd.Series, time_step: str | None) -> alt.X:
    return alt.X(
        "step:Q",
        title=str(STEP_LABELS.get(str(time_step), STEP)),
        scale=alt.Scale(domain=[int(steps.min()), int(steps.max())], nice=False, zero=False),
        axis=alt.Axis(format="d", tickMinStep=1, tickCount=6, grid=False),
    )


def _band(rows: pd.DataFrame, x: alt.X, top: float, unit: str, colour: str = figure.BLUE) -> Any:
    y = layers.value_axis(_abundance(unit), top).axis(_count_axis())
    return layers.band_and_line(rows, x, y, colour, top)


def depletion_numbers(
    source: BayesDepletion | SeasonProjection, *, season: Any = None, weight: bool = False
) -> Figure:
    """Numbers at the start of each step with their 95% band, from a fit or from a projection.

    `weight` draws a fit's biomass instead.
    """
    if isinstance(source, SeasonProjection):
        return _projected_numbers(source)
    fit = instance_of("source", source, BayesDepletion, "sb.bayes_depletion(seasons)")
    numbers, charts = fit.biomass() if weight else fit.numbers(), {}
    unit = str(fit.seasons._weight_unit) if weight else fit.seasons.unit
    for label in fit.seasons.select(season).labels:
        rows = numbers.loc[label].reset_index()
        x = _step_axis(rows["step"], fit.seasons.time_step)
        closed = figure.base(rows[rows["closed"]].assign(end=lambda part: part["step"] + 1))
        shade = closed.mark_rect(color=figure.GREY, opacity=0.2).encode(
            x=x, x2="end:Q", tooltip=told((say("Closed"), "step", "d"))
        )
        charts[label] = shade + _band(rows, x, layers.ceiling(rows), unit)
    caption = say(
        "{title}. {what} at the start of each step, with the 95% band. Closed steps are grey.",
        title=fit._title(),
        what=_abundance(unit),
    )
    return figure.finish(_season_panels(charts), caption, fit)


def _projected_numbers(projection: SeasonProjection) -> Figure:
    rows = projection.numbers.rename_axis("step").reset_index()
    x, known = _step_axis(rows["step"], projection.time_step), int((~rows["projected"]).sum())
    top = layers.ceiling(rows, projection.limit or 0.0)
    unit = projection.unit
    chart = _band(rows[:known], x, top, unit)
    chart += _band(rows[known - 1 :], x, top, unit, figure.VERMILION)
    limit: Text | str = ""
    if projection.limit is not None:
        chart += layers.reference_line(projection.limit)
        limit = say(" The dashed line is the limit.")
    caption = say(
        "{title}. {what} so far (blue) and under the plan (orange), with the 95% band.{limit}",
        title=projection._title(),
        limit=limit,
        what=_abundance(unit),
    )
    return figure.finish(chart, caption, projection)


def depletion_risk(projection: SeasonProjection) -> Figure:
    """The chance that escapement falls below the limit, against the catch still to be taken."""
    instance_of("projection", projection, SeasonProjection, "fit.project(plan, limit=...)")
    across = projection._catch_label(say("Catch still to take"))
    x = alt.X("catch:Q", title=str(across), axis=_count_axis(grid=False))
    y = alt.Y("probability:Q", title=str(say("Risk")), scale=alt.Scale(domain=[0, 1]))
    y = y.axis(format="%")
    planned = (projection.plan["planned"].sum(), projection.probability, str(say("Plan")))
    safe = (projection.safe_catch, projection.risk, str(say("Largest catch")))
    marked = [planned, safe] if 0 < projection.safe_catch < np.inf else [planned]
    marks = pd.DataFrame(marked, columns=["catch", "probability", "series"])
    names = marks["series"].tolist()
    chart = alt.layer(
        figure.base(projection.risk_curve.reset_index())
        .mark_line(color=figure.INK)
        .encode(x=x, y=y),
        layers.reference_line(projection.risk),
        figure.base(marks)
        .mark_point(size=90, filled=True, opacity=1)
        .encode(x=x, y=y, color=figure.series_colour(names), shape=layers.shape_key(names)),
    )
    caption = say(
        "{title}. Chance that escapement falls below {limit}. The dashed line is the risk "
        "accepted.",
        title=projection._title(),
        limit=projection._limit(),
    )
    return figure.finish(chart, caption, projection)
