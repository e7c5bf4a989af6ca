"""A fitted delta-GLM: its residuals, effects and index."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd
from scipy import special

from stockbook.charts import figure, layers
from stockbook.charts.axes import by_time, level_axis, log_ticks
from stockbook.charts.figure import Figure
from stockbook.core.arguments import instance_of, one_of
from stockbook.core.language import Text, say, sentences
from stockbook.core.result import INTERVAL_COLUMNS
from stockbook.indices import DeltaGlm, StepSelection
from stockbook.indices.glm.checks import named_times
from stockbook.indices.glm.parts import PART_LABELS

_HALF_WIDTH = 235
_MOST_POINTS = 1000
# Intervals stop at this multiple of the highest index, or one thin year would flatten the rest.
_CEILING = 3


def checked_glm(glm: Any) -> DeltaGlm:
    """`glm`, if it is a standardised index."""
    return instance_of("glm", glm, DeltaGlm, "sb.delta_glm(hauls, formula)")


def _grey_line(height: float) -> alt.Chart:
    line = figure.base(pd.DataFrame({"y": [height]}))
    return line.mark_rule(color=figure.GREY, aria=False).encode(y="y:Q")


def glm_residuals(glm: DeltaGlm) -> Figure:
    """For each part, quantile residuals against fitted values, and their normal Q-Q plot."""
    fitted_titles = {"presence": say("Fitted chance of presence"), "positive": say("Fitted CPUE")}
    panels = []
    for name in checked_glm(glm)._parts:
        every = glm.residuals(name, most=100_000)
        if every.empty:
            continue
        scattered = glm.residuals(name, most=_MOST_POINTS)
        # Quantiles spaced evenly on the normal scale keep the tails of a large sample.
        reach = special.ndtri(1 - 0.5 / len(every))
        ranks = np.unique((special.ndtr(np.linspace(-reach, reach, 200)) * len(every)).astype(int))
        quantiles = pd.DataFrame({"expected": special.ndtri((ranks + 0.5) / len(every))})
        quantiles["residual"] = np.sort(every["residual"])[ranks]

        title = say("{part}: residual", part=PART_LABELS[name])
        y = alt.Y("residual:Q", title=str(title))
        x = alt.X("fitted:Q", title=str(fitted_titles[name]))
        if name == "positive":
            ticks = log_ticks(scattered["fitted"].min(), scattered["fitted"].max())
            x = x.scale(type="log", nice=False, padding=6).axis(ticks)
        cloud = figure.base(scattered).mark_circle(size=12, opacity=0.4).encode(x=x, y=y)
        normal = alt.X("expected:Q", title=str(say("Normal quantile")))
        diagonal = figure.base(quantiles.iloc[[0, -1]]).mark_line(
            color=figure.GREY, strokeWidth=1, aria=False
        )
        points = figure.base(quantiles).mark_circle(size=14, opacity=0.8).encode(x=normal, y=y)
        panels += [
            alt.layer(cloud, _grey_line(0)),
            alt.layer(diagonal.encode(x=normal, y=alt.Y("expected:Q", title=str(title))), points),
        ]
    caption = say(
        "Quantile residuals (left, for up to 1,000 hauls) and Q-Q plots (right). If the model "
        "holds, the cloud is level and the points follow the line."
    )
    sized = [panel.properties(width=_HALF_WIDTH, height=180) for panel in panels]
    return figure.finish(alt.concat(*sized, columns=2), caption, glm)


def glm_effects(glm: DeltaGlm, term: str | None = None) -> Figure:
    """The effect of each factor and covariate, or of one `term`, with 95% intervals."""
    effects = checked_glm(glm).effects().reset_index()
    terms = list(effects["term"].unique())
    titles = {"presence": say("Odds of presence ×"), "positive": say("Positive CPUE ×")}
    rows = []
    for name in terms if term is None else [one_of("term", term, terms)]:
        panels = []
        for part, frame in effects[effects["term"] == name].groupby("part", sort=False):
            shown = figure.clipped(frame, INTERVAL_COLUMNS, 1e-4, 1e4)
            panels.append(_effect_panel(shown, name, titles[str(part)]))
        rows.append(alt.hconcat(*panels))
    caption = say("Effects, as multipliers of the average level, with 95% intervals.")
    return figure.finish(alt.vconcat(*rows), caption, glm)


def _effect_panel(frame: pd.DataFrame, name: str, title: Text) -> Any:
    def y(field: str) -> alt.Y:
        axis = log_ticks(frame["lower"].min(), frame["upper"].max()).copy()
        axis.title = str(title)
        return alt.Y(f"{field}:Q", axis=axis).scale(type="log", nice=False, padding=8)

    data = figure.base(frame)
    if frame["value"].notna().all():
        data = data.encode(x=alt.X("value:Q", title=name).scale(zero=False, nice=False))
        interval, middle = data.mark_area(opacity=0.2), data.mark_line()
    else:
        data = data.encode(x=level_axis(list(frame["level"]), name, _HALF_WIDTH))
        interval = data.mark_rule(color=figure.BLUE)
        middle = data.mark_circle(size=30 if len(frame) < 40 else 8, opacity=1)
    marks = [interval.encode(y=y("lower"), y2="upper:Q"), middle.encode(y=y("estimate"))]
    return alt.layer(*marks, _grey_line(1)).properties(width=_HALF_WIDTH, height=120)


def glm_predictions(glm: DeltaGlm, term: str | None = None) -> Figure:
    """Predicted presence and density by level of each factor, or of one `term`."""
    factors = list(checked_glm(glm)._factors)
    names = (factors[1:] or factors) if term is None else [one_of("term", term, factors)]
    titles = {"presence": say("Chance of presence"), "density": say("Density (mean CPUE)")}
    if glm.presence is None:
        del titles["presence"]
    every, rows = glm.predictions(), []
    for name in names:
        table, panels = every.loc[name], []
        for quantity, title in titles.items():
            frame = layers.as_estimate(table, quantity)[INTERVAL_COLUMNS].reset_index()
            top = 1 if quantity == "presence" else layers.ceiling(frame)
            y = layers.value_axis(title, top).axis(tickCount=5)
            data = figure.base(frame).encode(x=level_axis(list(frame["level"]), name, _HALF_WIDTH))
            bars = data.mark_rule(color=figure.BLUE, clip=True).encode(y="lower:Q", y2="upper:Q")
            dots = data.mark_circle(size=30 if len(frame) < 40 else 8, opacity=1).encode(y=y)
            panels.append(alt.layer(bars, dots).properties(width=_HALF_WIDTH, height=120))
        rows.append(alt.hconcat(*panels))
    caption = say("Predictions by level, averaged over the other factors, with 95% intervals.")
    return figure.finish(alt.vconcat(*rows), caption, glm)


def _index_layers(glm: DeltaGlm, title: Text, scale: float = 1.0) -> Any:
    index = glm.index[["index", "lower", "upper"]] / scale
    frame, x = by_time(index)
    frame = figure.clipped(frame, ["upper"], None, _CEILING * index["index"].max())
    data = figure.base(frame).encode(x=x)
    bars = data.mark_rule(color=figure.BLUE, opacity=0.6)
    return bars.encode(y=alt.Y("lower:Q", title=str(title)), y2="upper:Q"), data


def _index_caption(glm: DeltaGlm, caption: Text) -> Text:
    cut = glm.index.index[glm.index["upper"] > _CEILING * glm.index["index"].max()]
    remark = say("The interval extends above the chart in {years}.", years=named_times(cut))
    return sentences([caption, remark]) if len(cut) else caption


def glm_parts(glm: DeltaGlm) -> Figure:
    """Presence, the CPUE where present, and their product, which is the index."""
    frame, x = by_time(checked_glm(glm).index[["presence", "positive"]])
    panels = [
        figure.base(frame).mark_line(point=True).encode(x=x, y=alt.Y(f"{name}:Q", title=str(label)))
        for name, label in PART_LABELS.items()
        if name in glm._parts
    ]
    title = say("Index (their product)")
    bars, data = _index_layers(glm, title)
    product = alt.layer(
        bars, data.mark_line(point=True).encode(y=alt.Y("index:Q", title=str(title)))
    )
    sized = [p.properties(width=figure.WIDTH, height=120) for p in (*panels, product)]
    caption = say(
        "The chance of presence, the mean CPUE where present, and their product with its 95% "
        "interval."
    )
    return figure.finish(alt.vconcat(*sized), _index_caption(glm, caption), glm)


def glm_index(glm: DeltaGlm, *, truth: pd.Series | None = None) -> Figure:
    """The standardised index against the nominal CPUE, and against the `truth` of a simulation."""
    series = {
        str(say("Standardised")): checked_glm(glm).index["index"],
        str(say("Nominal CPUE")): glm.nominal,
    }
    if truth is not None:
        instance_of("truth", truth, pd.Series, "sb.indices.true_index(hauls)")
        series[str(say("True index"))] = truth.reindex(glm.index.index)
    frame = pd.DataFrame(series)
    title = say("Index over its mean")
    bars, _ = _index_layers(glm, title, glm.index["index"].mean())
    caption = say("The standardised index, with its 95% interval, and the nominal CPUE.")
    ends = {next(iter(series)): glm.index[["lower", "upper"]] / glm.index["index"].mean()}
    lines = layers.series_lines(frame / frame.mean(), title, ends)
    return figure.finish(alt.layer(bars, lines), _index_caption(glm, caption), glm)


def glm_steps(glm: DeltaGlm) -> Figure:
    """The index as terms enter one by one, and how far each moved it."""
    steps = checked_glm(glm).steps()
    lines = layers.series_lines(steps, say("Index over its mean"))
    panels = [lines.properties(width=figure.WIDTH, height=figure.HEIGHT)]
    if steps.shape[1] > 1:
        moves = np.expm1(np.log(steps.where(steps > 0)).diff(axis=1).abs().mean()).iloc[1:]
        title = say("Mean change in the yearly index")
        bars = figure.base(pd.DataFrame({"series": moves.index, "move": moves.to_numpy()}))
        influence = bars.mark_bar().encode(
            x=alt.X("move:Q", title=str(title)).axis(format="~%", tickCount=6),
            y=alt.Y("series:N", title=None, sort=None),
            color=figure.series_colour(list(steps.columns)).legend(None),
        )
        panels.append(influence.properties(width=figure.WIDTH, height=20 * len(moves)))
    caption = say("The index as each term enters the model, and how far that term moves it.")
    chart = alt.vconcat(*panels).resolve_scale(color="independent", strokeDash="independent")
    return figure.finish(chart, caption, glm)


def glm_selection(selection: StepSelection) -> Figure:
    """The AIC at each step of a selection, for each part."""
    instance_of("selection", selection, StepSelection, "sb.step_aic(hauls, formula)")
    panels = []
    for part, path in selection.path.groupby("part", sort=False):
        changes = path["change"].replace("", str(say("start")))
        labels = [f"{step}. {change}" for step, change in enumerate(changes)]
        title = say("AIC: {part}", part=PART_LABELS[str(part)])
        line = figure.base(pd.DataFrame({"level": labels, "aic": path["aic"].to_numpy()}))
        panel = line.mark_line(point=True, orient="horizontal").encode(
            x=alt.X("aic:Q", title=str(title)).scale(zero=False).axis(tickCount=5),
            y=alt.Y("level:N", title=None, sort=None),
        )
        panels.append(panel.properties(width=figure.WIDTH - 100, height=24 * len(labels)))
    caption = say("The AIC at each step of the selection.")
    return figure.finish(alt.vconcat(*panels), caption, selection)
