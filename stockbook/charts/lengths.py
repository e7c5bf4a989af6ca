"""Lengths, and the fits to them."""

from collections.abc import Mapping
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from stockbook.charts import figure, layers
from stockbook.charts.figure import Figure
from stockbook.charts.tooltips import told
from stockbook.core.arguments import instance_of
from stockbook.core.blocks import YEAR, format_cell
from stockbook.core.language import Text, say
from stockbook.data.lengths import LENGTH, Lengths
from stockbook.data.life_history import LifeHistory
from stockbook.lengths.biology.result import BiologyFit
from stockbook.lengths.cohorts.result import AGE, Cohorts
from stockbook.lengths.lbi import LIGHTS, RATIOS, TARGETS, Indicators
from stockbook.lengths.lbspr import LIMIT, TARGET, SprFit
from stockbook.lengths.mortality import CatchCurve
from stockbook.lengths.result import INPUT_LABELS, LABELS, LengthResult, YearlyResult
from stockbook.lengths.sample import checked_life

_MOST_YEARS = 12
_LIGHT_COLOURS = ["#8fd3bd", "#f7e3a1", "#e8906b"]


def _axis(field: str, title: Text) -> alt.X:
    return alt.X(f"{field}:Q", title=str(title)).scale(zero=False).axis(grid=False)


def _histograms(
    shares: pd.DataFrame, width: float, life: LifeHistory | None, caption: Text, *sources: Any
) -> Figure:
    """`shares` has `year`, `length`, `observed` and perhaps `fitted`."""
    names = {"L50": say("Maturity"), "Linf": say("L∞")}
    marks = {str(t): life.central([n])[n] for n, t in names.items() if life and life.has(n)}
    rules = pd.DataFrame({"series": list(marks), "length": list(marks.values())})
    years = shares["year"].unique()[-_MOST_YEARS:]
    shown = shares.assign(high=shares["length"] + width)[shares["year"].isin(years)]
    ends = [
        min([shown["length"].min(), *marks.values()]),
        max([shown["high"].max(), *marks.values()]),
    ]
    x = _axis("length", LENGTH).scale(domain=ends, zero=False)
    top = float(shown.filter(["observed", "fitted"]).max().max())
    y = layers.value_axis(say("Frequency"), 1.05 * top, "observed").axis(format="~%")
    charts = []
    for year, rows in shown.groupby("year"):
        bars = figure.base(rows).mark_rect(stroke="white", strokeWidth=0.3, opacity=0.75)
        parts = [bars.encode(x=x, x2="high:Q", y=y, y2=alt.datum(0))]
        if "fitted" in rows:
            line = figure.base(rows.assign(length=rows["length"] + width / 2))
            parts.append(line.mark_line(color=figure.VERMILION).encode(x=x, y="fitted:Q"))
        if marks:
            dashes = alt.Scale(domain=list(marks), range=[[5, 3], [1, 2]][: len(marks)])
            lines = figure.base(rules).mark_rule(color=figure.INK, strokeWidth=1.5)
            parts.append(
                lines.encode(x=x, strokeDash=alt.StrokeDash("series:N", title=None, scale=dashes))
            )
        charts.append(alt.layer(*parts).properties(title=str(year or "")))
    if len(years) < shares["year"].nunique():
        caption = say("{c} Last {n} years.", c=caption, n=_MOST_YEARS)
    grid = layers.panels(charts, columns=2 if len(charts) < 5 else 3, height=120)
    return figure.finish(grid, caption, *sources)


def length_distribution(lengths: Lengths, life: LifeHistory | None = None) -> Figure:
    """Each year's length frequencies, against the length at maturity and L∞ of `life`."""
    instance_of("lengths", lengths, Lengths, 'sb.read_lengths("file.xlsx")')
    counts = lengths.counts("year") if lengths.years else lengths.counts().to_frame(0)
    shares = (counts / counts.sum()).rename_axis(columns="year").unstack().rename("observed")
    caption = say("Length frequencies of the catch.")
    life = None if life is None else checked_life(life)
    return _histograms(shares.reset_index(), lengths.width, life, caption, lengths, life)


