"""Charts that compare fishing seasons."""

from collections.abc import Mapping, Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from stockbook.charts import figure, layers
from stockbook.charts.figure import Figure
from stockbook.charts.tooltips import told
from stockbook.core.arguments import instance_of, one_of, real_number, whole_number
from stockbook.core.language import Text, joining, refusal, say
from stockbook.data.season_calendar import SEASON
from stockbook.depletion.bayes.result import BayesDepletion
from stockbook.depletion.classical import DepletionFit
from stockbook.depletion.environment import RecruitmentRelation
from stockbook.depletion.labels import (
    METHOD_LABELS,
    QUANTITY_LABELS,
    VARIANT_LABELS,
    quantity_labels,
)
from stockbook.depletion.simulation import Simulation

Fit = BayesDepletion | DepletionFit
Fits = Fit | Sequence[Fit] | Mapping[str, Fit]


def _named(fits: Fits) -> dict[str, Fit]:
    listed = list(fits.values()) if isinstance(fits, Mapping) else fits
    listed = listed if isinstance(listed, Sequence) else [listed]
    whole_number("len(fits)", len(listed), 1, len(figure.PALETTE))
    names = []
    for fit in listed:
        if isinstance(fit, DepletionFit):
            names.append(str(METHOD_LABELS[fit.method]))
        else:
            instance_of("fits", fit, BayesDepletion, "sb.bayes_depletion(seasons)")
            names.append(str(VARIANT_LABELS[fit.variant]))
    if isinstance(fits, Mapping):
        names = list(map(str, fits))
    if len(set(names)) < len(names):
        names = [f"{number}. {name}" for number, name in enumerate(names, start=1)]
    return dict(zip(names, listed, strict=True))


def intervals(rows: pd.DataFrame, y: alt.Y, **channels: Any) -> Any:
    """Estimates on their 95% intervals. Those of weak seasons are hollow."""
    weak = rows.get("weak", pd.Series(False, rows.index))
    bars = figure.base(rows).mark_rule(clip=True, strokeWidth=1.2)
    point: dict[str, Any] = {"size": 30, "opacity": 1, "clip": True}
    return alt.layer(
        bars.encode(y=layers.lower_end(y), y2="upper:Q", **channels),
        figure.base(rows[~weak]).mark_point(filled=True, **point).encode(y=y, **channels),
        figure.base(rows[weak]).mark_point(fill="white", **point).encode(y=y, **channels),
    )


def cut_short(rows: pd.DataFrame, *shown: Any) -> tuple[pd.DataFrame, float]:
    """The rows with their intervals cut short, and the top of the axis."""
    top = layers.ceiling(rows, *shown)
    return figure.clipped(rows, ["upper"], None, 2 * top), top


def _season_axis(labels: list[str]) -> alt.X:
    """Seasons in their order, tilted if their names are long."""
    tilt = -45 if sum(map(len, labels)) > 60 else 0
    return alt.X("season:N", title=str(SEASON), scale=alt.Scale(domain=labels)).axis(
        labelAngle=tilt
    )


def side_by_side(
    rows: pd.DataFrame, y: alt.Y, seasons: list[str], names: list[str], **legend: Any
) -> Any:
    """By season, the `intervals` of each series."""
    offset = alt.XOffset("series:N", scale=alt.Scale(domain=names))
    colour = figure.series_colour(names)
    colour = colour.legend(**legend) if legend else colour
    return intervals(rows, y, x=_season_axis(seasons), xOffset=offset, color=colour)


def _by_season(fits: Fits, quantity: str, truth: Simulation | None, style: str) -> Figure:
    named = _named(fits)
    rows = pd.concat({k: fit.by_season(quantity) for k, fit in named.items()}, names=["series"])
    rows = rows.reset_index()
    titles = {
        fit._quantity_labels[quantity].en: fit._quantity_labels[quantity] for fit in named.values()
    }
    if len(titles) > 1:
        raise refusal(
            "These fits are in different units: {titles}.",
            "Draw them apart.",
            titles=list(titles.values()),
        )
    (title,) = titles.values()
    labels, names = list(rows["season"].unique()), list(named)
    true = pd.DataFrame({"estimate": []})
    if truth is not None:
        table = instance_of("truth", truth, Simulation, "sb.depletion.example_seasons()").truth
        true = table[one_of("quantity", quantity, table)].reindex(labels).to_frame("estimate")
    rows, top = cut_short(rows.dropna(subset="estimate"), true["estimate"])
    y = layers.value_axis(title, top).axis(format=style)
    chart = side_by_side(rows, y, labels, names, columns=2)
    remarks: list[Text] = []
    if truth is not None:
        ticks = figure.base(true.reset_index()).mark_tick(color=figure.INK, size=16, opacity=1)
        tooltip = told((SEASON, "season"), (say("True value"), "estimate", style))
        chart += ticks.encode(x=_season_axis(labels), y=y, tooltip=tooltip)
        remarks.append(say(" Black dashes are the truth."))
    if rows["weak"].any():
        remarks.append(say(" Hollow points are seasons with too little depletion."))
    caption = say(
        "{name}. {quantity} by season, with 95% intervals.{remarks}",
        name=next(iter(named.values())).seasons.name,
        quantity=title,
        remarks=joining(remarks, ""),
    )
    return figure.finish(chart.properties(width=figure.WIDTH), caption, *named.values(), truth)


