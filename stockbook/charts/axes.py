"""Axes of levels, of periods and of logarithms."""

from collections.abc import Sequence

import altair as alt
import numpy as np
import pandas as pd

from stockbook.charts import figure
from stockbook.core.language import say

_MOST_LABELS = 36


def level_axis(levels: Sequence[str], title: str, width: int) -> alt.X:
    """Levels in their own order, turned or thinned if they would collide."""
    crowded = 7 * max(map(len, levels)) * len(levels) > width
    shown = list(levels[:: -(-len(levels) // min(_MOST_LABELS, width // 14))])
    axis = alt.Axis(labelAngle=-60 if crowded else 0, values=shown, labelLimit=90)
    return alt.X("level:N", title=title, scale=alt.Scale(domain=list(levels)), axis=axis)


def by_time(frame: pd.DataFrame) -> tuple[pd.DataFrame, alt.X]:
    """A frame with its `year` or `level`, and its axis. Missing years get a row, to break lines."""
    if frame.index.name != "year":
        axis = level_axis(list(frame.index), str(say("Period")), figure.WIDTH)
        return frame.assign(level=frame.index), axis
    years = np.arange(frame.index.min(), frame.index.max() + 1)
    return frame.reindex(years).assign(year=years), figure.year_axis(years)


def log_ticks(low: float, high: float) -> alt.Axis:
    """A few round ticks for a log scale, whose own are crowded below 1 and sparse above."""
    powers = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
    for digits in ([1], [1, 3], [1, 2, 5], [1, 1.5, 2, 3, 5, 7], [1, 1.2, 1.5, 2, 3, 4, 5, 6, 8]):
        ticks = np.outer(powers, digits).ravel()
        if len(inside := ticks[(ticks >= low) & (ticks <= high)]) >= 3:
            return alt.Axis(values=inside.tolist(), format=",.3~r", grid=False)
    return alt.Axis(tickCount=4, format=",.3~r", grid=False)
