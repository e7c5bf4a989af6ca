"""Catch, effort and lengths, as they open an assessment."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from stockbook.charts import figure, layers
from stockbook.charts.axes import level_axis
from stockbook.charts.figure import Figure
from stockbook.core.arguments import instance_of, one_of, whole_number
from stockbook.core.language import Text, number, say
from stockbook.data.fishery import LEVEL_LABELS
from stockbook.indices import CatchAllocation, FisheryDescription, LengthFrequencies

_MOST_SERIES = 12
_EXTRA_COLOURS = ["#332288", "#999933", "#882255", "#DDCC77", "#cccccc"]


def _shown(level: str) -> str:
    return str(LEVEL_LABELS.get(level, level))


def _checked(fishery: Any) -> FisheryDescription:
    return instance_of("fishery", fishery, FisheryDescription, "sb.indices.describe_fishery(...)")


def _largest(wide: pd.DataFrame) -> pd.DataFrame:
    """The largest columns in their own order, and the sum of the rest."""
    if wide.shape[1] <= _MOST_SERIES:
        return wide
    kept = wide.columns.isin(wide.sum().nlargest(_MOST_SERIES - 1).index)
    others = say("{n} others", n=int((~kept).sum()))
    return pd.concat(
        [wide.loc[:, kept], wide.loc[:, ~kept].sum(axis=1).rename(str(others))], axis=1
    )


def _stacked_bars(wide: pd.DataFrame, title: Text) -> alt.Chart:
    long, x, names = layers.stacked_series(wide)
    colour = layers.colour_key(names, [*figure.PALETTE, *_EXTRA_COLOURS][: len(names)])
    width = 0.8 * figure.WIDTH / (long["year"].nunique() + 0.2)
    return (
        figure.base(long.assign(order=long["series"].map(names.index)))
        .mark_bar(size=min(width, 60))
        .encode(
            x=x,
            y=alt.Y("value:Q", title=str(title), stack="zero"),
            color=colour.legend(columns=4, labelLimit=130),
            order="order:Q",
        )
    )


def fishery_by_year(fishery: FisheryDescription, quantity: str = "catch") -> Figure:
    """The "catch", "effort" or "cpue" of each level, year by year."""
    wide = _checked(fishery).by_year(quantity).rename(columns=_shown)
    title = fishery._labels()[quantity]
    if quantity == "cpue":
        whole_number(str(say("The number of levels")), wide.shape[1], 1, 50)
        chart = layers.series_lines(wide, title)
    else:
        chart = _stacked_bars(_largest(wide), title)
    caption = say("{what} by year and {by}.", what=title, by=fishery.by)
    return figure.finish(chart, caption, fishery)


def fishery_by_level(fishery: FisheryDescription, quantity: str = "catch") -> Figure:
    """The "catch", "effort" or "cpue" of each level over all years, such as by month."""
    totals = _checked(fishery).summary().drop(columns="percent")
    values = totals[one_of("quantity", quantity, totals.columns)]
    levels, title = [_shown(level) for level in totals.index], fishery._labels()[quantity]
    chart = (
        figure.base(pd.DataFrame({"level": levels, "value": values.to_numpy()}))
        .mark_bar()
        .encode(
            x=level_axis(levels, fishery.by, figure.WIDTH), y=alt.Y("value:Q", title=str(title))
        )
        .properties(width=figure.WIDTH)
    )
    caption = say("{what} by {by}, over all years.", what=title, by=fishery.by)
    return figure.finish(chart, caption, fishery)


def fishery_species(allocation: CatchAllocation) -> Figure:
    """Catch by species and year, with what no profile covers."""
    instance_of("allocation", allocation, CatchAllocation, "sb.indices.allocate_catch(...)")
    wide, left = _largest(allocation.by_species()), allocation.summary()["unallocated"]
    if left.any():
        wide = pd.concat([wide, left.rename(str(say("Not allocated")))], axis=1)
    title = say("Catch ({unit})", unit=allocation.unit)
    caption = say("Catch by species and year.")
    return figure.finish(_stacked_bars(wide, title), caption, allocation)


def fishery_lengths(lengths: LengthFrequencies) -> Figure:
    """Length frequencies, one panel a level, against the length at maturity and the legal size."""
    instance_of("lengths", lengths, LengthFrequencies, "sb.indices.length_frequencies(fish)")
    counts = lengths.counts
    whole_number(str(say("The number of panels")), counts.shape[1], 1, 60)
    limits = {say("Maturity"): lengths.maturity, say("Legal size"): lengths.legal_size}
    marks = {
        f"{label} ({number(size, None)} {lengths.unit})": size
        for label, size in limits.items()
        if size is not None
    }
    # Bars and lines share one table, so that a single faceted chart draws every panel.
    sizes = counts.index.to_numpy()
    bars = pd.DataFrame({"panel": np.repeat(counts.columns, len(counts))})
    bars["low"] = np.tile(sizes, counts.shape[1])
    bars["high"] = bars["low"] + lengths.width
    bars["share"] = (counts / counts.sum()).to_numpy().T.ravel()
    rules = pd.DataFrame(
        [(level, name, size) for level in counts for name, size in marks.items()],
        columns=["panel", "series", "size"],
    )
    titles = {
        level: f"{lengths.by} {_shown(level)} (n = {total:.0f})".strip()
        for level, total in counts.sum().items()
    }
    rows = pd.concat([bars, rules]) if marks else bars
    x_title = str(say("Length ({unit})", unit=lengths.unit))
    parts = [
        alt.Chart()
        .mark_rect(stroke="white", strokeWidth=0.3)
        .encode(
            x=alt.X("low:Q", title=x_title).scale(zero=False).axis(grid=False),
            x2="high:Q",
            y=alt.Y("share:Q", title=str(say("Frequency"))).axis(format="~%"),
            y2=alt.datum(0),
        )
    ]
    if marks:
        lines = (
            alt.Chart()
            .mark_rule(strokeWidth=1.5)
            .encode(
                x=alt.X("size:Q", title=x_title),
                color=layers.colour_key(list(marks), [figure.VERMILION, figure.INK]),
                strokeDash=figure.series_dash(list(marks)),
            )
        )
        parts.append(lines)
    columns = 1 if len(titles) == 1 else 2 if len(titles) <= 4 else 3
    panel = alt.layer(*parts).properties(
        width=figure.WIDTH // columns - 10, height=240 // columns + 10
    )
    order = {level: place for place, level in enumerate(counts)}
    chart = alt.FacetChart(
        data={"values": []},
        spec=panel,
        facet=alt.Facet("panel:N", title=None, sort=alt.EncodingSortField("order", op="min")),
        columns=columns,
    )
    chart.data = figure.data(
        rows.assign(order=rows["panel"].map(order), panel=rows["panel"].map(titles))
    )
    caption = say("Length frequencies of the fish measured.")
    return figure.finish(chart, caption, lengths)