def depletion_recruitment(
    fits: Fits, *, quantity: str = "N1", truth: Simulation | None = None
) -> Figure:
    """Recruitment by season, for one fit or several side by side.

    `quantity` is "N1", "R", "recruitment" (their sum) or "escapement". With mean weights, "B1" and
    "escapement_weight" are the first and the last in weight.
    """
    one_of(
        "quantity", quantity, ("N1", "R", "recruitment", "escapement", "B1", "escapement_weight")
    )
    return _by_season(fits, quantity, truth, "~s")


def depletion_exploitation(fits: Fits, *, truth: Simulation | None = None) -> Figure:
    """The share of each season's recruits that was caught, for one fit or several."""
    return _by_season(fits, "exploitation", truth, ".0%")


def depletion_ratios(fit: BayesDepletion, *, limit_share: float | None = 0.4) -> Figure:
    """What each season left: over its recruitment, and over what it would have left unfished.

    The dashed line is `limit_share`, a limit for the second ratio.
    """
    instance_of("fit", fit, BayesDepletion, "sb.bayes_depletion(seasons)")
    ratios = {
        str(QUANTITY_LABELS[key]): fit.by_season(key) for key in ("escapement_share", "depletion")
    }
    rows, top = cut_short(pd.concat(ratios, names=["series"]).reset_index(), limit_share or 0.0)
    y = layers.value_axis(say("Share left"), top).axis(format=".0%")
    chart = side_by_side(rows, y, fit.seasons.labels, list(ratios))
    limit: Text | str = ""
    if limit_share is not None:
        chart += layers.reference_line(real_number("limit_share", limit_share, above=0, below=1))
        limit = say(" The dashed line is the limit for escapement over its level without fishing.")
    caption = say(
        "{name}. Depletion ratios by season, with 95% intervals.{limit}",
        name=fit.seasons.name,
        limit=limit,
    )
    return figure.finish(chart.properties(width=figure.WIDTH), caption, fit)


def _checked(relation: Any) -> RecruitmentRelation:
    example = "sb.depletion.relate_recruitment(fit, series)"
    return instance_of("relation", relation, RecruitmentRelation, example)


def depletion_lags(relation: RecruitmentRelation) -> Figure:
    """The correlation of recruitment with the environment at each lag."""
    rows = _checked(relation).correlations.reset_index()
    x = alt.X("lag:O", title=str(relation._lag_label())).axis(labelAngle=0, labelOverlap=True)
    y = alt.Y("estimate:Q", title=str(say("Correlation"))).scale(domain=[-1, 1])
    chart = layers.reference_line(0) + intervals(rows, y, x=x)
    caption = say("{title}. Correlation by lag, with 95% intervals.", title=relation._title())
    return figure.finish(chart.properties(width=figure.WIDTH), caption, relation)


def depletion_environment(relation: RecruitmentRelation, *, lag: int | None = None) -> Figure:
    """Each season's recruitment against the environment, by default at the strongest lag."""
    lags = _checked(relation).correlations.index
    chosen = relation.best_lag if lag is None else one_of("lag", lag, lags)
    rows, top = cut_short(relation.points.loc[chosen].reset_index())
    spread = np.ptp(rows["environment"])
    ends = [rows["environment"].min() - 0.04 * spread, rows["environment"].max() + 0.06 * spread]
    x = alt.X("environment:Q", title=relation.variable).scale(domain=ends, nice=False, zero=False)
    x = x.axis(grid=False, tickCount=8)
    y = layers.value_axis(quantity_labels(relation.unit)[relation.quantity], top).axis(format="~s")
    names = figure.base(rows).mark_text(dx=5, align="left", fontSize=9, color=figure.INK)
    caption = say(
        "{title}. One point a season at lag {lag}, with 95% intervals.",
        title=relation._title(),
        lag=chosen,
    )
    chart = intervals(rows, y, x=x) + names.encode(x=x, y=y, text="season:N")
    return figure.finish(chart, caption, relation)
