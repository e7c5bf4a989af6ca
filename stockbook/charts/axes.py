"""What the charts of a delta-GLM share."""

from collections.abc import Mapping, Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from stockbook.charts import figure
from stockbook.core.arguments import instance_of
from stockbook.core.language import say
from stockbook.indices import DeltaGlm, StepSelection
from stockbook.indices.formulas.sample import Sample

HALF_WIDTH, LOW_HEIGHT = 235, 150
_MOST_LABELS = 36


def checked_glm(glm: Any) -> DeltaGlm:
    """`glm`, if it is a standardised index."""
    return instance_of("glm", glm, DeltaGlm, "sb.delta_glm(hauls, formula)")


def sample_of(result: Any) -> Sample:
    """The hauls behind an index or a selection."""
    return (result if isinstance(result, StepSelection) else checked_glm(result))._sample


def level_axis(levels: Sequence[str], title: str, width: int) -> alt.X:
    """Levels in their own order, turned or thinned if they would collide."""
    crowded = 7 * max(map(len, levels)) * len(levels) > width
    shown = list(levels[:: -(-len(levels) // min(_MOST_LABELS, width // 14))])
    axis = alt.Axis(labelAngle=-60 if crowded else 0, values=shown, labelLimit=90)
    return alt.X("level:N", title=title, scale=alt.Scale(domain=list(levels)), axis=axis)


def by_time(frame: pd.DataFrame) -> tuple[pd.DataFrame, alt.X]:
    """A frame with a `time` column, and its axis. Missing years get a row, to break the lines."""
    if frame.index.name != "year":
        axis = level_axis(list(frame.index), str(say("Period")), figure.WIDTH)
        return frame.assign(level=frame.index), axis
    years = np.arange(frame.index.min(), frame.index.max() + 1)
    return frame.reindex(years).assign(year=years), figure.year_axis(years)


def stacked_series(frame: pd.DataFrame) -> tuple[pd.DataFrame, alt.X, list[str]]:
    """Columns as `series` and `value`, with the time axis and the names in order."""
    names = [str(name) for name in frame.columns]
    wide, axis = by_time(frame.set_axis(range(len(names)), axis=1))
    long = wide.melt(wide.columns[-1], var_name="series")
    return long.assign(series=[names[place] for place in long["series"]]), axis, names


def series_lines(
    frame: pd.DataFrame, title: Any, intervals: Mapping[str, pd.DataFrame] | None = None
) -> Any:
    """One line a column, told apart by colour and dash. Dots show the years that stand alone.

    `intervals` has the `lower` and `upper` of some columns, for their tooltips.
    """
    long, axis, names = stacked_series(frame)
    for name, ends in (intervals or {}).items():
        for end in ends:
            long.loc[long["series"] == name, end] = by_time(ends)[0][end].to_numpy()
    legend = alt.Legend(columns=max(1, figure.WIDTH // (40 + 6 * max(map(len, names)))))
    colour = figure.series_colour(names)
    shared = figure.base(long).encode(x=axis, y=alt.Y("value:Q", title=str(title)))
    lines = shared.mark_line().encode(
        color=colour.legend(legend), strokeDash=figure.series_dash(names).legend(legend)
    )
    fill = alt.Fill("series:N", scale=colour["scale"], legend=None)
    return alt.layer(lines, shared.mark_circle(size=22, opacity=1).encode(fill=fill))


def log_ticks(low: float, high: float) -> alt.Axis:
    """A few round ticks for a log scale, whose own are crowded below 1 and sparse above."""
    powers = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
    for digits in ([1], [1, 3], [1, 2, 5], [1, 1.5, 2, 3, 5, 7], [1, 1.2, 1.5, 2, 3, 4, 5, 6, 8]):
        ticks = np.outer(powers, digits).ravel()
        if len(inside := ticks[(ticks >= low) & (ticks <= high)]) >= 3:
            return alt.Axis(values=inside.tolist(), format=",.3~r", grid=False)
    return alt.Axis(tickCount=4, format=",.3~r", grid=False)
