"""Diagnostics of production fits."""

from typing import Any

import altair as alt
import pandas as pd

from stockbook.charts import figure, layers
from stockbook.charts.figure import Figure
from stockbook.charts.production import index_panels
from stockbook.charts.status import overlaid
from stockbook.core.arguments import instance_of
from stockbook.core.errors import DataError
from stockbook.core.language import Text, say
from stockbook.core.symbols import index_label
from stockbook.production.diagnostics.result import Diagnostic
from stockbook.production.diagnostics.retrospective import Retrospective
from stockbook.production.equilibrium.environment import CovariateScreen


def _stems(frame: pd.DataFrame, field: str, title: Text, limit: float) -> Any:
    """By index, a stem from zero for each year's value, and a dashed line at `limit`."""
    charts = []
    for name, rows in frame.groupby(level="index", sort=False):
        rows = rows.reset_index().assign(zero=0.0)
        x, y = figure.year_axis(rows["year"]), alt.Y(f"{field}:Q", title=str(title))
        stems = figure.base(rows).mark_rule(color=figure.BLUE, aria=False)
        stems = stems.encode(x=x, y=y, y2="zero:Q")
        chart = stems + layers.dots(rows, x, field).encode(y=y) + layers.reference_line(limit)
        charts.append(chart.properties(title=str(index_label(name))))
    return layers.panels(charts)


def diagnostic(result: Diagnostic) -> Figure:
    """The chart of a runs test, process errors, a predictive check or information criteria."""
    instance_of("result", result, Diagnostic, "sb.production.runs_test(fit)")
    values, kind = result.values, result.record.function
    if kind == "runs_test":
        chart = _stems(values, "residual", say("Log residual"), 0)
        reading = say("Long runs on one side of zero mean that the model misses a pattern.")
    elif kind == "process_errors":
        y = alt.Y("estimate:Q", title=str(say("Process error (log)")))
        chart = layers.band_and_line(values.reset_index(), figure.year_axis(values.index), y)
        chart += layers.reference_line(0)
        reading = say(
            "Changes in biomass that growth and catch do not explain, with 95% intervals."
        )
    elif kind == "information_criteria":
        chart = _stems(values, "pareto_k", say("Pareto k"), 0.7)
        reading = say("A year above the dashed line weighs heavily on the fit.")
    else:
        chart = index_panels(values)
        reading = say(
            "The band holds 95% of simulated index values, and should hold most real ones (points)."
        )
    return figure.finish(chart, say("{t}. {r}", t=result._title(), r=reading), result)


def _checked(peels: Any) -> Retrospective:
    return instance_of("peels", peels, Retrospective, "sb.production.retrospective(fit)")


def retrospective(peels: Retrospective) -> Figure:
    """Status as each peel estimates it. Lines that fan out one way show a retrospective bias."""
    paths = {}
    for _, path in _checked(peels).trajectories.groupby(level="peel"):
        last = path.index.get_level_values("year").max()
        paths[str(say("To {year}", year=last))] = path.droplevel("peel")
    caption = say(
        "{name}: retrospective analysis. Status from the full series, and without its last years.",
        name=peels.name,
    )
    return figure.finish(overlaid(paths), caption, peels)


def hindcast(peels: Retrospective) -> Figure:
    """Each peel's forecast of the next year's index, against what was then observed."""
    if _checked(peels).hindcast.empty:
        raise DataError(next(check.message for check in peels.findings if check.name == "hindcast"))
    charts = []
    for name, rows in peels.hindcast.groupby(level="index", sort=False):
        rows = rows.reset_index()
        x = figure.year_axis(rows["year"])
        y = layers.value_axis(
            index_label(name), layers.ceiling(rows, rows["observed"], rows["naive"])
        )
        base = figure.base(rows).encode(x=x)
        chart = alt.layer(
            base.mark_point(shape="square", size=90, color=figure.BLUE, opacity=1).encode(y=y),
            base.mark_rule(color=figure.BLUE, clip=True).encode(y="lower:Q", y2="upper:Q"),
            base.mark_point(
                shape="cross", color=figure.VERMILION, filled=True, size=60, opacity=1
            ).encode(y="naive:Q"),
            layers.dots(rows, x),
        )
        charts.append(chart.properties(title=str(say("MASE {v}", v=peels.mase[name]))))
    caption = say(
        "{name}: hindcast. Observed index (points), the model's forecast made a year before "
        "(squares, with 95% intervals for the expected index), and a no-change forecast (crosses).",
        name=peels.name,
    )
    return figure.finish(layers.panels(charts), caption, peels)


def covariate_screen(screen: CovariateScreen) -> Figure:
    """The covariate's correlations by lag."""
    instance_of("screen", screen, CovariateScreen, "sb.production.screen_covariate(fit, series)")
    labels = {key: str(label) for key, label in screen._labels().items()}
    frame = screen.correlations[["residual", "detrended"]].rename(columns=labels)
    names = list(frame.columns)
    long = frame.reset_index().melt("lag", var_name="series", value_name="value")
    bars = (
        figure.base(long)
        .mark_bar()
        .encode(
            x=alt.X("lag:O", title=labels["lag"]).axis(labelAngle=0),
            xOffset=alt.XOffset("series:N", sort=names),
            y=alt.Y("value:Q", title=str(say("Correlation"))).scale(domain=[-1, 1]),
            color=figure.series_colour(names),
        )
    )
    return figure.finish(
        bars.properties(width=figure.WIDTH), say("{t}.", t=screen._title()), screen
    )
