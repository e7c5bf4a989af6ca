"""Charts of a simulation study of the depletion model."""

from typing import Any

import altair as alt
import pandas as pd

from stockbook.charts import figure, layers
from stockbook.charts.figure import Figure
from stockbook.core.arguments import instance_of
from stockbook.core.language import say
from stockbook.core.result import INTERVAL_COLUMNS
from stockbook.depletion.labels import QUANTITY_LABELS
from stockbook.depletion.study import Study

_ROW_HEIGHT = 20


def _summary(study: Any, quantity: str) -> pd.DataFrame:
    return instance_of("study", study, Study, "sb.depletion.simulation_study()").summary(quantity)


def _scenario_axis(names: pd.Index) -> alt.Y:
    return alt.Y("scenario:N", title=str(say("Scenario"))).scale(domain=list(names))


def depletion_study(study: Study, *, quantity: str = "N1") -> Figure:
    """Each replicate's estimate and 95% interval, over the truth, by scenario."""
    names = _summary(study, quantity).index
    scores = study.scores.xs(quantity, level="quantity")
    ratios = scores[INTERVAL_COLUMNS].div(scores["truth"], axis=0)
    rows = figure.clipped(ratios, INTERVAL_COLUMNS, 1 / 30, 30)
    outcomes = [str(say("Holds the truth")), str(say("Misses it"))]
    rows["series"] = [outcomes[not covered] for covered in scores["covered"]]
    title = say("Estimate / truth")
    ticks = [0.03, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30]
    x = alt.X("estimate:Q", title=str(title)).scale(type="log", nice=False, padding=8)
    x = x.axis(values=ticks, format="~g")
    base = figure.base(rows.reset_index()).encode(
        y=_scenario_axis(names), yOffset="replicate:O", color=figure.series_colour(outcomes)
    )
    chart = alt.layer(
        base.mark_rule(opacity=0.6).encode(x=layers.lower_end(x), x2="upper:Q"),
        base.mark_circle(size=14, opacity=1).encode(x=x),
        layers.reference_line(1, "x"),
    )
    caption = say(
        "Simulation study. {quantity} over its true value in each replicate, with 95% intervals, "
        "cut at a factor of 30.",
        quantity=QUANTITY_LABELS[quantity],
    )
    height = max(120, min(len(names) * 2 * _ROW_HEIGHT, 700))
    return figure.finish(chart.properties(width=figure.WIDTH, height=height), caption, study)


def depletion_study_scores(study: Study, *, quantity: str = "N1") -> Figure:
    """By scenario: the error, the coverage of the intervals, and how often the fit declined."""
    rows = _summary(study, quantity)
    base = figure.base(rows.reset_index()).mark_circle(size=50, opacity=1)
    y = _scenario_axis(rows.index).axis(grid=True)
    shares = alt.Scale(domain=[0, 1])
    error = alt.X("mse:Q", title=str(say("MSE of the logarithm")))
    coverage = alt.X("coverage:Q", title=str(say("Coverage")), scale=shares)
    weak = alt.X("weak:Q", title=str(say("Declined to answer")), scale=shares)
    bare = y.axis(grid=True, labels=False, title=None)
    charts = [
        base.encode(x=error.scale(type="log").axis(tickCount=3, format="~g", grid=False), y=y),
        base.encode(x=coverage.axis(format="%", tickCount=2), y=bare)
        + layers.reference_line(0.95, "x"),
        base.encode(x=weak.axis(format="%", tickCount=2), y=bare),
    ]
    caption = say(
        "Simulation study of {quantity}. Means over replicates. Coverage is that of the 95% "
        "intervals, and should be near the dashed line.",
        quantity=QUANTITY_LABELS[quantity],
    )
    height = max(60, min(len(rows) * _ROW_HEIGHT, 700))
    return figure.finish(layers.panels(charts, columns=3, height=height), caption, study)
