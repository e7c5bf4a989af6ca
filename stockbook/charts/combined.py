"""A combined index, its series and its creep scenarios."""

from typing import Any

import altair as alt
import pandas as pd

from stockbook.charts import figure, layers
from stockbook.charts.axes import by_time
from stockbook.charts.figure import Figure
from stockbook.core.arguments import instance_of
from stockbook.core.language import Text, format_number, refusal, say, to_type
from stockbook.core.symbols import index_label
from stockbook.indices import CombinedIndex
from stockbook.indices.combining import SCENARIO_LABELS


def _checked(combined: Any) -> CombinedIndex:
    return instance_of("combined", combined, CombinedIndex, "sb.combine_indices(indices)")


def _over_result(combined: CombinedIndex, lines: pd.DataFrame, caption: Text) -> Figure:
    """Lines over the combined index, which is a broad grey band."""
    frame, x = by_time(combined.index[["index"]])
    title, label = say("Index"), str(say("Combined index"))
    band = (
        figure.base(frame.assign(series=label))
        .mark_line(strokeWidth=7, strokeJoin="round", strokeCap="round")
        .encode(
            x=x,
            y=alt.Y("index:Q", title=str(title)),
            stroke=alt.Stroke("series:N", title=None)
            .scale(range=["#cccccc"])
            .legend(orient="top", symbolStrokeWidth=7),
        )
    )
    return figure.finish(alt.layer(band, layers.series_lines(lines, title)), caption, combined)


def combined_index(combined: CombinedIndex) -> Figure:
    """The combined index, under the series as they were averaged."""
    series = _checked(combined).rescaled.rename(columns=lambda name: str(index_label(name)))
    caption = say("The combined index, and each series after creep correction and rescaling.")
    return _over_result(combined, series, caption)


def combined_scenarios(combined: CombinedIndex) -> Figure:
    """The combined index with no creep and under each scenario, over the one in use."""
    if _checked(combined).rates.empty:
        raise refusal(
            "No series has creep, so there are no scenarios.",
            to_type(
                "Name the commercial series, as in creep={example}.",
                "creep",
                plain="Name the commercial series.",
                panel="Name the commercial series under {control}.",
            ),
            example='{"artisanal": "middle"}',
        )
    rates = 100 * combined.rates.assign(none=0.0)
    labels = {
        name: say(
            "{label} ({rates}% a year)",
            label=label,
            rates=" / ".join(format_number(round(r, 2), None) for r in rates[name].unique()),
        )
        for name, label in SCENARIO_LABELS.items()
    }
    caption = say("The combined index under each scenario of fishing-power creep.")
    return _over_result(
        combined, combined.scenarios.rename(columns=lambda n: str(labels[n])), caption
    )
