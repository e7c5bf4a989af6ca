"""Harvest rules tested in closed loop."""

from collections.abc import Sequence

import altair as alt
import numpy as np
import pandas as pd

from stockbook.charts import figure, layers
from stockbook.charts.figure import Figure
from stockbook.core.arguments import instance_of, whole_number
from stockbook.core.language import say, year_ranges
from stockbook.core.result import INTERVAL_COLUMNS, median_and_interval
from stockbook.management.loop.conditions import BASE
from stockbook.management.loop.result import ACCEPTED_RISK, LABELS, Evaluation
from stockbook.management.projection import LOW
from stockbook.production.labels import B_BMSY

_SHAPES = ["circle", "square", "triangle-up", "diamond", "cross", "triangle-down", "triangle-left"]


def _checked(evaluation: Evaluation) -> Evaluation:
    return instance_of("evaluation", evaluation, Evaluation, "sb.management.evaluate(fit, rules)")


def trade_off(evaluation: Evaluation, *, last: int | None = None) -> Figure:
    """Each rule's catch against its risk over the `last` years, by default the second half."""
    span = _checked(evaluation)._late if last is None else last
    frame = evaluation.robustness(last=span).reset_index()
    names = [str(label) for label in evaluation.rules.values()]
    frame["series"] = [str(evaluation.rules[rule]) for rule in frame["rule"]]
    frame["title"] = [str(evaluation.cases[case]) for case in frame["case"]]
    widest, highest = max(frame["p_low"].max(), 2 * ACCEPTED_RISK), max(frame["catch"].max(), 1)
    x = alt.X("p_low:Q", title=str(LABELS["p_low"]), axis=alt.Axis(format=".0%", tickCount=5))
    y = layers.value_axis(LABELS["catch"], 1.08 * highest, "catch").axis(format=".0%", tickCount=5)
    legend = alt.Legend(columns=1 if max(map(len, names)) > 32 else 3)
    shapes = alt.Scale(domain=names, range=np.resize(_SHAPES, len(names)).tolist())
    charts = []
    for _, own in frame.groupby("case", sort=False):
        points = figure.base(own).mark_point(size=110, strokeWidth=2.5, opacity=1)
        chart = layers.reference_line(ACCEPTED_RISK, "x") + points.encode(
            x=x.scale(domain=[0, min(1.1 * widest, 1)], nice=False),
            y=y,
            color=figure.series_colour(names).legend(legend),
            shape=alt.Shape("series:N", title=None, scale=shapes, legend=legend),
        )
        several = len(evaluation.cases) > 1
        charts.append(
            chart.properties(title=alt.Title(own["title"].iloc[0], limit=270)) if several else chart
        )
    caption = say(
        "{title}. Catch against risk over {years}. The best rules are high up, and left of the "
        "dashed line.",
        title=evaluation._title(),
        years=year_ranges(evaluation.years[-span:]),
    )
    return figure.finish(layers.panels(charts), caption, evaluation)


def rule_paths(
    evaluation: Evaluation,
    rules: str | Sequence[str] | None = None,
    *,
    case: str = BASE,
    examples: int = 3,
) -> Figure:
    """Biomass and catch under each rule: all futures as a band, and a few `examples` as lines."""
    every = _checked(evaluation).rules
    chosen = [rules] if isinstance(rules, str) else list(rules or every)
    count = min(whole_number("examples", examples, 0, 6), len(evaluation.msy))
    truths = [evaluation._of(rule, case) for rule in chosen]
    columns = {
        B_BMSY: [truth[0] for truth in truths],
        say("Catch / MSY"): [t[2] / evaluation.msy[:, None] for t in truths],
    }
    x, charts = figure.year_axis(evaluation.years), []
    for row, rule in enumerate(chosen):
        for title, values in columns.items():
            top = 1.05 * max(
                np.quantile(values, 0.98), np.max([v[:count] for v in values], initial=1)
            )
            y = layers.value_axis(title, float(top))
            band = pd.DataFrame(
                median_and_interval(values[row]), evaluation.years, INTERVAL_COLUMNS
            )
            lines = pd.DataFrame(values[row][:count].T, evaluation.years).reset_index()
            lines = lines.melt("year", var_name="future", value_name="estimate")
            lines["future"] = [str(say("Example {n}", n=number + 1)) for number in lines["future"]]
            colours = alt.Color("future:N", scale=alt.Scale(range=figure.PALETTE), legend=None)
            chart = layers.band_and_line(band.reset_index(), x, y, figure.GREY, top)
            chart += layers.reference_line(1)
            chart += figure.base(lines).mark_line(strokeWidth=1, clip=True).encode(x, y, colours)
            if title is B_BMSY:
                chart += layers.reference_line(LOW)
            charts.append(chart.properties(title=alt.Title(str(every[rule]), limit=240)))
    caption = say(
        "{title}. {case}: the median and 95% of futures (grey), and {n} of them, the same for "
        "every rule (in colour). Dashed lines mark Bmsy, 0.3 Bmsy and MSY.",
        title=evaluation._title(),
        case=evaluation.cases[case],
        n=count,
    )
    return figure.finish(layers.panels(charts, height=105), caption, evaluation)