def length_fit(fit: SprFit) -> Figure:
    """Each year's lengths, under the curve that LB-SPR fitted to them."""
    instance_of("fit", fit, SprFit, "sb.lengths.spr(lengths, life)")
    caption = say("Length frequencies observed (bars) and fitted by LB-SPR (line).")
    return _histograms(fit.classes.reset_index(), fit.width, fit.life, caption, fit)


def length_biology(fit: BiologyFit) -> Figure:
    """A growth, length–weight or maturity curve, through its sample."""
    instance_of("fit", fit, BiologyFit, "sb.lengths.fit_growth(fish)")
    unit = "g" if fit.curve == "weight" and fit.life.kilograms < 1 else "kg"
    x_title, y_title = {
        "growth": (AGE, LENGTH),
        "weight": (LENGTH, say("Weight ({u})", u=unit)),
        "maturity": (LENGTH, say("Share mature")),
    }[fit.curve]
    x, points = _axis("x", x_title), fit.points()
    curve = layers.band_and_line(fit.fitted().reset_index(), x, layers.value_axis(y_title))
    dots = layers.dots(points, x, "y").mark_circle(color=figure.INK, size=18, opacity=0.5)
    caption = say("{title}, with its 95% interval.", title=fit._title())
    return figure.finish(dots + curve, caption, fit)


def length_catch_curve(fit: CatchCurve) -> Figure:
    """The log of the catch rate against age, with the classes that the line goes through."""
    instance_of("fit", fit, CatchCurve, "sb.lengths.catch_curve(lengths, life)")
    names = [str(say("Used")), str(say("Not used"))]
    points = fit.points.dropna(subset=["age", "log_rate"])
    points = points.assign(series=np.where(points["used"], *names))
    x = alt.X("age:Q", title=str(say("Age since t0 (years)")))
    y = alt.Y("log_rate:Q", title="ln(C/Δt)").scale(zero=False)
    fill = alt.Fill("series:N", title=None).scale(domain=names, range=[figure.INK, "white"])
    dots = figure.base(points).mark_point(stroke=figure.INK, strokeWidth=1, size=45, opacity=1)
    line = figure.base(points[points["used"]]).mark_line(strokeWidth=2).encode(x=x, y="fitted:Q")
    caption = say(
        "Length-converted catch curve. The line's slope gives Z = {Z} a year.",
        Z=fit.estimates.loc["Z", "estimate"],
    )
    return figure.finish(line + dots.encode(x=x, y=y, fill=fill), caption, fit)


def length_cohorts(cohorts: Cohorts) -> Figure:
    """The numbers and the fishing mortality of each length class or age."""
    instance_of("cohorts", cohorts, Cohorts, "sb.lengths.cohort_analysis(lengths, life)")
    key = str(cohorts.classes.index.name)
    x = _axis(key, AGE if key == "age" else say("Lower edge (cm)"))
    titles = {"N": say("Number at the start"), "F": LABELS["F"]}
    classes = cohorts.classes.reset_index()
    charts = [
        layers.band_from_zero(layers.as_estimate(classes, name), x, title)
        for name, title in titles.items()
    ]
    charts[1] += layers.reference_line(cohorts.life.central(["M"])["M"])
    caption = say(
        "Numbers and fishing mortality by class, with 95% intervals. The dashed line is M."
    )
    return figure.finish(layers.panels(charts, height=190), caption, cohorts)


def length_trend(fit: YearlyResult, quantity: str | None = None) -> Figure:
    """The SPR, or an indicator or other `quantity`, year by year against its target."""
    instance_of("fit", fit, YearlyResult, "sb.lengths.spr(lengths, life)")
    quantity = quantity or fit.main
    rows, label = fit.by_year(quantity).reset_index(), fit._labels()[quantity]
    targets: Mapping[str, list[float]] = {"SPR": [TARGET, LIMIT], "F_M": [1.0]}
    levels = [TARGETS[quantity]] if quantity in TARGETS else targets.get(quantity, [])
    top = layers.ceiling(rows, levels)
    x = figure.year_axis(rows["year"]) if fit._years() else alt.X("year:O", axis=None)
    chart = figure.base(figure.clipped(rows, ["upper"], None, top)).encode(x=x)
    bars = chart.mark_rule(strokeWidth=2, color=figure.BLUE).encode(y="lower:Q", y2="upper:Q")
    dots = chart.mark_circle(size=70, opacity=1).encode(y=layers.value_axis(label, top))
    caption = say(
        "{label}, by year with 95% intervals.{lines}",
        label=label,
        lines=say(" Dashes mark the reference points.") if levels else "",
    )
    drawn = alt.layer(dots, bars, *map(layers.reference_line, levels))
    return figure.finish(drawn.properties(width=figure.WIDTH), caption, fit)


def length_lights(fit: Indicators) -> Figure:
    """The traffic-light table of the length indicators."""
    instance_of("fit", fit, Indicators, "sb.lengths.indicators(lengths, life)")
    lights = fit.lights().tail(2 * _MOST_YEARS)
    signs = dict(zip(LIGHTS, ("+", "?", "−"), strict=True))
    legend = {light: f"{LIGHTS[light]} ({signs[light]})" for light in LIGHTS}
    values = fit.by_year()
    cells = pd.DataFrame(
        [
            (
                str(year or ""),
                str(RATIOS[name]),
                legend[light],
                f"{format_cell(values.loc[year, name])} ({signs[light]})",
            )
            for (year, name), light in lights.stack().items()
        ],
        columns=["year", "indicator", "light", "text"],
    )
    chart = figure.base(cells).encode(
        x=alt.X("indicator:N", title=None, sort=None).axis(orient="top", labelAngle=0),
        y=alt.Y("year:N", title=str(YEAR) if fit._years() else None),
    )
    colour = alt.Color("light:N", title=None).scale(
        domain=list(legend.values()), range=_LIGHT_COLOURS
    )
    table = chart.mark_rect(stroke="white", strokeWidth=2).encode(
        color=colour, tooltip=told((YEAR, "year"), ("", "indicator"), ("", "text"), ("", "light"))
    )
    table += chart.mark_text(color=figure.INK).encode(text="text:N")
    caption = say(
        "Length indicators. A target is met or missed only if the whole 95% interval says so."
    )
    return figure.finish(
        table.properties(width=figure.WIDTH, height=26 * len(lights)), caption, fit
    )


def length_drivers(fit: LengthResult, quantity: str | None = None) -> Figure:
    """How far each input alone moves a length-based result, the strongest first."""
    instance_of("fit", fit, LengthResult, "sb.lengths.spr(lengths, life)")
    quantity = quantity or fit.main
    rows, label = fit.drivers(quantity), fit._labels()[quantity]
    estimate, telling = fit.estimates.loc[quantity, "estimate"], rows["swing"] > 1e-9
    rows = rows[telling] if telling.any() else rows
    known = np.r_[rows["low"], rows["high"], estimate]
    top = 1.5 * np.max(known[np.isfinite(known)], initial=1.0)
    names = [str(say("In the interval")), str(say("Taken as exact: effect of an error"))]
    bars = figure.clipped(rows[["low", "high"]], ["low", "high"], -top - 100, top).assign(
        name=[str(INPUT_LABELS[name]) for name in rows.index],
        series=np.where(rows["in_interval"], *names),
    )
    chart = (
        figure.base(bars)
        .mark_bar(height=14)
        .encode(
            x=alt.X("low:Q", title=str(label)).scale(zero=False),
            x2="high:Q",
            y=alt.Y("name:N", title=None, sort=None).axis(labelLimit=200),
            color=layers.colour_key(names, [figure.BLUE, figure.ORANGE]),
        )
    )
    caption = say(
        "{label}, as each input alone goes from low to high. The dashed line is the estimate.",
        label=label,
    )
    drawn = chart + layers.reference_line(estimate, "x")
    return figure.finish(drawn.properties(width=380, height=26 * len(bars)), caption, fit)
